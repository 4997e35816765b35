"""Making levels from the texture.

Each texel of a level is the mean over its own stretch of the texture, and a share of the stretches either side. Both
kernels take a run of the levels' texels, and make whatever starts in it, so threads can share many levels or one.
"""

import math
from typing import Annotated, Any

from numpy import float32, float64, inf, int32, uint8

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Floats, Struct, Words
from rasterizer.raster.records import LEVEL, REPEAT, Record, Sampler
from rasterizer.raster.tiles import next_run
from rasterizer.simd import F32x4, F32x16

TRIMMED_FROM = 24 * 24  # Tuned: the texels from which a level repays a hull.
TRIMMED_UP_TO = 512 * 512  # A larger one is an atlas or a layer.
HULL_MARGIN = 1 / 16  # In texels: more than snapping and float32 can move a sample.
HULL_SHARE = 0.92  # Tuned: a hull that keeps more of the texture than this costs more than it saves.
FAINTEST = 1e-20


class NewLevels(Struct):
    sampler: Sampler
    levels: Annotated[Any, LEVEL]
    texels: Words
    is_float: bool  # Those are.
    reads_floats: bool  # The sampler's are.
    weighs_alpha: bool = False  # A clear texel's colour is unseen.
    hides_clear: bool = False  # A texel whose alpha is 0 changes no pixel.
    hides_zero: bool = False  # One that is all 0 changes none.
    threshold: float = -inf  # If it is 0 or more, only what each channel has above it counts.


@inline
def _folded(index: int, length: int, repeats: bool) -> int:
    """What lies past an edge. Mirroring there keeps the total light."""
    if 0 <= index < length:
        return index
    index %= length if repeats else 2 * length
    return min(index, 2 * length - 1 - index)


@inline
def _four_texels(job: NewLevels, at: int, size: int) -> F32x16:
    """From 0 to 1, and with their colours weighed. A user's own pixels have no room after them, hence the size."""
    if job.reads_floats:
        channels = simd.view(simd.load_up_to(job.sampler.texels, 4 * at, size), float32)
        channels = simd.clamp_hdr(channels) if job.sampler.is_raw else channels
    else:
        channels = simd.to_levels(simd.first_four(simd.load_up_to(job.sampler.texels, at, size))) * (1 / 255)
    if job.threshold >= 0:
        return simd.maximum(channels - job.threshold, 0)
    if job.weighs_alpha:
        return channels * simd.select(simd.ramp(int32) & 3 < 3, simd.alpha_floats(channels), 1)
    return channels


@inline
def _set_texel(job: NewLevels, at: int, color: F32x4) -> None:
    if job.is_float:
        simd.store(job.texels, 4 * at, color)
    else:
        simd.store(job.texels, at, simd.to_bytes(color))


@inline
def _set_mean(job: NewLevels, at: int, mean: F32x4) -> None:
    if job.weighs_alpha:
        alpha = max(simd.lane(mean, 3), float32(FAINTEST))
        mean = mean / simd.lanes_of(float32, alpha, alpha, alpha, 1)
    _set_texel(job, at, mean)


@inline
def _overlap(texel: int, start: float, width: float) -> float:
    return max(min(texel + 1.0, start + width) - max(float64(texel), start), 0.0)


@inline
def _add_row(job: NewLevels, y: int, left: int, right: int, weight: float, sums: Array) -> None:
    sampler = job.sampler
    (shift, band_shift), size = sampler.tile_shifts, sampler.texels.size
    tiles = simd.get(sampler.filled, y >> band_shift) if len(sampler.filled) else 1
    while tiles:
        start, stop, tiles = next_run(tiles, shift if len(sampler.filled) else 32, right)
        for x in range(max(start, left & -4), stop, 4):
            texels = _four_texels(job, y * sampler.stride + x, size)
            simd.store(sums, 4 * x, simd.load(sums, 4 * x, 16) + texels * weight)


@inline
def _mix_rows(job: NewLevels, level: Record, row: int, sums: Array) -> None:
    """One row of the level, still with the texture's columns."""
    sampler = job.sampler
    left, right = int(level.corner[0]), int(level.corner[0] + level.length[0])
    if left < 0 or right > sampler.width:
        left, right = 0, sampler.width
    for x in range(left & -4, right, 4):
        simd.store(sums, 4 * x, simd.splat(0, float32, 16))
    height, spread = level.length[1] / level.size[1], level.spread[1]
    top = row * height
    reach = height if spread else 0.0
    for tap in range(math.floor(top - reach), math.ceil(top + height + reach)):
        beside = _overlap(tap, top - height, height) + _overlap(tap, top + height, height)
        weight = ((1 - 2 * spread) * _overlap(tap, top, height) + spread * beside) / height
        y = int(level.corner[1]) + _folded(tap, int(level.length[1]), level.repeats[1] != 0)
        _add_row(job, _folded(y, sampler.height, sampler.wrap == REPEAT), left, right, weight, sums)


@inline
def _stretch_mean(job: NewLevels, level: Record, column: int, sums: Array) -> F32x4:
    width = level.length[0] / level.size[0]
    left = _folded(column, int(level.size[0]), level.repeats[0] != 0) * width
    total = simd.splat(0, float32, 4)
    for tap in range(int(left), min(math.ceil(left + width), int(level.length[0]))):
        x = _folded(int(level.corner[0]) + tap, job.sampler.width, job.sampler.wrap == REPEAT)
        total = total + simd.load(sums, 4 * x, 4) * _overlap(tap, left, width)
    return total * (1 / width)


