"""Blend text: a preset, a list of factors, or `engine[@version]:words`."""

from functools import lru_cache

from rasterizer._errors import RasterizerError, choose, shown
from rasterizer.blend._state import BlendState

PRESETS = {
    "replace": BlendState("one", "zero"),
    "alpha": BlendState("src_alpha", "one_minus_src_alpha", "add", "one", "one_minus_src_alpha"),
    "premultiplied": BlendState("one", "one_minus_src_alpha"),
    "additive": BlendState("src_alpha", "one", "add", "one", "one"),
    "premultiplied_additive": BlendState("one", "one"),
    "subtract": BlendState("src_alpha", "one", "reverse_subtract", "zero", "one", "add"),
    "multiply": BlendState("dst_color", "zero", "add", "zero", "one"),
    "multiply2x": BlendState("dst_color", "src_color"),
    "screen": BlendState("one", "one_minus_src_color"),
    "lighten": BlendState("one", "one", "max"),
    "darken": BlendState("one", "one", "min"),
}


def as_state(blend: object) -> BlendState:
    """A state as it is, or the state that text names."""
    return blend if isinstance(blend, BlendState) else parse(blend)


def parse(text: object) -> BlendState:
    if not isinstance(text, str):
        raise RasterizerError(f'expected a BlendState or text such as "additive", got {shown(text)}.')
    return _parse(text)


@lru_cache(maxsize=4096)
def _parse(text: str) -> BlendState:
    body, semicolon, option = text.lower().partition(";")
    words = [word.strip() for word in body.split(",")]
    if len(words) == 1:
        state = choose("mode", words[0], PRESETS)
    elif len(words) in (2, 3, 6):
        state = BlendState(*words)
    else:
        raise RasterizerError(
            f'{shown(text)} has {len(words)} words. Give two, three or six, as in "src_alpha,one,add,zero,one,add".'
        )
    return BlendState(*state._color, *state._alpha, _constant(option)) if semicolon else state


def _constant(option: str) -> object:
    key, _, value = (part.strip() for part in option.partition("="))
    if key != "constant":
        raise RasterizerError(f'expected "constant=1.0,0.5,0.0,1.0" after the semicolon, got {shown(option)}.')
    try:
        return [int(word) if word.strip().isdigit() else float(word) for word in value.split(",")]
    except ValueError:
        return value
