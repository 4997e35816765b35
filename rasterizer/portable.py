"""Powers, logarithms and angles that are the same on every CPU.

NumPy picks among several versions of each by the CPU's instructions, and they differ in the last bit. That is enough
to change a pixel. These use only the operations whose rounding IEEE 754 fixes, and err by about 1e-15.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]

LN2 = 0.6931471805599453


def _series(x: Any, terms: list[float]) -> Doubles:
    total = np.full(np.shape(x), terms[-1])
    for term in reversed(terms[:-1]):
        total *= x
        total += term
    return total


def exp(x: Any) -> Doubles:
    x = np.clip(np.asarray(x, np.float64), -800, 700)
    doublings = np.rint(x / LN2)
    mantissa = _series(x - doublings * LN2, [1 / math.factorial(n) for n in range(13)])
    return np.asarray(np.ldexp(mantissa, doublings.astype(np.int32)))


def log(x: Any) -> Doubles:
    """Of positive numbers. log m = 2 artanh((m - 1) / (m + 1)), which converges fast for m near 1."""
    mantissa, exponent = np.frexp(np.asarray(x, np.float64))
    is_low = mantissa < math.sqrt(0.5)
    mantissa = np.where(is_low, 2 * mantissa, mantissa)
    ratio = (mantissa - 1) / (mantissa + 1)
    result: Doubles = (
        2 * ratio * _series(ratio * ratio, [1 / (2 * n + 1) for n in range(10)]) + (exponent - is_low) * LN2
    )
    return result


def power(base: Any, exponent: Any) -> Doubles:
    """Of bases of 0 or more."""
    return np.where(np.equal(base, 0), np.equal(exponent, 0), exp(log(base) * exponent))


def cos_and_sin(angle: Any) -> tuple[Doubles, Doubles]:
    """From those of half of what is left after whole turns."""
    turns = np.asarray(angle, np.float64) / math.tau
    half = (turns - np.rint(turns)) * math.pi
    cos = _series(half * half, [(-1) ** n / math.factorial(2 * n) for n in range(11)])
    sin = half * _series(half * half, [(-1) ** n / math.factorial(2 * n + 1) for n in range(11)])
    return cos * cos - sin * sin, 2 * sin * cos


def angle(x: Any, y: Any) -> Doubles:
    """atan2(y, x). The slope's angle is halved twice, for the series to converge fast."""
    across, down = np.abs(x), np.abs(y)
    slope = np.minimum(across, down) / np.maximum(np.maximum(across, down), 1e-300)
    for _ in range(2):
        slope = slope / (1 + np.sqrt(1 + slope * slope))
    result = 4 * slope * _series(slope * slope, [(-1) ** n / (2 * n + 1) for n in range(11)])
    result = np.where(down > across, math.pi / 2 - result, result)
    return np.asarray(np.copysign(np.where(np.less(x, 0), math.pi - result, result), y))
