"""A fast path for sprites that are not turned, with the same arithmetic as `sample`.

Down a column of such a sprite the texels across never change, and along a row the texels down never do. So both are
worked out once, and fragments go straight to the target.
"""

from typing import Any, NamedTuple

from numpy import float32, int32, uint16, uint32

from rasterizer.jit.kernel import inline
from rasterizer.raster.paint.colors import byte_color, first_color, float_color
from rasterizer.raster.paint.sample import (
    TexelRows,
    filtered_floats,
    mix_across,
    mix_down,
    row_starts,
    texel_rows,
    tinted,
    weight_across,
    weight_down,
    widen_tint,
)
from rasterizer.raster.records import Array, Box, Job, Record
from rasterizer.raster.write.spans import Loop, Rule, blend_first, with_byte_rule, with_float_rule
from rasterizer.simd.lanes import Lanes, bits, convert, floor, lane, ramp, shuffle, splat, trailing_zeros, view
from rasterizer.simd.memory import get, join, load, prefetch, record_at, store
from rasterizer.simd.pixels import Halves, clamp, four_pixels
from rasterizer.simd.x86 import HAS_AVX2, STEP, permute, store_step

_evens, _odds = shuffle(range(0, 32, 2)), shuffle(range(1, 32, 2))


class Strip(NamedTuple):
    """Up to STEP columns of a sprite."""

    left: int
    top: int
    width: int
    rows: int
    first: int  # The texel row that was mixed first.
    tint: Halves


@inline
def _held(coordinate: Lanes, mapping: Record, axis: int, linear: bool) -> Lanes:
    coordinate = clamp(coordinate, mapping.low[axis], mapping.high[axis])
    return coordinate if linear else floor(coordinate)


@inline
def _rows_from(job: Job, mapping: Record, top: int, anchor: int) -> Lanes:
    """The v of 16 rows."""
    return _held(row_starts(mapping, 1, splat(anchor, int32, 16), top), mapping, 1, job.material.image.is_linear)


@inline
def _columns_from(job: Job, mapping: Record, left: int, anchor: int) -> Lanes:
    """The u of 16 columns. They count from the sprite's first column before any clip, as in `address`."""
    start = float32(anchor * mapping.per_x[0] + mapping.origin[0])
    u = (ramp(float32) + (left - anchor)) * float32(mapping.per_x[0]) + start
    return _held(u, mapping, 0, job.material.image.is_linear)


@inline
def _mixed_row(queue: Record, row: int) -> Halves:
    even, odd = load(queue.mixed_rows, 32 * row, 16), load(queue.mixed_rows, 32 * row + 16, 16)
    return Halves(view(even, uint16), view(odd, uint16))


@inline
def strip_colors(queue: Record, strip: Strip, row: int) -> Lanes:
    upper, down = get(queue.row_texel, row) - strip.first, view(splat(get(queue.row_weight, row), uint32, 16), uint16)
    return tinted(mix_down(_mixed_row(queue, upper), _mixed_row(queue, upper + 1), down), strip.tint)


@inline
def over_strip(rule: Rule, state: Any, job: Job, queue: Record, strip: Strip) -> None:
    pixels, stride, end = job.canvas.pixels, job.canvas.width, queue.end
    at = strip.top * stride + strip.left
    for row in range(strip.rows):
        blend_first(rule, state, pixels, at, strip_colors(queue, strip, row), strip.width, end)
        at += stride


@inline
def _picked_by_permutes(texels: Array, at: int, picks: Lanes, queue: Record) -> tuple[Lanes, Lanes]:
    """Texels `at + picks`, and those to their right."""
    return permute(load(texels, at, 16), picks), permute(load(texels, at + 1, 16), picks)


@inline
def _four_pairs(texels: Array, at: int, picks: Array, first: int) -> Lanes:
    a, b = load(texels, at + get(picks, first), 2), load(texels, at + get(picks, first + 1), 2)
    return join(a, b, load(texels, at + get(picks, first + 2), 2), load(texels, at + get(picks, first + 3), 2))


@inline
def _picked_by_loads(texels: Array, at: int, picks: Lanes, queue: Record) -> tuple[Lanes, Lanes]:
    """The same where vectors have 128 bits, and no instruction permutes across them."""
    low = join(_four_pairs(texels, at, queue.texel, 0), _four_pairs(texels, at, queue.texel, 4))
    high = join(_four_pairs(texels, at, queue.texel, 8), _four_pairs(texels, at, queue.texel, 12))
    return _evens(low, high), _odds(low, high)


