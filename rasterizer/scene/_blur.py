"""A near-Gaussian blur, as three box filters each way, so that its cost does not grow with its width."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.kernels.jit import kernel

PASSES = 3


def blurred(pixels: NDArray[Any], sigma: float) -> NDArray[np.float32]:
    """`sigma` is the standard deviation in pixels. Beyond each edge, the edge goes on."""
    height, width, channels = pixels.shape
    # A box of whole pixels has variance r (r + 1) / 3. A part of the next pixel on each side makes up the rest.
    variance = sigma * sigma / PASSES
    radius = math.floor(math.sqrt(3 * variance + 0.25) - 0.5)
    fringe = (2 * radius + 1) * (variance - radius * (radius + 1) / 3) / (2 * ((radius + 1) ** 2 - variance))
    source, result = np.array(pixels, np.float32), np.empty(pixels.shape, np.float32)
    for shape in [(1, height, width * channels), (height, width, channels)] * PASSES:
        _box_filter(source.reshape(shape), result.reshape(shape), np.empty(shape[2]), radius, fringe)
        source, result = result, source
    return source


@kernel
def _box_filter(source: Any, result: Any, sums: Any, radius: int, fringe: float) -> None:
    """Filter along the middle axis. The running sums are float64, so that a bright pixel leaves no streak."""
    strips, length, lanes = source.shape
    last = length - 1
    scale = 1 / (2 * (radius + fringe) + 1)
    for strip in range(strips):
        for lane in range(lanes):
            sums[lane] = (radius + 1) * source[strip, 0, lane] + max(radius - last, 0) * source[strip, last, lane]
        for at in range(1, min(radius, last) + 1):
            for lane in range(lanes):
                sums[lane] += source[strip, at, lane]
        for at in range(length):
            before, leaving = np.uint64(max(at - radius - 1, 0)), np.uint64(max(at - radius, 0))
            entering = np.uint64(min(at + radius + 1, last))
            for lane in range(lanes):
                after = np.float64(source[strip, entering, lane])
                result[strip, at, lane] = (sums[lane] + fringe * (source[strip, before, lane] + after)) * scale
                sums[lane] += after - source[strip, leaving, lane]
