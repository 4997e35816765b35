"""Sprite sheets: the frames in a plain grid, with a TexturePacker JSON atlas beside it."""

import json
import math
import os
from pathlib import Path

import numpy as np

from rasterizer.errors import RasterizerError, choose, within
from rasterizer.media.atlases import read_atlas
from rasterizer.media.clips import Clip, Pixels
from rasterizer.media.files import replacing
from rasterizer.media.limits import MAX_PIXELS, MAX_SIDE, megabytes
from rasterizer.media.stills import RAW_SUFFIXES, STILL_FORMATS, still_format, write_still

SHEET_FORMATS = {suffix: still for suffix, still in STILL_FORMATS.items() if suffix not in RAW_SUFFIXES}
MAX_SHEET_FRAMES = 100_000  # So that the atlas stays within the size of file that we read.
ADVICE = "Use a smaller size or fewer frames, or write numbered stills or a video"


def write_sheet(path: Path, clip: Clip) -> list[Path]:
    with within(path):
        choose("sprite sheet suffix", path.suffix, SHEET_FORMATS)
        columns, rows = _grid(len(clip.numbers), *clip.size)
        atlas_path = path.with_suffix(".json")
        _refuse_to_replace_other_json(atlas_path)
    width, height = clip.size
    still_format(path, (columns * width, rows * height))
    # The atlas is put in place last, so a failure to write either file leaves both as they were.
    with replacing(atlas_path) as temporary:
        temporary.write_text(_atlas_text(path, clip, columns, rows), encoding="ascii")
        for index, frame in enumerate(clip.frames):
            if index == 0:
                with within(path):
                    sheet = _blank((rows, height, columns, width, frame.shape[2]))
            sheet[index // columns, :, index % columns] = frame
        write_still(path, sheet.reshape(rows * height, columns * width, -1))
    return [path, atlas_path]


def _blank(shape: tuple[int, ...]) -> Pixels:
    try:
        return np.zeros(shape, np.uint8)
    except MemoryError:
        raise RasterizerError(f"there is no memory for a sheet of {megabytes(math.prod(shape))}. {ADVICE}") from None


def _grid(count: int, width: int, height: int) -> tuple[int, int]:
    """The columns and rows that give the squarest sheet within the limits."""
    grids = [(columns, math.ceil(count / columns)) for columns in range(1, min(count, MAX_SIDE // width) + 1)]
    fitting = [(x, y) for x, y in grids if y * height <= MAX_SIDE and x * width * y * height <= MAX_PIXELS]
    if not fitting or count > MAX_SHEET_FRAMES:
        raise RasterizerError(
            f"{count:,} frames of {width}x{height} do not fit in one sheet, which holds {MAX_SIDE:,} pixels a side, "
            f"{MAX_PIXELS:,} in all and {MAX_SHEET_FRAMES:,} frames. {ADVICE}"
        )
    return min(fitting, key=lambda grid: (max(grid[0] * width, grid[1] * height), grid[0] * grid[1], grid[1]))


def _refuse_to_replace_other_json(path: Path) -> None:
    """The user did not name this file, and it may well be the scene."""
    if os.path.isfile(path):
        try:
            read_atlas(path, find_image=False)
        except RasterizerError:
            raise RasterizerError(f"its atlas would replace {path}, which is not an atlas; use another name") from None


def _atlas_text(image: Path, clip: Clip, columns: int, rows: int) -> str:
    width, height = clip.size
    size = {"w": width, "h": height}
    digits = max(4, len(str(clip.numbers[-1])))
    frames = {
        f"{image.stem}_{number:0{digits}d}": {
            "frame": {"x": index % columns * width, "y": index // columns * height, **size},
            "rotated": False,
            "trimmed": False,
            "spriteSourceSize": {"x": 0, "y": 0, **size},
            "sourceSize": size,
            "duration": round((index + 1) * 1000 / clip.fps) - round(index * 1000 / clip.fps),
        }
        for index, number in enumerate(clip.numbers)
    }
    meta = {"app": "rasterizer", "image": image.name, "size": {"w": columns * width, "h": rows * height}, "scale": "1"}
    entries = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in frames.items())
    return f'{{"frames": {{\n{entries}\n}},\n"meta": {json.dumps(meta)}}}\n'
