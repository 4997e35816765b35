"""The software renderer's copies. Which formula BLEND takes follows from the route that SDL would take."""

from numpy import int32, int64, uint32

from rasterizer import simd
from rasterizer.blend.sdl import BLENDMODE_ADD, BLENDMODE_BLEND, BLENDMODE_NONE
from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import Box
from rasterizer.sdl.records import Bitmap, Destination, Placement, Rect, View
from rasterizer.sdl.software.coordinates import REACH, scaled, single, whole
from rasterizer.sdl.software.formulas import (
    ALPHA,
    FAST_BLEND,
    FAST_BLEND_SWAPPED,
    RGB,
    WHITE,
    blend,
    narrowed,
    paint,
    read,
    tinted,
    write,
)
from rasterizer.sdl.software.sampling import (
    ONE,
    Sprite,
    Stretch,
    Turn,
    cut_source,
    plan_turn,
    stepped,
    stretch_over,
    stretched,
    tap,
    turned,
    widened,
)
from rasterizer.simd import U32x16


@inline
def _size(box: Box) -> tuple[int, int]:
    return box.right - box.left, box.bottom - box.top


@inline
def _scaled_box(rect: Rect, view: View, origin_x: int, origin_y: int) -> Box:
    x, y = whole(scaled(rect.x, view.scale_x)) + origin_x, whole(scaled(rect.y, view.scale_y)) + origin_y
    return Box(x, y, x + whole(scaled(rect.w, view.scale_x)), y + whole(scaled(rect.h, view.scale_y)))


@inline
def _copy_nearest(canvas: Destination, source: Bitmap, stretch: Stretch, box: Box, tint: int, formula: int) -> None:
    for y in range(box.top, box.bottom):
        row = ((stretch.y.start + y * stretch.y.step) >> 16) * source.width
        x = box.left
        while x < box.right:
            count, position = min(box.right - x, 16), stretch.x.start + x * stretch.x.step
            if stretch.x.step == ONE:
                texels = read(source, row + (position >> 16), count)
            else:
                texels = stepped(source, row, position, stretch.x.step, count)
            paint(canvas, y * canvas.width + x, count, formula, tinted(texels, tint))
            x += 16


