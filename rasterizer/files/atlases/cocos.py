"""cocos2d's property lists, formats 0 to 3. Offsets run from the centre of the untrimmed picture, with y up."""

from typing import Any

from rasterizer.errors import RasterizerError, shown, within
from rasterizer.files.atlases.fields import Fields, as_fields
from rasterizer.files.atlases.model import AtlasFile, AtlasFrame


def read_cocos(document: Any) -> AtlasFile:
    if not isinstance(document, dict) or "frames" not in (root := as_fields(document)):
        raise RasterizerError("not a cocos2d atlas: this property list has no frames")
    meta = root.table("metadata", Fields([]))
    with within("metadata"):
        format, image = meta.number("format", 0, low=0, high=3), meta.text("textureFileName", "")
        atlas = AtlasFile([image], [], meta.flag("premultiplyAlpha"))
    for name, entry in root.table("frames").pairs:
        with within(f"frames[{shown(name)}]"):
            atlas.frames.append(_frame(name, as_fields(entry), format))
    return atlas


def _frame(name: str, entry: Fields, format: float) -> AtlasFrame:
    if format == 0:
        x, y, width, height = map(entry.number, ("x", "y", "width", "height"))
        shift, is_turned = [entry.number("offsetX", 0), entry.number("offsetY", 0)], False
        source = [abs(entry.number("originalWidth", 0)), abs(entry.number("originalHeight", 0))]
    elif format < 3:
        (x, y, width, height), is_turned = entry.numbers("frame", 4), format == 2 and entry.flag("rotated")
        shift, source = entry.numbers("offset", 2, "0,0"), entry.numbers("sourceSize", 2, "0,0")
    else:
        (x, y, width, height), is_turned = entry.numbers("textureRect", 4), entry.flag("textureRotated")
        width, height = entry.numbers("spriteSize", 2, f"{width},{height}")
        shift, source = entry.numbers("spriteOffset", 2, "0,0"), entry.numbers("spriteSourceSize", 2, "0,0")
    if min(width, height, *source) < 0:
        raise RasterizerError(f"expected no negative size, not {min(width, height, *source):g}")
    across, down = source[0] or width, source[1] or height
    offset = (across - width) / 2 + shift[0], (down - height) / 2 - shift[1]
    frame = AtlasFrame(name, round(x), round(y), round(width), round(height), is_turned, *offset, across, down)
    if "anchor" in entry:
        right, up = entry.numbers("anchor", 2)
        frame = frame._replace(pivot=(right, 1 - up))
    aliases = aliases if isinstance(aliases := entry.get("aliases"), list) else []
    return frame._replace(aliases=tuple(alias for alias in aliases if isinstance(alias, str)), outline=entry.outline())
