"""Shrinking a picture, for mipmaps."""

from numpy import float32

from rasterizer import simd
from rasterizer.imaging.filters import pixel_at
from rasterizer.jit.kernel import kernel
from rasterizer.jit.structs import Floats, Integers, Struct, Words


class Resample(Struct):
    """Each pixel of the target is a weighted sum of some along the same row, or the same column, of the source."""

    source: Words
    first: int
    stride: int
    target: Floats
    width: int  # Of the target.
    is_across: bool
    weighs_alpha: bool  # Colours are first multiplied by their alpha.
    taps: Integers  # For each column or row of the target, the same number of places in the source.
    weights: Floats


@kernel
def resample_rows(job: Resample, start: int, stop: int) -> None:
    count, full = job.taps.size // len(job.taps), 255 if job.source.itemsize == 1 else 1
    for row in range(start, stop):
        for x in range(job.width):
            total, first = simd.splat(0, float32, 4), count * (x if job.is_across else row)
            line, step = (job.first + row * job.stride, 1) if job.is_across else (job.first + x, job.stride)
            for tap in range(first, first + count):
                pixel = pixel_at(job.source, line + step * simd.get(job.taps, tap))
                pixel = pixel / full if full > 1 else pixel
                if job.weighs_alpha:
                    pixel = pixel * simd.lanes_of(
                        float32, simd.lane(pixel, 3), simd.lane(pixel, 3), simd.lane(pixel, 3), 1
                    )
                total = total + pixel * simd.get(job.weights, tap)
            simd.store(job.target, 4 * (row * job.width + x), total)
