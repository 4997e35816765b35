"""A near-Gaussian blur, as three box filters along each line, so that the cost does not grow with the width."""

from numpy import float32, int32, uint8, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Counters, Floats, Struct, Words
from rasterizer.simd import F32x16

BOX_PASSES = 3

_first, _second, _third, _fourth = (simd.shuffle(range(4 * pixel, 4 * pixel + 4)) for pixel in range(4))


class Blur(Struct):
    """Along each of some rows or columns. Each end is a mirror, so light is neither lost nor made."""

    source: Words
    target: Words  # It may be the source.
    lines: int
    line_step: int  # In pixels.
    pixel_step: int
    # For each 1 << group_shift lines, where they start and stop. They hold only zeros outside, even once blurred.
    stretches: Counters
    group_shift: int
    radius: int  # Less than the length.
    fringe: float  # The weight of the next pixel on each side.
    is_raw: bool  # The source is a target's own pixels, which may have overflowed.
    gain: float  # From the source's units to the target's.


def room_for(length: int, radius: int) -> int:
    """The floats that `blur_lines` needs: two lines of vectors, each with a margin before it and two after."""
    return 2 * 16 * (length + 3 * (radius + 1))


@inline
def _mirror_ends(room: Floats, line: int, length: int, margin: int) -> None:
    last = line + 16 * (length - 1)
    for out in range(margin):
        inward = 16 * min(out, length - 1)
        simd.store(room, line - 16 * (out + 1), simd.load(room, line + inward, 16))
        simd.store(room, last + 16 * (out + 1), simd.load(room, last - inward, 16))


@inline
def _box_filter(blur: Blur, room: Floats, source: int, target: int, start: int, length: int) -> None:
    """A running sum would carry a very bright pixel's rounding error down the line, so nothing is subtracted here.

    The line is cut into blocks as wide as the box. Any box is then the tail of one block plus the head of the next.
    Blocks count from the start of the whole line, so that a stretch of it is rounded as the whole would be.
    """
    reach, width = 16 * blur.radius, 2 * blur.radius + 1
    fringe, scale = float32(blur.fringe), float32(1 / (width + 2 * blur.fringe))
    _mirror_ends(room, source, length, blur.radius + 1)
    for block in range(-(start % width), length, width):
        first = 16 * max(block, 0)
        tail = head = simd.splat(0, float32, 16)
        for at in range(16 * (block + width - 1), first - 1, -16):
            tail = tail + simd.load(room, source + at - reach, 16)
            simd.store(room, target + at, tail)
        for at in range(first, 16 * min(block + width, length), 16):
            after = simd.load(room, source + at + reach + 16, 16)
            fringes = (simd.load(room, source + at - reach - 16, 16) + after) * fringe
            simd.store(room, target + at, (simd.load(room, target + at, 16) + head + fringes) * scale)
            head = head + after


@inline
def _gathered(blur: Blur, lines: tuple[int, int, int, int], at: int) -> F32x16:
    pixels, (a, b, c, d) = blur.source, lines
    if pixels.itemsize == 1:
        words = simd.get(pixels, a + at), simd.get(pixels, b + at), simd.get(pixels, c + at), simd.get(pixels, d + at)
        return simd.to_levels(simd.lanes_of(uint32, *words))
    simd.prefetch(pixels, 4 * (d + at + 4))
    upper = simd.join(simd.load(pixels, 4 * (a + at), 4), simd.load(pixels, 4 * (b + at), 4))
    lower = simd.join(simd.load(pixels, 4 * (c + at), 4), simd.load(pixels, 4 * (d + at), 4))
    four = simd.view(simd.join(upper, lower), float32)
    return simd.clamp_hdr(four) if blur.is_raw else four


@inline
def _scatter(blur: Blur, lines: tuple[int, int, int, int], at: int, four: F32x16) -> None:
    pixels, (a, b, c, d) = blur.target, lines
    if pixels.itemsize == 1:
        words = simd.view(simd.convert(simd.convert(simd.minimum(four, 255) + 0.5, int32), uint8), uint32)
        simd.put(pixels, a + at, simd.lane(words, 0))
        simd.put(pixels, b + at, simd.lane(words, 1))
        simd.put(pixels, c + at, simd.lane(words, 2))
        simd.put(pixels, d + at, simd.lane(words, 3))
    else:
        simd.store(pixels, 4 * (a + at), _first(four))
        simd.store(pixels, 4 * (b + at), _second(four))
        simd.store(pixels, 4 * (c + at), _third(four))
        simd.store(pixels, 4 * (d + at), _fourth(four))


@kernel
def blur_lines(blur: Blur, room: Floats, first: int, stop: int) -> None:
    """Four lines at a time fill a vector. They are copied into `room`, and go back and forth between its halves."""
    front, step, last = 16 * (blur.radius + 1), blur.line_step, blur.lines - 1
    back = front + len(room) // 2
    for line in range(first, stop, 4):
        start = simd.get(blur.stretches, 2 * (line >> blur.group_shift))
        length = simd.get(blur.stretches, 2 * (line >> blur.group_shift) + 1) - start
        if length <= 0:
            continue
        lines = line * step, min(line + 1, last) * step, min(line + 2, last) * step, min(line + 3, last) * step
        for index in range(length):
            simd.store(room, front + 16 * index, _gathered(blur, lines, (start + index) * blur.pixel_step))
        for turn in range(BOX_PASSES):
            _box_filter(blur, room, back if turn % 2 else front, front if turn % 2 else back, start, length)
        for index in range(length):
            _scatter(blur, lines, (start + index) * blur.pixel_step, simd.load(room, back + 16 * index, 16) * blur.gain)
