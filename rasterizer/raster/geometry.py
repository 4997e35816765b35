"""Snapping, bounds and interpolation, on vectors that hold the four corners of a shape."""

from typing import NamedTuple

from numpy import float64, int32, int64

from rasterizer.jit.kernel import inline
from rasterizer.raster.records import MAX_SIDE, Box, Job, Record
from rasterizer.simd.lanes import (
    Lanes,
    absolute,
    bits,
    ceil,
    convert,
    lane,
    lanes_of,
    maximum,
    minimum,
    rint,
    select,
    shuffle,
)
from rasterizer.simd.memory import get, load, record_at
from rasterizer.simd.pixels import clamp

HUGE = 1e307  # Sums of a few such lengths are finite.
FAR = 1e100  # Products of two such coordinates are finite.
OFF_SCREEN = 1e30
SUBPIXELS = 256.0  # As on GPUs.
FINE_SUBPIXELS = 65536.0  # So that a smooth shape keeps its area, however small it is.

following = shuffle([1, 2, 3, 0])
_opposite = shuffle([2, 3, 0, 1])
_firsts = shuffle([0, 4, 2, 6])
_seconds = shuffle([1, 5, 3, 7])
_low_and_high = shuffle([0, 1, 4, 5])


class Corners(NamedTuple):
    """A convex shape, in order round it. A triangle repeats its last corner."""

    x: Lanes
    y: Lanes


class Plane(NamedTuple):
    """Values that vary over the screen as origin + x * per_x + y * per_y."""

    origin: Lanes
    per_x: Lanes
    per_y: Lanes


@inline
def snap(coordinates: Lanes, subpixels: float) -> Lanes:
    """To a power of two's fraction of a pixel, with pixel centres on whole numbers."""
    return rint(coordinates * subpixels) * (1 / subpixels) - 0.5


@inline
def snapped(job: Job, x: Lanes, y: Lanes) -> Corners:
    reach = maximum(absolute(x), absolute(y))
    if bits(reach > FAR):
        # Pull far corners in along their direction. Each moves the same way in every shape that shares it.
        scale = FAR / clamp(reach, FAR, HUGE)
        near_x, near_y = clamp(x, -OFF_SCREEN, OFF_SCREEN), clamp(y, -OFF_SCREEN, OFF_SCREEN)
        x, y = clamp(x, -HUGE, HUGE) * scale, clamp(y, -HUGE, HUGE) * scale
        x, y = select(absolute(x) > OFF_SCREEN, x, near_x), select(absolute(y) > OFF_SCREEN, y, near_y)
    return Corners(snap(x, job.material.subpixels), snap(y, job.material.subpixels))


@inline
def corners_at(job: Job, shape: int) -> Corners:
    outline = record_at(job.workspace.outlines, shape)
    return Corners(load(outline.x, 0, 4), load(outline.y, 0, 4))


@inline
def level_of(job: Job, shape: int) -> Record:
    return record_at(job.levels, get(job.picks, min(shape + job.offset, len(job.picks) - 1)))


@inline
def crosses(corners: Corners) -> Lanes:
    """The cross product of each corner with the next: exact within 2**17 pixels, and sound with far corners."""
    return corners.x * following(corners.y) - corners.y * following(corners.x)


@inline
def total(four: Lanes) -> float:
    pairs = four + _opposite(four)
    return float64(lane(pairs, 0) + lane(pairs, 1))


@inline
def extent_of(corners: Corners) -> Lanes:
    """Left, top, right and bottom."""
    first, second = _firsts(corners.x, corners.y), _seconds(corners.x, corners.y)
    low, high = minimum(first, second), maximum(first, second)
    return _low_and_high(minimum(low, _opposite(low)), maximum(high, _opposite(high)))


@inline
def is_box(corners: Corners) -> bool:
    """The first edge runs across, the second runs up or down, and so on."""
    return bool(bits(corners.y == following(corners.y)) == 0b0101 and bits(corners.x == following(corners.x)) == 0b1010)


@inline
def bounds(corners: Corners, is_smooth: bool) -> Lanes:
    """The pixels with their centres in a shape's extent, or with any part if it is smooth, on the largest target."""
    extent = extent_of(corners)
    if is_smooth:
        extent = extent + lanes_of(float64, -0.5 + 1e-9, -0.5 + 1e-9, 0.5, 0.5)
    return convert(ceil(clamp(extent, 0, MAX_SIDE)), int32)


@inline
def box_of(sides: Lanes) -> Box:
    wide = convert(sides, int64)
    return Box(lane(wide, 0), lane(wide, 1), lane(wide, 2), lane(wide, 3))


@inline
def intersect(a: Box, b: Box) -> Box:
    return Box(max(a.left, b.left), max(a.top, b.top), min(a.right, b.right), min(a.bottom, b.bottom))


@inline
def plane_through(triangle: Corners, first: Lanes, second: Lanes, third: Lanes) -> Plane:
    """The plane with these values at a triangle's corners. Dividing last keeps whole-number slopes exact."""
    cross = crosses(triangle)
    area = total(cross)
    dx, dy = following(triangle.x) - triangle.x, following(triangle.y) - triangle.y
    # A corner's weight is the function of the edge opposite it: edge 3 for the second corner, edge 0 for the third.
    to_second, to_third = second - first, third - first
    return Plane(
        first + (to_second * lane(cross, 3) + to_third * lane(cross, 0)) / area,
        (to_second * lane(dy, 3) + to_third * lane(dy, 0)) / -area,
        (to_second * lane(dx, 3) + to_third * lane(dx, 0)) / area,
    )
