"""Texels at even steps along a row."""

from numpy import int32

from rasterizer.jit.kernel import inline
from rasterizer.sdl.records import Source
from rasterizer.simd.lanes import Lanes, minimum, ramp, select
from rasterizer.simd.memory import gather, load
from rasterizer.simd.x86 import HAS_AVX512, permute


@inline
def stepped(source: Source, row: int, position: int, step: int, count: int) -> Lanes:
    """`count` texels from a row, at 16.16 positions. Those that lie close together are shuffled out of two loads."""
    first, fraction = row + (position >> 16), position & 0xFFFF
    if not HAS_AVX512 or fraction + 15 * step >= 32 << 16 or first + 32 > source.width * source.height:
        return gather(source.pixels, ((minimum(ramp(int32), count - 1) * step + fraction) >> 16) + first)
    offsets = (ramp(int32) * step + fraction) >> 16
    near, far = load(source.pixels, first, 16), load(source.pixels, first + 16, 16)
    return select(offsets < 16, permute(near, offsets & 15), permute(far, offsets & 15))
