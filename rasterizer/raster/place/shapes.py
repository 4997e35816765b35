"""Placing rectangles, points, lines and circles.

Each kernel takes a job and a run of its shapes, and gives the work that they hold, in pixels.
"""

import math

from numpy import float64

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.geometry import FAR, HUGE, SUBPIXELS, Corners, rectangle, snap, snapped
from rasterizer.raster.jobs import circle_of, number_of
from rasterizer.raster.place.matrix import mean_scale, moved_point
from rasterizer.raster.place.submit import submit, submit_polygon
from rasterizer.raster.records import Job
from rasterizer.raster.routes import BOX, DISC, POLYGON, RING
from rasterizer.simd import F64x2

GRID_TIE = 1e-9  # A whole number of units stays whole through scaling to pixels and back.
LINE_GUARD = 1e9  # Beyond this a line's width is lost in rounding, so its ends are drawn in.


@inline
def _submit_box(job: Job, shape: int, corner: F64x2, size: F64x2) -> int:
    material = job.material
    x, y = rectangle(corner, size)
    x = snap(simd.clamp(x, -1, MAX_SIDE + 1), material.subpixels)
    y = snap(simd.clamp(y, -1, MAX_SIDE + 1), material.subpixels)
    is_block = material.skips_queue and not material.is_smooth
    return submit(job, shape, Corners(x, y), BOX if is_block else POLYGON)


@kernel
def place_rects(job: Job, first: int, stop: int) -> int:
    matrix = job.matrix
    work = 0
    for shape in range(first, stop):
        at = 4 * (shape + job.offset)
        corner = simd.load_numbers(job.columns.points, at, 2)
        size = simd.load_numbers(job.columns.points, at + 2, 2)
        if matrix.angle:
            work += submit_polygon(job, shape, rectangle(corner, size))
        else:
            size = simd.clamp(size * simd.lanes_of(float64, matrix.scale_x, matrix.scale_y), -HUGE, HUGE)
            work += _submit_box(job, shape, moved_point(matrix, corner), size)
    return work


@kernel
def place_points(job: Job, first: int, stop: int) -> int:
    """A point is a square of one unit, and at least of one pixel. It snaps to the picture's units, unless smooth."""
    matrix = job.matrix
    grid = simd.lanes_of(float64, matrix.grid_x, matrix.grid_y)
    size = simd.lanes_of(float64, max(matrix.scale_x, 1.0), max(matrix.scale_y, 1.0))
    work = 0
    for shape in range(first, stop):
        position = moved_point(matrix, simd.load_numbers(job.columns.points, 2 * (shape + job.offset), 2))
        if job.material.is_smooth:
            corner = position - size * 0.5
        elif matrix.grid_x == matrix.grid_y == 1:
            corner = simd.floor(position)
        else:
            corner = simd.floor(position / grid + GRID_TIE) * grid
        work += _submit_box(job, shape, corner, size)
    return work


@inline
def _line_end(job: Job, at: int) -> tuple[float, float]:
    end = simd.clamp(moved_point(job.matrix, simd.load_numbers(job.columns.points, at, 2)), -HUGE, HUGE)
    return simd.lane(end, 0), simd.lane(end, 1)


@kernel
def place_lines(job: Job, first: int, stop: int) -> int:
    work = 0
    for shape in range(first, stop):
        x0, y0 = _line_end(job, 4 * (shape + job.offset))
        x1, y1 = _line_end(job, 4 * (shape + job.offset) + 2)
        length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
        if length > FAR:  # The squares may have overflowed. Otherwise hypot would take a twentieth of a line's time.
            length = math.hypot(x1 - x0, y1 - y0)
        cos = sin = 0.0
        if length:
            cos, sin = (x1 - x0) / length, (y1 - y0) / length
        if length > LINE_GUARD:
            # The end nearer the origin tells best how far from it the line passes.
            starts_nearer = abs(x0) + abs(y0) < abs(x1) + abs(y1)
            miss = y0 * cos - x0 * sin if starts_nearer else y1 * cos - x1 * sin
            if x0 * cos + y0 * sin < -LINE_GUARD < x1 * cos + y1 * sin:
                x0, y0 = -LINE_GUARD * cos - miss * sin, -LINE_GUARD * sin + miss * cos
            if x0 * cos + y0 * sin < LINE_GUARD < x1 * cos + y1 * sin:
                x1, y1 = LINE_GUARD * cos - miss * sin, LINE_GUARD * sin + miss * cos
        width = mean_scale(job.matrix, number_of(job, job.columns.sizes, shape))
        side = simd.lanes_of(float64, -0.5, -0.5, 0.5, 0.5) * width
        x = simd.lanes_of(float64, x0, x1, x1, x0) - side * sin
        y = simd.lanes_of(float64, y0, y1, y1, y0) + side * cos
        work += submit(job, shape, snapped(Corners(x, y), job.material.subpixels), POLYGON)
    return work


@kernel
def place_circles(job: Job, first: int, stop: int) -> int:
    work = 0
    for shape in range(first, stop):
        center = moved_point(job.matrix, simd.load_numbers(job.columns.points, 2 * (shape + job.offset), 2))
        x, y = simd.lane(center, 0), simd.lane(center, 1)
        radius = mean_scale(job.matrix, number_of(job, job.columns.sizes, shape))
        # Seen from so far, the screen is a point, which shrinking about it leaves inside or outside.
        circle = simd.lanes_of(float64, x, y, radius, 0) * (FAR / max(abs(x), abs(y), radius, FAR))
        circle = snap(circle, job.material.subpixels if radius < 1 else SUBPIXELS)
        x, y = simd.lane(circle, 0), simd.lane(circle, 1)
        radius = simd.lane(circle, 2) + 0.5  # A length is not shifted by half a pixel, as a place is.
        across = simd.lanes_of(float64, -1, 1, 1, -1) * radius + x
        down = simd.lanes_of(float64, -1, -1, 1, 1) * radius + y
        work += submit(job, shape, Corners(across, down), RING if job.material.is_outline else DISC)
        placed = circle_of(job, shape)
        placed.center_x = x
        placed.center_y = y
        placed.radius = radius
    return work
