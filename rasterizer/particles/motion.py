"""One step of every particle's motion: semi-implicit Euler, in LÖVE's order, which is also Particle Designer's."""

from numpy import float32, float64, int32, uint32

from rasterizer import simd
from rasterizer.aliases import Pair
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Bytes, Doubles, Floats, Struct
from rasterizer.particles import random
from rasterizer.particles.collisions import MASK, SKIN_SHARE, THINNEST_SKIN, Flight, Obstacles, fly
from rasterizer.particles.pool import LANES, Copies, Rows
from rasterizer.particles.random import particle_seeds, uniform_lanes
from rasterizer.raster.records import Record
from rasterizer.simd import F32x16, I32x16, U32x16, Vector

SLOWEST = 1e-12  # In pixels a second. A particle that slows down keeps this much, and so still has a direction.


class Forces(Struct):
    step_seconds: float
    acceleration_x: Pair
    acceleration_y: Pair
    radial_acceleration: Pair
    tangential_acceleration: Pair
    damping: Pair
    braking: Pair
    wind: Pair
    # Turbulence. Each of a copy's waves pushes at right angles to its travel, so their sum swirls and never bunches.
    waves: int
    quickness: Doubles  # Of each. It is a whole vector of eight.
    turbulence_rate: float
    attractors: Floats
    obstacles: Obstacles


@inline
def _pushes(rows: Rows, at: int, seeds: U32x16, forces: Forces, waves: Record, phases: Vector) -> tuple[F32x16, F32x16]:
    """The sum of the accelerations."""
    x, y = simd.load(rows.x, at, LANES), simd.load(rows.y, at, LANES)
    per_distance = 1.0 / simd.maximum(simd.sqrt(x * x + y * y), 1e-18)
    out_x, out_y = x * per_distance, y * per_distance
    radial = uniform_lanes(seeds, random.RADIAL, forces.radial_acceleration)
    tangential = uniform_lanes(seeds, random.TANGENTIAL, forces.tangential_acceleration)
    push_x = uniform_lanes(seeds, random.ACCELERATION_X, forces.acceleration_x) + radial * out_x - tangential * out_y
    push_y = uniform_lanes(seeds, random.ACCELERATION_Y, forces.acceleration_y) + radial * out_y + tangential * out_x

    x = x + simd.load(rows.origin_x, at, LANES)
    y = y + simd.load(rows.origin_y, at, LANES)
    attractors = forces.attractors
    for wave in range(forces.waves):
        swell = simd.sine_of_turns(
            x * simd.get(waves.turns_x, wave) + y * simd.get(waves.turns_y, wave) + simd.lane(phases, wave)
        )
        push_x = push_x + swell * simd.get(waves.push_x, wave)
        push_y = push_y + swell * simd.get(waves.push_y, wave)
    for row in range(0, 4 * len(attractors), 4):
        across, down = simd.get(attractors, row) - x, simd.get(attractors, row + 1) - y
        distance = simd.sqrt(across * across + down * down)
        strength = simd.get(attractors, row + 2) * simd.maximum(1.0 - distance * simd.get(attractors, row + 3), 0.0)
        push_x = push_x + strength * (across / simd.maximum(distance, 1e-18))
        push_y = push_y + strength * (down / simd.maximum(distance, 1e-18))
    return push_x, push_y


@inline
def _slowed(x: F32x16, y: F32x16, lost: F32x16) -> tuple[F32x16, F32x16]:
    """A velocity, less some speed."""
    speed = simd.maximum(simd.sqrt(x * x + y * y), 1e-18)
    kept = simd.maximum(speed - lost, SLOWEST) / speed
    return x * kept, y * kept


@inline
def _cell_numbers(low: F32x16, high: F32x16, origin: float, cell: float, count: int) -> tuple[I32x16, I32x16]:
    """The first and the last that a range reaches, with a margin for float32."""
    slack = (abs(origin) / cell + count) * SKIN_SHARE
    first = simd.clamp((low - origin) * (1 / cell) - slack, 0, count - 1)
    last = simd.clamp((high - origin) * (1 / cell) + slack, 0, count - 1)
    return simd.convert(first, int32), simd.convert(last, int32)


