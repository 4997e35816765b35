"""Placing sprites and triangles, which may also need a mapping from pixels to texels."""

import math

from numpy import float32, float64, int32

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.geometry import HUGE, Corners, Plane, is_box, plane_through, snapped
from rasterizer.raster.jobs import level_of, mapping_of, number_of, pick_of, record_of, row_of
from rasterizer.raster.paint.colors import first_color, is_white
from rasterizer.raster.place.matrix import moved, moved_point, scaled_size
from rasterizer.raster.place.submit import mark_bands, submit
from rasterizer.raster.records import CLAMP, Job, Record, Sampler
from rasterizer.raster.routes import BLIT, POLYGON, TRIMMED, UPRIGHT
from rasterizer.simd import F64x2, F64x4

UPRIGHT_SHRINK = 2.03  # Tuned: with more texels than this to a pixel, filtering whole texel rows is wasteful.
TRIM_SHRINK = 4.0  # Bounds how far snapping can move a sample, which the hull's margin must cover.
TEXEL_TIE = 2.0**-11  # In texels: more than float32 loses of a coordinate below 4,096.

_triangle_x = simd.shuffle([0, 2, 4, 4])
_triangle_y = simd.shuffle([1, 3, 5, 5])
_first_and_third = simd.shuffle([0, 4, 2, 6])
_far_sides = simd.shuffle([2, 3, 2, 3])
_swapped = simd.shuffle([1, 0])


@inline
def _texture_size(job: Job, shape: int) -> F64x2:
    """For a smooth shape that is the size of its mipmap, whose place is noted too."""
    if job.material.is_smooth:
        record_of(job, shape).texel = level_of(job, shape).start
        return simd.load(level_of(job, shape).size, 0, 2)
    record_of(job, shape).texel = 0
    return simd.lanes_of(float64, job.material.sampler.width, job.material.sampler.height)


@inline
def _set_mapping(job: Job, shape: int, plane: Plane, low: F64x2, high: F64x2, whole: F64x2) -> None:
    sampler = job.material.sampler
    if sampler.wrap == CLAMP:
        low = simd.clamp(low, 0, whole - 1)
        high = simd.clamp(high, 0, whole - 1)
    if sampler.is_linear:
        nudge = simd.splat(0.5, float64, 2)
    else:
        # A centre on the edge between two texels takes the one to its right, or below, however the texture is turned.
        runs_back = simd.select(plane.per_x == 0, plane.per_y, plane.per_x) < 0
        nudge = simd.select(runs_back, simd.splat(TEXEL_TIE, float64, 2), 0)
    mapping = mapping_of(job, shape)
    simd.store(mapping.origin, 0, plane.origin - nudge)
    simd.store(mapping.per_x, 0, plane.per_x)
    simd.store(mapping.per_y, 0, plane.per_y)
    simd.store(mapping.low, 0, simd.convert(low, float32))
    simd.store(mapping.high, 0, simd.convert(high, float32))


@inline
def _whole_periods(texel: F64x2, whole: F64x2, sampler: Sampler) -> F64x2:
    """How far to move a shape's texel coordinates towards 0, where float32 is finest, without changing a sample."""
    if sampler.wrap == CLAMP:
        return simd.splat(0, float64, 2)
    period = whole * 2
    return simd.rint(texel / period) * period


@inline
def _fitted_triangle(quad: F64x4) -> F64x4:
    """Snapping bends a parallelogram a little. These are corners 0, 1, 3 and 3 of the one that fits it best."""
    bend = (simd.lane(quad, 0) - simd.lane(quad, 1) + simd.lane(quad, 2) - simd.lane(quad, 3)) * 0.25
    last = simd.lane(quad, 3) + bend
    return simd.lanes_of(float64, simd.lane(quad, 0) - bend, simd.lane(quad, 1) + bend, last, last)


@inline
def _sprite_route(job: Job, corners: Corners, plane: Plane, is_within_texture: bool) -> int:
    material = job.material
    if not material.is_fast or material.sharpens or not is_within_texture:
        return POLYGON
    shrink = simd.absolute(plane.per_x) + simd.absolute(plane.per_y)
    is_upright = material.is_direct and is_box(corners) and simd.lane(plane.per_x, 1) == 0
    if is_upright and (job.canvas.is_float or simd.bits(shrink < UPRIGHT_SHRINK) == 0b11):
        return UPRIGHT
    return POLYGON if simd.bits(shrink > TRIM_SHRINK) else TRIMMED


@inline
def _is_blit(sides: F64x4, region: F64x4, sampler: Sampler) -> bool:
    """Whole texels of the texture land one to one on pixels. Both vectors hold left, top, right and bottom."""
    shift = sides - region
    size = simd.lanes_of(float64, sampler.width, sampler.height, sampler.width, sampler.height)
    fits = (shift == _far_sides(shift)) & (region == simd.floor(region)) & (region >= 0) & (region <= size)
    if sampler.is_linear:  # Only then does it matter that centres meet centres.
        fits = fits & (simd.ceil(shift) - shift == 0.5)
    return bool(simd.bits(fits) == 0b1111)


