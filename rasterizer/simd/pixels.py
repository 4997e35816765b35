"""Arithmetic on vectors of pixels. Bytes are multiplied in 16-bit lanes, the even ones apart from the odd ones."""

from typing import NamedTuple

from numpy import float32, int32, uint8, uint16, uint32

from rasterizer.jit.kernel import inline
from rasterizer.simd.lanes import Lanes, convert, lanes_of, maximum, minimum, shuffle, splat, view
from rasterizer.simd.x86 import HAS_AVX2, multiply_high, multiply_pairs, pack_bytes

_alpha_bytes = shuffle([index | 3 for index in range(64)])

# Within each 128 bits, the bytes of the first or the last two pixels of two vectors, in turns.
_low_bytes, _high_bytes = (
    shuffle([base + half + index // 2 + 64 * (index % 2) for base in range(0, 64, 16) for index in range(16)])
    for half in (0, 8)
)
_low_alphas, _high_alphas = (
    shuffle([base + half + (index // 2 | 3) for base in range(0, 64, 16) for index in range(16)]) for half in (0, 8)
)

alpha_floats = shuffle([index | 3 for index in range(16)])
four_pixels = shuffle([index % 4 for index in range(16)])
sixteen_pixels = shuffle([index % 4 for index in range(64)])
each_four_times = shuffle([index // 4 for index in range(64)])
for_each_channel = shuffle([index // 4 for index in range(16)])  # From a value for each of four pixels.

# A 4 × 4 transpose within each 128 bits, in the two steps that CPUs have instructions for.
_low_words, _high_words, _low_pairs, _high_pairs = (
    shuffle([base + index for base in range(0, 16, 4) for index in order])
    for order in ([0, 16, 1, 17], [2, 18, 3, 19], [0, 1, 16, 17], [2, 3, 18, 19])
)

BRIGHTEST = 1e30  # Sums and differences of such channels are finite.


class Halves(NamedTuple):
    even: Lanes  # Red and blue.
    odd: Lanes  # Green and alpha.


@inline
def split(pixels: Lanes) -> Halves:
    words = view(pixels, uint16)
    return Halves(words & 255, words >> 8)


@inline
def pack(even: Lanes, odd: Lanes) -> Lanes:
    return view(even | (odd << 8), uint32)


@inline
def alphas(pixels: Lanes) -> Lanes:
    """Each pixel's alpha in all four of its bytes."""
    return view(_alpha_bytes(view(pixels, uint8)), uint32)


@inline
def exchange_red_and_blue(pixels: Lanes) -> Lanes:
    return pixels & 0xFF00FF00 | pixels >> 16 & 0xFF | (pixels & 0xFF) << 16


@inline
def divide_by_255(offset_product: Lanes) -> Lanes:
    """Given a product plus 128, the product over 255, rounded to nearest; exact up to 255 * 255."""
    return multiply_high(offset_product, splat(257, uint16, 32))


@inline
def multiply(first: Lanes, second: Lanes) -> Halves:
    a, b = split(first), split(second)
    return Halves(a.even * b.even, a.odd * b.odd)


@inline
def rounded(products: Halves) -> Lanes:
    return pack(divide_by_255(products.even + 128), divide_by_255(products.odd + 128))


@inline
def _mix_anywhere(above: Lanes, below: Lanes, shares: Lanes) -> Lanes:
    """(above * a + below * (255 - a)) / 255, rounded, where a is the alpha of `shares`."""
    top, bottom = multiply(above, alphas(shares)), multiply(below, alphas(shares) ^ 0xFFFFFFFF)
    return rounded(Halves(top.even + bottom.even, top.odd + bottom.odd))


@inline
def _mix_signed(alpha_pairs: Lanes, level_pairs: Lanes) -> Lanes:
    weights = view(view(alpha_pairs, uint16) ^ 0xFF00, uint8)
    return divide_by_255(multiply_pairs(weights, level_pairs) + (128 * 255 + 128))


@inline
def _mix_on_x86(above: Lanes, below: Lanes, shares: Lanes) -> Lanes:
    """The same in a quarter fewer steps: one instruction gives both products and their sum, of levels less 128."""
    top, bottom, weights = view(above ^ 0x80808080, uint8), view(below ^ 0x80808080, uint8), view(shares, uint8)
    low = _mix_signed(_low_alphas(weights), _low_bytes(top, bottom))
    return view(pack_bytes(low, _mix_signed(_high_alphas(weights), _high_bytes(top, bottom))), uint32)


mix = _mix_on_x86 if HAS_AVX2 else _mix_anywhere


@inline
def clamp(values: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """NaN becomes `low`, so the result is safe to index with."""
    return minimum(maximum(values, low), high)


@inline
def transposed(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """From four words for each of 16 items, to one vector for each word. `a` holds items 0, 4, 8 and 12, and so on."""
    low_ab, low_cd, high_ab, high_cd = _low_words(a, b), _low_words(c, d), _high_words(a, b), _high_words(c, d)
    first, second = _low_pairs(low_ab, low_cd), _high_pairs(low_ab, low_cd)
    return first, second, _low_pairs(high_ab, high_cd), _high_pairs(high_ab, high_cd)


@inline
def tamed(pixels: Lanes) -> Lanes:
    """Four pixels of a float target, fit to be averaged: alpha within 0 to 1, and what overflowed merely bright."""
    high = four_pixels(lanes_of(float32, BRIGHTEST, BRIGHTEST, BRIGHTEST, 1))
    return maximum(minimum(pixels, high), four_pixels(lanes_of(float32, -BRIGHTEST, -BRIGHTEST, -BRIGHTEST, 0)))


@inline
def to_bytes(channels: Lanes) -> Lanes:
    """Float channels, clamped and rounded to 8 bits."""
    return convert(convert(clamp(view(channels, float32), 0, 1) * 255 + 0.5, int32), uint8)
