"""From a batch's own units to pixels. It happens as each primitive is placed, so moving a batch copies nothing."""

from numpy import float32, float64

from rasterizer.jit.kernel import inline
from rasterizer.raster.geometry import HUGE
from rasterizer.raster.records import Matrix, Record
from rasterizer.simd.lanes import Lanes, convert, lane, lanes_of
from rasterizer.simd.memory import load
from rasterizer.simd.pixels import clamp


@inline
def _rounded(matrix: Matrix, values: Lanes) -> Lanes:
    return clamp(convert(convert(values, float32), float64) if matrix.is_single else values, -HUGE, HUGE)


@inline
def moved(matrix: Matrix, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    if matrix.is_identity:
        return x, y
    if matrix.angle:
        x, y = x * matrix.cos - y * matrix.sin, x * matrix.sin + y * matrix.cos
    return clamp(x * matrix.scale_x + matrix.shift_x, -HUGE, HUGE), clamp(
        y * matrix.scale_y + matrix.shift_y, -HUGE, HUGE
    )


@inline
def moved_point(matrix: Matrix, point: Lanes) -> Lanes:
    if matrix.is_identity:
        return point
    if matrix.angle:
        x, y = lane(point, 0), lane(point, 1)
        point = lanes_of(float64, x * matrix.cos - y * matrix.sin, x * matrix.sin + y * matrix.cos)
    scale, shift = lanes_of(float64, matrix.scale_x, matrix.scale_y), lanes_of(float64, matrix.shift_x, matrix.shift_y)
    return _rounded(matrix, _rounded(matrix, point * _rounded(matrix, scale)) + _rounded(matrix, shift))


@inline
def mean_scale(matrix: Matrix, length: float) -> float:
    return length if matrix.is_identity else min(length * (0.5 * (matrix.scale_x + matrix.scale_y)), HUGE)


@inline
def scaled_size(matrix: Matrix, size: Lanes, region: Record) -> Lanes:
    """The pixels that one texel of a sprite covers, each way."""
    if matrix.is_identity:
        return size
    scale = lanes_of(float64, matrix.scale_x, matrix.scale_y)
    if matrix.is_single:
        scale = _rounded(matrix, lanes_of(float64, mean_scale(matrix, 1.0), mean_scale(matrix, 1.0)))
    return _rounded(matrix, _rounded(matrix, size * scale) / load(region.unit, 0, 2))
