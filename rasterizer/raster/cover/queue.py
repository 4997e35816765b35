"""The queue: fragments wait here, packed end to end, so that sampling and blending run long, steady loops."""

from typing import NamedTuple

from numpy import int32

from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.spans import Spans
from rasterizer.raster.records import Box, Record
from rasterizer.simd.lanes import Lanes, lane, maximum, minimum, ramp, select, shuffle, splat
from rasterizer.simd.memory import store

_up_1, _up_2, _up_4, _up_8 = (shuffle(range(16 - step, 32 - step)) for step in (1, 2, 4, 8))


class Piece(NamedTuple):
    """Up to 16 queued rows of one shape."""

    shape: int
    box: Box
    span: int  # The span of its first row.
    fragment: int  # Its first fragment.
    size: int
    left: Lanes


@inline
def _running_total(counts: Lanes) -> Lanes:
    zero = splat(0, int32, 16)
    counts = counts + _up_1(zero, counts)
    counts = counts + _up_2(zero, counts)
    counts = counts + _up_4(zero, counts)
    return counts + _up_8(zero, counts)


@inline
def add_spans(queue: Record, shape: int, box: Box, spans: Spans, stride: int, solid: bool) -> Piece:
    """Queue a span for each row. Solid spans all read the same 16 fragments."""
    row, span, fragment = ramp(int32), queue.spans, queue.fragments
    left = minimum(maximum(spans.left, box.left), box.right - 1)
    width = minimum(spans.right, box.right) - maximum(spans.left, box.left)
    width = select(row < box.bottom - box.top, maximum(width, 0), 0)
    ends = _running_total(width)
    size = 16 if solid else lane(ends, 15)
    store(queue.at, span, (row + box.top) * stride + left)
    store(queue.width, span, width)
    store(queue.source, span, splat(fragment, int32, 16) if solid else ends - width + fragment)
    store(queue.shape, span, splat(shape, int32, 16))
    queue.spans, queue.fragments = span + box.bottom - box.top, fragment + size
    return Piece(shape, box, span, fragment, size, left)
