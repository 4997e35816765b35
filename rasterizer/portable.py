"""Powers, logarithms and sines that are the same on every CPU.

NumPy picks among several versions of each by the CPU's instructions, and they differ in the last bit. That is enough
to change a pixel. These use only the operations whose rounding IEEE 754 fixes, and err by about 1e-15.
"""

import math
from typing import Any

import numpy as np

from rasterizer.aliases import Array

LN2 = 0.6931471805599453

# Taylor's series, with enough terms for the ranges to which each function brings its argument.
EXP_TERMS = tuple(1 / math.factorial(n) for n in range(13))
LOG_TERMS = tuple(1 / (2 * n + 1) for n in range(10))
COS_TERMS = tuple((-1) ** n / math.factorial(2 * n) for n in range(11))
SIN_TERMS = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(11))
ARCTAN_TERMS = tuple((-1) ** n / (2 * n + 1) for n in range(11))


def _series(x: Any, terms: tuple[float, ...]) -> Array:
    total = np.full(np.shape(x), terms[-1])
    for term in reversed(terms[:-1]):
        total *= x
        total += term
    return total


def exp(x: Any) -> Array:
    x = np.clip(np.asarray(x, np.float64), -800, 700)
    doublings = np.rint(x / LN2)
    mantissa = _series(x - doublings * LN2, EXP_TERMS)
    return np.asarray(np.ldexp(mantissa, doublings.astype(np.int32)))


def log(x: Any) -> Array:
    """Of positive numbers. log m = 2 artanh((m - 1) / (m + 1)), which converges fast for m near 1."""
    mantissa, exponent = np.frexp(np.asarray(x, np.float64))
    is_low = mantissa < math.sqrt(0.5)
    mantissa = np.where(is_low, 2 * mantissa, mantissa)
    ratio = (mantissa - 1) / (mantissa + 1)
    result: Array = 2 * ratio * _series(ratio * ratio, LOG_TERMS) + (exponent - is_low) * LN2
    return result


def power(base: Any, exponent: Any) -> Array:
    """Of bases of 0 or more."""
    return np.where(np.equal(base, 0), np.equal(exponent, 0), exp(log(base) * exponent))


def cos_and_sin(angle: Any) -> tuple[Array, Array]:
    """From those of half of what is left after whole turns."""
    turns = np.asarray(angle, np.float64) / math.tau
    half = (turns - np.rint(turns)) * math.pi
    cos = _series(half * half, COS_TERMS)
    sin = half * _series(half * half, SIN_TERMS)
    return cos * cos - sin * sin, 2 * sin * cos
