"""Frames on their way to a file: their timing, the part of each that changed, and their look without alpha."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]


class Clip(NamedTuple):
    """Frames that are yet to be made, so that a writer holds only one or two at a time."""

    frames: Iterable[Pixels]
    numbers: range
    size: tuple[int, int]
    fps: float


def timed_frames(clip: Clip, ticks_per_second: int, shortest: int) -> Iterator[tuple[Pixels, int]]:
    """Each frame with its delay in ticks. Times are rounded, not delays, so the error never adds up.

    Players slow down a delay below `shortest`, so a faster clip drops frames instead.
    """
    period = ticks_per_second / clip.fps
    step = shortest if period < shortest else 1
    elapsed = 0
    for index, frame in enumerate(clip.frames, start=1):
        end = max(shortest, math.floor(index * period / step + 0.5) * step)
        if end > elapsed:
            yield frame, end - elapsed
            elapsed = end


def changed_pixels(previous: Pixels | None, frame: Pixels) -> NDArray[np.bool_]:
    if previous is None:
        return np.ones(frame.shape[:2], bool)
    differs = previous != frame
    changed: NDArray[np.bool_] = differs[..., 0].copy()
    for channel in range(1, frame.shape[2]):  # Several times faster than any() over so short an axis.
        changed |= differs[..., channel]
    return changed


def bounds(mask: NDArray[np.bool_]) -> tuple[slice, slice]:
    """Rows and columns that hold all of a mask: at least one pixel, and from an even corner, as WebP needs."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return slice(0, 1), slice(0, 1)
    return slice(int(rows[0]) & ~1, int(rows[-1]) + 1), slice(int(columns[0]) & ~1, int(columns[-1]) + 1)


def over_black(pixels: Pixels) -> Pixels:
    """RGB for a format without alpha. This undoes the conversion to straight alpha, so a glow keeps its colour."""
    if pixels.shape[2] == 3:
        return pixels
    return ((pixels[..., :3].astype(np.uint16) * pixels[..., 3:] + 127) // 255).astype(np.uint8)
