"""Placing sprites and triangles, which may also need a mapping from pixels to texels."""

import math
from typing import NamedTuple

from numpy import float32, float64, int32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline, kernel
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.geometry import HUGE, Corners, Plane, pixels_within, plane_through, snap, snapped
from rasterizer.raster.jobs import level_of, mapping_of, number_of, pick_of, record_of, row_of, upright_of
from rasterizer.raster.paint.colors import first_color, is_white
from rasterizer.raster.place.matrix import moved, moved_point, scaled_size
from rasterizer.raster.place.submit import mark_bands, submit
from rasterizer.raster.records import CLAMP, Job, Record, Sampler
from rasterizer.raster.routes import BLIT, POLYGON, TRIMMED, UPRIGHT
from rasterizer.simd import F64x2, F64x4

TRIM_SHRINK = 4.0  # Bounds how far snapping can move a sample, which the hull's margin must cover.
TEXEL_TIE = 2.0**-11  # In texels: more than float32 loses of a coordinate below 4,096.
NEAR = 1e9  # An unturned sprite that reaches further is placed as a turned one is, with care for overflow.

swapped = simd.shuffle([1, 0])
_triangle_x = simd.shuffle([0, 2, 4, 4])
_triangle_y = simd.shuffle([1, 3, 5, 5])
_twice = simd.shuffle([0, 1, 0, 1])
_near_sides = simd.shuffle([0, 1])
_far_sides = simd.shuffle([2, 3])
_box_x = simd.shuffle([0, 2, 2, 0])
_box_y = simd.shuffle([1, 1, 3, 3])


class Window(NamedTuple):
    """What a shape shows of the texture, or for a smooth shape, of its level. Pairs follow the texture's axes."""

    start: F64x2
    size: F64x2
    low: F64x2  # The texels that its samples are held to.
    high: F64x2
    is_within_texture: bool


@inline
def _set_level(job: Job, shape: int) -> None:
    picks = job.mipmaps.picks
    record_of(job, shape).source.level = simd.get(picks, row_of(job, picks, shape))


@inline
def _texture_size(job: Job, shape: int) -> F64x2:
    if job.material.is_smooth:
        return simd.load(level_of(job, shape).size, 0, 2)
    return simd.lanes_of(float64, job.material.sampler.width, job.material.sampler.height)


@inline
def _held(job: Job, texel: F64x2, whole: F64x2) -> F64x2:
    return simd.clamp(texel, 0, whole - 1) if job.material.sampler.wrap == CLAMP else texel


@inline
def _nudge(job: Job, steps: F64x2) -> F64x2:
    """What to take off texel coordinates, given how they change across the screen, or else down it."""
    if job.material.sampler.is_linear:
        return simd.splat(0.5, float64, 2)
    # A centre on the edge between two texels takes the one to its right, or below, however the texture is turned.
    return simd.select(steps < 0, simd.splat(TEXEL_TIE, float64, 2), 0)


@inline
def _set_mapping(job: Job, shape: int, plane: Plane, low: F64x2, high: F64x2) -> None:
    mapping = mapping_of(job, shape)
    simd.store(mapping.origin, 0, plane.origin - _nudge(job, simd.select(plane.per_x == 0, plane.per_y, plane.per_x)))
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
def _window_of(job: Job, shape: int, region: Record) -> Window:
    start, size = simd.load(region.start, 0, 2), simd.load(region.size, 0, 2)
    if region.is_turned:
        size = swapped(size)
    whole = _texture_size(job, shape)
    if record_of(job, shape).source.level:
        level = level_of(job, shape)
        # Dividing last keeps a region from passing its level's last texel by a rounding.
        ends = simd.join(start, start + size) - _twice(simd.load(level.corner, 0, 2))
        ends = ends * _twice(whole) / _twice(simd.load(level.length, 0, 2))
        start = _near_sides(ends)
        size = _far_sides(ends) - start
    start = start - _whole_periods(start, whole, job.material.sampler)
    low, high = simd.floor(start), simd.ceil(start + size) - 1
    is_within_texture = not simd.bits((low < 0) | (high >= whole))
    return Window(start, size, _held(job, low, whole), _held(job, high, whole), is_within_texture)


