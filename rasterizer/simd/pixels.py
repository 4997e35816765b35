"""Arithmetic on vectors of pixels. Bytes are multiplied in 16-bit lanes, the even ones apart from the odd ones."""

from typing import Any, NamedTuple

from numpy import float32, int32, uint8, uint16, uint32

from rasterizer.jit.kernel import inline
from rasterizer.simd.lanes import convert, lanes_of, maximum, minimum, shuffle, splat, view
from rasterizer.simd.math import clamp
from rasterizer.simd.vectors import F32x16, U8x64, U16x32, U32x16, Vector
from rasterizer.simd.x86 import HAS_AVX2, multiply_high, multiply_pairs, pack_bytes

ONES = 0xFFFFFFFF
LARGEST_CHANNEL = 1e30  # Sums and differences of such channels are finite.

alpha_floats = shuffle([index | 3 for index in range(16)])
four_pixels = shuffle([index % 4 for index in range(16)])
sixteen_pixels = shuffle([index % 4 for index in range(64)])
each_four_times = shuffle([index // 4 for index in range(64)])
for_each_channel = shuffle([index // 4 for index in range(16)])  # From a value for each of four pixels.
first_four = shuffle(range(4))
evens = shuffle(range(0, 32, 2))  # Of two vectors of 16.
odds = shuffle(range(1, 32, 2))

_alpha_bytes = shuffle([index | 3 for index in range(64)])
_first_pixel = shuffle([0, 32, 1, 33] * 8)  # Its channels in order, from its even ones and its odd ones.


def _within_128_bits(pattern: list[int]) -> Any:
    """x86 shuffles each 128 bits alike, and apart from the others. The pattern is that of the first."""
    return shuffle([part * len(pattern) + index for part in range(4) for index in pattern])


# The bytes of the first two pixels of two vectors, in turns; or of the last two.
_low_bytes = _within_128_bits([index // 2 + 64 * (index % 2) for index in range(16)])
_high_bytes = _within_128_bits([8 + index // 2 + 64 * (index % 2) for index in range(16)])
_low_alphas = _within_128_bits(8 * [3] + 8 * [7])
_high_alphas = _within_128_bits(8 * [11] + 8 * [15])

# A 4 × 4 transpose, in the two steps that CPUs have instructions for.
_low_words = _within_128_bits([0, 16, 1, 17])
_high_words = _within_128_bits([2, 18, 3, 19])
_low_pairs = _within_128_bits([0, 1, 16, 17])
_high_pairs = _within_128_bits([2, 3, 18, 19])


class Halves(NamedTuple):
    even: U16x32  # Red and blue.
    odd: U16x32  # Green and alpha.


@inline
def split(pixels: U32x16) -> Halves:
    words = view(pixels, uint16)
    return Halves(words & 255, words >> 8)


@inline
def pack(even: U16x32, odd: U16x32) -> U32x16:
    return view(even | (odd << 8), uint32)


@inline
def alphas(pixels: U32x16) -> U32x16:
    """Each pixel's alpha in all four of its bytes."""
    return view(_alpha_bytes(view(pixels, uint8)), uint32)


@inline
def exchange_red_and_blue(pixels: U32x16) -> U32x16:
    return pixels & 0xFF00FF00 | pixels >> 16 & 0xFF | (pixels & 0xFF) << 16


@inline
def divide_by_255(offset_product: U16x32) -> U16x32:
    """Given a product plus 128, the product over 255, rounded to nearest; exact up to 255 * 255."""
    return multiply_high(offset_product, splat(257, uint16, 32))


@inline
def multiply(first: U32x16, second: U32x16) -> Halves:
    a, b = split(first), split(second)
    return Halves(a.even * b.even, a.odd * b.odd)


@inline
def rounded(products: Halves) -> U32x16:
    return pack(divide_by_255(products.even + 128), divide_by_255(products.odd + 128))


@inline
def affine(pixels: U32x16, slope: Halves, offset: Halves) -> U32x16:
    """(level * slope + offset) / 255, where the offset holds the 128 that rounds. Both are alike for all 16 pixels."""
    if not HAS_AVX2:
        below = split(pixels)
        even = divide_by_255(below.even * slope.even + offset.even)
        return pack(even, divide_by_255(below.odd * slope.odd + offset.odd))
    # Widening the bytes in their order takes nine steps for those ten.
    slopes, offsets = _first_pixel(slope.even, slope.odd), _first_pixel(offset.even, offset.odd)
    levels, zeros = view(pixels, uint8), splat(0, uint8, 64)
    low = divide_by_255(view(_low_bytes(levels, zeros), uint16) * slopes + offsets)
    high = divide_by_255(view(_high_bytes(levels, zeros), uint16) * slopes + offsets)
    return view(pack_bytes(low, high), uint32)


@inline
def _mix_anywhere(above: U32x16, below: U32x16, shares: U32x16) -> U32x16:
    """(above * a + below * (255 - a)) / 255, rounded, where a is the alpha of `shares`."""
    top = multiply(above, alphas(shares))
    bottom = multiply(below, alphas(shares) ^ ONES)
    return rounded(Halves(top.even + bottom.even, top.odd + bottom.odd))


@inline
def _mix_signed(alpha_pairs: U8x64, level_pairs: U8x64) -> U16x32:
    weights = view(view(alpha_pairs, uint16) ^ 0xFF00, uint8)
    return divide_by_255(multiply_pairs(weights, level_pairs) + (128 * 255 + 128))


@inline
def _mix_on_x86(above: U32x16, below: U32x16, shares: U32x16) -> U32x16:
    """The same in a quarter fewer steps.

    One instruction gives both products and their sum, but takes one side of each as signed. So 128 is taken off
    every level. The two weights sum to 255, so adding 128 * 255 afterwards puts it back.
    """
    top = view(above ^ 0x80808080, uint8)
    bottom = view(below ^ 0x80808080, uint8)
    weights = view(shares, uint8)
    low = _mix_signed(_low_alphas(weights), _low_bytes(top, bottom))
    high = _mix_signed(_high_alphas(weights), _high_bytes(top, bottom))
    return view(pack_bytes(low, high), uint32)


mix = _mix_on_x86 if HAS_AVX2 else _mix_anywhere


@inline
def transposed(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """From four words for each of 16 items, to one vector for each word. `a` holds items 0, 4, 8 and 12, and so on."""
    low_ab, low_cd = _low_words(a, b), _low_words(c, d)
    high_ab, high_cd = _high_words(a, b), _high_words(c, d)
    first, second = _low_pairs(low_ab, low_cd), _high_pairs(low_ab, low_cd)
    return first, second, _low_pairs(high_ab, high_cd), _high_pairs(high_ab, high_cd)


@inline
def clamp_hdr(pixels: F32x16) -> F32x16:
    """Four pixels of a float target, fit to be averaged: alpha within 0 to 1, and what overflowed merely bright."""
    high = four_pixels(lanes_of(float32, LARGEST_CHANNEL, LARGEST_CHANNEL, LARGEST_CHANNEL, 1))
    low = four_pixels(lanes_of(float32, -LARGEST_CHANNEL, -LARGEST_CHANNEL, -LARGEST_CHANNEL, 0))
    return maximum(minimum(pixels, high), low)


@inline
def to_bytes(channels: Vector) -> Vector:
    """Float channels, clamped and rounded to 8 bits."""
    return convert(convert(clamp(view(channels, float32), 0, 1) * 255 + 0.5, int32), uint8)


@inline
def to_levels(pixels: Vector) -> Vector:
    """Each byte as a float, from 0 to 255."""
    return convert(convert(view(pixels, uint8), int32), float32)
