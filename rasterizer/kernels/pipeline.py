"""The pipeline: threads take bands in turn, and send each shape of a band through cover, shade, sample and blend.

It is compiled twice. `draw_bytes` keeps fragments in 8 bits. `draw_floats` keeps them in float32, for float targets
and for whatever 8 bits cannot hold on the way: float texels, colours outside 0 to 1, and radial gradients.
"""

from collections.abc import Callable

from numpy import float64, uint32

from rasterizer.kernels.bands import list_members, member_at, next_band
from rasterizer.kernels.blend import (
    Block,
    blend_byte_block,
    blend_byte_spans,
    blend_float_block,
    blend_float_spans,
    is_solid,
)
from rasterizer.kernels.cover import Spans, disc_spans, polygon_spans, set_edges, set_hull_edges
from rasterizer.kernels.geometry import box_of, corners_at, corners_of, intersect
from rasterizer.kernels.jit import inline, kernel, routine, template
from rasterizer.kernels.lanes import maximum, minimum, ramp, splat
from rasterizer.kernels.layout import (
    BLIT,
    BOX,
    CANCELLED,
    DISC,
    FLUSH_FRAGMENTS,
    FLUSH_SPANS,
    GRADIENT,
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
from rasterizer.kernels.memory import get, load, store
from rasterizer.kernels.pixels import four_pixels, to_bytes
from rasterizer.kernels.probe import blend_queue
from rasterizer.kernels.queue import Piece, add_spans
from rasterizer.kernels.reference import by_reference
from rasterizer.kernels.sample import address, sample_bytes, sample_floats
from rasterizer.kernels.shade import set_byte_gradient, set_float_gradient, shade_bytes, shade_floats
from rasterizer.kernels.upright import draw_upright

Gradient = Callable[[Job, Record, int], None]
Shader = Callable[[Job, Record, Piece], None]
Flush = Callable[[Job, Record], None]
Shortcut = Callable[[Job, Record, int, int, Box, Box], bool]


@routine
def _flush_bytes(job: Job, queue: Record) -> None:
    if job.image.sampler.width:
        sample_bytes(queue, job.image)
    blend_queue(blend_byte_spans, job, queue)


@routine
def _flush_floats(job: Job, queue: Record) -> None:
    if job.image.sampler.width:
        sample_floats(queue, job.image)
    if job.canvas.words == 4:
        blend_queue(blend_float_spans, job, queue)
        return
    for at in range(0, queue.fragments, 16):
        store(queue.colors, at, to_bytes(load(queue.colors, 4 * at, 64)))
    blend_queue(blend_byte_spans, job, queue)


@inline
def _block(job: Job, queue: Record, shape: int, route: int, box: Box, extent: Box) -> Block:
    """A fill from the queue's scratch words, or a copy straight from the texture."""
    if route == BOX:
        return Block(box, queue.scratch[:], 0, 0, 0)
    column = get(job.shapes.extents, 8 * shape + 4) + box.left - extent.left
    row = get(job.shapes.extents, 8 * shape + 5) + box.top - extent.top
    stride, words = job.image.sampler.stride, job.canvas.words
    return Block(box, job.image.texels, (row * stride + column) * words, 1, stride * words)


@template
def _byte_shortcut(job: Job, queue: Record, shape: int, route: int, box: Box, extent: Box) -> bool:
    if route == UPRIGHT:
        draw_upright(job, queue, shape, box, extent.left)
    else:
        store(queue.scratch, 0, splat(get(job.paint.colors, shape * job.paint.stride), uint32, 16))
        blend_byte_block(job, queue, _block(job, queue, shape, route, box, extent))
    return True


@template
def _float_shortcut(job: Job, queue: Record, shape: int, route: int, box: Box, extent: Box) -> bool:
    is_block = job.canvas.words == 4 and route != UPRIGHT
    if is_block:
        store(queue.scratch, 0, four_pixels(load(job.paint.colors, 4 * shape * job.paint.stride, 4)))
        blend_float_block(job, queue, _block(job, queue, shape, route, box, extent))
    return is_block


@inline
def _is_trimmed(job: Job, route: int) -> bool:
    return route != POLYGON and len(job.image.hull) > 0


@inline
def _set_up(set_gradient: Gradient, job: Job, queue: Record, shape: int, route: int, extent: Box) -> None:
    set_edges(queue.edges, corners_at(job.shapes.outlines, shape) if route <= TRIMMED else corners_of(extent))
    if job.paint.kind == GRADIENT:
        set_gradient(job, queue, shape)
    if _is_trimmed(job, route):
        set_hull_edges(queue.hull, job.shapes.mappings[shape], job.image.hull)


@inline
def _add_piece(shade: Shader, job: Job, queue: Record, shape: int, route: int, box: Box, side: int) -> None:
    """The general route, for up to 16 rows of any shape. A ring's rows have a left side and a right one."""
    y = ramp(float64) + box.top
    spans = disc_spans(job.shapes.outlines, shape, 0.0, y) if route >= DISC else polygon_spans(queue.edges, y)
    anchors = spans.left
    if route == RING:
        hole = disc_spans(job.shapes.outlines, shape, 1.0, y)
        spans = Spans(hole.right, spans.right) if side else Spans(spans.left, hole.left)
    if _is_trimmed(job, route):
        inner = polygon_spans(queue.hull, y)
        spans = Spans(maximum(spans.left, inner.left), minimum(spans.right, inner.right))
    piece = add_spans(queue, shape, box, spans, job.canvas.width, is_solid(job))
    shade(job, queue, piece)
    if job.image.sampler.width:
        address(queue, piece, job.shapes.mappings[shape], anchors)


@inline
def _is_full(queue: Record) -> bool:
    return bool(queue.fragments >= FLUSH_FRAGMENTS or queue.spans >= FLUSH_SPANS)


@template
def _draw_bands(
    shortcut: Shortcut,
    set_gradient: Gradient,
    shade: Shader,
    flush: Flush,
    words: int,
    job: Job,
    queue: Record,
    thread: int,
) -> None:
    clip, shift = job.bands.clip, job.bands.shift
    while True:
        band = next_band(job, thread)
        if band < 0:
            return
        strip = Box(clip.left, max(clip.top, band << shift), clip.right, min(clip.bottom, (band + 1) << shift))
        queue.end = strip.bottom * job.canvas.width * job.canvas.words
        for member in range(list_members(job, queue, band, strip)):
            if get(job.progress, CANCELLED):
                break
            shape = member_at(job, queue, member, words)
            route, extent = get(job.shapes.routes, shape), box_of(load(job.shapes.extents, 8 * shape, 4))
            box, is_direct = intersect(extent, strip), BOX <= route <= BLIT
            if is_direct and queue.spans:
                flush(job, queue)
            if is_direct and shortcut(job, queue, shape, route, box, extent):
                continue
            _set_up(set_gradient, job, queue, shape, route, extent)
            width, top, side = box.right - box.left, box.top, 0
            rows = 16 if 16 * width <= PIECE or is_solid(job) else max(PIECE // width, 1)
            while top < box.bottom:
                if _is_full(queue):
                    flush(job, queue)
                _add_piece(
                    shade, job, queue, shape, route, Box(box.left, top, box.right, min(top + rows, box.bottom)), side
                )
                side = int(route == RING and not side)
                top += 0 if side else rows
        flush(job, queue)


@kernel
def draw_bytes(job: Job, queue: Array, thread: int) -> None:
    _draw_bands(_byte_shortcut, set_byte_gradient, shade_bytes, _flush_bytes, 1, by_reference(job), queue[0], thread)


@kernel
def draw_floats(job: Job, queue: Array, thread: int) -> None:
    _draw_bands(
        _float_shortcut, set_float_gradient, shade_floats, _flush_floats, 4, by_reference(job), queue[0], thread
    )
