"""The software renderer's truncating arithmetic, on 16 pixels at a time.

A formula is one of SDL's modes, or one of the variants that some of its drawing routines use instead.
"""

from numpy import float32, int32, uint8, uint16, uint32

from rasterizer import simd
from rasterizer.blend.sdl_modes import (
    BLENDMODE_ADD,
    BLENDMODE_ADD_PREMULTIPLIED,
    BLENDMODE_BLEND,
    BLENDMODE_BLEND_PREMULTIPLIED,
    BLENDMODE_MOD,
    BLENDMODE_MUL,
    BLENDMODE_NONE,
)
from rasterizer.jit.kernel import inline
from rasterizer.raster.write.probe import Change, note
from rasterizer.sdl.records import ALPHA, RGB, WHITE, Bitmap, Destination, View
from rasterizer.simd import HAS_AVX512, U32x16, Vector

MUL_FLOORED_TWICE = -1
# The rest stand in for BLEND where nothing is modulated.
FLOORED_ONCE = -2  # SDL 3's.
FAST_BLEND = -3  # SDL 2's divides by 256. It takes this between surfaces whose channels are in the same order,
FAST_BLEND_SWAPPED = -4  # and this where red and blue change places.
RUN_LENGTH = -5  # SDL 3's for a static texture: the last again, but it leaves the target opaque.

ROWS_AHEAD = 6  # Tuned: the CPU foresees a walk along a row, but not one down a column.


@inline
def _channels(pixels: U32x16) -> Vector:
    return simd.convert(simd.view(pixels, uint8), uint16)


@inline
def narrowed(channels: Vector) -> U32x16:
    return simd.view(simd.convert(channels, uint8), uint32)


@inline
def _over_255(product: Vector) -> Vector:
    """Rounds down; exact for all 16-bit values."""
    return simd.convert(simd.convert(product, uint32) * 0x8081 >> 16, uint16) >> 7


@inline
def modulate(pixels: U32x16, tints: U32x16) -> U32x16:
    return narrowed(_over_255(_channels(pixels) * _channels(tints)))


@inline
def tinted(pixels: U32x16, tint: int) -> U32x16:
    return pixels if tint == WHITE else modulate(pixels, simd.splat(tint, uint32, 16))


@inline
def blend(formula: int, source: U32x16, target: U32x16) -> U32x16:
    if formula == BLENDMODE_NONE:
        return source
    # With 255 in the source's alpha channel, BLEND's colour formula gives its alpha too.
    s, d, a = _channels(source | ALPHA), _channels(target), _channels(simd.alphas(source))
    if formula == BLENDMODE_BLEND:
        return narrowed(_over_255(s * a) + _over_255((255 - a) * d))
    if formula == FLOORED_ONCE:
        return narrowed(_over_255(s * a + (255 - a) * d))
    if formula == BLENDMODE_BLEND_PREMULTIPLIED:
        return narrowed(simd.minimum(_channels(source) + _over_255((255 - a) * d), 255))
    if formula <= FAST_BLEND:
        rest = (255 - a) * d >> 8
        color = (s * a >> 8) + rest if formula == FAST_BLEND else (s * a + (256 - a) * d) >> 8
        mixed = narrowed(color) & RGB | narrowed(a + rest) & ALPHA | (ALPHA if formula == RUN_LENGTH else 0)
        return simd.select(source >= ALPHA, source, simd.select(source > RGB, mixed, target))
    if formula == BLENDMODE_ADD:
        color = _over_255(s * a) + d
    elif formula == BLENDMODE_ADD_PREMULTIPLIED:
        color = s + d
    elif formula == BLENDMODE_MOD:
        color = _over_255(s * d)
    elif formula == BLENDMODE_MUL:
        color = _over_255(simd.add_saturated(s * d, (255 - a) * d))
    else:
        color = _over_255(s * d) + _over_255((255 - a) * d)
    return narrowed(simd.minimum(color, 255)) & RGB | target & ALPHA


@inline
def fast_blend(view: View, is_same_order: bool) -> int:
    if view.is_sdl3:
        return FLOORED_ONCE
    return FAST_BLEND if is_same_order else FAST_BLEND_SWAPPED


@inline
def plain_formula(view: View, mode: int) -> int:
    """For copies and untextured triangles."""
    return MUL_FLOORED_TWICE if view.is_sdl3 and mode == BLENDMODE_MUL else mode


@inline
def in_order(canvas: Destination, source: U32x16) -> U32x16:
    """From RGBA to the target's order of channels."""
    return simd.exchange_red_and_blue(source) if canvas.is_blue_first else source


@inline
def read(image: Destination | Bitmap, at: int, count: int) -> U32x16:
    """Load `count` pixels, 16 at most. The other lanes hold anything."""
    # Not `pixels.size`: that multiplies out the array's axes, and LLVM leaves it inside the loop.
    if HAS_AVX512 or at + 16 > image.width * image.height:
        return simd.load_first(image.pixels, at, count)
    return simd.load(image.pixels, at, 16)


@inline
def write(canvas: Destination, at: int, count: int, source: U32x16, pixels: U32x16) -> None:
    """Store `count` pixels, 16 at most. Where masks are slow, the rest of this thread's rows may be written back."""
    pixels = pixels | canvas.forced
    if canvas.probe.is_on:
        before = simd.load_first(canvas.pixels, at, count)
        note(canvas.probe, at, count, 1, Change(before, source, pixels, simd.splat(1, float32, 16)))
    if HAS_AVX512 or at + 16 > canvas.band.bottom * canvas.width:
        simd.store_first(canvas.pixels, at, pixels, count)
    elif count == 16:
        simd.store(canvas.pixels, at, pixels)
    else:
        simd.store(canvas.pixels, at, simd.select(simd.ramp(int32) < count, pixels, simd.load(canvas.pixels, at, 16)))


@inline
def paint(canvas: Destination, at: int, count: int, formula: int, source: U32x16) -> None:
    """Blend onto `count` pixels, 16 at most."""
    simd.prefetch(canvas.pixels, at + ROWS_AHEAD * canvas.width)
    source = in_order(canvas, source)
    result = source if formula == BLENDMODE_NONE else blend(formula, source, read(canvas, at, count))
    write(canvas, at, count, source, result)
