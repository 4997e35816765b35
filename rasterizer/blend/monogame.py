"""The BlendState of MonoGame, FNA and XNA 4. It has XNA 3's factors, but its presets of the same names differ."""

from rasterizer.blend import xna
from rasterizer.blend.state import UNFACTORED, BlendState, with_ops
from rasterizer.blend.vocabulary import (
    Engine,
    Spelling,
    constant_suffix,
    look_up,
    name_of,
    read_settings,
    uses_constant,
)

_OPS = {name: UNFACTORED.get(op, op) for name, op in xna.VOCABULARY.ops.items()}  # It hands min and max to the GPU.
_VOCABULARY = xna.VOCABULARY._replace(engine="MonoGame", ops=_OPS)

PRESETS = {
    "Opaque": BlendState("one", "zero"),
    "AlphaBlend": BlendState("one", "one_minus_src_alpha"),
    "Additive": BlendState("src_alpha", "one"),
    "NonPremultiplied": BlendState("src_alpha", "one_minus_src_alpha"),
}
# With their defaults, in the order of a state's fields.
_PROPERTIES = {
    "ColorSourceBlend": "Blend.One",
    "ColorDestinationBlend": "Blend.Zero",
    "ColorBlendFunction": "BlendFunction.Add",
    "AlphaSourceBlend": "Blend.One",
    "AlphaDestinationBlend": "Blend.Zero",
    "AlphaBlendFunction": "BlendFunction.Add",
}


def _parse(words: list[str]) -> BlendState:
    if any("=" in word for word in words):
        words = list((_PROPERTIES | read_settings(words, {name: name for name in _PROPERTIES})).values())
    if len(words) == 1:
        return look_up("MonoGame preset", words[0], PRESETS, ("blendstate",))
    state = with_ops(_VOCABULARY.read(words), UNFACTORED)
    return BlendState(*state._color, *state._alpha, "white") if uses_constant(state) else state


def _spell(state: BlendState) -> Spelling:
    preset = name_of(state, PRESETS)
    if preset:
        return Spelling(f"spriteBatch.Begin(blendState: BlendState.{preset});", f"monogame:{preset}")
    state = _VOCABULARY.restate(xna.without_constant_alpha(state))
    names = _VOCABULARY.names(state._color) + _VOCABULARY.names(state._alpha)
    lines: list[list[str]] = [[], []]
    for index, ((key, default), name) in enumerate(zip(_PROPERTIES.items(), names, strict=True)):
        kind = default.partition(".")[0]
        if kind == "Blend" or name != "Add":
            lines[index // 3].append(f"{key} = {kind}.{name}")
    if uses_constant(state):
        lines.append([f"BlendFactor = {xna.blend_factor_code(state)}"])
    properties = ",\n".join(f"    {', '.join(line)}" for line in lines)
    text = f"monogame:{','.join(_VOCABULARY.words(state))}{constant_suffix(state)}"
    return Spelling(f"spriteBatch.Begin(blendState: new BlendState {{\n{properties} }});", text)


ENGINE = Engine("MonoGame and FNA", PRESETS, _parse, _spell, prefixes=("blendstate.",), premultiplied=["AlphaBlend"])
