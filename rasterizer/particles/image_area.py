"""Births on the texels of an image."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from rasterizer.aliases import Array
from rasterizer.colors import as_floats
from rasterizer.draw.texture import Texture
from rasterizer.particles import random
from rasterizer.particles.births import Births
from rasterizer.particles.emitter import Emitter

_running_alphas: WeakKeyDictionary[Texture, Array] = WeakKeyDictionary()


def on_texels(births: Births, emitter: Emitter, seeds: Array) -> Births:
    """Each gets a place on a texel that is picked in proportion to its alpha, and perhaps that texel's colour."""
    texture: Any = emitter.area_texture
    if texture not in _running_alphas:
        _running_alphas[texture] = as_floats(texture.pixels[..., 3]).clip(0, 1).cumsum(dtype=float)
    totals = _running_alphas[texture]
    picks = np.searchsorted(totals, random.uniform(seeds, random.TEXEL) * totals[-1], "right")
    row, column = np.divmod(picks, texture.width)
    x = (column + random.uniform(seeds, random.AREA_X)) / texture.width
    y = (row + random.uniform(seeds, random.AREA_Y)) / texture.height
    width, height = emitter.area_size if any(emitter.area_size) else (texture.width / 2, texture.height / 2)
    births = births._replace(offsets=width * (2 * x - 1) + 1j * height * (2 * y - 1))
    if emitter.tint_by == "image":
        return births._replace(tints=_packed_colors(texture.pixels[row, column], texture.premultiplied))
    return births


def _packed_colors(texels: Array, premultiplied: bool) -> Array:
    """Each straight colour as one number of 24 bits, which a float32 holds."""
    texels = as_floats(texels)
    colors = texels[:, :3]
    if premultiplied:
        colors = colors / np.maximum(texels[:, 3:].clip(0, 1), 1e-6)
    packed: Array = (np.rint(255 * colors.clip(0, 1)) * [1, 256, 65536]).sum(axis=1)
    return packed
