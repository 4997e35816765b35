"""Blend: choose the state's rule once, and run it over spans or a block of the target."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy import float32, int32, uint32

from rasterizer.jit.kernel import inline, routine
from rasterizer.raster.records import ADDITIVE, FLAT, OVER, PREMULTIPLIED, SCALED, Array, Box, Job, Record
from rasterizer.raster.write.rules import (
    additive_bytes,
    along_line,
    along_steep_line,
    general_bytes,
    general_floats,
    line_for,
    load_state,
    over_bytes,
    over_products,
    premultiplied_bytes,
    scaled_floats,
)
from rasterizer.simd.lanes import Lanes, bits, keep_loops_rolled, ramp, select, view
from rasterizer.simd.memory import get, load, load_first, prefetch, record_at, store, store_first
from rasterizer.simd.pixels import tamed
from rasterizer.simd.x86 import HAS_AVX512, STEP, load_step, narrowed, store_step

Rule = Callable[[Any, Lanes, Lanes], Lanes]
Fetch = Callable[["Block", int], Lanes]
Loop = Callable[[Rule, Any, Job, Record, Any], None]

LOOKAHEAD = 6  # Tuned: rows between asking for pixels and blending them.
LINE_PIXELS = 128  # Tuned: a fill of this size repays working out its line.
WIDE_WORDS = 96  # Tuned: from here a row repays starting on a cache line.
PRODUCT_SPRITES = 256  # Tuned: a smaller batch has too few sprites in a band to repay fetching its products.


class Block(NamedTuple):
    """A box of the target, and the words that come in."""

    box: Box
    source: Array
    start: int
    step: int  # From one word to the next: 0 if 16 words of one colour serve for all.
    pitch: int  # From one row to the next.
    is_raw: bool  # As an `Image` may be.


@inline
def blend_of(job: Job) -> Record:
    return record_at(job.material.blend, 0)


@inline
def is_solid(job: Job) -> bool:
    return job.material.shading == FLAT and job.material.image.width == 0


@inline
def load_target(pixels: Array, at: int, count: int, end: int) -> Lanes:
    """Up to STEP words. Without mask registers it is cheaper to take all, and write the rest back, if it is ours."""
    return narrowed(load_first(pixels, at, count)) if HAS_AVX512 or at + STEP > end else load_step(pixels, at)


@inline
def store_target(pixels: Array, at: int, result: Lanes, dst: Lanes, count: int, end: int) -> None:
    if HAS_AVX512 or at + STEP > end:
        store_first(pixels, at, narrowed(result), count)
    else:
        store_step(pixels, at, select(ramp(int32) < count, result, dst))


@inline
def blend_first(rule: Rule, state: Any, pixels: Array, at: int, src: Lanes, count: int, end: int) -> None:
    dst = load_target(pixels, at, count, end)
    store_target(pixels, at, rule(state, src, dst), dst, count, end)


@inline
def _over_spans(rule: Rule, state: Any, job: Job, queue: Record, words: int) -> None:
    pixels, end, step = job.canvas.pixels, queue.end, 0 if is_solid(job) else STEP
    for span in range(queue.spans):
        upcoming = get(queue.at, span + LOOKAHEAD) * words
        prefetch(pixels, upcoming)
        prefetch(pixels, upcoming + 15)
        at, start, width = get(queue.at, span) * words, get(queue.source, span) * words, get(queue.width, span) * words
        while width > STEP:
            store_step(pixels, at, rule(state, load(queue.colors, start, 16), load_step(pixels, at)))
            at, start, width = at + STEP, start + step, width - STEP
        blend_first(rule, state, pixels, at, load(queue.colors, start, 16), width, end)


@inline
def _one_plane(block: Block, at: int) -> Lanes:
    return load(block.source, at, 16)


@inline
def _float_plane(block: Block, at: int) -> Lanes:
    words = load(block.source, at, 16)
    return view(tamed(view(words, float32)), uint32) if block.is_raw else words


@inline
def _three_planes(block: Block, at: int) -> Lanes:
    source, plane = block.source, len(block.source) // 3
    return load(source, at, 16), load(source, at + plane, 16), load(source, at + 2 * plane, 16)


@inline
def _over_block(rule: Rule, state: Any, job: Job, queue: Record, block: Block) -> None:
    _walk_block(_one_plane, rule, state, job, queue, block)


@inline
def _over_float_block(rule: Rule, state: Any, job: Job, queue: Record, block: Block) -> None:
    _walk_block(_float_plane, rule, state, job, queue, block)


@inline
def _walk_block(fetch: Fetch, rule: Rule, state: Any, job: Job, queue: Record, block: Block) -> None:
    """A block has a body of whole vectors, and a tail. A wide one has a head too, up to its first cache line.

    The body goes row by row. All else goes down columns, whose width is the same on each row and so costs no branch.
    """
    box, pixels, words, end = block.box, job.canvas.pixels, job.canvas.words, queue.end
    stride, width, rows = job.canvas.width * words, (box.right - box.left) * words, box.bottom - box.top
    corner, head, body = box.top * stride + box.left * words, 0, 0
    if width >= 16:
        head = -corner & STEP - 1 if width >= WIDE_WORDS else 0
        body = (width - head) & -16
        for row in range(rows):
            at, start = corner + row * stride, block.start + row * block.pitch
            for x in range(head, head + body, 16):
                src = fetch(block, start + x * block.step)
                store(pixels, at + x, rule(state, src, load(pixels, at + x, 16)))
    for column in range(0, width - body + (-head & STEP - 1), STEP):
        is_head = column == 0 and head > 0
        x = 0 if is_head else column + body - (-head & STEP - 1)
        at, start, count = corner + x, block.start + x * block.step, head if is_head else min(width - x, STEP)
        for _ in range(rows):
            blend_first(rule, state, pixels, at, fetch(block, start), count, end)
            at, start = at + stride, start + block.pitch


@inline
def with_byte_rule(loop: Loop, job: Job, queue: Record, work: Any) -> None:
    blend = blend_of(job)
    if blend.rule == OVER:
        loop(over_bytes, load_state(blend), job, queue, work)
    elif blend.rule == ADDITIVE:
        loop(additive_bytes, load_state(blend), job, queue, work)
    elif blend.rule == PREMULTIPLIED:
        loop(premultiplied_bytes, load_state(blend), job, queue, work)
    else:
        loop(general_bytes, load_state(blend), job, queue, work)


@inline
def with_float_rule(loop: Loop, job: Job, queue: Record, work: Any) -> None:
    if blend_of(job).rule == SCALED:
        loop(scaled_floats, load_state(blend_of(job)), job, queue, work)
    else:
        loop(general_floats, load_state(blend_of(job)), job, queue, work)


@routine
def blend_byte_spans(job: Job, queue: Record) -> None:
    with_byte_rule(_over_spans, job, queue, 1)


@routine
def blend_float_spans(job: Job, queue: Record) -> None:
    with_float_rule(_over_spans, job, queue, 4)


@routine
def blend_byte_block(job: Job, queue: Record, block: Block) -> None:
    keep_loops_rolled()
    box = block.box
    if block.step == 0 and blend_of(job).is_linear and (box.right - box.left) * (box.bottom - box.top) >= LINE_PIXELS:
        line = line_for(load_state(blend_of(job)), load(block.source, block.start, 16))
        if line.is_exact:
            if bits(line.kept > 0):
                _over_block(along_steep_line, line, job, queue, block)
            else:
                _over_block(along_line, line, job, queue, block)
            return
    if block.step and len(job.material.image.products) and job.stop - job.first >= PRODUCT_SPRITES:
        prepared = Block(box, job.material.image.products[:], block.start, block.step, block.pitch, False)
        _walk_block(_three_planes, over_products, load_state(blend_of(job)), job, queue, prepared)
    else:
        with_byte_rule(_over_block, job, queue, block)


@routine
def blend_float_block(job: Job, queue: Record, block: Block) -> None:
    keep_loops_rolled()
    with_float_rule(_over_float_block, job, queue, block)
