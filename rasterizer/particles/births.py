"""The state that a particle is born with. Points and vectors are complex numbers here: x + iy."""

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rasterizer import portable
from rasterizer.draw.texture import Texture
from rasterizer.keyframes import value_at, values_of
from rasterizer.particles import random
from rasterizer.particles.emitter import Emitter, ends
from rasterizer.particles.pool import State
from rasterizer.particles.random import Floats, uniform

Points = NDArray[np.complexfloating[Any, Any]]


_texel_tables: WeakKeyDictionary[Texture, tuple[Floats, Floats]] = WeakKeyDictionary()


class Spawns(NamedTuple):
    """When and where each of some particles is born."""

    leads: Floats  # How long before the end of the step, in steps.
    seconds: Floats
    origins: Points
    velocities: Points
    depths: Floats | float = 0.0
    tints: Floats | None = None  # The parent's.


def spawn(born: State, emitter: Emitter, seeds: NDArray[np.uint32], spawns: Spawns, rate: float) -> None:
    """Fill in all of `born` but its ids."""
    life = uniform(seeds, random.LIFE, ends(emitter.life))
    nearest, farthest = ends(emitter.radius)
    reach = uniform(seeds, random.RADIUS)
    reach = reach if emitter.radius_bias == 1 else portable.power(reach, emitter.radius_bias)
    radius = nearest + (farthest - nearest) * reach
    offset, texel_colors = (
        _image_offsets(emitter, seeds) if emitter.area_texture else (_area_offsets(emitter, seeds), 0)
    )
    if emitter.area_angle:  # In two parts, since NumPy fuses a product of two complex numbers on some CPUs.
        turn = _heading(emitter.area_angle)
        offset = offset * turn.real + 1j * offset * turn.imag

    spread = value_at(emitter.spread, spawns.seconds)
    direction = value_at(emitter.direction, spawns.seconds) + uniform(
        seeds, random.DIRECTION, (-spread / 2, spread / 2)
    )
    if emitter.arms > 1:
        direction += np.floor(uniform(seeds, random.ARM) * emitter.arms) * (math.tau / emitter.arms)
    if emitter.twist:
        share = np.maximum(abs(radius), 1) / max(abs(nearest), abs(farthest), 1)
        direction += emitter.twist / portable.LN2 * portable.log(share)
    if emitter.area_relative:
        direction += portable.angle(np.real(offset), np.imag(offset))
    heading = _heading(direction)

    speeds = np.transpose(value_at(emitter.speed, spawns.seconds))
    is_range = isinstance(values_of(emitter.speed)[0], tuple)
    speed = uniform(seeds, random.SPEED, (speeds[0], speeds[1]) if is_range else (speeds, speeds))
    if emitter.spherical:
        speed *= np.sqrt(1 - uniform(seeds, random.ELEVATION) ** 2)
    if emitter.end_radius is not None:
        speed += (uniform(seeds, random.END_RADIUS, ends(emitter.end_radius)) - radius) / np.maximum(life, 1e-6)
    place, velocity = offset + radius * heading, speed * heading + emitter.inherit * spawns.velocities

    born.age[:], born.life[:] = spawns.leads - 1, life * rate  # The step that follows adds 1 to the age.
    born.x[:], born.y[:] = place.real, place.imag
    born.velocity_x[:], born.velocity_y[:] = velocity.real, velocity.imag
    born.origin_x[:], born.origin_y[:] = spawns.origins.real, spawns.origins.imag
    born.depth[:] = spawns.depths + uniform(seeds, random.DEPTH, ends(emitter.depth))
    born.angle[:] = direction if emitter.align == "launch" else uniform(seeds, random.ROTATION, ends(emitter.rotation))
    tints = {"radius": reach, "parent": spawns.tints, "image": texel_colors}.get(emitter.tint_by)
    born.tint[:] = uniform(seeds, random.TINT) if tints is None else tints


def _heading(angle: Any) -> Any:
    cos, sin = portable.cos_and_sin(angle)
    return cos + 1j * sin


def _area_offsets(emitter: Emitter, seeds: NDArray[np.uint32]) -> Any:
    """LÖVE's emission areas."""
    if emitter.area == "none":
        return 0j
    width, height = emitter.area_size
    a, b = uniform(seeds, random.AREA_X, (-1, 1)), uniform(seeds, random.AREA_Y, (-1, 1))
    match emitter.area:
        case "normal" | "borderellipse":
            distance = np.sqrt(-2 * portable.log((1 - b) / 2)) if emitter.area == "normal" else 1
            a, b = (distance * part for part in portable.cos_and_sin(math.pi * a))
        case "ellipse":
            a, b = a * np.sqrt(1 - b * b / 2), b * np.sqrt(1 - a * a / 2)
        case "borderrectangle":
            side, upright = np.copysign(1, b), abs(b) * (width + height) > width
            a, b = np.where(upright, side, a), np.where(upright, a, side)
    return width * a + 1j * height * b


def _image_offsets(emitter: Emitter, seeds: NDArray[np.uint32]) -> tuple[Any, Floats]:
    """A place on a texel that is picked in proportion to its alpha, and that texel's colour."""
    texture = emitter.area_texture
    if texture not in _texel_tables:
        _texel_tables[texture] = _texel_table(texture)
    totals, colors = _texel_tables[texture]
    picks = np.searchsorted(totals, uniform(seeds, random.TEXEL) * totals[-1], "right")
    row, column = np.divmod(picks, texture.width)
    x, y = (
        (column + uniform(seeds, random.AREA_X)) / texture.width,
        (row + uniform(seeds, random.AREA_Y)) / texture.height,
    )
    width, height = emitter.area_size if any(emitter.area_size) else (texture.width / 2, texture.height / 2)
    return width * (2 * x - 1) + 1j * height * (2 * y - 1), colors[picks]


def _texel_table(texture: Texture) -> tuple[Floats, Floats]:
    """The running total of alpha, and each straight colour as one number of 24 bits, which a float32 holds."""
    texels = texture.pixels.reshape(-1, 4) / np.float32(255 if texture.pixels.itemsize == 1 else 1)
    alpha = texels[:, 3].clip(0, 1)
    straight = texels[:, :3] / np.maximum(alpha[:, None], 1e-6) if texture.premultiplied else texels[:, :3]
    return alpha.cumsum(dtype=float), (np.rint(255 * straight.clip(0, 1)) * [1, 256, 65536]).sum(axis=1)
