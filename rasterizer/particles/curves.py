"""Sizes, colours and alphas over a particle's life, and tints along a gradient."""

from numpy import float32, float64

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.jit.structs import Counters, Floats, Struct
from rasterizer.particles import random
from rasterizer.particles.pool import LANES
from rasterizer.particles.random import uniform_lanes
from rasterizer.simd import F32x16, U32x16

SIZE_CURVE, COLOR_CURVES, TINT_CURVES, ALPHA_CURVE = 0, 1, 5, 9  # Colours and tints have one for each channel.

EVEN, LINEAR, SMOOTH, STEPPED, EASED_IN, EASED_OUT = range(6)
SPACINGS = {"linear": LINEAR, "smooth": SMOOTH, "step": STEPPED, "in": EASED_IN, "out": EASED_OUT}


class Curves(Struct):
    """The stops of all curves, end to end. Each stop is varied for each particle, and then clamped."""

    starts: Counters
    spacings: Counters  # For each curve: EVEN, or else the ease between its timed stops.
    ceilings: Floats
    shares: Floats  # Of the life.
    values: Floats
    variances: Floats


@inline
def _place_among_stops(curves: Curves, curve: int, progress: F32x16) -> F32x16:
    """From 0 at the first stop to 1 at the second, and so on."""
    first, end = simd.get(curves.starts, curve), simd.get(curves.starts, curve + 1)
    spacing = simd.get(curves.spacings, curve)
    if spacing == EVEN:
        return progress * (end - first - 1)
    place = simd.splat(0.0, float32, LANES)
    for stop in range(first, end - 1):
        begins, ends = simd.get(curves.shares, stop), simd.get(curves.shares, stop + 1)
        share = simd.select(progress >= ends, 1.0, simd.clamp((progress - begins) / (ends - begins), 0.0, 1.0))
        if spacing == SMOOTH:
            share = share * share * (3.0 - 2.0 * share)
        elif spacing == STEPPED:
            share = simd.floor(share)
        elif spacing == EASED_IN:
            share = share * share
        elif spacing == EASED_OUT:
            share = 1.0 - (1.0 - share) * (1.0 - share)
        place = place + share
    return place


@inline
def sample_curve(curves: Curves, curve: int, progress: F32x16, seeds: U32x16) -> F32x16:
    """Lanes fall between different stops, so each stop is weighted by a triangle instead of being looked up."""
    first, end = simd.get(curves.starts, curve), simd.get(curves.starts, curve + 1)
    place = _place_among_stops(curves, curve, progress)
    total = simd.splat(0.0, float32, LANES)
    for stop in range(first, end):
        value = simd.splat(simd.get(curves.values, stop), float32, LANES)
        variance = float64(simd.get(curves.variances, stop))
        if variance != 0:
            value = value + uniform_lanes(seeds, random.STOPS * (curve + 1) + stop - first, (-variance, variance))
        weight = simd.maximum(1.0 - simd.absolute(place - (stop - first)), 0.0)
        total = total + simd.clamp(value, 0.0, simd.get(curves.ceilings, curve)) * weight
    return total
