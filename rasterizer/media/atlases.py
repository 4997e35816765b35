"""Sprite atlases: TexturePacker and Aseprite JSON, and Starling XML."""

import os
import string
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from rasterizer.errors import RasterizerError, choose, shown, unknown, within
from rasterizer.media.documents import conflict, decode_text, parse_json, parse_xml
from rasterizer.media.files import PathLike, as_path, find_file, read_bytes
from rasterizer.media.limits import MAX_SIDE
from rasterizer.media.typos import MAYBE_THOUSANDS, ONE_COMMA, both_readings, refuse_misspellings

JSON_KEYS = ("filename", "frame", "rotated", "trimmed", "spriteSourceSize", "sourceSize", "pivot", "duration")
STARLING_KEYS = (
    *("name", "x", "y", "width", "height", "rotated"),
    *("frameX", "frameY", "frameWidth", "frameHeight", "pivotX", "pivotY"),
)
FLAGS = {"true": True, "false": False, "1": True, "0": False}
MAX_MILLISECONDS = 2**31
LIKENESS = 0.8  # A strange key that is this like an absent one is taken for a slip.


class AtlasFrame(NamedTuple):
    """A region of the sheet, and where it sat in the picture that it was trimmed from."""

    name: str
    x: int
    y: int
    width: int  # Width and height are those of the upright frame.
    height: int
    rotated: bool  # Stored turned a quarter clockwise, so that it is `height` across and `width` down.
    offset_x: float
    offset_y: float
    source_width: float
    source_height: float
    pivot: tuple[float, float] | None = None  # As fractions of the source size.
    duration: float | None = None  # In seconds.


def read_atlas(path: PathLike, *, find_image: bool = True) -> tuple[Path | None, list[AtlasFrame]]:
    """The sheet's image, and the frames in file order. An atlas that names no image takes the PNG of its own name."""
    path = as_path(path)
    data = read_bytes(path)
    with within(path):
        start = decode_text(data).lstrip()[:20]
        if not start.startswith(("<", "{")):
            found = f"it starts with {shown(start)}" if start else "it is empty"
            raise RasterizerError(f"not an atlas: {found}; expected TexturePacker or Aseprite JSON, or Starling XML")
        image, frames = _starling(parse_xml(data)) if start[0] == "<" else _json(parse_json(data, objects=_Fields))
        if not frames:
            raise RasterizerError("the atlas has no frames")
        if not find_image:
            return None, frames
        if not image:
            beside = path.with_suffix(".png")
            return beside if os.path.isfile(beside) else None, frames
        with within("image"):
            return find_file(path.parent, image), frames


class _Fields(dict[str, Any]):
    """A JSON object or XML attributes, looked up in any letter case. `pairs` keeps repeats and spelling."""

    def __init__(self, pairs: Iterable[tuple[str, Any]]) -> None:
        self.pairs = list(pairs)
        super().__init__((key.lower(), value) for key, value in self.pairs)
        self.conflicts = {key.lower(): value for key, value in self.pairs if _differ(value, self[key.lower()])}

    def value(self, key: str, default: Any = None) -> Any:
        """Without a default, the key is required. Exporters repeat keys, which matters only in those that are read."""
        value = self.get(key.lower())
        if key.lower() in self.conflicts:
            raise conflict(key, self.conflicts[key.lower()], value)
        if value is None and default is None:
            self.refuse_misspelling_of([key])
            raise RasterizerError(f"the key {shown(key)} is missing")
        return default if value is None else value

    def refuse_misspelling_of(self, known: Iterable[str]) -> None:
        refuse_misspellings((key for key, _ in self.pairs), known, str.lower, LIKENESS)

    def table(self, key: str, default: "_Fields | None" = None) -> "_Fields":
        value = self.value(key, default)
        with within(key):
            return _table(value)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.value(key, default)
        if type(value) not in (str, int):
            raise RasterizerError(f"{key}: expected text, not {shown(value)}")
        return str(value)

    def flag(self, key: str) -> bool:
        with within(key):
            return choose("value", str(self.value(key, False)), FLAGS)

    def number(self, key: str, default: float | None = None, low: int = -MAX_SIDE, high: int = MAX_SIDE) -> float:
        value = self.value(key, default)
        text = str(value).strip()
        if MAYBE_THOUSANDS.fullmatch(text):
            raise RasterizerError(f"{key}: {shown(value)} could be {both_readings(text)}; write one of those")
        try:
            number = float(text.replace(",", ".") if ONE_COMMA.fullmatch(text) else text)
            if low <= number <= high:
                return number
        except ValueError:
            pass
        raise RasterizerError(f"{key}: expected a number from {low:,} to {high:,}, not {shown(value)}")

    def pixels(self, key: str, default: float | None = None) -> int:
        number = self.number(key, default, low=0)
        if not number.is_integer():
            raise RasterizerError(f"{key}: expected a whole number of pixels, not {number}")
        return int(number)


