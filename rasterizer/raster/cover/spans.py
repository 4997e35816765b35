"""The pixels inside a shape, as one span for each of 16 rows at a time.

A span starts at the first centre on or right of the left edge, and ends before the first on or right of the right
edge. That is the top-left rule, and both shapes that share an edge compute the very same crossing.
"""

from typing import NamedTuple

from numpy import float64, inf, int32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.geometry import Corners, crosses, edge_vectors, total
from rasterizer.raster.records import Record
from rasterizer.simd import F64x4, F64x16, I32x16

# Edge functions of snapped corners are multiples of 2**-16. Half of that settles ties, and exceeds the rounding error.
TIE = 2.0**-17

# Edges are four pairs of lines x = offset + y * slope, in these parts of an array. A side that bounds nothing has an
# infinite offset. As values, LLVM would spread each over a vector before the loop, and run out of registers.
_LEFT, _RIGHT, _SLOPE = 0, 4, 8


class Spans(NamedTuple):
    left: I32x16
    right: I32x16


@inline
def set_edges(edges: Array, corners: Corners) -> None:
    cross = crosses(corners)
    dx, dy = edge_vectors(corners)
    inverse = simd.select(dy == 0, 0, 1 / dy)
    offset = cross * inverse - simd.absolute(inverse) * TIE
    downward = dy * (1.0 if total(cross) > 0 else -1.0)
    simd.store(edges, _LEFT, simd.select(downward < 0, offset, -inf))
    simd.store(edges, _RIGHT, simd.select(downward > 0, offset, inf))
    simd.store(edges, _SLOPE, dx * inverse)


@inline
def _along_hull_axes(uv: Array) -> F64x4:
    """u, v, u + v and u - v."""
    return simd.lanes_of(float64, 1, 0, 1, 1) * uv[0] + simd.lanes_of(float64, 0, 1, 1, -1) * uv[1]


@inline
def set_hull_edges(edges: Array, mapping: Record, hull: Array) -> None:
    """The screen edges of a texture's hull."""
    origin = _along_hull_axes(mapping.origin)
    per_x = _along_hull_axes(mapping.per_x)
    # A level edge is tilted by far less than the hull's margin, so that it has a crossing too.
    inverse = 1 / simd.select(simd.absolute(per_x) < 1e-9, 1e-9, per_x)
    low = (simd.load(hull, 0, 4) - origin) * inverse
    high = (simd.load(hull, 4, 4) - origin) * inverse
    simd.store(edges, _LEFT, simd.minimum(low, high))
    simd.store(edges, _RIGHT, simd.maximum(low, high))
    simd.store(edges, _SLOPE, _along_hull_axes(mapping.per_y) * inverse * -1)


@inline
def set_grown_edges(grown: Array, edges: Array, margin: float) -> None:
    """Move each edge outwards. With 0.5 a span holds the pixels that the shape touches; with -0.5, those it fills."""
    slope = simd.load(edges, _SLOPE, 4)
    reach = (simd.absolute(slope) + 1) * margin
    simd.store(grown, _LEFT, simd.load(edges, _LEFT, 4) - reach)
    simd.store(grown, _RIGHT, simd.load(edges, _RIGHT, 4) + reach)
    simd.store(grown, _SLOPE, slope)


@inline
def _whole(left: F64x16, right: F64x16) -> Spans:
    return Spans(
        simd.convert(simd.ceil(simd.minimum(left, MAX_SIDE)), int32),
        simd.convert(simd.ceil(simd.maximum(right, 0)), int32),
    )


@inline
def _inside(edges: Array, edge: int, y: F64x16, left: F64x16, right: F64x16) -> tuple[F64x16, F64x16]:
    run = y * simd.get(edges, _SLOPE + edge)
    left = simd.maximum(run + simd.get(edges, _LEFT + edge), left)
    right = simd.minimum(run + simd.get(edges, _RIGHT + edge), right)
    return left, right


@inline
def polygon_spans(edges: Array, y: F64x16) -> Spans:
    left, right = _inside(edges, 0, y, simd.splat(0, float64, 16), simd.splat(MAX_SIDE, float64, 16))
    left, right = _inside(edges, 1, y, left, right)
    left, right = _inside(edges, 2, y, left, right)
    left, right = _inside(edges, 3, y, left, right)
    return _whole(left, right)


@inline
def disc_spans(circle: Record, inset: float, y: F64x16, margin: float) -> Spans:
    """`margin` is as in `set_grown_edges`. A row that misses the disc may get a span that ends before it starts."""
    rise = simd.maximum(simd.absolute(y - circle.center_y) - margin, 0)
    radius = max(circle.radius - inset, 0.0)
    half = simd.sqrt(simd.maximum((radius - rise) * (radius + rise), 0)) + margin
    return _whole(simd.maximum(circle.center_x - half, 0), simd.minimum(circle.center_x + half, MAX_SIDE))


@inline
def shared_spans(a: Spans, b: Spans) -> Spans:
    return Spans(simd.maximum(a.left, b.left), simd.minimum(a.right, b.right))
