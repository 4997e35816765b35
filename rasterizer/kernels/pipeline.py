"""The pipeline: threads take bands in turn, and send each shape of a band through cover, shade, sample and blend.

It is compiled twice. `draw_bytes` keeps fragments in 8 bits. `draw_floats` keeps them in float32, for float targets
and for whatever 8 bits cannot hold on the way: float texels, colours outside 0 to 1, and radial gradients.
"""

from collections.abc import Callable

from numpy import float32, float64

from rasterizer.kernels.blend import blend_bytes, blend_floats, is_solid
from rasterizer.kernels.cover import Spans, disc_spans, edges_of, hull_edges, polygon_spans
from rasterizer.kernels.geometry import Plane, bounds, circle_corners, corners_at, intersect
from rasterizer.kernels.jit import inline, kernel, routine
from rasterizer.kernels.lanes import bits, lane, maximum, minimum, ramp, trailing_zeros, view
from rasterizer.kernels.layout import (
    BLIT,
    BOX,
    CANCELLED,
    DISC,
    FLUSH_BLOCKS,
    FLUSH_FRAGMENTS,
    PIECE,
    POLYGON,
    RING,
    TRIMMED,
    UPRIGHT,
    Array,
    Box,
    Job,
    Record,
)
from rasterizer.kernels.memory import get, load, prefetch, put, store, take_ticket
from rasterizer.kernels.pixels import to_bytes
from rasterizer.kernels.probe import blend_queue
from rasterizer.kernels.queue import Piece, add_block, add_spans
from rasterizer.kernels.sample import address, sample_bytes, sample_floats
from rasterizer.kernels.shade import byte_gradient, float_gradient, shade_bytes, shade_floats
from rasterizer.kernels.upright import STRIP_ROWS, add_strip

Gradient = Callable[[Job, int], Plane]
Shader = Callable[[Job, Record, Piece, Plane], None]
Flush = Callable[[Job, Record, int], None]
Shortcut = Callable[[Job, Record, int, int, Box, Box, int], bool]

LOOKAHEAD = 4  # Tuned: shapes between asking for a record and using it.


@routine
def _flush_bytes(job: Job, queue: Record, end: int) -> None:
    if job.image.sampler.width and queue.sampled < queue.fragments:
        sample_bytes(queue, job.image)
    blend_queue(blend_bytes, job, queue, end)


@routine
def _flush_floats(job: Job, queue: Record, end: int) -> None:
    if job.image.sampler.width:
        sample_floats(queue, job.image)
    if job.canvas.words == 4:
        blend_queue(blend_floats, job, queue, end)
        return
    for at in range(0, queue.fragments, 16):
        store(queue.colors, at, to_bytes(load(queue.colors, 4 * at, 64)))
    blend_queue(blend_bytes, job, queue, end)


@inline
def _is_full(queue: Record) -> bool:
    return bool(queue.fragments >= FLUSH_FRAGMENTS or queue.blocks >= FLUSH_BLOCKS)


@inline
def _add_blit(job: Job, queue: Record, shape: int, box: Box) -> None:
    mapping = job.shapes.mappings[shape]
    column, row = int(mapping.origin[0] + box.left), int(mapping.origin[1] + box.top)
    add_block(queue, shape, box, job.canvas.width, ~(row * job.image.sampler.stride + column))


@inline
def _add_fill(job: Job, queue: Record, shape: int, box: Box, words: int) -> None:
    for word in range(16):
        color = get(job.paint.colors, words * shape * job.paint.stride + word % words)
        put(queue.colors, words * queue.fragments + word, color)
    add_block(queue, shape, box, job.canvas.width, queue.fragments)
    queue.fragments += 16


@inline
def _byte_shortcut(job: Job, queue: Record, shape: int, route: int, extent: Box, box: Box, end: int) -> bool:
    if route == BOX:
        _add_fill(job, queue, shape, box, 1)
    elif route == BLIT and get(job.paint.colors, shape * job.paint.stride) == 0xFFFFFFFF:
        _add_blit(job, queue, shape, box)
    elif route == BLIT or route == UPRIGHT:  # noqa: SIM109 (Numba compiles `in` to a loop.)
        for top in range(box.top, box.bottom, STRIP_ROWS):
            left, bottom = box.left, min(top + STRIP_ROWS, box.bottom)
            while left < box.right:
                if _is_full(queue) or queue.sampled < queue.fragments:
                    _flush_bytes(job, queue, end)
                left += add_strip(job, queue, shape, Box(left, top, box.right, bottom), extent.left)
    else:
        return False
    return True


