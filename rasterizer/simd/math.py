"""Functions of whole vectors. As polynomials, sines and angles are the same on every CPU, and within 2e-5."""

import math

from rasterizer.jit.kernel import inline
from rasterizer.simd.lanes import absolute, maximum, minimum, rint, select
from rasterizer.simd.vectors import F32x16, Vector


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
