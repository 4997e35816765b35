"""The queue: fragments wait here, packed end to end, so that sampling and blending run long, steady loops."""

from typing import NamedTuple

from numpy import int32

from rasterizer import simd
from rasterizer.jit.kernel import call, inline
from rasterizer.raster.cover.spans import Spans
from rasterizer.raster.records import Box, Job
from rasterizer.raster.worker import FLUSH_FRAGMENTS, FLUSH_SPANS, PIECE, Worker
from rasterizer.simd import I32x16

_up_1, _up_2, _up_4, _up_8 = (simd.shuffle(range(16 - step, 32 - step)) for step in (1, 2, 4, 8))


class Piece(NamedTuple):
    """Up to 16 queued rows of one shape."""

    shape: int
    box: Box
    span: int  # The span of its first row.
    fragment: int  # Its first fragment.
    size: int
    left: I32x16  # Where each row starts.


class QueuedPiece(NamedTuple):
    """The same, as the write stage finds it."""

    shape: int
    is_edge: bool
    first_span: int
    stop_span: int
    fragment: int
    size: int


@inline
def _running_total(counts: I32x16) -> I32x16:
    zero = simd.splat(0, int32, 16)
    counts = counts + _up_1(zero, counts)
    counts = counts + _up_2(zero, counts)
    counts = counts + _up_4(zero, counts)
    return counts + _up_8(zero, counts)


@inline
def add_piece(job: Job, worker: Worker, shape: int, box: Box, spans: Spans, is_edge: bool) -> Piece:
    """Queue a span for each row of the box."""
    row = simd.ramp(int32)
    left = simd.minimum(simd.maximum(spans.left, box.left), box.right - 1)
    width = simd.minimum(spans.right, box.right) - simd.maximum(spans.left, box.left)
    width = simd.select(row < box.bottom - box.top, simd.maximum(width, 0), 0)

    span, fragment = worker.spans.count, worker.fragments.count
    ends = _running_total(width)
    starts, size = ends - width, simd.lane(ends, 15)
    if job.material.is_solid and not is_edge:
        starts, size = simd.splat(0, int32, 16), 16
    simd.store(worker.spans.pixel, span, (row + box.top) * job.canvas.width + left)
    simd.store(worker.spans.width, span, width)
    simd.store(worker.spans.fragment, span, starts + fragment)

    pieces = worker.pieces
    simd.put(pieces.span, pieces.count, span)
    simd.put(pieces.shape, pieces.count, shape)
    simd.put(pieces.is_edge, pieces.count, is_edge)
    pieces.count += 1
    worker.spans.count = span + box.bottom - box.top
    worker.fragments.count = fragment + size
    return Piece(shape, box, span, fragment, size, left)


@inline
def queued_piece(worker: Worker, number: int) -> QueuedPiece:
    pieces, spans = worker.pieces, worker.spans
    first, stop = int(simd.get(pieces.span, number)), int(simd.get(pieces.span, number + 1))
    fragment = int(simd.get(spans.fragment, first))
    size = simd.get(spans.fragment, stop - 1) + simd.get(spans.width, stop - 1) - fragment
    is_edge = simd.get(pieces.is_edge, number) != 0
    return QueuedPiece(int(simd.get(pieces.shape, number)), is_edge, first, stop, fragment, size)


@inline
def rows_for_a_piece(box: Box) -> int:
    width = box.right - box.left
    return 16 if 16 * width <= PIECE else max(PIECE // width, 1)


@inline
def is_full(worker: Worker) -> bool:
    return bool(worker.fragments.count >= FLUSH_FRAGMENTS or worker.spans.count >= FLUSH_SPANS)


@inline
def flush(job: Job, worker: Worker) -> None:
    """Have the waiting fragments finished and written."""
    if not worker.spans.count:
        return
    if job.material.finish:
        call(job.material.finish, job, worker.number)
    simd.put(worker.pieces.span, worker.pieces.count, worker.spans.count)
    call(job.material.write, job, worker.number, 0, worker.pieces.count)
    worker.pieces.count = worker.spans.count = worker.fragments.count = 0
