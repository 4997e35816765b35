"""Blend: choose the state's rule once, and run it over spans or a block of the target."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy import int32

from rasterizer.kernels.equation import (
    additive_bytes,
    along_line,
    along_steep_line,
    general_bytes,
    general_floats,
    line_for,
    load_state,
    over_bytes,
    premultiplied_bytes,
    weighted_floats,
)
from rasterizer.kernels.jit import inline, routine
from rasterizer.kernels.lanes import Lanes, bits, ramp, select
from rasterizer.kernels.layout import ADDITIVE, FLAT, OVER, PREMULTIPLIED, WEIGHTED, Array, Box, Job, Record
from rasterizer.kernels.memory import get, load, load_first, prefetch, store, store_first
from rasterizer.kernels.native import HAS_AVX512

Rule = Callable[[Any, Lanes, Lanes], Lanes]
Loop = Callable[[Rule, Any, Job, Record, Any], None]

LOOKAHEAD = 6  # Tuned: rows between asking for pixels and blending them.
LINE_PIXELS = 128  # Tuned: a fill of this size repays working out its line.
ALIGNED_WORDS = 128  # Tuned: a row of this length repays a first step to a cache line's start.


class Source(NamedTuple):
    """Incoming words."""

    words: Array
    start: int
    step: int  # From one vector to the next: 0 if they are all one colour.


class Block(NamedTuple):
    box: Box
    source: Source
    pitch: int  # From one row of the source to the next.


@inline
def is_solid(job: Job) -> bool:
    return job.paint.kind == FLAT and job.image.sampler.width == 0


@inline
def blend_first(rule: Rule, state: Any, pixels: Array, at: int, src: Lanes, count: int, end: int) -> None:
    """Blend up to 16 words. Without mask registers it is cheaper to write the rest back, if it is this thread's."""
    masked = HAS_AVX512 or at + 16 > end
    dst = load_first(pixels, at, count) if masked else load(pixels, at, 16)
    result = rule(state, src, dst)
    if masked:
        store_first(pixels, at, result, count)
    else:
        store(pixels, at, select(ramp(int32) < count, result, dst))


@inline
def _blend_row(rule: Rule, state: Any, pixels: Array, at: int, source: Source, width: int, end: int) -> None:
    start = source.start
    while width > 16:
        store(pixels, at, rule(state, load(source.words, start, 16), load(pixels, at, 16)))
        at, start, width = at + 16, start + source.step, width - 16
    blend_first(rule, state, pixels, at, load(source.words, start, 16), width, end)


@inline
def _over_spans(rule: Rule, state: Any, job: Job, queue: Record, spans: tuple[int, int, int]) -> None:
    first, stop, words = spans
    pixels, end, step = job.canvas.pixels, queue.end, 0 if is_solid(job) else 16
    for span in range(first, stop):
        upcoming = get(queue.at, span + LOOKAHEAD) * words
        prefetch(pixels, upcoming)
        prefetch(pixels, upcoming + 15)
        source = Source(queue.colors[:], get(queue.source, span) * words, step)
        _blend_row(rule, state, pixels, get(queue.at, span) * words, source, get(queue.width, span) * words, end)


@inline
def _over_block(rule: Rule, state: Any, job: Job, queue: Record, block: Block) -> None:
    box, source, pixels, words, end = block.box, block.source, job.canvas.pixels, job.canvas.words, queue.end
    stride, width = job.canvas.width * words, (box.right - box.left) * words
    at, start = box.top * stride + box.left * words, source.start
    for _ in range(box.bottom - box.top):
        prefetch(pixels, at + 4 * stride)
        prefetch(pixels, at + 4 * stride + 16)
        prefetch(pixels, at + 4 * stride + width - 1)
        head = -at & 15 if width >= ALIGNED_WORDS else 0
        if head:
            blend_first(rule, state, pixels, at, load(source.words, start, 16), head, end)
        rest = Source(source.words, start + min(head, source.step), source.step)
        _blend_row(rule, state, pixels, at + head, rest, width - head, end)
        at, start = at + stride, start + block.pitch


@inline
def with_byte_rule(loop: Loop, job: Job, queue: Record, work: Any) -> None:
    blend = job.blend[0]
    if blend.rule == OVER:
        loop(over_bytes, load_state(blend), job, queue, work)
    elif blend.rule == ADDITIVE:
        loop(additive_bytes, load_state(blend), job, queue, work)
    elif blend.rule == PREMULTIPLIED:
        loop(premultiplied_bytes, load_state(blend), job, queue, work)
    else:
        loop(general_bytes, load_state(blend), job, queue, work)


@inline
def _with_float_rule(loop: Loop, job: Job, queue: Record, work: Any) -> None:
    if job.blend[0].rule == WEIGHTED:
        loop(weighted_floats, load_state(job.blend[0]), job, queue, work)
    else:
        loop(general_floats, load_state(job.blend[0]), job, queue, work)


@routine
def blend_byte_spans(job: Job, queue: Record, first: int, stop: int) -> None:
    with_byte_rule(_over_spans, job, queue, (first, stop, 1))


@routine
def blend_float_spans(job: Job, queue: Record, first: int, stop: int) -> None:
    _with_float_rule(_over_spans, job, queue, (first, stop, 4))


@routine
def blend_byte_block(job: Job, queue: Record, block: Block) -> None:
    box, source = block.box, block.source
    if source.step == 0 and job.blend[0].is_linear and (box.right - box.left) * (box.bottom - box.top) >= LINE_PIXELS:
        line = line_for(load_state(job.blend[0]), load(source.words, source.start, 16))
        if line.is_exact:
            if bits(line.kept > 0):
                _over_block(along_steep_line, line, job, queue, block)
            else:
                _over_block(along_line, line, job, queue, block)
            return
    with_byte_rule(_over_block, job, queue, block)


@routine
def blend_float_block(job: Job, queue: Record, block: Block) -> None:
    _with_float_rule(_over_block, job, queue, block)
