"""The pipeline for smooth batches. It is compiled only when one is drawn.

It differs from the plain one in three ways. Spans hold every pixel that a shape touches. Each fragment has a coverage,
by which its pixel moves towards the blended value. And each shape samples a mipmap of its own. The rows of a wide shape
are cut into edge, inside and edge, so that the inside needs no coverage.
"""

from typing import Any

from numpy import float32, float64, int32

from rasterizer.jit.kernel import call, inline, kernel, routine
from rasterizer.raster.cover import antialias
from rasterizer.raster.cover.antialias import DISC_TERMS, overlap, partly_bytes, partly_floats
from rasterizer.raster.cover.queue import Piece, add_spans
from rasterizer.raster.cover.spans import (
    Spans,
    grown_disc_spans,
    polygon_spans,
    set_edges,
    set_grown_edges,
    set_hull_edges,
)
from rasterizer.raster.fast.upright import Strip, draw_upright_bytes, draw_upright_floats, float_colors, strip_colors
from rasterizer.raster.geometry import (
    box_of,
    corners_at,
    crosses,
    extent_of,
    intersect,
    is_box,
    level_of,
    plane_through,
    total,
)
from rasterizer.raster.paint.colors import colors_per_shape, first_color, float_color
from rasterizer.raster.paint.sample import address, finish_floats, sample_bytes, split_coordinates, texel_rows, wrapped
from rasterizer.raster.paint.shade import set_byte_gradient, set_float_gradient, shade_bytes, shade_floats
from rasterizer.raster.pipeline import Direct, Flush, Gradient, Shader, is_full, prefetch_shape
from rasterizer.raster.records import CANCELLED, CLAMP, GRADIENT, PIECE, Box, Job, Record
from rasterizer.raster.routes import RING, TRIMMED, UPRIGHT, is_round
from rasterizer.raster.write.spans import (
    LOOKAHEAD,
    Rule,
    is_solid,
    load_target,
    store_target,
)
from rasterizer.simd.lanes import Lanes, bits, convert, floor, lane, maximum, minimum, ramp, select, splat
from rasterizer.simd.memory import get, load, record_at, store
from rasterizer.simd.pixels import clamp, to_bytes
from rasterizer.simd.x86 import STEP, store_step

WIDE = 20  # Tuned: the mean width from which rows are cut into three.
SHARP_FROM = 1.15  # Pixels for each texel. A mipmap has fewer, and so is never sharpened.
LEFT_EDGE, INSIDE, RIGHT_EDGE, WHOLE_ROW = range(4)
BOX_FORMULA, SLAB_FORMULA, POLYGON_FORMULA = range(3)


@routine
def _flush_bytes(job: Job, queue: Record, thread: int) -> None:
    if job.material.image.width:
        store(queue.texel, queue.fragments, splat(0, int32, 16))
        sample_bytes(queue, job.material.image)
    call(job.material.blend_smooth, job, thread)
    queue.spans = queue.fragments = 0


@routine
def _flush_floats(job: Job, queue: Record, thread: int) -> None:
    store(queue.texel, queue.fragments, splat(0, int32, 16))
    finish_floats(job, queue)
    call(job.material.blend_smooth, job, thread)
    queue.spans = queue.fragments = 0


@inline
def _cover_box(queue: Record, box: Box, extent: Box) -> None:
    """An upright sprite's coverage is that of its column, times that of its row."""
    for row in range(0, box.bottom - box.top, 16):
        store(queue.row_coverage, row, overlap(queue.sides, 1, ramp(float32) + (box.top + row - extent.top)))
    for x in range(0, box.right - box.left, 16):
        store(queue.coverage, x, overlap(queue.sides, 0, ramp(float32) + (box.left + x - extent.left)))
    queue.covered_left = box.left


