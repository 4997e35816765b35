"""Colours and textures, decoded from sRGB for a scene that blends in linear light."""

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.draw.atlas import Atlas
from rasterizer.draw.output import srgb_to_linear
from rasterizer.draw.texture import Texture


def as_floats(colors: Array) -> Array:
    """A new float32 array, in which 1.0 is full."""
    floats: Array = np.divide(colors, 255 if colors.dtype == np.uint8 else 1, dtype=np.float32)
    return floats


def linear_colors(colors: Array) -> Array:
    """What is above 1 counts as intensity, so that (4.0, 2.0, 0.0) is four times the light of (1.0, 0.5, 0.0)."""
    result = as_floats(colors)
    channels = [result[..., channel] for channel in range(3)]
    intensity = np.maximum(np.maximum(channels[0], channels[1]), np.maximum(channels[2], 1))
    for channel in channels:
        channel[...] = srgb_to_linear(channel / intensity) * intensity
    return result


def linear_texture(texture: Texture | Atlas) -> Texture | Atlas:
    if isinstance(texture, Atlas):
        return Atlas(_linear(texture.texture), texture._frames)
    return _linear(texture)


def _linear(texture: Texture) -> Texture:
    pixels = as_floats(texture.pixels)
    # The curve applies to straight colour. A glow is brighter than its alpha, and counts as that opaque.
    cover = np.maximum(pixels.max(axis=2, keepdims=True), 1e-9) if texture.premultiplied else 1
    pixels[..., :3] /= cover
    pixels = linear_colors(pixels)
    pixels[..., :3] *= cover
    alpha = "premultiplied" if texture.premultiplied else "straight"
    return Texture(pixels, filter=texture.filter, wrap=texture.wrap, alpha=alpha)
