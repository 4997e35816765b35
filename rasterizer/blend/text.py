"""Blend text: a preset, a list of factors, or `engine[@version]:words`."""

import importlib
from functools import lru_cache
from types import ModuleType

from rasterizer.blend import _ENGINES
from rasterizer.blend.state import BlendState
from rasterizer.errors import RasterizerError, choose, choose_name, shown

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
_ENGINE_PREFIXES = {"bm_": "gamemaker", "gl_": "gl", "sdl_": "sdl", "blend.": "xna", "spriteblendmode.": "xna"}


def as_state(blend: object) -> BlendState:
    """A state as it is, or the state that text names."""
    return blend if isinstance(blend, BlendState) else parse(blend)


def parse(text: object) -> BlendState:
    if not isinstance(text, str):
        raise RasterizerError(f'expected a BlendState or text such as "additive", got {shown(text)}.')
    return _parse(text)


@lru_cache(maxsize=4096)
def _parse(text: str) -> BlendState:
    body, semicolon, option = text.partition(";")
    engine, colon, rest = body.partition(":")
    words = [word.strip() for word in (rest if colon else body).split(",")]
    state = _parse_engine(engine, words) if colon else _parse_own(words)
    return BlendState(*state._color, *state._alpha, _constant(option)) if semicolon else state


def _parse_own(words: list[str]) -> BlendState:
    text = ",".join(words)
    for prefix, engine in _ENGINE_PREFIXES.items():
        if text.lower().startswith(prefix):
            raise RasterizerError(f"unknown mode {shown(text)}. Did you mean {shown(f'{engine}:{text}')}?")
    if len(words) == 1:
        return choose("mode", words[0], PRESETS)
    if len(words) not in (2, 3, 6):
        raise RasterizerError(
            f'{shown(text)} has {len(words)} words. Give two, three or six, as in "src_alpha,one,add,zero,one,add".'
        )
    return BlendState(*words)


def engine_name(name: str) -> str:
    return choose_name("engine", name.lower().replace("ö", "o"), _ENGINES)


def engine_module(name: str) -> ModuleType:
    """Each has `_parse(words)`, which gives a state, and `_spell(state)`, which gives a Spelling or says why not."""
    return importlib.import_module(f"rasterizer.blend.{engine_name(name)}")


def _parse_engine(engine: str, words: list[str]) -> BlendState:
    name, at, version = (part.strip() for part in engine.partition("@"))
    module = engine_module(name)
    if at and module is not engine_module("love"):
        raise RasterizerError(f'only love takes a version; got {shown(engine)}. Write "{name}:".')
    state: BlendState = module._parse(words, version) if at else module._parse(words)
    return state


def _constant(option: str) -> object:
    key, _, value = (part.strip() for part in option.partition("="))
    if key.lower() != "constant":
        raise RasterizerError(f'expected "constant=1.0,0.5,0.0,1.0" after the semicolon, got {shown(option)}.')
    try:
        return [int(word) if word.strip().isdigit() else float(word) for word in value.split(",")]
    except ValueError:
        return value
