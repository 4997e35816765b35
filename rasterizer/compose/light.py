"""Colours and textures on their way to a layer: decoded from sRGB for linear light, and faded."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch
from rasterizer.draw.output import PIXELS_PER_THREAD
from rasterizer.draw.texture import Texture
from rasterizer.imaging.tonemap import decode_colors
from rasterizer.jit.threads import available_cores, spread_range

_decoded: WeakKeyDictionary[Texture, Texture] = WeakKeyDictionary()


def as_floats(colors: Array) -> Array:
    """Float32, in which 1.0 is full. It may be the array itself."""
    floats: Array = colors / np.float32(255) if colors.dtype == np.uint8 else colors
    return np.ascontiguousarray(floats, np.float32)


def linear_colors(colors: Array) -> Array:
    light = np.empty(colors.shape, np.float32)
    spread_range(
        partial(decode_colors.run, as_floats(colors), light), light.size // 4, available_cores(), PIXELS_PER_THREAD
    )
    return light


def linear_batch(batch: Batch, with_texture: bool) -> Batch:
    texture = batch.texture if with_texture else None
    if texture and texture not in _decoded:
        _decoded[texture] = _linear_texture(texture)
    return batch.derived(colors=linear_colors(batch.colors), texture=texture and _decoded[texture])


def faded(batch: Batch, opacity: float) -> Batch:
    """Alpha is scaled. So is colour, unless the state will itself multiply that by alpha. The opacity is above 0."""
    wanted = 1 if batch.blend.src_color is Factor.SRC_ALPHA else opacity
    given = opacity if batch.texture and batch.texture.premultiplied else 1  # Such a texture's tints get premultiplied.
    return batch.derived(colors=as_floats(batch.colors) * np.array([wanted / given] * 3 + [opacity], np.float32))


def can_fade(blend: BlendState) -> bool:
    """Whether a fragment of zeros leaves the target as it is."""
    keeps = blend.dst_color in (Factor.ONE, Factor.ONE_MINUS_SRC_ALPHA, Factor.ONE_MINUS_SRC_COLOR)
    return blend.color_op is Op.MAX or (keeps and blend.color_op in (Op.ADD, Op.REVERSE_SUBTRACT, Op.FACTORED_MAX))


def _linear_texture(texture: Texture) -> Texture:
    pixels = as_floats(texture.pixels).copy()
    # The curve applies to straight colour. A glow is brighter than its alpha, and counts as that opaque.
    cover = np.maximum(pixels.max(axis=2, keepdims=True), 1e-9) if texture.premultiplied else 1
    pixels[..., :3] /= cover
    pixels = linear_colors(pixels)
    pixels[..., :3] *= cover
    alpha = "premultiplied" if texture.premultiplied else "straight"
    return Texture(pixels, filter=texture.filter, wrap=texture.wrap, alpha=alpha)
