"""The layouts of a texture's texels that kernels read. Each is made when it is first needed, and then kept."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.draw.plan.tables import Blank, Table
from rasterizer.draw.texture import WRAPS, Texture
from rasterizer.raster.records import Box, Image, aligned_empty

Function = TypeVar("Function", bound=Callable[..., Any])

SMALL_TEXELS = 512 * 512  # A larger texture is an atlas or a layer, and is worth neither a hull nor pairs.
PRODUCT_TEXELS = 128 * 128  # Tuned: products take three times the memory, and pay only while they stay in cache.
HULL_MARGIN = 1 / 16  # In texels: more than snapping and float32 can move a sample.
HULL_SHARE = 0.92  # Tuned: a hull that keeps more of the texture than this costs more than it saves.

NOTHING = np.empty(0)
NO_IMAGE = Image(0, 0, 0, False, 0, False, NOTHING, NOTHING, NOTHING, NOTHING, Box(0, 0, 0, 0))


def _kept(make: Function) -> Function:
    @wraps(make)
    def find(texture: Texture, *arguments: Any) -> Any:
        if (key := (make, *arguments)) not in texture._layouts:
            texture._layouts[key] = make(texture, *arguments)
        return texture._layouts[key]

    return cast(Function, find)


def image_for(texture: Texture, floats: bool, blue_first: bool, is_smooth: bool, table: Table) -> Image:
    is_layer, texels = texture._is_live and not texture._is_sheet, texture.width * texture.height
    is_small = not is_layer and texels <= SMALL_TEXELS
    blank = table.blank if is_small and not is_smooth else None
    has_products = is_small and texels <= PRODUCT_TEXELS and not floats and not is_smooth
    return Image(
        texture.width,
        texture.height,
        texture._stride,
        texture.filter == "linear" or is_smooth,
        WRAPS[texture.wrap],
        is_layer and texture._texels.itemsize == 4,
        _texels(texture, floats, blue_first).view(np.uint32).ravel(),
        _pairs(texture, blue_first) if is_small and not floats else NOTHING,
        _products(texture, blue_first, table.over_base) if has_products and table.over_base is not None else NOTHING,
        _hull(texture, blank),
        _ink(texture, blank),
    )


@_kept
def _texels(texture: Texture, floats: bool, blue_first: bool) -> Array:
    texels = texture._texels
    if not blue_first and floats == (texels.itemsize == 4):
        return texels
    converted: Array = aligned_empty(texels.size, np.float32 if floats else np.uint8).reshape(-1, 4)
    converted[...] = texels[:, [2, 1, 0, 3]] if blue_first else texels
    if floats and texels.itemsize == 1:
        converted /= np.float32(255)
    return converted


@_kept
def _pairs(texture: Texture, blue_first: bool) -> Array:
    words, stride = _texels(texture, False, blue_first).view(np.uint32).ravel(), texture._stride
    pairs: Array = aligned_empty(2 * (len(words) - stride), np.uint32).reshape(-1, 2)
    pairs[:, 0], pairs[:, 1] = words[:-stride], words[stride:]
    return pairs


@_kept
def _products(texture: Texture, blue_first: bool, over_base: int) -> Array:
    texels = _texels(texture, False, blue_first).view(np.uint32).ravel()
    above, alpha = texels | over_base, texels >> 24
    planes: Array = aligned_empty(3 * len(texels), np.uint32)
    even, odd = (above & 0xFF00FF) * alpha + 0x800080, (above >> 8 & 0xFF00FF) * alpha + 0x800080
    np.concatenate([even, odd, (255 - alpha) * 0x10001], out=planes)
    return planes


def _inked(pixels: Array, blank: Blank) -> tuple[Array, Array]:
    """The columns and rows of the texels that are not blank; or none, where any texel may change the target."""
    if blank is None:
        return NOTHING, NOTHING
    v, u = np.nonzero(pixels[..., 3] if blank == "transparent" else pixels.any(axis=2))
    return u, v


@_kept
def _ink(texture: Texture, blank: Blank) -> Box:
    """A box round the texels that can change the target. It starts on a cache line, where loads are cheaper."""
    u, v = _inked(texture.pixels, blank)
    if not len(u):
        return Box(0, 0, texture.width, texture.height)
    return Box(int(u.min()) & -16, int(v.min()), int(u.max()) + 1, int(v.max()) + 1)


@_kept
def _hull(texture: Texture, blank: Blank) -> Array:
    return hull_of(texture.pixels, texture.filter, blank)


def hull_of(pixels: Array, filter: str, blank: Blank) -> Array:
    """An octagon round them, which leaves out the corners of a round sprite."""
    (u, v), (height, width, _) = _inked(pixels, blank), pixels.shape
    if not len(u):
        return NOTHING
    center, reach = (0.0, 1.0) if filter == "linear" else (0.5, 0.5)
    axes = np.array([u + center, v + center, u + v + 2 * center, u - v])
    margins = np.array([1, 1, 2, 2]) * (reach + HULL_MARGIN)
    low, high = axes.min(axis=1) - margins, axes.max(axis=1) + margins
    v, u = np.ogrid[center : center + height, center : center + width]
    kept = np.ones((height, width), bool)
    for axis, least, greatest in zip((u, v, u + v, u - v), low, high, strict=True):
        kept &= (axis > least) & (axis < greatest)
    return np.concatenate([low, high]) if kept.mean() < HULL_SHARE else NOTHING
