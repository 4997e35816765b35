"""The software renderer's two resampling stages: stretching and turning, in 16.16 fixed point.

SDL writes each stage to a new surface. Here a stage asks the one before it for the 16 pixels that it needs, so nothing
is allocated and a huge copy costs only its visible part.
"""

import math
from typing import NamedTuple

from numpy import int32, int64, uint8, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.records import Box
from rasterizer.sdl.coordinates import nearest, whole
from rasterizer.sdl.records import FLIP_HORIZONTAL, FLIP_VERTICAL, Bitmap
from rasterizer.sdl.software.formulas import narrowed, tinted
from rasterizer.simd import HAS_AVX512, I32x16, I64x16, Mask16, U32x16, Vector

ONE = 65536


class Axis(NamedTuple):
    """Pixel i reads at `start + i * step`, held between `low` and `high`."""

    start: int
    step: int
    low: int
    high: int


class Stretch(NamedTuple):
    x: Axis
    y: Axis
    linear: bool


class Turn(NamedTuple):
    """Where each pixel of a turned sprite's bounding box lies in the sprite."""

    cos: int
    sin: int
    x: float  # From the centre of rotation to the middle of the box's first pixel.
    y: float
    u: float  # The centre of rotation in the sprite.
    v: float
    linear: bool


class Sprite(NamedTuple):
    """Texels, stretched to a size, tinted and flipped."""

    stretch: Stretch
    width: int
    height: int
    tint: int
    flip: int
    blank: int  # What lies around it.


@inline
def _axis(first: int, count: int, start: int, pixels: int, linear: bool) -> Axis:
    step = count * ONE // max(pixels, 1)
    offset = (step + 1) // 2 - ONE // 2 if linear else step // 2
    return Axis(first * ONE + offset - start * step, step, first * ONE, (first + count - 1) * ONE)


@inline
def stretch_over(src: Box, dst: Box, linear: bool) -> Stretch:
    x = _axis(src.left, src.right - src.left, dst.left, dst.right - dst.left, linear)
    y = _axis(src.top, src.bottom - src.top, dst.top, dst.bottom - dst.top, linear)
    return Stretch(x, y, linear)


@inline
def _cut_axis(first: int, end: int, pixels: int, cut_before: int, cut_after: int) -> tuple[int, int]:
    zoom = pixels / (end - first)
    low, high = first + cut_before / zoom, end - cut_after / zoom
    return nearest(low), nearest(low) + nearest(high - low)


@inline
def cut_source(src: Box, dst: Box, kept: Box, width: int, height: int) -> Box:
    """The whole texels that SDL stretches afresh over the `kept` part of `dst`."""
    left, right = _cut_axis(src.left, src.right, dst.right - dst.left, kept.left - dst.left, dst.right - kept.right)
    top, bottom = _cut_axis(src.top, src.bottom, dst.bottom - dst.top, kept.top - dst.top, dst.bottom - kept.bottom)
    return Box(left, top, min(right, width), min(bottom, height))


@inline
def tap(axis: Axis, linear: bool, pixels: I64x16, side: int) -> tuple[I64x16, I32x16]:
    """The texels on one side (0 or 1) of each pixel, and their weights out of 128."""
    position = simd.clamp(axis.start + pixels * axis.step, axis.low, axis.high)
    fraction = simd.convert(position >> 9, int32) & (127 if linear else 0)
    return simd.minimum(position + side * ONE, axis.high) >> 16, fraction if side else 128 - fraction


@inline
def widened(pixels: U32x16) -> Vector:
    return simd.convert(simd.view(pixels, uint8), int32)


@inline
def stretched(source: Bitmap, stretch: Stretch, x: I64x16, y: I64x16) -> U32x16:
    total = simd.splat(0, int32, 64)
    for corner in range(4):
        column, across = tap(stretch.x, stretch.linear, x, corner & 1)
        row, down = tap(stretch.y, stretch.linear, y, corner >> 1)
        texels = simd.gather(source.pixels, simd.convert(row, int32) * source.width + simd.convert(column, int32))
        if not stretch.linear:
            return texels
        total = total + widened(texels) * simd.each_four_times(across * down)
    return narrowed(total >> 14)


