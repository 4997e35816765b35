"""Arithmetic on vectors of pixels. Bytes are multiplied in 16-bit lanes, the even ones apart from the odd ones."""

from typing import NamedTuple

from numpy import float32, int32, uint8, uint16, uint32

from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import Lanes, convert, maximum, minimum, multiply_high, shuffle, view

_alpha_bytes = shuffle([index | 3 for index in range(64)])

alpha_floats = shuffle([index | 3 for index in range(16)])
four_pixels = shuffle([index % 4 for index in range(16)])
sixteen_pixels = shuffle([index % 4 for index in range(64)])
each_four_times = shuffle([index // 4 for index in range(64)])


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
def divide_by_255(product: Lanes) -> Lanes:
    """Round to nearest; exact up to 255 * 255."""
    return multiply_high(product + 128, 257)


@inline
def multiply(first: Lanes, second: Lanes) -> Halves:
    a, b = split(first), split(second)
    return Halves(a.even * b.even, a.odd * b.odd)


@inline
def rounded(products: Halves) -> Lanes:
    return pack(divide_by_255(products.even), divide_by_255(products.odd))


@inline
def clamp(values: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """NaN becomes `low`, so the result is safe to index with."""
    return minimum(maximum(values, low), high)


@inline
def to_bytes(channels: Lanes) -> Lanes:
    """Float channels, clamped and rounded to 8 bits."""
    return convert(convert(clamp(view(channels, float32), 0, 1) * 255 + 0.5, int32), uint8)
