"""Which level each shape samples.

A GPU mixes two levels that are an octave apart. Here there are four steps to the octave, so that the nearest will do
and one bilinear sample is enough. Width and height shrink separately, so a spark that is stretched along its motion
stays sharp along it. Each region has levels of its own, which hold nothing of its neighbours.
"""

from typing import Annotated, Any

import numpy as np
from numpy import float32, float64, int32, int64

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel, routine
from rasterizer.jit.structs import Integers, Numbers, Struct
from rasterizer.raster.place.matrix import scaled_size
from rasterizer.raster.place.sprites import sprite_scale, swapped
from rasterizer.raster.records import CLAMP, LEVEL, REGION, REPEAT, Matrix, Record, Sampler
from rasterizer.simd import F64x2, Vector

STEPS = 64  # Along each axis. 0 is the texture itself, and 1 has its size but clear texels lend no colour.
QUARTER = 9  # The step at which a side has shrunk to a quarter.
BLUR = 0.47  # Tuned: a sample's standard deviation, in pixels. With less, a thin line flickers as it drifts.
OVERSAMPLED = 2.6, 9.0  # Tuned: between these sizes a level has two texels a pixel, as one is too coarse for that blur.

# A positive float32's bits are nearly its logarithm. Their top ones give four steps an octave on every CPU.
_ONE, _STEP_SHIFT = 0x3F800000, 21
_ROUNDING = 1024  # In those bits. A scale this near to 1 was meant to be 1.

# The levels so far. The first is the texture itself.
TOTALS = np.dtype(
    [
        ("levels", "i8"),
        ("indexed", "i8"),  # How many of them the index has.
        ("texels", "i8"),  # That the others take.
        ("search", "i8"),  # The number of the last one.
        ("found_texels", "i8"),  # Of the levels that it found, each counted once.
        ("found_sources", "i8"),  # The texture's texels that those are made from.
    ]
)


class Search(Struct):
    """A batch, and the levels of its texture, which must have room for all that it may add."""

    is_triangles: bool
    points: Numbers
    sizes: Numbers
    uvs: Numbers
    picks: Integers
    regions: Annotated[Any, REGION]
    matrix: Matrix
    sampler: Sampler
    copies: bool  # Even a shape that is not shrunk needs a level.
    is_large: bool  # Every pair of steps together would take too much memory.
    is_whole: bool  # All regions share the levels of the whole texture.
    totals: Annotated[Any, TOTALS]
    levels: Annotated[Any, LEVEL]
    index: Integers  # A hash table of level numbers, a power of two long.
    found: Integers  # For each shape.


@inline
def _sprite_scales(search: Search, shape: int, region: Record) -> F64x2:
    """Pixels for each texel, along the texture's axes."""
    scales = scaled_size(search.matrix, sprite_scale(search.sizes, shape), simd.load(region.unit, 0, 2))
    return swapped(scales) if region.is_turned else scales


@inline
def _triangle_scales(search: Search, shape: int) -> F64x2:
    """The same: how far one must go on the screen, at least, to cross one texel in u and one in v."""
    zoom = simd.lanes_of(float64, search.matrix.scale_x, search.matrix.scale_y)
    size = simd.lanes_of(float64, search.sampler.width, search.sampler.height)
    corner, texel = simd.load_numbers(search.points, 6 * shape, 2), simd.load_numbers(search.uvs, 6 * shape, 2)
    first = (simd.load_numbers(search.points, 6 * shape + 2, 2) - corner) * zoom
    second = (simd.load_numbers(search.points, 6 * shape + 4, 2) - corner) * zoom
    along_first = (simd.load_numbers(search.uvs, 6 * shape + 2, 2) - texel) * size
    along_second = (simd.load_numbers(search.uvs, 6 * shape + 4, 2) - texel) * size
    per_x = along_first * simd.lane(second, 1) - along_second * simd.lane(first, 1)
    per_y = along_second * simd.lane(first, 0) - along_first * simd.lane(second, 0)
    area = simd.lane(first, 0) * simd.lane(second, 1) - simd.lane(first, 1) * simd.lane(second, 0)
    return area / simd.sqrt(per_x * per_x + per_y * per_y)


@inline
def _steps(search: Search, scales: F64x2) -> Vector:
    magnitudes = simd.view(simd.convert(scales, float32), int32) & 0x7FFFFFFF
    nearest = simd.minimum((_ONE + (3 << _STEP_SHIFT - 1) - magnitudes) >> _STEP_SHIFT, STEPS - 1)
    steps = simd.select(magnitudes < _ONE - _ROUNDING, nearest, 0)
    if not search.is_large:
        return steps
    # Nearly all the memory is in levels with a long side. Those that are also stretched go by whole octaves.
    if abs(simd.lane(steps, 0) - simd.lane(steps, 1)) <= 1:
        return simd.maximum(steps, swapped(steps))
    return simd.select(steps < QUARTER, (steps + 1 & -4) + 1, steps)


