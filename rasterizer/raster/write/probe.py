"""Note what each fragment does, for analysis."""

from typing import NamedTuple

from numpy import float32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline, routine
from rasterizer.raster.cover.queue import QueuedPiece
from rasterizer.raster.records import Job, Probe
from rasterizer.raster.worker import Worker
from rasterizer.simd import F32x16, U32x16


class Change(NamedTuple):
    """The pixels that fit in one vector, and what their fragments do to them."""

    before: U32x16
    source: U32x16
    after: U32x16
    coverage: F32x16


@inline
def begin_primitive(probe: Probe, number: int) -> None:
    if probe.is_on:
        simd.record_at(probe.tally, 0).primitive = number


@inline
def _list_event(probe: Probe, change: Change, x: int, words: int) -> None:
    tally = simd.record_at(probe.tally, 0)
    if tally.events < len(probe.events):
        event = simd.record_at(probe.events, tally.events)
        event.primitive = tally.primitive
        event.coverage = simd.lane(change.coverage, x)
        for word in range(words):
            simd.put(event.before, word, simd.lane(change.before, words * x + word))
            simd.put(event.source, word, simd.lane(change.source, words * x + word))
            simd.put(event.after, word, simd.lane(change.after, words * x + word))
    tally.events += 1


@routine
def note(probe: Probe, at: int, count: int, words: int, change: Change) -> None:
    """`count` pixels from `at` on."""
    tally = simd.record_at(probe.tally, 0)
    same_words = simd.bits(change.before == change.after)
    one_pixel = (1 << words) - 1
    covered = simd.bits(change.coverage > 0)
    for x in range(count):
        if not covered >> x & 1:
            continue
        tally.fragments += 1
        tally.unchanged += (same_words >> words * x & one_pixel) == one_pixel
        if len(probe.counts):
            simd.put(probe.counts, at + x, simd.get(probe.counts, at + x) + 1)
        if at + x == probe.watched:
            _list_event(probe, change, x, words)


@routine
def note_piece(job: Job, worker: Worker, piece: QueuedPiece, results: Array) -> None:
    """Once its results are known, and before they are stored."""
    spans, words = worker.spans, job.canvas.words
    number = piece.shape + job.offset
    begin_primitive(job.probe, simd.get(job.columns.joints, 2 * number) if len(job.columns.joints) else number)
    for span in range(piece.first_span, piece.stop_span):
        width = simd.get(spans.width, span)
        for x in range(0, width, 16 // words):
            at = simd.get(spans.pixel, span) + x
            fragment = simd.get(spans.fragment, span) + x
            count = min(width - x, 16 // words)
            change = Change(
                simd.load_first(job.canvas.pixels, words * at, words * count),
                simd.load(worker.fragments.colors, words * fragment, 16),
                simd.load(results, words * (fragment - piece.fragment), 16),
                simd.load(worker.fragments.coverage, fragment, 16) if piece.is_edge else simd.splat(1, float32, 16),
            )
            note(job.probe, at, count, words, change)
