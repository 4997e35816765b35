"""A particle's way among obstacles, one particle at a time and in float64.

The whole of its way is tested, so it passes through nothing at any speed. It turns a hair short of each surface, at the
surface's skin, which is thicker than what float32 loses when its position is stored. It is never put anywhere but
along a way that has been tested, so not even a sharp corner can squeeze it out.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from rasterizer import simd
from rasterizer.jit.kernel import inline, routine
from rasterizer.jit.structs import Bytes, Struct
from rasterizer.raster.records import Record

THINNEST_SKIN = 2.0**-10  # In pixels.
SKIN_SHARE = 2.0**-21  # Of a coordinate, which is eight of float32's steps.
PARALLEL = 1e-9  # In pixels. A way that nears a surface by less than this runs along it.
STILL = 1e-5  # In pixels a step.
MOST_HITS = 256  # In one step. After them, the particle waits for the next.
MISSED = 2.0


RECT, CIRCLE, LINE, MASK = range(4)

OBSTACLE = np.dtype(
    [
        ("kind", "i8"),
        ("shape", "f8", 4),  # A rect's sides, a circle's x, y and r, a line's ends, or a mask's x, y and cell.
        ("bounds", "f8", 4),  # Left, top, right and bottom.
        ("first_cell", "i8"),  # Of a mask.
        ("columns", "i8"),
        ("rows", "i8"),
    ]
)


class Obstacles(Struct):
    shapes: Annotated[Any, OBSTACLE]
    cells: Bytes  # Of all masks, end to end.
    bounce: float
    friction: float
    kills: bool


class Flight(NamedTuple):
    """In the world's coordinates."""

    x: float
    y: float
    velocity_x: float
    velocity_y: float
    gain_x: float  # What forces added to the velocity in this step.
    gain_y: float


class Ray(NamedTuple):
    x: float
    y: float
    dx: float
    dy: float
    skin: float


class Hit(NamedTuple):
    share: float  # Of the ray, or MISSED.
    normal_x: float
    normal_y: float
    height: float  # Of the ray's start above the surface.


@inline
def _edge_hit(ray: Ray, x: float, y: float, normal_x: float, normal_y: float, length: float, first: Hit) -> Hit:
    """The earlier of `first` and a hit on an edge. Seen from outside, that runs from (x, y) to the right."""
    height = (ray.x - x) * normal_x + (ray.y - y) * normal_y
    approach = -(ray.dx * normal_x + ray.dy * normal_y)
    if approach < PARALLEL or height < -ray.skin / 2:
        return first
    # It hits if at some moment it is both within the skin, and abreast of the edge.
    enters = max((height - ray.skin) / approach, 0.0)
    leaves = min(max(height, 0.0) / approach, 1.0)
    along = (ray.y - y) * normal_x - (ray.x - x) * normal_y
    drift = ray.dy * normal_x - ray.dx * normal_y
    overhang = ray.skin / 4  # It closes joints, and is too little to trip a particle that slides from tile to tile.
    if drift != 0:
        a = (-overhang - along) / drift
        b = (length + overhang - along) / drift
        enters = max(enters, min(a, b))
        leaves = min(leaves, max(a, b))
    elif not -overhang <= along <= length + overhang:
        return first
    if enters <= leaves and enters < first.share:
        return Hit(enters, normal_x, normal_y, height)
    return first


@routine
def _rect_hit(ray: Ray, left: float, top: float, right: float, bottom: float, first: Hit) -> Hit:
    if ray.dy > 0:
        first = _edge_hit(ray, left, top, 0.0, -1.0, right - left, first)
    else:
        first = _edge_hit(ray, right, bottom, 0.0, 1.0, right - left, first)
    if ray.dx > 0:
        return _edge_hit(ray, left, bottom, -1.0, 0.0, bottom - top, first)
    return _edge_hit(ray, right, top, 1.0, 0.0, bottom - top, first)


@inline
def _line_hit(ray: Ray, x0: float, y0: float, x1: float, y1: float, first: Hit) -> Hit:
    length = math.sqrt((x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0))
    normal_x, normal_y = (y1 - y0) / length, (x0 - x1) / length
    height = (ray.x - x0) * normal_x + (ray.y - y0) * normal_y
    if height > 0:
        return _edge_hit(ray, x0, y0, normal_x, normal_y, length, first)
    if height < 0:
        return _edge_hit(ray, x1, y1, -normal_x, -normal_y, length, first)
    return first  # One that is born on the line may leave it either way.


