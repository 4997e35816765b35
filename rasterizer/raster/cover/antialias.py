"""The share of a pixel that a shape covers, worked out for 16 pixels at a time.

A `set_` function writes a shape's `terms`, and the matching function reads them. All count from the
corner of the shape's extent, which keeps float32 precise and does not depend on a clip. There, pixel (x, y) is the
square from x to x + 1 and from y to y + 1.
"""

import math
from collections.abc import Callable

from numpy import float32, float64, int32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.cover.queue import Piece
from rasterizer.raster.geometry import (
    OFF_SCREEN,
    Corners,
    crosses,
    edge_vectors,
    extent_of,
    following,
    is_box,
    is_triangle,
    opposite,
    total,
)
from rasterizer.raster.jobs import circle_of, corners_of
from rasterizer.raster.records import Box, Job, Record
from rasterizer.raster.routes import RING, is_round
from rasterizer.raster.worker import Worker
from rasterizer.simd import STEP, F32x4, F32x16, F64x4, Vector

Formula = Callable[[Array, F32x16, F32x16], F32x16]

NOISE = 2.0**-18  # What float32 may leave of a sum that is truly 0.
NEARLY_WHOLE = 1 - 2.0**-12
SQUARE_RADIUS = 0.97  # Tuned: a smaller disc is too curved for the formula, and counts as a square of its area.
SLAB_LENGTH = 12  # From this length on, the corners of two slabs put the total light out by under 3%.
STEEPEST = 1e9  # An upright edge leans by this little, so that it crosses every column.
FARTHEST = 1e28  # Times that, it is still a float32.
SLAB_LIMIT = 1e9  # A longer side may have been bent as its far corners were pulled in.

BOX_FORMULA, SLAB_FORMULA, TRIANGLE_FORMULA, QUAD_FORMULA, DISC_FORMULA, RING_FORMULA = range(6)

_TOP, _BOTTOM, _LEFT_END, _X, _RISE, _HEIGHT, _RUN, _SIGN = range(0, 32, 4)  # Of a polygon's four edges.
_RADIUS, _CENTER_X, _CENTER_Y, _DEPTH = 4, 5, 6, 7  # Of a disc, after the sides of its square.
DISC_TERMS = 8
_NORMAL_X, _NORMAL_Y, _OFFSET, _REACH, _STRAIGHT, _BEND, _SPARE = range(0, 28, 4)  # Of the edges of two slabs.


@inline
def _singles(values: F64x4) -> F32x4:
    return simd.convert(simd.clamp(values, -OFF_SCREEN, OFF_SCREEN), float32)


@inline
def _cleaned(coverage: F32x16) -> F32x16:
    return simd.select(coverage > NEARLY_WHOLE, 1, simd.select(coverage > NOISE, coverage, 0))


@inline
def set_box(terms: Array, corners: Corners, extent: Box) -> None:
    corner = simd.lanes_of(float64, extent.left, extent.top, extent.left, extent.top) - 0.5
    simd.store(terms, 0, _singles(extent_of(corners) - corner))


@inline
def axis_coverage(terms: Array, axis: int, pixel: F32x16) -> F32x16:
    """How much of each column (axis 0) or row (axis 1) lies in a box."""
    return simd.maximum(
        simd.minimum(pixel + 1, simd.get(terms, axis + 2)) - simd.maximum(pixel, simd.get(terms, axis)), 0
    )


@inline
def box_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    return axis_coverage(terms, 0, x) * axis_coverage(terms, 1, y)


@inline
def set_polygon(terms: Array, corners: Corners, extent: Box) -> None:
    """Each edge is cut off above and below the largest target, so that far corners cost no precision."""
    dx, dy = edge_vectors(corners)
    goes_down = dy > 0
    upper_x = simd.select(goes_down, corners.x, following(corners.x))
    upper_y = simd.minimum(corners.y, following(corners.y))
    top = simd.clamp(upper_y, -1, MAX_SIDE)
    bottom = simd.clamp(simd.maximum(corners.y, following(corners.y)), -1, MAX_SIDE)
    if simd.bits(top > upper_y):
        upper_x = simd.select(top > upper_y, (crosses(corners) + top * dx) / dy, upper_x)
    leans_back = dx * dy < 0
    run = simd.clamp(simd.absolute(dx / dy), 1 / STEEPEST, FARTHEST)
    x = upper_x - (extent.left - 0.5) - simd.select(leans_back, simd.splat(1, float64, 4), 0)
    top = top - (extent.top - 0.5)
    bottom = bottom - (extent.top - 0.5)
    simd.store(terms, _TOP, simd.convert(top, float32))
    simd.store(terms, _BOTTOM, simd.convert(bottom, float32))
    simd.store(terms, _LEFT_END, simd.convert(simd.select(leans_back, bottom, top), float32))
    simd.store(terms, _X, simd.convert(simd.clamp(x, -FARTHEST, FARTHEST), float32))
    simd.store(terms, _RISE, simd.convert(simd.select(leans_back, -1 / run, 1 / run), float32))
    simd.store(terms, _HEIGHT, simd.convert(1 / run, float32))
    simd.store(terms, _RUN, simd.convert(run, float32))
    simd.store(terms, _SIGN, simd.convert(simd.select(goes_down ^ leans_back, simd.splat(1, float64, 4), -1), float32))


