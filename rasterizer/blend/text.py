"""Blend text: a preset, a list of factors, or `engine[@version]:words`."""

from functools import lru_cache
from typing import TypeAlias

from rasterizer.blend.engines import ENGINES, engine_name
from rasterizer.blend.preset_engines import PYGAME_FLAGS
from rasterizer.blend.state import BlendState
from rasterizer.blend.traits import Blend
from rasterizer.blend.vocabulary import bare
from rasterizer.blend.w3c import MODES as W3C_MODES
from rasterizer.colors import ColorLike
from rasterizer.errors import RasterizerError, choose, shown

BlendLike: TypeAlias = Blend | str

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


def as_blend(blend: object) -> Blend:
    """A blend as it is, or the one that text names."""
    return blend if isinstance(blend, Blend) else parse(blend)


def parse(text: object) -> Blend:
    if callable(text):
        raise RasterizerError(f"expected a blend, got {shown(text)}. Write BlendFunction(function).")
    if type(text) is int and text in PYGAME_FLAGS:
        raise RasterizerError(f'expected a blend, got {text}. For pygame\'s flag, write "pygame:{PYGAME_FLAGS[text]}".')
    if not isinstance(text, str):
        raise RasterizerError(f'expected a BlendState or text such as "additive", got {shown(text)}.')
    return _parse(text)


@lru_cache(maxsize=4096)
def _parse(text: str) -> Blend:
    body, semicolon, option = text.partition(";")
    engine, colon, rest = body.partition(":")
    words = [word.strip() for word in (rest if colon else body).split(",")]
    state = _parse_engine(engine, words) if colon else _parse_own(words)
    if not semicolon:
        return state
    if not isinstance(state, BlendState):
        raise RasterizerError(f"{state} has no constant. Leave out {shown(semicolon + option)}.")
    return BlendState(*state._color, *state._alpha, _constant(option))


def _parse_own(words: list[str]) -> BlendState:
    text = ",".join(words)
    for name, engine in ENGINES.items():
        if text.lower().startswith(engine.prefixes):
            raise RasterizerError(f"unknown mode {shown(text)}. Did you mean {shown(f'{name}:{text}')}?")
    if len(words) == 1:
        if text.lower() not in PRESETS and (meant := _engines_with(text)):
            raise RasterizerError(f"unknown mode {shown(text)}. Did you mean {' or '.join(map(shown, meant))}?")
        return choose("mode", words[0], PRESETS)
    if len(words) not in (2, 3, 6):
        raise RasterizerError(
            f'{shown(text)} has {len(words)} words. Give two, three or six, as in "src_alpha,one,add,zero,one,add".'
        )
    return BlendState(*words)


def _engines_with(mode: str) -> list[str]:
    """Its text in each engine that has it."""
    if mode.lower() in W3C_MODES:
        return [f"w3c:{mode.lower()}"]
    return [f"{name}:{mode}" for name, engine in ENGINES.items() if bare(mode) in map(bare, engine.presets)]


def _parse_engine(written: str, words: list[str]) -> Blend:
    name, at, version = (part.strip() for part in written.partition("@"))
    engine = ENGINES[engine_name(name)]
    if not at:
        return engine.parse(words)
    if not engine.has_versions:
        raise RasterizerError(f'only love takes a version; got {shown(written)}. Write "{name}:".')
    return engine.parse(words, version)


def _constant(option: str) -> ColorLike:
    key, _, value = (part.strip() for part in option.partition("="))
    if key.lower() != "constant":
        raise RasterizerError(f'expected "constant=1.0,0.5,0.0,1.0" after the semicolon, got {shown(option)}.')
    try:
        return [int(word) if word.strip().isdigit() else float(word) for word in value.split(",")]
    except ValueError:
        return value