@inline
def _fitted_triangle(quad: F64x4) -> F64x4:
    """Snapping bends a parallelogram a little. These are corners 0, 1, 3 and 3 of the one that fits it best."""
    bend = (simd.lane(quad, 0) - simd.lane(quad, 1) + simd.lane(quad, 2) - simd.lane(quad, 3)) * 0.25
    last = simd.lane(quad, 3) + bend
    return simd.lanes_of(float64, simd.lane(quad, 0) - bend, simd.lane(quad, 1) + bend, last, last)


@inline
def _allows_fast_route(job: Job, window: Window) -> bool:
    return job.material.is_fast and not job.material.sharpens and window.is_within_texture


@inline
def _submit_mapped(job: Job, shape: int, corners: Corners, plane: Plane, window: Window) -> int:
    _set_mapping(job, shape, plane, window.low, window.high)
    is_tiny = simd.bits(simd.absolute(plane.per_x) + simd.absolute(plane.per_y) > TRIM_SHRINK)
    return submit(job, shape, corners, TRIMMED if _allows_fast_route(job, window) and not is_tiny else POLYGON)


@inline
def _is_blit(sides: F64x4, region: F64x4, sampler: Sampler) -> bool:
    """Whole texels of the texture land one to one on pixels. Both vectors hold left, top, right and bottom."""
    shift = sides - region
    size = simd.lanes_of(float64, sampler.width, sampler.height, sampler.width, sampler.height)
    fits = (shift == _twice(_far_sides(shift))) & (region == simd.floor(region)) & (region >= 0) & (region <= size)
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
    record_of(job, shape).source.first_texel = simd.lane(texel, 1) * sampler.stride + simd.lane(texel, 0)
    return mark_bands(job, shape, simd.convert(box, int32), BLIT, True)


@inline
def _submit_upright(job: Job, shape: int, sides: F64x4, origin: F64x2, step: F64x2, window: Window) -> int:
    near, far = _near_sides(sides), _far_sides(sides)
    extent = simd.join(simd.minimum(near, far), simd.maximum(near, far))
    pixels = pixels_within(extent, job.material.is_smooth)
    sprite = upright_of(job, shape)
    simd.store(sprite.origin, 0, origin - _nudge(job, step))
    simd.store(sprite.step, 0, step)
    simd.store(sprite.low, 0, simd.convert(window.low, float32))
    simd.store(sprite.high, 0, simd.convert(window.high, float32))
    # A pixel's centre is a whole number, so its corner lies half a pixel before that.
    simd.store(sprite.sides, 0, simd.convert(extent - (simd.convert(_twice(pixels), float64) - 0.5), float32))
    return mark_bands(job, shape, pixels, UPRIGHT, not simd.bits(near == far))


@inline
def _place_unturned(job: Job, shape: int, sides: F64x4, window: Window) -> int:
    """`sides` are those that the window's left, top, right and bottom land on."""
    material = job.material
    if material.skips_queue and not material.is_smooth and is_white(job, first_color(job, shape)):
        texels = simd.join(window.start, window.start + window.size)
        if _is_blit(sides, texels, material.sampler):
            return _submit_blit(job, shape, sides, texels)
    near = _near_sides(sides)
    # One division gives both the texels to a pixel, and the texels from the screen's origin to the near sides.
    quotients = simd.join(window.size, window.size * near) / _twice(_far_sides(sides) - near)
    origin, step = window.start - _far_sides(quotients), _near_sides(quotients)
    if material.skips_queue and _allows_fast_route(job, window):
        return _submit_upright(job, shape, sides, origin, step, window)
    plane = Plane(origin, step * simd.lanes_of(float64, 1, 0), step * simd.lanes_of(float64, 0, 1))
    return _submit_mapped(job, shape, Corners(_box_x(sides), _box_y(sides)), plane, window)