@inline
def _over_strip(rule: Rule, state: Any, job: Job, queue: Record, strip: Strip) -> None:
    pixels, stride, end = job.canvas.pixels, job.canvas.width, queue.end
    at, columns = strip.top * stride + strip.left, load(queue.coverage, strip.left - queue.covered_left, 16)
    is_inside = bits(columns < 1) & ((1 << strip.width) - 1) == 0
    for row in range(strip.rows):
        dst = load_target(pixels, at, strip.width, end)
        result = rule(state, strip_colors(queue, strip, row), dst)
        if not (is_inside and get(queue.row_coverage, row) == 1):
            result = partly_bytes(result, dst, columns * get(queue.row_coverage, row))
        store_target(pixels, at, result, dst, strip.width, end)
        at += stride


@inline
def _over_float_rows(rule: Rule, state: Any, job: Job, queue: Record, work: tuple[Box, Lanes]) -> None:
    (box, tint), pixels, end = work, job.canvas.pixels, queue.end
    for row in range(box.bottom - box.top):
        start = (box.top + row) * job.canvas.width + box.left
        rows, down = texel_rows(job.material.image, get(queue.row_texel, row)), get(queue.row_v, row)
        for x in range(0, box.right - box.left, STEP // 4):
            at, count = 4 * (start + x), 4 * min(box.right - box.left - x, STEP // 4)
            dst = load_target(pixels, at, count, end)
            coverage = load(queue.coverage, x, 16) * get(queue.row_coverage, row)
            result = partly_floats(rule(state, float_colors(rows, down, queue, x, tint), dst), dst, coverage)
            store_target(pixels, at, result, dst, count, end)


@routine
def _upright_bytes(job: Job, queue: Record, shape: int, box: Box) -> None:
    draw_upright_bytes(_over_strip, job, queue, shape, box)


@routine
def _upright_floats(job: Job, queue: Record, shape: int, box: Box) -> None:
    draw_upright_floats(_over_float_rows, job, queue, shape, box)


@inline
def _is_trimmed(job: Job, shape: int, route: int) -> bool:
    return route == TRIMMED and level_of(job, shape).hull[0] != level_of(job, shape).hull[4]


@inline
def _set_outline(job: Job, queue: Record, shape: int, route: int, extent: Box) -> bool:
    """Prepare a shape's spans and coverage, and say whether it is wide."""
    if is_round(route):
        circle = record_at(job.workspace.outlines, shape)
        for rim in range(2 if route == RING else 1):
            antialias.set_disc(queue.sides[DISC_TERMS * rim :], circle, float(rim), extent)
        return bool(1.5 * circle.radius > WIDE)
    corners = corners_at(job, shape)
    if is_box(corners):
        queue.formula = BOX_FORMULA
        antialias.set_box(queue.sides, corners, extent)
    elif antialias.set_slabs(queue.sides, corners, extent):
        queue.formula = SLAB_FORMULA
    else:
        queue.formula = POLYGON_FORMULA
        antialias.set_polygon(queue.sides, corners, extent)
    set_edges(queue.edges, corners)
    set_grown_edges(queue.inner_edges, queue.edges, -0.5)
    set_grown_edges(queue.edges, queue.edges, 0.5)
    if _is_trimmed(job, shape, route):
        set_hull_edges(queue.hull, record_at(job.workspace.mappings, shape), level_of(job, shape).hull)
        set_grown_edges(queue.hull, queue.hull, 1.0)  # A pixel just outside the sprite samples its rim.
    sides = extent_of(corners)
    return bool(abs(total(crosses(corners))) > 2 * WIDE * (lane(sides, 3) - lane(sides, 1)))


@inline
def _spans(job: Job, queue: Record, shape: int, route: int, y: Lanes, is_inner: bool) -> Spans:
    """Of the pixels that a shape touches, or of those that it fills. What a ring fills is its hole."""
    if is_round(route):
        inset = 1.0 if is_inner and route == RING else 0.0
        return grown_disc_spans(record_at(job.workspace.outlines, shape), inset, y, -0.5 if is_inner else 0.5)
    spans = polygon_spans(queue.inner_edges if is_inner else queue.edges, y)
    if is_inner:
        sides = extent_of(corners_at(job, shape))
        return Spans(spans.left, select((y - 0.5 >= lane(sides, 1)) & (lane(sides, 3) >= y + 0.5), spans.right, 0))
    return spans


@inline
def _cover(job: Job, queue: Record, piece: Piece, route: int, extent: Box) -> None:
    """Give a piece's fragments their coverage. They are packed, so a thin shape fills whole vectors too."""
    store(queue.row_x, 0, convert(piece.left - extent.left, float32))
    fragment, y = piece.fragment, splat(piece.box.top - extent.top, float32, 16)
    for row in range(piece.box.bottom - piece.box.top):
        at, fragment, x = fragment, fragment + get(queue.width, piece.span + row), ramp(float32) + get(queue.row_x, row)
        while True:
            store_step(queue.x, at, x)
            store_step(queue.y, at, y)
            at, x = at + STEP, x + STEP
            if at >= fragment:
                break
        y = y + 1
    for at in range(piece.fragment, fragment, 16):
        x, y = load(queue.x, at, 16), load(queue.y, at, 16)
        if is_round(route):
            coverage = antialias.disc_coverage(queue.sides[:], x, y)
            if route == RING:
                coverage = maximum(coverage - antialias.disc_coverage(queue.sides[DISC_TERMS:], x, y), 0)
        elif queue.formula == SLAB_FORMULA:
            coverage = antialias.slab_coverage(queue.sides, x, y)
        elif queue.formula == BOX_FORMULA:
            coverage = antialias.box_coverage(queue.sides, x, y)
        else:
            coverage = antialias.polygon_coverage(queue.sides, x, y)
        store(queue.coverage, at, coverage)


@routine
def _hold_gradient(job: Job, queue: Record, piece: Piece, extent: Box) -> None:
    """A partly covered pixel may have its centre outside the triangle, where a gradient would overshoot."""
    first = first_color(job, piece.shape)
    a, b = convert(float_color(job, first), float64), convert(float_color(job, first + 1), float64)
    c = convert(float_color(job, first + 2), float64)
    plane = plane_through(corners_at(job, piece.shape), a, b, c)
    low, high = minimum(minimum(a, b), c), maximum(maximum(a, b), c)
    for at in range(piece.fragment, piece.fragment + piece.size):
        if get(queue.coverage, at) < 1:
            x, y = float64(get(queue.x, at)) + extent.left, float64(get(queue.y, at)) + extent.top
            color = convert(clamp(plane.origin + plane.per_x * x + plane.per_y * y, low, high), float32)
            if job.material.is_float:
                store(queue.colors, 4 * at, color)
            else:
                store(queue.colors, at, to_bytes(color))


@inline
def _in_level(job: Job, coordinate: Lanes, mapping: Record, level: Record, axis: int) -> Lanes:
    size, wrap = int(level.size[axis]), job.material.image.wrap
    if job.material.sharpens:
        # Square texels with smooth edges: the filter mixes two of them only within the pixel that holds their border.
        pixels = 1 / (mapping.per_x[axis] ** 2 + mapping.per_y[axis] ** 2) ** 0.5
        if pixels > SHARP_FROM:
            texel = floor(coordinate)
            coordinate = texel + clamp((coordinate - texel - 0.5) * min(pixels, 1e9) + 0.5, 0, 1)
    return clamp(coordinate, 0, size - 1) if wrap == CLAMP else wrapped(coordinate, size, wrap)


@inline
def _locate(job: Job, queue: Record, piece: Piece, mapping: Record) -> None:
    level = level_of(job, piece.shape)
    for at in range(piece.fragment, piece.fragment + piece.size, 16):
        u = _in_level(job, load(queue.u, at, 16), mapping, level, 0)
        v = _in_level(job, load(queue.v, at, 16), mapping, level, 1)
        split_coordinates(queue, at, u, v, level.start, job.material.image.stride)


@inline
def _part_of(outer: Spans, inner: Spans, part: int) -> Spans:
    left = clamp(inner.left, outer.left, outer.right)
    right = clamp(inner.right, left, outer.right)
    if part == LEFT_EDGE:
        return Spans(outer.left, left)
    return Spans(left, right) if part == INSIDE else Spans(right, outer.right) if part == RIGHT_EDGE else outer


@inline
def _add_rows(shade: Shader, flush: Flush, job: Job, thread: int, shape: int, box: Box, is_wide: bool) -> None:
    """Queue up to 16 rows of a shape."""
    queue, record = record_at(job.workspace.queues, thread), record_at(job.workspace.shapes, shape)
    route, extent, y = int(record.route), box_of(load(record.extent, 0, 4)), ramp(float64) + box.top
    outer = _spans(job, queue, shape, route, y, False)
    inner = _spans(job, queue, shape, route, y, True) if is_wide else outer
    anchors = outer.left
    if _is_trimmed(job, shape, route):
        inked = polygon_spans(queue.hull, y)
        outer = Spans(maximum(outer.left, inked.left), minimum(outer.right, inked.right))
    for part in range(LEFT_EDGE if is_wide else WHOLE_ROW, WHOLE_ROW if is_wide else WHOLE_ROW + 1):
        spans = _part_of(outer, inner, part)
        if (part == INSIDE and route == RING) or not bits(spans.left < spans.right):
            continue
        if is_full(queue):
            flush(job, queue, thread)
        is_edge = part != INSIDE
        piece = add_spans(queue, shape, box, spans, job.canvas.width, is_solid(job) and not is_edge)
        store(queue.is_edge, piece.span, splat(is_edge, int32, 16))
        shade(job, queue, piece)
        if is_edge:
            _cover(job, queue, piece, route, extent)
            if job.material.shading == GRADIENT:
                _hold_gradient(job, queue, piece, extent)
        if job.material.image.width:
            address(queue, piece, record_at(job.workspace.mappings, shape), anchors)
            _locate(job, queue, piece, record_at(job.workspace.mappings, shape))


@inline
def _draw_members(
    upright: Direct, set_gradient: Gradient, shade: Shader, flush: Flush, job: Job, thread: int, start: int, stop: int
) -> None:
    queue = record_at(job.workspace.queues, thread)
    strip = intersect(job.clip, Box(0, queue.top, job.canvas.width, queue.bottom))
    color_step = colors_per_shape(job) * job.colors.itemsize
    for member in range(start, stop):
        if get(job.workspace.progress, CANCELLED):
            break
        prefetch_shape(job, get(queue.members, member + LOOKAHEAD), color_step)
        shape = int(get(queue.members, member))
        record = record_at(job.workspace.shapes, shape)
        extent = box_of(load(record.extent, 0, 4))
        box = intersect(extent, strip)
        if record.route == UPRIGHT:
            if queue.spans:
                flush(job, queue, thread)
            antialias.set_box(queue.sides, corners_at(job, shape), extent)
            _cover_box(queue, box, extent)
            upright(job, queue, shape, box)
            continue
        is_wide = _set_outline(job, queue, shape, int(record.route), extent)
        if job.material.shading == GRADIENT:
            set_gradient(job, queue, shape)
        top, rows = box.top, 16 if 16 * (box.right - box.left) <= PIECE else max(PIECE // (box.right - box.left), 1)
        while top < box.bottom:
            _add_rows(
                shade, flush, job, thread, shape, Box(box.left, top, box.right, min(top + rows, box.bottom)), is_wide
            )
            top += rows
    if queue.spans:
        flush(job, queue, thread)


@kernel
def draw_smooth_bytes(job: Job, thread: int, start: int, stop: int) -> int:
    _draw_members(_upright_bytes, set_byte_gradient, shade_bytes, _flush_bytes, job, thread, start, stop)
    return 0


@kernel
def draw_smooth_floats(job: Job, thread: int, start: int, stop: int) -> int:
    _draw_members(_upright_floats, set_float_gradient, shade_floats, _flush_floats, job, thread, start, stop)
    return 0
