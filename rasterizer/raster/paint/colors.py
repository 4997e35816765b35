"""A batch's colours, read where they lie and given in the form that a pipeline needs."""

from numpy import float32, int32, uint8, uint32

from rasterizer.jit.kernel import inline
from rasterizer.raster.records import FLAT, GRADIENT, Job
from rasterizer.simd.lanes import Lanes, bits, convert, lane, lanes_of, shuffle, view
from rasterizer.simd.memory import get, load
from rasterizer.simd.pixels import exchange_red_and_blue, to_bytes

_blue_first = shuffle([2, 1, 0, 3])


@inline
def colors_per_shape(job: Job) -> int:
    """0 where all shapes have the same."""
    each = 1 if job.material.shading == FLAT else 3 if job.material.shading == GRADIENT else 2
    return each if len(job.colors) > 1 else 0


@inline
def first_color(job: Job, shape: int) -> int:
    """The index of a shape's first colour."""
    return (shape + job.offset) * colors_per_shape(job)


@inline
def float_color(job: Job, index: int) -> Lanes:
    if job.colors.itemsize == 4:
        color = view(load(job.colors, 4 * index, 4), float32)
    else:
        color = convert(convert(view(load(job.colors, index, 1), uint8), int32), float32) / 255
    if job.material.premultiplies_tints:
        alpha = lane(color, 3)
        color = color * lanes_of(float32, alpha, alpha, alpha, 1)
    return _blue_first(color) if job.material.is_blue_first else color


@inline
def byte_color(job: Job, index: int) -> Lanes:
    """One word."""
    if job.colors.itemsize == 4 or job.material.premultiplies_tints:
        return lane(view(to_bytes(float_color(job, index)), uint32), 0)
    color = load(job.colors, index, 1)
    return lane(exchange_red_and_blue(color) if job.material.is_blue_first else color, 0)


@inline
def is_white(job: Job, index: int) -> bool:
    if job.colors.itemsize == 4:
        return bool(bits(view(load(job.colors, 4 * index, 4), float32) == 1) == 0b1111)
    return bool(get(job.colors, index) == 0xFFFFFFFF)
