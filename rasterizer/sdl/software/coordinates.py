"""How the software renderer turns coordinates into pixels."""

import numpy as np
from numpy import float32, float64, int32

from rasterizer.jit.kernel import inline
from rasterizer.raster.records import Box
from rasterizer.sdl.records import LARGEST, Rect, View
from rasterizer.simd.lanes import Lanes, ceil, convert, floor, select
from rasterizer.simd.pixels import clamp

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
def overlap(a: Box, b: Box) -> Box:
    return Box(max(a.left, b.left), max(a.top, b.top), min(a.right, b.right), min(a.bottom, b.bottom))


@inline
def rect_pixels(view: View, rect: Rect) -> Box:
    """Size is truncated apart from position, and is never below one pixel."""
    x, y = scaled(rect.x, view.scale_x) + view.viewport.left, scaled(rect.y, view.scale_y) + view.viewport.top
    w, h = max(scaled(rect.w, view.scale_x), 1.0), max(scaled(rect.h, view.scale_y), 1.0)
    return Box(whole(x), whole(y), whole(x + w), whole(y + h))


@inline
def rect_spans(starts: Lanes, sizes: Lanes, scale: float, origin: int, low: int, high: int) -> tuple[Lanes, Lanes]:
    """One axis of `rect_pixels` for 16 rectangles, held between `low` and `high`."""
    starts = convert(clamp(starts * scale, -LARGEST, LARGEST), float64)
    sizes = convert(clamp(sizes * scale, 1, LARGEST), float64)
    first = select(starts < 0, ceil(starts), floor(starts)) + origin
    return convert(clamp(first, low, high), int32), convert(clamp(first + floor(sizes), low, high), int32)
