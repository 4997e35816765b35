"""The steps of a layer other than drawing: how it starts, how it is filtered, and how a draw comes to sample it."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from rasterizer import portable
from rasterizer.aliases import Array
from rasterizer.compose.buffers import Buffers
from rasterizer.compose.passes import Draw, Layer, Moment
from rasterizer.compose.shrinking import is_halved, size_drawn
from rasterizer.draw import filters
from rasterizer.draw.batch import Batch, data_of, restyled, retextured, with_data
from rasterizer.draw.framebuffer import Framebuffer, live_texture, stored_color, target_of, unfilled
from rasterizer.draw.plan.data import Target
from rasterizer.draw.plan.materials import blank_of
from rasterizer.draw.plan.texels import Texels
from rasterizer.draw.plan.tiles import all_tiles, axes_of, tiles_reached, widened
from rasterizer.draw.texture import Texture
from rasterizer.formats import FORMATS
from rasterizer.raster.records import NO_BACKDROP, NO_TILES, Backdrop

FLOATS = FORMATS["rgba32f"]
GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # The fractions of its multiples spread evenly, however few are taken.
SLOW_FADE = 0.5 ** (1 / 31)  # Rounding down more often than this in a half-life would make a trail visibly short.
MOST_DITHER = 0.999  # So that no level rises, even in float32.


class Start(NamedTuple):
    """A buffer, and what must be laid in it before anything is drawn."""

    target: Framebuffer
    backdrop: Backdrop


class Sampled(NamedTuple):
    """A finished layer, as draws see it."""

    layer: Layer
    texture: Texture
    version: object  # Another picture has another.


@lru_cache(maxsize=256)
def background_words(layer: Layer) -> Array:
    """Sixteen of them."""
    pixel = layer.format.reordered(stored_color(tuple(map(float, layer.background)), layer.format, layer.premultiplied))
    return np.resize(pixel.view(np.uint32), 16)


def blank(buffers: Buffers, layer: Layer) -> Start:
    color = background_words(layer)
    target, stale = buffers.take_on(layer, color.tobytes())
    return Start(target, Backdrop(tiles=stale, color=color, source=NO_TILES))


def carried_on(buffers: Buffers, layer: Layer, source: Framebuffer, is_ours: bool, moment: Moment) -> Start:
    """A layer that persists, from its last picture. If that `is_ours`, it is changed in place."""
    if is_ours and layer.half_life is None:
        return Start(source, NO_BACKDROP)
    color, showing = background_words(layer), target_of(source).canvas.touched.copy()
    target, stale = (source, showing) if is_ours else buffers.take_on(layer, color.tobytes())
    canvas = target_of(target).canvas
    if len(showing) != canvas.bands:  # It was made for another number of threads.
        showing = all_tiles(canvas)
    if layer.half_life is None:
        canvas.touched[:] = showing
        return Start(target, Backdrop(tiles=stale | showing, color=color, source=source.pixels))
    canvas.touched[:] = 0  # The fade notes what is left.
    share = float(portable.power(0.5, moment.elapsed / layer.half_life))
    dither = _dither(share, moment.number)
    return Start(
        target,
        Backdrop(tiles=stale | showing, color=color, source=source.pixels, fades=True, share=share, dither=dither),
    )


def _dither(share: float, moment: int) -> float:
    """Bytes round towards the background, so that a trail vanishes and does not stick.

    That loses half a level each time. A slow fade rounds at another point in each moment instead, and loses only as
    much in each half-life.
    """
    if share <= SLOW_FADE:
        return 0.0
    return min(moment * GOLDEN_RATIO % 1, MOST_DITHER) - 0.5 * (1 - share) / (1 - SLOW_FADE)


def finished(buffers: Buffers, layer: Layer, pixels: Framebuffer, drawn: Array, used: list[Framebuffer]) -> Sampled:
    """With its threshold and its blur. `drawn` are the tiles that may differ from its background."""
    source, stale = pixels.pixels, np.zeros_like(drawn)
    filled = all_tiles(target_of(pixels).canvas) if background_words(layer).any() else drawn
    if layer.persists and (layer.threshold or layer.blur):  # They must not build up, so they go to another buffer.
        pixels, stale = buffers.take_on(layer, bytes(64))
        used.append(pixels)
    target = target_of(pixels)
    if layer.threshold:
        filters.keep_bright(source, target, filled | stale, layer.threshold)
        target.canvas.touched[:] |= filled
        source = pixels.pixels
    if layer.blur:
        filled = widened(filled, target.canvas, filters.blur_reach(layer.blur))
        floats = pixels if layer.format.is_float else buffers.take(layer._replace(format=FLOATS))
        filters.blur(source, floats.pixels, target, (layer.blur, layer.blur), filled | stale)
        target.canvas.touched[:] |= filled
        used += {floats} - {pixels}
    return Sampled(layer, live_texture(pixels, layer.filter, layer.wrap, filled), object())


def sampling(draw: Draw, source: Sampled, threads: int | None) -> Draw:
    """The draw with the layer in place of the texture that stood in for it."""
    assert isinstance(draw.batch, Batch)
    layer, batch = source.layer, retextured(draw.batch, source.texture)
    if is_halved(data_of(batch)):
        batch = restyled(batch, smooth=False)
    elif size := size_drawn(batch):
        # Its memory is not kept for the next frame, since a zoom has too many sizes.
        small = unfilled(*size, layer.format, layer.premultiplied, threads)
        filters.shrink(cast(Texels, data_of(batch).texels), small.pixels, small.threads)
        batch = retextured(draw.batch, live_texture(small, layer.filter, layer.wrap))
    return replace(draw, batch=batch)


def sparing(draw: Draw, target: Target) -> Draw:
    """A draw of a layer, less the work that can change nothing: the filter at one to one, and the empty tiles."""
    assert isinstance(draw.batch, Batch)
    data = data_of(draw.batch)
    texels, axes = data.texels, axes_of(data)
    assert texels
    if axes and all(axis.is_aligned(1) for axis in axes) and texels.filter == "linear":
        data = data._replace(style=data.style.changed(is_smooth=False))
    if len(texels.filled) and blank_of(data.style, texels, target) and not draw.is_weighted:
        if not texels.filled.any():
            data = data._replace(tiles=np.zeros(target.canvas.bands, np.int64))
        elif axes:
            data = data._replace(tiles=tiles_reached(data, axes, target.canvas))
    return replace(draw, batch=with_data(draw.batch, data))
