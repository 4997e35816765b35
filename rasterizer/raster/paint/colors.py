"""A batch's colours, read where they lie and given in the form that a pipeline needs."""

from numpy import float32, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.records import FLAT, GRADIENT, Job
from rasterizer.simd import ONES, F32x4

_blue_first = simd.shuffle([2, 1, 0, 3])


@inline
def colors_per_shape(job: Job) -> int:
    """0 where all shapes have the same."""
    if len(job.columns.colors) == 1:
        return 0
    if job.material.shading == FLAT:
        return 1
    return 3 if job.material.shading == GRADIENT else 2


@inline
def first_color(job: Job, shape: int) -> int:
    """The index of a shape's first colour."""
    return (shape + job.offset) * colors_per_shape(job)


@inline
def has_float_colors(job: Job) -> bool:
    return bool(job.columns.colors.itemsize == 4)


@inline
def float_color(job: Job, index: int) -> F32x4:
    if has_float_colors(job):
        color = simd.view(simd.load(job.columns.colors, 4 * index, 4), float32)
    else:
        color = simd.to_levels(simd.load(job.columns.colors, index, 1)) / 255
    if job.material.premultiplies_tints:
        alpha = simd.lane(color, 3)
        color = color * simd.lanes_of(float32, alpha, alpha, alpha, 1)
    return _blue_first(color) if job.material.is_blue_first else color


@inline
def byte_color(job: Job, index: int) -> int:
    """One word."""
    if has_float_colors(job) or job.material.premultiplies_tints:
        color = simd.view(simd.to_bytes(float_color(job, index)), uint32)
    elif job.material.is_blue_first:
        color = simd.exchange_red_and_blue(simd.load(job.columns.colors, index, 1))
    else:
        color = simd.load(job.columns.colors, index, 1)
    word: int = simd.lane(color, 0)
    return word


@inline
def is_white(job: Job, index: int) -> bool:
    if has_float_colors(job):
        return bool(simd.bits(simd.view(simd.load(job.columns.colors, 4 * index, 4), float32) == 1) == 0b1111)
    return bool(simd.get(job.columns.colors, index) == ONES)
