"""Place: turn each primitive into a snapped outline, choose its route, and mark the bands that it reaches.

Each kernel takes a job and a run of its shapes, and returns the work that they hold, in pixels.
"""

import math

from numpy import float32, float64, int16, int32

from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.geometry import (
    FAR,
    HUGE,
    SUBPIXELS,
    Corners,
    Plane,
    bounds,
    box_of,
    crosses,
    intersect,
    is_box,
    level_of,
    plane_through,
    snap,
    snapped,
    total,
)
from rasterizer.raster.paint.colors import first_color, is_white
from rasterizer.raster.place.matrix import mean_scale, moved, moved_point, scaled_size
from rasterizer.raster.records import CLAMP, MAX_SIDE, Array, Image, Job
from rasterizer.raster.routes import BLIT, BOX, DISC, POLYGON, RING, TRIMMED, UPRIGHT, is_polygon
from rasterizer.simd.lanes import (
    Lanes,
    absolute,
    bits,
    ceil,
    convert,
    floor,
    lane,
    lanes_of,
    rint,
    select,
    shuffle,
    splat,
)
from rasterizer.simd.memory import get, load, load_numbers, put, record_at, store
from rasterizer.simd.pixels import clamp

SETUP_WORK = 256  # Setting a shape up costs about as much as this many fragments.
UPRIGHT_SHRINK = 2.03  # Tuned: with more texels than this to a pixel, filtering whole texel rows is wasteful.
TRIM_SHRINK = 4.0  # Bounds how far snapping can move a sample, which the hull's margin must cover.
TEXEL_TIE = 2.0**-11  # In texels: more than float32 loses of a coordinate below 4,096.
GRID_TIE = 1e-9  # A whole number of units stays whole through scaling to pixels and back.
LINE_GUARD = 1e9  # Beyond this a line's width is lost in rounding, so its ends are drawn in.

_triangle_x = shuffle([0, 2, 4, 4])
_triangle_y = shuffle([1, 3, 5, 5])
_first_and_third, _end_to_end, _far_sides = shuffle([0, 4, 2, 6]), shuffle(range(4)), shuffle([2, 3, 2, 3])
_swapped = shuffle([1, 0])


@inline
def _row(array: Array, primitive: int) -> int:
    return min(primitive, len(array) - 1)


@inline
def _number(array: Array, primitive: int) -> float:
    return float64(lane(load_numbers(array, _row(array, primitive), 1), 0))


@inline
def _submit(job: Job, shape: int, corners: Corners, route: int) -> int:
    if is_polygon(route) or job.material.is_smooth:
        outline = record_at(job.workspace.outlines, shape)
        store(outline.x, 0, corners.x)
        store(outline.y, 0, corners.y)
    return _bin(job, shape, bounds(corners, job.material.is_smooth), route, total(crosses(corners)) != 0)


@inline
def _bin(job: Job, shape: int, sides: Lanes, route: int, has_area: bool) -> int:
    canvas, bins, record = job.canvas, job.workspace.bins, record_at(job.workspace.shapes, shape)
    record.route = route
    store(record.extent, 0, convert(sides, int16))
    box, group, shift = intersect(box_of(sides), job.clip), (shape >> 6) * canvas.bands, canvas.band_shift
    if box.left >= box.right or box.top >= box.bottom or not has_area:
        return 0
    # Most shapes reach one band or two: marking both ends first spares them a branch that cannot be predicted.
    top, bottom, bit = group + (box.top >> shift), group + ((box.bottom - 1) >> shift), 1 << (shape & 63)
    put(bins, top, get(bins, top) | bit)
    put(bins, bottom, get(bins, bottom) | bit)
    while top + 1 < bottom:
        top += 1
        put(bins, top, get(bins, top) | bit)
    return SETUP_WORK + (box.right - box.left) * (box.bottom - box.top)


@inline
def _texture_size(job: Job, shape: int) -> Lanes:
    """For a smooth shape that is the size of its mipmap, whose place is noted too."""
    record = record_at(job.workspace.shapes, shape)
    if not job.material.is_smooth:
        record.texel = 0
        return lanes_of(float64, job.material.image.width, job.material.image.height)
    record.texel = level_of(job, shape).start
    return load(level_of(job, shape).size, 0, 2)


