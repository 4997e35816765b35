"""Animated WebP. Pillow compresses each frame, but would hold them all, so the chunks are put together here."""

import io
import struct
from pathlib import Path

from PIL import Image

from rasterizer.media.clips import Clip, Pixels, bounds, changed_pixels, timed_frames

RIFF_HEADER_BYTES = 12
MAX_RIFF_BYTES = 2**32 - 10
ANIMATED, HAS_ALPHA = 0x02, 0x10
REPLACE_PIXELS = b"\x02"
CLEAR_BACKGROUND_AND_LOOP_FOREVER = bytes(6)
SHORTEST_DELAY = 11  # Milliseconds: browsers show a shorter frame for 100.
EFFORT = {"method": 1, "quality": 25}  # Tuned: more effort takes several times as long, for a few percent.


def write_webp(path: Path, clip: Clip) -> None:
    width, height = clip.size
    previous = None
    with path.open("wb") as file:
        for frame, delay in timed_frames(clip, 1000, SHORTEST_DELAY):
            if previous is None:
                flags = ANIMATED | (HAS_ALPHA if frame.shape[2] == 4 else 0)
                file.write(b"RIFF\0\0\0\0WEBP")
                file.write(_chunk(b"VP8X", struct.pack("<I", flags) + _three_bytes_each(width - 1, height - 1)))
                file.write(_chunk(b"ANIM", CLEAR_BACKGROUND_AND_LOOP_FOREVER))
            rows, columns = bounds(changed_pixels(previous, frame))
            patch = frame[rows, columns]
            place = _three_bytes_each(columns.start // 2, rows.start // 2, patch.shape[1] - 1, patch.shape[0] - 1)
            file.write(_chunk(b"ANMF", place + _three_bytes_each(delay) + REPLACE_PIXELS + _image_chunk(patch)))
            if file.tell() > MAX_RIFF_BYTES:
                raise OSError("a WebP file holds at most 4 GB; write .webm or .apng instead")
            previous = frame.copy()
        length = file.tell() - 8
        file.seek(4)
        file.write(struct.pack("<I", length))


def _image_chunk(pixels: Pixels) -> bytes:
    """A lossless still without metadata is the RIFF header and one chunk."""
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "WEBP", lossless=True, exact=True, **EFFORT)
    return buffer.getvalue()[RIFF_HEADER_BYTES:]


def _three_bytes_each(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def _chunk(kind: bytes, body: bytes) -> bytes:
    return kind + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)
