"""Give queued fragments their tints, in bytes or in floats.

Loops here store whole vectors, and so run up to 15 fragments past a row, which the next row then overwrites.
"""

from numpy import float32, float64, int32, int64, uint8, uint32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.antialias import pixels_of
from rasterizer.raster.cover.queue import Piece
from rasterizer.raster.geometry import plane_through
from rasterizer.raster.jobs import circle_of, corners_of
from rasterizer.raster.paint.colors import byte_color, first_color, float_color
from rasterizer.raster.records import FLAT, GRADIENT, Box, Job
from rasterizer.raster.worker import Worker
from rasterizer.simd import STEP, F32x16, F64x4, Vector

# Where the three parts of a colour plane lie in `worker.paint.gradient`, in words.
_ORIGIN, _PER_X, _PER_Y = 0, 8, 16
_LOW, _HIGH = 24, 28  # In `worker.paint.held`, after those.


@inline
def _levels(job: Job, index: int) -> F64x4:
    return simd.convert(simd.convert(simd.view(simd.splat(byte_color(job, index), uint32, 1), uint8), int32), float64)


@inline
def _fixed_point(levels: F64x4) -> Vector:
    """8.24 bits, modulo 256 levels. Sums may wrap on the way, since inside a triangle they end in range."""
    turns = levels * (1 / 256)
    whole = simd.floor((turns - simd.floor(turns)) * 2.0**32 + 0.5)
    # Adding 2**52 leaves a whole number in a double's low bits. Few CPUs can convert a vector of them otherwise.
    return simd.convert(simd.view(whole + 2.0**52, int64), uint32)


@inline
def set_byte_gradient(job: Job, worker: Worker, shape: int) -> None:
    first = first_color(job, shape)
    a, b, c = _levels(job, first), _levels(job, first + 1), _levels(job, first + 2)
    plane = plane_through(corners_of(job, shape), a, b, c)
    simd.store(worker.paint.gradient, _ORIGIN, _fixed_point(plane.origin + 0.5))
    simd.store(worker.paint.gradient, _PER_X, _fixed_point(plane.per_x))
    simd.store(worker.paint.gradient, _PER_Y, _fixed_point(plane.per_y))


@inline
def _shade_byte_gradient(worker: Worker, piece: Piece) -> None:
    plane, starts = worker.paint.gradient, worker.paint.colors
    x = simd.view(piece.left, uint32)
    y = simd.ramp(uint32) + piece.box.top
    for channel in range(4):
        start = x * simd.get(plane, _PER_X + channel) + y * simd.get(plane, _PER_Y + channel)
        simd.store(starts, 16 * channel, start + simd.get(plane, _ORIGIN + channel))
    reds = simd.ramp(uint32) * simd.get(plane, _PER_X)
    greens = simd.ramp(uint32) * simd.get(plane, _PER_X + 1)
    blues = simd.ramp(uint32) * simd.get(plane, _PER_X + 2)
    opacities = simd.ramp(uint32) * simd.get(plane, _PER_X + 3)
    end = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        red = reds + simd.get(starts, row)
        green = greens + simd.get(starts, 16 + row)
        blue = blues + simd.get(starts, 32 + row)
        alpha = opacities + simd.get(starts, 48 + row)
        at = end
        end += simd.get(worker.spans.width, piece.span + row)
        while True:
            colors = red >> 24 | green >> 16 & 0xFF00 | blue >> 8 & 0xFF0000 | alpha & 0xFF000000
            simd.store_step(worker.fragments.colors, at, colors)
            at += STEP
            if at >= end:
                break
            red = red + STEP * simd.get(plane, _PER_X)
            green = green + STEP * simd.get(plane, _PER_X + 1)
            blue = blue + STEP * simd.get(plane, _PER_X + 2)
            alpha = alpha + STEP * simd.get(plane, _PER_X + 3)


@inline
def shade_bytes(job: Job, worker: Worker, piece: Piece) -> None:
    if job.material.shading == FLAT:
        color = simd.splat(byte_color(job, first_color(job, piece.shape)), uint32, 16)
        for at in range(piece.fragment, piece.fragment + piece.size, 16):
            simd.store(worker.fragments.colors, at, color)
    else:
        _shade_byte_gradient(worker, piece)


@inline
def _corner_colors(job: Job, shape: int) -> tuple[F64x4, F64x4, F64x4]:
    first = first_color(job, shape)
    a = simd.convert(float_color(job, first), float64)
    b = simd.convert(float_color(job, first + 1), float64)
    c = simd.convert(float_color(job, first + 2), float64)
    return a, b, c


@inline
def set_float_gradient(job: Job, worker: Worker, shape: int) -> None:
    plane = plane_through(corners_of(job, shape), *_corner_colors(job, shape))
    simd.store(worker.paint.gradient, _ORIGIN, plane.origin)
    simd.store(worker.paint.gradient, _PER_X, plane.per_x)
    simd.store(worker.paint.gradient, _PER_Y, plane.per_y)


