"""Particle Designer's parameters: reading them from either container, and turning them into an emitter."""

import math
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

from rasterizer._errors import RasterizerError, shown
from rasterizer.media.documents import decode_text, parse_plist, parse_xml
from rasterizer.media.limits import MAX_PARTICLES
from rasterizer.particles._emitter import LARGEST, MAX_RATE, Emitter, Pair

PEX_ROOTS = "particleemitterconfig", "lanicaanimoparticles"
CHANNELS = "Red", "Green", "Blue", "Alpha"
# With its attribute as a suffix, a pex tag is the plist's key in all but these.
PLIST_KEYS = {"texturename": "texturefilename", "texturedata": "textureimagedata", "particletype": "emittertype"}
LARGEST_NUMBER = LARGEST / 4  # Leaves room for a mean plus its variance, and for a spread of twice that.


class Parameters:
    """An effect file's values under the plist's keys, in any letter case."""

    def __init__(self, data: bytes) -> None:
        root = None if data.startswith(b"bplist") else _xml_root(data)
        self.is_pex = root is not None and root.tag.lower() in PEX_ROOTS
        if root is not None and self.is_pex:
            pairs = [
                (child.tag + ("" if name.lower() == "value" else name), value)
                for child in root
                for name, value in child.attrib.items()
            ]
        elif root is not None and root.tag.lower() not in ("plist", "dict"):
            raise RasterizerError(f"not an effect: its root is {shown(root.tag)}, not particleEmitterConfig or plist")
        else:
            pairs = list(table.items()) if isinstance(table := parse_plist(data), dict) else []
        self.values: dict[str, Any] = {}
        for key, value in pairs:
            if isinstance(value, dict | list):  # No parameter is one, and a binary plist can make them vast.
                value = "a list or dictionary"
            if (earlier := self.values.setdefault(_folded(str(key)), value)) is not value and earlier != value:
                raise RasterizerError(f"{shown(key)} is both {shown(earlier)} and {shown(value)}; keep one")
        if "maxParticles" not in self:
            raise RasterizerError("not a Particle Designer effect: it has no maxParticles")

    def __contains__(self, key: str) -> bool:
        return _folded(key) in self.values

    def get(self, key: str) -> Any:
        return self.values.get(_folded(key))

    def number(self, key: str, default: float = 0.0) -> float:
        value = self.values.get(_folded(key), default)
        with suppress(ValueError, TypeError, OverflowError):
            text = value.strip().lower().replace(",", ".") if isinstance(value, str) else value
            number = float({"true": 1, "yes": 1, "false": 0, "no": 0}.get(text, text))
            if abs(number) <= LARGEST_NUMBER:
                return number
        raise RasterizerError(f"{key}: expected a number within ±{LARGEST_NUMBER:,.0f}, not {shown(value)}")

    def range(self, key: str, variance_key: str = "", unit: float = 1.0, whole: bool = False) -> Pair:
        mean, variance = self.number(key), abs(self.number(variance_key or f"{key}Variance"))
        mean = math.trunc(mean) if whole else mean
        return unit * (mean - variance), unit * (mean + variance)

    def color(self, key: str) -> tuple[float, float, float, float]:
        red, green, blue, alpha = (self.number(key + channel) for channel in CHANNELS)
        return red, green, blue, alpha

    def y_direction(self) -> str:
        """A pex without the flag was made for Starling, where y points down. All else has y up unless it says -1."""
        flag = self.number("yCoordFlipped")
        return "up" if flag > 0 or (flag == 0 and not self.is_pex) else "down"


def _xml_root(data: bytes) -> Element:
    if not decode_text(data).lstrip().startswith("<"):
        raise RasterizerError("not an effect: expected the XML of a .pex or .lap file, or a property list")
    return parse_xml(data)


def _folded(key: str) -> str:
    key = key.strip().lower().replace("colour", "color")
    return PLIST_KEYS.get(key, key)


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
    return Emitter(
        runtime="cocos",
        pool=pool,
        rate=min(pool / life, MAX_RATE) if life > 0 else MAX_RATE,
        stop=None if duration < 0 else duration,
        life=file.range("particleLifespan"),
        direction=file.number("angle") * degree + kind * math.pi,  # A radial effect starts opposite its angle.
        spread=2 * math.radians(abs(file.number("angleVariance"))),
        sizes=tuple(file.number(key) for key in sizes),
        size_variance=tuple(file.number(f"{key}Variance") for key in sizes),
        colors=(file.color("startColor"), file.color("finishColor")),
        color_variance=(file.color("startColorVariance"), file.color("finishColorVariance")),
        premultiply=premultiply,
        rotation=file.range("rotationStart", unit=sprite_degree),
        end_rotation=file.range("rotationEnd", unit=sprite_degree),
        **(_radial(file, degree) if kind else _gravity(file, down)),
    )


def _gravity(file: Parameters, down: int) -> dict[str, Any]:
    return {
        "area": "uniform",
        "area_size": (abs(file.number("sourcePositionVariancex")), abs(file.number("sourcePositionVariancey"))),
        "speed": file.range("speed"),
        "acceleration": (file.number("gravityx"), file.number("gravityy") * down),
        "radial_acceleration": file.range("radialAcceleration", "radialAccelVariance"),
        "tangential_acceleration": file.range("tangentialAcceleration", "tangentialAccelVariance", down),
        "align": "launch" if file.number("rotationIsDir") else "none",
    }


def _radial(file: Parameters, degree: float) -> dict[str, Any]:
    whole = not file.is_pex and bool(file.get("configName"))  # cocos2d-x reads these three as integers.
    return {
        "radius": file.range("maxRadius", whole=whole),
        "end_radius": None if file.number("minRadius") == -1 else file.range("minRadius", whole=whole),
        "orbit": file.range("rotatePerSecond", unit=degree, whole=whole),
    }
