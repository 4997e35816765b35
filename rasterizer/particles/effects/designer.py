"""Particle Designer's parameters as an emitter."""

import math
from typing import Any

from rasterizer.errors import RasterizerError, warn
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.effects.parameters import Parameters
from rasterizer.particles.emitter import MAX_RATE, Emitter


def emitter_of(file: Parameters, y: str, premultiply: bool) -> Emitter:
    pool, kind = int(file.number("maxParticles")), file.number("emitterType")
    if not 0 <= pool <= MAX_PARTICLES:
        raise RasterizerError(f"maxParticles: {pool:,} is out of range; the limit is {MAX_PARTICLES:,} live particles")
    if kind not in (0, 1):
        raise RasterizerError(f"emitterType: expected 0 (gravity) or 1 (radial), not {kind:g}")
    down = 1 if y == "down" else -1
    degree = math.radians(down)
    sprite_degree = degree if file.is_pex else math.radians(1)  # Only 71squared turns sprites anticlockwise.
    life, duration = file.number("particleLifespan"), file.number("duration")
    sizes = ["startParticleSize"] + ["finishParticleSize"] * (file.number("finishParticleSize") != -1)
    direction = file.number("angle") * degree + kind * math.pi  # A radial effect starts opposite its angle.
    # For a flag of -1, cocos2d-x turns gravity's motion half a turn: it mirrors x as well as y.
    is_cocos = not (file.is_pex or file.is_json)
    across = -1 if is_cocos and not kind and y == "down" and file.number("yCoordFlipped") < 0 else 1
    return Emitter(
        runtime="starling" if file.is_starling else "cocos",
        pool=pool,
        rate=min(_rate(file, pool, life), MAX_RATE),
        stop=None if duration < 0 else duration,
        life=file.range("particleLifespan"),
        direction=math.pi - direction if across < 0 else direction,
        spread=2 * math.radians(abs(file.number("angleVariance"))),
        sizes=tuple(file.number(key) for key in sizes),
        size_variance=tuple(file.number(f"{key}Variance") for key in sizes),
        colors=(file.color("startColor"), file.color("finishColor")),
        color_variance=(file.color("startColorVariance"), file.color("finishColorVariance")),
        premultiply=premultiply,
        rotation=file.range("rotationStart", unit=sprite_degree),
        end_rotation=file.range("rotationEnd", unit=sprite_degree),
        **(_radial(file, degree) if kind else _gravity(file, across, down)),
    )


def _rate(file: Parameters, pool: int, life: float) -> float:
    if file.is_starling:
        return pool / max(life, 0.01)
    try:
        if not file.is_pex and (given := file.number("emissionRate")) > 0:  # Cocos Creator's.
            return given
    except RasterizerError as error:
        warn(f"{error}. The rate follows from maxParticles instead.")
    return pool / life if life > 0 else MAX_RATE


def _gravity(file: Parameters, across: int, down: int) -> dict[str, Any]:
    return {
        "area": "uniform",
        "area_size": (abs(file.number("sourcePositionVariancex")), abs(file.number("sourcePositionVariancey"))),
        "speed": file.range("speed"),
        "acceleration": (file.number("gravityx") * across, file.number("gravityy") * down),
        "radial_acceleration": file.range("radialAcceleration", "radialAccelVariance"),
        "tangential_acceleration": file.range("tangentialAcceleration", "tangentialAccelVariance", across * down),
        "align": "launch" if file.number("rotationIsDir") else "none",
    }


def _radial(file: Parameters, degree: float) -> dict[str, Any]:
    whole = not file.is_pex and bool(file.get("configName"))  # cocos2d-x reads these three as integers.
    return {
        "radius": file.range("maxRadius", whole=whole),
        "end_radius": None if file.number("minRadius") == -1 else file.range("minRadius", whole=whole),
        "orbit": file.range("rotatePerSecond", unit=degree, whole=whole),
    }
