"""Sprite sheets: the frames in a grid or packed, with a TexturePacker JSON atlas beside it."""

import json
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from rasterizer.checks import megabytes
from rasterizer.encode.clips import Clip, Pixels, Writer, with_colors_spread
from rasterizer.encode.stills import RAW_SUFFIXES, STILL_FORMATS, StillsWriter, still_format
from rasterizer.errors import RasterizerError, choose, shown, within
from rasterizer.files.atlases import read_atlas
from rasterizer.files.packing import shelves, shelves_within
from rasterizer.files.paths import KeptAside, replacing
from rasterizer.limits import MAX_PIXELS, MAX_SIDE

Pair = tuple[int, int]

SHEET_FORMATS = {suffix: still for suffix, still in STILL_FORMATS.items() if suffix not in RAW_SUFFIXES}
MAX_SHEET_FRAMES = 100_000  # So that the atlas stays within the size of file that we read.
APP = "rasterizer"
SCALE_IN_NAME = re.compile(r"@(\d+(?:\.\d+)?)x")  # PixiJS lets the atlas overrule it, so the two must agree.
ADVICE = "Use a smaller size or fewer frames, or write numbered stills or a video"


class SheetOptions(NamedTuple):
    trim: bool = False
    padding: int = 0
    columns: int | None = None
    premultiplied: bool = False
    power_of_two: bool = False


class Cell(NamedTuple):
    """The part of a frame that is kept, and where that began."""

    pixels: Pixels
    x: int
    y: int


class SheetWriter(Writer):
    def __init__(self, clip: Clip, options: SheetOptions) -> None:
        super().__init__(clip)
        self.options, self.atlas_path = options, clip.path.with_suffix(".json")
        with within(clip.path):
            choose("sprite sheet suffix", clip.path.suffix, SHEET_FORMATS)
            still = SHEET_FORMATS[clip.path.suffix.lower()]
            if options.premultiplied and (not still.alpha or still.name == "GIF" or clip.quality):
                raise RasterizerError("premultiplied: this file would not keep a glow's light; write .png")
            _refuse_to_replace_other_json(self.atlas_path, clip.path)
            size = self._layout([(1, 1) if options.trim else clip.size] * len(clip.numbers or [0]))[1]
        still_format(clip.path, size)

    def encode(self, frame: Pixels, previous: Pixels | None) -> Cell:
        """Trimming leaves a rim of one clear pixel, so that a filtered edge fades out as it did."""
        if not self.options.trim or frame.shape[2] == 3:
            return Cell(frame, 0, 0)
        is_used = np.ascontiguousarray(frame).view(np.uint32)[..., 0] != 0  # A glow may have light, but no alpha.
        rows, columns = np.flatnonzero(is_used.any(axis=1)), np.flatnonzero(is_used.any(axis=0))
        if not len(rows):
            return Cell(frame[:1, :1].copy(), 0, 0)
        x, y = max(int(columns[0]) - 1, 0), max(int(rows[0]) - 1, 0)
        return Cell(frame[y : rows[-1] + 2, x : columns[-1] + 2].copy(), x, y)

    def join(self, packets: Iterator[Cell]) -> list[Path]:
        cells: list[Cell] = []
        area, path, numbers, sheet = 0, self.clip.path, self.clip.numbers, None
        for cell in packets:
            if not cells and numbers and not self.options.trim:  # Its size is known, so a lack of memory shows at once.
                sheet = self._blank([self.clip.size] * len(numbers), cell.pixels.shape[2])
            cells.append(cell)
            area += cell.pixels.size // cell.pixels.shape[2]
            if area > MAX_PIXELS or len(cells) > MAX_SHEET_FRAMES:
                break  # The layout will refuse them.
        sizes = [cell.pixels.shape[1::-1] for cell in cells]
        sheet = self._blank(sizes, cells[0].pixels.shape[2]) if sheet is None else sheet
        (places, (width, height)), rim = self._layout(sizes), self.options.padding // 2
        is_light = self.options.premultiplied or any(_has_color_without_alpha(cell.pixels) for cell in cells)
        for index, (x, y) in enumerate(places):
            pixels = cells[index].pixels if is_light else with_colors_spread(cells[index].pixels)
            # Its edge goes on into the padding, where a filter will reach.
            padded = np.pad(pixels, ((rim, rim), (rim, rim), (0, 0)), "edge")
            sheet[y - rim :, x - rim :][: len(padded), : padded.shape[1]] = padded
            width_kept, height_kept = sizes[index]
            cells[index] = cells[index]._replace(pixels=sheet[y : y + height_kept, x : x + width_kept])  # To free it.
        image = StillsWriter(Clip(path, (width, height), 1, range(1), self.clip.quality))
        atlas_for = partial(_atlas_text, self.clip, cells, places, (width, height), self.options.premultiplied)
        try:
            # The atlas is put in place last, so a failure to write either file leaves both as they were.
            with replacing(self.atlas_path) as temporary:
                temporary.write_bytes(atlas_for(path.name))
                image.join(iter([image.encode(sheet, None)]))
        except KeptAside as kept:
            with suppress(OSError), kept.path.with_suffix(".json").open("xb") as file:  # A sheet needs its atlas.
                file.write(atlas_for(kept.path.name))
            raise
        return [path, self.atlas_path]

    def _blank(self, sizes: Sequence[Pair], channels: int) -> Pixels:
        with within(self.clip.path):
            width, height = self._layout(sizes)[1]
            try:
                return np.zeros((height, width, channels), np.uint8)
            except MemoryError:
                size = megabytes(width * height * channels)
                raise RasterizerError(f"there is no memory for a sheet of {size}. {ADVICE}") from None

    def _layout(self, sizes: Sequence[Pair]) -> tuple[list[Pair], Pair]:
        """Where each frame goes, and the size of the sheet."""
        padding, columns = self.options.padding, self.options.columns

        def whole(size: Pair) -> Pair:
            width, height = size[0] + padding, size[1] + padding
            if self.options.power_of_two:
                return 1 << (width - 1).bit_length(), 1 << (height - 1).bit_length()
            return width, height

        sizes = [(width + padding, height + padding) for width, height in sizes]
        if columns or len(set(sizes)) == 1:
            places, size = _grid(sizes, columns, lambda size: _squareness(whole(size)))
        elif self.options.power_of_two:
            packings = (shelves_within(sizes, 2**bits - padding) for bits in range(MAX_SIDE.bit_length()))
            places, size = min(packings, key=lambda packing: _squareness(whole(packing[1])))
        else:
            places, size = shelves(sizes)
        width, height = whole(size)
        if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS or len(sizes) > MAX_SHEET_FRAMES:
            raise RasterizerError(
                f"{len(sizes):,} frames of {self.clip.size[0]}x{self.clip.size[1]} do not fit in one sheet, "
                f"which holds {MAX_SIDE:,} pixels a side, {MAX_PIXELS:,} in all and {MAX_SHEET_FRAMES:,} frames. "
                f"{ADVICE}"
            )
        return [(x + padding, y + padding) for x, y in places], (width, height)


