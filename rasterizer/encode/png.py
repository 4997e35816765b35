"""PNG and animated PNG. libdeflate compresses several times faster than zlib, so the chunks are put together here."""

import itertools
import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import deflate
import numpy as np

from rasterizer.encode.clips import Clip, Pixels, Writer, changed_box
from rasterizer.files.paths import replacing

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOR_TYPES = {3: 2, 4: 6}  # For each number of channels.
SUB_FILTER = 1  # Tuned: on particle scenes it packs better than the other four, and costs one subtraction.
QUICK, THOROUGH = 1, 6  # libdeflate's levels: for runs of frames, and for one picture, which comes out a tenth smaller.
LOOP_FOREVER = KEEP_CANVAS = REPLACE_PIXELS = 0
SHORTEST_DELAY = 11  # Milliseconds: browsers show a shorter frame for 100.


class Patch(NamedTuple):
    place: tuple[int, int, int, int]  # Width, height, x and y.
    channels: int
    data: bytes


def png_bytes(pixels: Pixels, level: int = THOROUGH) -> bytes:
    height, width, channels = pixels.shape
    return _header(width, height, channels) + _chunk(b"IDAT", _compressed(pixels, level)) + _chunk(b"IEND", b"")


class ApngWriter(Writer):
    needs_previous, ticks_per_second, shortest_delay = True, 1000, SHORTEST_DELAY

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self.is_too_fast = clip.fps * SHORTEST_DELAY > 1000

    def delays(self) -> Iterator[int]:
        return super().delays() if self.is_too_fast else itertools.repeat(1)

    def encode(self, frame: Pixels, previous: Pixels | None) -> Patch:
        rows, columns = changed_box(previous, frame)
        height, width, channels = (patch := frame[rows, columns]).shape
        return Patch((width, height, columns.start, rows.start), channels, _compressed(patch, QUICK))

    def join(self, packets: Iterator[Patch]) -> list[Path]:
        fps, numbers, sequence, count = self.clip.fps, self.clip.numbers, itertools.count(), 0
        # A delay is a fraction of two 16-bit numbers.
        period = Fraction(1 / fps).limit_denominator(int(65535 * min(1, fps))).as_integer_ratio()
        foreseen = sum(map(bool, itertools.islice(self.delays(), len(numbers or ()))))
        with replacing(self.clip.path) as temporary, temporary.open("wb") as file:
            for patch, ticks in zip(packets, filter(None, self.delays()), strict=False):
                if not count:
                    file.write((header := _header(*self.clip.size, patch.channels)) + _frame_count(foreseen))
                timing = struct.pack(
                    ">2H2B", *((ticks, 1000) if self.is_too_fast else period), KEEP_CANVAS, REPLACE_PIXELS
                )
                file.write(_chunk(b"fcTL", struct.pack(">5I", next(sequence), *patch.place) + timing))
                number = struct.pack(">I", next(sequence)) if count else b""
                file.write(_chunk(b"fdAT" if count else b"IDAT", number + patch.data))
                count += 1
            file.write(_chunk(b"IEND", b""))
            if count != foreseen:
                file.seek(len(header))
                file.write(_frame_count(count))
        return [self.clip.path]


def _compressed(pixels: Pixels, level: int) -> bytes:
    height, width, channels = pixels.shape
    rows, filtered = pixels.reshape(height, -1), np.empty((height, 1 + width * channels), np.uint8)
    filtered[:, 0], filtered[:, 1 : 1 + channels] = SUB_FILTER, rows[:, :channels]
    np.subtract(rows[:, channels:], rows[:, :-channels], out=filtered[:, 1 + channels :])
    return bytes(deflate.zlib_compress(filtered.data, level))


def _header(width: int, height: int, channels: int) -> bytes:
    return SIGNATURE + _chunk(b"IHDR", struct.pack(">2I5B", width, height, 8, COLOR_TYPES[channels], 0, 0, 0))


def _frame_count(count: int) -> bytes:
    return _chunk(b"acTL", struct.pack(">2I", count, LOOP_FOREVER))


def _chunk(kind: bytes, body: bytes) -> bytes:
    return b"".join(
        [struct.pack(">I", len(body)), kind, body, struct.pack(">I", deflate.crc32(body, deflate.crc32(kind)))]
    )