@inline
def _place_turned(job: Job, shape: int, corners: Corners, window: Window, is_stored_turned: bool) -> int:
    across = window.size * simd.lanes_of(float64, 1, 0)
    down = window.size * simd.lanes_of(float64, 0, 1)
    origin = window.start
    if is_stored_turned:
        origin, across, down = origin + across, down, across * -1
    fitted = Corners(_fitted_triangle(corners.x), _fitted_triangle(corners.y))
    return _submit_mapped(job, shape, corners, plane_through(fitted, origin, origin + across, origin + down), window)


@inline
def sprite_scale(sizes: Array, sprite: int) -> F64x2:
    row = min(sprite, len(sizes) - 1)
    total_bytes = 4 * sizes.size  # Here `size` counts words.
    has_two_columns = total_bytes > len(sizes) * sizes.itemsize
    if has_two_columns:
        return simd.load_numbers(sizes, 2 * row, 2)
    return simd.splat(simd.lane(simd.load_numbers(sizes, row, 1), 0), float64, 2)


@inline
def _place_sprite(job: Job, shape: int, region: Record, window: Window) -> int:
    scale = scaled_size(job.matrix, sprite_scale(job.columns.sizes, shape + job.offset), simd.load(region.unit, 0, 2))
    size = simd.clamp(simd.load(region.size, 0, 2) * scale, -HUGE, HUGE)
    reach = (simd.lanes_of(float64, 0, 0, 1, 1) - _twice(simd.load(region.anchor, 0, 2))) * _twice(size)
    position = moved_point(job.matrix, simd.load_numbers(job.columns.points, 2 * (shape + job.offset), 2))
    angle = number_of(job, job.columns.angles, shape) + job.matrix.angle

    sides = reach + _twice(position)
    if angle == 0 and not region.is_turned and simd.bits(simd.absolute(sides) < NEAR) == 0b1111:
        return _place_unturned(job, shape, snap(sides, job.material.subpixels), window)
    reach = simd.clamp(reach, -HUGE, HUGE)
    x, y = simd.turned(_box_x(reach), _box_y(reach), math.cos(angle), math.sin(angle))
    corners = snapped(Corners(x + simd.lane(position, 0), y + simd.lane(position, 1)), job.material.subpixels)
    return _place_turned(job, shape, corners, window, region.is_turned != 0)


@kernel
def place_sprites(job: Job, first: int, stop: int) -> int:
    _set_level(job, first)
    region = simd.record_at(job.columns.regions, pick_of(job, first))
    window = _window_of(job, first, region)
    work = 0
    for shape in range(first, stop):
        _set_level(job, shape)
        if len(job.columns.picks) > 1 or len(job.mipmaps.picks) > 1:
            region = simd.record_at(job.columns.regions, pick_of(job, shape))
            window = _window_of(job, shape, region)
        work += _place_sprite(job, shape, region, window)
    return work


@inline
def _map_triangle(job: Job, shape: int, corners: Corners) -> None:
    _set_level(job, shape)
    size = _texture_size(job, shape)
    at = 6 * (shape + job.offset)
    a = simd.load_numbers(job.columns.uvs, at, 2) * size
    b = simd.load_numbers(job.columns.uvs, at + 2, 2) * size
    c = simd.load_numbers(job.columns.uvs, at + 4, 2) * size
    shift = _whole_periods(a, size, job.material.sampler)
    limit = simd.splat(2.0**30, float64, 2)
    plane = plane_through(corners, a - shift, b - shift, c - shift)
    _set_mapping(job, shape, plane, _held(job, limit * -1, size), _held(job, limit, size))


@kernel
def place_triangles(job: Job, first: int, stop: int) -> int:
    work = 0
    for shape in range(first, stop):
        points = simd.load_numbers(job.columns.points, 6 * (shape + job.offset), 6)
        corners = moved(job.matrix, Corners(_triangle_x(points), _triangle_y(points)))
        corners = snapped(corners, job.material.subpixels)
        if job.material.is_textured:
            _map_triangle(job, shape, corners)
        work += submit(job, shape, corners, POLYGON)
    return work
