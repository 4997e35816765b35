"""Sprites that are not turned, with the same arithmetic as `paint/sample.py`.

Down a column of such a sprite the texels across never change, and along a row the texels down never do. So both are
worked out once, and fragments go straight to the target. If it is smooth, its coverage is that of the column times
that of the row.
"""

from typing import Any, NamedTuple

from numpy import float32, int32, uint16, uint32

from rasterizer import simd
from rasterizer.checks import Array
from rasterizer.jit.kernel import inline, routine
from rasterizer.raster.cover.antialias import axis_coverage, set_box
from rasterizer.raster.jobs import corners_of, extent_box, mapping_of, record_of
from rasterizer.raster.paint.address import row_starts
from rasterizer.raster.paint.colors import byte_color, first_color, float_color
from rasterizer.raster.paint.sample import (
    filtered_floats,
    mix_across,
    mix_down,
    texel_rows,
    tinted,
    weight_across,
    weight_down,
    widen_tint,
)
from rasterizer.raster.records import Box, Job, Record
from rasterizer.raster.worker import Worker
from rasterizer.raster.write.rules import Rule, RuleLoop, partly_bytes, partly_floats, with_byte_rule, with_float_rule
from rasterizer.raster.write.spans import blend_step, load_target, store_target
from rasterizer.simd import HAS_AVX2, STEP, F32x16, Halves, U32x16, Vector


class Strip(NamedTuple):
    """Up to STEP columns of a sprite."""

    left: int
    top: int
    width: int
    rows: int
    first: int  # The texel row that was mixed first.
    tint: Halves


@inline
def _held(job: Job, coordinate: F32x16, mapping: Record, axis: int) -> F32x16:
    coordinate = simd.clamp(coordinate, mapping.low[axis], mapping.high[axis])
    return coordinate if job.material.sampler.is_linear else simd.floor(coordinate)


@inline
def _rows_from(job: Job, mapping: Record, top: int, anchor: int) -> F32x16:
    """The v of 16 rows."""
    return _held(job, row_starts(mapping, 1, simd.splat(anchor, int32, 16), top), mapping, 1)


@inline
def _columns_from(job: Job, mapping: Record, left: int, anchor: int) -> F32x16:
    """The u of 16 columns. They count from the sprite's first column before any clip, as in `set_coordinates`."""
    start = float32(anchor * mapping.per_x[0] + mapping.origin[0])
    u = (simd.ramp(float32) + (left - anchor)) * float32(mapping.per_x[0]) + start
    return _held(job, u, mapping, 0)


@inline
def _set_coverage(job: Job, worker: Worker, shape: int, box: Box) -> None:
    sprite, terms = worker.upright, worker.cover.terms
    extent = extent_box(job, shape)
    set_box(terms, corners_of(job, shape), extent)
    for row in range(0, box.bottom - box.top, 16):
        simd.store(sprite.row_coverage, row, axis_coverage(terms, 1, simd.ramp(float32) + (box.top + row - extent.top)))
    for x in range(0, box.right - box.left, 16):
        simd.store(
            sprite.column_coverage, x, axis_coverage(terms, 0, simd.ramp(float32) + (box.left + x - extent.left))
        )
    sprite.left = box.left


@inline
def _mixed_row(sprite: Record, row: int) -> Halves:
    even = simd.load(sprite.mixed_rows, 32 * row, 16)
    odd = simd.load(sprite.mixed_rows, 32 * row + 16, 16)
    return Halves(simd.view(even, uint16), simd.view(odd, uint16))


@inline
def _strip_colors(sprite: Record, strip: Strip, row: int) -> U32x16:
    upper = simd.get(sprite.row_texel, row) - strip.first
    down = simd.view(simd.splat(simd.get(sprite.row_weight, row), uint32, 16), uint16)
    return tinted(mix_down(_mixed_row(sprite, upper), _mixed_row(sprite, upper + 1), down), strip.tint)


@inline
def _blend_strip(rule: Rule, masks: Any, job: Job, worker: Worker, strip: Strip) -> None:
    pixels, stride, end = job.canvas.pixels, job.canvas.width, worker.band.end
    at = strip.top * stride + strip.left
    for row in range(strip.rows):
        blend_step(rule, masks, pixels, at, _strip_colors(worker.upright, strip, row), strip.width, end)
        at += stride


