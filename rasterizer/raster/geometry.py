"""Snapping, bounds and interpolation, on vectors that hold the four corners of a shape."""

from typing import NamedTuple

from numpy import float64, int32, int64

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.records import Box
from rasterizer.simd import F64x2, F64x4, I32x4, Vector

HUGE = 1e307  # Sums of a few such lengths are finite.
FAR = 1e100  # Products of two such coordinates are finite.
OFF_SCREEN = 1e30
SUBPIXELS = 256.0  # As on GPUs.
FINE_SUBPIXELS = 65536.0  # So that a smooth shape keeps its area, however small it is.

following = simd.shuffle([1, 2, 3, 0])
opposite = simd.shuffle([2, 3, 0, 1])
_firsts = simd.shuffle([0, 4, 2, 6])
_seconds = simd.shuffle([1, 5, 3, 7])
_low_and_high = simd.shuffle([0, 1, 4, 5])


class Corners(NamedTuple):
    """A convex shape, in order round it. A triangle repeats its last corner."""

    x: F64x4
    y: F64x4


class Plane(NamedTuple):
    """Values that vary over the screen as origin + x * per_x + y * per_y."""

    origin: Vector
    per_x: Vector
    per_y: Vector


@inline
def snap(coordinates: F64x4, subpixels: float) -> F64x4:
    """To a power of two's fraction of a pixel, with pixel centres on whole numbers."""
    return simd.rint(coordinates * subpixels) * (1 / subpixels) - 0.5


@inline
def _pulled_in(coordinates: F64x4, scale: F64x4) -> F64x4:
    far = simd.clamp(coordinates, -HUGE, HUGE) * scale
    return simd.select(simd.absolute(far) > OFF_SCREEN, far, simd.clamp(coordinates, -OFF_SCREEN, OFF_SCREEN))


@inline
def snapped(corners: Corners, subpixels: float) -> Corners:
    x, y = corners
    reach = simd.maximum(simd.absolute(x), simd.absolute(y))
    if simd.bits(reach > FAR):
        # Pull far corners in along their direction. Each moves the same way in every shape that shares it.
        scale = FAR / simd.clamp(reach, FAR, HUGE)
        x, y = _pulled_in(x, scale), _pulled_in(y, scale)
    return Corners(snap(x, subpixels), snap(y, subpixels))


@inline
def rectangle(corner: F64x2, size: F64x2) -> Corners:
    x = simd.lanes_of(float64, 0, 1, 1, 0) * simd.lane(size, 0) + simd.lane(corner, 0)
    y = simd.lanes_of(float64, 0, 0, 1, 1) * simd.lane(size, 1) + simd.lane(corner, 1)
    return Corners(x, y)


@inline
def edge_vectors(corners: Corners) -> tuple[F64x4, F64x4]:
    """From each corner to the next."""
    return following(corners.x) - corners.x, following(corners.y) - corners.y


@inline
def crosses(corners: Corners) -> F64x4:
    """The cross product of each corner with the next: exact within 2**17 pixels, and sound with far corners."""
    return corners.x * following(corners.y) - corners.y * following(corners.x)


@inline
def total(four: F64x4) -> float:
    pairs = four + opposite(four)
    return float64(simd.lane(pairs, 0) + simd.lane(pairs, 1))


@inline
def extent_of(corners: Corners) -> F64x4:
    """Left, top, right and bottom."""
    first = _firsts(corners.x, corners.y)
    second = _seconds(corners.x, corners.y)
    low = simd.minimum(first, second)
    high = simd.maximum(first, second)
    return _low_and_high(simd.minimum(low, opposite(low)), simd.maximum(high, opposite(high)))


@inline
def is_box(corners: Corners) -> bool:
    """The first edge runs across, the second runs up or down, and so on."""
    level = simd.bits(corners.y == following(corners.y))
    upright = simd.bits(corners.x == following(corners.x))
    return bool(level == 0b0101 and upright == 0b1010)


@inline
def is_triangle(corners: Corners) -> bool:
    is_repeated = (corners.x == following(corners.x)) & (corners.y == following(corners.y))
    return bool(simd.bits(is_repeated) & 0b0100)


@inline
def pixels_within(extent: F64x4, is_smooth: bool) -> I32x4:
    """Those with their centres in a shape's extent, or with any part if it is smooth, on the largest target."""
    if is_smooth:
        extent = extent + simd.lanes_of(float64, -0.5 + 1e-9, -0.5 + 1e-9, 0.5, 0.5)
    return simd.convert(simd.ceil(simd.clamp(extent, 0, MAX_SIDE)), int32)


@inline
def box_of(sides: Vector) -> Box:
    wide = simd.convert(sides, int64)
    return Box(simd.lane(wide, 0), simd.lane(wide, 1), simd.lane(wide, 2), simd.lane(wide, 3))


@inline
def intersect(a: Box, b: Box) -> Box:
    return Box(max(a.left, b.left), max(a.top, b.top), min(a.right, b.right), min(a.bottom, b.bottom))


@inline
def is_empty(box: Box) -> bool:
    return box.left >= box.right or box.top >= box.bottom


@inline
def plane_through(triangle: Corners, first: Vector, second: Vector, third: Vector) -> Plane:
    """The plane with these values at a triangle's corners. Dividing last keeps whole-number slopes exact."""
    cross = crosses(triangle)
    area = total(cross)
    dx, dy = edge_vectors(triangle)
    # A corner's weight is the function of the edge opposite it: edge 3 for the second corner, edge 0 for the third.
    to_second, to_third = second - first, third - first
    return Plane(
        first + (to_second * simd.lane(cross, 3) + to_third * simd.lane(cross, 0)) / area,
        (to_second * simd.lane(dy, 3) + to_third * simd.lane(dy, 0)) / -area,
        (to_second * simd.lane(dx, 3) + to_third * simd.lane(dx, 0)) / area,
    )
