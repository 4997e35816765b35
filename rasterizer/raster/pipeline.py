"""The pipeline: it sends each of a job's shapes in one band through cover, paint and write.

It is compiled twice. `draw_bytes` keeps fragments in 8 bits. `draw_floats` keeps them in float32, for float targets
and for whatever 8 bits cannot hold on the way: float texels, colours outside 0 to 1, and radial gradients.
"""

from collections.abc import Callable
from typing import Any

from numpy import float64

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.cover.queue import Piece, add_piece, flush, is_full, rows_for_a_piece
from rasterizer.raster.cover.spans import Spans, disc_spans, polygon_spans, set_edges, set_hull_edges, shared_spans
from rasterizer.raster.fast.blocks import draw_byte_block, draw_float_block
from rasterizer.raster.fast.upright import draw_upright_bytes
from rasterizer.raster.fast.upright_floats import draw_upright_floats
from rasterizer.raster.geometry import intersect
from rasterizer.raster.jobs import (
    band_box,
    circle_of,
    corners_of,
    extent_box,
    level_of,
    mapping_of,
    record_of,
    worker_of,
)
from rasterizer.raster.paint.address import set_coordinates
from rasterizer.raster.paint.colors import colors_per_shape
from rasterizer.raster.paint.shade import set_byte_gradient, set_float_gradient, shade_bytes, shade_floats
from rasterizer.raster.records import CANCELLED, GRADIENT, Box, Job
from rasterizer.raster.routes import RING, TRIMMED, UPRIGHT, is_direct, is_polygon, is_round
from rasterizer.raster.tiles import tiles_between
from rasterizer.raster.worker import Worker

Steps = tuple[Any, ...]  # The functions in which bytes and floats differ.
DrawShape = Callable[[Steps, Job, Worker, int, Box], None]
SetGradient = Callable[[Job, Worker, int], None]
Shade = Callable[[Job, Worker, Piece], None]

SHAPES_AHEAD = 6  # Tuned: between asking for a record and using it.
WORDS_AHEAD = 4096  # Tuned: the most of a level that is asked for before its shape is drawn.
CACHED_WORDS = 1 << 20  # Mipmaps with no more than this stay in the cache.


@inline
def _prefetch_shape(job: Job, shape: int, color_step: int, has_mapping: bool) -> None:
    """A band's shapes lie far apart in the workspace, and each of their records would be a cache miss."""
    simd.prefetch(job.workspace.shapes, shape)
    simd.prefetch(job.workspace.outlines, shape)
    simd.prefetch(job.workspace.mappings, shape if has_mapping else 0)
    simd.prefetch(job.columns.colors, (shape + job.offset) * color_step)


@inline
def _prefetch_level(job: Job, next_shape: int, later_shape: int) -> None:
    """An atlas's levels outgrow the cache, and a turned sprite reads its level in no order that a CPU foresees."""
    simd.prefetch(job.mipmaps.levels, record_of(job, later_shape).source.level)
    level = level_of(job, next_shape)
    words = 4 if job.material.is_float else 1
    length = min(words * level.stride * (int(level.size[1]) + 1), WORDS_AHEAD)
    for at in range(0, length, 16):
        simd.prefetch(job.mipmaps.texels, words * level.start + at)