@inline
def _blend_smooth_strip(rule: Rule, masks: Any, job: Job, worker: Worker, strip: Strip) -> None:
    pixels, stride, end = job.canvas.pixels, job.canvas.width, worker.band.end
    sprite = worker.upright
    at = strip.top * stride + strip.left
    columns = simd.load(sprite.column_coverage, strip.left - sprite.left, 16)
    is_inside = simd.bits(columns < 1) & ((1 << strip.width) - 1) == 0
    for row in range(strip.rows):
        dst = load_target(pixels, at, strip.width, end)
        result = rule(masks, _strip_colors(sprite, strip, row), dst)
        if not (is_inside and simd.get(sprite.row_coverage, row) == 1):
            result = partly_bytes(result, dst, columns * simd.get(sprite.row_coverage, row))
        store_target(pixels, at, result, dst, strip.width, end)
        at += stride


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
def _draw_strips(loop: RuleLoop, job: Job, worker: Worker, shape: int, box: Box) -> None:
    """For each strip, every texel row is mixed across once, and then serves all the pixel rows that need it."""
    sprite, mapping, record = worker.upright, mapping_of(job, shape), record_of(job, shape)
    texels, stride = job.material.sampler.texels, job.material.sampler.stride
    pixels, pitch = job.canvas.pixels, job.canvas.width
    anchor = int(record.extent[0])
    rows = box.bottom - box.top
    for row in range(0, rows, 16):
        v = _rows_from(job, mapping, box.top + row, anchor)
        simd.store(sprite.row_texel, row, simd.convert(v, int32))
        simd.store(sprite.row_weight, row, weight_down(v - simd.floor(v)))
    first = int(min(simd.get(sprite.row_texel, 0), simd.get(sprite.row_texel, rows - 1)))
    last = max(simd.get(sprite.row_texel, 0), simd.get(sprite.row_texel, rows - 1))
    tint = widen_tint(simd.splat(byte_color(job, first_color(job, shape)), uint32, 16))

    left = box.left
    while left < box.right:
        u = _columns_from(job, mapping, left, anchor)
        columns = simd.convert(u, int32)
        across = weight_across(u - simd.floor(u))
        # One load brings 16 neighbouring texels, and a permute hands each pixel its own. A shrunken sprite needs more
        # than 16 for 16 pixels, so the strip ends at the first pixel whose texel was not loaded.
        is_mirrored = mapping.per_x[0] < 0
        window = max(simd.lane(columns, 0) - (15 if is_mirrored else 0), 0)
        picks = simd.view(columns - window, uint32)
        width = min(simd.trailing_zeros(simd.bits(picks > 15) | 1 << STEP), box.right - left)
        picks = picks & 15
        simd.store(sprite.column_texel, 0, picks)

        at = record.texel + first * stride + window
        ahead = box.top * pitch + left
        lowest = (box.bottom - 1) * pitch + left  # Past the band, a prefetch would take lines from another thread.
        for row in range(last - first + 2):
            halves = mix_across(*_picked(texels, at, picks, sprite.column_texel), across)
            simd.store_step(sprite.mixed_rows, 32 * row, simd.view(halves.even, uint32))
            simd.store_step(sprite.mixed_rows, 32 * row + 16, simd.view(halves.odd, uint32))
            simd.prefetch(pixels, ahead)
            simd.prefetch(pixels, ahead + STEP - 1)
            at += stride
            ahead = min(ahead + pitch, lowest)
        with_byte_rule(loop, job, worker, Strip(left, box.top, width, rows, first, tint))
        left += width


@inline
def draw_upright_bytes(job: Job, worker: Worker, shape: int, box: Box) -> None:
    _draw_strips(_blend_strip, job, worker, shape, box)


@routine
def draw_smooth_upright_bytes(job: Job, worker: Worker, shape: int, box: Box) -> None:
    _set_coverage(job, worker, shape, box)
    _draw_strips(_blend_smooth_strip, job, worker, shape, box)


@inline
def _blend_float_rows(rule: Rule, masks: Any, job: Job, worker: Worker, work: tuple[Box, F32x16, bool]) -> None:
    box, tint, is_smooth = work
    sprite, pixels, end = worker.upright, job.canvas.pixels, worker.band.end
    width = box.right - box.left
    for row in range(box.bottom - box.top):
        start = (box.top + row) * job.canvas.width + box.left
        rows = texel_rows(job.material.sampler, simd.get(sprite.row_texel, row))
        down = simd.splat(simd.get(sprite.row_fraction, row), float32, 4)
        for x in range(0, width, STEP // 4):
            at = 4 * (start + x)
            count = min(4 * (width - x), STEP)
            texels = filtered_floats(rows, sprite.column_texel, x, simd.load(sprite.column_fraction, x, 4), down)
            dst = load_target(pixels, at, count, end)
            result = rule(masks, simd.view(texels * tint, uint32), dst)
            if is_smooth:
                coverage = simd.load(sprite.column_coverage, x, 16) * simd.get(sprite.row_coverage, row)
                result = partly_floats(result, dst, coverage)
            store_target(pixels, at, result, dst, count, end)


@inline
def _draw_float_rows(job: Job, worker: Worker, shape: int, box: Box, is_smooth: bool) -> None:
    sprite, mapping, record = worker.upright, mapping_of(job, shape), record_of(job, shape)
    anchor = int(record.extent[0])
    pitch = 4 * job.canvas.width
    for at in range(box.top * pitch + 4 * box.left, box.bottom * pitch, pitch):  # They arrive during the setup.
        simd.prefetch(job.canvas.pixels, at)
        simd.prefetch(job.canvas.pixels, at + 16)
    for row in range(0, box.bottom - box.top, 16):
        v = _rows_from(job, mapping, box.top + row, anchor)
        simd.store(sprite.row_texel, row, simd.convert(v, int32))
        simd.store(sprite.row_fraction, row, v - simd.floor(v))
    spare = 4 - STEP // 4  # A step samples four pixels, even if it blends fewer.
    for x in range(0, box.right - box.left + spare, 16):
        u = _columns_from(job, mapping, box.left + x, anchor)
        simd.store(sprite.column_texel, x, simd.convert(u, int32) + record.texel)
        simd.store(sprite.column_fraction, x, u - simd.floor(u))
    tint = simd.four_pixels(float_color(job, first_color(job, shape)))
    with_float_rule(_blend_float_rows, job, worker, (box, tint, is_smooth))


@inline
def draw_upright_floats(job: Job, worker: Worker, shape: int, box: Box) -> None:
    _draw_float_rows(job, worker, shape, box, False)


@routine
def draw_smooth_upright_floats(job: Job, worker: Worker, shape: int, box: Box) -> None:
    _set_coverage(job, worker, shape, box)
    _draw_float_rows(job, worker, shape, box, True)