@inline
def _set_mapping(job: Job, shape: int, plane: Plane, low: Lanes, high: Lanes, whole: Lanes) -> None:
    image = job.material.image
    if image.wrap == CLAMP:
        low, high = clamp(low, 0, whole - 1), clamp(high, 0, whole - 1)
    # A centre on the edge between two texels takes the one to its right, or below, however the texture is turned.
    runs_back = select(plane.per_x == 0, plane.per_y, plane.per_x) < 0
    nudge = splat(0.5, float64, 2) if image.is_linear else select(runs_back, splat(TEXEL_TIE, float64, 2), 0)
    mapping = record_at(job.workspace.mappings, shape)
    store(mapping.origin, 0, plane.origin - nudge)
    store(mapping.per_x, 0, plane.per_x)
    store(mapping.per_y, 0, plane.per_y)
    store(mapping.low, 0, convert(low, float32))
    store(mapping.high, 0, convert(high, float32))


@inline
def _whole_periods(texel: Lanes, whole: Lanes, image: Image) -> Lanes:
    """How far to move a shape's texel coordinates towards 0, where float32 is finest, without changing a sample."""
    period = whole * 2
    return rint(texel / period) * period if image.wrap != CLAMP else period * 0


@inline
def _fitted_triangle(quad: Lanes) -> Lanes:
    """Snapping bends a parallelogram a little. These are corners 0, 1, 3 and 3 of the one that fits it best."""
    bend = (lane(quad, 0) - lane(quad, 1) + lane(quad, 2) - lane(quad, 3)) * 0.25
    return lanes_of(float64, lane(quad, 0) - bend, lane(quad, 1) + bend, lane(quad, 3) + bend, lane(quad, 3) + bend)


@inline
def _sprite_route(job: Job, corners: Corners, plane: Plane, low: Lanes, high: Lanes, whole: Lanes) -> int:
    material = job.material
    if not material.is_fast or material.sharpens or bits(low < 0) or bits(high >= whole):
        return POLYGON
    shrink = absolute(plane.per_x) + absolute(plane.per_y)
    is_upright = material.is_direct and is_box(corners) and lane(plane.per_x, 1) == 0
    if is_upright and (job.canvas.words == 4 or bits(shrink < UPRIGHT_SHRINK) == 0b11):
        return UPRIGHT
    return POLYGON if bits(shrink > TRIM_SHRINK) else TRIMMED


@inline
def _is_blit(sides: Lanes, region: Lanes, image: Image) -> bool:
    """Whole texels of the texture land one to one on pixels. Both vectors hold left, top, right and bottom."""
    shift, size = sides - region, lanes_of(float64, image.width, image.height, image.width, image.height)
    fits = (shift == _far_sides(shift)) & (region == floor(region)) & (region >= 0) & (size >= region)
    return bool(bits(fits) == 0b1111 and (not image.is_linear or bits(ceil(shift) - shift == 0.5) == 0b1111))


@inline
def _submit_blit(job: Job, shape: int, sides: Lanes, region: Lanes) -> int:
    ink, shift = job.material.image.ink, ceil(sides - region)
    low, high = lanes_of(float64, ink.left, ink.top, 0, 0), lanes_of(float64, MAX_SIDE, MAX_SIDE, ink.right, ink.bottom)
    box = clamp(clamp(region, low, high) + shift, 0, MAX_SIDE)
    texel = convert(clamp(box - shift, 0, MAX_SIDE), int32)
    record_at(job.workspace.shapes, shape).texel = lane(texel, 1) * job.material.image.stride + lane(texel, 0)
    return _bin(job, shape, convert(box, int32), BLIT, True)


@inline
def _sprite_scale(job: Job, primitive: int) -> Lanes:
    """Sizes have one column or two."""
    sizes, row = job.sizes, _row(job.sizes, primitive)
    if 4 * sizes.size > len(sizes) * sizes.itemsize:
        return load_numbers(sizes, 2 * row, 2)
    return splat(lane(load_numbers(sizes, row, 1), 0), float64, 2)


