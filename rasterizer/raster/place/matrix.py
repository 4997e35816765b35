"""From a batch's own units to pixels. It happens as each primitive is placed, so moving a batch copies nothing."""

from numpy import float32, float64

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.geometry import HUGE, Corners
from rasterizer.raster.records import Matrix
from rasterizer.simd import F64x2


@inline
def _rounded(matrix: Matrix, values: F64x2) -> F64x2:
    if matrix.is_single:
        values = simd.convert(simd.convert(values, float32), float64)
    return simd.clamp(values, -HUGE, HUGE)


@inline
def moved(matrix: Matrix, corners: Corners) -> Corners:
    if matrix.is_identity:
        return corners
    x, y = corners
    if matrix.angle:
        x, y = x * matrix.cos - y * matrix.sin, x * matrix.sin + y * matrix.cos
    x = simd.clamp(x * matrix.scale_x + matrix.shift_x, -HUGE, HUGE)
    y = simd.clamp(y * matrix.scale_y + matrix.shift_y, -HUGE, HUGE)
    return Corners(x, y)


@inline
def moved_point(matrix: Matrix, point: F64x2) -> F64x2:
    if matrix.is_identity:
        return point
    if matrix.angle:
        x, y = simd.lane(point, 0), simd.lane(point, 1)
        point = simd.lanes_of(float64, x * matrix.cos - y * matrix.sin, x * matrix.sin + y * matrix.cos)
    scale = _rounded(matrix, simd.lanes_of(float64, matrix.scale_x, matrix.scale_y))
    shift = _rounded(matrix, simd.lanes_of(float64, matrix.shift_x, matrix.shift_y))
    return _rounded(matrix, _rounded(matrix, point * scale) + shift)


@inline
def mean_scale(matrix: Matrix, length: float) -> float:
    if matrix.is_identity:
        return length
    return min(length * (0.5 * (matrix.scale_x + matrix.scale_y)), HUGE)


@inline
def scaled_size(matrix: Matrix, size: F64x2, unit: F64x2) -> F64x2:
    """The pixels that one texel of a sprite covers, each way."""
    if matrix.is_identity:
        return size
    return simd.clamp(size * simd.lanes_of(float64, matrix.scale_x, matrix.scale_y) / unit, -HUGE, HUGE)
