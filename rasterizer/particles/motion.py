"""One step of every particle's motion: semi-implicit Euler, in LÖVE's order, which is also Particle Designer's."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rasterizer import portable, simd
from rasterizer.checks import Pair
from rasterizer.jit.kernel import kernel
from rasterizer.particles import random
from rasterizer.particles.emitter import Emitter, ends
from rasterizer.particles.pool import LANES, Row, State
from rasterizer.particles.random import Floats, particle_seeds, uniform_lanes

WAVES = 6
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Forces(NamedTuple):
    key: int
    step_seconds: float
    acceleration_x: Pair
    acceleration_y: Pair
    radial: Pair
    tangential: Pair
    damping: Pair
    wind: Pair


class Waves(NamedTuple):
    """Turbulence. Each wave pushes at right angles to its travel, so their sum swirls and never bunches particles."""

    turns_x: Row  # For each pixel.
    turns_y: Row
    push_x: Row
    push_y: Row
    phase: Row


def forces_of(emitter: Emitter, key: int, rate: float) -> Forces:
    ranges = *emitter.acceleration, emitter.radial_acceleration, emitter.tangential_acceleration, emitter.damping
    x, y, radial, tangential, damping = map(ends, ranges)
    return Forces(key, 1 / rate, x, y, radial, tangential, damping, emitter.wind)


def waves_of(emitter: Emitter, key: int, seconds: float, period: float | None) -> Waves:
    """In a loop, each wave makes a whole number of cycles."""
    rows, offsets, quickness = _standing_waves(emitter.turbulence, emitter.turbulence_size, key)
    if period and emitter.turbulence_rate:
        quickness = np.rint(emitter.turbulence_rate * quickness * period) / (emitter.turbulence_rate * period)
    return Waves(*rows, ((offsets + seconds * emitter.turbulence_rate * quickness) % 1).astype(np.float32))


@lru_cache(maxsize=256)
def _standing_waves(strength: float, size: float, key: int) -> tuple[tuple[Row, Row, Row, Row], Floats, Floats]:
    """All of `Waves` but the phase; and each phase's start, and its speed."""
    index = np.arange(WAVES)
    offsets = random.uniform(particle_seeds(index.astype(np.uint32), key), random.WAVE)
    cos, sin = portable.cos_and_sin(index * GOLDEN_ANGLE + offsets[0] * math.tau)
    fineness = portable.power(2, index / 2.5 - 1)  # Two octaves about `size`; the finer are weaker and quicker.
    turns, push = fineness / size, 1 / np.sqrt(fineness)
    push *= strength / math.sqrt((push * push).sum() / 2)
    count = WAVES if strength else 0
    x, y, push_x, push_y = np.array([turns * cos, turns * sin, -push * sin, push * cos], np.float32)[:, :count]
    return (x, y, push_x, push_y), offsets[:count], np.sqrt(fineness)[:count]


@kernel
def move(state: State, first: int, end: int, forces: Forces, waves: Waves) -> None:
    for at in range(first, end, LANES):
        seeds = particle_seeds(simd.view(simd.load(state.id, at, LANES), np.uint32), forces.key)
        age = simd.load(state.age, at, LANES) + 1.0
        seconds = simd.minimum(age, 1.0) * forces.step_seconds  # A newborn has lived only a part of this step.
        x, y = simd.load(state.x, at, LANES), simd.load(state.y, at, LANES)

        per_distance = 1.0 / simd.maximum(simd.sqrt(x * x + y * y), 1e-18)
        out_x, out_y = x * per_distance, y * per_distance
        radial = uniform_lanes(seeds, random.RADIAL, forces.radial)
        tangential = uniform_lanes(seeds, random.TANGENTIAL, forces.tangential)
        push_x = (
            uniform_lanes(seeds, random.ACCELERATION_X, forces.acceleration_x) + radial * out_x - tangential * out_y
        )
        push_y = (
            uniform_lanes(seeds, random.ACCELERATION_Y, forces.acceleration_y) + radial * out_y + tangential * out_x
        )
        for wave in range(len(waves.phase)):
            across = (x + simd.load(state.origin_x, at, LANES)) * simd.get(waves.turns_x, wave)
            down = (y + simd.load(state.origin_y, at, LANES)) * simd.get(waves.turns_y, wave)
            swell = simd.sine_of_turns(across + down + simd.get(waves.phase, wave))
            push_x, push_y = (
                push_x + swell * simd.get(waves.push_x, wave),
                push_y + swell * simd.get(waves.push_y, wave),
            )

        drag = uniform_lanes(seeds, random.DAMPING, forces.damping) * seconds
        velocity_x = (simd.load(state.velocity_x, at, LANES) + push_x * seconds + drag * forces.wind[0]) / (drag + 1.0)
        velocity_y = (simd.load(state.velocity_y, at, LANES) + push_y * seconds + drag * forces.wind[1]) / (drag + 1.0)
        simd.store(state.age, at, age)
        simd.store(state.velocity_x, at, velocity_x)
        simd.store(state.velocity_y, at, velocity_y)
        simd.store(state.x, at, x + velocity_x * seconds)
        simd.store(state.y, at, y + velocity_y * seconds)