@kernel
def place_sprites(job: Job, first: int, stop: int) -> int:
    work, image, may_blit = 0, job.material.image, job.material.is_direct and not job.material.is_smooth
    for shape in range(first, stop):
        primitive = shape + job.offset
        region = record_at(job.regions, get(job.picks, _row(job.picks, primitive)))
        start, size = load(region.start, 0, 2), load(region.size, 0, 2)
        whole = _texture_size(job, shape)
        start = start - _whole_periods(start, whole, image)
        extent = clamp(size * scaled_size(job.matrix, _sprite_scale(job, primitive), region), -HUGE, HUGE)
        x = clamp((lanes_of(float64, 0, 1, 1, 0) - region.anchor[0]) * lane(extent, 0), -HUGE, HUGE)
        y = clamp((lanes_of(float64, 0, 0, 1, 1) - region.anchor[1]) * lane(extent, 1), -HUGE, HUGE)
        angle = _number(job.angles, primitive) + job.matrix.angle
        if angle != 0:
            cos, sin = math.cos(angle), math.sin(angle)
            x, y = x * cos - y * sin, x * sin + y * cos
        position = moved_point(job.matrix, load_numbers(job.points, 2 * primitive, 2))
        corners = snapped(job, x + lane(position, 0), y + lane(position, 1))
        if may_blit and angle == 0 and not region.is_turned and is_white(job, first_color(job, shape)):
            sides, texels = _first_and_third(corners.x, corners.y), _end_to_end(start, start + size)
            if _is_blit(sides, texels, image):
                work += _submit_blit(job, shape, sides, texels)
                continue

        origin, across, down = start, size * lanes_of(float64, 1, 0), size * lanes_of(float64, 0, 1)
        if region.is_turned:
            origin, across, down, size = start + _swapped(down), _swapped(across), _swapped(down) * -1, _swapped(size)
        fitted = Corners(_fitted_triangle(corners.x), _fitted_triangle(corners.y))
        plane = plane_through(fitted, origin, origin + across, origin + down)
        low, high = floor(start), ceil(start + size) - 1
        _set_mapping(job, shape, plane, low, high, whole)
        work += _submit(job, shape, corners, _sprite_route(job, corners, plane, low, high, whole))
    return work


@kernel
def place_triangles(job: Job, first: int, stop: int) -> int:
    work, image = 0, job.material.image
    for shape in range(first, stop):
        at = 6 * (shape + job.offset)
        points = load_numbers(job.points, at, 6)
        corners = snapped(job, *moved(job.matrix, _triangle_x(points), _triangle_y(points)))
        if image.width:
            a, b, c = load_numbers(job.uvs, at, 2), load_numbers(job.uvs, at + 2, 2), load_numbers(job.uvs, at + 4, 2)
            size = _texture_size(job, shape)
            shift, limit = _whole_periods(a * size, size, image), splat(2.0**30, float64, 2)
            plane = plane_through(corners, a * size - shift, b * size - shift, c * size - shift)
            _set_mapping(job, shape, plane, limit * -1, limit, size)
        work += _submit(job, shape, corners, POLYGON)
    return work


@inline
def _submit_box(job: Job, shape: int, corner: Lanes, size: Lanes) -> int:
    x = lanes_of(float64, 0, 1, 1, 0) * lane(size, 0) + lane(corner, 0)
    y = lanes_of(float64, 0, 0, 1, 1) * lane(size, 1) + lane(corner, 1)
    material = job.material
    x, y = snap(clamp(x, -1, MAX_SIDE + 1), material.subpixels), snap(clamp(y, -1, MAX_SIDE + 1), material.subpixels)
    return _submit(job, shape, Corners(x, y), BOX if material.is_direct and not material.is_smooth else POLYGON)


@kernel
def place_rects(job: Job, first: int, stop: int) -> int:
    work, matrix = 0, job.matrix
    for shape in range(first, stop):
        at = 4 * (shape + job.offset)
        corner, size = load_numbers(job.points, at, 2), load_numbers(job.points, at + 2, 2)
        if matrix.angle:
            x = lanes_of(float64, 0, 1, 1, 0) * lane(size, 0) + lane(corner, 0)
            y = lanes_of(float64, 0, 0, 1, 1) * lane(size, 1) + lane(corner, 1)
            work += _submit(job, shape, snapped(job, *moved(matrix, x, y)), POLYGON)
        else:
            size = clamp(size * lanes_of(float64, matrix.scale_x, matrix.scale_y), -HUGE, HUGE)
            work += _submit_box(job, shape, moved_point(matrix, corner), size)
    return work


