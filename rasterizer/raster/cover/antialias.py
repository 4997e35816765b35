"""The share of a pixel that a shape covers, worked out for 16 pixels at a time.

A `set_` function writes a shape's `terms`, and the matching function reads them. All count from the
corner of the shape's extent, which keeps float32 precise and does not depend on a clip. There, pixel (x, y) is the
square from x to x + 1 and from y to y + 1.
"""

import math

from numpy import float32, float64

from rasterizer import simd
from rasterizer.checks import Array
from rasterizer.jit.kernel import inline
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.cover.queue import Piece
from rasterizer.raster.geometry import OFF_SCREEN, Corners, crosses, edge_vectors, extent_of, following, is_box, total
from rasterizer.raster.jobs import corners_of, outline_of
from rasterizer.raster.records import Box, Job, Record
from rasterizer.raster.routes import RING, is_round
from rasterizer.raster.worker import Worker
from rasterizer.simd import STEP, F32x4, F32x16, F64x4

NOISE = 2.0**-18  # What float32 may leave of a sum that is truly 0.
NEARLY_WHOLE = 1 - 2.0**-12
SQUARE_RADIUS = 0.97  # Tuned: a smaller disc is too curved for the formula, and counts as a square of its area.
SLAB_LENGTH = 12  # From this length on, the corners of two slabs put the total light out by under 3%.
SLAB_LIMIT = 1e9  # A longer side may have been bent as its far corners were pulled in.

BOX_FORMULA, SLAB_FORMULA, POLYGON_FORMULA, DISC_FORMULA, RING_FORMULA = range(5)

_X, _START, _END, _SLOPE = 0, 4, 8, 12  # Of a polygon's four edges. Each has its x at its start.
_RADIUS, _CENTER_X, _CENTER_Y, _DEPTH = 4, 5, 6, 7  # Of a disc, after the sides of its square.
DISC_TERMS = 8
_NORMAL_X, _NORMAL_Y, _OFFSET = 0, 4, 8  # Of the four edges of two slabs. Normals point inwards.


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
    inverse = simd.select(dy == 0, 0, 1 / dy)
    y = simd.clamp(corners.y, -1, MAX_SIDE)
    x = simd.select(y == corners.y, corners.x, (crosses(corners) + y * dx) * inverse)
    simd.store(terms, _X, _singles(x - (extent.left - 0.5)))
    simd.store(terms, _START, _singles(y - (extent.top - 0.5)))
    simd.store(terms, _END, _singles(following(y) - (extent.top - 0.5)))
    simd.store(terms, _SLOPE, _singles(dx * inverse))


@inline
def polygon_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    """Exact. Each edge adds the pixel's area to its right if it runs down, and takes that away if it runs up."""
    area = simd.splat(0, float32, 16)
    for edge in range(4):
        top, bottom = simd.get(terms, _START + edge), simd.get(terms, _END + edge)
        if top == bottom:
            continue
        start = top - y
        column = simd.get(terms, _X + edge) - x
        enters = simd.clamp(start, 0, 1)
        leaves = simd.clamp(bottom - y, 0, 1)
        a = column + (enters - start) * simd.get(terms, _SLOPE + edge)
        b = column + (leaves - start) * simd.get(terms, _SLOPE + edge)
        # While it crosses the row, the edge runs from `low` to `high`. Left of the pixel it has all of the pixel's
        # width to its right, and within the pixel a trapezium.
        low, high = simd.minimum(a, b), simd.maximum(a, b)
        near, far = simd.clamp(low, 0, 1), simd.clamp(high, 0, 1)
        swept = simd.maximum(simd.minimum(high, 0) - low, 0) + (far - near) * (1 - (far + near) * 0.5)
        area = area + simd.select(high > low, swept / (high - low), 1 - near) * (leaves - enters)
    return _cleaned(simd.absolute(area))


@inline
def _past_half(depth: F32x16, steep: F32x16, shallow: F32x16, per_steep: F32x16, per_shallow: F32x16) -> F32x16:
    """What a straight edge covers of a pixel whose centre is `depth` inside it, less one half.

    `steep` and `shallow` are the larger and the smaller part of its normal. The share grows linearly with depth, but
    for the first and the last corner of the pixel, where it grows quadratically.
    """
    reach = simd.clamp(depth, (steep + shallow) * -0.5, (steep + shallow) * 0.5)
    corner = reach - simd.clamp(reach, (steep - shallow) * -0.5, (steep - shallow) * 0.5)
    return (reach - corner * simd.absolute(corner) * (per_shallow * 0.5)) * per_steep