@inline
def _shade_float_gradient(worker: Worker, piece: Piece) -> None:
    """In float64, so that the result does not depend on where a clip starts the row."""
    origin = simd.view(simd.load(worker.paint.gradient, _ORIGIN, 8), float64)
    per_y = simd.view(simd.load(worker.paint.gradient, _PER_Y, 8), float64)
    per_x = simd.four_pixels(simd.view(simd.load(worker.paint.gradient, _PER_X, 8), float64))
    for row in range(piece.box.bottom - piece.box.top):
        start = simd.four_pixels(origin + per_y * (piece.box.top + row))
        fragment = simd.get(worker.spans.fragment, piece.span + row)
        columns = simd.floor(simd.ramp(float64) * 0.25) + simd.lane(piece.left, row)
        for x in range(0, simd.get(worker.spans.width, piece.span + row), 4):
            simd.store(worker.fragments.colors, 4 * (fragment + x), simd.convert(start + per_x * columns, float32))
            columns = columns + 4


@inline
def _shade_radial(job: Job, worker: Worker, piece: Piece) -> None:
    circle = circle_of(job, piece.shape)
    per_radius = 1 / circle.radius
    first = first_color(job, piece.shape)
    center = simd.sixteen_pixels(float_color(job, first))
    change = simd.sixteen_pixels(float_color(job, first + 1) - float_color(job, first))
    # One sample says little of a smooth disc that is hardly larger than a pixel. It tends to its mean, at 2/3.
    trust = min(max(circle.radius - 0.5, 0.0), 1.0) if job.material.is_smooth else 1.0
    for row in range(piece.box.bottom - piece.box.top):
        left = simd.lane(piece.left, row)
        fragment = simd.get(worker.spans.fragment, piece.span + row)
        down = float32((piece.box.top + row - circle.center_y) * per_radius)
        for x in range(0, simd.get(worker.spans.width, piece.span + row), 16):
            across = simd.convert((simd.ramp(float64) + (left + x) - circle.center_x) * per_radius, float32)
            share = simd.minimum(simd.sqrt(across * across + down * down), 1) * trust + (1 - trust) * 2 / 3
            simd.store(worker.fragments.colors, 4 * (fragment + x), center + change * simd.each_four_times(share))


@inline
def shade_floats(job: Job, worker: Worker, piece: Piece) -> None:
    if job.material.shading == FLAT:
        color = simd.four_pixels(float_color(job, first_color(job, piece.shape)))
        for at in range(piece.fragment, piece.fragment + piece.size, 4):
            simd.store(worker.fragments.colors, 4 * at, color)
    elif job.material.shading == GRADIENT:
        _shade_float_gradient(worker, piece)
    else:
        _shade_radial(job, worker, piece)


@inline
def set_held_gradient(job: Job, worker: Worker, shape: int, extent: Box) -> None:
    held = worker.paint.held
    a, b, c = _corner_colors(job, shape)
    plane = plane_through(corners_of(job, shape), a, b, c)
    origin = plane.origin + plane.per_x * extent.left + plane.per_y * extent.top
    simd.store(held, _ORIGIN, simd.convert(origin, float32))
    simd.store(held, _PER_X, simd.convert(plane.per_x, float32))
    simd.store(held, _PER_Y, simd.convert(plane.per_y, float32))
    simd.store(held, _LOW, simd.convert(simd.minimum(simd.minimum(a, b), c), float32))
    simd.store(held, _HIGH, simd.convert(simd.maximum(simd.maximum(a, b), c), float32))


@inline
def _held_channel(held: Array, channel: int, x: F32x16, y: F32x16) -> F32x16:
    value = x * simd.get(held, _PER_X + channel) + y * simd.get(held, _PER_Y + channel)
    value = value + simd.get(held, _ORIGIN + channel)
    return simd.clamp(value, simd.get(held, _LOW + channel), simd.get(held, _HIGH + channel))


@inline
def hold_gradient(worker: Worker, piece: Piece, words: int) -> None:
    """A partly covered pixel may have its centre outside the triangle, where a gradient would overshoot."""
    fragments, held = worker.fragments, worker.paint.held
    for at in range(piece.fragment, piece.fragment + piece.size, STEP):
        x, y = pixels_of(fragments, at)
        red, green = _held_channel(held, 0, x, y), _held_channel(held, 1, x, y)
        blue, alpha = _held_channel(held, 2, x, y), _held_channel(held, 3, x, y)
        planes = simd.join(simd.one_step(red), simd.one_step(green), simd.one_step(blue), simd.one_step(alpha))
        is_partial = simd.load(fragments.coverage, at, STEP) < 1
        simd.store_planes(fragments.colors, at, planes * (255 if words == 1 else 1), is_partial, words)
