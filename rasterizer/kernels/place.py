"""Place: turn each primitive into a snapped outline, choose its route, and mark the bands that it reaches.

Each kernel takes the arrays of one slice, and returns the work that its run of them holds, in pixels.
"""

import math
from typing import NamedTuple

from numpy import float32, float64, int16, int32

from rasterizer.kernels.geometry import (
    FAR,
    HUGE,
    Corners,
    Plane,
    bounds,
    box_of,
    crosses,
    following,
    intersect,
    plane_through,
    snap,
    snapped,
    total,
)
from rasterizer.kernels.jit import inline, kernel
from rasterizer.kernels.lanes import (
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
from rasterizer.kernels.layout import (
    BLIT,
    BOX,
    CLAMP,
    DISC,
    MAX_SIDE,
    POLYGON,
    RING,
    TRIMMED,
    UPRIGHT,
    Array,
    Bands,
    Box,
    Sampler,
    Shapes,
)
from rasterizer.kernels.memory import get, load, put, store
from rasterizer.kernels.pixels import clamp

SETUP_WORK = 256  # Setting a shape up costs about as much as this many fragments.
UPRIGHT_SHRINK = 2.0  # Tuned: with more texels than this to a pixel, filtering whole texel rows is wasteful.
TRIM_SHRINK = 4.0  # Bounds how far snapping can move a sample, which the hull's margin must cover.
TEXEL_TIE = 2.0**-11  # In texels: more than float32 loses of a coordinate below 4,096.
LINE_GUARD = 1e9  # Beyond this a line's width is lost in rounding, so its ends are drawn in.

_triangle_x = shuffle([0, 2, 4, 4])
_triangle_y = shuffle([1, 3, 5, 5])
_first_and_third, _end_to_end, _far_sides = shuffle([0, 4, 2, 6]), shuffle(range(4)), shuffle([2, 3, 2, 3])
_swapped = shuffle([1, 0])


class Run(NamedTuple):
    """One thread's share of a slice. `start` is a multiple of 64, so that no two threads share a word of the bins."""

    bands: Bands
    shapes: Shapes
    start: int
    stop: int
    fast: bool
    ink: Box  # The texels that a blit must copy. It is empty unless they are in the target's format, and untinted.


class SpriteArrays(NamedTuple):
    """An array of one row serves all sprites. `frames` picks the rows of the last three."""

    positions: Array
    scales: Array
    rotations: Array
    frames: Array
    regions: Array  # x, y in the texture; width and height when upright.
    anchors: Array
    turned: Array  # The region is stored a quarter turn clockwise.


@inline
def _row(array: Array, index: int) -> int:
    return min(index, len(array) - 1)


@inline
def _submit(run: Run, shape: int, corners: Corners, route: int) -> int:
    if route <= TRIMMED:
        store(run.shapes.outlines, 8 * shape, corners.x)
        store(run.shapes.outlines, 8 * shape + 4, corners.y)
    return _bin(run, shape, bounds(corners), route, total(crosses(corners)) != 0)


@inline
def _bin(run: Run, shape: int, sides: Lanes, route: int, has_area: bool) -> int:
    bands, bins = run.bands, run.shapes.bins
    group = (shape >> 6) * bands.total
    if shape & 63 == 0:
        for band in range(bands.total):
            put(bins, group + band, 0)
    put(run.shapes.routes, shape, route)
    store(run.shapes.extents, 8 * shape, convert(sides, int16))
    box = intersect(box_of(sides), bands.clip)
    if box.left >= box.right or box.top >= box.bottom or not has_area:
        return 0
    # Most shapes reach one band or two: marking both ends first spares them a branch that cannot be predicted.
    top, bottom, bit = group + (box.top >> bands.shift), group + ((box.bottom - 1) >> bands.shift), 1 << (shape & 63)
    put(bins, top, get(bins, top) | bit)
    put(bins, bottom, get(bins, bottom) | bit)
    while top + 1 < bottom:
        top += 1
        put(bins, top, get(bins, top) | bit)
    return SETUP_WORK + (box.right - box.left) * (box.bottom - box.top)


@inline
def _is_box(corners: Corners) -> bool:
    """The first edge runs across, the second runs up or down, and so on."""
    return bool(bits(corners.y == following(corners.y)) == 0b0101 and bits(corners.x == following(corners.x)) == 0b1010)


@inline
def _set_mapping(run: Run, shape: int, plane: Plane, low: Lanes, high: Lanes, sampler: Sampler) -> None:
    if sampler.wrap == CLAMP:
        last = lanes_of(float64, sampler.width - 1, sampler.height - 1)
        low, high = clamp(low, 0, last), clamp(high, 0, last)
    # A centre on the edge between two texels takes the one to its right, or below, however the texture is turned.
    runs_back = select(plane.per_x == 0, plane.per_y, plane.per_x) < 0
    nudge = splat(0.5, float64, 2) if sampler.linear else select(runs_back, splat(TEXEL_TIE, float64, 2), 0)
    mapping = run.shapes.mappings[shape]
    store(mapping.origin, 0, plane.origin - nudge)
    store(mapping.per_x, 0, plane.per_x)
    store(mapping.per_y, 0, plane.per_y)
    store(mapping.low, 0, convert(low, float32))
    store(mapping.high, 0, convert(high, float32))


@inline
def _whole_periods(texel: Lanes, sampler: Sampler) -> Lanes:
    """How far to move a shape's texel coordinates towards 0, where float32 is finest, without changing a sample."""
    period = lanes_of(float64, sampler.width, sampler.height) * 2
    return rint(texel / period) * period if sampler.wrap != CLAMP else period * 0


@inline
def _fitted_triangle(quad: Lanes) -> Lanes:
    """Snapping bends a parallelogram a little. These are corners 0, 1, 3 and 3 of the one that fits it best."""
    bend = (lane(quad, 0) - lane(quad, 1) + lane(quad, 2) - lane(quad, 3)) * 0.25
    return lanes_of(float64, lane(quad, 0) - bend, lane(quad, 1) + bend, lane(quad, 3) + bend, lane(quad, 3) + bend)


@inline
def _sprite_route(corners: Corners, plane: Plane, low: Lanes, high: Lanes, sampler: Sampler) -> int:
    if bits(low < 0) or bits(high >= lanes_of(float64, sampler.width, sampler.height)):
        return POLYGON
    shrink = absolute(plane.per_x) + absolute(plane.per_y)
    if _is_box(corners) and lane(plane.per_x, 1) == 0 and bits(shrink > UPRIGHT_SHRINK) == 0:
        return UPRIGHT
    return POLYGON if bits(shrink > TRIM_SHRINK) else TRIMMED


@inline
def _is_blit(sides: Lanes, region: Lanes, sampler: Sampler) -> bool:
    """Whole texels of the texture land one to one on pixels. Both vectors hold left, top, right and bottom."""
    shift, size = sides - region, lanes_of(float64, sampler.width, sampler.height, sampler.width, sampler.height)
    fits = (shift == _far_sides(shift)) & (region == floor(region)) & (region >= 0) & (size >= region)
    return bool(bits(fits) == 0b1111 and (not sampler.linear or bits(ceil(shift) - shift == 0.5) == 0b1111))


@inline
def _submit_blit(run: Run, shape: int, sides: Lanes, region: Lanes) -> int:
    ink, shift = run.ink, ceil(sides - region)
    low, high = lanes_of(float64, ink.left, ink.top, 0, 0), lanes_of(float64, MAX_SIDE, MAX_SIDE, ink.right, ink.bottom)
    box = clamp(clamp(region, low, high) + shift, 0, MAX_SIDE)
    work = _bin(run, shape, convert(box, int32), BLIT, True)
    store(run.shapes.extents, 8 * shape + 4, convert(convert(clamp(box - shift, 0, MAX_SIDE), int32), int16))
    return work


@kernel
def place_sprites(run: Run, sprites: SpriteArrays, sampler: Sampler) -> int:
    work = 0
    for shape in range(run.start, run.stop):
        frame = get(sprites.frames, _row(sprites.frames, shape))
        region = 4 * _row(sprites.regions, frame)
        start = convert(load(sprites.regions, region, 2), float64)
        start = start - _whole_periods(start, sampler)
        size = convert(load(sprites.regions, region + 2, 2), float64)
        anchor = load(sprites.anchors, 2 * _row(sprites.anchors, frame), 2)
        columns = sprites.scales.shape[1]
        row = columns * _row(sprites.scales, shape)
        scale = lanes_of(float64, get(sprites.scales, row), get(sprites.scales, row + columns - 1))
        extent = clamp(size * scale, -HUGE, HUGE)
        x = clamp((lanes_of(float64, 0, 1, 1, 0) - lane(anchor, 0)) * lane(extent, 0), -HUGE, HUGE)
        y = clamp((lanes_of(float64, 0, 0, 1, 1) - lane(anchor, 1)) * lane(extent, 1), -HUGE, HUGE)
        angle = get(sprites.rotations, _row(sprites.rotations, shape))
        if angle != 0:
            cos, sin = math.cos(angle), math.sin(angle)
            x, y = x * cos - y * sin, x * sin + y * cos
        corners = snapped(x + get(sprites.positions, 2 * shape), y + get(sprites.positions, 2 * shape + 1))
        turned = get(sprites.turned, _row(sprites.turned, frame))
        if run.ink.right and angle == 0 and not turned:
            sides, texels = _first_and_third(corners.x, corners.y), _end_to_end(start, start + size)
            if _is_blit(sides, texels, sampler):
                work += _submit_blit(run, shape, sides, texels)
                continue

        origin, across, down = start, size * lanes_of(float64, 1, 0), size * lanes_of(float64, 0, 1)
        if turned:
            origin, across, down, size = start + _swapped(down), _swapped(across), _swapped(down) * -1, _swapped(size)
        fitted = Corners(_fitted_triangle(corners.x), _fitted_triangle(corners.y))
        plane = plane_through(fitted, origin, origin + across, origin + down)
        low, high = floor(start), ceil(start + size) - 1
        _set_mapping(run, shape, plane, low, high, sampler)
        work += _submit(run, shape, corners, _sprite_route(corners, plane, low, high, sampler) if run.fast else POLYGON)
    return work


@kernel
def place_triangles(run: Run, vertices: Array, uvs: Array, sampler: Sampler) -> int:
    work = 0
    size = lanes_of(float64, sampler.width, sampler.height)
    for shape in range(run.start, run.stop):
        at = 6 * shape
        points = load(vertices, at, 6)
        corners = snapped(_triangle_x(points), _triangle_y(points))
        if sampler.width:
            first, second, third = load(uvs, at, 2) * size, load(uvs, at + 2, 2) * size, load(uvs, at + 4, 2) * size
            shift, limit = _whole_periods(first, sampler), splat(2.0**30, float64, 2)
            plane = plane_through(corners, first - shift, second - shift, third - shift)
            _set_mapping(run, shape, plane, limit * -1, limit, sampler)
        work += _submit(run, shape, corners, POLYGON)
    return work


@kernel
def place_rects(run: Run, rects: Array) -> int:
    work = 0
    for shape in range(run.start, run.stop):
        rect = load(rects, 4 * shape, 4)
        x = lanes_of(float64, 0, 1, 1, 0) * lane(rect, 2) + lane(rect, 0)
        y = lanes_of(float64, 0, 0, 1, 1) * lane(rect, 3) + lane(rect, 1)
        corners = Corners(snap(clamp(x, -1, MAX_SIDE + 1)), snap(clamp(y, -1, MAX_SIDE + 1)))
        work += _submit(run, shape, corners, BOX if run.fast else POLYGON)
    return work


@kernel
def place_lines(run: Run, segments: Array, widths: Array) -> int:
    work = 0
    for shape in range(run.start, run.stop):
        ends = clamp(load(segments, 4 * shape, 4), -HUGE, HUGE)
        x0, y0, x1, y1 = lane(ends, 0), lane(ends, 1), lane(ends, 2), lane(ends, 3)
        length = math.hypot(x1 - x0, y1 - y0)
        cos, sin = ((x1 - x0) / length, (y1 - y0) / length) if length else (0.0, 0.0)
        if length > LINE_GUARD:
            # The end nearer the origin tells best how far from it the line passes.
            miss = y0 * cos - x0 * sin if abs(x0) + abs(y0) < abs(x1) + abs(y1) else y1 * cos - x1 * sin
            if x0 * cos + y0 * sin < -LINE_GUARD < x1 * cos + y1 * sin:
                x0, y0 = -LINE_GUARD * cos - miss * sin, -LINE_GUARD * sin + miss * cos
            if x0 * cos + y0 * sin < LINE_GUARD < x1 * cos + y1 * sin:
                x1, y1 = LINE_GUARD * cos - miss * sin, LINE_GUARD * sin + miss * cos
        side = lanes_of(float64, -0.5, -0.5, 0.5, 0.5) * get(widths, _row(widths, shape))
        x = lanes_of(float64, x0, x1, x1, x0) - side * sin
        y = lanes_of(float64, y0, y1, y1, y0) + side * cos
        work += _submit(run, shape, snapped(x, y), POLYGON)
    return work


@kernel
def place_circles(run: Run, centers: Array, radii: Array, outline: bool) -> int:
    work = 0
    for shape in range(run.start, run.stop):
        x, y, radius = get(centers, 2 * shape), get(centers, 2 * shape + 1), get(radii, _row(radii, shape))
        # Seen from so far, the screen is a point, which shrinking about it leaves inside or outside.
        circle = snap(lanes_of(float64, x, y, radius, 0) * (FAR / max(abs(x), abs(y), radius, FAR)))
        circle = circle + lanes_of(float64, 0, 0, 0.5, 0)
        around = lanes_of(float64, -1, 1, 1, -1) * lane(circle, 2), lanes_of(float64, -1, -1, 1, 1) * lane(circle, 2)
        extent = Corners(around[0] + lane(circle, 0), around[1] + lane(circle, 1))
        work += _submit(run, shape, extent, RING if outline else DISC)
        store(run.shapes.outlines, 8 * shape, circle)
    return work
