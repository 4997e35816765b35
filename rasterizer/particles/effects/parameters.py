"""An effect file's keys and values, from either container and as people save and edit them."""

import math
import re
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

from rasterizer.aliases import Pair
from rasterizer.errors import RasterizerError, shown
from rasterizer.files.documents import conflict, decode_text, parse_json, parse_plist, parse_xml
from rasterizer.files.typos import MAYBE_THOUSANDS, ONE_COMMA, both_readings, refuse_misspellings
from rasterizer.keys import FAR

PEX_ROOTS = "particleemitterconfig", "lanicaanimoparticles"
CHANNELS = "Red", "Green", "Blue", "Alpha"
# With its attribute as a suffix, a pex tag is the plist's key in all but these.
PLIST_KEYS = {"texturename": "texturefilename", "texturedata": "textureimagedata", "particletype": "emittertype"}
VARIED = (
    *("particleLifespan", "angle", "speed", "maxRadius", "minRadius", "rotatePerSecond"),
    *("startParticleSize", "finishParticleSize", "rotationStart", "rotationEnd"),
)
KEYS = (
    *("emitterType", "maxParticles", "duration", "yCoordFlipped", "rotationIsDir", "configName"),
    *("blendFuncSource", "blendFuncDestination", "blendAdditive", "textureFileName", "textureImageData"),
    *("radialAcceleration", "radialAccelVariance", "tangentialAcceleration", "tangentialAccelVariance"),
    *(key + kind for key in VARIED for kind in ("", "Variance")),
    *(key + axis for key in ("gravity", "sourcePosition", "sourcePositionVariance") for axis in "xy"),
    *(key + kind + part for key in ("startColor", "finishColor") for kind in ("", "Variance") for part in CHANNELS),
)
LARGEST_NUMBER = FAR / 4  # Leaves room for a mean plus its variance, and for a spread of twice that.
ZERO = re.compile(r"\s*[-+]?0+([.,]0*)?\s*")
LIKENESS = 0.85  # Tuned: most slips of one letter are more alike than this, and editors' own keys are less.


class Parameters:
    """An effect file's values under the plist's keys, in any letter case."""

    def __init__(self, data: bytes) -> None:
        self.is_json = not data.startswith(b"bplist") and decode_text(data).lstrip().startswith("{")
        root = None if data.startswith(b"bplist") or self.is_json else _xml_root(data)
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
            pairs = (
                list(table.items())
                if isinstance(table := (parse_json if self.is_json else parse_plist)(data), dict)
                else []
            )
        self.values: dict[str, Any] = {}
        for key, value in pairs:
            if isinstance(value, dict | list):  # No parameter is one, and a binary plist can make them vast.
                value = "a list or dictionary"
            if value is None:
                continue
            if (earlier := self.values.setdefault(_folded(str(key)), value)) is not value and earlier != value:
                raise conflict(key, earlier, value)
        refuse_misspellings((str(key) for key, value in pairs if _matters(str(key), value)), KEYS, _folded, LIKENESS)
        if _folded("maxParticles") not in self.values:
            hint = ". It looks like an atlas, which a scene can name as a texture" * ("frames" in self.values)
            raise RasterizerError(f"not a Particle Designer effect: it has no maxParticles{hint}")
        # Particle Designer 2 writes the flag. A pex without it was made for Starling.
        is_designers = root is not None and root.tag.lower() == PEX_ROOTS[0]
        self.is_starling = is_designers and self.get("yCoordFlipped") is None
        commas = (value for value in self.values.values() if isinstance(value, str) and ONE_COMMA.fullmatch(value))
        self.has_decimal_commas = not all(map(MAYBE_THOUSANDS.fullmatch, commas))

    def get(self, key: str) -> Any:
        return self.values.get(_folded(key))

    def number(self, key: str, default: float = 0.0) -> float:
        value = self.values.get(_folded(key), default)
        if isinstance(value, str) and MAYBE_THOUSANDS.fullmatch(value) and not self.has_decimal_commas:
            raise RasterizerError(
                f"{key}: the comma in {shown(value)} could mark thousands; write {both_readings(value)}"
            )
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
        """Down in Starling and in Solar2D, which reads the JSON form. Else up, unless the flag is -1."""
        flag = self.number("yCoordFlipped")
        return "up" if not self.is_json and (flag > 0 or (flag == 0 and not self.is_pex)) else "down"


def _matters(key: str, value: object) -> bool:
    """Editors leave extra keys at 0. Were one a slip for a real key, that would be 0 anyway."""
    if _folded(key) in map(_folded, KEYS) or _folded(key).startswith(("blend", "maxp")):
        return True
    return not ZERO.fullmatch(str(value))


def _xml_root(data: bytes) -> Element:
    if not (text := decode_text(data).lstrip()):
        raise RasterizerError("the file is empty; export the effect again")
    if not text.startswith("<"):
        raise RasterizerError("not an effect: expected the XML of a .pex or .lap file, a property list, or JSON")
    return parse_xml(data)


def _folded(key: str) -> str:
    key = key.strip().lower().replace("colour", "color")
    return PLIST_KEYS.get(key, key)
