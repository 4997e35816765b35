"""Where particles are and how they look at a moment within the last step. All but position is a formula of age."""

import math
from typing import NamedTuple

import numpy as np

from rasterizer import simd
from rasterizer.checks import Pair
from rasterizer.colors import parse_colors
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Counters
from rasterizer.particles import random
from rasterizer.particles.emitter import Colors, Emitter, ends
from rasterizer.particles.pool import LANES, Pool, Row, State, padded
from rasterizer.particles.random import particle_seeds, uniform_lanes
from rasterizer.simd import F32x16

SIZE, COLOR, TINT = 0, 1, 5  # The curves: size, then four channels of colour, then four of tint.

_interleave_two = simd.shuffle([lane + LANES * part for lane in range(LANES) for part in range(2)])
_interleave_four = simd.shuffle([lane + LANES * part for lane in range(LANES) for part in range(4)])


class Curves(NamedTuple):
    """The stops of all curves, end to end. Each stop is varied for each particle, and then clamped."""

    starts: Counters
    values: Row
    variances: Row
    ceilings: Row


class Looks(NamedTuple):
    key: int
    step_seconds: float
    orbit: Pair
    per_falloff: float
    tilt: Pair  # Cosine and sine.
    roll: Pair
    depth_speed: Pair
    size_from: Pair
    size_to: Pair
    scale: Pair
    stretch: float
    rotation: Pair
    end_rotation: Pair
    spin: Pair
    end_spin: Pair
    spin_change: Pair
    has_end_rotation: bool
    has_end_spin: bool
    aligned: bool
    premultiply: bool
    has_texel_tints: bool  # A particle's tint is a colour of 24 bits, and not a place along `tints`.


class Appearance(NamedTuple):
    positions: Row
    sizes: Row
    colors: Row
    rotations: Row
    depths: Row
    ages: Row
    lives: Row
    ids: Row
    velocities: Row  # Empty unless asked for.


def looks_of(emitter: Emitter, key: int, rate: float, has_texel_tints: bool) -> Looks:
    return Looks(
        key=key,
        step_seconds=1 / rate,
        orbit=ends(emitter.orbit),
        per_falloff=1 / (emitter.orbit_falloff or math.inf),
        tilt=(math.cos(emitter.tilt), math.sin(emitter.tilt)),
        roll=(math.cos(emitter.roll), math.sin(emitter.roll)),
        depth_speed=ends(emitter.depth_speed),
        size_from=(0.0, emitter.size_variation),
        size_to=(1.0, 1 - emitter.size_variation),
        scale=ends(emitter.scale),
        stretch=emitter.stretch,
        rotation=ends(emitter.rotation),
        end_rotation=ends(emitter.end_rotation or 0.0),
        spin=ends(emitter.spin),
        end_spin=ends(emitter.end_spin or 0.0),
        spin_change=(-emitter.spin_variation / 2, emitter.spin_variation / 2),
        has_end_rotation=emitter.end_rotation is not None,
        has_end_spin=emitter.end_spin is not None,
        aligned=emitter.align == "motion" or emitter.stretch > 0,
        premultiply=emitter.premultiply,
        has_texel_tints=has_texel_tints,
    )


def curves_of(emitter: Emitter) -> Curves:
    colors, tints = _channels(emitter.colors), _channels(emitter.tints)
    color_variance = np.transpose(emitter.color_variance) if emitter.color_variance else 0 * colors
    values = [np.array(emitter.sizes), *colors, *tints]
    variances = [emitter.size_variance or 0 * values[SIZE], *color_variance, *(0 * tints)]
    brightest = math.inf if emitter.runtime == "native" else 1
    return Curves(
        np.cumsum([0, *map(len, values)], dtype=np.int64),
        np.concatenate(values, dtype=np.float32),
        np.concatenate(variances, dtype=np.float32),
        np.array([math.inf, *[brightest, brightest, brightest, 1] * 2], np.float32),
    )


def _channels(colors: Colors) -> Row:
    parsed = parse_colors(colors)
    return parsed.T.astype(np.float32) / np.float32(255 if parsed.dtype == np.uint8 else 1)


def appearance_of(pool: Pool, steps_back: float, looks: Looks, curves: Curves, velocities: bool = False) -> Appearance:
    count = padded(pool.count)
    widths = 2, 2, 4, 1, 1, 1, 1, 1, 2 * velocities
    appearance = Appearance(*(np.empty(count * width, np.float32) for width in widths))
    pool.run(look, steps_back, looks, curves, appearance)
    rows = [row.reshape(count, width) if width != 1 else row for row, width in zip(appearance, widths, strict=True)]
    return Appearance(*(row[: pool.count] for row in rows))


@inline
def sample(curves: Curves, curve: int, progress: F32x16, seeds: F32x16) -> F32x16:
    """F32x16 fall between different stops, so each stop is weighted by a triangle instead of being looked up."""
    first, end = simd.get(curves.starts, curve), simd.get(curves.starts, curve + 1)
    place = progress * (end - first - 1)
    total = simd.splat(0.0, np.float32, LANES)
    for stop in range(first, end):
        value = simd.splat(simd.get(curves.values, stop), np.float32, LANES)
        variance = np.float64(simd.get(curves.variances, stop))
        if variance != 0:
            value = value + uniform_lanes(seeds, random.STOPS * (curve + 1) + stop - first, (-variance, variance))
        weight = simd.maximum(1.0 - simd.absolute(place - (stop - first)), 0.0)
        total = total + simd.minimum(simd.maximum(value, 0.0), simd.get(curves.ceilings, curve)) * weight
    return total


