"""The software renderer's rectangles and points."""

from numpy import float32, int32, uint32

from rasterizer import simd
from rasterizer.blend.sdl_modes import BLENDMODE_NONE
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Floats
from rasterizer.raster.geometry import intersect
from rasterizer.raster.records import Box
from rasterizer.raster.write.probe import begin_primitive
from rasterizer.sdl.coordinates import rect_spans
from rasterizer.sdl.records import Destination, View
from rasterizer.sdl.software.formulas import in_order, paint, write
from rasterizer.simd import F32x16


@inline
def fill_box(canvas: Destination, box: Box, color: int, formula: int) -> None:
    left, top, right, bottom = intersect(box, canvas.band)
    source = simd.splat(color, uint32, 16)
    if left >= right:
        return
    is_plain = formula == BLENDMODE_NONE and not canvas.probe.is_on
    stored = in_order(canvas, source)
    for y in range(top, bottom):
        at, end = y * canvas.width + left, y * canvas.width + right
        if is_plain and right - left <= 4:  # A vector would reach a second cache line.
            for offset in (0, 1, 2, 3):
                simd.put(canvas.pixels, min(at + offset, end - 1), simd.lane(stored, 0) | canvas.forced)
        elif is_plain:
            while at + 16 < end:
                simd.store(canvas.pixels, at, stored | canvas.forced)
                at += 16
            write(canvas, at, end - at, stored, stored)
        else:
            while at < end:
                paint(canvas, at, min(end - at, 16), formula, source)
                at += 16


@inline
def _sixteen(numbers: Floats, at: int) -> F32x16:
    return simd.load_first(numbers, at, min(max(numbers.size - at, 0), 16))


@inline
def _place(canvas: Destination, view: View, rects: Floats, columns: int, first: int) -> int:
    """Put 16 rectangles' boxes in the scratch, and give a bit for each that meets the band."""
    band, at = canvas.band, first * columns
    front = _sixteen(rects, at), _sixteen(rects, at + 16)
    x, y = simd.evens(*front), simd.odds(*front)
    w = h = simd.splat(1, float32, 16)
    if columns == 4:
        back = _sixteen(rects, at + 32), _sixteen(rects, at + 48)
        # So far x holds the first eight rectangles' x and w in turn, and y their y and h.
        across, down = (x, simd.evens(*back)), (y, simd.odds(*back))
        x, w, y, h = simd.evens(*across), simd.odds(*across), simd.evens(*down), simd.odds(*down)
    left, right = rect_spans(x, w, view.scale_x, view.viewport.left, (band.left, band.right), view.is_sdl3)
    top, bottom = rect_spans(y, h, view.scale_y, view.viewport.top, (band.top, band.bottom), view.is_sdl3)
    simd.store(canvas.scratch, 4 * (first % 64), simd.join(left, top, right, bottom))
    return int(simd.bits((left < right) & (top < bottom) & (simd.ramp(int32) < len(rects) - first)))


@inline
def _placed(canvas: Destination, index: int) -> Box:
    """The scratch holds 16 lefts, tops, rights and bottoms, and then the same for the next 16 boxes."""
    boxes, at = canvas.scratch, 4 * (index & -16) + (index & 15)
    return Box(simd.get(boxes, at), simd.get(boxes, at + 16), simd.get(boxes, at + 32), simd.get(boxes, at + 48))


@kernel
def fill_rects(canvas: Destination, view: View, rects: Floats, color: int, formula: int) -> None:
    """Rows of (x, y, w, h), or of (x, y) for points. Small ones mostly wait for memory, so 64 ask for it together."""
    columns = rects.size // max(len(rects), 1)
    for group in range(0, len(rects), 64):
        waiting = 0
        for first in range(group, min(group + 64, len(rects)), 16):
            waiting |= _place(canvas, view, rects, columns, first) << (first - group)
        ahead = waiting
        while ahead:
            box = _placed(canvas, simd.trailing_zeros(ahead))
            simd.prefetch(canvas.pixels, box.top * canvas.width + box.left)
            simd.prefetch(canvas.pixels, (box.bottom - 1) * canvas.width + box.left)
            ahead &= ahead - 1
        while waiting:
            begin_primitive(canvas.probe, group + simd.trailing_zeros(waiting))
            fill_box(canvas, _placed(canvas, simd.trailing_zeros(waiting)), color, formula)
            waiting &= waiting - 1