@inline
def _near_solid_cells(mask: Record, cells: Bytes, left: F32x16, top: F32x16, right: F32x16, bottom: F32x16) -> int:
    """Most boxes lie within two cells each way, and are clear if their corners are."""
    first_column, last_column = _cell_numbers(left, right, mask.shape[0], mask.shape[2], mask.columns)
    first_row, last_row = _cell_numbers(top, bottom, mask.shape[1], mask.shape[2], mask.rows)
    upper = first_row * mask.columns + mask.first_cell
    lower = last_row * mask.columns + mask.first_cell
    solid = simd.gather(cells, upper + first_column) | simd.gather(cells, upper + last_column)
    solid = solid | simd.gather(cells, lower + first_column) | simd.gather(cells, lower + last_column)
    return int(simd.bits((solid > 0) | (last_column - first_column > 1) | (last_row - first_row > 1)))


@inline
def _near_obstacles(rows: Rows, at: int, seconds: F32x16, obstacles: Obstacles) -> int:
    """A bit for each particle whose way might meet one."""
    x, y = simd.load(rows.x, at, LANES), simd.load(rows.y, at, LANES)
    origin_x, origin_y = simd.load(rows.origin_x, at, LANES), simd.load(rows.origin_y, at, LANES)
    dx = simd.load(rows.velocity_x, at, LANES) * seconds
    dy = simd.load(rows.velocity_y, at, LANES) * seconds
    size = simd.absolute(x) + simd.absolute(y) + simd.absolute(origin_x) + simd.absolute(origin_y)
    size = size + simd.absolute(dx) + simd.absolute(dy)
    margin = 2 * THINNEST_SKIN + size * (2 * SKIN_SHARE)
    x, y = x + origin_x, y + origin_y
    left, right = simd.minimum(x, x + dx) - margin, simd.maximum(x, x + dx) + margin
    top, bottom = simd.minimum(y, y + dy) - margin, simd.maximum(y, y + dy) + margin
    near = 0
    for index in range(len(obstacles.shapes)):
        obstacle = simd.record_at(obstacles.shapes, index)
        sides = obstacle.bounds
        within = simd.bits((right >= sides[0]) & (bottom >= sides[1]) & (left <= sides[2]) & (top <= sides[3]))
        if within and obstacle.kind == MASK:
            within &= _near_solid_cells(obstacle, obstacles.cells, left, top, right, bottom)
        near |= within
    return near


@inline
def _fly_from_start(rows: Rows, place: int, until: float, obstacles: Obstacles) -> float:
    """Put a particle where its flight has brought it by that time. Gives the time of its first hit, or else -1."""
    x, y = float64(simd.get(rows.start_x, place)), float64(simd.get(rows.start_y, place))
    origin_x, origin_y = float64(simd.get(rows.origin_x, place)), float64(simd.get(rows.origin_y, place))
    velocity_x = float64(simd.get(rows.start_velocity_x, place))
    velocity_y = float64(simd.get(rows.start_velocity_y, place))
    gain = float64(simd.get(rows.gain_x, place)), float64(simd.get(rows.gain_y, place))
    seconds = float64(simd.get(rows.flight_seconds, place))
    size = max(abs(x), abs(y), abs(origin_x), abs(origin_y), abs(velocity_x) * seconds, abs(velocity_y) * seconds)
    start = Flight(x + origin_x, y + origin_y, velocity_x, velocity_y, *gain)
    end, hit_time = fly(start, seconds, until, THINNEST_SKIN + size * SKIN_SHARE, obstacles)
    simd.put(rows.x, place, end.x - origin_x)
    simd.put(rows.y, place, end.y - origin_y)
    is_stuck = end.velocity_x == end.velocity_y == gain[0] == gain[1] == 0
    creep = SLOWEST / max(abs(velocity_x), abs(velocity_y), SLOWEST)
    simd.put(rows.velocity_x, place, velocity_x * creep if is_stuck else end.velocity_x)
    simd.put(rows.velocity_y, place, velocity_y * creep if is_stuck else end.velocity_y)
    return hit_time


