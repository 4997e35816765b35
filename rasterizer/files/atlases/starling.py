"""Starling's XML, also called Sparrow's; and TexturePacker's generic XML, which has the same root."""

import string
from xml.etree.ElementTree import Element

from rasterizer.errors import RasterizerError, shown, unknown, within
from rasterizer.files.atlases.fields import Fields
from rasterizer.files.atlases.model import AtlasFile, AtlasFrame
from rasterizer.limits import MAX_SIDE

KEYS = (
    *("name", "x", "y", "width", "height", "rotated"),
    *("frameX", "frameY", "frameWidth", "frameHeight", "pivotX", "pivotY"),
)


def read_starling(root: Element) -> AtlasFile:
    if root.tag.lower() != "textureatlas":
        raise RasterizerError(f"not a Starling atlas: the root element is {shown(root.tag)}, not TextureAtlas")
    atlas = AtlasFile([Fields(root.items()).text("imagePath", "")], [])
    pivots: dict[str, tuple[float, float]] = {}
    for index, element in enumerate(root):
        if element.tag.lower() == "sprite":
            with within(f"sprite[{index}]"):
                atlas.frames.append(_generic_frame(element))
        elif element.tag.lower() == "subtexture":
            with within(f"SubTexture[{index}]"):
                atlas.frames.append(_frame(Fields(element.items()), pivots, atlas.assumed))
        else:
            raise unknown("element", element.tag, ["SubTexture", "sprite"])
    return atlas


def _generic_frame(element: Element) -> AtlasFrame:
    entry = Fields([*element.items(), *((child.tag, child.text) for child in element)])
    x, y, width, height = (entry.pixels(key, low=-MAX_SIDE * (key in "xy")) for key in "xywh")
    if is_turned := entry.flag("r"):
        width, height = height, width
    offset = entry.number("oX", 0), entry.number("oY", 0)
    source = entry.number("oW", offset[0] + width, low=0), entry.number("oH", offset[1] + height, low=0)
    pivot = (entry.number("pX"), entry.number("pY")) if "px" in entry else None
    return AtlasFrame(entry.text("n"), x, y, width, height, is_turned, *offset, *source, pivot, outline=entry.outline())


def _frame(entry: Fields, pivots: dict[str, tuple[float, float]], assumed: list[str]) -> AtlasFrame:
    """`pivots` hands a pivot, in pixels, on to later frames whose names differ only in their last digits."""
    entry.refuse_misspelling_of(KEYS)
    name, rotated = entry.text("name"), entry.flag("rotated")
    x, y, width, height = (entry.pixels(key, 0, -MAX_SIDE * (key in "xy")) for key in ("x", "y", "width", "height"))
    if rotated:  # Starling gives the size as stored.
        width, height = height, width
    offset = -entry.forgiven("frameX", name, assumed), -entry.forgiven("frameY", name, assumed)
    source = entry.forgiven("frameWidth", name, assumed), entry.forgiven("frameHeight", name, assumed)
    if min(source) <= 0:
        offset, source = (0, 0), (width, height)
    series = name.rstrip(string.digits)
    if "pivotx" in entry or "pivoty" in entry:
        pivots[series] = entry.forgiven("pivotX", name, assumed), entry.forgiven("pivotY", name, assumed)
    pivot = None
    if series in pivots and min(source) >= 1:
        pivot = pivots[series][0] / source[0], pivots[series][1] / source[1]
    flips = tuple(axis for axis, key in enumerate(("flipY", "flipX")) if entry.flag(key))
    return AtlasFrame(name, x, y, width, height, rotated, *offset, *source, pivot, flips=flips)
