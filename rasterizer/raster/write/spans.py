"""The usual way to write: each span is blended where it lies in the target.

Every kernel of this stage takes a job, a thread, and a run of that thread's queued pieces.
"""

from typing import Any

from numpy import int32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.jobs import worker_of
from rasterizer.raster.records import Job
from rasterizer.raster.worker import Worker
from rasterizer.raster.write.rules import Rule, with_byte_rule, with_float_rule
from rasterizer.simd import HAS_AVX512, STEP, U32x16

ROWS_AHEAD = 6  # Tuned: between asking for pixels and blending them.


@inline
def load_target(pixels: Array, at: int, count: int, end: int) -> U32x16:
    """Up to STEP words. Without mask registers it is cheaper to take all, and write the rest back, if it is ours."""
    if HAS_AVX512 or at + STEP > end:
        return simd.step_repeated(simd.load_first(pixels, at, count))
    return simd.step_repeated(simd.load_surely(pixels, at, STEP))


@inline
def store_target(pixels: Array, at: int, result: U32x16, dst: U32x16, count: int, end: int) -> None:
    if HAS_AVX512 or at + STEP > end:
        simd.store_first(pixels, at, simd.step_repeated(result), count)
    else:
        simd.store_step(pixels, at, simd.select(simd.ramp(int32) < count, result, dst))


@inline
def blend_step(rule: Rule, masks: Any, pixels: Array, at: int, src: U32x16, count: int, end: int) -> None:
    dst = load_target(pixels, at, count, end)
    store_target(pixels, at, rule(masks, src, dst), dst, count, end)


@inline
def _blend_spans(rule: Rule, masks: Any, job: Job, worker: Worker, work: tuple[int, int, int]) -> None:
    first, stop, words = work
    spans, colors = worker.spans, worker.fragments.colors
    pixels, end = job.canvas.pixels, worker.band.end
    step = 0 if job.material.is_solid else STEP
    for span in range(simd.get(worker.pieces.span, first), simd.get(worker.pieces.span, stop)):
        upcoming = simd.get(spans.pixel, span + ROWS_AHEAD) * words
        simd.prefetch(pixels, upcoming)
        simd.prefetch(pixels, upcoming + 15)
        at = simd.get(spans.pixel, span) * words
        source = simd.get(spans.fragment, span) * words
        width = simd.get(spans.width, span) * words
        while width > STEP:
            simd.store_step(pixels, at, rule(masks, simd.load(colors, source, 16), simd.load_step(pixels, at)))
            at += STEP
            source += step
            width -= STEP
        blend_step(rule, masks, pixels, at, simd.load(colors, source, 16), width, end)


@kernel
def write_byte_spans(job: Job, thread: int, first: int, stop: int) -> int:
    with_byte_rule(_blend_spans, job, worker_of(job, thread), (first, stop, 1))
    return 0


@kernel
def write_float_spans(job: Job, thread: int, first: int, stop: int) -> int:
    with_float_rule(_blend_spans, job, worker_of(job, thread), (first, stop, 4))
    return 0
