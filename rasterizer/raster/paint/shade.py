"""Shade: give queued fragments their colours, in bytes or in floats.

Loops here store whole vectors, and so run up to 15 fragments past a row, which the next row then overwrites.
"""

from numpy import float32, float64, int32, int64, uint8, uint32

from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.queue import Piece
from rasterizer.raster.geometry import corners_at, plane_through
from rasterizer.raster.paint.colors import byte_color, first_color, float_color
from rasterizer.raster.records import FLAT, GRADIENT, Job, Record
from rasterizer.simd.lanes import Lanes, convert, floor, lane, minimum, ramp, splat, sqrt, view
from rasterizer.simd.memory import get, load, record_at, store
from rasterizer.simd.pixels import each_four_times, four_pixels, sixteen_pixels
from rasterizer.simd.x86 import STEP, store_step

# Where the three parts of a colour plane lie in `queue.gradient`, in words.
_ORIGIN, _PER_X, _PER_Y = 0, 8, 16


@inline
def _levels(job: Job, index: int) -> Lanes:
    return convert(convert(view(splat(byte_color(job, index), uint32, 1), uint8), int32), float64)


@inline
def _fixed_point(levels: Lanes) -> Lanes:
    """8.24 bits, modulo 256 levels. Sums may wrap on the way, since inside a triangle they end in range."""
    turns = levels * (1 / 256)
    # Adding 2**52 leaves a whole number in a double's low bits. Few CPUs can convert a vector of them otherwise.
    return convert(view(floor((turns - floor(turns)) * 2.0**32 + 0.5) + 2.0**52, int64), uint32)


@inline
def set_byte_gradient(job: Job, queue: Record, shape: int) -> None:
    first = first_color(job, shape)
    plane = plane_through(corners_at(job, shape), _levels(job, first), _levels(job, first + 1), _levels(job, first + 2))
    store(queue.gradient, _ORIGIN, _fixed_point(plane.origin + 0.5))
    store(queue.gradient, _PER_X, _fixed_point(plane.per_x))
    store(queue.gradient, _PER_Y, _fixed_point(plane.per_y))


@inline
def shade_bytes(job: Job, queue: Record, piece: Piece) -> None:
    if job.material.shading == FLAT:
        color = splat(byte_color(job, first_color(job, piece.shape)), uint32, 16)
        for fragment in range(piece.fragment, piece.fragment + piece.size, 16):
            store(queue.colors, fragment, color)
        return
    x, y, plane = view(piece.left, uint32), ramp(uint32) + piece.box.top, queue.gradient
    for channel in range(4):
        start = x * get(plane, _PER_X + channel) + y * get(plane, _PER_Y + channel) + get(plane, _ORIGIN + channel)
        store(queue.row_colors, 16 * channel, start)
    x = ramp(uint32)
    reds, greens, blues, alphas = (
        x * get(plane, _PER_X),
        x * get(plane, _PER_X + 1),
        x * get(plane, _PER_X + 2),
        x * get(plane, _PER_X + 3),
    )
    fragment = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        red, green = reds + get(queue.row_colors, row), greens + get(queue.row_colors, 16 + row)
        blue, alpha = blues + get(queue.row_colors, 32 + row), alphas + get(queue.row_colors, 48 + row)
        at, fragment = fragment, fragment + get(queue.width, piece.span + row)
        while True:
            store_step(queue.colors, at, red >> 24 | green >> 16 & 0xFF00 | blue >> 8 & 0xFF0000 | alpha & 0xFF000000)
            at += STEP
            if at >= fragment:
                break
            red, green = red + STEP * get(plane, _PER_X), green + STEP * get(plane, _PER_X + 1)
            blue, alpha = blue + STEP * get(plane, _PER_X + 2), alpha + STEP * get(plane, _PER_X + 3)


@inline
def set_float_gradient(job: Job, queue: Record, shape: int) -> None:
    first = first_color(job, shape)
    a, b, c = float_color(job, first), float_color(job, first + 1), float_color(job, first + 2)
    plane = plane_through(corners_at(job, shape), convert(a, float64), convert(b, float64), convert(c, float64))
    store(queue.gradient, _ORIGIN, plane.origin)
    store(queue.gradient, _PER_X, plane.per_x)
    store(queue.gradient, _PER_Y, plane.per_y)


@inline
def _shade_float_gradient(queue: Record, piece: Piece) -> None:
    """In float64, so that the result does not depend on where a clip starts the row."""
    origin, per_y = view(load(queue.gradient, _ORIGIN, 8), float64), view(load(queue.gradient, _PER_Y, 8), float64)
    step = four_pixels(view(load(queue.gradient, _PER_X, 8), float64))
    for row in range(piece.box.bottom - piece.box.top):
        start, fragment = four_pixels(origin + per_y * (piece.box.top + row)), get(queue.source, piece.span + row)
        columns = floor(ramp(float64) * 0.25) + lane(piece.left, row)
        for x in range(0, get(queue.width, piece.span + row), 4):
            store(queue.colors, 4 * (fragment + x), convert(start + step * columns, float32))
            columns = columns + 4


@inline
def _shade_radial(job: Job, queue: Record, piece: Piece) -> None:
    circle, first = record_at(job.workspace.outlines, piece.shape), first_color(job, piece.shape)
    center, inverse = float_color(job, first), 1 / circle.radius
    change = sixteen_pixels(float_color(job, first + 1) - center)
    # One sample says little of a smooth disc that is hardly larger than a pixel. It tends to its mean, at 2/3.
    trust = min(max(circle.radius - 0.5, 0.0), 1.0) if job.material.is_smooth else 1.0
    for row in range(piece.box.bottom - piece.box.top):
        left, fragment = lane(piece.left, row), get(queue.source, piece.span + row)
        down = float32((piece.box.top + row - circle.center_y) * inverse)
        for x in range(0, get(queue.width, piece.span + row), 16):
            across = convert((ramp(float64) + (left + x) - circle.center_x) * inverse, float32)
            share = minimum(sqrt(across * across + down * down), 1) * trust + (1 - trust) * 2 / 3
            store(queue.colors, 4 * (fragment + x), sixteen_pixels(center) + change * each_four_times(share))


@inline
def shade_floats(job: Job, queue: Record, piece: Piece) -> None:
    if job.material.shading == FLAT:
        color = four_pixels(float_color(job, first_color(job, piece.shape)))
        for fragment in range(piece.fragment, piece.fragment + piece.size, 4):
            store(queue.colors, 4 * fragment, color)
    elif job.material.shading == GRADIENT:
        _shade_float_gradient(queue, piece)
    else:
        _shade_radial(job, queue, piece)
