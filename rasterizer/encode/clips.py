"""What all writers share: their two steps, the timing of frames, and the part of each frame that changed."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]

SPREAD_PIXELS = 4  # Enough for filtering, two levels of mipmaps, and the half-size colour planes of video.


class Clip(NamedTuple):
    """What is known of a run of frames before they are made."""

    path: Path
    size: tuple[int, int]
    fps: float
    numbers: range | None = None  # Unless they come from an iterator, and are counted from 0.
    quality: int | None = None

    def number(self, index: int) -> int:
        return self.numbers[index] if self.numbers else index


class Writer(ABC):
    """A format, in two steps. Any thread or worker may `encode` a frame, and one caller `join`s them in order."""

    needs_previous: ClassVar[bool] = False
    ticks_per_second: ClassVar[int] = 1
    shortest_delay: ClassVar[int] = 0  # In ticks. Players slow down a shorter frame.

    def __init__(self, clip: Clip) -> None:
        """Refuses all that can be foreseen."""
        self.clip = clip

    @abstractmethod
    def encode(self, frame: Pixels, previous: Pixels | None) -> Any:
        """One frame, as a packet."""

    @abstractmethod
    def join(self, packets: Iterator[Any]) -> list[Path]:
        """Write the packets, and give the files."""

    def encode_run(self, frames: Iterable[Pixels], previous: Pixels | None) -> list[Any]:
        """Several frames in a row, on a worker of a cluster."""
        packets = []
        for frame in frames:
            packets.append(self.encode(frame, previous))
            previous = frame
        return packets

    def join_runs(self, packets: Iterator[Any]) -> list[Path]:
        return self.join(packets)

    def delays(self) -> Iterator[int]:
        """For each frame, its ticks; or 0 if it must be dropped, since the clip is faster than players are.

        Times are rounded, not delays, so the error never adds up.
        """
        period, shortest, elapsed = self.ticks_per_second / self.clip.fps, self.shortest_delay, 0
        step = shortest if period < shortest else 1
        for index in itertools.count(1):
            end = max(shortest, math.floor(index * period / step + 0.5) * step) if shortest else index
            yield end - elapsed
            elapsed = end


def changed_box(previous: Pixels | None, frame: Pixels) -> tuple[slice, slice]:
    """The rows and columns that hold all that changed."""
    height, width, channels = frame.shape
    if previous is None:
        return slice(0, height), slice(0, width)
    differs = (previous != frame).reshape(height, -1)
    return _spanning(differs.any(axis=1)), _spanning(differs.any(axis=0).reshape(width, channels).any(axis=1))


def _spanning(marked: NDArray[Any]) -> slice:
    """At least one pixel, and from an even place, as WebP needs."""
    places = np.flatnonzero(marked)
    return slice(int(places[0]) & ~1, int(places[-1]) + 1) if len(places) else slice(0, 1)


def over_black(pixels: Pixels) -> Pixels:
    """RGB for a format without alpha. This undoes the conversion to straight alpha, so a glow keeps its colour."""
    if pixels.shape[2] == 3:
        return pixels
    return ((pixels[..., :3].astype(np.uint16) * pixels[..., 3:] + 127) // 255).astype(np.uint8)


def with_colors_spread(pixels: Pixels) -> Pixels:
    """Clear pixels beside the picture take their neighbours' colour. A filter would mix their black in."""
    if pixels.shape[2] == 3 or pixels[..., 3].all():
        return pixels
    padded = np.pad(pixels, ((1, 1), (1, 1), (0, 0)))
    flat, stride = padded.reshape(-1, 4), padded.shape[1]
    weights = padded[..., 3].copy()
    for _ in range(SPREAD_PIXELS):
        known = weights > 0
        across = known[:, :-2] | known[:, 1:-1] | known[:, 2:]
        rows, columns = np.nonzero((across[:-2] | across[1:-1] | across[2:]) & ~known[1:-1, 1:-1])
        places = (rows + 1) * stride + columns + 1
        around = places[:, None] + [y * stride + x for y in (-1, 0, 1) for x in (-1, 0, 1)]
        shares = weights.ravel()[around][..., None].astype(np.int32)
        totals = shares.sum(axis=1)
        flat[places, :3] = ((flat[around, :3] * shares).sum(axis=1) + totals // 2) // totals
        weights.ravel()[places] = 1
    return padded[1:-1, 1:-1]
