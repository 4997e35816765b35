"""The software renderer's copies. Which formula BLEND takes follows from the route that SDL would take."""

from numpy import int32, int64, uint32

from rasterizer import simd
from rasterizer.blend.sdl_modes import BLENDMODE_ADD, BLENDMODE_BLEND, BLENDMODE_MOD, BLENDMODE_MUL, BLENDMODE_NONE
from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import Box
from rasterizer.sdl.coordinates import REACH, scaled, single, whole
from rasterizer.sdl.records import ALPHA, RGB, WHITE, Bitmap, Destination, Placement, Rect, View
from rasterizer.sdl.software.formulas import (
    RUN_LENGTH,
    blend,
    fast_blend,
    in_order,
    narrowed,
    paint,
    plain_formula,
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

NO_KEY = WHITE  # No colour, without its alpha, equals this.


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
def _misses_view(rect: Rect, view: View) -> bool:
    misses_x = max(rect.x, 0.0) >= min(single(rect.x + rect.w), view.width)
    return misses_x or max(rect.y, 0.0) >= min(single(rect.y + rect.h), view.height)


@inline
def _at_least_a_texel(src: Box, source: Bitmap) -> Box:
    """What SDL 3 stretches."""
    right, bottom = max(src.right, src.left + 1), max(src.bottom, src.top + 1)
    return Box(src.left, src.top, min(right, source.width), min(bottom, source.height))


@inline
def _copy_upright(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    dst = _scaled_box(placement.dst, view, view.viewport.left, view.viewport.top)
    left, top, right, bottom = visible = intersect(dst, canvas.band)
    if is_empty(visible) or (not view.is_sdl3 and _misses_view(placement.dst, view)):
        return
    src = _at_least_a_texel(placement.src, source)
    kept = intersect(dst, view.region)
    is_resized = _size(placement.src) != _size(dst)
    is_on_target = intersect(dst, Box(0, 0, canvas.width, canvas.height)) == dst
    # SDL stretches some copies straight onto the target. It stretches the rest whole, on a surface of their own.
    is_direct = is_resized and (kept == dst if view.is_sdl3 else is_on_target)
    if is_direct and not view.is_sdl3:
        src = cut_source(src, dst, kept, source.width, source.height)
        dst = kept
    if is_empty(src):
        return
    stretch = stretch_over(src, dst, source.linear)
    formula = plain_formula(view, mode)
    if mode == BLENDMODE_BLEND and tint == WHITE and (source.linear or not is_direct):
        formula = fast_blend(view, source.is_blue_first == canvas.is_blue_first)
        if source.is_run_length and not is_direct and (is_on_target or not is_resized):
            formula = RUN_LENGTH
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
def _turned_box(view: View, rect: Rect, bounds: Box) -> Box:
    """The viewport's origin is already in pixels, and is scaled again. SDL 3 divides it by the scale first."""
    origin_x, origin_y = view.viewport.left, view.viewport.top
    if view.is_sdl3:
        origin_x, origin_y = whole(single(origin_x / view.scale_x)), whole(single(origin_y / view.scale_y))
    x = whole(rect.x) + bounds.left + origin_x
    y = whole(rect.y) + bounds.top + origin_y
    width, height = _size(bounds)
    return _scaled_box(Rect(float(x), float(y), float(width), float(height)), view, 0, 0)


@inline
def _skipped_color(view: View, is_rescaled: bool, is_linear: bool, is_cut: bool) -> int:
    """NONE, MOD and MUL surround the sprite with white, and skip white. Rescaling can lose that key, or blacken it."""
    if is_rescaled and view.is_sdl3 and is_cut:
        return 0
    return NO_KEY if is_rescaled and is_linear else RGB


@inline
def _copy_turned(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    w, h = whole(placement.dst.w), whole(placement.dst.h)
    src = _at_least_a_texel(placement.src, source)
    least = 1 if view.is_sdl3 else 0  # In SDL 2 a size of 0 still has a bounding box, which a linear rescale paints.
    if min(w, h) < least:
        return
    center_x = min(max(placement.center_x, -REACH), REACH)
    center_y = min(max(placement.center_y, -REACH), REACH)
    turn, bounds = plan_turn(w, h, placement.angle, center_x, center_y, source.linear)
    width, height = _size(bounds)
    dst = _turned_box(view, placement.dst, bounds)
    left, top, right, bottom = visible = intersect(dst, canvas.band)
    if is_empty(visible) or is_empty(src):
        return
    is_rescaled = _size(dst) != (width, height)
    kept = intersect(dst, view.region)
    is_cut = kept != dst
    shown = Box(0, 0, width, height)
    if not view.is_sdl3:
        shown = cut_source(shown, dst, kept, width, height)
        dst = kept
    if is_empty(shown):
        return
    rescale = stretch_over(shown, dst, source.linear and is_rescaled)

    is_keyed = mode in (BLENDMODE_MOD, BLENDMODE_MUL)
    is_tinted_first = is_keyed or mode == BLENDMODE_NONE
    stretch = stretch_over(src, Box(0, 0, w, h), source.linear and _size(src) != (w, h))
    sprite = Sprite(stretch, w, h, tint if is_tinted_first else WHITE, placement.flip, RGB if is_keyed else 0)
    key = _skipped_color(view, is_rescaled, source.linear, is_cut) if is_tinted_first else NO_KEY
    formula = plain_formula(view, mode) if key == NO_KEY else mode
    is_direct = is_rescaled and not source.linear and not (view.is_sdl3 and is_cut)
    if mode == BLENDMODE_BLEND and tint == WHITE and not is_direct:
        is_whole = _size(src) == (w, h) == (source.width, source.height)  # Any other goes by a blue-first surface.
        formula = fast_blend(view, (source.is_blue_first or not is_whole) == canvas.is_blue_first)

    for y in range(top, bottom):
        for x in range(left, right, 16):
            at, count = y * canvas.width + x, min(right - x, 16)
            pixels, mask = _rescaled(source, sprite, turn, rescale, x, y)
            pixels = in_order(canvas, tinted(pixels, WHITE if is_tinted_first else tint))
            target = read(canvas, at, count)
            if mode == BLENDMODE_NONE and not (view.is_sdl3 or rescale.linear):
                result = simd.select(mask == RGB, target, pixels)
            elif mode == BLENDMODE_NONE:
                # Three passes: clear what is covered, blend the sprite in black, and add its colour.
                result = blend(BLENDMODE_BLEND, pixels & ALPHA, simd.select(mask == key, target, mask))
                result = blend(BLENDMODE_ADD, pixels if view.is_sdl3 else pixels | ALPHA, result)
            else:
                result = simd.select(pixels & RGB == key, target, blend(formula, pixels, target))
            write(canvas, at, count, pixels, result)


@inline
def copy(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    if placement.flip or (placement.angle != 0 and (placement.angle / 360) % 1):
        _copy_turned(canvas, view, source, placement, tint, mode)
    else:
        _copy_upright(canvas, view, source, placement, tint, mode)


@kernel
def draw_copy(canvas: Destination, view: View, source: Bitmap, placement: Placement, tint: int, mode: int) -> None:
    copy(canvas, view, source, placement, tint, mode)
