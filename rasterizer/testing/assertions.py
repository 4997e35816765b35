"""The assertions, and the words and pictures that explain a failure."""

import os
import re
import tempfile
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.batches import Batches, order_sensitivity
from rasterizer.analysis.captures import capture
from rasterizer.analysis.difference import hottest, levels_apart
from rasterizer.analysis.figures import Panel, heat_panel, side_by_side
from rasterizer.checks import real_number, whole_number
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.encode.stills import write_still
from rasterizer.errors import RasterizerError, choose, within
from rasterizer.limits import MAX_PIXELS
from rasterizer.scene.scene import Scene
from rasterizer.testing.pictures import (
    Picture,
    Still,
    as_bytes,
    frames_of,
    is_saved,
    may_be_animated,
    record,
    suffix_of,
)

FOLDER_VARIABLE, UPDATE_VARIABLE = "RASTERIZER_DIFF_DIR", "RASTERIZER_UPDATE_IMAGES"
SWITCH = dict.fromkeys(["1", "true", "yes", "on"], True) | dict.fromkeys(["0", "false", "no", "off"], False)


def assert_images_match(actual: Picture, expected: Picture, tolerance: float = 0, *, max_pixels: int = 0) -> None:
    """Fail if two pictures differ, or two animations do in any frame.

    A Framebuffer is compared by its `.pixels`; but against an image or an 8-bit file, by what it would save. With
    RASTERIZER_UPDATE_IMAGES=1, an expected file that is missing or differs is written anew.

    Args:
        actual: A Framebuffer, an `sdl.Renderer`, a pygame surface, an array, a Pillow image or the path of an image.
            For an animation: a Scene, the path of one, or a list or a generator of pictures.
        expected: The same. Usually it is the path of a golden image.
        tolerance: How far a channel may be off, in levels of 255.
        max_pixels: How many pixels of a frame may be further off than that.
    """
    __tracebackhide__ = True
    tolerance = real_number("tolerance", tolerance, 0, np.inf)
    max_pixels = whole_number("max_pixels", max_pixels, 0, MAX_PIXELS)
    as_saved, suffixes = is_saved(actual) or is_saved(expected), (suffix_of(actual), suffix_of(expected))
    is_golden = suffixes[1] is not None
    updates = is_golden and _wants_update()
    if is_golden and not updates and not os.path.lexists(expected):
        raise RasterizerError(
            f"expected: {expected}: there is no such file. To write it, run with {UPDATE_VARIABLE}=1."
        )
    plays = may_be_animated(actual) and (updates or may_be_animated(expected))
    got: Iterable[Still] = frames_of("actual", actual, as_saved, plays)
    if updates:
        got = [frame._replace(pixels=frame.pixels.copy()) for frame in got]
    try:
        _compare_frames(got, frames_of("expected", expected, as_saved, plays), suffixes, tolerance, max_pixels)
    except (AssertionError, RasterizerError):
        if not updates:
            raise
        record(list(got), Path(expected))


def _wants_update() -> bool:
    with within(UPDATE_VARIABLE):
        return choose("value", os.environ.get(UPDATE_VARIABLE, "").strip() or "0", SWITCH)


def _compare_frames(
    actual: Iterable[Still],
    expected: Iterable[Still],
    suffixes: tuple[str | None, str | None],
    tolerance: float,
    max_pixels: int,
) -> None:
    __tracebackhide__ = True
    counts = [0, 0]
    differences: dict[int, float] = {}  # For each frame that fails, its largest.
    worst = None
    for number, (got, wanted) in enumerate(zip_longest(actual, expected)):
        counts = [counts[0] + bool(got), counts[1] + bool(wanted)]
        if not (got and wanted):
            continue
        pictures, levels = _compared(got, wanted, suffixes)
        if np.count_nonzero(levels > tolerance) > max_pixels:
            if levels.max() > max(differences.values(), default=0):  # A generator may draw over its pixels.
                worst = number, {name: pixels.copy() for name, pixels in pictures.items()}, levels
            differences[number] = levels.max()
    if not any(counts):
        raise RasterizerError("actual: there are no frames to compare.")
    faults = []
    if counts[0] != counts[1]:
        faults.append(f"The numbers of frames differ: actual has {counts[0]:,}, expected has {counts[1]:,}.")
    if worst:
        number, pictures, levels = worst
        if max(counts) > 1:
            faults.append(f"They first differ at frame {min(differences)}, and in {len(differences):,} in all.")
            faults.append(f"The worst is frame {number}:")
        faults.append(_explained(levels, tolerance, pictures, hottest(levels)))
    if faults:
        raise AssertionError("\n".join(faults))


