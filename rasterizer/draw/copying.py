"""Copy a large array and check it in the one pass."""

from numpy import uint32

from rasterizer.jit.kernel import kernel
from rasterizer.jit.structs import Words
from rasterizer.simd.lanes import bits, maximum, ramp, select, splat
from rasterizer.simd.memory import load_up_to, store_up_to


@kernel
def copy_words(source: Words, target: Words, start: int, stop: int) -> bool:
    """Gives whether, as floats, they were all finite. Infinity and NaN have every bit of the exponent set."""
    highest, exponent = splat(0, uint32, 16), splat(0x7F800000, uint32, 16)
    if source.itemsize == 8:
        exponent = select(ramp(uint32) & 1 > 0, splat(0x7FF00000, uint32, 16), 0)
    for at in range(start, stop, 16):
        words = load_up_to(source, at, stop)
        store_up_to(target, at, words, stop)
        highest = maximum(highest, words & exponent)
    return bool(bits((highest == exponent) & (exponent > 0)) == 0)
