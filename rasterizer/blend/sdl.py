"""SDL's blend modes, with SDL's own numbers, and which of its back ends take them."""

from contextlib import suppress
from numbers import Integral
from typing import NamedTuple

from rasterizer.blend.sdl_modes import BLENDMODE_ADD as BLENDMODE_ADD
from rasterizer.blend.sdl_modes import BLENDMODE_ADD_PREMULTIPLIED as BLENDMODE_ADD_PREMULTIPLIED
from rasterizer.blend.sdl_modes import BLENDMODE_BLEND as BLENDMODE_BLEND
from rasterizer.blend.sdl_modes import BLENDMODE_BLEND_PREMULTIPLIED as BLENDMODE_BLEND_PREMULTIPLIED
from rasterizer.blend.sdl_modes import BLENDMODE_INVALID as BLENDMODE_INVALID
from rasterizer.blend.sdl_modes import BLENDMODE_MOD as BLENDMODE_MOD
from rasterizer.blend.sdl_modes import BLENDMODE_MUL as BLENDMODE_MUL
from rasterizer.blend.sdl_modes import BLENDMODE_NONE as BLENDMODE_NONE
from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.blend.vocabulary import Engine, Spelling, Vocabulary, look_up, name_of
from rasterizer.errors import RasterizerError, choose, shown

BLENDFACTOR_ZERO = 1
BLENDFACTOR_ONE = 2
BLENDFACTOR_SRC_COLOR = 3
BLENDFACTOR_ONE_MINUS_SRC_COLOR = 4
BLENDFACTOR_SRC_ALPHA = 5
BLENDFACTOR_ONE_MINUS_SRC_ALPHA = 6
BLENDFACTOR_DST_COLOR = 7
BLENDFACTOR_ONE_MINUS_DST_COLOR = 8
BLENDFACTOR_DST_ALPHA = 9
BLENDFACTOR_ONE_MINUS_DST_ALPHA = 10

BLENDOPERATION_ADD = 1
BLENDOPERATION_SUBTRACT = 2
BLENDOPERATION_REV_SUBTRACT = 3
BLENDOPERATION_MINIMUM = 4
BLENDOPERATION_MAXIMUM = 5

CONSTANTS: dict[str, int] = {name: value for name, value in globals().items() if name.startswith("BLEND")}

_FACTORS = {
    BLENDFACTOR_ZERO: Factor.ZERO,
    BLENDFACTOR_ONE: Factor.ONE,
    BLENDFACTOR_SRC_COLOR: Factor.SRC_COLOR,
    BLENDFACTOR_ONE_MINUS_SRC_COLOR: Factor.ONE_MINUS_SRC_COLOR,
    BLENDFACTOR_SRC_ALPHA: Factor.SRC_ALPHA,
    BLENDFACTOR_ONE_MINUS_SRC_ALPHA: Factor.ONE_MINUS_SRC_ALPHA,
    BLENDFACTOR_DST_COLOR: Factor.DST_COLOR,
    BLENDFACTOR_ONE_MINUS_DST_COLOR: Factor.ONE_MINUS_DST_COLOR,
    BLENDFACTOR_DST_ALPHA: Factor.DST_ALPHA,
    BLENDFACTOR_ONE_MINUS_DST_ALPHA: Factor.ONE_MINUS_DST_ALPHA,
}
_OPS = {
    BLENDOPERATION_ADD: Op.ADD,
    BLENDOPERATION_SUBTRACT: Op.SUBTRACT,
    BLENDOPERATION_REV_SUBTRACT: Op.REVERSE_SUBTRACT,
    BLENDOPERATION_MINIMUM: Op.FACTORED_MIN,
    BLENDOPERATION_MAXIMUM: Op.FACTORED_MAX,
}
_SDL2_MODES = {
    BLENDMODE_NONE: BlendState("one", "zero"),
    BLENDMODE_BLEND: BlendState("src_alpha", "one_minus_src_alpha", "add", "one", "one_minus_src_alpha"),
    BLENDMODE_ADD: BlendState("src_alpha", "one", "add", "zero", "one"),
    BLENDMODE_MOD: BlendState("zero", "src_color", "add", "zero", "one"),
    BLENDMODE_MUL: BlendState("dst_color", "one_minus_src_alpha", "add", "zero", "one"),
}
_MODES = _SDL2_MODES | {
    BLENDMODE_BLEND_PREMULTIPLIED: BlendState("one", "one_minus_src_alpha"),
    BLENDMODE_ADD_PREMULTIPLIED: BlendState("one", "one", "add", "zero", "one"),
}


