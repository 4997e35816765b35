"""Passes over whole layers: fade, blur, the mean of samples, mipmaps, and the last step of weighted transparency."""

from numpy import float32, float64, int32, uint8, uint32

from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Doubles, Floats, Integers, Struct, Words
from rasterizer.simd.lanes import Lanes, convert, lane, lanes_of, maximum, minimum, shuffle, splat, view
from rasterizer.simd.memory import get, join, load, load_up_to, store, store_up_to
from rasterizer.simd.pixels import BRIGHTEST, clamp, four_pixels, sixteen_pixels, tamed

FAINTEST = 1e-20  # Adding and removing it zeroes a fading value before it turns denormal, and slow.
BOX_PASSES = 3

_first, _second, _third, _fourth = (shuffle(range(4 * pixel, 4 * pixel + 4)) for pixel in range(4))


@inline
def pixel_at(pixels: Words, at: int) -> Lanes:
    """As floats, in the target's own units."""
    if pixels.itemsize == 4:
        return _first(tamed(four_pixels(view(load(pixels, 4 * at, 4), float32))))
    return convert(convert(view(load(pixels, at, 1), uint8), int32), float32)


@inline
def _set_pixel(pixels: Words, at: int, value: Lanes) -> None:
    if pixels.itemsize == 4:
        store(pixels, 4 * at, value)
    else:
        store(pixels, at, convert(convert(value + 0.5, int32), uint8))


@kernel
def fade(source: Words, target: Words, background: Floats, share: float, start: int, stop: int) -> None:
    """Keep a share of each pixel's distance from the background, in its units."""
    rest = load(background, 0, 4)
    if source.itemsize == 4:
        for at in range(4 * start, 4 * stop, 16):
            left = (view(load_up_to(source, at, 4 * stop), float32) - four_pixels(rest)) * share
            store_up_to(target, at, view(four_pixels(rest) + (left + FAINTEST - FAINTEST), uint32), 4 * stop)
        return
    levels = convert(sixteen_pixels(rest), int32)
    for at in range(
        start, stop, 16
    ):  # Bytes round towards the background, so that a trail vanishes and does not stick.
        left = convert(convert(view(load_up_to(source, at, stop), uint8), int32) - levels, float32) * share
        store_up_to(target, at, view(convert(levels + convert(left, int32), uint8), uint32), stop)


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
    radius, last, scale = blur.radius, blur.length - 1, 1 / (2 * (blur.radius + blur.fringe) + 1)
    before = load(room, source, 16)
    sums = before * (radius + 1) + load(room, source + 16 * last, 16) * max(radius - last, 0)
    for at in range(1, min(radius, last) + 1):
        sums = sums + load(room, source + 16 * at, 16)
    for at in range(blur.length):
        leaving, entering = (
            load(room, source + 16 * max(at - radius, 0), 16),
            load(room, source + 16 * min(at + radius + 1, last), 16),
        )
        store(room, target + 16 * at, (sums + (before + entering) * blur.fringe) * scale)
        sums, before = sums + (entering - leaving), leaving


@inline
def _blur_input(blur: Blur, at: int) -> Lanes:
    return view(load(blur.source, 4 * at, 4), float32) if blur.keeps_alpha else pixel_at(blur.source, at)


@kernel
def blur_lines(blur: Blur, room: Doubles, start: int, stop: int) -> None:
    """Four lines at a time fill a vector. They are copied into `room`, and go back and forth between its halves."""
    half, last = 16 * blur.length, blur.lines - 1
    for line in range(start, stop, 4):
        a, b = line * blur.line_step, min(line + 1, last) * blur.line_step
        c, d = min(line + 2, last) * blur.line_step, min(line + 3, last) * blur.line_step
        for index in range(blur.length):
            at = index * blur.pixel_step
            four = join(
                _blur_input(blur, a + at),
                _blur_input(blur, b + at),
                _blur_input(blur, c + at),
                _blur_input(blur, d + at),
            )
            store(room, 16 * index, convert(four, float64))
        for turn in range(BOX_PASSES):
            _box_filter(blur, room, half * (turn % 2), half * (1 - turn % 2))
        for index in range(blur.length):
            at, four = index * blur.pixel_step, convert(load(room, half + 16 * index, 16), float32)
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
            total = splat(0, float32, 4) if job.is_first else load(job.totals, 4 * at, 4)
            for down in range(side):
                for across in range(side):
                    total = total + pixel_at(job.samples, corner + down * stride + across)
            _set_pixel(job.target, at, total / job.divisor)


@kernel
def divide_by_weights(colors: Floats, weights: Floats, start: int, stop: int) -> None:
    """Turn sums of colours, whose alpha is what still shows through, into a premultiplied picture."""
    for at in range(4 * start, 4 * stop, 4):
        sums = clamp(load(colors, at, 4), -BRIGHTEST, BRIGHTEST)
        coverage = clamp(1 - splat(lane(sums, 3), float32, 4), 0, 1)
        mean = minimum(sums * (coverage / maximum(load(weights, at, 4), FAINTEST)), BRIGHTEST)
        store(colors, at, lanes_of(float32, lane(mean, 0), lane(mean, 1), lane(mean, 2), lane(coverage, 0)))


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
            total, first = splat(0, float32, 4), count * (x if job.is_across else row)
            line, step = (job.first + row * job.stride, 1) if job.is_across else (job.first + x, job.stride)
            for tap in range(first, first + count):
                pixel = pixel_at(job.source, line + step * get(job.taps, tap))
                pixel = pixel / full if full > 1 else pixel
                if job.weighs_alpha:
                    pixel = pixel * lanes_of(float32, lane(pixel, 3), lane(pixel, 3), lane(pixel, 3), 1)
                total = total + pixel * get(job.weights, tap)
            store(job.target, 4 * (row * job.width + x), total)
