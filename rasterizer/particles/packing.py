"""An emitter's keys as the records that kernels read."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from rasterizer import portable
from rasterizer.aliases import Array, Pair
from rasterizer.colors import as_floats, parse_colors
from rasterizer.jit.structs import Struct
from rasterizer.keyframes import Stops, value_at, values_of
from rasterizer.particles import random
from rasterizer.particles.births import AREAS, Launch, Nursery
from rasterizer.particles.curves import EVEN, SPACINGS, Curves
from rasterizer.particles.emitter import Colors, Emitter, ends, stop_values
from rasterizer.particles.looks import Looks
from rasterizer.particles.motion import Forces
from rasterizer.particles.pool import COPY
from rasterizer.particles.random import particle_seeds
from rasterizer.particles.runtimes import RUNTIMES
from rasterizer.particles.surroundings import packed_attractors, packed_obstacles

Record = TypeVar("Record", bound=Struct)

WAVES = 6
FINENESS = portable.power(2, np.arange(WAVES) / 2.5 - 1)  # Two octaves. The finer waves are weaker and quicker.
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def _packed(kind: type[Record], emitter: Emitter, **others: Any) -> Record:
    """A field that is not given takes the emitter's key of its name. So a new key needs no line here."""
    for name in kind.kinds.keys() - others.keys():
        value = getattr(emitter, name)
        others[name] = ends(value or 0.0) if kind.kinds[name] == Pair else value
    return kind(**others)


def nursery_of(emitter: Emitter, rate: float, has_texel_tints: bool, curves: Curves) -> Nursery:
    return _packed(
        Nursery,
        emitter,
        rate=rate,
        area=AREAS.index(emitter.area),
        area_turn=_turn(emitter.area_angle),
        has_end_radius=emitter.end_radius is not None,
        aligns_to_launch=emitter.align == "launch",
        tints_by_radius=emitter.tint_by == "radius",
        has_given_tints=emitter.tint_by in ("parent", "image"),
        has_texel_tints=has_texel_tints,
        curves=curves,
    )


@lru_cache(maxsize=64)
def _turn(angle: float) -> Pair:
    cos, sin = portable.cos_and_sin(angle)
    return float(cos), float(sin)


def launch_at(emitter: Emitter, seconds: Array) -> Launch:
    speeds = np.array(value_at(emitter.speed, seconds), float, ndmin=1)
    is_range = isinstance(values_of(emitter.speed)[0], tuple)
    least, most = speeds.T if is_range else (speeds, speeds)
    keys = value_at(emitter.direction, seconds), value_at(emitter.spread, seconds), least, most
    direction, spread, least, most = (np.array(values, float, ndmin=1) for values in keys)
    return Launch(direction, spread, least, most)


def forces_of(emitter: Emitter, rate: float, period: float | None) -> Forces:
    return _packed(
        Forces,
        emitter,
        step_seconds=1 / rate,
        acceleration_x=ends(emitter.acceleration[0]),
        acceleration_y=ends(emitter.acceleration[1]),
        waves=WAVES if emitter.turbulence else 0,
        quickness=_quickness(emitter.turbulence_rate, period),
        attractors=packed_attractors(emitter.attractors),
        obstacles=packed_obstacles(emitter.obstacles, emitter.bounce, emitter.friction, emitter.on_hit == "die"),
    )


def _quickness(rate: float, period: float | None) -> Array:
    """In a loop, each wave makes a whole number of cycles."""
    quickness: Array = np.sqrt(FINENESS)
    if period and rate:
        quickness = np.rint(rate * quickness * period) / (rate * period)
    return np.resize(quickness, 8)


def copies_of(emitter: Emitter, keys: Sequence[int]) -> Array:
    copies = np.zeros(len(keys), COPY)
    copies["key"] = keys
    if emitter.turbulence:
        index = np.arange(WAVES, dtype=np.uint32)
        offsets = random.uniform(particle_seeds(index, np.array(keys, np.uint32)[:, None]), random.WAVE)
        cos, sin = portable.cos_and_sin(index * GOLDEN_ANGLE + offsets[:, :1] * math.tau)
        turns, push = FINENESS / emitter.turbulence_size, 1 / np.sqrt(FINENESS)
        push *= emitter.turbulence / math.sqrt((push * push).sum() / 2)
        waves = {"turns_x": turns * cos, "turns_y": turns * sin, "push_x": -push * sin, "push_y": push * cos}
        for name, values in (waves | {"phases": offsets}).items():
            copies[name][:, :WAVES] = values
    return copies


def looks_of(emitter: Emitter, rate: float) -> Looks:
    return _packed(
        Looks,
        emitter,
        step_seconds=1 / rate,
        per_falloff=1 / (emitter.orbit_falloff or math.inf),
        tilt=(math.cos(emitter.tilt), math.sin(emitter.tilt)),
        roll=(math.cos(emitter.roll), math.sin(emitter.roll)),
        size_from=(0.0, emitter.size_variation),
        size_to=(1.0, 1 - emitter.size_variation),
        spin_change=(-emitter.spin_variation / 2, emitter.spin_variation / 2),
        has_end_rotation=emitter.end_rotation is not None,
        has_end_spin=emitter.end_spin is not None,
        aligned=emitter.align == "motion" or emitter.stretch > 0,
        has_alphas=bool(emitter.alphas),
        curves=curves_of(emitter),
    )


def curves_of(emitter: Emitter) -> Curves:
    colors, tints = _channels(emitter.colors), _channels(emitter.tints)
    sizes, alphas = np.array(stop_values(emitter.sizes)), np.array(stop_values(emitter.alphas) or [1.0])
    color_variance = np.transpose(emitter.color_variance) if emitter.color_variance else 0 * colors
    values = [sizes, *colors, *tints, alphas]
    variances = [emitter.size_variance or 0 * sizes, *color_variance, *(0 * tints), 0 * alphas]
    keys = [emitter.sizes, *[emitter.colors] * 4, *[emitter.tints] * 4, emitter.alphas]
    shares = [key.times if isinstance(key, Stops) else 0 * own for key, own in zip(keys, values, strict=True)]
    brightest = RUNTIMES[emitter.runtime].brightest
    return Curves(
        starts=np.cumsum([0, *map(len, values)], dtype=np.int64),
        spacings=np.array([SPACINGS[key.ease] if isinstance(key, Stops) else EVEN for key in keys], np.int64),
        ceilings=np.array([math.inf, *[brightest, brightest, brightest, 1] * 2, 1], np.float32),
        shares=np.concatenate(shares, dtype=np.float32),
        values=np.concatenate(values, dtype=np.float32),
        variances=np.concatenate(variances, dtype=np.float32),
    )


def _channels(colors: Colors | Stops) -> Array:
    return as_floats(parse_colors(stop_values(colors))).T