@inline
def _mix_whole_columns(job: NewLevels, level: Record, sums: Array, first: int) -> None:
    """Each stretch is whole texels of the texture, and lends nothing to the next. That is usual for a layer."""
    width, at = int(level.length[0] / level.size[0]), 4 * int(level.corner[0])
    share = 1 / width
    for column in range(int(level.size[0])):
        total = simd.load(sums, at, 4)
        for tap in range(1, width):
            total = total + simd.load(sums, at + 4 * tap, 4)
        _set_mean(job, first + column, total * share)
        at += 4 * width


@inline
def _mix_columns(job: NewLevels, level: Record, sums: Array, first: int) -> None:
    spread, left, length = level.spread[0], level.corner[0], level.length[0]
    if not spread and int(length) % int(level.size[0]) == 0 and 0 <= left <= job.sampler.width - length:
        _mix_whole_columns(job, level, sums, first)
        return
    before, own = _stretch_mean(job, level, -1, sums), _stretch_mean(job, level, 0, sums)
    for column in range(int(level.size[0])):
        after = _stretch_mean(job, level, column + 1, sums)
        _set_mean(job, first + column, own * (1 - 2 * spread) + (before + after) * spread)
        before, own = own, after


@kernel
def shrink_rows(job: NewLevels, sums: Floats, start: int, stop: int) -> None:
    """`sums` has room for a row of the texture, and four texels more."""
    for number in range(len(job.levels)):
        level = simd.record_at(job.levels, number)
        first_row = max(-((level.start - start) // level.stride), 0)
        stop_row = min(-((level.start - stop) // level.stride), int(level.size[1]))
        for row in range(first_row, stop_row):
            _mix_rows(job, level, row, sums)
            _mix_columns(job, level, sums, level.start + row * level.stride)


@inline
def _texel(job: NewLevels, at: int) -> F32x4:
    if job.is_float:
        return simd.view(simd.load(job.texels, 4 * at, 4), float32)
    return simd.convert(simd.convert(simd.view(simd.load(job.texels, at, 1), uint8), int32), float32) * (1 / 255)


@inline
def _lend_colors(job: NewLevels, level: Record) -> None:
    """A clear texel takes its neighbours' colour, since the filter will mix it with theirs."""
    width, height = int(level.size[0]), int(level.size[1])
    for row in range(height):
        for column in range(width):
            at = level.start + row * level.stride + column
            if simd.lane(_texel(job, at), 3) > 0:
                continue
            total, weight = simd.splat(0, float32, 4), float32(0)
            for y in range(row - 1, row + 2):
                first = level.start + _folded(y, height, level.repeats[1] != 0) * level.stride
                for x in range(column - 1, column + 2):
                    other = _texel(job, first + _folded(x, width, level.repeats[0] != 0))
                    total = total + other * simd.lane(other, 3)
                    weight += simd.lane(other, 3)
            color = total * simd.lanes_of(float32, 1, 1, 1, 0) / max(weight, float32(FAINTEST))
            _set_texel(job, at, color)


@inline
def _copy_texel(job: NewLevels, to: int, source: int) -> None:
    if job.is_float:
        simd.store(job.texels, 4 * to, simd.load(job.texels, 4 * source, 4))
    else:
        simd.put(job.texels, to, simd.get(job.texels, source))


@inline
def _fill_spares(job: NewLevels, level: Record) -> None:
    """A last column and row repeat the first, as in any texture."""
    bottom = level.start + int(level.size[1]) * level.stride
    for at in range(level.start, bottom, level.stride):
        _copy_texel(job, at + level.stride - 1, at)
    for column in range(level.stride):
        _copy_texel(job, bottom + column, level.start + column)


@inline
def _is_hidden(job: NewLevels, at: int) -> bool:
    zeros = simd.bits(_texel(job, at) == 0)
    return bool(zeros >= 0b1000 if job.hides_clear else zeros == 0b1111)


@inline
def _set_hull(job: NewLevels, level: Record) -> None:
    """An octagon round the texels that can change a pixel, which leaves out the corners of a round sprite."""
    width, height = int(level.size[0]), int(level.size[1])
    low, high = simd.splat(inf, float64, 4), simd.splat(-inf, float64, 4)
    for v in range(height):
        first, left, right = level.start + v * level.stride, 0, width - 1
        while left <= right and _is_hidden(job, first + left):
            left += 1
        while left < right and _is_hidden(job, first + right):
            right -= 1
        if left <= right:
            low = simd.minimum(low, simd.lanes_of(float64, left, v, left + v, left - v))
            high = simd.maximum(high, simd.lanes_of(float64, right, v, right + v, right - v))
    margins = simd.lanes_of(float64, 1, 1, 2, 2) * (1 + HULL_MARGIN)
    low, high = low - margins, high + margins
    kept = 0.0
    for v in range(height):
        if simd.lane(low, 1) < v < simd.lane(high, 1):
            start = max(simd.lane(low, 0), simd.lane(low, 2) - v, simd.lane(low, 3) + v, 0.0)
            kept += min(simd.lane(high, 0), simd.lane(high, 2) - v, simd.lane(high, 3) + v, float64(width)) - start
    if 0 < kept < HULL_SHARE * width * height:
        simd.store(level.hull, 0, simd.join(low, high))


@kernel
def finish_levels(job: NewLevels, start: int, stop: int) -> None:
    for number in range(len(job.levels)):
        level = simd.record_at(job.levels, number)
        if start <= level.start < stop:
            if job.weighs_alpha:
                _lend_colors(job, level)
            _fill_spares(job, level)
            simd.store(level.hull, 0, simd.splat(0, float64, 8))
            if (job.hides_clear or job.hides_zero) and TRIMMED_FROM <= level.size[0] * level.size[1] <= TRIMMED_UP_TO:
                _set_hull(job, level)


@kernel
def find_hull(job: NewLevels) -> None:
    """Of its one level, whose texels are there already."""
    _set_hull(job, simd.record_at(job.levels, 0))
