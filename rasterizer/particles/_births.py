"""The state that a particle is born with. Points and vectors are complex numbers here: x + iy."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasterizer.particles import _chance as chance
from rasterizer.particles._chance import Floats, draw
from rasterizer.particles._emitter import Emitter, ends
from rasterizer.particles._pool import State

Points = NDArray[np.complexfloating[Any, Any]]


class Cradles(NamedTuple):
    """When and where each of some particles is born."""

    leads: Floats  # How long before the end of the step, in steps.
    origins: Points
    velocities: Points
    depths: Floats | float = 0.0
    tints: Floats | None = None  # The parent's.


def be_born(born: State, emitter: Emitter, luck: NDArray[np.uint32], cradles: Cradles, rate: float) -> None:
    """Fill in all of `born` but its ids."""
    life = draw(luck, chance.LIFE, ends(emitter.life))
    nearest, farthest = ends(emitter.radius)
    reach = draw(luck, chance.RADIUS) ** emitter.radius_bias
    radius = nearest + (farthest - nearest) * reach
    offset = _area_offsets(emitter, luck) * np.exp(1j * emitter.area_angle)

    direction = emitter.direction + draw(luck, chance.DIRECTION, (-emitter.spread / 2, emitter.spread / 2))
    if emitter.arms > 1:
        direction += np.floor(draw(luck, chance.ARM) * emitter.arms) * (math.tau / emitter.arms)
    if emitter.twist:
        direction += emitter.twist * np.log2(np.maximum(abs(radius), 1) / max(abs(nearest), abs(farthest), 1))
    if emitter.area_relative:
        direction += np.angle(offset)
    heading = np.exp(1j * direction)

    speed = draw(luck, chance.SPEED, ends(emitter.speed))
    if emitter.spherical:
        speed *= np.sqrt(1 - draw(luck, chance.ELEVATION) ** 2)
    if emitter.end_radius is not None:
        speed += (draw(luck, chance.END_RADIUS, ends(emitter.end_radius)) - radius) / np.maximum(life, 1e-6)
    place, velocity = offset + radius * heading, speed * heading + emitter.inherit * cradles.velocities

    born.age[:], born.life[:] = cradles.leads - 1, life * rate  # The step that follows adds 1 to the age.
    born.x[:], born.y[:] = place.real, place.imag
    born.velocity_x[:], born.velocity_y[:] = velocity.real, velocity.imag
    born.origin_x[:], born.origin_y[:] = cradles.origins.real, cradles.origins.imag
    born.depth[:] = cradles.depths + draw(luck, chance.DEPTH, ends(emitter.depth))
    born.angle[:] = direction if emitter.align == "launch" else draw(luck, chance.ROTATION, ends(emitter.rotation))
    tints = {"radius": reach, "parent": cradles.tints}.get(emitter.tint_by)
    born.tint[:] = draw(luck, chance.TINT) if tints is None else tints


def _area_offsets(emitter: Emitter, luck: NDArray[np.uint32]) -> Any:
    """LÖVE's emission areas."""
    if emitter.area == "none":
        return 0j
    width, height = emitter.area_size
    a, b = draw(luck, chance.AREA_X, (-1, 1)), draw(luck, chance.AREA_Y, (-1, 1))
    match emitter.area:
        case "normal" | "borderellipse":
            distance = np.sqrt(-2 * np.log((1 - b) / 2)) if emitter.area == "normal" else 1
            a, b = distance * np.cos(math.pi * a), distance * np.sin(math.pi * a)
        case "ellipse":
            a, b = a * np.sqrt(1 - b * b / 2), b * np.sqrt(1 - a * a / 2)
        case "borderrectangle":
            side, upright = np.copysign(1, b), abs(b) * (width + height) > width
            a, b = np.where(upright, side, a), np.where(upright, a, side)
    return width * a + 1j * height * b
