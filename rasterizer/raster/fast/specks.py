"""Specks: upright sprites of a few pixels, in floats, from a texture that is white with only its alpha varying.

Most particles' textures are so. Mixing white with white gives white, so only alpha needs filtering, and one vector
holds a whole row of it. The arithmetic is that of `upright_floats.py`.
"""

from typing import Any, NamedTuple

from numpy import float32, int32, uint32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.fast.upright import columns_from, set_rows
from rasterizer.raster.jobs import record_of, source_of
from rasterizer.raster.paint.colors import first_color, float_color
from rasterizer.raster.paint.sample import FLOAT_STEP, step_of_shares
from rasterizer.raster.records import Box, Job
from rasterizer.raster.worker import Worker
from rasterizer.raster.write.rules import Rule, partly_channels, with_float_rule
from rasterizer.simd import HAS_AVX2, STEP, F32x16, I32x16


class Speck(NamedTuple):
    box: Box
    tint: F32x16
    is_smooth: bool


@inline
def _filter_alphas(worker: Worker, alphas: Array, first: int, stride: int, box: Box, u: F32x16, opacity: float) -> None:
    """Each row of fragments' alphas. `u` counts from the texel `first`. Lanes past the box get 0."""
    tables, width = worker.upright, box.right - box.left
    picks: I32x16 = simd.convert(u, int32)
    across = u - simd.floor(u)
    factors = simd.select(simd.ramp(int32) < width, simd.splat(opacity, float32, 16), 0)
    for row in range(box.bottom - box.top):
        at = first + simd.get(tables.row_texel, row) * stride
        upper = simd.load(alphas, at, 16)
        mixed = upper + (simd.load(alphas, at + stride, 16) - upper) * simd.get(tables.row_fraction, row)
        left = simd.view(simd.permute(simd.view(mixed, int32), picks), float32)
        right = simd.view(simd.permute(simd.view(mixed, int32), picks + 1 & 15), float32)
        row_alphas = (left + (right - left) * across) * factors
        if width <= STEP:  # LLVM then drops the half that nothing stores.
            simd.store_step(tables.mixed_texels, 16 * row, row_alphas)
        else:
            simd.store(tables.mixed_texels, 16 * row, row_alphas)


@inline
def _blend_speck(rule: Rule, masks: Any, job: Job, worker: Worker, speck: Speck) -> None:
    """A last step may pass the box. Its fragments there are clear, and change nothing."""
    tables, pixels, box = worker.upright, job.canvas.pixels, speck.box
    start, is_alpha = 4 * (box.top * job.canvas.width + box.left), simd.ramp(int32) & 3 == 3
    for row in range(box.bottom - box.top):
        row_coverage = simd.get(tables.row_coverage, row) if speck.is_smooth else float32(1)
        for x in range(0, box.right - box.left, FLOAT_STEP):
            colors = simd.select(is_alpha, step_of_shares(tables.mixed_texels, 16 * row + x), speck.tint)
            dst = simd.load_step(pixels, start + 4 * x)
            result = rule(masks, simd.view(colors, uint32), dst)
            if speck.is_smooth:
                result = partly_channels(result, dst, step_of_shares(tables.column_coverage, x) * row_coverage)
            simd.store_step(pixels, start + 4 * x, result)
        start += 4 * job.canvas.width


@inline
def draw_speck(job: Job, worker: Worker, shape: int, box: Box, is_smooth: bool) -> bool:
    """Gives whether the sprite is one, and so has been drawn."""
    if not HAS_AVX2:  # It needs permutes.
        return False
    alphas = (
        job.mipmaps.alphas[:] if is_smooth and record_of(job, shape).source.level else job.material.sampler.alphas[:]
    )
    width, last_row = box.right - box.left, (box.bottom - 1) * job.canvas.width
    if not len(alphas) or width > 16 or 4 * (last_row + box.right + FLOAT_STEP) > worker.band.end:
        return False
    u, coverage = columns_from(job, shape, box.left)
    one_end, other_end = simd.lane(u, 0), simd.lane(u, width - 1)
    window = int(min(one_end, other_end))
    if max(one_end, other_end) > window + 15:
        return False
    set_rows(job, worker.upright, shape, box, True, is_smooth)
    if is_smooth:
        simd.store(worker.upright.column_coverage, 0, coverage)
    source, tint = source_of(job, shape), float_color(job, first_color(job, shape))
    _filter_alphas(
        worker, alphas, source.start + window, source.stride, box, simd.clamp(u - window, 0, 15), simd.lane(tint, 3)
    )
    with_float_rule(_blend_speck, job, worker, Speck(box, simd.four_pixels(tint), is_smooth))
    return True
