"""Passes over whole layers: fade, threshold, blur, means of pixels, and the last step of weighted transparency."""

from numpy import float32, float64, int32, uint8, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Doubles, Floats, Struct, Words
from rasterizer.simd import LARGEST_CHANNEL, F32x4, F64x16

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
def fade(source: Words, target: Words, background: Floats, share: float, dither: float, start: int, stop: int) -> None:
    """Keep a share of each pixel's distance from the background, in its units. Bytes add `dither`, and round down."""
    rest = simd.load(background, 0, 4)
    if source.itemsize == 4:
        for at in range(4 * start, 4 * stop, 16):
            left = (simd.view(simd.load_up_to(source, at, 4 * stop), float32) - simd.four_pixels(rest)) * share
            simd.store_up_to(
                target, at, simd.view(simd.four_pixels(rest) + (left + FAINTEST - FAINTEST), uint32), 4 * stop
            )
        return
    levels = simd.convert(simd.sixteen_pixels(rest), int32)
    for at in range(start, stop, 16):
        distance = simd.convert(simd.view(simd.load_up_to(source, at, stop), uint8), int32) - levels
        kept = simd.convert(simd.absolute(simd.convert(distance, float32)) * share + dither, int32)
        faded = simd.select(distance < 0, levels - kept, levels + kept)
        simd.store_up_to(target, at, simd.view(simd.convert(faded, uint8), uint32), stop)


@kernel
def keep_bright(source: Words, target: Words, threshold: float, is_premultiplied: bool, start: int, stop: int) -> None:
    """Take the threshold, in the pixels' units, off each colour. What is left dark hides nothing behind it."""
    for at in range(start, stop):
        pixel = pixel_at(source, at)
        brightest = max(simd.lane(pixel, 0), simd.lane(pixel, 1), simd.lane(pixel, 2))
        alpha = simd.lane(pixel, 3) if brightest > threshold else float32(0)
        if is_premultiplied and brightest > threshold:
            alpha = float32(alpha * (1 - threshold / brightest))
        light = simd.maximum(pixel - threshold, 0)
        is_alpha = simd.lanes_of(float32, 0, 0, 0, 1) > 0
        _set_pixel(target, at, simd.select(is_alpha, alpha, light))


class Blur(Struct):
    """Three box filters along each of some rows or columns. Each end is a mirror, so light is neither lost nor made."""

    source: Words
    target: Words  # It may be the source. Its units are the source's, whatever its type.
    lines: int
    length: int
    line_step: int  # In pixels.
    pixel_step: int
    radius: int  # Less than the length.
    fringe: float  # The weight of the next pixel on each side.
    keeps_alpha: bool  # The source's floats are levels of 255, whose alpha must not be held to 1.


@inline
def _mirrored(blur: Blur, room: Doubles, source: int, at: int) -> F64x16:
    return simd.load(room, source + 16 * min(max(at, -1 - at), 2 * blur.length - 1 - at), 16)


@inline
def _box_filter(blur: Blur, room: Doubles, source: int, target: int) -> None:
    """A running sum would carry a very bright pixel's rounding error down the line, so nothing is subtracted here.

    The line is cut into blocks as wide as the box. Any box is then the tail of one block plus the head of the next.
    """
    radius, width = blur.radius, 2 * blur.radius + 1
    scale = 1 / (width + 2 * blur.fringe)
    for first in range(0, blur.length, width):
        tail = head = simd.splat(0, float64, 16)
        for at in range(first + width - 1, first - 1, -1):
            tail = tail + _mirrored(blur, room, source, at - radius)
            simd.store(room, target + 16 * min(at, blur.length - 1), tail)
        for at in range(first, min(first + width, blur.length)):
            after = _mirrored(blur, room, source, at + radius + 1)
            fringes = (_mirrored(blur, room, source, at - radius - 1) + after) * blur.fringe
            simd.store(room, target + 16 * at, (simd.load(room, target + 16 * at, 16) + head + fringes) * scale)
            head = head + after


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


@inline
def _overlap(pixel: int, start: float, size: float) -> float:
    return min(pixel + 1.0, start + size) - max(float(pixel), start)


@kernel
def shrink_rows(source: Words, source_width: int, target: Words, width: int, start: int, stop: int) -> None:
    """Each pixel of the target is the mean of the area that it covers in the source."""
    across, down = source_width / width, len(source) / len(target)
    for y in range(start, stop):
        for x in range(width):
            total = simd.splat(0, float32, 4)
            for row in range(int(y * down), min(int((y + 1) * down) + 1, len(source))):
                share = _overlap(row, y * down, down) / (across * down)
                for column in range(int(x * across), min(int((x + 1) * across) + 1, source_width)):
                    weight = share * _overlap(column, x * across, across)
                    total = total + pixel_at(source, row * source_width + column) * max(weight, 0.0)
            _set_pixel(target, y * width + x, total)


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
