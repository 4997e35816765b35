"""Blend: run a rule over the queued blocks, in order."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy import int32

from rasterizer.kernels.cache import cpu_features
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
from rasterizer.kernels.layout import ADDITIVE, FLAT, OVER, PREMULTIPLIED, WEIGHTED, Array, Job, Record
from rasterizer.kernels.memory import get, load, load_first, store, store_first

Rule = Callable[[Any, Lanes, Lanes], Lanes]

HAS_FAST_MASKS = "+avx512f" in cpu_features()
LINE_PIXELS = 128  # Tuned: a solid block of this size repays working out its line.


class Block(NamedTuple):
    """A rectangle of the target and of its source, all in words."""

    at: int
    width: int
    rows: int
    stride: int
    end: int  # Where this thread's band ends.
    source: Array
    start: int
    step: int  # From one vector of the source to the next: 0 if it is solid.
    pitch: int


@inline
def is_solid(job: Job) -> bool:
    return job.paint.kind == FLAT and job.image.sampler.width == 0


@inline
def block_at(job: Job, queue: Record, index: int, words: int, end: int) -> Block:
    start, step = get(queue.source, index), 0 if is_solid(job) else 16
    source = job.image.texels if start < 0 else queue.colors[:]
    pitch = job.image.sampler.stride * words if start < 0 else step
    at, width, rows = get(queue.at, index) * words, get(queue.width, index) * words, get(queue.rows, index)
    return Block(at, width, rows, job.canvas.width * words, end * words, source, max(start, ~start) * words, step, pitch)


@inline
def blend_block(rule: Rule, state: Any, pixels: Array, block: Block) -> None:
    whole = max(block.width - 1, 0) & -16
    rest, row, row_start = block.width - whole, block.at, block.start
    for _ in range(block.rows):
        at, start = row, row_start
        while at < row + whole:
            store(pixels, at, rule(state, load(block.source, start, 16), load(pixels, at, 16)))
            at, start = at + 16, start + block.step
        # Without mask registers it is cheaper to write spare pixels back as they were, where they are this thread's.
        masked = HAS_FAST_MASKS or at + 16 > block.end
        dst = load_first(pixels, at, rest) if masked else load(pixels, at, 16)
        result = rule(state, load(block.source, start, 16), dst)
        if masked:
            store_first(pixels, at, result, rest)
        else:
            store(pixels, at, select(ramp(int32) < rest, result, dst))
        row, row_start = row + block.stride, row_start + block.pitch


@routine
def blend_bytes(job: Job, queue: Record, first: int, stop: int, end: int) -> None:
    state, rule, pixels = load_state(job.blend[0]), job.blend[0].rule, job.canvas.pixels
    has_lines = is_solid(job) and job.blend[0].is_linear != 0
    for index in range(first, stop):
        block = block_at(job, queue, index, 1, end)
        if has_lines and block.width * block.rows >= LINE_PIXELS:
            line = line_for(state, load(block.source, block.start, 16))
            if line.is_exact:
                if bits(line.kept > 0):
                    blend_block(along_steep_line, line, pixels, block)
                else:
                    blend_block(along_line, line, pixels, block)
                continue
        if rule == OVER:
            blend_block(over_bytes, state, pixels, block)
        elif rule == ADDITIVE:
            blend_block(additive_bytes, state, pixels, block)
        elif rule == PREMULTIPLIED:
            blend_block(premultiplied_bytes, state, pixels, block)
        else:
            blend_block(general_bytes, state, pixels, block)


@routine
def blend_floats(job: Job, queue: Record, first: int, stop: int, end: int) -> None:
    state, rule = load_state(job.blend[0]), job.blend[0].rule
    for index in range(first, stop):
        block = block_at(job, queue, index, 4, end)
        if rule == WEIGHTED:
            blend_block(weighted_floats, state, job.canvas.pixels, block)
        else:
            blend_block(general_floats, state, job.canvas.pixels, block)
