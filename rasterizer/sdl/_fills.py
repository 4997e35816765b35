"""The software renderer's rectangles and points, and how it turns coordinates into pixels."""

import numpy as np
from numpy import float32, uint32

from rasterizer.blend.sdl import BLENDMODE_NONE
from rasterizer.kernels.jit import inline, kernel
from rasterizer.kernels.lanes import splat
from rasterizer.kernels.memory import store, store_first
from rasterizer.sdl._formulas import paint
from rasterizer.sdl._records import LARGEST, Box, Canvas, Floats, Rect, View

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
def fill_box(canvas: Canvas, box: Box, color: int, formula: int) -> None:
    left, top, right, bottom = overlap(box, canvas.band)
    source = splat(color, uint32, 16)
    if left >= right:
        return
    for y in range(top, bottom):
        at, end = y * canvas.width + left, y * canvas.width + right
        if formula == BLENDMODE_NONE:  # Reads nothing, so it need not wait for memory.
            while at + 16 < end:
                store(canvas.pixels, at, source | canvas.forced)
                at += 16
            store_first(canvas.pixels, at, source | canvas.forced, end - at)
        else:
            while at < end:
                paint(canvas, at, min(end - at, 16), formula, source)
                at += 16


@kernel
def fill_rects(canvas: Canvas, view: View, rects: Floats, color: int, formula: int) -> None:
    """Rows of (x, y, w, h), or of (x, y) for points."""
    for index in range(len(rects)):
        w = h = 1.0
        if rects.shape[1] == 4:
            w, h = np.float64(rects[index, 2]), np.float64(rects[index, 3])
        rect = Rect(np.float64(rects[index, 0]), np.float64(rects[index, 1]), w, h)
        fill_box(canvas, rect_pixels(view, rect), color, formula)
