"""The blending part of XNA 3's RenderState, and SpriteBlendMode."""

from dataclasses import dataclass, fields
from enum import Enum
from typing import Any

from rasterizer.blend.state import BlendState, Equation, Factor, Op
from rasterizer.blend.vocabulary import (
    Engine,
    Spelling,
    Vocabulary,
    bare,
    constant_suffix,
    look_up,
    read_settings,
    uses_constant,
)
from rasterizer.colors import ColorLike, parse_color
from rasterizer.errors import RasterizerError, shown, within

__all__ = ["Blend", "BlendFunction", "RenderState", "SpriteBlendMode", "blend_state"]


class Blend(Enum):
    """The short names that begin with Inv are those of XNA's article on blending."""

    Zero = Factor.ZERO
    One = Factor.ONE
    SourceColor = Factor.SRC_COLOR
    InverseSourceColor = InvSourceColor = Factor.ONE_MINUS_SRC_COLOR
    SourceAlpha = Factor.SRC_ALPHA
    InverseSourceAlpha = InvSourceAlpha = Factor.ONE_MINUS_SRC_ALPHA
    DestinationAlpha = Factor.DST_ALPHA
    InverseDestinationAlpha = InvDestinationAlpha = Factor.ONE_MINUS_DST_ALPHA
    DestinationColor = Factor.DST_COLOR
    InverseDestinationColor = InvDestinationColor = Factor.ONE_MINUS_DST_COLOR
    SourceAlphaSaturation = Factor.SRC_ALPHA_SATURATE
    BlendFactor = Factor.CONSTANT_COLOR
    InverseBlendFactor = InvBlendFactor = Factor.ONE_MINUS_CONSTANT_COLOR


class BlendFunction(Enum):
    Add = Op.ADD
    Subtract = Op.SUBTRACT
    ReverseSubtract = Op.REVERSE_SUBTRACT
    Min = Op.FACTORED_MIN
    Max = Op.FACTORED_MAX


class SpriteBlendMode(Enum):
    """What SpriteBatch.Begin sets. `None` is a keyword in Python, hence `None_`."""

    None_ = BlendState("one", "zero")
    AlphaBlend = BlendState("src_alpha", "one_minus_src_alpha")
    Additive = BlendState("src_alpha", "one")


VOCABULARY = Vocabulary(
    "XNA",
    {name: member.value for name, member in Blend.__members__.items()},
    {name: member.value for name, member in BlendFunction.__members__.items()},
    prefixes=("blendfunction", "blend", "blend"),  # Twice, for Blend.BlendFactor.
)
_MODES = {
    "Alpha": VOCABULARY.read(["SourceAlpha", "InvSourceAlpha"]),
    "Additive": VOCABULARY.read(["One", "One"]),
    "Multiplicative": VOCABULARY.read(["Zero", "SourceColor"]),
    "Multiplicative2X": VOCABULARY.read(["DestinationColor", "SourceColor"]),
    "2X Multiplicative": VOCABULARY.read(["DestinationColor", "SourceColor"]),
    "None": SpriteBlendMode.None_.value,
    "AlphaBlend": SpriteBlendMode.AlphaBlend.value,
} | {f"SpriteBlendMode.{mode.name.rstrip('_')}": mode.value for mode in SpriteBlendMode}

_Function = BlendFunction  # RenderState's field of that name hides the class.


@dataclass(kw_only=True, slots=True)
class RenderState:
    """XNA 3's properties, with its defaults. Factors and functions may also be given by name.

    Args:
        AlphaBlendEnable: While it is off, the source replaces the destination.
        SourceBlend: The source's factor.
        DestinationBlend: The destination's factor.
        BlendFunction: How the two products combine.
        SeparateAlphaBlendEnabled: Whether alpha takes the next three instead.
        AlphaSourceBlend: The source's factor for alpha.
        AlphaDestinationBlend: The destination's factor for alpha.
        AlphaBlendOperation: How those two combine.
        BlendFactor: The colour that the factor of that name reads.
    """

    AlphaBlendEnable: bool = False
    SourceBlend: Blend | str = Blend.One
    DestinationBlend: Blend | str = Blend.Zero
    BlendFunction: _Function | str = _Function.Add
    SeparateAlphaBlendEnabled: bool = False
    AlphaSourceBlend: Blend | str = Blend.One
    AlphaDestinationBlend: Blend | str = Blend.Zero
    AlphaBlendOperation: _Function | str = _Function.Add
    BlendFactor: ColorLike = "white"


