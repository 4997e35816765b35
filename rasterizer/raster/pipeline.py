"""The pipeline: it sends each of a job's shapes in one band through cover, shade, sample and blend.

It is compiled twice. `draw_bytes` keeps fragments in 8 bits. `draw_floats` keeps them in float32, for float targets
and for whatever 8 bits cannot hold on the way: float texels, colours outside 0 to 1, and radial gradients.
"""

from collections.abc import Callable

from numpy import float64, uint32

from rasterizer.jit.kernel import call, inline, kernel, routine
from rasterizer.raster.cover.queue import Piece, add_spans
from rasterizer.raster.cover.spans import Spans, disc_spans, polygon_spans, set_edges, set_hull_edges
from rasterizer.raster.fast.upright import draw_upright_bytes, draw_upright_floats, over_float_rows, over_strip
from rasterizer.raster.geometry import box_of, corners_at, intersect
from rasterizer.raster.paint.colors import byte_color, colors_per_shape, first_color, float_color
from rasterizer.raster.paint.sample import address, finish_floats, locate, sample_bytes
from rasterizer.raster.paint.shade import set_byte_gradient, set_float_gradient, shade_bytes, shade_floats
from rasterizer.raster.records import CANCELLED, FLUSH_FRAGMENTS, FLUSH_SPANS, GRADIENT, PIECE, Box, Job, Record
from rasterizer.raster.routes import BLIT, BOX, RING, TRIMMED, UPRIGHT, is_direct, is_polygon, is_round
from rasterizer.raster.write.spans import (
    Block,
    blend_byte_block,
    blend_byte_spans,
    blend_float_block,
    blend_float_spans,
    is_solid,
)
from rasterizer.simd.lanes import maximum, minimum, ramp, splat
from rasterizer.simd.memory import get, load, prefetch, record_at, store
from rasterizer.simd.pixels import four_pixels

Direct = Callable[[Job, Record, int, Box], None]
Gradient = Callable[[Job, Record, int], None]
Shader = Callable[[Job, Record, Piece], None]
Flush = Callable[[Job, Record, int], None]

LOOKAHEAD = 6  # Tuned: shapes between asking for a record and using it.


@routine
def _flush_bytes(job: Job, queue: Record, thread: int) -> None:
    """Sample and blend all that is waiting."""
    if job.material.image.width:
        locate(queue, job.material.image)
        sample_bytes(queue, job.material.image)
    if job.probe.is_on:
        call(job.probe.blend_queue, job, thread)
    else:
        blend_byte_spans(job, queue)
    queue.spans = queue.fragments = 0


@routine
def _flush_floats(job: Job, queue: Record, thread: int) -> None:
    if job.material.image.width:
        locate(queue, job.material.image)
    finish_floats(job, queue)
    if job.probe.is_on:
        call(job.probe.blend_queue, job, thread)
    elif job.canvas.words == 4:
        blend_float_spans(job, queue)
    else:
        blend_byte_spans(job, queue)
    queue.spans = queue.fragments = 0


@inline
def _block(job: Job, queue: Record, record: Record, box: Box) -> Block:
    """A fill from the queue's one colour, or a copy straight from the texture."""
    if record.route == BOX:
        return Block(box, queue.fill[:], 0, 0, 0, False)
    image, words = job.material.image, job.canvas.words
    texel = record.texel + (box.top - record.extent[1]) * image.stride + box.left - record.extent[0]
    return Block(box, image.texels[:], texel * words, 1, image.stride * words, image.is_raw)


@inline
def _direct_bytes(job: Job, queue: Record, shape: int, box: Box) -> None:
    record = record_at(job.workspace.shapes, shape)
    if record.route == UPRIGHT:
        draw_upright_bytes(over_strip, job, queue, shape, box)
    else:
        if record.route != BLIT:
            store(queue.fill, 0, splat(byte_color(job, first_color(job, shape)), uint32, 16))
        blend_byte_block(job, queue, _block(job, queue, record, box))


@inline
def _direct_floats(job: Job, queue: Record, shape: int, box: Box) -> None:
    record = record_at(job.workspace.shapes, shape)
    if record.route == UPRIGHT:
        draw_upright_floats(over_float_rows, job, queue, shape, box)
    else:
        store(queue.fill, 0, four_pixels(float_color(job, first_color(job, shape))))
        blend_float_block(job, queue, _block(job, queue, record, box))


