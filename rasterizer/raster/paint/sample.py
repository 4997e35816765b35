"""Multiply queued fragments by their texels.

In bytes, a filtered texel keeps eight bits of fraction until it has been tinted, and is rounded once. The weight
across, the tint and that rounding each err by up to half a level.
"""

from collections.abc import Callable
from typing import NamedTuple

from numpy import float32, int32, uint8, uint16, uint32

from rasterizer import simd
from rasterizer.checks import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.records import Record, Sampler
from rasterizer.simd import F32x4, F32x16, Halves, U16x32, U32x16, Vector

Fetch = Callable[[Sampler, int], Vector]

_both_words = simd.shuffle([index & ~1 for index in range(32)])
_even_twice = simd.shuffle([index & ~1 for index in range(64)])
_odd_twice = simd.shuffle([index | 1 for index in range(64)])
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
def _from_pairs(sampler: Sampler, texel: int) -> Vector:
    """A texel, the one below it, and the two to their right."""
    return simd.load(sampler.pairs, 2 * texel, 4)


@inline
def _from_rows(sampler: Sampler, texel: int) -> Vector:
    return _by_columns(simd.load(sampler.texels, texel, 2), simd.load(sampler.texels, texel + sampler.stride, 2))


@inline
def _neighbourhoods(fetch: Fetch, sampler: Sampler, texel: Array, at: int) -> U32x16:
    """The four texels round each of fragments at, at + 4, at + 8 and at + 12. Plain loads beat hardware gathers."""
    return simd.join(
        fetch(sampler, simd.get(texel, at)),
        fetch(sampler, simd.get(texel, at + 4)),
        fetch(sampler, simd.get(texel, at + 8)),
        fetch(sampler, simd.get(texel, at + 12)),
    )


@inline
def _corners(fetch: Fetch, sampler: Sampler, texel: Array, at: int) -> tuple[U32x16, U32x16, U32x16, U32x16]:
    return simd.transposed(
        _neighbourhoods(fetch, sampler, texel, at),
        _neighbourhoods(fetch, sampler, texel, at + 1),
        _neighbourhoods(fetch, sampler, texel, at + 2),
        _neighbourhoods(fetch, sampler, texel, at + 3),
    )


@inline
def sample_bytes(fragments: Record, sampler: Sampler) -> None:
    for at in range(0, fragments.count, 16):
        if len(sampler.pairs):
            upper_left, lower_left, upper_right, lower_right = _corners(_from_pairs, sampler, fragments.texel, at)
        else:
            upper_left, lower_left, upper_right, lower_right = _corners(_from_rows, sampler, fragments.texel, at)
        across = weight_across(simd.load(fragments.u, at, 16))
        upper = mix_across(upper_left, upper_right, across)
        lower = mix_across(lower_left, lower_right, across)
        texels = mix_down(upper, lower, weight_down(simd.load(fragments.v, at, 16)))
        simd.store(fragments.colors, at, tinted(texels, widen_tint(simd.load(fragments.colors, at, 16))))


class TexelRows(NamedTuple):
    """A float texture, held in registers. LLVM would read a `Sampler` again after every store."""

    texels: Array
    upper: int  # The first word of a row, and of the next.
    lower: int
    is_raw: bool


@inline
def texel_rows(sampler: Sampler, row: int) -> TexelRows:
    return TexelRows(sampler.texels[:], 4 * row * sampler.stride, 4 * (row + 1) * sampler.stride, sampler.is_raw)


@inline
def _columns_mixed(rows: TexelRows, texel: int, down: float) -> Vector:
    """A texel and the one to its right, which one load brings, each mixed with the one below it."""
    upper = simd.view(simd.load(rows.texels, rows.upper + 4 * int(texel), 8), float32)
    lower = simd.view(simd.load(rows.texels, rows.lower + 4 * int(texel), 8), float32)
    if rows.is_raw:
        upper = _first_two(simd.clamp_hdr(simd.join(upper, upper)))
        lower = _first_two(simd.clamp_hdr(simd.join(lower, lower)))
    return upper + (lower - upper) * down


@inline
def filtered_floats(rows: TexelRows, texel: Array, at: int, across: F32x4, down: F32x4) -> F32x16:
    """Four fragments of four channels each, whose upper left texels are `texel[at:]`."""
    a = _columns_mixed(rows, simd.get(texel, at), simd.lane(down, 0))
    b = _columns_mixed(rows, simd.get(texel, at + 1), simd.lane(down, 1))
    c = _columns_mixed(rows, simd.get(texel, at + 2), simd.lane(down, 2))
    d = _columns_mixed(rows, simd.get(texel, at + 3), simd.lane(down, 3))
    left = _left_texels(simd.join(a, b), simd.join(c, d))
    right = _right_texels(simd.join(a, b), simd.join(c, d))
    return left + (right - left) * simd.for_each_channel(across)


@inline
def sample_floats(fragments: Record, sampler: Sampler) -> None:
    rows = texel_rows(sampler, 0)
    for at in range(0, fragments.count, 4):
        across, down = simd.load(fragments.u, at, 4), simd.load(fragments.v, at, 4)
        tints = simd.view(simd.load(fragments.colors, 4 * at, 16), float32)
        simd.store(fragments.colors, 4 * at, filtered_floats(rows, fragments.texel, at, across, down) * tints)