@inline
def draw_members(draw_shape: DrawShape, steps: Steps, job: Job, thread: int, start: int, stop: int) -> int:
    """Draw these of the members of the thread's band."""
    worker = worker_of(job, thread)
    members = worker.band.members
    strip = band_box(job, worker)
    color_step = colors_per_shape(job) * job.columns.colors.itemsize
    touched = simd.get(job.canvas.touched, worker.band.number)
    for member in range(start, stop):
        if simd.get(job.workspace.progress, CANCELLED):
            break
        shape = int(simd.get(members, member))
        # Those ahead most likely take this one's route. Asking for a page that was never written is very slow.
        has_mapping = job.material.is_textured and not is_direct(record_of(job, shape).route)
        # Twice, since some CPUs drop a prefetch that misses the TLB.
        _prefetch_shape(job, simd.get(members, member + SHAPES_AHEAD), color_step, has_mapping)
        _prefetch_shape(job, simd.get(members, member + SHAPES_AHEAD // 2), color_step, has_mapping)
        if len(job.mipmaps.texels) > CACHED_WORDS and member + 2 < stop:
            _prefetch_level(job, simd.get(members, member + 1), simd.get(members, member + 2))
        box = intersect(extent_box(job, shape), strip)
        if box.left < box.right:
            touched |= tiles_between(box.left, box.right, job.canvas.tile_shift)
            draw_shape(steps, job, worker, shape, box)
    flush(job, worker)
    simd.put(job.canvas.touched, worker.band.number, touched)
    return 0


@inline
def _is_trimmed(job: Job, route: int) -> bool:
    return route == TRIMMED and len(job.material.sampler.hull) > 0


@inline
def _queue_rows(shade: Shade, job: Job, worker: Worker, shape: int, route: int, box: Box, side: int) -> None:
    """Up to 16 rows of any shape. A ring's rows have a left side, 0, and a right one, 1."""
    y = simd.ramp(float64) + box.top
    if is_round(route):
        spans = disc_spans(circle_of(job, shape), 0.0, y, 0.0)
    else:
        spans = polygon_spans(worker.cover.edges, y)
    anchors = spans.left
    if route == RING:
        hole = disc_spans(circle_of(job, shape), 1.0, y, 0.0)
        spans = Spans(hole.right, spans.right) if side else Spans(spans.left, hole.left)
    if _is_trimmed(job, route):
        spans = shared_spans(spans, polygon_spans(worker.cover.hull, y))
    piece = add_piece(job, worker, shape, box, spans, False)
    shade(job, worker, piece)
    if job.material.is_textured:
        set_coordinates(worker, piece, mapping_of(job, shape), anchors)


@inline
def _queue_shape(set_gradient: SetGradient, shade: Shade, job: Job, worker: Worker, shape: int, box: Box) -> None:
    """The general route."""
    route = int(record_of(job, shape).route)
    if is_polygon(route):
        set_edges(worker.cover.edges, corners_of(job, shape))
    if _is_trimmed(job, route):
        set_hull_edges(worker.cover.hull, mapping_of(job, shape), job.material.sampler.hull)
    if job.material.shading == GRADIENT:
        set_gradient(job, worker, shape)
    rows = 16 if job.material.is_solid else rows_for_a_piece(box)
    sides = 2 if route == RING else 1
    for side in range(sides):
        top = box.top
        while top < box.bottom:
            if is_full(worker):
                flush(job, worker)
            part = Box(box.left, top, box.right, min(top + rows, box.bottom))
            _queue_rows(shade, job, worker, shape, route, part, side)
            top += rows


@inline
def _draw_shape(steps: Steps, job: Job, worker: Worker, shape: int, box: Box) -> None:
    set_gradient, shade, draw_upright, draw_block = steps
    route = record_of(job, shape).route
    if not is_direct(route):
        _queue_shape(set_gradient, shade, job, worker, shape, box)
        return
    flush(job, worker)
    if route == UPRIGHT:
        draw_upright(job, worker, shape, box, False)
    else:
        draw_block(job, worker, shape, box)


@kernel
def draw_bytes(job: Job, thread: int, start: int, stop: int) -> int:
    steps = set_byte_gradient, shade_bytes, draw_upright_bytes, draw_byte_block
    return draw_members(_draw_shape, steps, job, thread, start, stop)


@kernel
def draw_floats(job: Job, thread: int, start: int, stop: int) -> int:
    steps = set_float_gradient, shade_floats, draw_upright_floats, draw_float_block
    return draw_members(_draw_shape, steps, job, thread, start, stop)
