"""How the software renderer turns coordinates into pixels."""

import numpy as np
from numpy import float32, float64, int32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.records import Box
from rasterizer.sdl.records import LARGEST, Rect, View
from rasterizer.simd import F32x16, I32x16

REACH = 2.0**30  # Whole coordinates stop here, so that a product of two differences fits in 64 bits.


@inline
def single(value: float) -> float:
    """Rounded to a finite C float. A sum or product of two C floats comes out as if it were worked in them."""
    return np.float64(float32(min(max(value, -LARGEST), LARGEST)))


@inline
def scaled(value: float, scale: float) -> float:
    """In pixels, truncated."""
    return float(np.trunc(single(value * scale)))


@inline
def whole(value: float) -> int:
    return int(min(max(value, -REACH), REACH))


@inline
def nearest(value: float) -> int:
    """Halves go away from zero."""
    return whole(np.trunc(value) + np.trunc(2 * (value - np.trunc(value))))


@inline
def rect_pixels(view: View, rect: Rect) -> Box:
    """Size is truncated apart from position, and is never below one pixel."""
    x, y = scaled(rect.x, view.scale_x) + view.viewport.left, scaled(rect.y, view.scale_y) + view.viewport.top
    w, h = max(scaled(rect.w, view.scale_x), 1.0), max(scaled(rect.h, view.scale_y), 1.0)
    return Box(whole(x), whole(y), whole(x + w), whole(y + h))


@inline
def rect_spans(starts: F32x16, sizes: F32x16, scale: float, origin: int, low: int, high: int) -> tuple[I32x16, I32x16]:
    """One axis of `rect_pixels` for 16 rectangles, held between `low` and `high`."""
    starts = simd.convert(simd.clamp(starts * scale, -LARGEST, LARGEST), float64)
    sizes = simd.convert(simd.clamp(sizes * scale, 1, LARGEST), float64)
    first = simd.select(starts < 0, simd.ceil(starts), simd.floor(starts)) + origin
    return simd.convert(simd.clamp(first, low, high), int32), simd.convert(
        simd.clamp(first + simd.floor(sizes), low, high), int32
    )
