"""From a target's own values to 8-bit pixels with straight alpha."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from rasterizer.draw.arrays import Array, flag, real_number
from rasterizer.errors import choose

ROWS = 32  # Converted at a time, so that temporaries stay small and in cache.
BRIGHTEST = 1e9  # Its square is finite in float32.

TONEMAPS: dict[str, Callable[[Array], Array]] = {
    "none": lambda light: light,
    "reinhard": lambda light: light / (1 + light),
    # Narkowicz's fit of the ACES film curve.
    "aces": lambda light: light * (2.51 * light + 0.03) / (light * (2.43 * light + 0.59) + 0.14),
}


def srgb_to_linear(encoded: Array) -> Array:
    return np.where(encoded <= 0.04045, encoded / 12.92, ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(light: Array) -> Array:
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055)


def to_bytes(
    pixels: Array,
    premultiplied: bool,
    *,
    opaque: bool = False,
    exposure: float = 1.0,
    tonemap: str | None = None,
    dither: bool = False,
    linear: bool = False,
) -> Array:
    """A new uint8 array: (h, w, 3) if opaque, else (h, w, 4)."""
    exposure = real_number("exposure", exposure, 0, BRIGHTEST)
    opaque, dither, linear = flag("opaque", opaque), flag("dither", dither), flag("linear", linear)
    curve = choose("tonemap", "none" if tonemap is None else tonemap, TONEMAPS)
    untouched = pixels.dtype == np.uint8 and exposure == 1 and curve is TONEMAPS["none"] and not linear
    result = np.empty((*pixels.shape[:2], 3 if opaque else 4), np.uint8)
    if untouched and (opaque or not premultiplied or pixels[..., 3].min() == 255):
        for channel in range(result.shape[2]):  # Several times faster than one copy with a short inner loop.
            result[..., channel] = pixels[..., channel]
        return result
    for top in range(0, len(pixels), ROWS):
        planes = np.ascontiguousarray(np.moveaxis(pixels[top : top + ROWS], 2, 0), np.float32)
        planes = np.fmin(np.fmax(planes / 255 if pixels.dtype == np.uint8 else planes, 0), BRIGHTEST)
        color, alpha = np.minimum(curve(np.minimum(planes[:3] * exposure, BRIGHTEST)), 1), np.minimum(planes[3], 1)
        if premultiplied and not opaque:
            # A glow is brighter than its alpha. Raising alpha keeps its look over black.
            alpha = np.maximum(alpha, color.max(axis=0))
            color /= np.maximum(alpha, 1e-30)
        if linear:
            color = linear_to_srgb(color)
        offset = _dither_offsets(pixels.shape[1])[: len(alpha)] if dither and not untouched else 0.5
        for channel, plane in enumerate([*color, alpha][: result.shape[2]]):
            result[top : top + ROWS, :, channel] = plane * 255 + offset
    return result


@lru_cache(maxsize=8)
def _dither_offsets(width: int) -> Array:
    """A 16 × 16 Bayer matrix from 0 to 1, tiled. It is the same in every frame, so that video does not shimmer."""
    matrix = np.zeros((1, 1), np.float32)
    while len(matrix) < 16:
        matrix = np.block([[4 * matrix, 4 * matrix + 2], [4 * matrix + 3, 4 * matrix + 1]])
    return np.tile((matrix + 0.5) / 256, (ROWS // 16, -(-width // 16)))[:, :width]
