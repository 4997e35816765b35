"""The software renderer's `geometry`, which draws two triangles that form an upright rectangle as a fill or a copy."""

from typing import Any

from numpy import float64, int64
from numpy.typing import NDArray

from rasterizer import simd
from rasterizer.blend.sdl_modes import (
    BLENDMODE_ADD_PREMULTIPLIED,
    BLENDMODE_BLEND,
    BLENDMODE_BLEND_PREMULTIPLIED,
    BLENDMODE_NONE,
)
from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.records import Box
from rasterizer.raster.write.probe import begin_primitive
from rasterizer.sdl.coordinates import cropped_span, rect_pixels, single
from rasterizer.sdl.records import FLIP_HORIZONTAL, FLIP_VERTICAL, Bitmap, Destination, Mesh, Placement, Rect, View
from rasterizer.sdl.software.copies import copy
from rasterizer.sdl.software.fills import fill_box
from rasterizer.sdl.software.formulas import fast_blend, plain_formula
from rasterizer.sdl.software.triangles import Vertex, draw_triangle

Corners = tuple[int, int, int]


@inline
def _integer(array: NDArray[Any], index: int) -> int:
    return int(int64(simd.get(array, index)))


@inline
def _vertex(mesh: Mesh, index: int) -> Vertex:
    u = v = 0.0
    if len(mesh.uvs):
        u, v = float64(simd.get(mesh.uvs, 2 * index)), float64(simd.get(mesh.uvs, 2 * index + 1))
    x, y = float64(simd.get(mesh.positions, 2 * index)), float64(simd.get(mesh.positions, 2 * index + 1))
    return Vertex(x, y, u, v, _integer(mesh.colors, index))


@inline
def _corners(mesh: Mesh, triangle: int) -> Corners:
    first = 3 * triangle
    if len(mesh.indices):
        return _integer(mesh.indices, first), _integer(mesh.indices, first + 1), _integer(mesh.indices, first + 2)
    return first, first + 1, first + 2


@inline
def _twin(mesh: Mesh, index: int, others: Corners) -> int:
    """The first of the other vertices that equals this one, or else itself."""
    for other in others:
        if _vertex(mesh, other) == _vertex(mesh, index):
            return other
    return index


@inline
def _shares_x(mesh: Mesh, index: int, others: Corners) -> bool:
    """A quick test that rules out most twins."""
    xs, (a, b, c) = mesh.positions, others
    x = simd.get(xs, 2 * index)
    return bool((x == simd.get(xs, 2 * a)) | (x == simd.get(xs, 2 * b)) | (x == simd.get(xs, 2 * c)))


@inline
def _following(mesh: Mesh, triangle: int, previous: Corners) -> Corners:
    """A triangle's corners. Without indices, SDL finds those that it shares with the one before by their values."""
    a, b, c = _corners(mesh, triangle)
    if len(mesh.indices) or not (
        _shares_x(mesh, a, previous) | _shares_x(mesh, b, previous) | _shares_x(mesh, c, previous)
    ):
        return a, b, c
    return _twin(mesh, a, previous), _twin(mesh, b, previous), _twin(mesh, c, previous)


@inline
def _is_before(p: Vertex, q: Vertex) -> bool:
    return p.x <= q.x and p.y <= q.y


@inline
def _completes(mesh: Mesh, corners: Corners, first: int, last: int) -> bool:
    """Whether the triangle's first vertex off the diagonal is a corner of the rectangle, and of its colour."""
    index = corners[2]
    for other in corners[1], corners[0]:
        if other != first and other != last:
            index = other
    p, q, r = _vertex(mesh, first), _vertex(mesh, last), _vertex(mesh, index)
    return ((r.x == p.x and r.y == q.y) or (r.x == q.x and r.y == p.y)) and p.color == q.color == r.color


@inline
def _diagonal(mesh: Mesh, one: Corners, other: Corners) -> tuple[bool, int, int]:
    """Whether two triangles merge, and their top left and bottom right vertices."""
    first = last = other[0]
    if (one[0] in other) + (one[1] in other) + (one[2] in other) != 2:
        return False, first, last
    for index in other[1:]:
        first = first if _is_before(_vertex(mesh, first), _vertex(mesh, index)) else index
        last = last if _is_before(_vertex(mesh, index), _vertex(mesh, last)) else index
    return _completes(mesh, other, first, last) and _completes(mesh, one, first, last), first, last


@inline
def _texels(view: View, start: float, end: float, size: int) -> tuple[int, int, int]:
    """Along one axis of a merged rectangle: its first texel, the one past its last, and its direction."""
    first, last = single(start * size), single(end * size)
    if not view.is_sdl3:
        count = int(single(last - int(first)))
        return int(first) + min(count, 0), int(first) + max(count, 0), (count > 0) - (count < 0)
    length = single(last - first)
    low, extent = cropped_span(single(first + min(length, 0.0)), abs(length), size)
    return int(low), int(low) + int(extent), (length > 0) - (length < 0)


@inline
def _triangle_formula(canvas: Destination, view: View, source: Bitmap, mode: int) -> int:
    if source.width:
        is_premultiplied = mode in (BLENDMODE_BLEND_PREMULTIPLIED, BLENDMODE_ADD_PREMULTIPLIED)
        return BLENDMODE_NONE if is_premultiplied else mode
    if mode == BLENDMODE_BLEND:  # By way of a surface in the target's format, or of a blue-first one with alpha.
        return fast_blend(view, canvas.is_blue_first or not canvas.forced)
    return plain_formula(view, mode)


@kernel
def draw_mesh(canvas: Destination, view: View, source: Bitmap, mesh: Mesh, mode: int) -> int:
    """Gives the colour of the last rectangle that was copied, which SDL leaves in the texture's mods; or else -1."""
    formula = _triangle_formula(canvas, view, source, mode)
    tint = -1
    triangle = 0
    merges = True
    following = (0, 0, 0)
    while triangle < mesh.triangles:
        begin_primitive(canvas.probe, triangle // mesh.group)
        a, b, c = corners = _corners(mesh, triangle) if merges else following
        triangle += 1
        merges, first, last = False, a, a
        if triangle < mesh.triangles:
            following = _following(mesh, triangle, corners)
            merges, first, last = _diagonal(mesh, corners, following)
            merges = merges and not mesh.flags
        if not merges:
            vertices = _vertex(mesh, a), _vertex(mesh, b), _vertex(mesh, c)
            draw_triangle(canvas, view, source, vertices, formula, mesh.flags)
            continue
        triangle += 1
        p, q = _vertex(mesh, first), _vertex(mesh, last)
        dst = Rect(p.x, p.y, single(q.x - p.x), single(q.y - p.y))
        left, right, across = _texels(view, p.u, q.u, source.width)
        top, bottom, down = _texels(view, p.v, q.v, source.height)
        if across and down:
            tint = p.color
            flip = FLIP_HORIZONTAL * (across < 0) | FLIP_VERTICAL * (down < 0)
            placement = Placement(Box(left, top, right, bottom), dst, 0.0, dst.w / 2, dst.h / 2, flip)
            copy(canvas, view, source, placement, tint, mode)
        elif dst.w and dst.h:
            fill_box(canvas, rect_pixels(view, dst), p.color, BLENDMODE_BLEND)
            if not source.width:  # SDL switches the draw mode for the fill, and restores it only when the call ends.
                formula = _triangle_formula(canvas, view, source, BLENDMODE_BLEND)
    return tint
