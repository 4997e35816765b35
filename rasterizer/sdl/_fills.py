"""The software renderer's rectangles and points, and how it turns coordinates into pixels."""

import numpy as np
from numpy import float32, float64, int32, int64, uint32

from rasterizer.blend.sdl import BLENDMODE_NONE
from rasterizer.kernels.jit import inline, kernel
from rasterizer.kernels.lanes import Lanes, bits, ceil, convert, floor, ramp, select, shuffle, splat, trailing_zeros
from rasterizer.kernels.memory import get, join, load_first, prefetch, put, store, store_first
from rasterizer.kernels.pixels import clamp
from rasterizer.sdl._formulas import paint
from rasterizer.sdl._records import LARGEST, Box, Canvas, Floats, Rect, View

REACH = 2.0**30  # Whole coordinates stop here, so that a product of two differences fits in 64 bits.

_evens, _odds = shuffle(range(0, 32, 2)), shuffle(range(1, 32, 2))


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
def fill_box(canvas: Canvas, box: Box, color: int, formula: int) -> None:
    left, top, right, bottom = overlap(box, canvas.band)
    source = splat(color, uint32, 16)
    if left >= right:
        return
    for y in range(top, bottom):
        at, end = y * canvas.width + left, y * canvas.width + right
        if formula == BLENDMODE_NONE and right - left <= 4:  # A masked store is slow, and reaches a second cache line.
            for offset in (0, 1, 2, 3):
                put(canvas.pixels, min(at + offset, end - 1), color | canvas.forced)
        elif formula == BLENDMODE_NONE:
            while at + 16 < end:
                store(canvas.pixels, at, source | canvas.forced)
                at += 16
            store_first(canvas.pixels, at, source | canvas.forced, end - at)
        else:
            while at < end:
                paint(canvas, at, min(end - at, 16), formula, source)
                at += 16


@inline
def _spans(starts: Lanes, sizes: Lanes, scale: float, origin: int, low: int, high: int) -> tuple[Lanes, Lanes]:
    """One axis of `rect_pixels` for 16 rectangles, held between `low` and `high`."""
    starts = convert(clamp(starts * scale, -LARGEST, LARGEST), float64)
    sizes = convert(clamp(sizes * scale, 1, LARGEST), float64)
    first = select(starts < 0, ceil(starts), floor(starts)) + origin
    return convert(clamp(first, low, high), int32), convert(clamp(first + floor(sizes), low, high), int32)


@inline
def _sixteen(numbers: Floats, at: int) -> Lanes:
    return load_first(numbers, at, min(max(numbers.size - at, 0), 16))


@inline
def _place(canvas: Canvas, view: View, rects: Floats, first: int) -> int:
    """Put 16 rectangles' boxes in the scratch, and give a bit for each that meets the band."""
    band, at = canvas.band, first * rects.shape[1]
    front = _sixteen(rects, at), _sixteen(rects, at + 16)
    x, y = _evens(*front), _odds(*front)
    w = h = splat(1, float32, 16)
    if rects.shape[1] == 4:
        back = _sixteen(rects, at + 32), _sixteen(rects, at + 48)
        across, down = (x, _evens(*back)), (y, _odds(*back))
        x, w, y, h = _evens(*across), _odds(*across), _evens(*down), _odds(*down)
    left, right = _spans(x, w, view.scale_x, view.viewport.left, band.left, band.right)
    top, bottom = _spans(y, h, view.scale_y, view.viewport.top, band.top, band.bottom)
    store(canvas.scratch, 4 * (first % 64), join(left, top, right, bottom))
    return int(bits((left < right) & (top < bottom) & (ramp(int32) < len(rects) - first)))


@inline
def _placed(canvas: Canvas, index: int) -> Box:
    boxes, at = canvas.scratch, 4 * (index & -16) + (index & 15)
    return Box(
        int64(get(boxes, at)), int64(get(boxes, at + 16)), int64(get(boxes, at + 32)), int64(get(boxes, at + 48))
    )


@kernel
def fill_rects(canvas: Canvas, view: View, rects: Floats, color: int, formula: int) -> None:
    """Rows of (x, y, w, h), or of (x, y) for points. Small ones mostly wait for memory, so 64 ask for it together."""
    for group in range(0, len(rects), 64):
        waiting = 0
        for first in range(group, min(group + 64, len(rects)), 16):
            waiting |= _place(canvas, view, rects, first) << (first - group)
        ahead = waiting
        while ahead:
            box = _placed(canvas, trailing_zeros(ahead))
            prefetch(canvas.pixels, box.top * canvas.width + box.left)
            prefetch(canvas.pixels, (box.bottom - 1) * canvas.width + box.left)
            ahead &= ahead - 1
        while waiting:
            fill_box(canvas, _placed(canvas, trailing_zeros(waiting)), color, formula)
            waiting &= waiting - 1
