"""Wonderland Engine's six pipeline settings."""

from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.blend.vocabulary import Engine, Spelling, Vocabulary, bare, look_up, name_of, read_settings
from rasterizer.errors import RasterizerError, shown, within

__all__ = ["blend_state"]

_FACTORS = {
    "Zero": Factor.ZERO,
    "One": Factor.ONE,
    "Source Color": Factor.SRC_COLOR,
    "One Minus Source Color": Factor.ONE_MINUS_SRC_COLOR,
    "Source Alpha": Factor.SRC_ALPHA,
    "Source Alpha Saturate": Factor.SRC_ALPHA_SATURATE,
    "One Minus Source Alpha": Factor.ONE_MINUS_SRC_ALPHA,
    "Destination Color": Factor.DST_COLOR,
    "One Minus Destination Color": Factor.ONE_MINUS_DST_COLOR,
    "Destination Alpha": Factor.DST_ALPHA,
    "One Minus Destination Alpha": Factor.ONE_MINUS_DST_ALPHA,
}
EQUATIONS = {
    "Add": Op.ADD,
    "Subtract": Op.SUBTRACT,
    "Subtract-Reverse": Op.REVERSE_SUBTRACT,
    "Min": Op.FACTORED_MIN,
    "Max": Op.FACTORED_MAX,
}
_VOCABULARY = Vocabulary("Wonderland", _FACTORS, EQUATIONS)
_RECIPES = {
    "alpha": _VOCABULARY.read(["Source Alpha", "One Minus Source Alpha", "One", "One Minus Source Alpha"]),
    "additive": _VOCABULARY.read(["Source Alpha", "One", "One", "One"]),
}

# The editor's settings in its order, and the field of BlendState that each one is.
_SETTINGS = {
    "blendSrcRgb": "src_color",
    "blendSrcAlpha": "src_alpha",
    "blendDestRgb": "dst_color",
    "blendDestAlpha": "dst_alpha",
    "blendEqRgb": "color_op",
    "blendEqAlpha": "alpha_op",
}
_SPELLINGS = {name: name for name in _SETTINGS} | {"blendDstRgb": "blendDestRgb", "blendDstAlpha": "blendDestAlpha"}


def blend_state(recipe: str | None = None, /, **settings: str) -> BlendState:
    """The recipe "alpha" or "additive", or settings such as blendSrcRgb="Source Alpha".

    Colour settings that are left out are One, Zero and Add; alpha settings follow the colour ones.
    """
    if recipe is None:
        return _from_settings([f"{name}={value}" for name, value in settings.items()])
    if settings:
        raise RasterizerError(f"give a recipe or settings, not both; got {shown(recipe)} and {shown(list(settings))}.")
    return look_up("Wonderland recipe", recipe, _RECIPES)


def _from_settings(words: list[str]) -> BlendState:
    fields = {"src_color": "one", "dst_color": "zero"}
    for name, word in read_settings(words, _SPELLINGS).items():
        with within(name):
            fields[_SETTINGS[name]] = (_VOCABULARY.op if "Eq" in name else _VOCABULARY.factor)(word).name
    return BlendState(**fields)


def _parse(words: list[str]) -> BlendState:
    if any("=" in word or ":" in word for word in words):
        return _from_settings([word.replace(":", "=") for word in words])
    if len(words) == 1:
        return blend_state(words[0])
    if len(words) == 4:
        raise RasterizerError('four factors could be in either order. Name them, as in "blendSrcRgb=Source Alpha".')
    if len(words) == 6 and bare(words[4]) in map(bare, EQUATIONS):
        return blend_state(**dict(zip(_SETTINGS, words, strict=True)))
    return _VOCABULARY.read(words)


def _spell(state: BlendState) -> Spelling:
    recipe = name_of(state, _RECIPES)
    state = _RECIPES[recipe] if recipe else _VOCABULARY.restate(state)
    pairs = zip(_VOCABULARY.names(state._color), _VOCABULARY.names(state._alpha), strict=True)
    values = [value for pair in pairs for value in pair]
    code = "\n".join(f"{name}: {value}" for name, value in zip(_SETTINGS, values, strict=True))
    words = _VOCABULARY.words(state) if state._color == state._alpha else values
    return Spelling(code, f"wonderland:{recipe or ','.join(words).replace(' ', '')}")


ENGINE = Engine("Wonderland", _RECIPES, _parse, _spell)
