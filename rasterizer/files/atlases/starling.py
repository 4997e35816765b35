"""Starling's XML, also called Sparrow's."""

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
        if element.tag.lower() != "subtexture":
            raise unknown("element", element.tag, ["SubTexture"])
        with within(f"SubTexture[{index}]"):
            atlas.frames.append(_frame(Fields(element.items()), pivots, atlas.assumed))
    return atlas


def _frame(entry: Fields, pivots: dict[str, tuple[float, float]], assumed: list[str]) -> AtlasFrame:
    """`pivots` hands a pivot, in pixels, on to later frames whose names differ only in their last digits."""
    entry.refuse_misspelling_of(KEYS)
    name, rotated = entry.text("name"), entry.flag("rotated")
    x, y, width, height = (entry.pixels(key, 0, -MAX_SIDE * (key in "xy")) for key in ("x", "y", "width", "height"))
    if rotated:  # Starling gives the size as stored.
        width, height = height, width
    try:
        offset = -entry.number("frameX", 0), -entry.number("frameY", 0)
    except RasterizerError:
        if width and height:
            raise
        offset = 0, 0  # Adobe Animate writes any number here.
        assumed.append(f"the empty frame {shown(name)} has an impossible offset, which is ignored")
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