_picked = _picked_by_permutes if HAS_AVX2 else _picked_by_loads


@inline
def draw_upright_bytes(loop: Loop, job: Job, queue: Record, shape: int, box: Box) -> None:
    """For each strip, every texel row is mixed across once, and then serves all the pixel rows that need it."""
    mapping, rows = record_at(job.workspace.mappings, shape), box.bottom - box.top
    texels, stride, pitch = job.material.image.texels, job.material.image.stride, job.canvas.width
    record, pixels = record_at(job.workspace.shapes, shape), job.canvas.pixels
    anchor = int(record.extent[0])
    for row in range(0, rows, 16):
        v = _rows_from(job, mapping, box.top + row, anchor)
        store(queue.row_texel, row, convert(v, int32))
        store(queue.row_weight, row, weight_down(v - floor(v)))
    first, last = get(queue.row_texel, 0), get(queue.row_texel, rows - 1)
    first, last = min(first, last), max(first, last)
    tint, left = widen_tint(splat(byte_color(job, first_color(job, shape)), uint32, 16)), box.left
    while left < box.right:
        u = _columns_from(job, mapping, left, anchor)
        columns, across = convert(u, int32), weight_across(u - floor(u))
        # One load brings 16 neighbouring texels, and a permute hands each pixel its own. A shrunken sprite needs more
        # than 16 for 16 pixels, so the strip ends at the first pixel whose texel was not loaded.
        window = max(lane(columns, 0) - (15 if mapping.per_x[0] < 0 else 0), 0)
        picks = view(columns - window, uint32)
        width = min(trailing_zeros(bits(picks > 15) | 1 << STEP), box.right - left)
        picks, at = picks & 15, record.texel + first * stride + window
        store(queue.texel, 0, picks)
        # A prefetch past the band would take lines from the thread that is drawing there.
        below, lowest = box.top * pitch + left, (box.bottom - 1) * pitch + left
        for row in range(last - first + 2):
            halves = mix_across(*_picked(texels, at, picks, queue), across)
            store_step(queue.mixed_rows, 32 * row, view(halves.even, uint32))
            store_step(queue.mixed_rows, 32 * row + 16, view(halves.odd, uint32))
            prefetch(pixels, below)
            prefetch(pixels, below + STEP - 1)
            at, below = at + stride, min(below + pitch, lowest)
        with_byte_rule(loop, job, queue, Strip(left, box.top, width, rows, int(first), tint))
        left += width


@inline
def float_colors(rows: TexelRows, down: float, queue: Record, x: int, tint: Lanes) -> Lanes:
    """Of four pixels."""
    return view(filtered_floats(rows, queue.texel, x, load(queue.u, x, 4), splat(down, float32, 4)) * tint, uint32)


@inline
def over_float_rows(rule: Rule, state: Any, job: Job, queue: Record, work: tuple[Box, Lanes]) -> None:
    (box, tint), pixels, end = work, job.canvas.pixels, queue.end
    width = box.right - box.left
    for row in range(box.bottom - box.top):
        at = 4 * ((box.top + row) * job.canvas.width + box.left)
        rows, down = texel_rows(job.material.image, get(queue.row_texel, row)), get(queue.row_v, row)
        for x in range(0, width, STEP // 4):
            colors = float_colors(rows, down, queue, x, tint)
            blend_first(rule, state, pixels, at + 4 * x, colors, min(4 * (width - x), STEP), end)


@inline
def draw_upright_floats(loop: Loop, job: Job, queue: Record, shape: int, box: Box) -> None:
    mapping, record = record_at(job.workspace.mappings, shape), record_at(job.workspace.shapes, shape)
    anchor, pitch = int(record.extent[0]), 4 * job.canvas.width
    for at in range(box.top * pitch + 4 * box.left, box.bottom * pitch, pitch):  # They arrive during the setup.
        prefetch(job.canvas.pixels, at)
        prefetch(job.canvas.pixels, at + 16)
    for row in range(0, box.bottom - box.top, 16):
        v = _rows_from(job, mapping, box.top + row, anchor)
        store(queue.row_texel, row, convert(v, int32))
        store(queue.row_v, row, v - floor(v))
    for x in range(0, box.right - box.left + 4 - STEP // 4, 16):  # A step samples four pixels, even if it blends fewer.
        u = _columns_from(job, mapping, box.left + x, anchor)
        store(queue.texel, x, convert(u, int32) + record.texel)
        store(queue.u, x, u - floor(u))
    with_float_rule(loop, job, queue, (box, four_pixels(float_color(job, first_color(job, shape)))))
