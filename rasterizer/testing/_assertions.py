"""The assertions, and the words and pictures that explain a failure."""

import os
import re
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from rasterizer.analysis._arguments import Batches
from rasterizer.analysis._order import order_sensitivity
from rasterizer.analysis.difference import hottest, levels_apart
from rasterizer.analysis.figures import Panel, heat_panel, side_by_side
from rasterizer.draw.arrays import Array, real_number
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.output import to_bytes
from rasterizer.errors import RasterizerError, shown, within
from rasterizer.media.files import PathLike
from rasterizer.media.images import image_pixels, read_image
from rasterizer.media.stills import RAW_SUFFIXES, read_raw, write_still

FOLDER_VARIABLE = "RASTERIZER_DIFF_DIR"

Picture = Framebuffer | Image.Image | Array | PathLike


def assert_images_match(actual: Picture, expected: Picture, tolerance: float = 0) -> None:
    """Fail if any channel of any pixel differs by more than `tolerance`, in levels of 255.

    Each may be a Framebuffer, an array, a Pillow image or the path of an image. A Framebuffer is compared by its
    `.pixels`; but against an image or an 8-bit file, by what it would save.
    """
    __tracebackhide__ = True
    tolerance = real_number("tolerance", tolerance, 0, np.inf)
    actual, expected = _raw_opened(actual), _raw_opened(expected)
    as_saved = any(isinstance(side, Image.Image | str | os.PathLike) for side in (actual, expected))
    with within("actual"):
        got = _pixels(actual, as_saved)
    with within("expected"):
        wanted = _pixels(expected, as_saved)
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
        trials, furthest = result._trials, result._furthest
        pictures = {"as submitted": trials.submitted, furthest.name: trials.render(furthest)}
        cause = " and ".join(causes) or "the order within several batches together"
        raise AssertionError(f"The picture depends on {cause}.\n{_explained(result.heatmap, tolerance, pictures)}")


def _raw_opened(picture: Picture) -> Picture:
    is_raw = isinstance(picture, str | os.PathLike) and Path(picture).suffix.lower() in RAW_SUFFIXES
    return read_raw(Path(str(picture))) if is_raw else picture


def _pixels(picture: object, as_saved: bool) -> Array:
    """(h, w, 4), as uint8 or as floats."""
    if isinstance(picture, Framebuffer):
        return image_pixels(picture.to_image()) if as_saved else picture.pixels
    if isinstance(picture, Image.Image):
        return image_pixels(picture)
    if isinstance(picture, str | os.PathLike):
        return read_image(picture)
    try:
        array = np.asarray(picture)
    except ValueError:
        array = np.empty(0)
    if not (array.size and array.ndim > 1 and array.shape[2:] in ((), (3,), (4,)) and array.dtype.kind in "iuf"):
        got = f"shape {array.shape} of {array.dtype}" if isinstance(picture, np.ndarray) else shown(picture)
        raise RasterizerError(f"expected a Framebuffer, an image, a path, or a grey, RGB or RGBA array, got {got}.")
    is_float = array.dtype.kind == "f"
    if not is_float and (array.min() < 0 or array.max() > 255):
        raise RasterizerError(f"expected integers from 0 to 255, got {array.min()} to {array.max()}.")
    pixels = np.full((*array.shape[:2], 4), 1 if is_float else 255, np.float32 if is_float else np.uint8)
    pixels[..., : 4 if array.shape[2:] == (4,) else 3] = np.atleast_3d(array)
    return pixels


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
    panels = [Panel(name, to_bytes(pixels, premultiplied=False)) for name, pixels in pictures.items()]
    test = os.environ.get("PYTEST_CURRENT_TEST", "difference").rpartition("::")[2].removesuffix(" (call)")
    folder = Path(os.environ.get(FOLDER_VARIABLE) or tempfile.gettempdir())
    name = re.sub(r"[^A-Za-z0-9_]+", "-", test)[:80].strip("-")
    path = folder.absolute() / f"{name}-{os.urandom(4).hex()}.png"
    try:
        write_still(path, side_by_side([*panels, heat_panel("difference, in levels of 255", levels)]))
    except RasterizerError as error:
        return f"none, since {error}"
    return str(path)