def _differ(first: Any, second: Any) -> bool:
    return first is not second and first != second  # NaN is unequal to itself.


def _table(value: Any) -> _Fields:
    if not isinstance(value, _Fields):
        raise RasterizerError(f"expected an object, not {shown(value)}")
    return value


def _json(sheet: _Fields) -> tuple[str, list[AtlasFrame]]:
    meta = sheet.table("meta", _Fields([]))
    if "frames" not in sheet and isinstance(sheets := sheet.get("textures"), list):
        if len(sheets) != 1:
            raise RasterizerError(f"textures: the atlas has {len(sheets)} sheets; export one atlas for each")
        with within("textures[0]"):
            sheet = meta = _table(sheets[0])
    entries = sheet.value("frames")
    if not isinstance(entries, _Fields | list):
        raise RasterizerError(f"frames: expected a list or an object, not {shown(entries)}")
    frames = []
    for key, entry in entries.pairs if isinstance(entries, _Fields) else enumerate(entries):
        with within(f"frames[{shown(key)}]"):
            name = key if isinstance(key, str) else _table(entry).text("filename", str(key))
            frames.append(_json_frame(name, _table(entry)))
    return meta.text("image", ""), frames


def _json_frame(name: str, entry: _Fields) -> AtlasFrame:
    entry.refuse_misspelling_of(JSON_KEYS)

    def pair(key: str, first: str, second: str) -> tuple[float, float] | None:
        if entry.get(key.lower()) is None:
            return None
        table = entry.table(key)
        with within(key):
            return table.number(first), table.number(second)

    region = entry.table("frame")
    with within("frame"):
        x, y, width, height = (region.pixels(key) for key in "xywh")
    offset = pair("spriteSourceSize", "x", "y") or (0.0, 0.0)
    source: tuple[float, float] = pair("sourceSize", "w", "h") or (offset[0] + width, offset[1] + height)
    if min(source) < 0:
        raise RasterizerError(f"sourceSize: expected no negative side, not {source[0]:g}x{source[1]:g}")
    timed = entry.get("duration") is not None
    duration = entry.number("duration", low=0, high=MAX_MILLISECONDS) / 1000 if timed else None
    pivot = pair("pivot", "x", "y")
    return AtlasFrame(name, x, y, width, height, entry.flag("rotated"), *offset, *source, pivot, duration)


def _starling(root: Element) -> tuple[str, list[AtlasFrame]]:
    if root.tag.lower() != "textureatlas":
        raise RasterizerError(f"not a Starling atlas: the root element is {shown(root.tag)}, not TextureAtlas")
    frames = []
    pivots: dict[str, tuple[float, float]] = {}
    for index, element in enumerate(root):
        if element.tag.lower() != "subtexture":
            raise unknown("element", element.tag, ["SubTexture"])
        with within(f"SubTexture[{index}]"):
            frames.append(_starling_frame(_Fields(element.items()), pivots))
    return _Fields(root.items()).text("imagePath", ""), frames


def _starling_frame(entry: _Fields, pivots: dict[str, tuple[float, float]]) -> AtlasFrame:
    """`pivots` hands a pivot, in pixels, on to later frames whose names differ only in their last digits."""
    entry.refuse_misspelling_of(STARLING_KEYS)
    name, rotated = entry.text("name"), entry.flag("rotated")
    x, y, width, height = (entry.pixels(key, 0) for key in ("x", "y", "width", "height"))
    if rotated:  # Starling gives the size as stored.
        width, height = height, width
    offset = -entry.number("frameX", 0), -entry.number("frameY", 0)
    source = entry.number("frameWidth", 0), entry.number("frameHeight", 0)
    if min(source) <= 0:
        offset, source = (0, 0), (width, height)
    series = name.rstrip(string.digits)
    if "pivotx" in entry or "pivoty" in entry:
        pivots[series] = entry.number("pivotX", 0), entry.number("pivotY", 0)
    pivot = None
    if series in pivots and min(source) >= 1:
        pivot = pivots[series][0] / source[0], pivots[series][1] / source[1]
    return AtlasFrame(name, x, y, width, height, rotated, *offset, *source, pivot)