@kernel
def place_points(job: Job, first: int, stop: int) -> int:
    """A point is a square of one unit, and at least of one pixel. It snaps to the picture's units, unless smooth."""
    work, matrix = 0, job.matrix
    grid = lanes_of(float64, matrix.grid_x, matrix.grid_y)
    size = lanes_of(float64, max(matrix.scale_x, 1.0), max(matrix.scale_y, 1.0))
    for shape in range(first, stop):
        position = moved_point(matrix, load_numbers(job.points, 2 * (shape + job.offset), 2))
        cell = floor(position if matrix.grid_x == matrix.grid_y == 1 else position / grid + GRID_TIE)
        work += _submit_box(job, shape, position - size * 0.5 if job.material.is_smooth else cell * grid, size)
    return work


@kernel
def place_lines(job: Job, first: int, stop: int) -> int:
    work = 0
    for shape in range(first, stop):
        at = 4 * (shape + job.offset)
        start = clamp(moved_point(job.matrix, load_numbers(job.points, at, 2)), -HUGE, HUGE)
        end = clamp(moved_point(job.matrix, load_numbers(job.points, at + 2, 2)), -HUGE, HUGE)
        x0, y0, x1, y1 = lane(start, 0), lane(start, 1), lane(end, 0), lane(end, 1)
        length = math.hypot(x1 - x0, y1 - y0)
        cos, sin = ((x1 - x0) / length, (y1 - y0) / length) if length else (0.0, 0.0)
        if length > LINE_GUARD:
            # The end nearer the origin tells best how far from it the line passes.
            miss = y0 * cos - x0 * sin if abs(x0) + abs(y0) < abs(x1) + abs(y1) else y1 * cos - x1 * sin
            if x0 * cos + y0 * sin < -LINE_GUARD < x1 * cos + y1 * sin:
                x0, y0 = -LINE_GUARD * cos - miss * sin, -LINE_GUARD * sin + miss * cos
            if x0 * cos + y0 * sin < LINE_GUARD < x1 * cos + y1 * sin:
                x1, y1 = LINE_GUARD * cos - miss * sin, LINE_GUARD * sin + miss * cos
        side = lanes_of(float64, -0.5, -0.5, 0.5, 0.5) * mean_scale(job.matrix, _number(job.sizes, shape + job.offset))
        x = lanes_of(float64, x0, x1, x1, x0) - side * sin
        y = lanes_of(float64, y0, y1, y1, y0) + side * cos
        work += _submit(job, shape, snapped(job, x, y), POLYGON)
    return work


@kernel
def place_circles(job: Job, first: int, stop: int) -> int:
    work = 0
    for shape in range(first, stop):
        center = moved_point(job.matrix, load_numbers(job.points, 2 * (shape + job.offset), 2))
        x, y, radius = lane(center, 0), lane(center, 1), mean_scale(job.matrix, _number(job.sizes, shape + job.offset))
        # Seen from so far, the screen is a point, which shrinking about it leaves inside or outside.
        circle = lanes_of(float64, x, y, radius, 0) * (FAR / max(abs(x), abs(y), radius, FAR))
        circle = snap(circle, job.material.subpixels if radius < 1 else SUBPIXELS) + lanes_of(float64, 0, 0, 0.5, 0)
        around = lanes_of(float64, -1, 1, 1, -1) * lane(circle, 2), lanes_of(float64, -1, -1, 1, 1) * lane(circle, 2)
        extent = Corners(around[0] + lane(circle, 0), around[1] + lane(circle, 1))
        work += _submit(job, shape, extent, RING if job.material.is_outline else DISC)
        outline = record_at(job.workspace.outlines, shape)
        outline.center_x, outline.center_y, outline.radius = lane(circle, 0), lane(circle, 1), lane(circle, 2)
    return work
