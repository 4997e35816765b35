"""Single passes over a batch's arrays, which copy them or look at their range."""

from numpy import float32, uint32

from rasterizer import simd
from rasterizer.jit.kernel import kernel
from rasterizer.jit.structs import Doubles, Floats, Words


@kernel
def copy_words(source: Words, target: Words, start: int, stop: int) -> bool:
    """Gives whether, as floats, they were all finite. Infinity and NaN have every bit of the exponent set."""
    highest = simd.splat(0, uint32, 16)
    exponent = simd.splat(0x7F800000, uint32, 16)
    if source.itemsize == 8:
        exponent = simd.select(simd.ramp(uint32) & 1 > 0, simd.splat(0x7FF00000, uint32, 16), 0)
    for at in range(start, stop, 16):
        words = simd.load_up_to(source, at, stop)
        simd.store_up_to(target, at, words, stop)
        highest = simd.maximum(highest, words & exponent)
    return bool(simd.bits((highest == exponent) & (exponent > 0)) == 0)


@kernel
def narrow_floats(source: Doubles, target: Floats, start: int, stop: int) -> bool:
    zeros = simd.splat(0, float32, 16)
    for at in range(start, stop, 16):
        values = simd.convert(simd.load_up_to(source, at, stop), float32)
        simd.store_up_to(target, at, values, stop)
        zeros = zeros + (values - values)  # NaN, once any is not finite.
    return bool(simd.bits(zeros == 0) == 0xFFFF)


@kernel
def leaves_unit_range(values: Floats) -> bool:
    size = values.size
    low = high = simd.splat(0, float32, 16)
    for at in range(0, size, 16):
        low = simd.minimum(simd.load_up_to(values, at, size), low)
        high = simd.maximum(simd.load_up_to(values, at, size), high)
    return bool(simd.bits((low < 0) | (high > 1)))
