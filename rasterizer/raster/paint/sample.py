"""Multiply queued fragments by their texels.

In bytes, a filtered texel keeps eight bits of fraction until it has been tinted, and is rounded once. The weight
across, the tint and that rounding each err by up to half a level.
"""

from collections.abc import Callable

from numpy import float32, int32, uint8, uint16, uint32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.jobs import Source
from rasterizer.raster.records import Record
from rasterizer.simd import STEP, F32x4, F32x16, Halves, U16x32, U32x16, Vector

Fetch = Callable[[Source, int], Vector]

FLOAT_STEP = STEP // 4  # In pixels.

_both_words = simd.shuffle([index & ~1 for index in range(32)])
_even_twice = simd.shuffle([index & ~1 for index in range(64)])
_odd_twice = simd.shuffle([index | 1 for index in range(64)])
_step_to_channels = simd.shuffle([index // 4 % FLOAT_STEP for index in range(16)])
_by_columns = simd.shuffle([0, 2, 1, 3])
_first_two = simd.shuffle(range(8))
_left_texels = simd.shuffle([index + (index & ~3) for index in range(16)])
_right_texels = simd.shuffle([4 + index + (index & ~3) for index in range(16)])


@inline
def weight_across(fraction: F32x16) -> U16x32:
    return _both_words(simd.view(simd.convert(fraction * 256 + 0.5, int32), uint16))


@inline
def weight_down(fraction: F32x16) -> U16x32:
    return _both_words(simd.view(simd.convert(fraction * 65536, int32), uint16))


@inline
def mix_across(left: U32x16, right: U32x16, weight: U16x32) -> Halves:
    a, b = simd.split(left), simd.split(right)
    rest = 256 - weight
    return Halves(a.even * rest + b.even * weight, a.odd * rest + b.odd * weight)


@inline
def mix_down(upper: Halves, lower: Halves, weight: U16x32) -> Halves:
    return Halves(
        upper.even - simd.multiply_high(upper.even, weight) + simd.multiply_high(lower.even, weight),
        upper.odd - simd.multiply_high(upper.odd, weight) + simd.multiply_high(lower.odd, weight),
    )


@inline
def widen_tint(colors: U32x16) -> Halves:
    """round(65536 * tint / 255), with which an unfiltered texel is tinted exactly (all pairs are tested)."""
    even = simd.view(_even_twice(simd.view(colors, uint8)), uint16)
    odd = simd.view(_odd_twice(simd.view(colors, uint8)), uint16)
    return Halves(simd.add_saturated(even, even >> 15), simd.add_saturated(odd, odd >> 15))


@inline
def tinted(texels: Halves, tint: Halves) -> U32x16:
    even = simd.multiply_high(texels.even, tint.even) + 128
    odd = simd.multiply_high(texels.odd, tint.odd) + 128
    return simd.view(even >> 8 | odd & 0xFF00, uint32)


@inline
def from_pairs(source: Source, texel: int) -> Vector:
    """A texel, the one below it, and the two to their right. The source is a `Sampler`'s pairs."""
    return simd.load(source.texels, 2 * texel, 4)


@inline
def from_rows(source: Source, texel: int) -> Vector:
    return _by_columns(simd.load(source.texels, texel, 2), simd.load(source.texels, texel + source.stride, 2))


@inline
def _neighbourhoods(fetch: Fetch, source: Source, texel: Array, at: int) -> U32x16:
    """The four texels round each of fragments at, at + 4, at + 8 and at + 12. Plain loads beat hardware gathers.

    Where a step is 8 fragments, the last two repeat the first two, and so cost nothing.
    """
    return simd.join(
        fetch(source, simd.get(texel, at)),
        fetch(source, simd.get(texel, at + 4)),
        fetch(source, simd.get(texel, at + (8 % STEP))),
        fetch(source, simd.get(texel, at + (12 % STEP))),
    )


@inline
def filtered_bytes(fetch: Fetch, source: Source, texel: Array, at: int, across: U16x32, down: U16x32) -> Halves:
    """STEP fragments, whose upper left texels are `texel[at:]`."""
    upper_left, lower_left, upper_right, lower_right = simd.transposed(
        _neighbourhoods(fetch, source, texel, at),
        _neighbourhoods(fetch, source, texel, at + 1),
        _neighbourhoods(fetch, source, texel, at + 2),
        _neighbourhoods(fetch, source, texel, at + 3),
    )
    return mix_down(mix_across(upper_left, upper_right, across), mix_across(lower_left, lower_right, across), down)


@inline
def sample_bytes(fetch: Fetch, fragments: Record, first: int, source: Source) -> None:
    """From that fragment to the end of the queue."""
    for at in range(first, fragments.count, STEP):
        across = weight_across(simd.load(fragments.u, at, 16))
        down = weight_down(simd.load(fragments.v, at, 16))
        texels = filtered_bytes(fetch, source, fragments.texel, at, across, down)
        simd.store_step(fragments.colors, at, tinted(texels, widen_tint(simd.load(fragments.colors, at, 16))))


@inline
def columns_mixed(source: Source, texel: int, down: float) -> Vector:
    """A texel and the one to its right, which one load brings, each mixed with the one below it."""
    upper = simd.view(simd.load(source.texels, 4 * int(texel), 8), float32)
    lower = simd.view(simd.load(source.texels, 4 * (texel + source.stride), 8), float32)
    if source.is_raw:
        upper = _first_two(simd.clamp_hdr(simd.join(upper, upper)))
        lower = _first_two(simd.clamp_hdr(simd.join(lower, lower)))
    return upper + (lower - upper) * down


@inline
def filtered_floats(source: Source, texels: tuple[int, int, int, int], across: F32x16, down: F32x4) -> F32x16:
    """Four fragments of four channels each, given their upper left texels."""
    a = columns_mixed(source, texels[0], simd.lane(down, 0))
    b = columns_mixed(source, texels[1], simd.lane(down, 1))
    c = columns_mixed(source, texels[2], simd.lane(down, 2))
    d = columns_mixed(source, texels[3], simd.lane(down, 3))
    left = _left_texels(simd.join(a, b), simd.join(c, d))
    right = _right_texels(simd.join(a, b), simd.join(c, d))
    return left + (right - left) * across


@inline
def step_of_texels(numbers: Array, at: int) -> tuple[int, int, int, int]:
    """For the float pixels of one step. Where that is fewer than four, they repeat."""
    a, b = int(simd.get(numbers, at)), int(simd.get(numbers, at + 1 % FLOAT_STEP))
    return a, b, int(simd.get(numbers, at + 2 % FLOAT_STEP)), int(simd.get(numbers, at + 3 % FLOAT_STEP))


@inline
def step_of_shares(shares: Array, at: int) -> F32x16:
    """The same, from a number for each pixel to one for each channel."""
    return _step_to_channels(simd.load(shares, at, FLOAT_STEP))


@inline
def sample_floats(fragments: Record, first: int, source: Source) -> None:
    for at in range(first, fragments.count, FLOAT_STEP):
        across, down = step_of_shares(fragments.u, at), simd.load(fragments.v, at, 4)
        tints = simd.view(simd.load(fragments.colors, 4 * at, 16), float32)
        texels = filtered_floats(source, step_of_texels(fragments.texel, at), across, down)
        simd.store_step(fragments.colors, 4 * at, texels * tints)
