"""The software renderer's lines. SDL has one method for a scale of 1, and another for every other scale."""

from typing import NamedTuple

import numpy as np

from rasterizer import simd
from rasterizer.blend.sdl_modes import BLENDMODE_NONE
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Floats
from rasterizer.raster.records import Box
from rasterizer.raster.write.probe import begin_primitive
from rasterizer.sdl.coordinates import nearest, rect_pixels, single, whole
from rasterizer.sdl.records import Destination, Rect, View
from rasterizer.sdl.software.fills import fill_box

TOP, BOTTOM, LEFT, RIGHT = 1, 2, 4, 8


class Point(NamedTuple):
    x: int
    y: int


@inline
def _outside(point: Point, box: Box) -> int:
    x, y = point
    return TOP * (y < box.top) | BOTTOM * (y >= box.bottom) | LEFT * (x < box.left) | RIGHT * (x >= box.right)


@inline
def _truncated(numerator: int, denominator: int) -> int:
    quotient = abs(numerator) // abs(denominator)
    return quotient if (numerator < 0) == (denominator < 0) else -quotient


@inline
def _clipped(start: Point, end: Point, box: Box) -> tuple[bool, Point, Point]:
    """Cohen-Sutherland in integers. Each step starts from the ends as already moved, so it bends the line a little."""
    while True:
        start_sides, end_sides = _outside(start, box), _outside(end, box)
        if start_sides & end_sides or not start_sides | end_sides:
            return start_sides == 0, start, end
        sides = start_sides or end_sides
        if sides & (TOP | BOTTOM):
            y = box.top if sides & TOP else box.bottom - 1
            moved = Point(start.x + _truncated((end.x - start.x) * (y - start.y), end.y - start.y), y)
        else:
            x = box.left if sides & LEFT else box.right - 1
            moved = Point(x, start.y + _truncated((end.y - start.y) * (x - start.x), end.x - start.x))
        start, end = (moved, end) if start_sides else (start, moved)


@inline
def _length(start: Point, end: Point) -> int:
    return max(abs(end.x - start.x), abs(end.y - start.y))


@inline
def _pixel(start: Point, end: Point, index: int) -> Point:
    """A pixel of Bresenham's line. Ties go away from the start."""
    steps, dx, dy = max(_length(start, end), 1), end.x - start.x, end.y - start.y
    x, y = (2 * index * abs(dx) + steps) // (2 * steps), (2 * index * abs(dy) + steps) // (2 * steps)
    return Point(start.x + (x if dx > 0 else -x), start.y + (y if dy > 0 else -y))


@inline
def _draw_runs(canvas: Destination, start: Point, end: Point, count: int, color: int, formula: int) -> None:
    """The line's first `count` pixels, one straight run at a time."""
    steps, turns = _length(start, end), min(abs(end.x - start.x), abs(end.y - start.y))
    first = turn = 0
    while first < count:
        last = min(((2 * turn + 1) * steps - 1) // (2 * turns), count - 1) if turns else count - 1
        a, b = _pixel(start, end, first), _pixel(start, end, last)
        fill_box(canvas, Box(min(a.x, b.x), min(a.y, b.y), max(a.x, b.x) + 1, max(a.y, b.y) + 1), color, formula)
        first, turn = last + 1, turn + 1


@inline
def _points_in_each(paths: Floats) -> int:
    return int(paths.size // max(2 * len(paths), 1))


@inline
def _point(paths: Floats, index: int) -> tuple[float, float]:
    return np.float64(simd.get(paths, 2 * index)), np.float64(simd.get(paths, 2 * index + 1))


@inline
def _vertex(view: View, paths: Floats, index: int) -> Point:
    x, y = _point(paths, index)
    return Point(whole(x) + view.viewport.left, whole(y) + view.viewport.top)


@kernel
def draw_paths(canvas: Destination, view: View, paths: Floats, color: int, formula: int) -> None:
    """Draw (paths, points, 2) at a scale of 1. A segment leaves its end to the next; the last point stands alone."""
    last = _points_in_each(paths) - 1
    for path in range(len(paths)):
        begin_primitive(canvas.probe, path)
        first = path * (last + 1)
        is_open = _vertex(view, paths, first) != _vertex(view, paths, first + last)
        for index in range(last + is_open):
            goal = _vertex(view, paths, first + min(index + 1, last))
            visible, start, end = _clipped(_vertex(view, paths, first + index), goal, view.region)
            if visible:
                steps = _length(start, end)
                with_end = index == last or end != goal or (steps == 0 and formula == BLENDMODE_NONE)
                _draw_runs(canvas, start, end, steps + with_end, color, formula)


@inline
def _bar(low: float, high: float, scale: float, with_end: bool) -> tuple[float, float]:
    """Where a level or upright segment starts, in pixels, and its length."""
    start = single(min(low, high) * scale)
    length = single(single(single(abs(high - low)) + with_end) * scale)
    return single(start + scale) if high < low and not with_end else start, length


@kernel
def draw_scaled_paths(canvas: Destination, view: View, paths: Floats, color: int, formula: int) -> None:
    """Draw (paths, points, 2) as rectangles: one for a level or upright segment, or else one for each point."""
    in_pixels = View(1.0, 1.0, view.viewport, view.region, view.width, view.height, view.is_sdl3)
    bounds = Box(0, 0, view.viewport.right - view.viewport.left, view.viewport.bottom - view.viewport.top)
    last = _points_in_each(paths) - 1
    for path in range(len(paths)):
        begin_primitive(canvas.probe, path)
        first = path * (last + 1)
        has_drawn = False
        for index in range(last):
            x1, y1 = _point(paths, first + index)
            x2, y2 = _point(paths, first + index + 1)
            is_last = index + 1 == last
            if x1 == x2 and y1 == y2 and not is_last:
                continue
            with_end = is_last and not (has_drawn and (x2, y2) == _point(paths, first))
            has_drawn = True
            if x1 == x2 or y1 == y2:
                x, w = _bar(x1, x2, view.scale_x, with_end or x1 == x2)
                y, h = _bar(y1, y2, view.scale_y, with_end or x1 != x2)
                fill_box(canvas, rect_pixels(in_pixels, Rect(x, y, w, h)), color, formula)
                continue
            visible, start, end = _clipped(Point(nearest(x1), nearest(y1)), Point(nearest(x2), nearest(y2)), bounds)
            for step in range(_length(start, end) + with_end if visible else 0):
                point = _pixel(start, end, step)
                fill_box(canvas, rect_pixels(view, Rect(float(point.x), float(point.y), 1.0, 1.0)), color, formula)