@inline
def _circle_hit(ray: Ray, x: float, y: float, radius: float, first: Hit) -> Hit:
    across, down = ray.x - x, ray.y - y
    distance = math.sqrt(across * across + down * down)
    approach = -(across * ray.dx + down * ray.dy)
    if approach <= PARALLEL * distance or distance < radius - ray.skin / 2:
        return first
    reach = radius + ray.skin
    gap = max((distance - reach) * (distance + reach), 0.0)
    discriminant = approach * approach - (ray.dx * ray.dx + ray.dy * ray.dy) * gap
    if discriminant <= 0:
        return first
    share = gap / (approach + math.sqrt(discriminant))
    if share > 1 or share >= first.share:
        return first
    across += share * ray.dx
    down += share * ray.dy
    length = math.sqrt(across * across + down * down)
    return Hit(share, across / length, down / length, distance - radius)


@inline
def _cells(low: float, high: float, origin: float, cell: float, count: int) -> tuple[int, int]:
    """The first of the cells that reach from one coordinate to another, and the one past the last."""
    first = min(max((low - origin) / cell, 0.0), count)
    stop = min(max((high - origin) / cell + 1, 0.0), count)
    return int(first), int(stop)


@inline
def _is_buried(ray: Ray, mask: Record, cells: Bytes) -> bool:
    x, y, cell = mask.shape[0], mask.shape[1], mask.shape[2]
    for corner in range(4):
        column = (ray.x + ray.skin * ((corner & 1) - 0.5) - x) / cell
        row = (ray.y + ray.skin * ((corner >> 1) - 0.5) - y) / cell
        if not (0 <= column < mask.columns and 0 <= row < mask.rows):
            return False
        if not simd.get(cells, mask.first_cell + int(row) * mask.columns + int(column)):
            return False
    return True


@inline
def _within(start: float, change: float, low: float, high: float) -> tuple[float, float]:
    """The shares of a ray between which one of its coordinates is in a range."""
    if change == 0:
        return 0.0, 1.0
    a, b = (low - start) / change, (high - start) / change
    return max(min(a, b), 0.0), min(max(a, b), 1.0)


@inline
def _mask_hit(ray: Ray, mask: Record, cells: Bytes, first: Hit) -> Hit:
    """The ray is walked a cell's length at a time, and each solid cell near that stretch is tried as a rectangle."""
    if _is_buried(ray, mask, cells):
        return first
    x, y, cell = mask.shape[0], mask.shape[1], mask.shape[2]
    enters_x, leaves_x = _within(ray.x, ray.dx, mask.bounds[0] - ray.skin, mask.bounds[2] + ray.skin)
    enters_y, leaves_y = _within(ray.y, ray.dy, mask.bounds[1] - ray.skin, mask.bounds[3] + ray.skin)
    share = max(enters_x, enters_y)
    stride = min(max(cell / max(abs(ray.dx), abs(ray.dy)), 1e-12), 1.0)
    while share <= min(leaves_x, leaves_y, first.share):
        end = min(share + stride, 1.0)
        x0, x1 = ray.x + share * ray.dx, ray.x + end * ray.dx
        y0, y1 = ray.y + share * ray.dy, ray.y + end * ray.dy
        first_column, stop_column = _cells(min(x0, x1) - ray.skin, max(x0, x1) + ray.skin, x, cell, mask.columns)
        first_row, stop_row = _cells(min(y0, y1) - ray.skin, max(y0, y1) + ray.skin, y, cell, mask.rows)
        for row in range(first_row, stop_row):
            for column in range(first_column, stop_column):
                if simd.get(cells, mask.first_cell + row * mask.columns + column):
                    left, top = x + column * cell, y + row * cell
                    first = _rect_hit(ray, left, top, left + cell, top + cell, first)
        share += stride
    return first


