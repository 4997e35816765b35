"""Sprites that are not turned, in floats. Layers are laid on this way, and so are most particles of a graded scene.

It goes along rows, as the cache likes. Two rows of texels are first mixed down, once for each texel, and each pixel
then only mixes two of the results across. That is the arithmetic of `paint/sample.py`, in the same order.
"""

from typing import Any, NamedTuple

from numpy import float32, int32, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.fast.specks import draw_speck
from rasterizer.raster.fast.upright import columns_from, set_rows
from rasterizer.raster.jobs import Source, source_of
from rasterizer.raster.paint.colors import first_color, float_color
from rasterizer.raster.paint.sample import FLOAT_STEP, columns_mixed, step_of_shares, step_of_texels
from rasterizer.raster.records import Box, Job, Record
from rasterizer.raster.worker import FLOAT_COLUMNS, Worker
from rasterizer.raster.write.rules import Rule, partly_channels, with_float_rule
from rasterizer.raster.write.spans import load_target, store_target
from rasterizer.simd import STEP, F32x16, U32x16

_step_four_times = simd.shuffle([index // 4 for index in range(4 * STEP)])


class Strip(NamedTuple):
    """Up to FLOAT_COLUMNS columns of a sprite."""

    box: Box
    source: Source
    first: int  # The leftmost column of texels that it needs.
    texels: int  # How many it needs from there on; or 0 if they lie so far apart that each pixel takes its own two.
    tint: F32x16
    is_smooth: bool
    is_inside: bool  # Each column is covered whole.


@inline
def _mix_down(tables: Record, strip: Strip, row: int) -> None:
    source, down = strip.source, simd.get(tables.row_fraction, row)
    start = source.start + simd.get(tables.row_texel, row) * source.stride
    if strip.texels:
        for texel in range(0, strip.texels, 2):
            simd.store(tables.mixed_texels, 4 * texel, columns_mixed(source, start + strip.first + texel, down))
    else:
        for x in range(strip.box.right - strip.box.left + FLOAT_STEP - 1 & -FLOAT_STEP):
            texel = start + simd.get(tables.column_texel, x)
            simd.store(tables.mixed_texels, 8 * x, columns_mixed(source, texel, down))


@inline
def _mixed_texels(tables: Record, places: tuple[int, int, int, int], past: int) -> F32x16:
    mixed = tables.mixed_texels
    a, b = simd.load(mixed, places[0] + past, 4), simd.load(mixed, places[1] + past, 4)
    return simd.join(a, b, simd.load(mixed, places[2] + past, 4), simd.load(mixed, places[3] + past, 4))


@inline
def _fragments(tables: Record, strip: Strip, x: int) -> U32x16:
    places = step_of_texels(tables.column_place, x)
    left, right = _mixed_texels(tables, places, 0), _mixed_texels(tables, places, 4)
    return simd.view((left + (right - left) * simd.load_step(tables.channel_fraction, 4 * x)) * strip.tint, uint32)


@inline
def _blend_strip(rule: Rule, masks: Any, job: Job, worker: Worker, strip: Strip) -> None:
    tables, pixels, end = worker.upright, job.canvas.pixels, worker.band.end
    box, width = strip.box, strip.box.right - strip.box.left
    for row in range(box.bottom - box.top):
        _mix_down(tables, strip, row)
        start = 4 * ((box.top + row) * job.canvas.width + box.left)
        row_coverage = simd.get(tables.row_coverage, row) if strip.is_smooth else float32(1)
        plain = width & -FLOAT_STEP if strip.is_inside and row_coverage == 1 else 0
        for x in range(0, plain, FLOAT_STEP):
            at = start + 4 * x
            simd.store_step(pixels, at, rule(masks, _fragments(tables, strip, x), simd.load_step(pixels, at)))
        for x in range(plain, width, FLOAT_STEP):
            at, count = start + 4 * x, min(4 * (width - x), STEP)
            dst = load_target(pixels, at, count, end)
            result = rule(masks, _fragments(tables, strip, x), dst)
            if strip.is_smooth:
                result = partly_channels(result, dst, step_of_shares(tables.column_coverage, x) * row_coverage)
            store_target(pixels, at, result, dst, count, end)


@inline
def _set_columns(job: Job, tables: Record, shape: int, box: Box, is_smooth: bool) -> bool:
    """Gives whether each is covered whole. Lanes past the last column repeat its texel, and so read nothing more."""
    width, partial = box.right - box.left, 0
    for x in range(0, width, STEP):
        u, coverage = columns_from(job, shape, box.left + x)
        last = min(width - x, STEP) - 1
        simd.store_step(
            tables.column_texel, x, simd.convert(simd.select(simd.ramp(int32) < last, u, simd.lane(u, last)), int32)
        )
        simd.store(tables.channel_fraction, 4 * x, _step_four_times(u - simd.floor(u)))
        if is_smooth:
            simd.store_step(tables.column_coverage, x, coverage)
            partial |= simd.bits(simd.one_step(coverage) < 1) & (2 << last) - 1
    return partial == 0


@inline
def draw_upright_floats(job: Job, worker: Worker, shape: int, box: Box, is_smooth: bool) -> None:
    if draw_speck(job, worker, shape, box, is_smooth):
        return
    tables, source = worker.upright, source_of(job, shape)
    set_rows(job, tables, shape, box, True, is_smooth)
    tint = simd.four_pixels(float_color(job, first_color(job, shape)))
    for left in range(box.left, box.right, FLOAT_COLUMNS):
        width = min(FLOAT_COLUMNS, box.right - left)
        part = Box(left, box.top, left + width, box.bottom)
        is_inside = _set_columns(job, tables, shape, part, is_smooth)
        one_end, other_end = int(simd.get(tables.column_texel, 0)), int(simd.get(tables.column_texel, width - 1))
        first, texels = min(one_end, other_end), abs(other_end - one_end) + 2
        is_sparse = texels > 2 * width
        for x in range(0, width, STEP):
            nearby = simd.load_step(tables.column_texel, x) - first << 2
            simd.store_step(tables.column_place, x, simd.ramp(int32) + x << 3 if is_sparse else nearby)
        strip = Strip(part, source, first, 0 if is_sparse else texels, tint, is_smooth, is_inside)
        with_float_rule(_blend_strip, job, worker, strip)
