"""Cover: find the pixels inside a shape, as one span for each of 16 rows at a time.

A span starts at the first centre on or right of the left edge, and ends before the first on or right of the right
edge. That is the top-left rule, and both shapes that share an edge compute the very same crossing.
"""

from typing import NamedTuple

from numpy import float64, inf, int32

from rasterizer.jit.kernel import inline
from rasterizer.raster.geometry import Corners, crosses, following, total
from rasterizer.raster.records import MAX_SIDE, Array, Record
from rasterizer.simd.lanes import (
    Lanes,
    absolute,
    ceil,
    convert,
    lanes_of,
    maximum,
    minimum,
    select,
    splat,
    sqrt,
)
from rasterizer.simd.memory import get, load, store

# Edge functions of snapped corners are multiples of 2**-16. Half of that settles ties, and exceeds the rounding error.
TIE = 2.0**-17


# Edges are four pairs of lines x = offset + y * slope, in these parts of an array. A side that bounds nothing has an
# infinite offset. As values, LLVM would spread each over a vector before the loop, and run out of registers.
_LEFT, _RIGHT, _SLOPE = 0, 4, 8


class Spans(NamedTuple):
    left: Lanes
    right: Lanes


@inline
def set_edges(edges: Array, corners: Corners) -> None:
    cross = crosses(corners)
    dx, dy = following(corners.x) - corners.x, following(corners.y) - corners.y
    level = dy == 0
    inverse = select(level, 0, 1 / dy)
    offset = cross * inverse - absolute(inverse) * TIE
    downward = dy * (1.0 if total(cross) > 0 else -1.0)
    store(edges, _LEFT, select(downward < 0, offset, -inf))
    store(edges, _RIGHT, select(downward > 0, offset, inf))
    store(edges, _SLOPE, dx * inverse)


@inline
def set_hull_edges(edges: Array, mapping: Record, hull: Array) -> None:
    """The screen edges of a texture's hull."""
    of_u, of_v = lanes_of(float64, 1, 0, 1, 1), lanes_of(float64, 0, 1, 1, -1)
    origin = of_u * mapping.origin[0] + of_v * mapping.origin[1]
    per_x = of_u * mapping.per_x[0] + of_v * mapping.per_x[1]
    per_y = of_u * mapping.per_y[0] + of_v * mapping.per_y[1]
    # A level edge is tilted by far less than the hull's margin, so that it has a crossing too.
    inverse = 1 / select(absolute(per_x) < 1e-9, 1e-9, per_x)
    low, high = (load(hull, 0, 4) - origin) * inverse, (load(hull, 4, 4) - origin) * inverse
    store(edges, _LEFT, minimum(low, high))
    store(edges, _RIGHT, maximum(low, high))
    store(edges, _SLOPE, per_y * inverse * -1)


@inline
def set_grown_edges(grown: Array, edges: Array, margin: float) -> None:
    """Move each edge outwards. With 0.5 a span holds the pixels that the shape touches; with -0.5, those it fills."""
    slope = load(edges, _SLOPE, 4)
    reach = (absolute(slope) + 1) * margin
    store(grown, _LEFT, load(edges, _LEFT, 4) - reach)
    store(grown, _RIGHT, load(edges, _RIGHT, 4) + reach)
    store(grown, _SLOPE, slope)


@inline
def _whole(left: Lanes, right: Lanes) -> Spans:
    return Spans(convert(ceil(minimum(left, MAX_SIDE)), int32), convert(ceil(maximum(right, 0)), int32))


@inline
def _inside(spans: Spans, edges: Array, edge: int, y: Lanes) -> Spans:
    run = y * get(edges, _SLOPE + edge)
    left, right = run + get(edges, _LEFT + edge), run + get(edges, _RIGHT + edge)
    return Spans(maximum(left, spans.left), minimum(right, spans.right))


@inline
def polygon_spans(edges: Array, y: Lanes) -> Spans:
    spans = Spans(splat(0, float64, 16), splat(MAX_SIDE, float64, 16))
    spans = _inside(_inside(_inside(_inside(spans, edges, 0, y), edges, 1, y), edges, 2, y), edges, 3, y)
    return _whole(spans.left, spans.right)


@inline
def disc_spans(circle: Record, inset: float, y: Lanes) -> Spans:
    x, rise, radius = circle.center_x, y - circle.center_y, max(circle.radius - inset, 0.0)
    half = sqrt(maximum((radius - rise) * (radius + rise), 0))
    return _whole(maximum(x - half, 0), minimum(x + half, MAX_SIDE))


@inline
def grown_disc_spans(circle: Record, inset: float, y: Lanes, margin: float) -> Spans:
    """See `set_grown_edges`. A row that misses the disc gets a span that ends before it starts, or none at all."""
    rise, radius = maximum(absolute(y - circle.center_y) - margin, 0), max(circle.radius - inset, 0.0)
    half = sqrt(maximum((radius - rise) * (radius + rise), 0)) + margin
    return _whole(maximum(circle.center_x - half, 0), minimum(circle.center_x + half, MAX_SIDE))