@inline
def _first_hit(ray: Ray, obstacles: Obstacles) -> Hit:
    first = Hit(MISSED, 0.0, 0.0, 0.0)
    left, right = min(ray.x, ray.x + ray.dx) - ray.skin, max(ray.x, ray.x + ray.dx) + ray.skin
    top, bottom = min(ray.y, ray.y + ray.dy) - ray.skin, max(ray.y, ray.y + ray.dy) + ray.skin
    for index in range(len(obstacles.shapes)):
        obstacle = simd.record_at(obstacles.shapes, index)
        sides, shape = obstacle.bounds, obstacle.shape
        if right < sides[0] or bottom < sides[1] or left > sides[2] or top > sides[3]:
            continue
        if obstacle.kind == RECT:
            first = _rect_hit(ray, shape[0], shape[1], shape[2], shape[3], first)
        elif obstacle.kind == LINE:
            first = _line_hit(ray, shape[0], shape[1], shape[2], shape[3], first)
        elif obstacle.kind == CIRCLE:
            first = _circle_hit(ray, shape[0], shape[1], shape[2], first)
        else:
            first = _mask_hit(ray, obstacle, obstacles.cells, first)
    return first


@inline
def _bounced(flight: Flight, hit: Hit, moment: float, obstacles: Obstacles) -> tuple[float, float]:
    """The velocity after a hit at that share of the step.

    A step has one velocity, which is that of its middle. Taken as it is, a hit early in the step would gain speed from
    gravity, and a particle could hop for ever. So the speed is corrected to the moment of the hit, and back.
    """
    inward = -(flight.velocity_x * hit.normal_x + flight.velocity_y * hit.normal_y)
    if inward <= 0:
        return flight.velocity_x, flight.velocity_y
    correction = -(flight.gain_x * hit.normal_x + flight.gain_y * hit.normal_y) * (moment - 0.5)
    outward = obstacles.bounce * (inward + correction) + correction
    if outward < 0 or outward * outward <= flight.gain_x * flight.gain_x + flight.gain_y * flight.gain_y:
        outward = 0.0  # It would not stay clear for one step, and so comes to rest.
    kept = 1 - obstacles.friction
    velocity_x = (flight.velocity_x + inward * hit.normal_x) * kept + outward * hit.normal_x
    velocity_y = (flight.velocity_y + inward * hit.normal_y) * kept + outward * hit.normal_y
    return velocity_x, velocity_y


@routine
def fly(flight: Flight, seconds: float, until: float, skin: float, obstacles: Obstacles) -> tuple[Flight, float]:
    """Follow a flight of `seconds` until a moment within it. Also gives the time of its first hit, or else -1."""
    x, y, velocity_x, velocity_y, gain_x, gain_y = flight
    now = lift_x = lift_y = last_slope = 0.0
    first_time = -1.0
    for count in range(MOST_HITS):
        # The ray is always the rest of the whole flight, so that the way does not depend on `until`.
        rest = seconds - now
        ray = Ray(x, y, velocity_x * rest + lift_x, velocity_y * rest + lift_y, skin)
        hit = _first_hit(ray, obstacles)
        share = min(hit.share, (until - now) / rest if until < seconds else 1.0)
        x += share * ray.dx
        y += share * ray.dy
        if share < hit.share:
            break
        now = min(now + share * rest, until)
        if count == 0:
            first_time = now
        if obstacles.kills:
            break
        before = Flight(x, y, velocity_x, velocity_y, gain_x, gain_y)
        velocity_x, velocity_y = _bounced(before, hit, now / seconds, obstacles)
        # Between two surfaces that slope towards each other, one step's push would rock it to and fro for ever.
        slope = gain_x * hit.normal_y - gain_y * hit.normal_x
        is_slow = velocity_x * velocity_x + velocity_y * velocity_y <= gain_x * gain_x + gain_y * gain_y
        is_wedged = is_slow and slope * last_slope < 0
        last_slope = slope
        if is_wedged or (abs(velocity_x) + abs(velocity_y)) * seconds < STILL:
            velocity_x = velocity_y = 0.0
        # Rounding may carry a sliding particle into the skin, a little at each step. This lifts it out again.
        lift = skin - hit.height if hit.height < 0.75 * skin and count < 2 else 0.0
        lift_x, lift_y = lift * hit.normal_x, lift * hit.normal_y
    return Flight(x, y, velocity_x, velocity_y, gain_x, gain_y), first_time
