"""Anti-aliasing: the share of a pixel that a shape covers, worked out for 16 pixels at a time.

A `set_` function writes a shape's terms into `sides`, and the matching function reads them. All count from the
corner of the shape's extent, which keeps float32 precise and does not depend on a clip. There, pixel (x, y) is the
square from x to x + 1 and from y to y + 1.
"""

import math

from numpy import float32, float64, int32, uint32

from rasterizer.jit.kernel import inline
from rasterizer.raster.geometry import OFF_SCREEN, Corners, crosses, extent_of, following, total
from rasterizer.raster.records import MAX_SIDE, Array, Box, Record
from rasterizer.simd.lanes import (
    Lanes,
    absolute,
    bits,
    convert,
    lanes_of,
    maximum,
    minimum,
    select,
    splat,
    sqrt,
    view,
)
from rasterizer.simd.memory import get, store
from rasterizer.simd.pixels import clamp, for_each_channel, mix

NOISE = 2.0**-18  # What float32 may leave of a sum that is truly 0.
NEARLY_WHOLE = 1 - 2.0**-12
SQUARE_RADIUS = 0.97  # Tuned: a smaller disc is too curved for the formula, and counts as a square of its area.
SLAB_LENGTH = 12  # From this length on, the corners of two slabs put the total light out by under 3%.
SLAB_LIMIT = 1e9  # A longer side may have been bent as its far corners were pulled in.

_X, _START, _END, _SLOPE = 0, 4, 8, 12  # Of a polygon's four edges. Each has its x at its start.
_RADIUS, _CENTER_X, _CENTER_Y, _DEPTH = 4, 5, 6, 7  # Of a disc, after the sides of its square.
DISC_TERMS = 8
_NORMAL_X, _NORMAL_Y, _OFFSET = 0, 4, 8  # Of the four edges of two slabs. Normals point inwards.


@inline
def _singles(values: Lanes) -> Lanes:
    return convert(clamp(values, -OFF_SCREEN, OFF_SCREEN), float32)


@inline
def _cleaned(coverage: Lanes) -> Lanes:
    return select(coverage > NEARLY_WHOLE, 1, select(coverage > NOISE, coverage, 0))


@inline
def set_box(sides: Array, corners: Corners, extent: Box) -> None:
    corner = lanes_of(float64, extent.left, extent.top, extent.left, extent.top) - 0.5
    store(sides, 0, _singles(extent_of(corners) - corner))


@inline
def overlap(sides: Array, axis: int, pixel: Lanes) -> Lanes:
    """How much of each column (axis 0) or row (axis 1) lies in a box."""
    return maximum(minimum(pixel + 1, get(sides, axis + 2)) - maximum(pixel, get(sides, axis)), 0)


@inline
def box_coverage(sides: Array, x: Lanes, y: Lanes) -> Lanes:
    return overlap(sides, 0, x) * overlap(sides, 1, y)


@inline
def set_polygon(sides: Array, corners: Corners, extent: Box) -> None:
    """Each edge is cut off above and below the largest target, so that far corners cost no precision."""
    dx, dy = following(corners.x) - corners.x, following(corners.y) - corners.y
    inverse, y = select(dy == 0, 0, 1 / dy), clamp(corners.y, -1, MAX_SIDE)
    x = select(y == corners.y, corners.x, (crosses(corners) + y * dx) * inverse)
    store(sides, _X, _singles(x - (extent.left - 0.5)))
    store(sides, _START, _singles(y - (extent.top - 0.5)))
    store(sides, _END, _singles(following(y) - (extent.top - 0.5)))
    store(sides, _SLOPE, _singles(dx * inverse))


@inline
def polygon_coverage(sides: Array, x: Lanes, y: Lanes) -> Lanes:
    """Exact. Each edge adds the pixel's area to its right if it runs down, and takes that away if it runs up."""
    area = splat(0, float32, 16)
    for edge in range(4):
        top, bottom = get(sides, _START + edge), get(sides, _END + edge)
        if top == bottom:
            continue
        start, column = top - y, get(sides, _X + edge) - x
        enters, leaves = clamp(start, 0, 1), clamp(bottom - y, 0, 1)
        a, b = (
            column + (enters - start) * get(sides, _SLOPE + edge),
            column + (leaves - start) * get(sides, _SLOPE + edge),
        )
        # While it crosses the row, the edge runs from `low` to `high`. Left of the pixel it has all of the pixel's
        # width to its right, and within the pixel a trapezium.
        low, high = minimum(a, b), maximum(a, b)
        near, far = clamp(low, 0, 1), clamp(high, 0, 1)
        swept = maximum(minimum(high, 0) - low, 0) + (far - near) * (1 - (far + near) * 0.5)
        area = area + select(high > low, swept / (high - low), 1 - near) * (leaves - enters)
    return _cleaned(absolute(area))


