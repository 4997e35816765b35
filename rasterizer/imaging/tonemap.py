"""Between a target's own values and what files hold: sRGB, tone maps, dither and straight alpha.

Powers are polynomials in the fourth root here. Unlike a library's `pow`, they are the same on every CPU.
"""

from numpy import float32, int32, uint8, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Bytes, Floats, Struct, Words
from rasterizer.simd import F32x16, U32x16

NO_CURVE, REINHARD, ACES = range(3)
BRIGHTEST_LIGHT = 1e9  # Its square is finite in float32.

_without_alpha = simd.shuffle([index for index in range(64) if index % 4 < 3])
_reds, _greens, _blues = (simd.shuffle([index & ~3 | channel for index in range(16)]) for channel in range(3))


class ToneMapping(Struct):
    """One picture on its way to 8 bits. It is at least 16 pixels wide."""

    pixels: Words
    result: Bytes
    width: int
    channels: int  # Of the result: 3 or 4.
    is_blue_first: bool
    has_alpha: bool
    is_copy: bool  # The bytes need no arithmetic.
    straightens: bool
    is_linear: bool
    exposure: float
    curve: int
    rounding: Floats  # Added before rounding down: 16 rows, each of 16 columns twice over.


@inline
def _encoded(light: F32x16) -> F32x16:
    """sRGB from linear light of 0 to 1, within 0.003 of a level."""
    is_curved = light > 0.0031308
    if not simd.bits(is_curved):  # As in most of a night scene.
        return light * 12.92
    t = simd.sqrt(simd.sqrt(light))
    power = -0.00614494 + t * (0.15496864 + t * (1.1846362 + t * (-0.53782374 + t * (0.26633374 - t * 0.06197479))))
    return simd.select(is_curved, power * 1.055 - 0.055, light * 12.92)


@inline
def _decoded(encoded: F32x16) -> F32x16:
    """The reverse, within a millionth."""
    base = (simd.maximum(encoded, 0) + 0.055) * (1 / 1.055)
    t = simd.sqrt(simd.sqrt(base))
    power = -0.01426753 + t * (0.25602655 + t * (1.0243688 + t * (-0.38683725 + t * (0.14781111 - t * 0.02710173))))
    return simd.select(encoded > 0.04045, simd.select(encoded < 1, base * base * power, 1), encoded * (1 / 12.92))


@kernel
def decode_colors(colors: Floats, result: Floats, start: int, stop: int) -> None:
    """What is above 1 counts as intensity, so that (4.0, 2.0, 0.0) is four times the light of (1.0, 0.5, 0.0)."""
    for at in range(4 * start, 4 * stop, 16):
        four = simd.load_up_to(colors, at, 4 * stop)
        intensity = simd.maximum(simd.maximum(_reds(four), _greens(four)), simd.maximum(_blues(four), 1))
        simd.store_up_to(
            result, at, simd.select(simd.ramp(int32) & 3 < 3, _decoded(four / intensity) * intensity, four), 4 * stop
        )


@inline
def _every_fourth(pixels: Words, at: int) -> F32x16:
    four = simd.join(
        simd.load(pixels, at, 4),
        simd.load(pixels, at + 16, 4),
        simd.load(pixels, at + 32, 4),
        simd.load(pixels, at + 48, 4),
    )
    return simd.clamp(simd.view(four, float32), 0, BRIGHTEST_LIGHT)


@inline
def _fraction(words: U32x16) -> F32x16:
    return simd.convert(simd.view(words & 255, int32), float32) * (1 / 255)


@inline
def _planes(pixels: Words, at: int) -> tuple[F32x16, F32x16, F32x16, F32x16]:
    """One vector for each channel of 16 pixels."""
    if pixels.itemsize == 4:
        a, b = _every_fourth(pixels, 4 * at), _every_fourth(pixels, 4 * at + 4)
        return simd.transposed(a, b, _every_fourth(pixels, 4 * at + 8), _every_fourth(pixels, 4 * at + 12))
    words = simd.load(pixels, at, 16)
    return _fraction(words), _fraction(words >> 8), _fraction(words >> 16), _fraction(words >> 24)


@inline
def _toned(job: ToneMapping, light: F32x16) -> F32x16:
    light = simd.minimum(light * job.exposure, BRIGHTEST_LIGHT)
    if job.curve == REINHARD:
        light = light / (light + 1)
    elif job.curve == ACES:  # Narkowicz's fit of the film curve.
        light = light * (light * 2.51 + 0.03) / (light * (light * 2.43 + 0.59) + 0.14)
    return simd.minimum(light, 1)


@inline
def _level(fraction: F32x16, offset: F32x16) -> U32x16:
    return simd.view(simd.convert(fraction * 255 + offset, int32), uint32)


@inline
def _tone_mapped(job: ToneMapping, at: int, offset: F32x16) -> U32x16:
    red, green, blue, alpha = _planes(job.pixels, at)
    red, green, blue = _toned(job, red), _toned(job, green), _toned(job, blue)
    alpha = simd.minimum(alpha, 1)
    if job.straightens and simd.bits(alpha < 1):
        # A glow is brighter than its alpha. Raising alpha keeps its look over black.
        alpha = simd.maximum(simd.maximum(red, green), simd.maximum(blue, alpha))
        cover = simd.maximum(alpha, 1e-30)
        red, green, blue = red / cover, green / cover, blue / cover
    if job.is_linear:
        red, green, blue = _encoded(red), _encoded(green), _encoded(blue)
    return _level(red, offset) | _level(green, offset) << 8 | _level(blue, offset) << 16 | _level(alpha, offset) << 24


@inline
def _repeats(pixels: Words, at: int) -> bool:
    """Whether 16 float pixels are as the 16 before. Those have the same dither, and so give the same bytes."""
    for word in range(4 * at + 48, 4 * at - 1, -16):
        if simd.bits(simd.load(pixels, word, 16) == simd.load(pixels, word - 64, 16)) != 0xFFFF:
            return False
    return True


@kernel
def tone_map_rows(job: ToneMapping, start: int, stop: int) -> None:
    """A row's last vector steps back to end with the row, and so does a few pixels twice."""
    forced = simd.splat(0 if job.has_alpha else 0xFF000000, uint32, 16)
    words = forced
    for row in range(start, stop):
        for column in range(0, job.width, 16):
            x = min(column, job.width - 16)
            at = row * job.width + x
            if job.is_copy:
                words = simd.load(job.pixels, at, 16)
            elif not (job.pixels.itemsize == 4 and 0 < x == column and _repeats(job.pixels, at)):  # As backgrounds do.
                words = _tone_mapped(job, at, simd.load(job.rounding, 32 * (row & 15) + (x & 15), 16))
            shown = simd.exchange_red_and_blue(words | forced) if job.is_blue_first else words | forced
            if job.channels == 4:
                simd.store(job.result, 4 * at, shown)
            else:
                simd.store(job.result, 3 * at, _without_alpha(simd.view(shown, uint8)))