@inline
def _travel(rows: Rows, at: int, stop: int, seconds: F32x16, forces: Forces) -> None:
    """Move a vector of particles at their velocities, for the last `seconds` of the step."""
    x, y = simd.load(rows.x, at, LANES), simd.load(rows.y, at, LANES)
    velocity_x, velocity_y = simd.load(rows.velocity_x, at, LANES), simd.load(rows.velocity_y, at, LANES)
    obstacles = forces.obstacles
    near = 0
    if len(rows.flight_seconds):
        moving = simd.bits(seconds > 0) & ((1 << min(stop - at, LANES)) - 1)
        near = _near_obstacles(rows, at, seconds, obstacles) & moving
        simd.store_up_to(rows.flight_seconds, at, simd.splat(0, float32, LANES), stop)
    simd.store_up_to(rows.x, at, x + velocity_x * seconds, stop)
    simd.store_up_to(rows.y, at, y + velocity_y * seconds, stop)
    while near:
        index = simd.trailing_zeros(near)
        near &= near - 1
        place = at + index
        simd.put(rows.flight_seconds, place, simd.lane(seconds, index))
        simd.put(rows.start_x, place, simd.lane(x, index))
        simd.put(rows.start_y, place, simd.lane(y, index))
        simd.put(rows.start_velocity_x, place, simd.lane(velocity_x, index))
        simd.put(rows.start_velocity_y, place, simd.lane(velocity_y, index))
        hit_time = _fly_from_start(rows, place, float64(simd.lane(seconds, index)), obstacles)
        if hit_time < 0:
            simd.put(rows.flight_seconds, place, 0)
        elif obstacles.kills:
            age_then = simd.get(rows.age, place) - (simd.lane(seconds, index) - hit_time) / forces.step_seconds
            simd.put(rows.death, place, min(simd.get(rows.death, place), age_then))


@kernel
def move(rows: Rows, first: int, stop: int, forces: Forces, copies: Copies, number: int, clock_seconds: float) -> int:
    copy = simd.record_at(copies, number)
    phases = simd.load(copy.phases, 0, 8) + clock_seconds * forces.turbulence_rate * simd.load(forces.quickness, 0, 8)
    phases = simd.convert(phases - simd.floor(phases), float32)
    for at in range(first, stop, LANES):
        seeds = particle_seeds(simd.view(simd.load(rows.id, at, LANES), uint32), copy.key)
        age = simd.load(rows.age, at, LANES) + 1.0
        seconds = simd.minimum(age, 1.0) * forces.step_seconds  # A newborn has lived only a part of this step.
        push_x, push_y = _pushes(rows, at, seeds, forces, copy, phases)
        drag = uniform_lanes(seeds, random.DAMPING, forces.damping) * seconds
        velocity_x = (simd.load(rows.velocity_x, at, LANES) + push_x * seconds + drag * forces.wind[0]) / (drag + 1.0)
        velocity_y = (simd.load(rows.velocity_y, at, LANES) + push_y * seconds + drag * forces.wind[1]) / (drag + 1.0)
        fastest = simd.maximum(simd.absolute(velocity_x), simd.absolute(velocity_y))
        if forces.braking[0] or forces.braking[1] or simd.bits((fastest > 0) & (fastest < SLOWEST)):
            lost = uniform_lanes(seeds, random.BRAKING, forces.braking) * seconds
            velocity_x, velocity_y = _slowed(velocity_x, velocity_y, lost)
        simd.store_up_to(rows.age, at, age, stop)
        simd.store_up_to(rows.velocity_x, at, velocity_x, stop)
        simd.store_up_to(rows.velocity_y, at, velocity_y, stop)
        if len(rows.flight_seconds):
            simd.store_up_to(rows.gain_x, at, (push_x * seconds + drag * forces.wind[0]) / (drag + 1.0), stop)
            simd.store_up_to(rows.gain_y, at, (push_y * seconds + drag * forces.wind[1]) / (drag + 1.0), stop)
        _travel(rows, at, stop, seconds, forces)
    return 0


@kernel
def resume(rows: Rows, first: int, stop: int, forces: Forces, steps_back: float) -> None:
    """Take particles that stand where they are at a moment within the step, on to its end."""
    for at in range(first, stop, LANES):
        _travel(rows, at, stop, simd.splat(steps_back * forces.step_seconds, float32, LANES), forces)


@kernel
def straighten(rows: Rows, first: int, stop: int, forces: Forces, steps_back: Doubles) -> None:
    """Make a copy of the pool fit to be shown at a moment within the step, which may differ for each particle.

    Showing goes back from the step's end along a straight line. So each one that hit something is put on the line that
    it was travelling at that moment.
    """
    for place in range(first, stop):
        seconds = float64(simd.get(rows.flight_seconds, place))
        if seconds:
            back = simd.get(steps_back, min(place, len(steps_back) - 1)) * forces.step_seconds
            _fly_from_start(rows, place, max(seconds - back, 0.0), forces.obstacles)
            simd.put(rows.x, place, simd.get(rows.x, place) + simd.get(rows.velocity_x, place) * back)
            simd.put(rows.y, place, simd.get(rows.y, place) + simd.get(rows.velocity_y, place) * back)
