"""GIF, a frame at a time, each with a palette of its own.

An opaque frame stores only the pixels that changed. So what stands still does not flicker, and the 255 colours go to
what moves. A frame with alpha is stored whole and cleared afterwards, or it would show through the next.
"""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image

from rasterizer.media.clips import Clip, Pixels, bounds, changed_pixels, timed_frames
from rasterizer.media.palettes import reduce_colors

CLEAR = 255  # The last palette index, which leaves the first 255 for colours.
KEEP_FRAME, CLEAR_FRAME = 1, 2
SHORTEST_DELAY = 2  # Hundredths of a second: browsers show a shorter frame for 10.
LOOP_FOREVER = b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0"

# A 4x4 Bayer matrix, from 0 to 255. GIF has no partial alpha, so that is dithered too: a glow becomes dots.
THRESHOLDS = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]], np.uint8) * 16 + 8


def write_gif(path: Path, clip: Clip) -> None:
    width, height = clip.size
    thresholds = THRESHOLDS[np.arange(height) % 4][:, np.arange(width) % 4]
    previous = None
    with path.open("wb") as file:
        file.write(b"GIF89a" + struct.pack("<2H3B", width, height, 0, 0, 0) + LOOP_FOREVER)
        for frame, delay in timed_frames(clip, 100, SHORTEST_DELAY):
            if frame.shape[2] == 4:
                drawn, disposal = frame[..., 3] >= thresholds, CLEAR_FRAME
                rows, columns = slice(0, height), slice(0, width)
            else:
                drawn, disposal = changed_pixels(previous, frame), KEEP_FRAME
                rows, columns = bounds(drawn)
            image = _indexed(frame[rows, columns, :3], drawn[rows, columns], thresholds[rows, columns])
            options = {"transparency": CLEAR} if frame.shape[2] == 4 or previous is not None else {}
            parts = GifImagePlugin.getdata(
                image,
                (columns.start, rows.start),
                duration=delay * 10,
                disposal=disposal,
                include_color_table=True,
                **options,
            )
            file.writelines(parts)
            parts.clear()  # Pillow keeps this list in a reference cycle.
            previous = frame.copy()
        file.write(b";")


def _indexed(rgb: Pixels, drawn: NDArray[np.bool_], thresholds: Pixels) -> Image.Image:
    indices = np.full(drawn.shape, CLEAR, np.uint8)
    palette, indices[drawn] = reduce_colors(rgb[drawn], thresholds[drawn], CLEAR)
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes().ljust(3 * 256, b"\0"))
    return image
