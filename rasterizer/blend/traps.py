"""What surprises people about a blend state. Most traps are found by trying the state on a few telling colours."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from rasterizer.blend.engines import ENGINES, OTHER_NAMES
from rasterizer.blend.equivalence import equivalent, same_alpha, same_color
from rasterizer.blend.state import UNFACTORED, BlendState, Factor, with_ops
from rasterizer.blend.text import parse
from rasterizer.blend.traits import Blend
from rasterizer.blend.vocabulary import bare, uses_constant
from rasterizer.errors import RasterizerError

PREFIXES = "blendstate", "spriteblendmode"
_KEEP = BlendState("zero", "one")
_FACTORED = {op: factored for factored, op in UNFACTORED.items()}
_SOURCES, _DESTINATIONS = np.random.default_rng(0).integers(0, 9, (2, 256, 4)) / 8
_PREMULTIPLIED = np.minimum(_SOURCES, _SOURCES[:, 3:])  # Valid under either reading of alpha.


def traps(state: BlendState) -> list[str]:
    if equivalent(state, _KEEP):
        return ["It leaves the target as it is.", *_in_settings(state)]
    return [*_in_alpha(state), *_in_clear_texels(state), *_in_range(state), *_in_settings(state)]


def _in_alpha(state: BlendState) -> Iterator[str]:
    for alpha in 0.5, 0.0, 1.0:
        if (left := state.apply((0, 0, 0, alpha), (0, 0, 0, 1))[3]) < 1 - 1e-9:
            yield (
                f"It punches holes in destination alpha: a source of alpha {alpha:g} leaves an opaque pixel at "
                f'{left:.3g}. A window hides that; a layer or a saved PNG shows it. write_mask="rgb" prevents it.'
            )
            break
    if same_alpha(state, _KEEP):
        yield "It never changes destination alpha, so a clear layer stays at alpha 0 whatever is drawn on it."
    on_clear, on_opaque = (state.apply(_SOURCES, _DESTINATIONS * (1, 1, 1, 0) + (0, 0, 0, a)) for a in (0, 1))
    if not np.allclose(on_clear[:, :3], on_opaque[:, :3]):
        yield "Its colour depends on destination alpha, which is always 1 on rgbx8 and in a window without alpha."


def _in_clear_texels(state: BlendState) -> Iterator[str]:
    def vanishes(sources: object) -> bool:
        return np.allclose(state.apply(np.asarray(sources), _DESTINATIONS)[:, :3], _DESTINATIONS[:, :3])

    scales_by_alpha = state.src_color is Factor.SRC_ALPHA and state.color_op not in _FACTORED
    if same_color(state, _KEEP):
        yield "It changes alpha only."
    elif vanishes(_SOURCES * (1, 1, 1, 0)):
        if scales_by_alpha:
            yield "It expects straight alpha. A premultiplied texture or layer is multiplied twice, and comes out dim."
    elif not vanishes((0, 0, 0, 0)):
        remedy = "Make them white, or drop them" if vanishes((1, 1, 1, 0)) else "Drop them"
        yield f"Clear texels change the target, so a sprite's whole rectangle shows. {remedy} with alpha_test=0."
    elif scales_by_alpha:
        yield "Source alpha fades only the source's own term, so a source of alpha 0 still changes the target."
    else:
        yield 'It expects premultiplied colour, or a source of alpha 0 still shows. Use alpha="premultiply".'


def _in_range(state: BlendState) -> Iterator[str]:
    colors = state.apply(_PREMULTIPLIED, _DESTINATIONS, clamp=False)[:, :3]
    ways = [way for way, leaves in [("below 0", colors.min() < -1e-9), ("above 1", colors.max() > 1 + 1e-9)] if leaves]
    if ways:
        yield f"Colour can go {' and '.join(ways)}. 8-bit targets clamp it after each fragment; rgba32f keeps it."


def _in_settings(state: BlendState) -> Iterator[str]:
    if not equivalent(state, with_ops(state, UNFACTORED)):
        yield "This min or max applies the factors, as some engines' documents say. GPUs ignore them, and so differ."
    if not equivalent(state, with_ops(state, _FACTORED)):
        yield "min and max ignore the factors, as on a GPU. factored_min and factored_max apply them."
    if uses_constant(state) and not any(state.constant):
        yield 'It reads the constant, which is (0, 0, 0, 0) until set, as with ";constant=1.0,0.5,0.0,1.0".'
    if Factor.SRC_ALPHA_SATURATE in (state.dst_color, state.dst_alpha):
        yield "Older graphics APIs, such as OpenGL ES 2, take src_alpha_saturate as a source factor only."


def engine_traps(blend: Blend, text: str) -> Iterator[str]:
    """What the engine that `text` names does besides the equation."""
    engine = text.partition(":")[0].strip().lower()
    if OTHER_NAMES.get(engine, engine) == "monogame":
        yield (
            "MonoGame premultiplies textures as it builds them, and its colours are premultiplied too. To match it "
            'under any blend, open the texture with alpha="premultiply", and draw with tint="premultiplied".'
        )
    if engine == "pygame" and blend == ENGINES["pygame"].presets["BLEND_PREMULTIPLIED"]:
        yield "pygame itself may skip pixels of alpha 0, and so lose a glow. Raise their alpha to 1 first."


def namesakes(blend: Blend, text: str) -> list[str]:
    """Where the name in `text` gives another colour elsewhere."""
    name = bare(text.rpartition(":")[2], PREFIXES)
    colors = blend.apply(_SOURCES, _DESTINATIONS)[:, :3]
    others = []
    for prefix in "", *(f"{engine}:" for engine in ENGINES if engine != "love@12"):
        with suppress(RasterizerError):
            other = parse(prefix + name) if name.isalpha() else blend
            if not np.allclose(other.apply(_SOURCES, _DESTINATIONS)[:, :3], colors):
                others.append(prefix + text.rpartition(":")[2].rpartition(".")[2].strip())
    found = [f"One name, two meanings: it gives another colour as {', '.join(others)}."] if others else []
    if re.search("bm_?eq_?(reverse_?)?subtract", text.lower()):
        found.append("GameMaker's two subtract equations are named the other way round from OpenGL's, and from ours.")
    return found
