"""Animated WebP. Pillow compresses each frame, but would hold them all, so the chunks are put together here."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from rasterizer.encode.clips import Clip, Pixels, Writer, changed_box
from rasterizer.encode.stills import still_format
from rasterizer.files.paths import replacing

RIFF_HEADER_BYTES, EXTENDED_HEADER_BYTES = 12, 18
MAX_RIFF_BYTES = 2**32 - 10
ANIMATED, HAS_ALPHA = 0x02, 0x10
REPLACE_PIXELS = b"\x02"
CLEAR_BACKGROUND_AND_LOOP_FOREVER = bytes(6)
SHORTEST_DELAY = 11  # Milliseconds: browsers show a shorter frame for 100.
EFFORT = {"method": 1, "quality": 25}  # Tuned: more effort takes several times as long, for a few percent.


class WebpWriter(Writer):
    needs_previous, ticks_per_second, shortest_delay = True, 1000, SHORTEST_DELAY

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        still_format(clip.path, clip.size)

    def encode(self, frame: Pixels, previous: Pixels | None) -> tuple[bytes, bytes, bool]:
        """Where the changed part lies, its chunks, and whether it has alpha."""
        quality = self.clip.quality
        rows, columns = changed_box(previous if quality is None else None, frame)  # A lossy patch would show its edge.
        height, width, channels = (patch := frame[rows, columns]).shape
        options = {"lossless": True, "exact": True, **EFFORT} if quality is None else {"quality": quality}
        Image.fromarray(patch).save(buffer := io.BytesIO(), "WEBP", **options)
        chunks = buffer.getvalue()[RIFF_HEADER_BYTES:]
        chunks = chunks[EXTENDED_HEADER_BYTES:] if chunks.startswith(b"VP8X") else chunks
        return _three_bytes_each(columns.start // 2, rows.start // 2, width - 1, height - 1), chunks, channels == 4

    def join(self, packets: Iterator[tuple[bytes, bytes, bool]]) -> list[Path]:
        width, height = self.clip.size
        with replacing(self.clip.path) as temporary, temporary.open("wb") as file:
            for (place, chunks, has_alpha), delay in zip(packets, filter(None, self.delays()), strict=False):
                if not file.tell():
                    flags = ANIMATED | (HAS_ALPHA if has_alpha else 0)
                    file.write(b"RIFF\0\0\0\0WEBP")
                    file.write(_chunk(b"VP8X", struct.pack("<I", flags) + _three_bytes_each(width - 1, height - 1)))
                    file.write(_chunk(b"ANIM", CLEAR_BACKGROUND_AND_LOOP_FOREVER))
                file.write(_chunk(b"ANMF", place + _three_bytes_each(delay) + REPLACE_PIXELS + chunks))
                if file.tell() > MAX_RIFF_BYTES:
                    raise OSError("a WebP file holds at most 4 GB; write .webm or .apng instead")
            length = file.tell() - 8
            file.seek(4)
            file.write(struct.pack("<I", length))
        return [self.clip.path]


def _three_bytes_each(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def _chunk(kind: bytes, body: bytes) -> bytes:
    return kind + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)