@inline
def prefetch_shape(job: Job, shape: int, color_step: int) -> None:
    """A band's shapes lie far apart in the workspace, and each of their records would be a cache miss."""
    workspace, color = job.workspace, (shape + job.offset) * color_step
    prefetch(workspace.shapes, shape)
    prefetch(workspace.outlines, shape)
    prefetch(workspace.mappings, shape if job.material.image.width else 0)
    prefetch(job.colors, color)


@inline
def _is_trimmed(job: Job, route: int) -> bool:
    return route == TRIMMED and len(job.material.image.hull) > 0


@inline
def _add_piece(shade: Shader, job: Job, queue: Record, shape: int, route: int, box: Box, side: int) -> None:
    """The general route, for up to 16 rows of any shape. A ring's rows have a left side, 0, and a right one, 1."""
    y, outline = ramp(float64) + box.top, record_at(job.workspace.outlines, shape)
    spans = disc_spans(outline, 0.0, y) if is_round(route) else polygon_spans(queue.edges, y)
    anchors = spans.left
    if route == RING:
        hole = disc_spans(outline, 1.0, y)
        spans = Spans(hole.right, spans.right) if side else Spans(spans.left, hole.left)
    if _is_trimmed(job, route):
        inner = polygon_spans(queue.hull, y)
        spans = Spans(maximum(spans.left, inner.left), minimum(spans.right, inner.right))
    piece = add_spans(queue, shape, box, spans, job.canvas.width, is_solid(job))
    shade(job, queue, piece)
    if job.material.image.width:
        address(queue, piece, record_at(job.workspace.mappings, shape), anchors)


@inline
def is_full(queue: Record) -> bool:
    return bool(queue.fragments >= FLUSH_FRAGMENTS or queue.spans >= FLUSH_SPANS)


@inline
def _draw_members(
    direct: Direct, set_gradient: Gradient, shade: Shader, flush: Flush, job: Job, thread: int, start: int, stop: int
) -> None:
    queue = record_at(job.workspace.queues, thread)
    strip = intersect(job.clip, Box(0, queue.top, job.canvas.width, queue.bottom))
    color_step = colors_per_shape(job) * job.colors.itemsize
    for member in range(start, stop):
        if get(job.workspace.progress, CANCELLED):
            break
        # Twice, since some CPUs drop a prefetch that misses the TLB.
        prefetch_shape(job, get(queue.members, member + LOOKAHEAD), color_step)
        prefetch_shape(job, get(queue.members, member + LOOKAHEAD // 2), color_step)
        shape = int(get(queue.members, member))
        record = record_at(job.workspace.shapes, shape)
        route, box = int(record.route), intersect(box_of(load(record.extent, 0, 4)), strip)
        if is_direct(route):
            if queue.spans:
                flush(job, queue, thread)
            direct(job, queue, shape, box)
            continue
        if is_polygon(route):
            set_edges(queue.edges, corners_at(job, shape))
        if job.material.shading == GRADIENT:
            set_gradient(job, queue, shape)
        if _is_trimmed(job, route):
            set_hull_edges(queue.hull, record_at(job.workspace.mappings, shape), job.material.image.hull)
        width = box.right - box.left
        rows = 16 if 16 * width <= PIECE or is_solid(job) else max(PIECE // width, 1)
        for side in range(2 if route == RING else 1):
            top = box.top
            while top < box.bottom:
                if is_full(queue):
                    flush(job, queue, thread)
                _add_piece(
                    shade, job, queue, shape, route, Box(box.left, top, box.right, min(top + rows, box.bottom)), side
                )
                top += rows
    if queue.spans:
        flush(job, queue, thread)


@kernel
def draw_bytes(job: Job, thread: int, start: int, stop: int) -> int:
    """Draw these of the members of the thread's band."""
    _draw_members(_direct_bytes, set_byte_gradient, shade_bytes, _flush_bytes, job, thread, start, stop)
    return 0


@kernel
def draw_floats(job: Job, thread: int, start: int, stop: int) -> int:
    _draw_members(_direct_floats, set_float_gradient, shade_floats, _flush_floats, job, thread, start, stop)
    return 0