@inline
def _source_key(search: Search, region: Record) -> Vector:
    """For each axis: the first texel that a level is made from, their count, and whether they repeat, in one number."""
    sampler = search.sampler
    whole = simd.lanes_of(float64, sampler.width, sampler.height)
    start, size = simd.load(region.start, 0, 2), simd.load(region.size, 0, 2)
    low = simd.floor(start)
    high = simd.maximum(simd.ceil(start + (swapped(size) if region.is_turned else size)), low + 1)
    overhangs = (low < 0) | (high > whole)
    if sampler.wrap == CLAMP:
        low = simd.clamp(low, 0, whole - 1)
        high = simd.clamp(high, low + 1, whole)
    is_all = high - low >= (whole if sampler.wrap == REPEAT else 2 * whole)
    if search.is_triangles or search.is_whole:
        is_all = overhangs = whole > 0
    first = simd.convert(simd.convert(simd.select(is_all, 0, low), int32), int64)
    count = simd.convert(simd.convert(simd.select(is_all, whole, high - low), int32), int64)
    repeats = simd.select(is_all & overhangs, simd.splat(sampler.wrap == REPEAT, int64, 2), 0)
    return first << 32 | count << 8 | repeats << 7


@inline
def _slot_of(search: Search, key: Vector) -> int:
    """Where the index has that key, or should have."""
    last = len(search.index) - 1
    mixed = (simd.lane(key, 0) * 0x2545F4914F6CDD1D + simd.lane(key, 1)) * 0x1E3779B97F4A7C15
    slot = int(mixed >> 34 & last)
    while simd.get(search.index, slot):
        level = simd.record_at(search.levels, simd.get(search.index, slot))
        if simd.bits(simd.load(level.key, 0, 2) == key) == 0b11:
            break
        slot = (slot + 1) & last
    return slot


@inline
def _set_axis(level: Record, axis: int) -> None:
    key = level.key[axis]
    length, step = key >> 8 & 0xFFFFFF, key & STEPS - 1
    scale = simd.view(simd.splat(_ONE - (max(step - 1, 0) << _STEP_SHIFT), int32, 1), float32)
    pixels = length * float64(simd.lane(scale, 0))
    texels: float = float64(length)
    spread = 0.0
    if step > 1:
        wanted = 2 * pixels if OVERSAMPLED[0] < pixels < OVERSAMPLED[1] else pixels
        texels = max(simd.lane(simd.rint(simd.splat(wanted, float64, 1)), 0), 1.0)
    if step > 1 and texels > 1:
        # Averaging into texels and sampling them blur by a variance of a quarter texel squared. This adds the rest.
        spread = min(max(((BLUR * texels / pixels) ** 2 - 0.25) / 2, 0.0), 0.25)
    level.corner[axis] = key >> 32
    level.length[axis] = length
    level.size[axis] = texels
    level.spread[axis] = spread
    level.repeats[axis] = key >> 7 & 1


@routine
def _add_level(search: Search, key: Vector) -> int:
    totals = simd.record_at(search.totals, 0)
    level = simd.record_at(search.levels, totals.levels)
    simd.store(level.key, 0, key)
    _set_axis(level, 0)
    _set_axis(level, 1)
    level.search = 0
    level.start = totals.texels
    level.stride = int(level.size[0]) + 1
    totals.texels += level.stride * (int(level.size[1]) + 1)
    totals.levels += 1
    totals.indexed += 1
    return int(totals.levels - 1)


@inline
def _level_for(search: Search, key: Vector) -> int:
    slot = _slot_of(search, key)
    if not simd.get(search.index, slot):
        simd.put(search.index, slot, _add_level(search, key))
    number = int(simd.get(search.index, slot))
    level, totals = simd.record_at(search.levels, number), simd.record_at(search.totals, 0)
    if level.search != totals.search:
        level.search = totals.search
        totals.found_texels += int(level.size[0] * level.size[1])
        totals.found_sources += int(level.length[0] * level.length[1])
    return number


@kernel
def choose_levels(search: Search) -> None:
    """New levels get their records and their places, but no texels yet."""
    totals = simd.record_at(search.totals, 0)
    for number in range(max(totals.indexed, 1), totals.levels):
        simd.put(search.index, _slot_of(search, simd.load(simd.record_at(search.levels, number).key, 0, 2)), number)
    totals.indexed = totals.levels
    totals.search += 1
    totals.found_texels = totals.found_sources = 0

    source = _source_key(search, simd.record_at(search.regions, simd.get(search.picks, 0)))
    for shape in range(len(search.found)):
        region = simd.record_at(search.regions, simd.get(search.picks, min(shape, len(search.picks) - 1)))
        if len(search.picks) > 1:
            source = _source_key(search, region)
        scales = _triangle_scales(search, shape) if search.is_triangles else _sprite_scales(search, shape, region)
        steps = _steps(search, scales)
        is_needed = search.copies or simd.bits(steps > 0) != 0
        simd.put(search.found, shape, _level_for(search, source | simd.convert(steps, int64)) if is_needed else 0)
