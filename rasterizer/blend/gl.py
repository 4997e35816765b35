"""OpenGL's blend functions and equations, by name or by number."""

from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.blend.vocabulary import Engine, Spelling, Vocabulary, constant_suffix, uses_constant
from rasterizer.errors import RasterizerError, shown

__all__ = ["blend_state"]

FACTORS = {
    0: ("GL_ZERO", Factor.ZERO),
    1: ("GL_ONE", Factor.ONE),
    768: ("GL_SRC_COLOR", Factor.SRC_COLOR),
    769: ("GL_ONE_MINUS_SRC_COLOR", Factor.ONE_MINUS_SRC_COLOR),
    770: ("GL_SRC_ALPHA", Factor.SRC_ALPHA),
    771: ("GL_ONE_MINUS_SRC_ALPHA", Factor.ONE_MINUS_SRC_ALPHA),
    772: ("GL_DST_ALPHA", Factor.DST_ALPHA),
    773: ("GL_ONE_MINUS_DST_ALPHA", Factor.ONE_MINUS_DST_ALPHA),
    774: ("GL_DST_COLOR", Factor.DST_COLOR),
    775: ("GL_ONE_MINUS_DST_COLOR", Factor.ONE_MINUS_DST_COLOR),
    776: ("GL_SRC_ALPHA_SATURATE", Factor.SRC_ALPHA_SATURATE),
    0x8001: ("GL_CONSTANT_COLOR", Factor.CONSTANT_COLOR),
    0x8002: ("GL_ONE_MINUS_CONSTANT_COLOR", Factor.ONE_MINUS_CONSTANT_COLOR),
    0x8003: ("GL_CONSTANT_ALPHA", Factor.CONSTANT_ALPHA),
    0x8004: ("GL_ONE_MINUS_CONSTANT_ALPHA", Factor.ONE_MINUS_CONSTANT_ALPHA),
}
_EQUATIONS = {
    0x8006: ("GL_FUNC_ADD", Op.ADD),
    0x8007: ("GL_MIN", Op.MIN),
    0x8008: ("GL_MAX", Op.MAX),
    0x800A: ("GL_FUNC_SUBTRACT", Op.SUBTRACT),
    0x800B: ("GL_FUNC_REVERSE_SUBTRACT", Op.REVERSE_SUBTRACT),
}
_NAMES = {number: row[0] for table in (FACTORS, _EQUATIONS) for number, row in table.items()}
_VOCABULARY = Vocabulary("GL", dict(FACTORS.values()), dict(_EQUATIONS.values()), prefixes=("gl", "func"))


def blend_state(*enums: int | str) -> BlendState:
    """`enums` are the arguments of glBlendFunc or glBlendFuncSeparate, each pair perhaps followed by its equation."""
    return _VOCABULARY.read([_name(enum) for enum in enums])


def _name(enum: int | str) -> str:
    try:
        number = int(str(enum), 0)
    except ValueError:
        return enum if isinstance(enum, str) else shown(enum)
    if number not in _NAMES:
        raise RasterizerError(
            f"{shown(number)} is not a GL blend factor or equation. Factors are 0, 1, 768 to 776 and 32769 to 32772."
        )
    return _NAMES[number]


def _parse(words: list[str]) -> BlendState:
    return blend_state(*words)


def _spell(state: BlendState) -> Spelling:
    state = _VOCABULARY.restate(state)
    *color, color_op = _VOCABULARY.names(state._color)
    *alpha, alpha_op = _VOCABULARY.names(state._alpha)
    calls = [
        f"glBlendFunc({', '.join(color)});" if color == alpha else f"glBlendFuncSeparate({', '.join(color + alpha)});",
        f"glBlendEquation({color_op});"
        if color_op == alpha_op
        else f"glBlendEquationSeparate({color_op}, {alpha_op});",
    ]
    if uses_constant(state):
        calls.append(f"glBlendColor{state.constant};")
    return Spelling("\n".join(calls), f"gl:{','.join(_VOCABULARY.words(state))}{constant_suffix(state)}")


ENGINE = Engine("OpenGL", {}, _parse, _spell, prefixes=("gl_",))