@inline
def _right_of_edge(terms: Array, edge: int, x: F32x16, y: F32x16) -> F32x16:
    """The pixel's area to the right of an edge, and level with it. It counts as negative if the edge runs up.

    Going down, the edge's line meets the pixel's column at `meets`. Within the pixel's row, the edge is in that column
    from `enters` to `leaves`. From its left end to the further of those, it has the pixel's whole width to its right,
    but for a trapezium.
    """
    top = simd.maximum(y, simd.get(terms, _TOP + edge))
    bottom = simd.minimum(y + 1, simd.get(terms, _BOTTOM + edge))
    meets = (x - simd.get(terms, _X + edge)) * simd.get(terms, _RISE + edge) + simd.get(terms, _TOP + edge)
    enters = simd.clamp(meets, top, bottom)
    leaves = simd.clamp(meets + simd.get(terms, _HEIGHT + edge), top, bottom)
    left_end = simd.minimum(simd.maximum(y, simd.get(terms, _LEFT_END + edge)), bottom)
    trapezium = (leaves - enters) * (((enters + leaves) * 0.5 - meets) * simd.get(terms, _RUN + edge))
    return (leaves - left_end - trapezium) * simd.get(terms, _SIGN + edge)


@inline
def _three_edges(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    """A triangle repeats its last corner, so its edge 2 has no length."""
    return _right_of_edge(terms, 0, x, y) + _right_of_edge(terms, 1, x, y) + _right_of_edge(terms, 3, x, y)


@inline
def triangle_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    return _cleaned(simd.absolute(_three_edges(terms, x, y)))


@inline
def quad_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    return _cleaned(simd.absolute(_three_edges(terms, x, y) + _right_of_edge(terms, 2, x, y)))


@inline
def _past_half(depth: F32x16, reach: Vector, straight: Vector, bend: Vector) -> F32x16:
    """What a straight edge covers of a pixel whose centre is `depth` inside it, less one half.

    Depth is measured across or down, whichever is shorter. The share grows as it does up to `straight`. From there to
    `reach` the edge cuts off only a corner of the pixel, and the share grows quadratically.
    """
    depth = simd.clamp(depth, 0 - reach, reach)
    corner = depth - simd.clamp(depth, 0 - straight, straight)
    return depth - corner * simd.absolute(corner) * bend


@inline
def set_slabs(terms: Array, corners: Corners, extent: Box) -> bool:
    """A parallelogram is where two slabs cross. Gives whether the shape is one, and long enough to be taken so."""
    dx, dy = edge_vectors(corners)
    squares = dx * dx + dy * dy
    has_four_sides = simd.bits(squares > 0) == 0b1111
    if not (has_four_sides and simd.bits(squares > SLAB_LENGTH**2)) or simd.bits(squares > SLAB_LIMIT**2):
        return False
    cross = crosses(corners)
    per_length = 1 / simd.maximum(simd.absolute(dx), simd.absolute(dy))
    inwards = per_length * (1.0 if total(cross) > 0 else -1.0)
    normal_x, normal_y = dy * inwards * -1, dx * inwards
    simd.store(terms, _NORMAL_X, simd.convert(normal_x, float32))
    simd.store(terms, _NORMAL_Y, simd.convert(normal_y, float32))
    offset = _singles(cross * inwards + normal_x * extent.left + normal_y * extent.top)
    simd.store(terms, _OFFSET, offset)
    tilt = simd.convert(simd.minimum(simd.absolute(dx), simd.absolute(dy)) * per_length, float32)
    tilt = simd.maximum(tilt, 1e-4)
    simd.store(terms, _REACH, 0.5 + tilt * 0.5)
    simd.store(terms, _STRAIGHT, 0.5 - tilt * 0.5)
    simd.store(terms, _BEND, 0.5 / tilt)
    simd.store(terms, _SPARE, offset + opposite(offset) - (tilt + 1))
    return True


@inline
def _slab(terms: Array, edge: int, x: F32x16, y: F32x16) -> F32x16:
    shape = simd.get(terms, _REACH + edge), simd.get(terms, _STRAIGHT + edge), simd.get(terms, _BEND + edge)
    along = x * simd.get(terms, _NORMAL_X + edge) + y * simd.get(terms, _NORMAL_Y + edge)
    near = along + simd.get(terms, _OFFSET + edge)
    far = simd.get(terms, _OFFSET + edge + 2) - along
    share = _past_half(simd.minimum(near, far), *shape)
    if simd.get(terms, _SPARE + edge) >= 0:  # It is too thick for a pixel to meet both of its sides.
        return share + 0.5
    return share + _past_half(simd.maximum(near, far), *shape)


@inline
def slab_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    """Exact but in the pixels at its corners, where it errs by a few hundredths, and twice as quick."""
    return _cleaned(_slab(terms, 0, x, y) * _slab(terms, 1, x, y))


@inline
def set_disc(terms: Array, circle: Record, inset: float, extent: Box) -> None:
    x, y = circle.center_x - extent.left, circle.center_y - extent.top
    radius = max(circle.radius - inset, 0.0)
    half = radius * math.sqrt(math.pi) / 2
    simd.store(terms, 0, _singles(simd.lanes_of(float64, x - half, y - half, x + half, y + half) + 0.5))
    depth = ((radius - x) * (radius + x) - y * y) / radius
    simd.store(terms, _RADIUS, _singles(simd.lanes_of(float64, radius, x / radius, y / radius, depth)))


@inline
def disc_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    """The rim counts as its tangent, moved in by as much as the arc falls short of that on average."""
    if simd.get(terms, _RADIUS) < SQUARE_RADIUS:
        return box_coverage(terms, x, y)
    # In radii from the centre. The depth below the rim, r - d, is found as (r² - d²) / (r + d), which stays precise
    # on a disc far larger than the target.
    per_radius = 1 / simd.get(terms, _RADIUS)
    center_x, center_y = simd.get(terms, _CENTER_X), simd.get(terms, _CENTER_Y)
    across, down = x * per_radius - center_x, y * per_radius - center_y
    distance = simd.sqrt(across * across + down * down)
    squares = simd.get(terms, _DEPTH) - x * (across - center_x) - y * (down - center_y)
    depth = squares / (distance + 1) - per_radius / 24
    per_steep = 1 / simd.maximum(simd.maximum(simd.absolute(across), simd.absolute(down)), 1e-9)
    tilt = simd.maximum(simd.minimum(simd.absolute(across), simd.absolute(down)) * per_steep, 1e-4)
    depth = depth * simd.maximum(distance * per_steep, 1)
    return _cleaned(_past_half(depth, 0.5 + tilt * 0.5, 0.5 - tilt * 0.5, 0.5 / tilt) + 0.5)


@inline
def ring_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    return simd.maximum(disc_coverage(terms[:], x, y) - disc_coverage(terms[DISC_TERMS:], x, y), 0)


@inline
def set_coverage(job: Job, worker: Worker, shape: int, route: int, extent: Box) -> None:
    """Choose the quickest formula that suits the shape, and write its terms."""
    cover = worker.cover
    if is_round(route):
        cover.formula = RING_FORMULA if route == RING else DISC_FORMULA
        set_disc(cover.terms[:], circle_of(job, shape), 0.0, extent)
        if route == RING:
            set_disc(cover.terms[DISC_TERMS:], circle_of(job, shape), 1.0, extent)
        return
    corners = corners_of(job, shape)
    if is_box(corners):
        cover.formula = BOX_FORMULA
        set_box(cover.terms, corners, extent)
    elif set_slabs(cover.terms, corners, extent):
        cover.formula = SLAB_FORMULA
    else:
        cover.formula = TRIANGLE_FORMULA if is_triangle(corners) else QUAD_FORMULA
        set_polygon(cover.terms, corners, extent)


@inline
def pixels_of(fragments: Record, at: int) -> tuple[F32x16, F32x16]:
    """The x and y of STEP fragments of an edge."""
    places = simd.load_step(fragments.row, at) + simd.step_repeated(simd.ramp(int32)) + at
    return simd.convert(places & 0xFFFF, float32), simd.convert(places >> 16, float32)


@inline
def _apply(formula: Formula, worker: Worker, piece: Piece) -> None:
    fragments = worker.fragments
    for at in range(piece.fragment, piece.fragment + piece.size, STEP):
        simd.store_step(fragments.coverage, at, formula(worker.cover.terms, *pixels_of(fragments, at)))


@inline
def _list_rows(worker: Worker, piece: Piece, extent: Box) -> None:
    """All fragments of a row get the same word, from which `pixels_of` finds each one's place."""
    rows = worker.fragments.row
    y = simd.ramp(int32) + (piece.box.top - extent.top)
    starts = simd.load(worker.spans.fragment, piece.span, 16)
    simd.store(worker.cover.rows, 0, (y << 16) + (piece.left - extent.left) - starts)
    end = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        at = end
        end += simd.get(worker.spans.width, piece.span + row)
        word = simd.splat(simd.get(worker.cover.rows, row), int32, 16)
        while True:
            simd.store(rows, at, word)
            at += 16
            if at >= end:
                break


@inline
def cover_piece(worker: Worker, piece: Piece, extent: Box) -> None:
    """Give a piece's fragments their coverage. They are packed, so a thin shape fills whole vectors too."""
    _list_rows(worker, piece, extent)
    formula = worker.cover.formula
    if formula == SLAB_FORMULA:
        _apply(slab_coverage, worker, piece)
    elif formula == TRIANGLE_FORMULA:
        _apply(triangle_coverage, worker, piece)
    elif formula == DISC_FORMULA:
        _apply(disc_coverage, worker, piece)
    elif formula == QUAD_FORMULA:
        _apply(quad_coverage, worker, piece)
    elif formula == BOX_FORMULA:
        _apply(box_coverage, worker, piece)
    else:
        _apply(ring_coverage, worker, piece)
