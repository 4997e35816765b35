"""Passes over whole layers: the threshold, means of pixels, and the last step of weighted transparency."""

from numpy import float32, int32, uint8

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Counters, Floats, Struct, Words
from rasterizer.raster.records import Canvas
from rasterizer.raster.tiles import next_run
from rasterizer.simd import LARGEST_CHANNEL, F32x4

FAINTEST = 1e-20


@inline
def pixel_at(pixels: Words, at: int) -> F32x4:
    """As floats, in the target's own units."""
    if pixels.itemsize == 4:
        return simd.first_four(simd.clamp_hdr(simd.four_pixels(simd.view(simd.load(pixels, 4 * at, 4), float32))))
    return simd.to_levels(simd.load(pixels, at, 1))


@inline
def set_pixel(pixels: Words, at: int, value: F32x4) -> None:
    if pixels.itemsize == 4:
        simd.store(pixels, 4 * at, value)
    else:
        simd.store(pixels, at, simd.convert(simd.convert(value + 0.5, int32), uint8))


@inline
def _bright_part(pixel: F32x4, threshold: float, is_premultiplied: bool) -> F32x4:
    brightest = max(simd.lane(pixel, 0), simd.lane(pixel, 1), simd.lane(pixel, 2))
    alpha = simd.lane(pixel, 3) if brightest > threshold else float32(0)
    if is_premultiplied and brightest > threshold:
        alpha = float32(alpha * (1 - threshold / brightest))
    return simd.select(simd.lanes_of(float32, 0, 0, 0, 1) > 0, alpha, simd.maximum(pixel - threshold, 0))


@kernel
def keep_bright(
    source: Words, target: Canvas, tiles: Counters, threshold: float, is_premultiplied: bool, start: int, stop: int
) -> None:
    """In those tiles, take the threshold off each colour, in the pixels' units. What is left dark hides nothing."""
    for row in range(start, stop):
        rest = simd.get(tiles, row >> target.band_shift)
        while rest:
            left, right, rest = next_run(rest, target.tile_shift, target.width)
            for at in range(row * target.width + left, row * target.width + right):
                set_pixel(target.pixels, at, _bright_part(pixel_at(source, at), threshold, is_premultiplied))


class Resolve(Struct):
    """Adds each square of samples to a running total. The last picture of a frame gives the mean."""

    samples: Words
    totals: Floats  # Of the earlier pictures.
    target: Words  # The totals again, or the finished picture.
    width: int  # Of the target.
    side: int
    is_first: bool
    divisor: float


@kernel
def resolve_rows(job: Resolve, start: int, stop: int) -> None:
    side, stride = job.side, job.side * job.width
    for row in range(start, stop):
        for x in range(job.width):
            at, corner = row * job.width + x, side * (row * stride + x)
            total = simd.splat(0, float32, 4) if job.is_first else simd.load(job.totals, 4 * at, 4)
            for down in range(side):
                for across in range(side):
                    total = total + pixel_at(job.samples, corner + down * stride + across)
            set_pixel(job.target, at, total / job.divisor)


@kernel
def divide_by_weights(colors: Floats, weights: Floats, start: int, stop: int) -> None:
    """Turn sums of colours, whose alpha is what still shows through, into a premultiplied picture."""
    for at in range(4 * start, 4 * stop, 4):
        sums = simd.clamp(simd.load(colors, at, 4), -LARGEST_CHANNEL, LARGEST_CHANNEL)
        coverage = simd.clamp(1 - simd.splat(simd.lane(sums, 3), float32, 4), 0, 1)
        mean = simd.minimum(sums * (coverage / simd.maximum(simd.load(weights, at, 4), FAINTEST)), LARGEST_CHANNEL)
        simd.store(
            colors,
            at,
            simd.lanes_of(float32, simd.lane(mean, 0), simd.lane(mean, 1), simd.lane(mean, 2), simd.lane(coverage, 0)),
        )
