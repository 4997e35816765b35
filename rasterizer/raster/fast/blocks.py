"""Boxes of one colour, and blits: sprites whose texels land one to one on pixels."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy import float32, uint32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline, routine
from rasterizer.raster.jobs import record_of
from rasterizer.raster.paint.colors import byte_color, first_color, float_color
from rasterizer.raster.records import Box, Job
from rasterizer.raster.routes import BOX
from rasterizer.raster.worker import Worker
from rasterizer.raster.write.prepared import over_products, with_line_rule
from rasterizer.raster.write.rules import Rule, load_masks, with_byte_rule, with_float_rule
from rasterizer.raster.write.spans import blend_step
from rasterizer.simd import HAS_AVX512, STEP, U32x16

Fetch = Callable[["Block", int], Any]

LINE_PIXELS = 128  # Tuned: a fill of this size repays working out its line.
WIDE_WORDS = 96  # Tuned: from here a row repays starting on a cache line.
BODY_WORDS = 33 if HAS_AVX512 else 16  # Tuned: a narrower block is quicker column by column.
PRODUCT_SPRITES = 256  # Tuned: a smaller batch has too few sprites in a band to repay fetching its products.


class Block(NamedTuple):
    """A box of the target, and the words that come in."""

    box: Box
    source: Array
    start: int
    step: int  # From one word to the next: 0 if 16 words of one colour serve for all.
    pitch: int  # From one row to the next.
    is_raw: bool  # As a `Sampler` may be.


@inline
def _one_plane(block: Block, at: int) -> U32x16:
    return simd.load(block.source, at, 16)


@inline
def _float_plane(block: Block, at: int) -> U32x16:
    words = simd.load(block.source, at, 16)
    return simd.view(simd.clamp_hdr(simd.view(words, float32)), uint32) if block.is_raw else words


@inline
def _three_planes(block: Block, at: int) -> tuple[U32x16, U32x16, U32x16]:
    source = block.source
    plane = len(source) // 3
    return simd.load(source, at, 16), simd.load(source, at + plane, 16), simd.load(source, at + 2 * plane, 16)


@inline
def _walk(fetch: Fetch, rule: Rule, masks: Any, job: Job, worker: Worker, block: Block) -> None:
    """A block has a body of whole vectors, and a tail. A wide one has a head too, up to its first cache line.

    The body goes row by row. All else goes down columns, whose width is the same on each row and so costs no branch.
    """
    box, pixels, words = block.box, job.canvas.pixels, job.canvas.words
    stride = job.canvas.width * words
    width = (box.right - box.left) * words
    rows = box.bottom - box.top
    corner = box.top * stride + box.left * words
    head = -corner & STEP - 1 if width >= WIDE_WORDS else 0
    body = (width - head) & -16 if width >= BODY_WORDS else 0
    if body:
        for row in range(rows):
            at = corner + row * stride
            start = block.start + row * block.pitch
            for x in range(head, head + body, 16):
                src = fetch(block, start + x * block.step)
                simd.store(pixels, at + x, rule(masks, src, simd.load(pixels, at + x, 16)))
    end = worker.band.end
    x = 0 if head else body
    while x < width:
        is_head = x < head
        count = head if is_head else min(width - x, STEP)
        at = corner + x
        start = block.start + x * block.step
        for _ in range(rows):
            blend_step(rule, masks, pixels, at, fetch(block, start), count, end)
            at += stride
            start += block.pitch
        x += head + body if is_head else STEP


@inline
def _walk_bytes(rule: Rule, masks: Any, job: Job, worker: Worker, block: Block) -> None:
    _walk(_one_plane, rule, masks, job, worker, block)


@inline
def _walk_floats(rule: Rule, masks: Any, job: Job, worker: Worker, block: Block) -> None:
    _walk(_float_plane, rule, masks, job, worker, block)


@inline
def _block_of(job: Job, worker: Worker, shape: int, box: Box) -> Block:
    """A fill from the worker's one colour, or a copy straight from the texture."""
    record = record_of(job, shape)
    if record.route == BOX:
        return Block(box, worker.block.color[:], 0, 0, 0, False)
    sampler, words = job.material.sampler, job.canvas.words
    texel = record.source.first_texel + (box.top - record.extent[1]) * sampler.stride + box.left - record.extent[0]
    return Block(box, sampler.texels[:], texel * words, 1, sampler.stride * words, sampler.is_raw)


@routine
def draw_byte_block(job: Job, worker: Worker, shape: int, box: Box) -> None:
    block = _block_of(job, worker, shape, box)
    if record_of(job, shape).route == BOX:
        color = simd.splat(byte_color(job, first_color(job, shape)), uint32, 16)
        simd.store(worker.block.color, 0, color)
        is_large = (box.right - box.left) * (box.bottom - box.top) >= LINE_PIXELS
        if is_large and with_line_rule(_walk_bytes, job, worker, block, color):
            return
    elif len(job.material.sampler.products) and job.stop - job.first >= PRODUCT_SPRITES:
        products = Block(box, job.material.sampler.products[:], block.start, block.step, block.pitch, False)
        _walk(_three_planes, over_products, load_masks(job), job, worker, products)
        return
    with_byte_rule(_walk_bytes, job, worker, block)


@routine
def draw_float_block(job: Job, worker: Worker, shape: int, box: Box) -> None:
    simd.store(worker.block.color, 0, simd.four_pixels(float_color(job, first_color(job, shape))))
    with_float_rule(_walk_floats, job, worker, _block_of(job, worker, shape, box))
