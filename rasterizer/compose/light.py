"""Colours and textures on their way to a layer: decoded from sRGB for linear light, and faded."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.traits import traits_of
from rasterizer.colors import as_floats
from rasterizer.draw.batch import Batch, data_of, recolored, restyled, retextured
from rasterizer.draw.plan.data import is_premultiplied
from rasterizer.draw.texture import Texture
from rasterizer.imaging.tonemap import decode_colors
from rasterizer.jit.threads import PIXELS_PER_THREAD, available_cores, spread_range

_decoded: WeakKeyDictionary[Texture, Texture] = WeakKeyDictionary()


def linear_colors(colors: Array) -> Array:
    light = np.empty(colors.shape, np.float32)
    spread_range(
        partial(decode_colors.run, as_floats(colors), light), light.size // 4, available_cores(), PIXELS_PER_THREAD
    )
    return light


def linear_batch(batch: Batch, with_texture: bool) -> Batch:
    if with_texture and batch.texture:
        if batch.texture not in _decoded:
            _decoded[batch.texture] = _linear_texture(batch.texture)
        batch = retextured(batch, _decoded[batch.texture])
    return recolored(batch, _decoded_colors(batch.colors, data_of(batch).style.has_premultiplied_tints))


def faded(batch: Batch, opacity: float) -> Batch:
    """Each pixel goes that share of the way to where the batch would take it. The opacity is above 0.

    Under the usual blends it is enough to scale the colours, which keeps every fast path.
    """
    style, _, texels, *_ = data_of(batch)
    traits = traits_of(style.blend, is_premultiplied(style, texels))
    if opacity < 1 and (style.alpha_test or not traits.can_fade):  # The test must see the fragment's own alpha.
        return restyled(batch, opacity=opacity)
    return faded_by_colors(batch, np.array([opacity]))


def faded_by_colors(batch: Batch, opacities: Array) -> Batch:
    """There is one opacity for all, or one for each primitive."""
    style, _, texels, *_ = data_of(batch)
    traits = traits_of(style.blend, is_premultiplied(style, texels))
    gets_premultiplied = bool(texels and texels.premultiplied and not style.has_premultiplied_tints)
    power = 1 - traits.multiplies_by_alpha - gets_premultiplied  # With those two, colour is scaled just once.
    factors = opacities[:, None, None] ** np.array([power, power, power, 1])
    return recolored(batch, as_floats(batch.colors) * factors.astype(np.float32))


def _decoded_colors(colors: Array, premultiplied: bool) -> Array:
    if not premultiplied:
        return linear_colors(colors)
    # The curve applies to straight colour. A glow is brighter than its alpha, and counts as that opaque.
    straight = as_floats(colors).copy()
    cover = np.maximum(straight.max(axis=-1, keepdims=True), 1e-9)
    straight[..., :3] /= cover
    light = linear_colors(straight)
    light[..., :3] *= cover
    return light


def _linear_texture(texture: Texture) -> Texture:
    alpha = "premultiplied" if texture.premultiplied else "straight"
    pixels = _decoded_colors(texture.pixels, texture.premultiplied)
    return Texture(pixels, filter=texture.filter, wrap=texture.wrap, alpha=alpha)