@inline
def turned(x: F32x16, y: F32x16, cos: F32x16, sin: F32x16) -> tuple[F32x16, F32x16]:
    return x * cos - y * sin, x * sin + y * cos


@kernel
def look(
    state: State, first: int, end: int, steps_back: float, looks: Looks, curves: Curves, appearance: Appearance
) -> None:
    roll_cos, roll_sin = simd.splat(looks.roll[0], np.float32, LANES), simd.splat(looks.roll[1], np.float32, LANES)
    for at in range(first, end, LANES):
        ids, life = simd.load(state.id, at, LANES), simd.load(state.life, at, LANES)
        seeds, age = particle_seeds(simd.view(ids, np.uint32), looks.key), simd.load(state.age, at, LANES) - steps_back
        seconds, progress = age * looks.step_seconds, simd.minimum(age / life, 1.0)
        simd.store(appearance.ids, at, ids)
        simd.store(appearance.ages, at, seconds)
        simd.store(appearance.lives, at, life * looks.step_seconds)

        # A step moves in a straight line at its final velocity, so going back along that interpolates exactly.
        velocity_x, velocity_y = simd.load(state.velocity_x, at, LANES), simd.load(state.velocity_y, at, LANES)
        x = simd.load(state.x, at, LANES) - velocity_x * (steps_back * looks.step_seconds)
        y = simd.load(state.y, at, LANES) - velocity_y * (steps_back * looks.step_seconds)
        if looks.orbit[0] != 0 or looks.orbit[1] != 0:
            orbit = uniform_lanes(seeds, random.ORBIT, looks.orbit) / (
                simd.sqrt(x * x + y * y) * looks.per_falloff + 1.0
            )
            turns = orbit * seconds / math.tau
            cos, sin = simd.sine_of_turns(turns + 0.25), simd.sine_of_turns(turns)
            velocity_x, velocity_y = turned(velocity_x - orbit * y, velocity_y + orbit * x, cos, sin)
            x, y = turned(x, y, cos, sin)
        depth = (
            simd.load(state.depth, at, LANES) + uniform_lanes(seeds, random.DEPTH_SPEED, looks.depth_speed) * seconds
        )
        simd.store(appearance.depths, at, depth - y * looks.tilt[1])
        x, y = turned(x, y * looks.tilt[0], roll_cos, roll_sin)
        velocity_x, velocity_y = turned(velocity_x, velocity_y * looks.tilt[0], roll_cos, roll_sin)
        x, y = x + simd.load(state.origin_x, at, LANES), y + simd.load(state.origin_y, at, LANES)
        simd.store(appearance.positions, 2 * at, _interleave_two(x, y))
        if len(appearance.velocities):
            simd.store(appearance.velocities, 2 * at, _interleave_two(velocity_x, velocity_y))

        spin = uniform_lanes(seeds, random.SPIN, looks.spin)
        end_spin = uniform_lanes(seeds, random.END_SPIN, looks.end_spin) if looks.has_end_spin else spin
        spin, end_spin = (
            spin + end_spin * uniform_lanes(seeds, random.SPIN_CHANGE, looks.spin_change),
            end_spin + spin * uniform_lanes(seeds, random.END_SPIN_CHANGE, looks.spin_change),
        )
        angle = simd.load(state.angle, at, LANES) + (spin + (end_spin - spin) * progress * 0.5) * seconds
        if looks.has_end_rotation:
            goal = uniform_lanes(seeds, random.END_ROTATION, looks.end_rotation)
            angle = angle + (goal - uniform_lanes(seeds, random.ROTATION, looks.rotation)) * progress
        simd.store(appearance.rotations, at, angle + simd.angle_of(velocity_x, velocity_y) if looks.aligned else angle)

        size_from = uniform_lanes(seeds, random.SIZE_FROM, looks.size_from)
        window = size_from + (uniform_lanes(seeds, random.SIZE_TO, looks.size_to) - size_from) * progress
        size = sample(curves, SIZE, window, seeds) * uniform_lanes(seeds, random.SCALE, looks.scale)
        length = size
        if looks.stretch:
            length = size + simd.sqrt(velocity_x * velocity_x + velocity_y * velocity_y) * looks.stretch
        simd.store(appearance.sizes, 2 * at, _interleave_two(length, size))

        # One loop fills the four channels in turn, which compiles far quicker than eight calls.
        tint = simd.load(state.tint, at, LANES)
        red = green = blue = alpha = tint
        for channel in range(4):
            if looks.has_texel_tints:
                factor = (
                    simd.convert((simd.convert(tint, np.int32) | -0x1000000) >> 8 * channel & 255, np.float32) / 255
                )
            else:
                factor = sample(curves, TINT + channel, tint, seeds)
            value = sample(curves, COLOR + channel, progress, seeds) * factor
            red, green, blue, alpha = green, blue, alpha, value
        if looks.premultiply:
            red, green, blue = red * alpha, green * alpha, blue * alpha
        simd.store(appearance.colors, 4 * at, _interleave_four(simd.join(red, green), simd.join(blue, alpha)))
