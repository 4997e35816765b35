"""Cover: find the pixels inside a shape, as one span for each of 16 rows at a time.

A span starts at the first centre on or right of the left edge, and ends before the first on or right of the right
edge. That is the top-left rule, and both shapes that share an edge compute the very same crossing.
"""

from typing import NamedTuple

from numpy import float64, inf, int32

from rasterizer.kernels.geometry import Corners, crosses, following, total
from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import (
    Lanes,
    absolute,
    ceil,
    convert,
    lane,
    lanes_of,
    maximum,
    minimum,
    select,
    splat,
    sqrt,
)
from rasterizer.kernels.layout import MAX_SIDE, Array, Record
from rasterizer.kernels.memory import load
from rasterizer.kernels.pixels import clamp

# Edge functions of snapped corners are multiples of 2**-16. Half of that settles ties, and exceeds the rounding error.
TIE = 2.0**-17


class Edges(NamedTuple):
    """Four pairs of lines x = offset + y * slope. A side that bounds nothing has an infinite offset."""

    left: Lanes
    right: Lanes
    slope: Lanes


class Spans(NamedTuple):
    left: Lanes
    right: Lanes


@inline
def edges_of(corners: Corners) -> Edges:
    cross = crosses(corners)
    dx, dy = following(corners.x) - corners.x, following(corners.y) - corners.y
    level = dy == 0
    inverse = select(level, 0, 1 / dy)
    offset = cross * inverse - absolute(inverse) * TIE
    downward = dy * (1.0 if total(cross) > 0 else -1.0)
    return Edges(select(downward < 0, offset, -inf), select(downward > 0, offset, inf), dx * inverse)


@inline
def hull_edges(mapping: Record, hull: Array) -> Edges:
    """The screen edges of a texture's hull."""
    of_u, of_v = lanes_of(float64, 1, 0, 1, 1), lanes_of(float64, 0, 1, 1, -1)
    origin = of_u * mapping.origin[0] + of_v * mapping.origin[1]
    per_x = of_u * mapping.per_x[0] + of_v * mapping.per_x[1]
    per_y = of_u * mapping.per_y[0] + of_v * mapping.per_y[1]
    # A level edge is tilted by far less than the hull's margin, so that it has a crossing too.
    inverse = 1 / select(absolute(per_x) < 1e-9, 1e-9, per_x)
    low, high = (load(hull, 0, 4) - origin) * inverse, (load(hull, 4, 4) - origin) * inverse
    return Edges(minimum(low, high), maximum(low, high), per_y * inverse * -1)


@inline
def _whole(left: Lanes, right: Lanes) -> Spans:
    return Spans(convert(ceil(clamp(left, 0, MAX_SIDE)), int32), convert(ceil(clamp(right, 0, MAX_SIDE)), int32))


@inline
def polygon_spans(edges: Edges, y: Lanes) -> Spans:
    left, right = splat(0, float64, 16), splat(MAX_SIDE, float64, 16)
    for edge in range(4):
        run = y * lane(edges.slope, edge)
        left, right = maximum(run + lane(edges.left, edge), left), minimum(run + lane(edges.right, edge), right)
    left, right = minimum(left, MAX_SIDE), maximum(right, 0)
    return Spans(convert(ceil(left), int32), convert(ceil(right), int32))


@inline
def disc_spans(circle: Lanes, inset: float, y: Lanes) -> Spans:
    radius, rise = max(lane(circle, 2) - inset, 0.0), y - lane(circle, 1)
    half = sqrt(maximum((radius - rise) * (radius + rise), 0))
    return _whole(lane(circle, 0) - half, lane(circle, 0) + half)
