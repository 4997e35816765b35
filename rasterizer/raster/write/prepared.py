"""Rules for a source that is known beforehand, so that part of the work is done only once."""

from typing import Any, NamedTuple

from numpy import int16, uint16, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.records import Job
from rasterizer.raster.worker import Worker
from rasterizer.raster.write.rules import FULL, BlendMasks, RuleLoop, add_bytes, blend_of, byte_products, load_masks
from rasterizer.simd import Halves, U16x32, U32x16


class Line(NamedTuple):
    """The result for one source colour: (destination & kept) + (offset + slope * destination) / 255."""

    offset: Halves
    slope: Halves
    kept: U32x16  # The channels whose slope was 1 or more. That much is added after the rounding.


@inline
def over_products(masks: BlendMasks, src: tuple[U32x16, U32x16, U32x16], dst: U32x16) -> U32x16:
    """Source-over, given each texel's even and odd channels times alpha plus 128, and 255 less its alpha."""
    below = simd.split(dst)
    rest = simd.view(src[2], uint16)
    even = simd.divide_by_255(below.even * rest + simd.view(src[0], uint16))
    odd = simd.divide_by_255(below.odd * rest + simd.view(src[1], uint16))
    return simd.pack(even, odd) | masks.forced


@inline
def _line_half(offset: U16x32, at_one: U16x32) -> tuple[U16x32, U16x32, bool]:
    """The slope, what is kept, and whether the sums fit in 16 bits."""
    is_steep = simd.view(at_one - offset, int16) >= 255
    slope = simd.select(is_steep, at_one - offset - 255, at_one - offset)
    overflows = (simd.view(slope, int16) > 0) & (simd.add_saturated(offset, slope * 255) > FULL)
    return slope, simd.select(is_steep, 255, slope & 0), simd.bits(overflows) == 0


@inline
def _along_line(line: Line, src: U32x16, dst: U32x16) -> U32x16:
    return simd.affine(dst, line.slope, line.offset)


@inline
def _along_steep_line(line: Line, src: U32x16, dst: U32x16) -> U32x16:
    return add_bytes(dst & line.kept, _along_line(line, src, dst))


@inline
def with_line_rule(loop: RuleLoop, job: Job, worker: Worker, work: Any, color: U32x16) -> bool:
    """Run the loop, if for this one colour the state is a straight line in the destination. Gives whether it is.

    The line is read off the equation at destinations 0 and 1.
    """
    if not blend_of(job).is_affine:
        return False
    masks = load_masks(job)
    offset, _ = byte_products(masks, color, simd.splat(0, uint32, 16))
    source, destination = byte_products(masks, color, simd.splat(0x01010101, uint32, 16))
    even_slope, even_kept, even_fits = _line_half(offset.even, source.even + destination.even)
    odd_slope, odd_kept, odd_fits = _line_half(offset.odd, source.odd + destination.odd)
    if not (even_fits and odd_fits):
        return False
    # The rounding's own 128 joins the offset, and a forced alpha comes out as full.
    is_forced = simd.split(masks.forced).odd > 0
    offsets = Halves(offset.even + 128, simd.select(is_forced, FULL, offset.odd) + 128)
    slopes = Halves(even_slope, simd.select(is_forced, 0, odd_slope))
    line = Line(offsets, slopes, simd.pack(even_kept, odd_kept))
    if simd.bits(line.kept > 0):
        loop(_along_steep_line, line, job, worker, work)
    else:
        loop(_along_line, line, job, worker, work)
    return True
