"""How the software renderer turns coordinates into pixels."""

import numpy as np
from numpy import float32, float64, int32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.records import Box
from rasterizer.sdl.records import LARGEST, Rect, View
from rasterizer.simd import F32x16, I32x16, Vector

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
def cropped_span(start: float, size: float, limit: int) -> tuple[float, float]:
    """One axis of SDL 3's source rectangle, cut to the texture. A size below 0 means that it misses."""
    first = max(start, 0.0)
    return first, single(min(single(start + size), float(limit)) - first)


@inline
def _filled_span(start: float, size: float, is_sdl3: bool) -> tuple[int, int]:
    """SDL 2 fills at least one pixel. In SDL 3 a negative size grows backwards."""
    if not is_sdl3:
        size = max(size, 1.0)
    return whole(start + min(size, 0.0)), whole(start + max(size, 0.0))


@inline
def rect_pixels(view: View, rect: Rect) -> Box:
    """Size is truncated apart from position."""
    x = scaled(rect.x, view.scale_x) + view.viewport.left
    y = scaled(rect.y, view.scale_y) + view.viewport.top
    left, right = _filled_span(x, scaled(rect.w, view.scale_x), view.is_sdl3)
    top, bottom = _filled_span(y, scaled(rect.h, view.scale_y), view.is_sdl3)
    return Box(left, top, right, bottom)


@inline
def truncated(values: Vector) -> Vector:
    return simd.select(values < 0, simd.ceil(values), simd.floor(values))


@inline
def rect_spans(
    starts: F32x16, sizes: F32x16, scale: float, origin: int, limits: tuple[int, int], is_sdl3: bool
) -> tuple[I32x16, I32x16]:
    """One axis of `rect_pixels` for 16 rectangles, held between the limits."""
    first = simd.convert(truncated(simd.clamp(starts * scale, -LARGEST, LARGEST)), float64) + origin
    size = simd.convert(truncated(simd.clamp(sizes * scale, -LARGEST if is_sdl3 else 1.0, LARGEST)), float64)
    low = simd.clamp(first + simd.minimum(size, 0), *limits)
    high = simd.clamp(first + simd.maximum(size, 0), *limits)
    return simd.convert(low, int32), simd.convert(high, int32)
