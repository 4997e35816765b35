"""The queue: fragments wait here, packed end to end, so that sampling and blending run long, steady loops."""

from typing import NamedTuple

from numpy import int32

from rasterizer.kernels.cover import Spans
from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import Lanes, lane, maximum, minimum, ramp, select, shuffle, splat
from rasterizer.kernels.layout import Box, Record
from rasterizer.kernels.memory import put, store

_up_1, _up_2, _up_4, _up_8 = (shuffle(range(16 - step, 32 - step)) for step in (1, 2, 4, 8))


class Piece(NamedTuple):
    """Up to 16 queued rows of one shape."""

    shape: int
    box: Box
    block: int  # The block of its first row.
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
    """Queue a block for each row. Solid blocks all read the same 16 fragments."""
    row, block, fragment = ramp(int32), queue.blocks, queue.fragments
    left = minimum(maximum(spans.left, box.left), box.right - 1)
    width = minimum(spans.right, box.right) - maximum(spans.left, box.left)
    width = select(row < box.bottom - box.top, maximum(width, 0), 0)
    ends = _running_total(width)
    size = 16 if solid else lane(ends, 15)
    store(queue.at, block, (row + box.top) * stride + left)
    store(queue.width, block, width)
    store(queue.rows, block, splat(1, int32, 16))
    store(queue.source, block, splat(fragment, int32, 16) if solid else ends - width + fragment)
    store(queue.shape, block, splat(shape, int32, 16))
    queue.blocks, queue.fragments = block + box.bottom - box.top, fragment + size
    return Piece(shape, box, block, fragment, size, left)


@inline
def add_block(queue: Record, shape: int, box: Box, stride: int, source: int) -> None:
    """Queue a rectangle. If it reads fragments and is not solid, its rows are 16 of them apart."""
    block = queue.blocks
    put(queue.at, block, box.top * stride + box.left)
    put(queue.width, block, box.right - box.left)
    put(queue.rows, block, box.bottom - box.top)
    put(queue.source, block, source)
    put(queue.shape, block, shape)
    queue.blocks = block + 1
