"""Shade: give queued fragments their colours, in bytes or in floats.

Loops here store whole vectors, and so run up to 15 fragments past a row, which the next row then overwrites.
"""

from numpy import float32, float64, int32, int64, uint8, uint32

from rasterizer.kernels.geometry import corners_at, plane_through
from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import Lanes, convert, floor, lane, minimum, ramp, splat, sqrt, view
from rasterizer.kernels.layout import FLAT, GRADIENT, Job, Record
from rasterizer.kernels.memory import get, load, store
from rasterizer.kernels.pixels import each_four_times, four_pixels, sixteen_pixels
from rasterizer.kernels.queue import Piece


@inline
def _byte_color(job: Job, index: int) -> Lanes:
    return convert(convert(view(load(job.paint.colors, index, 1), uint8), int32), float64)


@inline
def _float_color(job: Job, index: int) -> Lanes:
    return view(load(job.paint.colors, 4 * index, 4), float32)


@inline
def _fixed_point(levels: Lanes) -> Lanes:
    """8.24 bits, modulo 256 levels. Sums may wrap on the way, since inside a triangle they end in range."""
    turns = levels * (1 / 256)
    return convert(convert((turns - floor(turns)) * 2.0**32 + 0.5, int64), uint32)


@inline
def set_byte_gradient(job: Job, queue: Record, shape: int) -> None:
    first, second, third = _byte_color(job, 3 * shape), _byte_color(job, 3 * shape + 1), _byte_color(job, 3 * shape + 2)
    plane = plane_through(corners_at(job.shapes.outlines, shape), first, second, third)
    store(queue.gradient, 0, _fixed_point(plane.origin + 0.5))
    store(queue.gradient, 4, _fixed_point(plane.per_x))
    store(queue.gradient, 8, _fixed_point(plane.per_y))


@inline
def shade_bytes(job: Job, queue: Record, piece: Piece) -> None:
    if job.paint.kind == FLAT:
        color = splat(get(job.paint.colors, piece.shape * job.paint.stride), uint32, 16)
        for fragment in range(piece.fragment, piece.fragment + piece.size, 16):
            store(queue.colors, fragment, color)
        return
    x, y, plane = view(piece.left, uint32), ramp(uint32) + piece.box.top, queue.gradient
    for channel in range(4):
        store(
            queue.scratch, 16 * channel, x * get(plane, 4 + channel) + y * get(plane, 8 + channel) + get(plane, channel)
        )
    x = ramp(uint32)
    reds, greens, blues, alphas = x * get(plane, 4), x * get(plane, 5), x * get(plane, 6), x * get(plane, 7)
    fragment = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        red, green = reds + get(queue.scratch, row), greens + get(queue.scratch, 16 + row)
        blue, alpha = blues + get(queue.scratch, 32 + row), alphas + get(queue.scratch, 48 + row)
        at, fragment = fragment, fragment + get(queue.width, piece.span + row)
        while True:
            store(queue.colors, at, red >> 24 | green >> 16 & 0xFF00 | blue >> 8 & 0xFF0000 | alpha & 0xFF000000)
            at += 16
            if at >= fragment:
                break
            red, green = red + 16 * get(plane, 4), green + 16 * get(plane, 5)
            blue, alpha = blue + 16 * get(plane, 6), alpha + 16 * get(plane, 7)


@inline
def set_float_gradient(job: Job, queue: Record, shape: int) -> None:
    plane = plane_through(
        corners_at(job.shapes.outlines, shape),
        convert(_float_color(job, 3 * shape), float64),
        convert(_float_color(job, 3 * shape + 1), float64),
        convert(_float_color(job, 3 * shape + 2), float64),
    )
    store(queue.gradient, 0, plane.origin)
    store(queue.gradient, 8, plane.per_x)
    store(queue.gradient, 16, plane.per_y)


@inline
def shade_floats(job: Job, queue: Record, piece: Piece) -> None:
    first = piece.shape * job.paint.stride
    if job.paint.kind == FLAT:
        color = four_pixels(_float_color(job, first))
        for fragment in range(piece.fragment, piece.fragment + piece.size, 4):
            store(queue.colors, 4 * fragment, color)
        return
    for row in range(piece.box.bottom - piece.box.top):
        left, y = lane(piece.left, row), piece.box.top + row
        fragment, width = get(queue.source, piece.span + row), get(queue.width, piece.span + row)
        if job.paint.kind == GRADIENT:
            # In float64, so that the result does not depend on where a clip starts the row.
            start = four_pixels(
                view(load(queue.gradient, 0, 8), float64) + view(load(queue.gradient, 16, 8), float64) * y
            )
            step = four_pixels(view(load(queue.gradient, 8, 8), float64))
            for x in range(0, width, 4):
                columns = floor(ramp(float64) * 0.25) + (left + x)
                store(queue.colors, 4 * (fragment + x), convert(start + step * columns, float32))
        else:
            circle, center = load(job.shapes.outlines, 8 * piece.shape, 4), _float_color(job, first)
            change = sixteen_pixels(_float_color(job, first + 1) - center)
            inverse = 1 / lane(circle, 2)
            down = float32((y - lane(circle, 1)) * inverse)
            for x in range(0, width, 16):
                across = convert((ramp(float64) + (left + x) - lane(circle, 0)) * inverse, float32)
                share = minimum(sqrt(across * across + down * down), 1)
                store(queue.colors, 4 * (fragment + x), sixteen_pixels(center) + change * each_four_times(share))