def _compared(
    actual: Still, expected: Still, suffixes: tuple[str | None, str | None]
) -> tuple[dict[str, Array], Array]:
    """Both pictures as they count, and how many levels apart they are at each pixel."""
    __tracebackhide__ = True
    got, wanted = actual.pixels, expected.pixels
    if got.shape != wanted.shape:
        sizes = [f"{side.shape[1]}x{side.shape[0]}" for side in (got, wanted)]
        raise AssertionError(f"The sizes differ: actual is {sizes[0]}, expected is {sizes[1]}.")
    if suffixes[1] and expected.is_straight and wanted.dtype == np.uint8 and actual.is_array:
        got = as_bytes(got)  # As it would be recorded.
    if ".exr" in suffixes:
        got, wanted = _with_alpha_held(got), _with_alpha_held(wanted)
    levels = levels_apart(got, wanted)
    if actual.is_straight and expected.is_straight:
        levels[(got[..., 3] == 0) & (wanted[..., 3] == 0)] = 0
    return {"actual": got, "expected": wanted}, levels


def _with_alpha_held(pixels: Array) -> Array:
    """As an EXR file holds it."""
    return pixels if pixels.dtype == np.uint8 else np.dstack([pixels[..., :3], pixels[..., 3].clip(0, 1)])


def assert_order_independent(target: Framebuffer | Scene, batches: Batches | None = None, tolerance: float = 0) -> None:
    """Fail if reversing or shuffling, within the batches or across them, changes the picture.

    Args:
        target: What they would be drawn on. It is left as it is. Or a Scene, whose still frame is tried as
            `order --within-draws` does: its draws keep their places, and those that are sorted pass.
        batches: A batch, or a list of them.
        tolerance: How far a channel may move, in levels of 255.
    """
    __tracebackhide__ = True
    tolerance = real_number("tolerance", tolerance, 0, np.inf)
    if isinstance(target, Scene) != (batches is None):
        raise RasterizerError("batches: give them with a Framebuffer, and leave them out with a Scene.")
    if isinstance(target, Scene):
        order = capture(target, frame=target.still_frame).order(within_draws=True)
        if order.unsorted.max_difference > tolerance:
            raise AssertionError(str(order))
        return
    assert batches is not None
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
        details = _explained(result.heatmap, tolerance, pictures, hottest(levels_apart(*pictures.values())))
        raise AssertionError(f"The picture depends on {cause}.\n{details}")


def _explained(levels: Array, tolerance: float, pictures: dict[str, Array], place: tuple[int, int]) -> str:
    rows, columns = np.nonzero(levels > tolerance)
    x, y = place
    values = "; ".join(f"{name} ({', '.join(map(str, pixels[y, x]))})" for name, pixels in pictures.items())
    return (
        f"{len(rows):,} of {levels.size:,} pixels differ by more than {tolerance:g}, "
        f"within x {columns.min()} to {columns.max()} and y {rows.min()} to {rows.max()}.\n"
        f"In levels of 255, the largest difference is {levels.max():g}, at ({x}, {y}): {values}.\n"
        f"Difference picture: {_written(levels, pictures)}"
    )


def _written(levels: Array, pictures: dict[str, Array]) -> str:
    """The path of a new file, named for the running test. A folder that cannot be written must not hide the failure."""
    panels = [Panel(name, as_bytes(pixels)) for name, pixels in pictures.items()]
    test = os.environ.get("PYTEST_CURRENT_TEST", "difference").rpartition("::")[2].removesuffix(" (call)")
    folder = Path(os.environ.get(FOLDER_VARIABLE) or tempfile.gettempdir())
    name = re.sub(r"[^A-Za-z0-9_]+", "-", test)[:80].strip("-")
    path = folder.absolute() / f"{name}-{os.urandom(4).hex()}.png"
    try:
        write_still(path, side_by_side([*panels, heat_panel("difference, in levels of 255", levels)]))
    except RasterizerError as error:
        return f"none, since {error}"
    return str(path)
