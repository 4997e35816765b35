"""Sprites that are not turned, in bytes, with the same arithmetic as `paint/sample.py`.

Down a column of such a sprite the texels across never change, and along a row the texels down never do. So both are
worked out once, and fragments go straight to the target. If it is smooth, its coverage is that of the column times
that of the row.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy import float32, float64, int32, uint16, uint32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.antialias import axis_coverage
from rasterizer.raster.jobs import Source, record_of, source_of, upright_of
from rasterizer.raster.paint.colors import byte_color, first_color
from rasterizer.raster.paint.sample import (
    filtered_bytes,
    from_rows,
    mix_across,
    mix_down,
    tinted,
    weight_across,
    weight_down,
    widen_tint,
)
from rasterizer.raster.records import Box, Job, Record
from rasterizer.raster.worker import Worker
from rasterizer.raster.write.rules import Rule, partly_bytes, with_byte_rule
from rasterizer.raster.write.spans import load_target, store_target
from rasterizer.simd import HAS_AVX2, STEP, F32x16, Halves, U16x32, U32x16, Vector

SHRUNKEN = 2.03  # Tuned: with more texels than this to a pixel, filtering whole rows of texels is wasteful.

Colors = Callable[[Record, "Strip", int], U32x16]


class Strip(NamedTuple):
    """Up to STEP columns of a sprite."""

    box: Box
    source: Source
    first: int  # The texel row that was mixed first.
    across: U16x32
    coverage: F32x16
    tint: Halves
    is_smooth: bool


@inline
def _held(job: Job, coordinate: F32x16, sprite: Record, axis: int) -> F32x16:
    coordinate = simd.clamp(coordinate, sprite.low[axis], sprite.high[axis])
    return coordinate if job.material.sampler.is_linear else simd.floor(coordinate)


@inline
def set_rows(job: Job, tables: Record, shape: int, box: Box, is_float: bool, is_smooth: bool) -> None:
    sprite, top = upright_of(job, shape), record_of(job, shape).extent[1]
    for row in range(0, box.bottom - box.top, STEP):
        exact = (simd.ramp(float64) + (box.top + row)) * sprite.step[1] + sprite.origin[1]
        v = _held(job, simd.convert(exact, float32), sprite, 1)
        simd.store_step(tables.row_texel, row, simd.convert(v, int32))
        if is_float:
            simd.store_step(tables.row_fraction, row, v - simd.floor(v))
        else:
            simd.store_step(tables.row_weight, row, simd.view(weight_down(v - simd.floor(v)), uint32))
        if is_smooth:
            y = simd.ramp(float32) + (box.top + row - top)
            simd.store_step(tables.row_coverage, row, axis_coverage(sprite.sides, 1, y))


@inline
def columns_from(job: Job, shape: int, left: int) -> tuple[F32x16, F32x16]:
    """The u of 16 columns, and their coverage. They count from before any clip, as in `set_coordinates`."""
    sprite, anchor = upright_of(job, shape), int(record_of(job, shape).extent[0])
    x = simd.ramp(float32) + (left - anchor)
    u = x * float32(sprite.step[0]) + float32(anchor * sprite.step[0] + sprite.origin[0])
    return _held(job, u, sprite, 0), axis_coverage(sprite.sides, 0, x)


@inline
def _mixed_row(tables: Record, row: int) -> Halves:
    even = simd.load(tables.mixed_rows, 32 * row, 16)
    odd = simd.load(tables.mixed_rows, 32 * row + 16, 16)
    return Halves(simd.view(even, uint16), simd.view(odd, uint16))


@inline
def _row_weight(tables: Record, row: int) -> U16x32:
    return simd.view(simd.splat(simd.get(tables.row_weight, row), uint32, 16), uint16)


@inline
def _from_mixed_rows(tables: Record, strip: Strip, row: int) -> U32x16:
    upper = simd.get(tables.row_texel, row) - strip.first
    texels = mix_down(_mixed_row(tables, upper), _mixed_row(tables, upper + 1), _row_weight(tables, row))
    return tinted(texels, strip.tint)


@inline
def _in_row(source: Source, column: int) -> Vector:
    return from_rows(source, source.start + column)


@inline
def _from_texels(tables: Record, strip: Strip, row: int) -> U32x16:
    texels, start, stride, _ = strip.source
    source = Source(texels, start + simd.get(tables.row_texel, row) * stride, stride, False)
    return tinted(
        filtered_bytes(_in_row, source, tables.column_texel, 0, strip.across, _row_weight(tables, row)), strip.tint
    )


@inline
def _blend_strip(colors: Colors, rule: Rule, masks: Any, job: Job, worker: Worker, strip: Strip) -> None:
    pixels, stride, end = job.canvas.pixels, job.canvas.width, worker.band.end
    tables, box = worker.upright, strip.box
    at, width = box.top * stride + box.left, box.right - box.left
    is_inside = not strip.is_smooth or simd.bits(simd.one_step(strip.coverage) < 1) & ((1 << width) - 1) == 0
    for row in range(box.bottom - box.top):
        dst = load_target(pixels, at, width, end)
        result = rule(masks, colors(tables, strip, row), dst)
        if strip.is_smooth and not (is_inside and simd.get(tables.row_coverage, row) == 1):
            result = partly_bytes(result, dst, strip.coverage * simd.get(tables.row_coverage, row))
        store_target(pixels, at, result, dst, width, end)
        at += stride


@inline
def _blend_mixed_strip(rule: Rule, masks: Any, job: Job, worker: Worker, strip: Strip) -> None:
    _blend_strip(_from_mixed_rows, rule, masks, job, worker, strip)


@inline
def _blend_shrunken_strip(rule: Rule, masks: Any, job: Job, worker: Worker, strip: Strip) -> None:
    _blend_strip(_from_texels, rule, masks, job, worker, strip)


@inline
def _picked_by_permutes(texels: Array, at: int, picks: U32x16, stored_picks: Array) -> tuple[U32x16, U32x16]:
    """Texels `at + picks`, and those to their right."""
    return simd.permute(simd.load(texels, at, 16), picks), simd.permute(simd.load(texels, at + 1, 16), picks)


@inline
def _four_pairs(texels: Array, at: int, picks: Array, first: int) -> Vector:
    return simd.join(
        simd.load(texels, at + simd.get(picks, first), 2),
        simd.load(texels, at + simd.get(picks, first + 1), 2),
        simd.load(texels, at + simd.get(picks, first + 2), 2),
        simd.load(texels, at + simd.get(picks, first + 3), 2),
    )


@inline
def _picked_by_loads(texels: Array, at: int, picks: U32x16, stored_picks: Array) -> tuple[U32x16, U32x16]:
    """The same where vectors have 128 bits, and no instruction permutes across them."""
    low = simd.join(_four_pairs(texels, at, stored_picks, 0), _four_pairs(texels, at, stored_picks, 4))
    high = simd.join(_four_pairs(texels, at, stored_picks, 8), _four_pairs(texels, at, stored_picks, 12))
    return simd.evens(low, high), simd.odds(low, high)


_picked = _picked_by_permutes if HAS_AVX2 else _picked_by_loads


@inline
def _mix_rows(job: Job, tables: Record, strip: Strip, window: int, picks: U32x16, last: int) -> None:
    """Every texel row is mixed across once, and then serves all the pixel rows that need it."""
    pixels, pitch, source = job.canvas.pixels, job.canvas.width, strip.source
    simd.store_step(tables.column_texel, 0, picks)
    at = source.start + strip.first * source.stride + window
    ahead = strip.box.top * pitch + strip.box.left
    lowest = (strip.box.bottom - 1) * pitch + strip.box.left  # Past the band, it would take another thread's lines.
    for row in range(last - strip.first + 2):
        halves = mix_across(*_picked(source.texels, at, picks, tables.column_texel), strip.across)
        simd.store_step(tables.mixed_rows, 32 * row, simd.view(halves.even, uint32))
        simd.store_step(tables.mixed_rows, 32 * row + 16, simd.view(halves.odd, uint32))
        simd.prefetch(pixels, ahead)
        simd.prefetch(pixels, ahead + STEP - 1)
        at += source.stride
        ahead = min(ahead + pitch, lowest)


@inline
def draw_upright_bytes(job: Job, worker: Worker, shape: int, box: Box, is_smooth: bool) -> None:
    tables, step = worker.upright, simd.load(upright_of(job, shape).step, 0, 2)
    set_rows(job, tables, shape, box, False, is_smooth)
    top, bottom = int(simd.get(tables.row_texel, 0)), int(simd.get(tables.row_texel, box.bottom - box.top - 1))
    tint = widen_tint(simd.splat(byte_color(job, first_color(job, shape)), uint32, 16))
    source = source_of(job, shape)
    is_shrunken = simd.bits(simd.absolute(step) < SHRUNKEN) != 0b11

    left = box.left
    while left < box.right:
        u, coverage = columns_from(job, shape, left)
        columns = simd.convert(u, int32)
        # One load brings 16 neighbouring texels, and a permute hands each pixel its own. A sprite that is a little
        # shrunken needs more than 16 for 16 pixels, so the strip ends at the first pixel whose texel was not loaded.
        is_mirrored = simd.lane(step, 0) < 0
        window = max(simd.lane(columns, 0) - (15 if is_mirrored else 0), 0)
        picks = simd.view(columns - window, uint32)
        width = STEP if is_shrunken else simd.trailing_zeros(simd.bits(simd.one_step(picks) > 15) | 1 << STEP)
        part = Box(left, box.top, min(left + width, box.right), box.bottom)
        strip = Strip(part, source, min(top, bottom), weight_across(u - simd.floor(u)), coverage, tint, is_smooth)
        if is_shrunken:
            simd.store_step(tables.column_texel, 0, columns)
            with_byte_rule(_blend_shrunken_strip, job, worker, strip)
        else:
            _mix_rows(job, tables, strip, window, picks & 15, max(top, bottom))
            with_byte_rule(_blend_mixed_strip, job, worker, strip)
        left = part.right
