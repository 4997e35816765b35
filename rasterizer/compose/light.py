"""Colours and textures on their way to a layer: decoded from sRGB for linear light, and faded."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from rasterizer.blend.traits import traits_of
from rasterizer.checks import Array
from rasterizer.colors import as_floats
from rasterizer.draw.batch import Batch, recolored, retextured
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
    return recolored(batch, linear_colors(batch.colors))


def faded(batch: Batch, opacity: float) -> Batch:
    """Alpha is scaled. So is colour, unless the state will itself multiply that by alpha. The opacity is above 0."""
    wanted = 1 if traits_of(batch.blend).multiplies_by_alpha else opacity
    given = opacity if batch.texture and batch.texture.premultiplied else 1  # Such a texture's tints get premultiplied.
    return recolored(batch, as_floats(batch.colors) * np.array([wanted / given] * 3 + [opacity], np.float32))


def _linear_texture(texture: Texture) -> Texture:
    pixels = as_floats(texture.pixels).copy()
    # The curve applies to straight colour. A glow is brighter than its alpha, and counts as that opaque.
    cover = np.maximum(pixels.max(axis=2, keepdims=True), 1e-9) if texture.premultiplied else 1
    pixels[..., :3] /= cover
    pixels = linear_colors(pixels)
    pixels[..., :3] *= cover
    alpha = "premultiplied" if texture.premultiplied else "straight"
    return Texture(pixels, filter=texture.filter, wrap=texture.wrap, alpha=alpha)
