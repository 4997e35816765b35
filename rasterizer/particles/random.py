"""Random numbers without state: each is a hash of the seed, the particle's id and what the number is for.

So a particle stores none of its random settings, and no draw depends on the order or the thread of another.
`particle_seeds` and `random_bits` serve NumPy arrays and kernel vectors alike.
"""

import hashlib

import numpy as np

from rasterizer import simd
from rasterizer.aliases import Array, Pair
from rasterizer.jit.kernel import inline
from rasterizer.limits import MAX_STOPS
from rasterizer.particles.pool import LANES
from rasterizer.simd import F32x16, U32x16

# The streams: what each number is for. Renumbering these changes every picture.
LIFE, AREA_X, AREA_Y, RADIUS, END_RADIUS, DEPTH, DIRECTION, ARM, SPEED, ELEVATION, TINT, FRAME, ORDER, TEXEL = range(14)
ACCELERATION_X, ACCELERATION_Y, RADIAL, TANGENTIAL, DAMPING, ORBIT, DEPTH_SPEED, WAVE, BRAKING = range(16, 25)
SCALE, SIZE_FROM, SIZE_TO, ROTATION, END_ROTATION, SPIN, END_SPIN, SPIN_CHANGE, END_SPIN_CHANGE = range(32, 41)
STOPS = MAX_STOPS  # From here on, each curve has a run of this many: one draw for each stop.


def key_of(seed: int) -> int:
    return int.from_bytes(hashlib.sha256(hex(seed).encode()).digest()[:4], "little")


@inline
def _scrambled(bits: U32x16) -> U32x16:
    """MurmurHash3's finaliser, a bijection of 32 bits."""
    bits = (bits ^ (bits >> 16)) * 0x85EBCA6B
    bits = (bits ^ (bits >> 13)) * 0xC2B2AE35
    return bits ^ (bits >> 16)


@inline
def particle_seeds(ids: U32x16, key: int | Array) -> U32x16:
    """From which all of a particle's random numbers follow."""
    return _scrambled(_scrambled(ids) ^ key)


@inline
def random_bits(seeds: U32x16, stream: int) -> U32x16:
    """24 random bits, which a float32 holds exactly."""
    return _scrambled(seeds + (stream * 0x9E3779B9 & 0xFFFFFFFF)) >> 8


@inline
def uniform_lanes(seeds: U32x16, stream: int, ends: Pair) -> F32x16:
    if ends[0] == ends[1]:
        return simd.splat(ends[0], np.float32, LANES)
    return simd.convert(random_bits(seeds, stream), np.float32) * ((ends[1] - ends[0]) / 2**24) + ends[0]


def uniform(seeds: Array, stream: int) -> Array:
    """For each particle, a uniform number from 0 up to 1."""
    shares: Array = random_bits(seeds, stream) * 2.0**-24
    return shares