@inline
def plan_turn(w: int, h: int, degrees: float, cx: float, cy: float, linear: bool) -> tuple[Turn, Box]:
    """The turn, and its bounding box relative to the unturned sprite."""
    # The order of these operations matters: on quarter turns, their rounding noise can move the box by a pixel.
    cos, sin = math.cos(degrees * (math.pi / 180)), math.sin(degrees * (math.pi / 180))
    low_x = low_y = math.inf
    high_x = high_y = -math.inf
    for corner in range(4):
        u, v = (w - 0.5 if corner & 1 else 0.5) - cx, (h - 0.5 if corner & 2 else 0.5) - cy
        x, y = (cos * u - sin * v) + cx, (sin * u + cos * v) + cy
        low_x, low_y, high_x, high_y = min(low_x, x), min(low_y, y), max(high_x, x), max(high_y, y)
    left, top = math.floor(low_x), math.floor(low_y)
    if (degrees / 90) % 1:
        u, v = float(int(cx * ONE) - ONE // 2), float(int(cy * ONE) - ONE // 2)
        turn = Turn(int(cos * ONE), int(sin * ONE), left + 0.5 - cx, top + 0.5 - cy, u, v, linear)
        return turn, Box(left, top, math.ceil(high_x), math.ceil(high_y))
    quarters = whole((degrees / 90) % 4)
    u, v = float((w - 1) * ONE * (quarters >= 2)), float((h - 1) * ONE * (1 <= quarters <= 2))
    turn = Turn((ONE, 0, -ONE, 0)[quarters], (0, ONE, 0, -ONE)[quarters], 0.0, 0.0, u, v, False)
    return turn, Box(left, top, left + (h if quarters & 1 else w), top + (w if quarters & 1 else h))


@inline
def _mixed(first: Vector, second: Vector, position: I64x16) -> Vector:
    return first + ((second - first) * simd.each_four_times(simd.convert(position & (ONE - 1), int32)) >> 16)


@inline
def turned(source: Bitmap, sprite: Sprite, turn: Turn, x: I64x16, y: int) -> tuple[U32x16, Mask16]:
    """Pixels from one row of the bounding box, and a mask of those that the sprite covers."""
    fine_u = int(turn.cos * turn.x + turn.sin * (turn.y + y) + turn.u) + x * turn.cos
    fine_v = int(-turn.sin * turn.x + turn.cos * (turn.y + y) + turn.v) - x * turn.sin
    u, v = fine_u >> 16, fine_v >> 16
    covered = (u >= 0) & (u < sprite.width) & (v >= 0) & (v < sprite.height)
    flip_u, flip_v = sprite.flip & FLIP_HORIZONTAL != 0, sprite.flip & FLIP_VERTICAL != 0
    sampled = covered
    if turn.linear:
        u, v = u - int64(flip_u), v - int64(flip_v)
        sampled = (u >= 0) & (u < sprite.width - 1) & (v >= 0) & (v < sprite.height - 1)
    a = b = c = d = simd.splat(sprite.blank, uint32, 16)
    if not simd.bits(sampled):
        return d, covered
    for corner in range(4 if turn.linear else 1):
        column, row = u + (corner & 1), v + (corner >> 1)
        column, row = sprite.width - 1 - column if flip_u else column, sprite.height - 1 - row if flip_v else row
        a, b, c, d = b, c, d, tinted(stretched(source, sprite.stretch, column, row), sprite.tint)
    if turn.linear:
        d = narrowed(_mixed(_mixed(widened(a), widened(b), fine_u), _mixed(widened(c), widened(d), fine_u), fine_v))
    return simd.select(sampled, d, sprite.blank), covered


@inline
def stepped(source: Bitmap, row: int, position: int, step: int, count: int) -> U32x16:
    """`count` texels from a row, at 16.16 positions. Those that lie close together are shuffled out of two loads."""
    first, fraction = row + (position >> 16), position & 0xFFFF
    if not HAS_AVX512 or fraction + 15 * step >= 32 << 16 or first + 32 > source.width * source.height:
        return simd.gather(source.pixels, ((simd.minimum(simd.ramp(int32), count - 1) * step + fraction) >> 16) + first)
    offsets = (simd.ramp(int32) * step + fraction) >> 16
    near, far = simd.load(source.pixels, first, 16), simd.load(source.pixels, first + 16, 16)
    return simd.select(offsets < 16, simd.permute(near, offsets & 15), simd.permute(far, offsets & 15))