class _Field(NamedTuple):
    """Four bits of a custom mode."""

    name: str
    shift: int
    members: dict[int, Factor] | dict[int, Op]


_FIELDS = (
    _Field("src_color_factor", 4, _FACTORS),
    _Field("dst_color_factor", 8, _FACTORS),
    _Field("color_operation", 0, _OPS),
    _Field("src_alpha_factor", 20, _FACTORS),
    _Field("dst_alpha_factor", 24, _FACTORS),
    _Field("alpha_operation", 16, _OPS),
)
_UNUSED_BITS = ~sum(15 << field.shift for field in _FIELDS)


class _Support(NamedTuple):
    """The custom modes that a back end takes. Every back end that has an operation has it with all factors."""

    ops: tuple[Op, ...] = ()
    separate_ops: bool = True
    separate_factors: bool = True


_EVERY_OP = tuple(_OPS.values())
_SUPPORT = {
    "2.0.6": {
        "direct3d": _Support(_EVERY_OP),
        "direct3d11": _Support(_EVERY_OP),
        "opengl": _Support((Op.ADD,)),
        "opengles": _Support((Op.ADD,), separate_factors=False),
        "opengles2": _Support((Op.ADD, Op.SUBTRACT, Op.REVERSE_SUBTRACT)),
        "psp": _Support(),
        "software": _Support(),
    },
    "2.32": {
        "direct3d": _Support(_EVERY_OP),
        "direct3d11": _Support(_EVERY_OP),
        "direct3d12": _Support(_EVERY_OP),
        "metal": _Support(_EVERY_OP),
        "opengl": _Support(_EVERY_OP, separate_ops=False),
        "opengles": _Support((Op.ADD,), separate_factors=False),
        "opengles2": _Support(_EVERY_OP),
        "psp": _Support(),
        "software": _Support(),
    },
    "3.4": {
        **dict.fromkeys(["direct3d", "direct3d11", "direct3d12", "gpu", "metal"], _Support(_EVERY_OP)),
        "opengl": _Support(_EVERY_OP, separate_ops=False),
        "opengles2": _Support(_EVERY_OP),
        "psp": _Support(),
        "software": _Support(),
        "vulkan": _Support(_EVERY_OP),
    },
}


def _names(prefix: str) -> dict[str, int]:
    return {name.removeprefix(prefix): value for name, value in CONSTANTS.items() if name.startswith(prefix)}


MODE_NAMES = {name: mode for name, mode in _names("BLENDMODE_").items() if mode in _MODES}
_VOCABULARY = Vocabulary(
    "SDL",
    {name: _FACTORS[number] for name, number in _names("BLENDFACTOR_").items()},
    {name: _OPS[number] for name, number in _names("BLENDOPERATION_").items()},
    prefixes=("sdl", "blendfactor", "blendoperation"),
)


def compose_custom_blend_mode(
    src_color_factor: int,
    dst_color_factor: int,
    color_operation: int,
    src_alpha_factor: int,
    dst_alpha_factor: int,
    alpha_operation: int,
) -> int:
    """The integer that SDL2 gives: a built-in mode's own number when the arguments are exactly that mode's.

    Args:
        src_color_factor: A BLENDFACTOR_ constant, for the source's colour.
        dst_color_factor: The same, for the destination's.
        color_operation: A BLENDOPERATION_ constant.
        src_alpha_factor: For the source's alpha.
        dst_alpha_factor: For the destination's.
        alpha_operation: How those two combine.
    """
    numbers = src_color_factor, dst_color_factor, color_operation, src_alpha_factor, dst_alpha_factor, alpha_operation
    mode = 0
    for field, number in zip(_FIELDS, numbers, strict=True):
        if not isinstance(number, Integral) or number not in field.members:
            kind = "BLENDFACTOR" if field.members is _FACTORS else "BLENDOPERATION"
            raise RasterizerError(
                f"{field.name}: expected a {kind}_ constant, 1 to {len(field.members)}; got {shown(number)}."
            )
        mode |= int(number) << field.shift
    state = _decode(mode)
    return next((short for short, built_in in _SDL2_MODES.items() if built_in == state), mode)


def blend_state(mode: int) -> BlendState:
    """The documented formula of a built-in or custom mode."""
    state = _decode(mode)
    if state is None:
        raise RasterizerError(
            f"{shown(mode)} is not an SDL blend mode. Give a BLENDMODE_ constant or a result of "
            "compose_custom_blend_mode."
        )
    return state


