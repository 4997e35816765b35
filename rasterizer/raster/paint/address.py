"""Find each queued fragment's texel, and the fractions by which it lies past that."""

import math

from numpy import float32, float64, int32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.queue import Piece
from rasterizer.raster.jobs import Source, level_of, mapping_of, texture_source
from rasterizer.raster.records import CLAMP, REPEAT, Job, Record, Sampler
from rasterizer.raster.worker import Worker
from rasterizer.simd import F32x16, I32x16

SHARP_FROM = 1.15  # Pixels for each texel. A mipmap has fewer, and so is never sharpened.


@inline
def row_starts(mapping: Record, axis: int, x: I32x16, top: int) -> F32x16:
    """A texel coordinate at column x of 16 rows. Rows start in float64, so that float32 errs only along them."""
    y = simd.ramp(float64) + top
    exact = simd.convert(x, float64) * mapping.per_x[axis] + y * mapping.per_y[axis] + mapping.origin[axis]
    return simd.convert(exact, float32)


@inline
def set_coordinates(worker: Worker, piece: Piece, mapping: Record, anchors: I32x16) -> None:
    """Rows count from their `anchors`, where they start before any clip, so that a clip changes no sample."""
    starts, fragments = worker.paint, worker.fragments
    simd.store(starts.u, 0, row_starts(mapping, 0, anchors, piece.box.top))
    simd.store(starts.v, 0, row_starts(mapping, 1, anchors, piece.box.top))
    simd.store(starts.x, 0, simd.convert(piece.left - anchors, float32))
    u_step, v_step = float32(mapping.per_x[0]), float32(mapping.per_x[1])
    u_low, v_low = mapping.low[0], mapping.low[1]
    u_high, v_high = mapping.high[0], mapping.high[1]
    end = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        u, v = simd.get(starts.u, row), simd.get(starts.v, row)
        x = simd.ramp(float32) + simd.get(starts.x, row)
        at = end
        end += simd.get(worker.spans.width, piece.span + row)
        while True:
            simd.store(fragments.u, at, simd.clamp(x * u_step + u, u_low, u_high))
            simd.store(fragments.v, at, simd.clamp(x * v_step + v, v_low, v_high))
            at += 16
            x = x + 16
            if at >= end:
                break


@inline
def _wrapped(coordinate: F32x16, size: int, wrap: int) -> F32x16:
    if wrap == REPEAT:
        return simd.clamp(coordinate - simd.floor(coordinate / size) * size, 0, size)
    folded = coordinate + 0.5 - simd.floor((coordinate + 0.5) / (2 * size)) * (2 * size)
    inside = (coordinate >= 0) & (coordinate < size)  # Folding these would only lose bits.
    return simd.clamp(simd.select(inside, coordinate, size - 0.5 - simd.absolute(folded - size)), 0, size - 1)


@inline
def _split_coordinates(fragments: Record, at: int, u: F32x16, v: F32x16, source: Source) -> None:
    column, row = simd.convert(u, int32), simd.convert(v, int32)
    simd.store(fragments.texel, at, row * source.stride + column + source.start)
    simd.store(fragments.u, at, u - simd.convert(column, float32))
    simd.store(fragments.v, at, v - simd.convert(row, float32))


@inline
def _clear_spare_lanes(fragments: Record) -> None:
    """The lanes past the last fragment get the first texel, which is safe to read."""
    simd.store(fragments.u, fragments.count, simd.splat(0, float32, 16))
    simd.store(fragments.v, fragments.count, simd.splat(0, float32, 16))


@inline
def locate_in_texture(fragments: Record, sampler: Sampler) -> None:
    """For the whole queue."""
    _clear_spare_lanes(fragments)
    for at in range(0, fragments.count, 16):
        u, v = simd.load(fragments.u, at, 16), simd.load(fragments.v, at, 16)
        if not sampler.is_linear:
            u, v = simd.floor(u), simd.floor(v)
        if sampler.wrap != CLAMP:
            u = _wrapped(u, sampler.width, sampler.wrap)
            v = _wrapped(v, sampler.height, sampler.wrap)
        _split_coordinates(fragments, at, u, v, texture_source(sampler))


@inline
def _in_level(job: Job, coordinate: F32x16, shape: int, axis: int) -> F32x16:
    mapping, wrap = mapping_of(job, shape), job.material.sampler.wrap
    if job.material.sharpens:
        # Square texels with smooth edges: the filter mixes two of them only within the pixel that holds their border.
        pixels = 1 / math.sqrt(mapping.per_x[axis] ** 2 + mapping.per_y[axis] ** 2)
        if pixels > SHARP_FROM:
            texel = simd.floor(coordinate)
            coordinate = texel + simd.clamp((coordinate - texel - 0.5) * min(pixels, 1e9) + 0.5, 0, 1)
    return coordinate if wrap == CLAMP else _wrapped(coordinate, int(level_of(job, shape).size[axis]), wrap)


@inline
def locate_in_level(job: Job, fragments: Record, piece: Piece, source: Source) -> None:
    """For the last piece in the queue, of a smooth shape."""
    _clear_spare_lanes(fragments)
    for at in range(piece.fragment, fragments.count, 16):
        u, v = simd.load(fragments.u, at, 16), simd.load(fragments.v, at, 16)
        if job.material.sharpens or job.material.sampler.wrap != CLAMP:
            u, v = _in_level(job, u, piece.shape, 0), _in_level(job, v, piece.shape, 1)
        _split_coordinates(fragments, at, u, v, source)