@inline
def _submit_blit(job: Job, shape: int, sides: F64x4, region: F64x4) -> int:
    sampler = job.material.sampler
    low = simd.lanes_of(float64, sampler.visible.left, sampler.visible.top, 0, 0)
    high = simd.lanes_of(float64, MAX_SIDE, MAX_SIDE, sampler.visible.right, sampler.visible.bottom)
    shift = simd.ceil(sides - region)
    box = simd.clamp(simd.clamp(region, low, high) + shift, 0, MAX_SIDE)
    texel = simd.convert(simd.clamp(box - shift, 0, MAX_SIDE), int32)
    record_of(job, shape).texel = simd.lane(texel, 1) * sampler.stride + simd.lane(texel, 0)
    return mark_bands(job, shape, simd.convert(box, int32), BLIT, True)


@inline
def _sprite_scale(job: Job, shape: int) -> F64x2:
    sizes = job.sizes
    has_two_columns = 4 * sizes.size > len(sizes) * sizes.itemsize
    if has_two_columns:
        return simd.load_numbers(sizes, 2 * row_of(job, sizes, shape), 2)
    return simd.splat(number_of(job, sizes, shape), float64, 2)


@inline
def _sprite_corners(job: Job, shape: int, region: Record, angle: float) -> Corners:
    scale = scaled_size(job.matrix, _sprite_scale(job, shape), simd.load(region.unit, 0, 2))
    size = simd.clamp(simd.load(region.size, 0, 2) * scale, -HUGE, HUGE)
    x = simd.clamp((simd.lanes_of(float64, 0, 1, 1, 0) - region.anchor[0]) * simd.lane(size, 0), -HUGE, HUGE)
    y = simd.clamp((simd.lanes_of(float64, 0, 0, 1, 1) - region.anchor[1]) * simd.lane(size, 1), -HUGE, HUGE)
    if angle != 0:
        cos, sin = math.cos(angle), math.sin(angle)
        x, y = x * cos - y * sin, x * sin + y * cos
    position = moved_point(job.matrix, simd.load_numbers(job.points, 2 * (shape + job.offset), 2))
    return snapped(Corners(x + simd.lane(position, 0), y + simd.lane(position, 1)), job.material.subpixels)


@inline
def _submit_sprite(job: Job, shape: int, corners: Corners, region: Record, start: F64x2, whole: F64x2) -> int:
    size = simd.load(region.size, 0, 2)
    origin = start
    across = size * simd.lanes_of(float64, 1, 0)
    down = size * simd.lanes_of(float64, 0, 1)
    if region.is_turned:
        origin = start + _swapped(down)
        across = _swapped(across)
        down = _swapped(down) * -1
        size = _swapped(size)
    fitted = Corners(_fitted_triangle(corners.x), _fitted_triangle(corners.y))
    plane = plane_through(fitted, origin, origin + across, origin + down)
    low = simd.floor(start)
    high = simd.ceil(start + size) - 1
    _set_mapping(job, shape, plane, low, high, whole)
    is_within_texture = not simd.bits((low < 0) | (high >= whole))
    return submit(job, shape, corners, _sprite_route(job, corners, plane, is_within_texture))


@kernel
def place_sprites(job: Job, first: int, stop: int) -> int:
    sampler = job.material.sampler
    may_blit = job.material.is_direct and not job.material.is_smooth
    work = 0
    for shape in range(first, stop):
        region = simd.record_at(job.regions, pick_of(job, shape))
        whole = _texture_size(job, shape)
        start = simd.load(region.start, 0, 2)
        start = start - _whole_periods(start, whole, sampler)
        angle = number_of(job, job.angles, shape) + job.matrix.angle
        corners = _sprite_corners(job, shape, region, angle)
        if may_blit and angle == 0 and not region.is_turned and is_white(job, first_color(job, shape)):
            sides = _first_and_third(corners.x, corners.y)
            texels = simd.join(start, start + simd.load(region.size, 0, 2))
            if _is_blit(sides, texels, sampler):
                work += _submit_blit(job, shape, sides, texels)
                continue
        work += _submit_sprite(job, shape, corners, region, start, whole)
    return work


@inline
def _map_triangle(job: Job, shape: int, corners: Corners) -> None:
    size = _texture_size(job, shape)
    at = 6 * (shape + job.offset)
    a = simd.load_numbers(job.uvs, at, 2) * size
    b = simd.load_numbers(job.uvs, at + 2, 2) * size
    c = simd.load_numbers(job.uvs, at + 4, 2) * size
    shift = _whole_periods(a, size, job.material.sampler)
    limit = simd.splat(2.0**30, float64, 2)
    _set_mapping(job, shape, plane_through(corners, a - shift, b - shift, c - shift), limit * -1, limit, size)


@kernel
def place_triangles(job: Job, first: int, stop: int) -> int:
    work = 0
    for shape in range(first, stop):
        points = simd.load_numbers(job.points, 6 * (shape + job.offset), 6)
        corners = moved(job.matrix, Corners(_triangle_x(points), _triangle_y(points)))
        corners = snapped(corners, job.material.subpixels)
        if job.material.is_textured:
            _map_triangle(job, shape, corners)
        work += submit(job, shape, corners, POLYGON)
    return work
