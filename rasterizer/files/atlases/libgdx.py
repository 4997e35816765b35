"""The .atlas text of libGDX and Spine, old and new.

A line with a colon is a key of the page or frame above it. Any other line is a name: of a page after a blank line, and
else of a frame. Frames are stored turned anticlockwise, and their offsets run from the lower left corner.
"""

import re

from rasterizer.errors import RasterizerError, shown, within
from rasterizer.files.atlases.fields import FLAGS, Fields
from rasterizer.files.atlases.model import AtlasFile, AtlasFrame

PLACE_OF_A_FRAME = re.compile(r"^[ \t]*(xy|bounds)[ \t]*:", re.MULTILINE | re.IGNORECASE)
ANTICLOCKWISE_TURNS = {"0": 0, "90": 1, "180": 2, "270": 3} | {word: int(value) for word, value in FLAGS.items()}


def is_libgdx(text: str) -> bool:
    return bool(PLACE_OF_A_FRAME.search(text))


def read_libgdx(text: str) -> AtlasFile:
    atlas, indexed, first_places = AtlasFile([], []), [], dict[str, int]()
    for line, name, is_page, entry in _entries(text):
        with within(f"line {line}: {shown(name)}"):
            if is_page:
                atlas.images.append(name)
                atlas.is_premultiplied |= entry.flag("pma")
                continue
            frame, index = _frame(name, entry, len(atlas.images) - 1), int(entry.number("index", -1, high=2**31))
            frame = frame._replace(name=f"{name}_{index}", aliases=(name,)) if index >= 0 else frame
            indexed.append((first_places.setdefault(name, line), index, frame))
    # The frames of an animation share a name, and are stored in any order.
    atlas.frames = [frame for *_, frame in sorted(indexed, key=lambda each: each[:2])]
    return atlas


def _entries(text: str) -> list[tuple[int, str, bool, Fields]]:
    entries: list[tuple[int, str, bool, list[tuple[str, str]]]] = []
    is_page = True
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        key, colon, value = line.partition(":")
        if not line:
            is_page = True
        elif not colon:
            entries.append((number, line, is_page, []))
            is_page = False
        elif entries:  # Keys before the first page describe the whole file.
            entries[-1][3].append((key.strip(), value.strip()))
    return [(number, name, is_page, Fields(pairs)) for number, name, is_page, pairs in entries]


def _frame(name: str, entry: Fields, page: int) -> AtlasFrame:
    place = entry.numbers("bounds", 4) if "bounds" in entry else entry.numbers("xy", 2) + entry.numbers("size", 2)
    x, y, width, height = map(round, place)
    if "offsets" in entry:
        left, bottom, across, down = entry.numbers("offsets", 4)
    else:
        left, bottom, across, down = entry.numbers("offset", 2, "0,0") + entry.numbers("orig", 2, "0,0")
    if min(width, height, across, down) < 0:
        raise RasterizerError(f"expected no negative size, not {min(width, height, across, down):g}")
    if (turns := ANTICLOCKWISE_TURNS.get(entry.text("rotate", "0").lower())) is None:
        raise RasterizerError(f"rotate: expected true, false, 0, 90, 180 or 270, not {shown(entry['rotate'])}")
    across, down = (across, down) if across or down else (width, height)
    return AtlasFrame(name, x, y, width, height, -turns % 4, left, down - height - bottom, across, down, page=page)
