"""GameMaker's blend modes: six presets, and any pair of eleven factors under five equations."""

from dataclasses import replace

from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.blend.vocabulary import Engine, Spelling, Vocabulary, bare, look_up, name_of
from rasterizer.errors import RasterizerError, shown

__all__ = ["blend_state"]

FACTORS = {
    "bm_zero": Factor.ZERO,
    "bm_one": Factor.ONE,
    "bm_src_colour": Factor.SRC_COLOR,
    "bm_inv_src_colour": Factor.ONE_MINUS_SRC_COLOR,
    "bm_src_alpha": Factor.SRC_ALPHA,
    "bm_inv_src_alpha": Factor.ONE_MINUS_SRC_ALPHA,
    "bm_dest_alpha": Factor.DST_ALPHA,
    "bm_inv_dest_alpha": Factor.ONE_MINUS_DST_ALPHA,
    "bm_dest_colour": Factor.DST_COLOR,
    "bm_inv_dest_colour": Factor.ONE_MINUS_DST_COLOR,
    "bm_src_alpha_sat": Factor.SRC_ALPHA_SATURATE,
}
# Its two subtractions are named the other way round from OpenGL's.
EQUATIONS = {
    "bm_eq_add": Op.ADD,
    "bm_eq_subtract": Op.REVERSE_SUBTRACT,
    "bm_eq_reverse_subtract": Op.SUBTRACT,
    "bm_eq_min": Op.MIN,
    "bm_eq_max": Op.MAX,
}
_VOCABULARY = Vocabulary("GameMaker", FACTORS, EQUATIONS, prefixes=("bm",))
_PRESETS = {
    "bm_normal": _VOCABULARY.read(["bm_src_alpha", "bm_inv_src_alpha"]),
    "bm_add": _VOCABULARY.read(["bm_src_alpha", "bm_one"]),
    "bm_subtract": _VOCABULARY.read(["bm_zero", "bm_inv_src_colour"]),
    "bm_max": _VOCABULARY.read(["bm_src_alpha", "bm_inv_src_colour"]),
    "bm_min": _VOCABULARY.read(["bm_one", "bm_one", "bm_eq_min"]),
    "bm_reverse_subtract": _VOCABULARY.read(["bm_src_alpha", "bm_one", "bm_eq_reverse_subtract"]),
}
_DISPUTED = "Its manual's guide and its HTML5 runner make bm_subtract bm_src_alpha,bm_one,bm_eq_subtract instead."


def blend_state(*constants: str) -> BlendState:
    """The state that GameMaker's `constants` set.

    They are a preset; source and destination factors; or those and another pair for alpha. A `bm_eq_` equation may
    follow, and another for alpha.
    """
    equations = [word for word in constants if bare(str(word), ("bm",)).startswith("eq")]
    others = [word for word in constants if word not in equations]
    if len(others) not in (1, 2, 4) or len(equations) > 2:
        raise RasterizerError(
            "GameMaker takes one mode, two factors, or four with separate alpha, and then up to two equations; "
            f"got {shown(constants)}."
        )
    if len(others) == 1:
        state = look_up("GameMaker mode", others[0], _PRESETS, _VOCABULARY.prefixes)
    else:
        state = _VOCABULARY.read(others)
    if not equations:
        return state
    return replace(state, color_op=_VOCABULARY.op(equations[0]), alpha_op=_VOCABULARY.op(equations[-1]))


def _parse(words: list[str]) -> BlendState:
    return blend_state(*words)


def _spell(state: BlendState) -> Spelling:
    preset = name_of(state, _PRESETS)
    if preset:
        return Spelling(f"gpu_set_blendmode({preset});", f"gamemaker:{preset}", _DISPUTED * (preset == "bm_subtract"))
    state = _VOCABULARY.restate(state)
    *factors, color_op = _VOCABULARY.names(state._color)
    *alpha, alpha_op = _VOCABULARY.names(state._alpha)
    factors += alpha if alpha != factors else []
    equations = [] if color_op == alpha_op == "bm_eq_add" else list(dict.fromkeys([color_op, alpha_op]))
    code = f"gpu_set_blendmode_ext{'_sepalpha' * (len(factors) == 4)}({', '.join(factors)});"
    if equations:
        code += f"\ngpu_set_blendequation{'_sepalpha' * (len(equations) == 2)}({', '.join(equations)});"
    return Spelling(code, f"gamemaker:{','.join(factors + equations)}")


ENGINE = Engine("GameMaker", _PRESETS, _parse, _spell, prefixes=("bm_",))
