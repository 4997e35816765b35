"""TexturePacker's JSON, as Aseprite, PixiJS and Phaser write it too."""

from rasterizer.errors import RasterizerError, shown, within
from rasterizer.files.atlases.fields import Fields, as_fields
from rasterizer.files.atlases.model import AtlasFile, AtlasFrame
from rasterizer.files.documents import parse_json
from rasterizer.limits import MAX_SIDE

KEYS = "filename", "frame", "rotated", "trimmed", "spriteSourceSize", "sourceSize", "pivot", "duration"
MAX_MILLISECONDS = 2**31


def read_texture_packer(data: bytes) -> AtlasFile:
    root, atlas = parse_json(data, objects=Fields), AtlasFile([], [])
    if isinstance(root, list):
        root = Fields([("frames", root)])
    if isinstance(animations := root.get("animations"), Fields):
        lists = (names for _, names in animations.pairs if isinstance(names, list))
        atlas.animations = [[name for name in names if isinstance(name, str)] for names in lists]
    if "frames" in root or not isinstance(pages := root.get("textures"), list):
        _add_page(atlas, root, root.table("meta", Fields([])))
    else:
        for index, page in enumerate(pages):
            with within(f"textures[{index}]"):
                _add_page(atlas, as_fields(page), page)
    return atlas


def _add_page(atlas: AtlasFile, page: Fields, meta: Fields) -> None:
    entries = page.value("frames")
    if not isinstance(entries, Fields | list):
        raise RasterizerError(f"frames: expected a list or an object, not {shown(entries)}")
    for key, entry in entries.pairs if isinstance(entries, Fields) else enumerate(entries):
        with within(f"frames[{shown(key)}]"):
            name = key if isinstance(key, str) else as_fields(entry).text("filename", str(key))
            frame = _frame(name, as_fields(entry), atlas.assumed)._replace(page=len(atlas.images))
        try:  # A frame can be drawn without these keys, so a fault in them does not sink the sheet.
            frame = frame._replace(pivot=frame.pivot or _pair(entry, "anchor", "x", "y"))
            frame = frame._replace(outline=entry.outline())
        except RasterizerError as error:
            atlas.assumed.append(f"frame {shown(name)} has a key that is ignored ({error})")
        atlas.frames.append(frame)
    atlas.images.append(meta.text("image", ""))
    atlas.is_premultiplied |= meta.flag("premultipliedAlpha")
    atlas.app = str(meta.get("app"))


def _pair(entry: Fields, key: str, first: str, second: str) -> tuple[float, float] | None:
    if entry.get(key.lower()) is None:
        return None
    table = entry.table(key)
    with within(key):
        return table.number(first), table.number(second)


def _frame(name: str, entry: Fields, assumed: list[str]) -> AtlasFrame:
    entry.refuse_misspelling_of(KEYS)
    region = entry.table("frame")
    with within("frame"):
        x, y, width, height = (region.pixels(key, low=-MAX_SIDE * (key in "xy")) for key in "xywh")
    try:
        offset = _pair(entry, "spriteSourceSize", "x", "y") or (0.0, 0.0)
    except RasterizerError:
        if width * height > 1:
            raise
        offset = 0.0, 0.0  # Packers trim a clear picture to nothing, and then write any number here.
        assumed.append(f"the empty frame {shown(name)} has an impossible offset, which is ignored")
    source: tuple[float, float] = _pair(entry, "sourceSize", "w", "h") or (offset[0] + width, offset[1] + height)
    if min(source) < 0:
        raise RasterizerError(f"sourceSize: expected no negative side, not {source[0]:g}x{source[1]:g}")
    timed = entry.get("duration") is not None
    duration = entry.number("duration", low=0, high=MAX_MILLISECONDS) / 1000 if timed else None
    pivot = _pair(entry, "pivot", "x", "y")
    return AtlasFrame(name, x, y, width, height, entry.flag("rotated"), *offset, *source, pivot, duration)
