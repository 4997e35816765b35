"""The state that particles are born with. It is worked out in float64, and stored in float32."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32, float64, int32, uint32

from rasterizer import portable, simd
from rasterizer.aliases import Array, Pair
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Doubles, Floats, Struct
from rasterizer.particles import random
from rasterizer.particles.curves import TINT_CURVES, Curves, sample_curve
from rasterizer.particles.pool import LANES, Rows
from rasterizer.particles.random import particle_seeds, random_bits, uniform_lanes
from rasterizer.simd import F32x16, F64x16, U32x16

AREAS = "none", "uniform", "normal", "ellipse", "borderellipse", "borderrectangle", "image", "line"
NO_AREA, UNIFORM, NORMAL, ELLIPSE, BORDER_ELLIPSE, BORDER_RECTANGLE, IMAGE, LINE_AREA = range(len(AREAS))

NO_VELOCITY = np.zeros(1, complex)
NO_DEPTH = np.zeros(1)


class Births(NamedTuple):
    """When and where some particles are born. An array of one serves them all. Points are complex: x + iy."""

    ages: Doubles  # In steps, at the end of this one.
    origins: Doubles
    velocities: Doubles = NO_VELOCITY  # Of whatever emits them.
    depths: Doubles = NO_DEPTH
    tints: Doubles = NO_DEPTH  # The parent's, or the texel's.
    offsets: Doubles = NO_VELOCITY  # Within an image.

    def picked(self, places: Array | slice) -> "Births":
        others = (np.ascontiguousarray(each[places]) if len(each) > 1 else each for each in self[1:])
        return Births(np.ascontiguousarray(self.ages[places]), *others)


class Launch(NamedTuple):
    """The emitter's keys that may change over time, at each birth; and how a game moves it."""

    direction: Doubles
    spread: Doubles
    least_speed: Doubles
    most_speed: Doubles
    shift_x: float = 0.0  # At the end of this step.
    shift_y: float = 0.0
    drift_x: float = 0.0  # In a step.
    drift_y: float = 0.0
    carried_x: float = 0.0  # Its velocity, for `inherit`.
    carried_y: float = 0.0


class Nursery(Struct):
    """The emitter's other keys that act at birth."""

    rate: float
    life: Pair
    area: int
    area_size: Pair
    area_turn: Pair  # Cosine and sine.
    area_relative: bool
    radius: Pair
    radius_bias: float
    end_radius: Pair
    has_end_radius: bool
    depth: Pair
    arms: int
    twist: float
    spherical: bool
    inherit: float
    rotation: Pair
    aligns_to_launch: bool
    tints_by_radius: bool
    has_given_tints: bool
    has_texel_tints: bool  # A particle's tint is a colour of 24 bits, and not a place along `tints`.
    scale: Pair
    curves: Curves


@inline
def _each(values: Doubles, at: int) -> F64x16:
    if len(values) == 1:
        return simd.splat(simd.get(values, 0), float64, LANES)
    return simd.load_up_to(values, at, len(values))


@inline
def _each_point(points: Doubles, at: int) -> tuple[F64x16, F64x16]:
    if len(points) == 1:
        return simd.splat(simd.get(points, 0), float64, LANES), simd.splat(simd.get(points, 1), float64, LANES)
    front = simd.load_up_to(points, 2 * at, 2 * len(points))
    back = simd.load_up_to(points, 2 * at + LANES, 2 * len(points))
    return simd.evens(front, back), simd.odds(front, back)


@inline
def _between(seeds: U32x16, stream: int, low: Any, high: Any) -> F64x16:
    return simd.convert(simd.view(random_bits(seeds, stream), int32), float64) * ((high - low) / 2**24) + low


@inline
def _area_offsets(nursery: Nursery, seeds: U32x16) -> tuple[F64x16, F64x16]:
    """LÖVE's emission areas, and the line."""
    width, height = nursery.area_size
    a = _between(seeds, random.AREA_X, -1.0, 1.0)
    b = _between(seeds, random.AREA_Y, -1.0, 1.0)
    if nursery.area == NORMAL or nursery.area == BORDER_ELLIPSE:
        distance = simd.sqrt(-2 * simd.log((1 - b) / 2)) if nursery.area == NORMAL else simd.splat(1, float64, LANES)
        cos, sin = simd.cos_and_sin(math.pi * a)
        a, b = distance * cos, distance * sin
    elif nursery.area == ELLIPSE:
        a, b = a * simd.sqrt(1 - b * b / 2), b * simd.sqrt(1 - a * a / 2)
    elif nursery.area == BORDER_RECTANGLE:
        side = simd.select(b < 0, simd.splat(-1, float64, LANES), 1)
        is_upright = simd.absolute(b) * (width + height) > width
        a, b = simd.select(is_upright, side, a), simd.select(is_upright, a, side)
    elif nursery.area == LINE_AREA:
        b = a
    return width * a, height * b


