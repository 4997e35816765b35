"""Where a kernel finds the parts of its job."""

from typing import NamedTuple

from numpy import float64

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.geometry import Corners, box_of, intersect
from rasterizer.raster.records import Box, Job, Record, Sampler
from rasterizer.raster.worker import Worker


@inline
def worker_of(job: Job, thread: int) -> Worker:
    return simd.record_at(job.workspace.workers, thread)


@inline
def band_box(job: Job, worker: Worker) -> Box:
    """The part of the worker's band that the job may draw in."""
    return intersect(job.clip, Box(worker.band.left, worker.band.top, worker.band.right, worker.band.bottom))


@inline
def record_of(job: Job, shape: int) -> Record:
    return simd.record_at(job.workspace.shapes, shape)


@inline
def polygon_of(job: Job, shape: int) -> Record:
    return simd.record_at(job.workspace.outlines, shape).polygon


@inline
def circle_of(job: Job, shape: int) -> Record:
    return simd.record_at(job.workspace.outlines, shape).circle


@inline
def upright_of(job: Job, shape: int) -> Record:
    return simd.record_at(job.workspace.outlines, shape).upright


@inline
def mapping_of(job: Job, shape: int) -> Record:
    return simd.record_at(job.workspace.mappings, shape)


@inline
def extent_box(job: Job, shape: int) -> Box:
    return box_of(simd.load(record_of(job, shape).extent, 0, 4))


@inline
def corners_of(job: Job, shape: int) -> Corners:
    polygon = polygon_of(job, shape)
    return Corners(simd.load(polygon.x, 0, 4), simd.load(polygon.y, 0, 4))


@inline
def row_of(job: Job, column: Array, shape: int) -> int:
    """A column of one row serves all primitives."""
    return min(shape + job.offset, len(column) - 1)


@inline
def number_of(job: Job, column: Array, shape: int) -> float:
    return float64(simd.lane(simd.load_numbers(column, row_of(job, column, shape), 1), 0))


@inline
def pick_of(job: Job, shape: int) -> int:
    return int(simd.get(job.columns.picks, row_of(job, job.columns.picks, shape)))


@inline
def level_of(job: Job, shape: int) -> Record:
    return simd.record_at(job.mipmaps.levels, record_of(job, shape).source.level)


class Source(NamedTuple):
    """The texels that a shape samples, held in registers. LLVM would read a `Sampler` again after every store."""

    texels: Array
    start: int
    stride: int
    is_raw: bool  # As a `Sampler` may be.


@inline
def texture_source(sampler: Sampler) -> Source:
    return Source(sampler.texels, 0, sampler.stride, sampler.is_raw)


@inline
def source_of(job: Job, shape: int) -> Source:
    if not record_of(job, shape).source.level:
        return texture_source(job.material.sampler)
    level = level_of(job, shape)
    return Source(job.mipmaps.texels, level.start, level.stride, False)
