"""GIF, a frame at a time, each with a palette of its own.

An opaque frame stores only the pixels that changed. So what stands still does not flicker, and the 255 colours go to
what moves. A frame with alpha is stored whole and cleared afterwards, or it would show through the next.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

from PIL import GifImagePlugin, Image

from rasterizer.encode.clips import Pixels, Writer, changed_box
from rasterizer.encode.palettes import CLEAR, reduce_colors
from rasterizer.files.paths import replacing

KEEP_FRAME, CLEAR_FRAME, HAS_CLEAR_INDEX = 1 << 2, 2 << 2, 1
SHORTEST_DELAY = 2  # Hundredths of a second: browsers show a shorter frame for 10.
LOOP_FOREVER = b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0"


class GifWriter(Writer):
    needs_previous, ticks_per_second, shortest_delay = True, 100, SHORTEST_DELAY

    def encode(self, frame: Pixels, previous: Pixels | None) -> tuple[int, bytes]:
        """Its flags, and its image block."""
        has_alpha = frame.shape[2] == 4
        previous = None if has_alpha else previous
        rows, columns = changed_box(previous, frame)
        palette, indices = reduce_colors(frame, previous)
        image = Image.fromarray(indices[rows, columns])
        image.putpalette(palette.tobytes().ljust(3 * 256, b"\0"))
        parts = GifImagePlugin.getdata(image, (columns.start, rows.start), include_color_table=True)
        block = b"".join(parts)
        parts.clear()  # Pillow keeps this list in a reference cycle.
        flags = (CLEAR_FRAME if has_alpha else KEEP_FRAME) | HAS_CLEAR_INDEX * (has_alpha or previous is not None)
        return flags, block

    def join(self, packets: Iterator[tuple[int, bytes]]) -> list[Path]:
        with replacing(self.clip.path) as temporary, temporary.open("wb") as file:
            file.writelines(self.blocks(packets))
        return [self.clip.path]

    def blocks(self, packets: Iterator[tuple[int, bytes]]) -> Iterator[bytes]:
        yield b"GIF89a" + struct.pack("<2H3B", *self.clip.size, 0, 0, 0) + LOOP_FOREVER
        for (flags, block), delay in zip(packets, filter(None, self.delays()), strict=False):
            yield b"!\xf9\x04" + struct.pack("<BHBB", flags, delay, CLEAR, 0) + block
        yield b";"