@inline
def _directions(nursery: Nursery, launch: Launch, at: int, seeds: U32x16, radius: F64x16) -> F64x16:
    half = _each(launch.spread, at) / 2
    direction = _each(launch.direction, at) + _between(seeds, random.DIRECTION, half * -1, half)
    if nursery.arms > 1:
        arm = simd.floor(_between(seeds, random.ARM, 0.0, 1.0) * nursery.arms)
        direction = direction + arm * (math.tau / nursery.arms)
    if nursery.twist:
        share = simd.maximum(simd.absolute(radius), 1) / max(abs(nursery.radius[0]), abs(nursery.radius[1]), 1.0)
        direction = direction + nursery.twist / portable.LN2 * simd.log(share)
    return direction


@inline
def _set(row: Floats, at: int, values: F64x16, stop: int) -> None:
    simd.store_up_to(row, at, simd.convert(values, float32), stop)


@inline
def _tint_channel(nursery: Nursery, tint: F32x16, seeds: U32x16, channel: int) -> F32x16:
    if nursery.has_texel_tints:
        return simd.convert((simd.convert(tint, int32) | -0x1000000) >> 8 * channel & 255, float32) / 255
    return sample_curve(nursery.curves, TINT_CURVES + channel, tint, seeds)


@kernel
def spawn(
    rows: Rows,
    first: int,
    stop: int,
    key: int,
    start: int,
    first_id: int,
    nursery: Nursery,
    births: Births,
    launch: Launch,
) -> int:
    """The first of the births goes to the place `start`, and has that id."""
    for place in range(first, stop, LANES):
        at = place - start
        ids = simd.ramp(uint32) + (first_id + at)
        seeds = particle_seeds(ids, key)
        life = _between(seeds, random.LIFE, *nursery.life)

        reach = _between(seeds, random.RADIUS, 0.0, 1.0)
        if nursery.radius_bias != 1:
            reach = simd.select(reach > 0, simd.exp(simd.log(reach) * nursery.radius_bias), 0)
        radius = nursery.radius[0] + (nursery.radius[1] - nursery.radius[0]) * reach
        x, y = _each_point(births.offsets, at)
        if nursery.area != NO_AREA and nursery.area != IMAGE:
            x, y = _area_offsets(nursery, seeds)
        x, y = simd.turned(x, y, *nursery.area_turn)

        direction = _directions(nursery, launch, at, seeds, radius)
        if nursery.area_relative:
            direction = direction + simd.exact_angle_of(x, y)
        cos, sin = simd.cos_and_sin(direction)
        speed = _between(seeds, random.SPEED, _each(launch.least_speed, at), _each(launch.most_speed, at))
        if nursery.spherical:
            elevation = _between(seeds, random.ELEVATION, 0.0, 1.0)
            speed = speed * simd.sqrt(1 - elevation * elevation)
        if nursery.has_end_radius:
            speed = speed + (_between(seeds, random.END_RADIUS, *nursery.end_radius) - radius) / simd.maximum(
                life, 1e-6
            )

        angle = direction if nursery.aligns_to_launch else _between(seeds, random.ROTATION, *nursery.rotation)
        tint = reach if nursery.tints_by_radius else _between(seeds, random.TINT, 0.0, 1.0)
        age = simd.clamp(_each(births.ages, at), 0, 1)
        origin_x, origin_y = _each_point(births.origins, at)
        origin_x = origin_x + (launch.shift_x - launch.drift_x * age)
        origin_y = origin_y + (launch.shift_y - launch.drift_y * age)
        carried_x, carried_y = _each_point(births.velocities, at)
        carried_x = carried_x + launch.carried_x
        carried_y = carried_y + launch.carried_y
        simd.store_up_to(rows.id, place, simd.view(ids, float32), stop)
        _set(rows.age, place, age - 1, stop)  # The step that follows adds 1.
        _set(rows.life, place, life * nursery.rate, stop)
        _set(rows.death, place, life * nursery.rate, stop)
        _set(rows.x, place, x + radius * cos, stop)
        _set(rows.y, place, y + radius * sin, stop)
        _set(rows.velocity_x, place, speed * cos + nursery.inherit * carried_x, stop)
        _set(rows.velocity_y, place, speed * sin + nursery.inherit * carried_y, stop)
        _set(rows.origin_x, place, origin_x, stop)
        _set(rows.origin_y, place, origin_y, stop)
        _set(rows.depth, place, _each(births.depths, at) + _between(seeds, random.DEPTH, *nursery.depth), stop)
        _set(rows.angle, place, angle, stop)
        kept_tint = simd.convert(_each(births.tints, at) if nursery.has_given_tints else tint, float32)
        simd.store_up_to(rows.tint, place, kept_tint, stop)
        simd.store_up_to(rows.scale, place, uniform_lanes(seeds, random.SCALE, nursery.scale), stop)
        tint_rows = rows.tint_red, rows.tint_green, rows.tint_blue, rows.tint_alpha
        for channel in range(4):
            simd.store_up_to(tint_rows[channel], place, _tint_channel(nursery, kept_tint, seeds, channel), stop)
    return 0
