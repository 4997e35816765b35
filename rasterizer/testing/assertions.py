"""The assertions, and the words and pictures that explain a failure."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from rasterizer.analysis.batches import Batches, order_sensitivity
from rasterizer.analysis.difference import hottest, levels_apart
from rasterizer.analysis.figures import Panel, heat_panel, side_by_side
from rasterizer.checks import Array, real_number
from rasterizer.compose.saving import rgba_of
from rasterizer.draw.framebuffer import Framebuffer, format_of
from rasterizer.encode.stills import RAW_SUFFIXES, read_raw, write_still
from rasterizer.errors import RasterizerError, within
from rasterizer.files.images import image_pixels, read_image
from rasterizer.files.paths import as_path
from rasterizer.formats import FORMATS
from rasterizer.imaging.look import Look, shown_bytes

FOLDER_VARIABLE, UPDATE_VARIABLE = "RASTERIZER_DIFF_DIR", "RASTERIZER_UPDATE_IMAGES"
GOLDEN_SUFFIXES = ".png", ".webp", ".tif", ".tiff", ".tga", ".npy", ".exr"

Picture = Any  # A Framebuffer, an sdl.Renderer, a Pillow image, an array or a path.


def assert_images_match(actual: Picture, expected: Picture, tolerance: float = 0) -> None:
    """Fail if any channel of any pixel differs by more than `tolerance`, in levels of 255.

    Each may be a Framebuffer, an `sdl.Renderer`, an array, a Pillow image or the path of an image. A Framebuffer is
    compared by its `.pixels`; but against an image or an 8-bit file, by what it would save. With
    RASTERIZER_UPDATE_IMAGES=1, an expected file that is missing or differs is written anew.
    """
    __tracebackhide__ = True
    tolerance = real_number("tolerance", tolerance, 0, np.inf)
    actual, expected = _raw_opened(getattr(actual, "framebuffer", actual)), getattr(expected, "framebuffer", expected)
    if not isinstance(expected, str | os.PathLike):
        return _compare(actual, expected, tolerance)
    path = as_path(expected)
    if os.environ.get(UPDATE_VARIABLE) == "1":
        try:
            _compare(actual, _raw_opened(path), tolerance)
        except (AssertionError, RasterizerError):
            _record(actual, path)
    elif not os.path.lexists(path):
        raise RasterizerError(f"expected: {path}: there is no such file. To write it, run with {UPDATE_VARIABLE}=1.")
    else:
        _compare(actual, _raw_opened(path), tolerance)


def _compare(actual: Picture, expected: Picture, tolerance: float) -> None:
    __tracebackhide__ = True
    as_saved = any(isinstance(side, Image.Image | str | os.PathLike) for side in (actual, expected))
    with within("actual"):
        got = _pixels(actual, as_saved)
    with within("expected"):
        wanted = _pixels(expected, as_saved)
    if isinstance(expected, Path) and wanted.dtype == np.uint8 and isinstance(actual, np.ndarray):
        got = _as_bytes(got)  # As it would be recorded.
    if got.shape != wanted.shape:
        sizes = [f"{side.shape[1]}x{side.shape[0]}" for side in (got, wanted)]
        raise AssertionError(f"The sizes differ: actual is {sizes[0]}, expected is {sizes[1]}.")
    levels = levels_apart(got, wanted)
    if levels.max() > tolerance:
        raise AssertionError(_explained(levels, tolerance, {"actual": got, "expected": wanted}))


def assert_order_independent(target: Framebuffer, batches: Batches, tolerance: float = 0) -> None:
    """Fail if reversing or shuffling, within the batches or across them, changes a pixel by more than `tolerance`."""
    __tracebackhide__ = True
    tolerance = real_number("tolerance", tolerance, 0, np.inf)
    result = order_sensitivity(target, batches)
    if result.max_difference > tolerance:
        causes = [
            f"the order within batches[{index}] (up to {batch.max_difference:g})"
            for index, batch in enumerate(result.batches)
            if batch.max_difference > tolerance
        ]
        if result.max_difference > max(result.within.max_difference, tolerance):
            causes.append("the order of the batches")
        pictures = result.pictures()
        cause = " and ".join(causes) or "the order within several batches together"
        raise AssertionError(f"The picture depends on {cause}.\n{_explained(result.heatmap, tolerance, pictures)}")


def _raw_opened(picture: Picture) -> Picture:
    is_raw = isinstance(picture, str | os.PathLike) and Path(picture).suffix.lower() in RAW_SUFFIXES
    return read_raw(Path(str(picture))) if is_raw else picture


def _pixels(picture: object, as_saved: bool) -> Array:
    """(h, w, 4), as uint8 or as floats."""
    if isinstance(picture, Framebuffer):
        return image_pixels(picture.to_image()) if as_saved else format_of(picture).reordered(picture.pixels)
    if isinstance(picture, str | os.PathLike):
        return read_image(picture)
    return rgba_of(picture)[0]


def _record(actual: Picture, path: Path) -> None:
    if path.suffix.lower() not in GOLDEN_SUFFIXES:
        raise RasterizerError(
            f"expected: {path} cannot hold a picture exactly. Use one of {', '.join(GOLDEN_SUFFIXES)}."
        )
    is_raw = path.suffix.lower() in RAW_SUFFIXES
    with within("actual"):
        pixels = _pixels(actual, as_saved=not is_raw)
    write_still(path, pixels if is_raw else _as_bytes(pixels))


def _as_bytes(pixels: Array) -> Array:
    return shown_bytes(pixels, FORMATS["rgba8" if pixels.dtype == np.uint8 else "rgba32f"], False, Look())


def _explained(levels: Array, tolerance: float, pictures: dict[str, Array]) -> str:
    rows, columns = np.nonzero(levels > tolerance)
    x, y = hottest(levels_apart(*pictures.values()))
    values = "; ".join(f"{name} ({', '.join(map(str, pixels[y, x]))})" for name, pixels in pictures.items())
    return (
        f"{len(rows):,} of {levels.size:,} pixels differ by more than {tolerance:g}, "
        f"within x {columns.min()} to {columns.max()} and y {rows.min()} to {rows.max()}.\n"
        f"In levels of 255, the largest difference is {levels.max():g}, at ({x}, {y}): {values}.\n"
        f"Difference picture: {_written(levels, pictures)}"
    )


def _written(levels: Array, pictures: dict[str, Array]) -> str:
    """The path of a new file, named for the running test. A folder that cannot be written must not hide the failure."""
    panels = [Panel(name, _as_bytes(pixels)) for name, pixels in pictures.items()]
    test = os.environ.get("PYTEST_CURRENT_TEST", "difference").rpartition("::")[2].removesuffix(" (call)")
    folder = Path(os.environ.get(FOLDER_VARIABLE) or tempfile.gettempdir())
    name = re.sub(r"[^A-Za-z0-9_]+", "-", test)[:80].strip("-")
    path = folder.absolute() / f"{name}-{os.urandom(4).hex()}.png"
    try:
        write_still(path, side_by_side([*panels, heat_panel("difference, in levels of 255", levels)]))
    except RasterizerError as error:
        return f"none, since {error}"
    return str(path)
