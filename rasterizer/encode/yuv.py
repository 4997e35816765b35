"""RGB to the planes of video: BT.709 in the studio range, with one colour for each square of four pixels.

ffmpeg's exact conversion takes a third as long as the compression, and mixes in the colour of clear pixels.
"""

import numpy as np
from numpy import float32, int32, uint8, uint32

from rasterizer import simd
from rasterizer.encode.clips import Pixels
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Bytes
from rasterizer.simd import F32x16

RED, BLUE = 0.2126, 0.0722  # Their shares of brightness.
GREEN = 1 - RED - BLUE

_as_words = simd.shuffle([3 * (index // 4) + min(index % 4, 2) for index in range(64)])
_evens, _odds = simd.shuffle(range(0, 16, 2)), simd.shuffle(range(1, 16, 2))


def to_yuv(frame: Pixels) -> Pixels:
    """The planes Y, U, V and any alpha, end to end."""
    height, width, channels = frame.shape
    rows, columns = height + height % 2, -(-width // 16) * 16
    if (rows, columns) != (height, width):
        frame = np.pad(frame, ((0, rows - height), (0, columns - width), (0, 0)), "edge")
    luma, chroma = np.empty((rows, columns), np.uint8), np.empty((2, rows // 2, columns // 2), np.uint8)
    _convert(np.ascontiguousarray(frame), columns, channels, luma, chroma)
    planes = luma[:height, :width], chroma[..., : (width + 1) // 2], frame[:height, :width, 3:]
    return np.concatenate([plane.ravel() for plane in planes])


@inline
def _level(words: F32x16) -> F32x16:
    return simd.convert(simd.view(words & 255, int32), float32)


@inline
def _bytes(levels: F32x16) -> F32x16:
    return simd.convert(simd.convert(levels + 0.5, int32), uint8)


@inline
def _row(frame: Bytes, at: int, channels: int, luma: Bytes) -> tuple[F32x16, F32x16, F32x16]:
    """Store the brightness of 16 pixels, and give their weights and their weighted differences in blue and red."""
    if channels == 4:
        words = simd.view(simd.load(frame, 4 * at, 64), uint32)
    else:
        words = simd.view(_as_words(simd.load(frame, 3 * at, 48)), uint32) | 0xFF000000
    red, blue, weight = _level(words), _level(words >> 16), simd.maximum(_level(words >> 24), 2.0**-10)
    brightness = red * RED + _level(words >> 8) * GREEN + blue * BLUE
    simd.store(luma, at, _bytes(brightness * (219 / 255) + 16))
    return weight, (blue - brightness) * weight, (red - brightness) * weight


@inline
def _squares(upper: F32x16, lower: F32x16) -> F32x16:
    return _evens(upper + lower) + _odds(upper + lower)


@kernel
def _convert(frame: Bytes, width: int, channels: int, luma: Bytes, chroma: Bytes) -> None:
    for y in range(0, len(frame), 2):
        for x in range(0, width, 16):
            upper, lower = _row(frame, y * width + x, channels, luma), _row(frame, (y + 1) * width + x, channels, luma)
            scale, at = (112 / 255) / _squares(upper[0], lower[0]), y * width // 4 + x // 2
            simd.store(chroma, at, _bytes(_squares(upper[1], lower[1]) * scale * (1 / (1 - BLUE)) + 128))
            simd.store(
                chroma, chroma.size // 2 + at, _bytes(_squares(upper[2], lower[2]) * scale * (1 / (1 - RED)) + 128)
            )