def _squareness(size: Pair) -> tuple[bool, int, int, int]:
    return size[0] * size[1] > MAX_PIXELS, max(size), size[0] * size[1], size[1]


def _grid(sizes: Sequence[Pair], columns: int | None, cost: Callable[[Pair], Any]) -> tuple[list[Pair], Pair]:
    """Equal cells in reading order. Without `columns`, as many as give the size that costs least."""
    count, (width, height) = len(sizes), map(max, zip(*sizes, strict=True))
    choices = [columns] if columns else range(1, max(min(count, MAX_SIDE // width), 1) + 1)
    size = min(((across * width, math.ceil(count / across) * height) for across in choices), key=cost)
    across = size[0] // width
    return [(index % across * width, index // across * height) for index in range(count)], size


def _has_color_without_alpha(pixels: Pixels) -> bool:
    return pixels.shape[2] == 4 and bool(pixels[pixels[..., 3] == 0].any())


def _refuse_to_replace_other_json(path: Path, image: Path) -> None:
    """The user did not name this file, and it may well be the scene."""
    if not os.path.isfile(path):
        return
    try:
        atlas = read_atlas(path)
    except RasterizerError:
        raise RasterizerError(f"its atlas would replace {path}, which is not an atlas; use another name") from None
    for name in atlas.images if atlas.app != APP else ():
        if PureWindowsPath(other := name or f"{path.stem}.png").name.casefold() != image.name.casefold():
            raise RasterizerError(f"its atlas would replace {path}, which is for {shown(other)}; use another name")


def _atlas_text(
    clip: Clip, cells: Sequence[Cell], places: Sequence[Pair], size: Pair, premultiplied: bool, file: str
) -> bytes:
    image, whole = clip.path, {"w": clip.size[0], "h": clip.size[1]}
    digits, frames = max(4, len(str(clip.number(len(cells) - 1)))), {}
    for index, (cell, (x, y)) in enumerate(zip(cells, places, strict=True)):
        kept = {"w": cell.pixels.shape[1], "h": cell.pixels.shape[0]}
        frames[f"{image.stem}_{clip.number(index):0{digits}d}"] = {
            "frame": {"x": x, "y": y, **kept},
            "rotated": False,
            "trimmed": kept != whole,
            "spriteSourceSize": {"x": cell.x, "y": cell.y, **kept},
            "sourceSize": whole,
            "duration": round((index + 1) * 1000 / clip.fps) - round(index * 1000 / clip.fps),
        }
    scale = match[1] if (match := SCALE_IN_NAME.search(image.name)) else "1"
    meta: dict[str, Any] = {"app": APP, "image": file, "size": {"w": size[0], "h": size[1]}, "scale": scale}
    if premultiplied:
        meta["premultipliedAlpha"] = True
    entries = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in frames.items())
    animations = json.dumps({image.stem: list(frames)})
    return f'{{"frames": {{\n{entries}\n}},\n"animations": {animations},\n"meta": {json.dumps(meta)}}}\n'.encode()
