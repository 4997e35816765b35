"""Animated PNG. Pillow compresses each frame, but would hold them all, so the chunks are put together here."""

import io
import itertools
import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from PIL import Image

from rasterizer.media.clips import Clip, Pixels, bounds, changed_pixels

SIGNATURE = b"\x89PNG\r\n\x1a\n"
LOOP_FOREVER = KEEP_CANVAS = REPLACE_PIXELS = 0


def write_apng(path: Path, clip: Clip) -> None:
    # A delay is a fraction of two 16-bit numbers.
    delay = Fraction(1 / clip.fps).limit_denominator(int(65535 * min(1, clip.fps))).as_integer_ratio()
    sequence = itertools.count()
    previous = None
    with path.open("wb") as file:
        for frame in clip.frames:
            rows, columns = bounds(changed_pixels(previous, frame))
            patch = frame[rows, columns]
            chunks = list(_png_chunks(patch))
            if previous is None:
                file.write(SIGNATURE + _chunk(*chunks[0]))
                file.write(_chunk(b"acTL", struct.pack(">2I", len(clip.numbers), LOOP_FOREVER)))
            place = struct.pack(">5I", next(sequence), patch.shape[1], patch.shape[0], columns.start, rows.start)
            file.write(_chunk(b"fcTL", place + struct.pack(">2H2B", *delay, KEEP_CANVAS, REPLACE_PIXELS)))
            data = b"".join(body for kind, body in chunks if kind == b"IDAT")
            if previous is None:
                file.write(_chunk(b"IDAT", data))
            else:
                file.write(_chunk(b"fdAT", struct.pack(">I", next(sequence)) + data))
            previous = frame.copy()
        file.write(_chunk(b"IEND", b""))


def _png_chunks(pixels: Pixels) -> Iterator[tuple[bytes, bytes]]:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG")
    buffer.seek(len(SIGNATURE))
    while header := buffer.read(8):
        length, kind = struct.unpack(">I4s", header)
        yield kind, buffer.read(length + 4)[:length]


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
