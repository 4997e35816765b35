"""The pipeline for smooth batches.

It differs from the plain one in three ways. Spans hold every pixel that a shape touches. Each fragment has a coverage,
by which its pixel moves towards the blended value. And each shape samples a mipmap of its own. The rows of a wide shape
are cut into edge, inside and edge, so that the inside needs no coverage.
"""

from numpy import float64

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.cover.antialias import cover_piece, set_coverage
from rasterizer.raster.cover.queue import Piece, add_piece, flush, is_full, rows_for_a_piece
from rasterizer.raster.cover.spans import (
    Spans,
    disc_spans,
    polygon_spans,
    set_edges,
    set_grown_edges,
    set_hull_edges,
    shared_spans,
)
from rasterizer.raster.fast.upright import draw_upright_bytes
from rasterizer.raster.fast.upright_floats import draw_upright_floats
from rasterizer.raster.geometry import crosses, extent_of, total
from rasterizer.raster.jobs import circle_of, corners_of, extent_box, level_of, mapping_of, record_of, source_of
from rasterizer.raster.paint.address import locate_in_level, set_coordinates
from rasterizer.raster.paint.sample import from_rows, sample_bytes, sample_floats
from rasterizer.raster.paint.shade import (
    hold_gradient,
    set_byte_gradient,
    set_float_gradient,
    set_held_gradient,
    shade_bytes,
    shade_floats,
)
from rasterizer.raster.pipeline import Shade, Steps, draw_members
from rasterizer.raster.records import GRADIENT, Box, Job
from rasterizer.raster.routes import RING, TRIMMED, UPRIGHT, is_round
from rasterizer.raster.worker import Worker
from rasterizer.simd import F64x16

WIDE = 20  # Tuned: the mean width from which rows are cut into three.
LEFT_EDGE, INSIDE, RIGHT_EDGE = range(3)


@inline
def _is_trimmed(job: Job, shape: int, route: int) -> bool:
    return route == TRIMMED and level_of(job, shape).hull[0] != level_of(job, shape).hull[4]


@inline
def _set_outline(job: Job, worker: Worker, shape: int, route: int) -> bool:
    """Prepare a shape's spans, and say whether it is wide."""
    if is_round(route):
        return bool(1.5 * circle_of(job, shape).radius > WIDE)
    cover, corners = worker.cover, corners_of(job, shape)
    set_edges(cover.edges, corners)
    sides = extent_of(corners)
    height = simd.lane(sides, 3) - simd.lane(sides, 1)
    is_wide = abs(total(crosses(corners))) > 2 * WIDE * height
    if is_wide:
        set_grown_edges(cover.inner_edges, cover.edges, -0.5)
    set_grown_edges(cover.edges, cover.edges, 0.5)
    if _is_trimmed(job, shape, route):
        set_hull_edges(cover.hull, mapping_of(job, shape), level_of(job, shape).hull)
        set_grown_edges(cover.hull, cover.hull, 1.0)  # A pixel just outside the sprite samples its rim.
    return bool(is_wide)


@inline
def _touched_spans(job: Job, worker: Worker, shape: int, route: int, y: F64x16) -> Spans:
    if is_round(route):
        return disc_spans(circle_of(job, shape), 0.0, y, 0.5)
    return polygon_spans(worker.cover.edges, y)


@inline
def _filled_spans(job: Job, worker: Worker, shape: int, route: int, y: F64x16) -> Spans:
    """What a ring fills is its hole."""
    if is_round(route):
        return disc_spans(circle_of(job, shape), 1.0 if route == RING else 0.0, y, -0.5)
    spans = polygon_spans(worker.cover.inner_edges, y)
    sides = extent_of(corners_of(job, shape))
    is_whole_row = (y - 0.5 >= simd.lane(sides, 1)) & (y + 0.5 <= simd.lane(sides, 3))
    return Spans(spans.left, simd.select(is_whole_row, spans.right, 0))


@inline
def _part_of(outer: Spans, inner: Spans, part: int) -> Spans:
    left = simd.clamp(inner.left, outer.left, outer.right)
    right = simd.clamp(inner.right, left, outer.right)
    if part == LEFT_EDGE:
        return Spans(outer.left, left)
    if part == INSIDE:
        return Spans(left, right)
    return Spans(right, outer.right)


@inline
def _sample(job: Job, worker: Worker, piece: Piece, words: int) -> None:
    source = source_of(job, piece.shape)
    locate_in_level(job, worker.fragments, piece, source)
    if words == 4:
        sample_floats(worker.fragments, piece.fragment, source)
    else:
        sample_bytes(from_rows, worker.fragments, piece.fragment, source)


@inline
def _queue_rows(shade: Shade, words: int, job: Job, worker: Worker, shape: int, box: Box, is_wide: bool) -> None:
    """Up to 16 rows of a shape."""
    route = int(record_of(job, shape).route)
    y = simd.ramp(float64) + box.top
    outer = _touched_spans(job, worker, shape, route, y)
    inner = _filled_spans(job, worker, shape, route, y) if is_wide else outer
    anchors = outer.left
    if _is_trimmed(job, shape, route):
        outer = shared_spans(outer, polygon_spans(worker.cover.hull, y))
    parts = 3 if is_wide else 1
    for part in range(parts):
        spans = _part_of(outer, inner, part) if is_wide else outer
        is_edge = part != INSIDE
        is_hole = route == RING and not is_edge
        if is_hole or not simd.bits(spans.left < spans.right):
            continue
        if is_full(worker):
            flush(job, worker)
        piece = add_piece(job, worker, shape, box, spans, is_edge)
        shade(job, worker, piece)
        if is_edge:
            cover_piece(worker, piece, extent_box(job, shape))
            if job.material.shading == GRADIENT:
                hold_gradient(worker, piece, words)
        if job.material.is_textured:
            set_coordinates(worker, piece, mapping_of(job, shape), anchors)
            _sample(job, worker, piece, words)


@inline
def _draw_shape(steps: Steps, job: Job, worker: Worker, shape: int, box: Box) -> None:
    set_gradient, shade, draw_upright, words = steps
    route = int(record_of(job, shape).route)
    if route == UPRIGHT:
        flush(job, worker)
        draw_upright(job, worker, shape, box, True)
        return
    set_coverage(job, worker, shape, route, extent_box(job, shape))
    is_wide = _set_outline(job, worker, shape, route)
    if job.material.shading == GRADIENT:
        set_gradient(job, worker, shape)
        set_held_gradient(job, worker, shape, extent_box(job, shape))
    rows = rows_for_a_piece(box)
    top = box.top
    while top < box.bottom:
        part = Box(box.left, top, box.right, min(top + rows, box.bottom))
        _queue_rows(shade, words, job, worker, shape, part, is_wide)
        top += rows


@kernel
def draw_smooth_bytes(job: Job, thread: int, start: int, stop: int) -> int:
    return draw_members(_draw_shape, (set_byte_gradient, shade_bytes, draw_upright_bytes, 1), job, thread, start, stop)


@kernel
def draw_smooth_floats(job: Job, thread: int, start: int, stop: int) -> int:
    return draw_members(
        _draw_shape, (set_float_gradient, shade_floats, draw_upright_floats, 4), job, thread, start, stop
    )
