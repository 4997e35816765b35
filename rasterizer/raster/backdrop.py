"""Clearing, copying or fading the tiles of a band, just before it is drawn on."""

from numpy import float32, int32, uint8, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel, routine
from rasterizer.raster.records import Backdrop, Canvas
from rasterizer.raster.tiles import next_run
from rasterizer.simd import U32x16

FAINTEST = 1e-13  # It is a third of a level at the greatest exposure. Less than this fades to nothing.


@inline
def _faded_floats(words: U32x16, backdrop: Backdrop) -> U32x16:
    rest = simd.view(simd.load(backdrop.color, 0, 16), float32)
    left = (simd.view(words, float32) - rest) * backdrop.share
    return simd.view(rest + simd.select(simd.absolute(left) < FAINTEST, 0, left), uint32)


@inline
def _faded_bytes(words: U32x16, backdrop: Backdrop) -> U32x16:
    rest = simd.convert(simd.view(simd.load(backdrop.color, 0, 16), uint8), int32)
    distance = simd.convert(simd.view(words, uint8), int32) - rest
    kept = simd.convert(simd.absolute(simd.convert(distance, float32)) * backdrop.share + backdrop.dither, int32)
    return simd.view(simd.convert(simd.select(distance < 0, rest - kept, rest + kept), uint8), uint32)


@inline
def _fade_words(canvas: Canvas, backdrop: Backdrop, start: int, stop: int) -> bool:
    """Gives whether anything may be left of the source."""
    color = simd.load(backdrop.color, 0, 16)
    differences = simd.splat(0, uint32, 16)
    for at in range(start, stop, 16):
        words = simd.load_up_to(backdrop.source, at, stop)
        words = _faded_floats(words, backdrop) if canvas.is_float else _faded_bytes(words, backdrop)
        simd.store_up_to(canvas.pixels, at, words, stop)
        differences = differences | words ^ color
    return bool(simd.bits(differences > 0))


@inline
def _lay_run(canvas: Canvas, backdrop: Backdrop, row: int, left: int, right: int) -> int:
    """Gives the tiles in which a fade has left something."""
    first = row * canvas.width * canvas.words
    start, stop = first + left * canvas.words, first + right * canvas.words
    showing = 0
    if backdrop.fades:
        tile = canvas.words << canvas.tile_shift
        bit = 1 << (left >> canvas.tile_shift)
        for at in range(start, stop, tile):
            showing |= bit if _fade_words(canvas, backdrop, at, min(at + tile, stop)) else 0
            bit <<= 1
    elif len(backdrop.source):
        for at in range(start, stop, 16):
            simd.store_up_to(canvas.pixels, at, simd.load_up_to(backdrop.source, at, stop), stop)
    else:
        color = simd.load(backdrop.color, 0, 16)
        for at in range(start, stop, 16):
            simd.store_up_to(canvas.pixels, at, color, stop)
    return showing


@routine
def lay_band(canvas: Canvas, backdrop: Backdrop, band: int) -> None:
    touched = simd.get(canvas.touched, band)
    for row in range(band << canvas.band_shift, min(band + 1 << canvas.band_shift, canvas.height)):
        tiles = simd.get(backdrop.tiles, band)
        while tiles:
            left, right, tiles = next_run(tiles, canvas.tile_shift, canvas.width)
            touched |= _lay_run(canvas, backdrop, row, left, right)
    simd.put(canvas.touched, band, touched)


@kernel
def lay_bands(canvas: Canvas, backdrop: Backdrop, start: int, stop: int) -> None:
    for band in range(start, stop):
        lay_band(canvas, backdrop, band)