_SWITCHES = "AlphaBlendEnable", "SeparateAlphaBlendEnabled"
_COLOR_PROPERTIES = "SourceBlend", "DestinationBlend", "BlendFunction"
_ALPHA_PROPERTIES = "AlphaSourceBlend", "AlphaDestinationBlend", "AlphaBlendOperation"


def blend_state(mode: RenderState | SpriteBlendMode | str) -> BlendState:
    """The state for `mode`: a RenderState, a SpriteBlendMode, or the name of a blend type such as "Multiplicative"."""
    if isinstance(mode, SpriteBlendMode):
        return mode.value
    if isinstance(mode, str) and bare(mode).startswith(("blendstate", "opaque", "nonpremultiplied")):
        raise RasterizerError(f'{shown(mode)} is from XNA 4, and xna: is XNA 3. Write "monogame:{mode}".')
    if not isinstance(mode, RenderState):
        return look_up("XNA blend type", mode, _MODES)
    enabled, separate = (_switch(mode, name) for name in _SWITCHES)
    color, alpha = _equation(mode, *_COLOR_PROPERTIES), _equation(mode, *_ALPHA_PROPERTIES)
    constant = parse_color(mode.BlendFactor, "BlendFactor")
    if not enabled:
        return SpriteBlendMode.None_.value
    state = BlendState(*color, *(alpha if separate else color))
    return BlendState(*state._color, *state._alpha, constant) if uses_constant(state) else state


def _switch(render_state: RenderState, name: str) -> bool:
    value = getattr(render_state, name)
    if str(value).lower() not in ("true", "false"):
        raise RasterizerError(f"{name}: expected true or false, got {shown(value)}.")
    return str(value).lower() == "true"


def _equation(render_state: RenderState, source: str, destination: str, function: str) -> Equation:
    def read(name: str, member_named: Any) -> Any:
        value = getattr(render_state, name)
        with within(name):
            return member_named(value.name if isinstance(value, Blend | BlendFunction) else value)

    return read(source, VOCABULARY.factor), read(destination, VOCABULARY.factor), read(function, VOCABULARY.op)


def _parse(words: list[str]) -> BlendState:
    if any("=" in word for word in words):
        settings = read_settings(words, {field.name: field.name for field in fields(RenderState)})
    elif len(words) == 1:
        return blend_state(words[0])
    else:
        settings = _properties(VOCABULARY.read(words))
    properties: dict[str, Any] = {"AlphaBlendEnable": True, **settings}
    return blend_state(RenderState(**properties))


def _properties(state: BlendState) -> dict[str, str]:
    """Values as C# has them."""
    separate = state._color != state._alpha
    properties = {"AlphaBlendEnable": "true", "SeparateAlphaBlendEnabled": str(separate).lower()}
    for names, equation in [(_COLOR_PROPERTIES, state._color), (_ALPHA_PROPERTIES, state._alpha)][: 1 + separate]:
        source, destination, function = VOCABULARY.names(equation)
        values = f"Blend.{source}", f"Blend.{destination}", f"BlendFunction.{function}"
        properties.update(zip(names, values, strict=True))
    return properties


def _spell(state: BlendState) -> Spelling:
    state = VOCABULARY.restate(without_constant_alpha(state))
    properties = _properties(state)
    if uses_constant(state):
        properties["BlendFactor"] = blend_factor_code(state)
    code = "\n".join(f"GraphicsDevice.RenderState.{name} = {value};" for name, value in properties.items())
    return Spelling(code, f"xna:{','.join(VOCABULARY.words(state))}{constant_suffix(state)}")


def blend_factor_code(state: BlendState) -> str:
    if not 0 <= min(state.constant) <= max(state.constant) <= 1:
        raise RasterizerError("Its BlendFactor runs from 0 to 1.")
    return f"new Color(new Vector4({', '.join(f'{value}f' for value in state.constant)}))"


def without_constant_alpha(state: BlendState) -> BlendState:
    """XNA has no factor for the constant's alpha, but a BlendFactor with that value in every channel does as well."""
    if {Factor.CONSTANT_COLOR, Factor.ONE_MINUS_CONSTANT_COLOR}.isdisjoint(state._color):
        return BlendState(*state._color, *state._alpha, state.constant[3:] * 4)
    return state


ENGINE = Engine("XNA 3", _MODES, _parse, _spell, prefixes=("blend.", "spriteblendmode."))