def supports(mode: int, backend: str, version: str = "2.0.6") -> bool:
    """Whether a back end takes a mode.

    Args:
        mode: A built-in or custom mode.
        backend: Such as "opengl", "software", or "any".
        version: "2.0.6" is the table in SDL's manual. "2.32" and "3.4" are those releases' source.
    """
    table = choose("SDL version", version, _SUPPORT)
    later = dict.fromkeys(_SUPPORT["2.32"] if table is _SUPPORT["2.0.6"] else (), _Support())
    support = choose("SDL back end", backend, later | table | {"any": _Support(_EVERY_OP)})
    state = _decode(mode)
    if state is None:
        return False
    is_built_in = as_sdl3_composes(mode) in _MODES if table is _SUPPORT["3.4"] else mode in _SDL2_MODES
    return is_built_in or (
        state.color_op in support.ops
        and state.alpha_op in support.ops
        and (support.separate_ops or state.color_op is state.alpha_op)
        and (support.separate_factors or state._color[:2] == state._alpha[:2])
    )


def as_sdl3_composes(mode: int) -> int:
    """Where `compose_custom_blend_mode` gives a premultiplied mode's long form, SDL 3 gives its own number."""
    premultiplied = BLENDMODE_BLEND_PREMULTIPLIED, BLENDMODE_ADD_PREMULTIPLIED
    return next((short for short in premultiplied if _MODES[short] == _decode(mode)), mode)


def _decode(mode: object) -> BlendState | None:
    if not isinstance(mode, Integral):
        raise RasterizerError(f"mode: expected an integer such as BLENDMODE_ADD, got {shown(mode)}.")
    number = int(mode)
    if number in _MODES:
        return _MODES[number]
    members = [field.members.get(number >> field.shift & 15) for field in _FIELDS]
    if number & _UNUSED_BITS or None in members:
        return None
    return BlendState(*(member.name for member in members if member))


def _mode_for(state: BlendState) -> int:
    """The mode that most back ends take, of those that are equivalent to a state."""
    built_in = name_of(state, _SDL2_MODES)
    if built_in is not None:
        return built_in
    state = _VOCABULARY.restate(state)
    numbers = {member: number for field in _FIELDS for number, member in field.members.items()}
    return compose_custom_blend_mode(*(numbers[member] for member in state._color + state._alpha))


def _parse(words: list[str]) -> BlendState:
    if len(words) > 1:
        if len(words) == len(_FIELDS) and all(word.isdecimal() and len(word) < 10 for word in words):
            return blend_state(compose_custom_blend_mode(*map(int, words)))
        return _VOCABULARY.read(words)
    try:
        mode = int(words[0], 0)
    except ValueError:
        mode = look_up("SDL mode", words[0], MODE_NAMES, prefixes=("sdl", "blendmode"))
    return blend_state(mode)


def _spell(state: BlendState) -> Spelling:
    mode = _mode_for(state)
    name = name_of(state, {name: _MODES[number] for name, number in MODE_NAMES.items()})
    if name and mode in _SDL2_MODES:
        return Spelling(f"SDL_SetTextureBlendMode(texture, SDL_BLENDMODE_{name});", f"sdl:{name.lower()}")
    state = blend_state(mode)
    lines = [
        "    SDL_BLENDFACTOR_{}, SDL_BLENDFACTOR_{}, SDL_BLENDOPERATION_{}".format(*_VOCABULARY.names(equation))
        for equation in (state._color, state._alpha)
    ]
    code = f"SDL_SetTextureBlendMode(texture, SDL_ComposeCustomBlendMode(\n{lines[0]},\n{lines[1]}));"
    note = f"SDL3 has it built in, as SDL_BLENDMODE_{name}." if name else ""
    return Spelling(code, f"sdl:{','.join(_VOCABULARY.words(state)).lower()}", note)


def backends_for(state: BlendState | None) -> dict[str, list[str]]:
    """For each version, the back ends that take the mode that `_spell` writes."""
    mode = BLENDMODE_INVALID
    with suppress(RasterizerError):
        mode = _mode_for(state) if state else mode
    return {version: [name for name in table if supports(mode, name, version)] for version, table in _SUPPORT.items()}


_PRESETS = {name: _MODES[mode] for name, mode in MODE_NAMES.items()}
_PREMULTIPLIED = [name for name in _PRESETS if "PREMULTIPLIED" in name]
ENGINE = Engine("SDL", _PRESETS, _parse, _spell, prefixes=("sdl_",), premultiplied=_PREMULTIPLIED)
