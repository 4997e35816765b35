"""The software renderer's triangles: whole-pixel vertices, the top-left rule, and attributes that round down.

SDL divides integers at every pixel. Here the same quotients are planes in float64. Half a unit is added to each
numerator, which keeps it further from the next whole quotient than rounding can carry it, so the results are equal.
"""

import math
from typing import NamedTuple

from numpy import float64, int32, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.geometry import intersect
from rasterizer.raster.records import Box
from rasterizer.sdl.coordinates import scaled, truncated, whole
from rasterizer.sdl.records import WRAPS_U, WRAPS_V, Bitmap, Destination, View
from rasterizer.sdl.software.formulas import modulate, paint
from rasterizer.simd import F64x16, U32x16, Vector

RED, GREEN, BLUE, ALPHA, U, V = range(6)


class Vertex(NamedTuple):
    x: float
    y: float
    u: float
    v: float
    color: int


class Edge(NamedTuple):
    """Four times the area that an edge makes with a pixel's centre, from the first pixel on. Positive is inside."""

    start: float
    per_x: float
    per_y: float


@inline
def _snapped(vertex: Vertex, view: View, source: Bitmap) -> Vertex:
    x, y = scaled(vertex.x, view.scale_x) + view.viewport.left, scaled(vertex.y, view.scale_y) + view.viewport.top
    return Vertex(x, y, scaled(vertex.u, float(source.width)), scaled(vertex.v, float(source.height)), vertex.color)


@inline
def _last_texel(view: View, a: float, b: float, c: float) -> float:
    """SDL 2 takes the largest coordinate as an outer edge, so the texel before it is the last."""
    return math.inf if view.is_sdl3 else max(max(a, b, c) - 1, min(a, b, c))


@inline
def _attributes(vertex: Vertex, last_u: float, last_v: float) -> Vector:
    red, green, blue, alpha = vertex.color & 255, vertex.color >> 8 & 255, vertex.color >> 16 & 255, vertex.color >> 24
    return simd.lanes_of(float64, red, green, blue, alpha, min(vertex.u, last_u), min(vertex.v, last_v), 0, 0)


@inline
def _edge(p: Vertex, q: Vertex, left: int, top: int) -> Edge:
    dx, dy = q.x - p.x, q.y - p.y
    return Edge(dx * (2 * (top - p.y) + 1) - dy * (2 * (left - p.x) + 1), -2 * dy, 2 * dx)


@inline
def _narrow(edge: Edge, row: int, start: float, end: float) -> tuple[float, float]:
    """Cut a row's span to an edge's inner side. Level edges need no cut, since they lie on the bounding box."""
    crossing = (edge.start + row * edge.per_y + math.copysign(0.5, edge.per_x)) * (-1 / edge.per_x) + 1
    return max(start, crossing) if edge.per_x > 0 else start, min(end, crossing) if edge.per_x < 0 else end


@inline
def _along_row(first: Vector, per_x: Vector, attribute: int) -> F64x16:
    return simd.lane(first, attribute) + simd.ramp(float64) * simd.lane(per_x, attribute)


@inline
def _held(values: F64x16, largest: int) -> U32x16:
    return simd.convert(simd.convert(simd.clamp(values, 0, largest), int32), uint32)


@inline
def _interpolated(first: Vector, per_x: Vector, attribute: int, largest: int) -> U32x16:
    return _held(_along_row(first, per_x, attribute), largest)


@inline
def _texel(first: Vector, per_x: Vector, attribute: int, size: int, wrapping_unit: float) -> U32x16:
    """To wrap, give a unit of the numerator. A negative quotient rounds up, so its half unit goes the other way."""
    texel = _along_row(first, per_x, attribute)
    if wrapping_unit:
        texel = truncated(simd.select(texel < 0, texel - wrapping_unit, texel))
        texel = texel - truncated(texel / size) * size
        texel = simd.select(texel < 0, texel + (size - 1), texel)  # SDL's own: it is one short of a true repeat.
    return _held(texel, size - 1)


@inline
def _shaded(first: Vector, per_x: Vector) -> U32x16:
    red, green = _interpolated(first, per_x, RED, 255), _interpolated(first, per_x, GREEN, 255)
    blue, alpha = _interpolated(first, per_x, BLUE, 255), _interpolated(first, per_x, ALPHA, 255)
    return red | green << 8 | blue << 16 | alpha << 24


@inline
def draw_triangle(
    canvas: Destination, view: View, source: Bitmap, corners: tuple[Vertex, Vertex, Vertex], formula: int, flags: int
) -> None:
    a, b, c = _snapped(corners[0], view, source), _snapped(corners[1], view, source), _snapped(corners[2], view, source)
    bounds = Box(
        whole(min(a.x, b.x, c.x)), whole(min(a.y, b.y, c.y)), whole(max(a.x, b.x, c.x)), whole(max(a.y, b.y, c.y))
    )
    left, top, right, bottom = intersect(bounds, canvas.band)
    area = (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)
    if area == 0 or left >= right or top >= bottom:
        return
    if area < 0:
        b, c = c, b
    facing_a, facing_b, facing_c = _edge(b, c, left, top), _edge(c, a, left, top), _edge(a, b, left, top)

    last_u, last_v = _last_texel(view, a.u, b.u, c.u), _last_texel(view, a.v, b.v, c.v)
    at_a, unit = _attributes(a, last_u, last_v), 0.5 / abs(area)
    to_b, to_c = _attributes(b, last_u, last_v) - at_a, _attributes(c, last_u, last_v) - at_a
    origin = at_a + (to_b * facing_b.start + to_c * facing_c.start + 0.5) * unit
    per_x = (to_b * facing_b.per_x + to_c * facing_c.per_x) * unit
    per_y = (to_b * facing_b.per_y + to_c * facing_c.per_y) * unit
    is_flat = a.color == b.color == c.color

    for row in range(bottom - top):
        start, end = _narrow(facing_a, row, 0.0, float(right - left))
        start, end = _narrow(facing_b, row, start, end)
        start, end = _narrow(facing_c, row, start, end)
        if start >= end:
            continue
        for column in range(int(start), int(end), 16):
            first = origin + per_y * row + per_x * column
            pixels = simd.splat(a.color, uint32, 16) if is_flat else _shaded(first, per_x)
            if source.width:
                u = _texel(first, per_x, U, source.width, unit if flags & WRAPS_U else 0.0)
                v = _texel(first, per_x, V, source.height, unit if flags & WRAPS_V else 0.0)
                pixels = modulate(simd.gather(source.pixels, v * source.width + u), pixels)
            paint(canvas, (top + row) * canvas.width + left + column, min(int(end) - column, 16), formula, pixels)
