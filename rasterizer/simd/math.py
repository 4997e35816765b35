"""Functions of whole vectors. As polynomials, sines and angles are the same on every CPU, and within 2e-5."""

import math
from typing import Any

from numpy import float64, int32, int64

from rasterizer import portable
from rasterizer.jit.kernel import inline
from rasterizer.simd.lanes import absolute, convert, maximum, minimum, rint, select, splat, sqrt, view
from rasterizer.simd.vectors import F32x16, F64x16, Vector


@inline
def clamp(values: Vector, low: Vector, high: Vector) -> Vector:
    """NaN becomes `low`, so the result is safe to index with."""
    return minimum(maximum(values, low), high)


@inline
def sine_of_turns(turns: F32x16) -> F32x16:
    nearest = turns - rint(turns)
    x = maximum(minimum(nearest, 0.5 - nearest), -0.5 - nearest) * math.tau  # Folded into a quarter turn each way.
    square = x * x
    return x * (1.0 + square * (-1 / 6 + square * (1 / 120 + square * (-1 / 5040 + square * (1 / 362880)))))


@inline
def angle_of(x: F32x16, y: F32x16) -> F32x16:
    """atan2(y, x), by Abramowitz and Stegun's formula 4.4.47."""
    across, down = absolute(x), absolute(y)
    slope = minimum(across, down) / maximum(maximum(across, down), 1e-30)
    square = slope * slope
    angle = slope * (0.999866 + square * (-0.3302995 + square * (0.180141 + square * (-0.085133 + square * 0.0208351))))
    angle = select(down > across, math.pi / 2 - angle, angle)
    angle = select(x < 0.0, math.pi - angle, angle)
    return select(y < 0.0, 0.0 - angle, angle)


@inline
def turned(x: Vector, y: Vector, cos: Any, sin: Any) -> tuple[Vector, Vector]:
    return x * cos - y * sin, x * sin + y * cos


# The rest are `portable`'s functions on lanes of float64, with the same steps and so the same results.


@inline
def _series(x: F64x16, terms: tuple[float, ...]) -> F64x16:
    total = splat(terms[-1], float64, 16)
    for index in range(len(terms) - 2, -1, -1):
        total = total * x + terms[index]
    return total


@inline
def exp(x: F64x16) -> F64x16:
    x = clamp(x, -700, 700)
    doublings = rint(x / portable.LN2)
    exponent_bits = convert(convert(doublings, int32) + 1023, int64) << 52
    return _series(x - doublings * portable.LN2, portable.EXP_TERMS) * view(exponent_bits, float64)


@inline
def log(x: F64x16) -> F64x16:
    word = view(x, int64)
    exponent = convert(convert((word >> 52) - 1022, int32), float64)
    mantissa = view(word & (1 << 52) - 1 | 1022 << 52, float64)
    is_low = mantissa < math.sqrt(0.5)
    mantissa = select(is_low, 2 * mantissa, mantissa)
    ratio = (mantissa - 1) / (mantissa + 1)
    whole = select(is_low, exponent - 1, exponent) * portable.LN2
    return 2 * ratio * _series(ratio * ratio, portable.LOG_TERMS) + whole


@inline
def cos_and_sin(angle: F64x16) -> tuple[F64x16, F64x16]:
    turns = angle / math.tau
    half = (turns - rint(turns)) * math.pi
    cos = _series(half * half, portable.COS_TERMS)
    sin = half * _series(half * half, portable.SIN_TERMS)
    return cos * cos - sin * sin, 2 * sin * cos


@inline
def exact_angle_of(x: F64x16, y: F64x16) -> F64x16:
    """atan2(y, x). The slope's angle is halved twice, for the series to converge fast."""
    across, down = absolute(x), absolute(y)
    slope = minimum(across, down) / maximum(maximum(across, down), 1e-300)
    for _ in range(2):
        slope = slope / (1 + sqrt(1 + slope * slope))
    angle = 4 * slope * _series(slope * slope, portable.ARCTAN_TERMS)
    angle = select(down > across, math.pi / 2 - angle, angle)
    angle = select(x < 0, math.pi - angle, angle)
    return select(y < 0, 0 - angle, angle)
