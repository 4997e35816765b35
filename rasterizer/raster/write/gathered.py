"""The other way to write: a piece's pixels are gathered end to end, blended there, and put back.

That fills every lane however thin the shape, and leaves room between the steps. So it serves blend functions, the
edges of smooth shapes, the seams of meshes, the joints of strokes, and the probe.
"""

from collections.abc import Callable
from typing import Any

from numpy import float32, int32, uint8

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import call, call_c, inline, kernel
from rasterizer.raster.cover.queue import QueuedPiece, queued_piece
from rasterizer.raster.jobs import worker_of
from rasterizer.raster.records import Job
from rasterizer.raster.worker import Worker
from rasterizer.raster.write.probe import note_piece
from rasterizer.raster.write.rules import (
    Rule,
    load_masks,
    masked_bytes,
    masked_floats,
    partly_bytes,
    partly_floats,
    with_byte_rule,
    with_float_rule,
)
from rasterizer.raster.write.seams import add_shares, is_in_mesh, open_seams
from rasterizer.raster.write.spans import ROWS_AHEAD, load_target, store_target
from rasterizer.simd import STEP, F32x16, U32x16

Partly = Callable[[U32x16, U32x16, F32x16], U32x16]


@inline
def _gather(job: Job, worker: Worker, piece: QueuedPiece, packed: Array, words: int) -> None:
    spans, pixels, end = worker.spans, job.canvas.pixels, worker.band.end
    for span in range(piece.first_span, piece.stop_span):
        simd.prefetch(pixels, simd.get(spans.pixel, span + ROWS_AHEAD) * words)
        at = simd.get(spans.pixel, span) * words
        to = (simd.get(spans.fragment, span) - piece.fragment) * words
        width = simd.get(spans.width, span) * words
        while width > STEP:
            simd.store_step(packed, to, simd.load_step(pixels, at))
            at += STEP
            to += STEP
            width -= STEP
        simd.store_step(packed, to, load_target(pixels, at, width, end))


@inline
def _scatter(job: Job, worker: Worker, piece: QueuedPiece, packed: Array, words: int) -> None:
    spans, pixels, end = worker.spans, job.canvas.pixels, worker.band.end
    for span in range(piece.first_span, piece.stop_span):
        at = simd.get(spans.pixel, span) * words
        source = (simd.get(spans.fragment, span) - piece.fragment) * words
        width = simd.get(spans.width, span) * words
        while width > STEP:
            simd.store_step(pixels, at, simd.load_step(packed, source))
            at += STEP
            source += STEP
            width -= STEP
        result = simd.load_step(packed, source)
        store_target(pixels, at, result, load_target(pixels, at, width, end), width, end)


@inline
def _blend_packed(rule: Rule, masks: Any, job: Job, worker: Worker, work: tuple[int, int]) -> None:
    first, size = work
    for at in range(0, size, 16):
        src = simd.load(worker.fragments.colors, first + at, 16)
        simd.store(worker.write.results, at, rule(masks, src, simd.load(worker.write.below, at, 16)))


@inline
def _blend_by_function(masked: Any, job: Job, worker: Worker, piece: QueuedPiece, words: int) -> None:
    colors, below, results = worker.fragments.colors, worker.write.below, worker.write.results
    first = piece.fragment * words
    sources = simd.address_of(colors, first)
    call_c(job.material.function, sources, simd.address_of(below, 0), simd.address_of(results, 0), piece.size)
    if job.material.is_masked:
        masks = load_masks(job)
        for at in range(0, piece.size * words, 16):
            src, dst = simd.load(colors, first + at, 16), simd.load(below, at, 16)
            simd.store(results, at, masked(masks, src, dst, simd.load(results, at, 16)))


@inline
def _apply_coverage(partly: Partly, worker: Worker, piece: QueuedPiece, words: int) -> None:
    below, results = worker.write.below, worker.write.results
    for at in range(0, piece.size * words, 16):
        coverage = simd.load(worker.fragments.coverage, piece.fragment + at // words, 16)
        simd.store(results, at, partly(simd.load(results, at, 16), simd.load(below, at, 16), coverage))


@inline
def _apply_opacity(opacity: float, worker: Worker, size: int, words: int) -> None:
    below, results = worker.write.below, worker.write.results
    share = simd.splat(opacity, float32, 16)
    for at in range(0, size, 16):
        result, dst = simd.load(results, at, 16), simd.load(below, at, 16)
        if words == 4:
            simd.store(results, at, partly_floats(result, dst, share))
        else:  # Unlike coverage, it is not rounded to a byte first: its error would be the same in every pixel.
            levels = simd.to_levels(dst) + (simd.to_levels(result) - simd.to_levels(dst)) * opacity
            simd.store(results, at, simd.convert(simd.convert(levels + 0.5, int32), uint8))


@inline
def _as_edge(worker: Worker, piece: QueuedPiece) -> QueuedPiece:
    """Any part of a stroke may have to give way to its joint."""
    end = piece.fragment + piece.size
    for at in range(piece.fragment, end, 16):
        simd.store_up_to(worker.fragments.coverage, at, simd.splat(1, float32, 16), end)
    return QueuedPiece(piece.shape, True, piece.first_span, piece.stop_span, piece.fragment, piece.size)


@inline
def _write_piece(
    with_rule: Any, masked: Any, partly: Partly, words: int, job: Job, worker: Worker, number: int
) -> None:
    piece = queued_piece(worker, number)
    if job.material.write_inside and not piece.is_edge:
        call(job.material.write_inside, job, worker.number, number, number + 1)
        return
    if len(job.columns.joints) and not piece.is_edge:
        piece = _as_edge(worker, piece)
    has_seams = piece.is_edge and is_in_mesh(job, piece.shape)
    _gather(job, worker, piece, worker.write.pixels[:] if has_seams else worker.write.below[:], words)
    if has_seams:
        open_seams(job, worker, piece, words)
    if job.material.function:
        _blend_by_function(masked, job, worker, piece, words)
    else:
        with_rule(_blend_packed, job, worker, (piece.fragment * words, piece.size * words))
    if job.material.opacity < 1:
        _apply_opacity(job.material.opacity, worker, piece.size * words, words)
    if has_seams:
        add_shares(job, worker, piece, words)
    elif piece.is_edge:
        _apply_coverage(partly, worker, piece, words)
    written = worker.write.pixels[:] if has_seams else worker.write.results[:]
    if job.probe.is_on:
        note_piece(job, worker, piece, written)
    _scatter(job, worker, piece, written, words)


@kernel
def write_gathered_bytes(job: Job, thread: int, first: int, stop: int) -> int:
    for number in range(first, stop):
        _write_piece(with_byte_rule, masked_bytes, partly_bytes, 1, job, worker_of(job, thread), number)
    return 0


@kernel
def write_gathered_floats(job: Job, thread: int, first: int, stop: int) -> int:
    for number in range(first, stop):
        _write_piece(with_float_rule, masked_floats, partly_floats, 4, job, worker_of(job, thread), number)
    return 0