@inline
def _copy_upright(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    src, rect = placement.src, placement.dst
    misses_x = max(rect.x, 0.0) >= min(single(rect.x + rect.w), view.width)
    misses_y = max(rect.y, 0.0) >= min(single(rect.y + rect.h), view.height)
    dst = _scaled_box(rect, view, view.viewport.left, view.viewport.top)
    left, top, right, bottom = visible = intersect(dst, canvas.band)
    if misses_x or misses_y or is_empty(visible):
        return
    is_resized = _size(src) != _size(dst)
    is_direct = is_resized and intersect(dst, Box(0, 0, canvas.width, canvas.height)) == dst
    if is_direct:  # What overhangs the target is stretched whole instead, on a surface of its own.
        kept = intersect(dst, view.region)
        src, dst = cut_source(src, dst, kept, source.width, source.height), kept
        if is_empty(src):
            return
    stretch = stretch_over(src, dst, source.linear)
    is_fast = mode == BLENDMODE_BLEND and tint == WHITE and (source.linear or not is_direct)
    formula = FAST_BLEND if is_fast else mode
    if is_resized and source.linear:
        for y in range(top, bottom):
            for x in range(left, right, 16):
                texels = stretched(source, stretch, simd.ramp(int64) + x, simd.splat(y, int64, 16))
                paint(canvas, y * canvas.width + x, min(right - x, 16), formula, tinted(texels, tint))
    elif formula == BLENDMODE_NONE and tint == WHITE:  # Constants give the plain copy a loop without arithmetic.
        _copy_nearest(canvas, source, stretch, visible, WHITE, BLENDMODE_NONE)
    else:
        _copy_nearest(canvas, source, stretch, visible, tint, formula)


@inline
def _rescaled(source: Bitmap, sprite: Sprite, turn: Turn, stretch: Stretch, x: int, y: int) -> tuple[U32x16, U32x16]:
    """The turned sprite under the render scale, and a mask that runs from black where it covers to white."""
    total, bare = simd.splat(0, int32, 64), simd.splat(0, int32, 16)
    for corner in range(4):
        column, across = tap(stretch.x, stretch.linear, simd.ramp(int64) + x, corner & 1)
        row, down = tap(stretch.y, stretch.linear, simd.splat(y, int64, 16), corner >> 1)
        pixels, covered = turned(source, sprite, turn, column, simd.lane(row, 0))
        if not stretch.linear:
            return pixels, simd.select(covered, simd.splat(0, uint32, 16), RGB)
        total = total + widened(pixels) * simd.each_four_times(across * down)
        bare = bare + simd.select(covered, 0, across * down)
    return narrowed(total >> 14), simd.convert(bare * 255 >> 14, uint32) * 0x010101


@inline
def _copy_turned(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    src, rect = placement.src, placement.dst
    w, h = whole(rect.w), whole(rect.h)
    if w < 0 or h < 0:  # A size of 0 still has a bounding box, which a linear rescale paints.
        return
    cx, cy = min(max(placement.center_x, -REACH), REACH), min(max(placement.center_y, -REACH), REACH)
    turn, bounds = plan_turn(w, h, placement.angle, cx, cy, source.linear)
    width, height = _size(bounds)
    # The viewport's origin is already in pixels, and SDL scales it again.
    box_x, box_y = whole(rect.x) + bounds.left + view.viewport.left, whole(rect.y) + bounds.top + view.viewport.top
    dst = _scaled_box(Rect(float(box_x), float(box_y), float(width), float(height)), view, 0, 0)
    left, top, right, bottom = visible = intersect(dst, canvas.band)
    if is_empty(visible):
        return
    kept = intersect(dst, view.region)
    shown = cut_source(Box(0, 0, width, height), dst, kept, width, height)
    if is_empty(shown):
        return
    is_rescaled = _size(dst) != (width, height)
    rescale = stretch_over(shown, kept, source.linear and is_rescaled)

    weighs_alpha = mode in (BLENDMODE_BLEND, BLENDMODE_ADD)
    # MOD and MUL surround the sprite with white, and skip white.
    is_keyed = not weighs_alpha and mode != BLENDMODE_NONE
    stretch = stretch_over(src, Box(0, 0, w, h), source.linear and _size(src) != (w, h))
    sprite = Sprite(stretch, w, h, WHITE if weighs_alpha else tint, placement.flip, RGB if is_keyed else 0)
    formula = mode
    if mode == BLENDMODE_BLEND and tint == WHITE and (source.linear or not is_rescaled):
        formula = FAST_BLEND if _size(src) == (w, h) == (source.width, source.height) else FAST_BLEND_SWAPPED

    for y in range(top, bottom):
        for x in range(left, right, 16):
            at, count = y * canvas.width + x, min(right - x, 16)
            pixels, mask = _rescaled(source, sprite, turn, rescale, x, y)
            target = read(canvas, at, count)
            if mode == BLENDMODE_NONE and rescale.linear:
                result = blend(BLENDMODE_ADD, pixels | ALPHA, blend(BLENDMODE_BLEND, pixels & ALPHA, mask))
            else:
                result = blend(formula, tinted(pixels, tint if weighs_alpha else WHITE), target)
                if not (weighs_alpha or rescale.linear):
                    result = simd.select((pixels if is_keyed else mask) & RGB == RGB, target, result)
            write(canvas, at, count, tinted(pixels, tint if weighs_alpha else WHITE), result)


@inline
def copy(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    if placement.flip or (placement.angle != 0 and (placement.angle / 360) % 1):
        _copy_turned(canvas, view, source, placement, tint, mode)
    else:
        _copy_upright(canvas, view, source, placement, tint, mode)


@kernel
def draw_copy(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    copy(canvas, view, source, placement, tint, mode)
