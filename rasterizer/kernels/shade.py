"""Shade: give queued fragments their colours, in bytes or in floats.

Loops here store whole vectors, and so run up to 15 fragments past a row, which the next row then overwrites.
"""

from numpy import float32, float64, int32, int64, uint8, uint32

from rasterizer.kernels.geometry import Plane, corners_at, plane_through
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
def byte_gradient(job: Job, shape: int) -> Plane:
    if job.paint.kind != GRADIENT:
        return Plane(splat(0, uint32, 4), splat(0, uint32, 4), splat(0, uint32, 4))
    first, second, third = _byte_color(job, 3 * shape), _byte_color(job, 3 * shape + 1), _byte_color(job, 3 * shape + 2)
    plane = plane_through(corners_at(job.shapes.outlines, shape), first, second, third)
    return Plane(_fixed_point(plane.origin + 0.5), _fixed_point(plane.per_x), _fixed_point(plane.per_y))


@inline
def shade_bytes(job: Job, queue: Record, piece: Piece, gradient: Plane) -> None:
    if job.paint.kind == FLAT:
        color = splat(get(job.paint.colors, piece.shape * job.paint.stride), uint32, 16)
        for fragment in range(piece.fragment, piece.fragment + piece.size, 16):
            store(queue.colors, fragment, color)
        return
    x, y, step = view(piece.left, uint32), ramp(uint32) + piece.box.top, gradient.per_x
    for channel in range(4):
        starts = x * lane(step, channel) + y * lane(gradient.per_y, channel) + lane(gradient.origin, channel)
        store(queue.scratch, 16 * channel, starts)
    x = ramp(uint32)
    reds, greens, blues, alphas = x * lane(step, 0), x * lane(step, 1), x * lane(step, 2), x * lane(step, 3)
    fragment = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        red, green = reds + get(queue.scratch, row), greens + get(queue.scratch, 16 + row)
        blue, alpha = blues + get(queue.scratch, 32 + row), alphas + get(queue.scratch, 48 + row)
        at, fragment = fragment, fragment + get(queue.width, piece.block + row)
        while True:
            store(queue.colors, at, red >> 24 | green >> 16 & 0xFF00 | blue >> 8 & 0xFF0000 | alpha & 0xFF000000)
            at += 16
            if at >= fragment:
                break
            red, green = red + lane(step << 4, 0), green + lane(step << 4, 1)
            blue, alpha = blue + lane(step << 4, 2), alpha + lane(step << 4, 3)


@inline
def float_gradient(job: Job, shape: int) -> Plane:
    if job.paint.kind != GRADIENT:
        return Plane(splat(0, float64, 4), splat(0, float64, 4), splat(0, float64, 4))
    return plane_through(
        corners_at(job.shapes.outlines, shape),
        convert(_float_color(job, 3 * shape), float64),
        convert(_float_color(job, 3 * shape + 1), float64),
        convert(_float_color(job, 3 * shape + 2), float64),
    )


@inline
def shade_floats(job: Job, queue: Record, piece: Piece, gradient: Plane) -> None:
    first = piece.shape * job.paint.stride
    if job.paint.kind == FLAT:
        color = four_pixels(_float_color(job, first))
        for fragment in range(piece.fragment, piece.fragment + piece.size, 4):
            store(queue.colors, 4 * fragment, color)
        return
    for row in range(piece.box.bottom - piece.box.top):
        left, y = lane(piece.left, row), piece.box.top + row
        fragment, width = get(queue.source, piece.block + row), get(queue.width, piece.block + row)
        if job.paint.kind == GRADIENT:
            # In float64, so that the result does not depend on where a clip starts the row.
            start, step = four_pixels(gradient.origin + gradient.per_y * y), four_pixels(gradient.per_x)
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