@inline
def set_slabs(terms: Array, corners: Corners, extent: Box) -> bool:
    """A parallelogram is where two slabs cross. Gives whether the shape is one, and long enough to be taken so."""
    dx, dy = edge_vectors(corners)
    cross = crosses(corners)
    lengths = simd.sqrt(dx * dx + dy * dy)
    scale = (1.0 if total(cross) > 0 else -1.0) / lengths
    normal_x, normal_y = dy * scale * -1, dx * scale
    simd.store(terms, _NORMAL_X, simd.convert(normal_x, float32))
    simd.store(terms, _NORMAL_Y, simd.convert(normal_y, float32))
    simd.store(terms, _OFFSET, _singles(cross * scale + normal_x * extent.left + normal_y * extent.top))
    has_four_sides = simd.bits(lengths > 0) == 0b1111
    return bool(has_four_sides and simd.bits(lengths > SLAB_LENGTH) and not simd.bits(lengths > SLAB_LIMIT))


@inline
def _slab(terms: Array, edge: int, x: F32x16, y: F32x16) -> F32x16:
    across, down = simd.get(terms, _NORMAL_X + edge), simd.get(terms, _NORMAL_Y + edge)
    steep = max(abs(across), abs(down))
    shallow = max(min(abs(across), abs(down)), float32(1e-4))
    normal = steep, shallow, 1 / steep, 1 / shallow
    along = x * across + y * down
    near = along + simd.get(terms, _OFFSET + edge)
    far = simd.get(terms, _OFFSET + edge + 2) - along
    is_cut = simd.minimum(near, far) < 0.71  # Half a pixel's diagonal.
    if not simd.bits(is_cut):  # Most of a long line is far from both of its ends.
        return simd.splat(1, float32, 16)
    return simd.select(is_cut, _past_half(near, *normal) + _past_half(far, *normal), 1)


@inline
def slab_coverage(terms: Array, x: F32x16, y: F32x16) -> F32x16:
    """Exact but in the pixels at its corners, where it errs by a few hundredths, and several times quicker."""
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
    per_distance = 1 / simd.maximum(distance, 1e-9)
    steep = simd.maximum(simd.maximum(simd.absolute(across), simd.absolute(down)) * per_distance, 0.7)
    shallow = simd.maximum(simd.minimum(simd.absolute(across), simd.absolute(down)) * per_distance, 1e-4)
    return _cleaned(_past_half(depth, steep, shallow, 1 / steep, 1 / shallow) + 0.5)


@inline
def set_coverage(job: Job, worker: Worker, shape: int, route: int, extent: Box) -> None:
    """Choose the quickest formula that suits the shape, and write its terms."""
    cover = worker.cover
    if is_round(route):
        cover.formula = RING_FORMULA if route == RING else DISC_FORMULA
        set_disc(cover.terms[:], outline_of(job, shape), 0.0, extent)
        if route == RING:
            set_disc(cover.terms[DISC_TERMS:], outline_of(job, shape), 1.0, extent)
        return
    corners = corners_of(job, shape)
    if is_box(corners):
        cover.formula = BOX_FORMULA
        set_box(cover.terms, corners, extent)
    elif set_slabs(cover.terms, corners, extent):
        cover.formula = SLAB_FORMULA
    else:
        cover.formula = POLYGON_FORMULA
        set_polygon(cover.terms, corners, extent)


@inline
def _coverage(cover: Record, x: F32x16, y: F32x16) -> F32x16:
    if cover.formula == SLAB_FORMULA:
        return slab_coverage(cover.terms, x, y)
    if cover.formula == POLYGON_FORMULA:
        return polygon_coverage(cover.terms, x, y)
    if cover.formula == BOX_FORMULA:
        return box_coverage(cover.terms, x, y)
    disc = disc_coverage(cover.terms[:], x, y)
    if cover.formula == RING_FORMULA:
        return simd.maximum(disc - disc_coverage(cover.terms[DISC_TERMS:], x, y), 0)
    return disc


@inline
def cover_piece(worker: Worker, piece: Piece, extent: Box) -> None:
    """Give a piece's fragments their coverage. They are packed, so a thin shape fills whole vectors too."""
    fragments = worker.fragments
    simd.store(worker.paint.x, 0, simd.convert(piece.left - extent.left, float32))
    y = simd.splat(piece.box.top - extent.top, float32, 16)
    end = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        at = end
        end += simd.get(worker.spans.width, piece.span + row)
        x = simd.ramp(float32) + simd.get(worker.paint.x, row)
        while True:
            simd.store_step(fragments.x, at, x)
            simd.store_step(fragments.y, at, y)
            at += STEP
            x = x + STEP
            if at >= end:
                break
        y = y + 1
    for at in range(piece.fragment, end, 16):
        x, y = simd.load(fragments.x, at, 16), simd.load(fragments.y, at, 16)
        simd.store(fragments.coverage, at, _coverage(worker.cover, x, y))