@inline
def _float_shortcut(job: Job, queue: Record, shape: int, route: int, extent: Box, box: Box, end: int) -> bool:
    is_white = bits(view(load(job.paint.colors, 4 * shape * job.paint.stride, 4), float32) == 1) == 0b1111
    if route == BOX and job.canvas.words == 4:
        _add_fill(job, queue, shape, box, 4)
    elif route == BLIT and job.canvas.words == 4 and is_white:
        _add_blit(job, queue, shape, box)
    else:
        return False
    return True


@inline
def _add_outline(
    gradient_of: Gradient, shade: Shader, flush: Flush, job: Job, queue: Record, shape: int, box: Box, end: int
) -> None:
    """The general route: any shape, a piece at a time."""
    route, corners, solid = get(job.shapes.routes, shape), corners_at(job.shapes.outlines, shape), is_solid(job)
    edges, gradient = edges_of(corners), gradient_of(job, shape)
    trimmed = route != POLYGON and len(job.image.hull) > 0
    hull = hull_edges(job.shapes.mappings[shape], job.image.hull) if trimmed else edges
    rows = 16 if solid or 16 * (box.right - box.left) <= PIECE else max(PIECE // (box.right - box.left), 1)
    for top in range(box.top, box.bottom, rows):
        y, part = ramp(float64) + top, Box(box.left, top, box.right, min(top + rows, box.bottom))
        for side in range(2 if route == RING else 1):
            spans = disc_spans(corners.x, 0.0, y) if route >= DISC else polygon_spans(edges, y)
            anchors = spans.left
            if route == RING:
                hole = disc_spans(corners.x, 1.0, y)
                spans = Spans(hole.right, spans.right) if side else Spans(spans.left, hole.left)
            if trimmed:
                inner = polygon_spans(hull, y)
                spans = Spans(maximum(spans.left, inner.left), minimum(spans.right, inner.right))
            if _is_full(queue):
                flush(job, queue, end)
            piece = add_spans(queue, shape, part, spans, job.canvas.width, solid)
            shade(job, queue, piece, gradient)
            if job.image.sampler.width:
                address(queue, piece, job.shapes.mappings[shape], anchors)


@inline
def _list_members(job: Job, queue: Record, band: int) -> int:
    count = 0
    for first in range(0, job.count, 64):
        word = get(job.shapes.bins, (first >> 6) * job.bands.count + band)
        while word:
            put(queue.members, count, first + trailing_zeros(word))
            word, count = word & (word - 1), count + 1
    return count


@inline
def _draw_bands(
    shortcut: Shortcut, gradient_of: Gradient, shade: Shader, flush: Flush, job: Job, queue: Record
) -> None:
    shapes, clip, shift = job.shapes, job.bands.clip, job.bands.shift
    while True:
        band = take_ticket(job.progress)
        if band << shift >= clip.bottom:
            return
        strip = intersect(clip, Box(clip.left, band << shift, clip.right, (band + 1) << shift))
        end = strip.bottom * job.canvas.width
        for member in range(_list_members(job, queue, band)):
            upcoming, shape = get(queue.members, member + LOOKAHEAD), get(queue.members, member)
            prefetch(shapes.outlines, 8 * upcoming)
            prefetch(shapes.mappings, upcoming if job.image.sampler.width else 0)
            route, corners = get(shapes.routes, shape), corners_at(shapes.outlines, shape)
            if route >= DISC:
                corners = circle_corners(lane(corners.x, 0), lane(corners.x, 1), lane(corners.x, 2))
            extent = bounds(corners)
            box = intersect(extent, strip)
            if _is_full(queue):
                flush(job, queue, end)
            if get(job.progress, CANCELLED):
                break
            if route <= TRIMMED or not shortcut(job, queue, shape, route, extent, box, end):
                _add_outline(gradient_of, shade, flush, job, queue, shape, box, end)
        flush(job, queue, end)


@kernel
def draw_bytes(job: Job, queue: Array) -> None:
    _draw_bands(_byte_shortcut, byte_gradient, shade_bytes, _flush_bytes, job, queue[0])


@kernel
def draw_floats(job: Job, queue: Array) -> None:
    _draw_bands(_float_shortcut, float_gradient, shade_floats, _flush_floats, job, queue[0])