@inline
def _past_half(depth: Lanes, steep: Lanes, shallow: Lanes, per_steep: Lanes, per_shallow: Lanes) -> Lanes:
    """What a straight edge covers of a pixel whose centre is `depth` inside it, less one half.

    `steep` and `shallow` are the larger and the smaller part of its normal. The share grows linearly with depth, but
    for the first and the last corner of the pixel, where it grows quadratically.
    """
    reach = clamp(depth, (steep + shallow) * -0.5, (steep + shallow) * 0.5)
    corner = reach - clamp(reach, (steep - shallow) * -0.5, (steep - shallow) * 0.5)
    return (reach - corner * absolute(corner) * (per_shallow * 0.5)) * per_steep


@inline
def set_slabs(sides: Array, corners: Corners, extent: Box) -> bool:
    """A parallelogram is where two slabs cross. Gives whether the shape is one, and long enough to be taken so."""
    dx, dy, cross = following(corners.x) - corners.x, following(corners.y) - corners.y, crosses(corners)
    lengths = sqrt(dx * dx + dy * dy)
    scale = (1.0 if total(cross) > 0 else -1.0) / lengths
    normal_x, normal_y = dy * scale * -1, dx * scale
    store(sides, _NORMAL_X, convert(normal_x, float32))
    store(sides, _NORMAL_Y, convert(normal_y, float32))
    store(sides, _OFFSET, _singles(cross * scale + normal_x * extent.left + normal_y * extent.top))
    return bool(bits(lengths > 0) == 0b1111 and bits(lengths > SLAB_LENGTH) and not bits(lengths > SLAB_LIMIT))


@inline
def _slab(sides: Array, edge: int, x: Lanes, y: Lanes) -> Lanes:
    across, down = get(sides, _NORMAL_X + edge), get(sides, _NORMAL_Y + edge)
    steep, shallow = max(abs(across), abs(down)), max(min(abs(across), abs(down)), float32(1e-4))
    along, shape = x * across + y * down, (steep, shallow, 1 / steep, 1 / shallow)
    near, far = along + get(sides, _OFFSET + edge), get(sides, _OFFSET + edge + 2) - along
    is_cut = minimum(near, far) < 0.71  # Half a pixel's diagonal.
    if not bits(is_cut):  # Most of a long line is far from both of its ends.
        return splat(1, float32, 16)
    return select(is_cut, _past_half(near, *shape) + _past_half(far, *shape), 1)


@inline
def slab_coverage(sides: Array, x: Lanes, y: Lanes) -> Lanes:
    """Exact but in the pixels at its corners, where it errs by a few hundredths, and several times quicker."""
    return _cleaned(_slab(sides, 0, x, y) * _slab(sides, 1, x, y))


@inline
def set_disc(sides: Array, circle: Record, inset: float, extent: Box) -> None:
    x, y, radius = circle.center_x - extent.left, circle.center_y - extent.top, max(circle.radius - inset, 0.0)
    half = radius * math.sqrt(math.pi) / 2
    store(sides, 0, _singles(lanes_of(float64, x - half, y - half, x + half, y + half) + 0.5))
    depth = ((radius - x) * (radius + x) - y * y) / radius
    store(sides, _RADIUS, _singles(lanes_of(float64, radius, x / radius, y / radius, depth)))


@inline
def disc_coverage(sides: Array, x: Lanes, y: Lanes) -> Lanes:
    """The rim counts as its tangent, moved in by as much as the arc falls short of that on average."""
    if get(sides, _RADIUS) < SQUARE_RADIUS:
        return box_coverage(sides, x, y)
    # In radii from the centre. The depth below the rim, r - d, is found as (r² - d²) / (r + d), which stays precise
    # on a disc far larger than the target.
    per_radius, center_x, center_y = 1 / get(sides, _RADIUS), get(sides, _CENTER_X), get(sides, _CENTER_Y)
    across, down = x * per_radius - center_x, y * per_radius - center_y
    distance = sqrt(across * across + down * down)
    depth = (get(sides, _DEPTH) - x * (across - center_x) - y * (down - center_y)) / (distance + 1) - per_radius / 24
    per_distance = 1 / maximum(distance, 1e-9)
    steep = maximum(maximum(absolute(across), absolute(down)) * per_distance, 0.7)
    shallow = maximum(minimum(absolute(across), absolute(down)) * per_distance, 1e-4)
    return _cleaned(_past_half(depth, steep, shallow, 1 / steep, 1 / shallow) + 0.5)


@inline
def partly_bytes(result: Lanes, dst: Lanes, coverage: Lanes) -> Lanes:
    """16 pixels, each moved that share of the way to the blended result."""
    return mix(result, dst, view(convert(coverage * 255 + 0.5, int32), uint32) << 24)


@inline
def partly_floats(result: Lanes, dst: Lanes, coverage: Lanes) -> Lanes:
    """The same for the first four."""
    share, old = for_each_channel(coverage), view(dst, float32)
    between = view(old + (view(result, float32) - old) * share, uint32)
    return select(share < 1, select(share > 0, between, dst), result)
