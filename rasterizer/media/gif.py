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

CLEAR = 255  # The last palette index, which leaves the first 255 for colours.
KEEP_FRAME, CLEAR_FRAME = 1, 2
SHORTEST_DELAY = 2  # Hundredths of a second: browsers show a shorter frame for 10.
LOOP_FOREVER = b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0"
PALETTE_SAMPLES = 8192
FLAT_SHARE = 0.02  # A colour that covers this much of a frame is kept exactly.

# A 4x4 Bayer matrix, on the scale of alpha: GIF has no partial alpha, so a glow becomes a pattern of dots.
ALPHA_THRESHOLDS = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]], np.uint8) * 16 + 8


def write_gif(path: Path, clip: Clip) -> None:
    width, height = clip.size
    thresholds = ALPHA_THRESHOLDS[np.arange(height) % 4][:, np.arange(width) % 4]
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
            image = _indexed(frame[rows, columns, :3], drawn[rows, columns])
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


def _indexed(rgb: Pixels, drawn: NDArray[np.bool_]) -> Image.Image:
    """A palette image of the drawn pixels. They are dithered, but for those whose very colour is in the palette."""
    wanted = _packed(rgb[drawn])
    colors, counts = np.unique(wanted, return_counts=True)
    palette = colors if len(colors) <= CLEAR else _choose_palette(colors, counts)
    chosen = np.searchsorted(palette, wanted).clip(max=len(palette) - 1)
    if len(colors) > CLEAR:
        chosen = np.where(palette[chosen] == wanted, chosen, _dithered(rgb, drawn, _unpacked(palette)))
    indices = np.full(drawn.shape, CLEAR, np.uint8)
    indices[drawn] = chosen
    image = Image.fromarray(indices)
    image.putpalette(_unpacked(palette).tobytes().ljust(3 * 256, b"\0"))
    return image


def _choose_palette(colors: Pixels, counts: Pixels) -> Pixels:
    """Sorted, packed colours. Weighing each by the root of its count leaves room for small bright sparks."""
    flat = colors[counts >= FLAT_SHARE * counts.sum()]
    weights = np.cumsum(np.sqrt(counts))
    samples = colors[np.searchsorted(weights, np.linspace(0, weights[-1], PALETTE_SAMPLES))]
    reduced = Image.fromarray(_unpacked(samples)[None]).quantize(
        CLEAR - len(flat), Image.Quantize.MAXCOVERAGE, kmeans=KM
    )
    return np.union1d(flat, _packed(np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)))


def _dithered(rgb: Pixels, drawn: NDArray[np.bool_], palette: Pixels) -> Pixels:
    holder = Image.new("P", (1, 1))
    holder.putpalette(palette.tobytes())
    # The other pixels take a palette colour, so that they pass no error to their neighbours.
    image = Image.fromarray(np.where(drawn[..., None], rgb, palette[0]))
    return np.asarray(image.quantize(palette=holder, dither=Image.Dither.FLOYDSTEINBERG))[drawn]


def _packed(rgb: Pixels) -> Pixels:
    red, green, blue = rgb.T.astype(np.uint32)
    packed: Pixels = red << 16 | green << 8 | blue
    return packed


def _unpacked(colors: Pixels) -> Pixels:
    return np.stack([colors >> 16, colors >> 8, colors], axis=-1).astype(np.uint8)


KM = 50
