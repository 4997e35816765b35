"""Passes over whole layers: fade, blur, the mean of samples, and the last step of weighted transparency."""

from numpy import float32, float64, int32, uint8, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Doubles, Floats, Struct, Words
from rasterizer.simd import LARGEST_CHANNEL, F32x4

FAINTEST = 1e-20  # Adding and removing it zeroes a fading value before it turns denormal, and slow.
BOX_PASSES = 3

_first, _second, _third, _fourth = (simd.shuffle(range(4 * pixel, 4 * pixel + 4)) for pixel in range(4))


@inline
def pixel_at(pixels: Words, at: int) -> F32x4:
    """As floats, in the target's own units."""
    if pixels.itemsize == 4:
        return _first(simd.clamp_hdr(simd.four_pixels(simd.view(simd.load(pixels, 4 * at, 4), float32))))
    return simd.to_levels(simd.load(pixels, at, 1))


@inline
def _set_pixel(pixels: Words, at: int, value: F32x4) -> None:
    if pixels.itemsize == 4:
        simd.store(pixels, 4 * at, value)
    else:
        simd.store(pixels, at, simd.convert(simd.convert(value + 0.5, int32), uint8))


@kernel
def fade(source: Words, target: Words, background: Floats, share: float, start: int, stop: int) -> None:
    """Keep a share of each pixel's distance from the background, in its units."""
    rest = simd.load(background, 0, 4)
    if source.itemsize == 4:
        for at in range(4 * start, 4 * stop, 16):
            left = (simd.view(simd.load_up_to(source, at, 4 * stop), float32) - simd.four_pixels(rest)) * share
            simd.store_up_to(
                target, at, simd.view(simd.four_pixels(rest) + (left + FAINTEST - FAINTEST), uint32), 4 * stop
            )
        return
    levels = simd.convert(simd.sixteen_pixels(rest), int32)
    # Bytes round towards the background, so that a trail vanishes and does not stick.
    for at in range(start, stop, 16):
        left = (
            simd.convert(simd.convert(simd.view(simd.load_up_to(source, at, stop), uint8), int32) - levels, float32)
            * share
        )
        simd.store_up_to(target, at, simd.view(simd.convert(levels + simd.convert(left, int32), uint8), uint32), stop)


class Blur(Struct):
    """Three box filters along each of some rows or columns. Beyond each end, the end goes on."""

    source: Words
    target: Words  # It may be the source. Its units are the source's, whatever its type.
    lines: int
    length: int
    line_step: int  # In pixels.
    pixel_step: int
    radius: int
    fringe: float  # The weight of the next pixel on each side.
    keeps_alpha: bool  # The source's floats are levels of 255, whose alpha must not be held to 1.


@inline
def _box_filter(blur: Blur, room: Doubles, source: int, target: int) -> None:
    """The running sums are float64, so that a bright pixel leaves no streak."""
    radius, last = blur.radius, blur.length - 1
    scale = 1 / (2 * (blur.radius + blur.fringe) + 1)
    before = simd.load(room, source, 16)
    sums = before * (radius + 1) + simd.load(room, source + 16 * last, 16) * max(radius - last, 0)
    for at in range(1, min(radius, last) + 1):
        sums = sums + simd.load(room, source + 16 * at, 16)
    for at in range(blur.length):
        leaving = simd.load(room, source + 16 * max(at - radius, 0), 16)
        entering = simd.load(room, source + 16 * min(at + radius + 1, last), 16)
        simd.store(room, target + 16 * at, (sums + (before + entering) * blur.fringe) * scale)
        sums = sums + (entering - leaving)
        before = leaving


@inline
def _blur_input(blur: Blur, at: int) -> F32x4:
    return simd.view(simd.load(blur.source, 4 * at, 4), float32) if blur.keeps_alpha else pixel_at(blur.source, at)


@kernel
def blur_lines(blur: Blur, room: Doubles, start: int, stop: int) -> None:
    """Four lines at a time fill a vector. They are copied into `room`, and go back and forth between its halves."""
    half, last = 16 * blur.length, blur.lines - 1
    for line in range(start, stop, 4):
        a, b = line * blur.line_step, min(line + 1, last) * blur.line_step
        c, d = min(line + 2, last) * blur.line_step, min(line + 3, last) * blur.line_step
        for index in range(blur.length):
            at = index * blur.pixel_step
            four = simd.join(
                _blur_input(blur, a + at),
                _blur_input(blur, b + at),
                _blur_input(blur, c + at),
                _blur_input(blur, d + at),
            )
            simd.store(room, 16 * index, simd.convert(four, float64))
        for turn in range(BOX_PASSES):
            _box_filter(blur, room, half * (turn % 2), half * (1 - turn % 2))
        for index in range(blur.length):
            at, four = index * blur.pixel_step, simd.convert(simd.load(room, half + 16 * index, 16), float32)
            _set_pixel(blur.target, a + at, _first(four))
            _set_pixel(blur.target, b + at, _second(four))
            _set_pixel(blur.target, c + at, _third(four))
            _set_pixel(blur.target, d + at, _fourth(four))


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
            _set_pixel(job.target, at, total / job.divisor)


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
