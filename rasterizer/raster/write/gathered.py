"""Blend the queued spans of smooth shapes. Each kind of target has a kernel, so a job compiles only its own."""

from collections.abc import Callable
from typing import Any

from rasterizer.jit.kernel import call, inline, kernel
from rasterizer.raster.cover.antialias import partly_bytes, partly_floats
from rasterizer.raster.records import Job, Record
from rasterizer.raster.write.spans import (
    LOOKAHEAD,
    Rule,
    is_solid,
    load_target,
    store_target,
    with_byte_rule,
    with_float_rule,
)
from rasterizer.simd.lanes import Lanes
from rasterizer.simd.memory import get, load, prefetch, record_at
from rasterizer.simd.x86 import STEP

Partly = Callable[[Lanes, Lanes, Lanes], Lanes]


@inline
def _over_spans(partly: Partly, words: int, rule: Rule, state: Any, job: Job, queue: Record, thread: int) -> None:
    pixels, end, inner_step = job.canvas.pixels, queue.end, 0 if is_solid(job) else STEP // words
    singly_from = 0 if job.probe.is_on else 1 if len(job.meshes.numbers) else 2  # All spans, those of edges, or none.
    for span in range(queue.spans):
        is_edge = get(queue.is_edge, span)
        if is_edge >= singly_from:
            call(job.meshes.blend_span, job, thread, span)
            continue
        prefetch(pixels, get(queue.at, span + LOOKAHEAD) * words)
        at, fragment, width = get(queue.at, span) * words, int(get(queue.source, span)), get(queue.width, span) * words
        step = STEP // words if is_edge else inner_step
        while True:
            dst = load_target(pixels, at, min(width, STEP), end)
            result = rule(state, load(queue.colors, words * fragment, 16), dst)
            if is_edge:
                result = partly(result, dst, load(queue.coverage, fragment, 16))
            store_target(pixels, at, result, dst, min(width, STEP), end)
            if width <= STEP:
                break
            at, fragment, width = at + STEP, fragment + step, width - STEP


@inline
def _over_byte_spans(rule: Rule, state: Any, job: Job, queue: Record, thread: int) -> None:
    _over_spans(partly_bytes, 1, rule, state, job, queue, thread)


@inline
def _over_float_spans(rule: Rule, state: Any, job: Job, queue: Record, thread: int) -> None:
    _over_spans(partly_floats, 4, rule, state, job, queue, thread)


@kernel
def blend_smooth_bytes(job: Job, thread: int) -> int:
    with_byte_rule(_over_byte_spans, job, record_at(job.workspace.queues, thread), thread)
    return 0


@kernel
def blend_smooth_floats(job: Job, thread: int) -> int:
    with_float_rule(_over_float_spans, job, record_at(job.workspace.queues, thread), thread)
    return 0
