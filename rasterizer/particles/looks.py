"""Where particles are and how they look at a moment within the last step. All but position is a formula of age."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import uint32

from rasterizer import simd
from rasterizer.aliases import Array, Pair
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Floats, Struct
from rasterizer.particles import random
from rasterizer.particles.curves import ALPHA_CURVE, COLOR_CURVES, SIZE_CURVE, Curves, sample_curve
from rasterizer.particles.pool import LANES, Rows
from rasterizer.particles.random import particle_seeds, uniform_lanes
from rasterizer.simd import F32x16, U32x16, Vector

_interleave_two = simd.shuffle([index + LANES * part for index in range(LANES) for part in range(2)])
_interleave_four = simd.shuffle([index + LANES * part for index in range(LANES) for part in range(4)])


class Looks(Struct):
    step_seconds: float
    orbit: Pair
    per_falloff: float
    tilt: Pair  # Cosine and sine.
    roll: Pair
    depth_speed: Pair
    size_from: Pair
    size_to: Pair
    stretch: float
    aspect: float
    rotation: Pair
    end_rotation: Pair
    spin: Pair
    end_spin: Pair
    spin_change: Pair
    has_end_rotation: bool
    has_end_spin: bool
    aligned: bool
    premultiply: bool
    has_alphas: bool
    curves: Curves


class Appearance(NamedTuple):
    ids: Array
    positions: Array
    sizes: Array
    colors: Array
    rotations: Array
    depths: Array
    ages: Array
    lives: Array
    velocities: Array  # Empty unless asked for.


# Where each of those starts in the one array that holds them all, in numbers for each particle.
_POSITIONS, _SIZES, _COLORS, _ROTATIONS, _DEPTHS, _AGES, _LIVES, _VELOCITIES, _END = 1, 3, 5, 9, 10, 11, 12, 13, 15


def appearance_of(count: int, fill: Callable[[Array, int], object], with_velocities: bool) -> Appearance:
    """`fill` runs `look`, given its last two arguments."""
    room = (count + 2 * LANES - 1) & -LANES  # A run may start anywhere, and is written in whole vectors.
    table = np.empty((_END if with_velocities else _VELOCITIES, room), np.float32)
    fill(table, room)
    return Appearance(
        table[0, :count].view(np.uint32),
        table[_POSITIONS:_SIZES].reshape(-1, 2)[:count],
        table[_SIZES:_COLORS].reshape(-1, 2)[:count],
        table[_COLORS:_ROTATIONS].reshape(-1, 4)[:count],
        table[_ROTATIONS, :count],
        table[_DEPTHS, :count],
        table[_AGES, :count],
        table[_LIVES, :count],
        table[_VELOCITIES:].reshape(-1, 2)[:count],
    )


class _Motion(NamedTuple):
    x: F32x16
    y: F32x16
    velocity_x: F32x16
    velocity_y: F32x16
    depth: F32x16


@inline
def _in_the_world(rows: Rows, at: int, seeds: U32x16, seconds: F32x16, back: float, looks: Looks) -> _Motion:
    # A step moves in a straight line at its final velocity, so going back along that interpolates exactly.
    velocity_x, velocity_y = simd.load(rows.velocity_x, at, LANES), simd.load(rows.velocity_y, at, LANES)
    x = simd.load(rows.x, at, LANES) - velocity_x * back
    y = simd.load(rows.y, at, LANES) - velocity_y * back
    if looks.orbit[0] != 0 or looks.orbit[1] != 0:
        orbit = uniform_lanes(seeds, random.ORBIT, looks.orbit) / (simd.sqrt(x * x + y * y) * looks.per_falloff + 1.0)
        turns = orbit * seconds / math.tau
        cos, sin = simd.sine_of_turns(turns + 0.25), simd.sine_of_turns(turns)
        velocity_x, velocity_y = simd.turned(velocity_x - orbit * y, velocity_y + orbit * x, cos, sin)
        x, y = simd.turned(x, y, cos, sin)
    depth = simd.load(rows.depth, at, LANES) + uniform_lanes(seeds, random.DEPTH_SPEED, looks.depth_speed) * seconds
    depth = depth - y * looks.tilt[1]
    x, y = simd.turned(x, y * looks.tilt[0], *looks.roll)
    velocity_x, velocity_y = simd.turned(velocity_x, velocity_y * looks.tilt[0], *looks.roll)
    x = x + simd.load(rows.origin_x, at, LANES)
    y = y + simd.load(rows.origin_y, at, LANES)
    return _Motion(x, y, velocity_x, velocity_y, depth)


@inline
def _rotation(at_birth: F32x16, seeds: U32x16, seconds: F32x16, progress: F32x16, looks: Looks) -> F32x16:
    plain_spin = uniform_lanes(seeds, random.SPIN, looks.spin)
    plain_end = uniform_lanes(seeds, random.END_SPIN, looks.end_spin) if looks.has_end_spin else plain_spin
    spin = plain_spin + plain_end * uniform_lanes(seeds, random.SPIN_CHANGE, looks.spin_change)
    end_spin = plain_end + plain_spin * uniform_lanes(seeds, random.END_SPIN_CHANGE, looks.spin_change)
    angle = at_birth + (spin + (end_spin - spin) * progress * 0.5) * seconds
    if looks.has_end_rotation:
        goal = uniform_lanes(seeds, random.END_ROTATION, looks.end_rotation)
        angle = angle + (goal - uniform_lanes(seeds, random.ROTATION, looks.rotation)) * progress
    return angle


@inline
def _size(seeds: U32x16, progress: F32x16, looks: Looks) -> F32x16:
    size_from = uniform_lanes(seeds, random.SIZE_FROM, looks.size_from)
    window = size_from + (uniform_lanes(seeds, random.SIZE_TO, looks.size_to) - size_from) * progress
    return sample_curve(looks.curves, SIZE_CURVE, window, seeds)


@inline
def _colors(rows: Rows, at: int, seeds: U32x16, progress: F32x16, looks: Looks) -> Vector:
    # One loop fills the four channels in turn, which compiles far quicker than four calls.
    red = green = blue = alpha = progress
    tints = rows.tint_red, rows.tint_green, rows.tint_blue, rows.tint_alpha
    for channel in range(4):
        value = sample_curve(looks.curves, COLOR_CURVES + channel, progress, seeds)
        red, green, blue, alpha = green, blue, alpha, value * simd.load(tints[channel], at, LANES)
    if looks.has_alphas:
        alpha = alpha * sample_curve(looks.curves, ALPHA_CURVE, progress, seeds)
    if looks.premultiply:
        red, green, blue = red * alpha, green * alpha, blue * alpha
    return _interleave_four(simd.join(red, green), simd.join(blue, alpha))


@kernel
def look(rows: Rows, first: int, stop: int, key: int, steps_back: float, looks: Looks, table: Floats, room: int) -> int:
    for at in range(first, stop, LANES):
        ids = simd.load(rows.id, at, LANES)
        seeds = particle_seeds(simd.view(ids, uint32), key)
        life = simd.load(rows.life, at, LANES)
        age = simd.load(rows.age, at, LANES) - steps_back
        seconds = age * looks.step_seconds
        progress = simd.minimum(age / life, 1.0)

        motion = _in_the_world(rows, at, seeds, seconds, steps_back * looks.step_seconds, looks)
        velocity_x, velocity_y = motion.velocity_x, motion.velocity_y
        angle = _rotation(simd.load(rows.angle, at, LANES), seeds, seconds, progress, looks)
        if looks.aligned:
            angle = angle + simd.angle_of(velocity_x, velocity_y)
        length = size = _size(seeds, progress, looks) * simd.load(rows.scale, at, LANES)
        if looks.stretch:
            length = size + simd.sqrt(velocity_x * velocity_x + velocity_y * velocity_y) * looks.stretch

        simd.store(table, at, ids)
        simd.store(table, _POSITIONS * room + 2 * at, _interleave_two(motion.x, motion.y))
        simd.store(table, _SIZES * room + 2 * at, _interleave_two(length, size * looks.aspect))
        simd.store(table, _COLORS * room + 4 * at, _colors(rows, at, seeds, progress, looks))
        simd.store(table, _ROTATIONS * room + at, angle)
        simd.store(table, _DEPTHS * room + at, motion.depth)
        simd.store(table, _AGES * room + at, seconds)
        simd.store(table, _LIVES * room + at, life * looks.step_seconds)
        if len(table) == _END:
            simd.store(table, _VELOCITIES * room + 2 * at, _interleave_two(velocity_x, velocity_y))
    return 0
