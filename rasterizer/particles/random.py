"""Random numbers without state: each is a hash of the seed, the particle's id and what the number is for.

So a particle stores none of its random settings, and no draw depends on the order or the thread of another.
`mix`, `particle_seeds` and `random_bits` serve NumPy arrays and kernel vectors alike.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer import simd
from rasterizer.checks import Pair
from rasterizer.jit.kernel import inline
from rasterizer.particles.emitter import MAX_STOPS
from rasterizer.particles.pool import LANES
from rasterizer.simd import F32x16

Floats = NDArray[np.floating[Any]]

# The streams: what each number is for. Renumbering these changes every picture.
LIFE, AREA_X, AREA_Y, RADIUS, END_RADIUS, DEPTH, DIRECTION, ARM, SPEED, ELEVATION, TINT, FRAME, ORDER, TEXEL = range(14)
ACCELERATION_X, ACCELERATION_Y, RADIAL, TANGENTIAL, DAMPING, ORBIT, DEPTH_SPEED, WAVE = range(16, 24)
SCALE, SIZE_FROM, SIZE_TO, ROTATION, END_ROTATION, SPIN, END_SPIN, SPIN_CHANGE, END_SPIN_CHANGE = range(32, 41)
STOPS = MAX_STOPS  # From here on, each curve has a run of this many: one draw for each stop.


def key_of(seed: int) -> int:
    return int.from_bytes(hashlib.sha256(hex(seed).encode()).digest()[:4], "little")


@inline
def mix(bits: F32x16) -> F32x16:
    """MurmurHash3's finaliser, a bijection of 32 bits."""
    bits = (bits ^ (bits >> 16)) * 0x85EBCA6B
    bits = (bits ^ (bits >> 13)) * 0xC2B2AE35
    return bits ^ (bits >> 16)


@inline
def particle_seeds(ids: F32x16, key: int) -> F32x16:
    """From which all of a particle's random numbers follow."""
    return mix(mix(ids) ^ key)


@inline
def random_bits(seeds: F32x16, stream: int) -> F32x16:
    """24 random bits, which a float32 holds exactly."""
    return mix(seeds + (stream * 0x9E3779B9 & 0xFFFFFFFF)) >> 8


@inline
def uniform_lanes(seeds: F32x16, stream: int, ends: Pair) -> F32x16:
    if ends[0] == ends[1]:
        return simd.splat(ends[0], np.float32, LANES)
    return simd.convert(random_bits(seeds, stream), np.float32) * ((ends[1] - ends[0]) / 2**24) + ends[0]


def uniform(seeds: NDArray[np.uint32], stream: int, ends: tuple[Any, Any] = (0.0, 1.0)) -> Floats:
    """For each particle, a uniform number from the first end up to the second."""
    if np.ndim(ends[0]) == 0 and ends[0] == ends[1]:
        return np.full(len(seeds), ends[0])
    numbers: Floats = random_bits(seeds, stream) * ((ends[1] - ends[0]) / 2**24) + ends[0]
    return numbers
