"""The blend equation in its table-driven form, on vectors of 16 words, and its fast special cases.

A rule is a function of (state, source, destination). In bytes every rule is exact: two products in 16 bits, one
operation, and one rounded division by 255.
"""

from typing import NamedTuple

from numpy import float32, int16, int32, uint8, uint16, uint32

from rasterizer.jit.kernel import inline
from rasterizer.raster.records import ADD, LEAST, REVERSE_SUBTRACT, SUBTRACT, Record
from rasterizer.simd.lanes import (
    Lanes,
    add_saturated,
    bits,
    maximum,
    minimum,
    ramp,
    select,
    splat,
    subtract_saturated,
    view,
)
from rasterizer.simd.memory import load
from rasterizer.simd.pixels import Halves, alpha_floats, alphas, divide_by_255, mix, multiply, pack, rounded, split

ONES = 0xFFFFFFFF
FULL = 255 * 255


class Factor(NamedTuple):
    src_color: Lanes
    src_alpha: Lanes
    dst_color: Lanes
    dst_alpha: Lanes
    saturate: Lanes
    base: Lanes
    sign: Lanes


class State(NamedTuple):
    """A BLEND record, held in registers."""

    src: Factor
    dst: Factor
    written: Lanes
    forced: Lanes
    threshold: Lanes
    color_op: int
    alpha_op: int


class Line(NamedTuple):
    """The result for one source colour: (destination & kept) + (offset + slope * destination) / 255."""

    offset: Halves
    slope: Halves
    kept: Lanes
    is_exact: bool


@inline
def _load_factor(factor: Record) -> Factor:
    return Factor(
        load(factor.src_color, 0, 16),
        load(factor.src_alpha, 0, 16),
        load(factor.dst_color, 0, 16),
        load(factor.dst_alpha, 0, 16),
        load(factor.saturate, 0, 16),
        load(factor.base, 0, 16),
        load(factor.sign, 0, 16),
    )


@inline
def load_state(blend: Record) -> State:
    masks = load(blend.written, 0, 16), load(blend.forced, 0, 16), load(blend.threshold, 0, 16)
    return State(_load_factor(blend.src), _load_factor(blend.dst), *masks, blend.color_op, blend.alpha_op)


@inline
def _operand(factor: Factor, src: Lanes, src_alpha: Lanes, dst: Lanes, dst_alpha: Lanes, saturate: Lanes) -> Lanes:
    from_source = src & factor.src_color | src_alpha & factor.src_alpha
    return from_source | dst & factor.dst_color | dst_alpha & factor.dst_alpha | saturate & factor.saturate


@inline
def _byte_products(state: State, src: Lanes, dst: Lanes) -> tuple[Halves, Halves]:
    src_alpha, dst_alpha = alphas(src), alphas(dst)
    saturate = view(minimum(view(src_alpha, uint8), view(dst_alpha ^ ONES, uint8)), uint32)
    # In bytes, 255 - x is x ^ 255.
    src_factor = _operand(state.src, src, src_alpha, dst, dst_alpha, saturate) ^ state.src.base
    dst_factor = _operand(state.dst, src, src_alpha, dst, dst_alpha, saturate) ^ state.dst.base
    return multiply(src, src_factor), multiply(dst, dst_factor)


@inline
def _combine_bytes(op: int, src: Lanes, dst: Lanes) -> Lanes:
    if op == ADD:
        return minimum(add_saturated(src, dst), FULL)
    if op == SUBTRACT:
        return subtract_saturated(src, dst)
    if op == REVERSE_SUBTRACT:
        return subtract_saturated(dst, src)
    return minimum(src, dst) if op == LEAST else maximum(src, dst)


@inline
def passes_in_bytes(state: State, src: Lanes) -> Lanes:
    return view(src >> 24, int32) > view(state.threshold, int32)


@inline
def general_bytes(state: State, src: Lanes, dst: Lanes) -> Lanes:
    source, destination = _byte_products(state, src, dst)
    even = _combine_bytes(state.color_op, source.even, destination.even)
    odd = _combine_bytes(state.color_op, source.odd, destination.odd)
    if state.alpha_op != state.color_op:
        is_green = view(splat(0xFFFF, uint32, 16), uint16) > 0
        odd = select(is_green, odd, _combine_bytes(state.alpha_op, source.odd, destination.odd))
    result = rounded(Halves(even, odd)) & state.written | dst & (state.written ^ ONES) | state.forced
    return select(passes_in_bytes(state, src), result, dst)


@inline
def _add_bytes(first: Lanes, second: Lanes) -> Lanes:
    """Where a factor is one, its term is a whole number of levels, and can be added after the rounding."""
    return view(add_saturated(view(first, uint8), view(second, uint8)), uint32)


@inline
def additive_bytes(state: State, src: Lanes, dst: Lanes) -> Lanes:
    return _add_bytes(dst, rounded(multiply(src, alphas(src) & state.src.src_alpha ^ state.src.base)) | state.forced)


@inline
def premultiplied_bytes(state: State, src: Lanes, dst: Lanes) -> Lanes:
    rest, below = split(alphas(src) ^ ONES).odd, split(dst)
    return _add_bytes(src, rounded(Halves(below.even * rest, below.odd * rest)) | state.forced)


@inline
def over_bytes(state: State, src: Lanes, dst: Lanes) -> Lanes:
    # Alpha's own factor is one, and a * 255 is 255 * a: so the source counts as opaque, weighted like its colours.
    return mix(src | (state.src.base | state.forced), dst | state.forced, src)


@inline
def over_products(state: State, src: tuple[Lanes, Lanes, Lanes], dst: Lanes) -> Lanes:
    """The same, given each texel's even and odd channels times alpha plus 128, and 255 less its alpha."""
    even, odd, rest, below = view(src[0], uint16), view(src[1], uint16), view(src[2], uint16), split(dst)
    return pack(divide_by_255(below.even * rest + even), divide_by_255(below.odd * rest + odd)) | state.forced


@inline
def _line_half(offset: Lanes, at_one: Lanes) -> tuple[Lanes, Lanes, bool]:
    steep = view(at_one - offset, int16) >= 255
    slope = select(steep, at_one - offset - 255, at_one - offset)
    overflows = (view(slope, int16) > 0) & (add_saturated(offset, slope * 255) > FULL)
    return slope, select(steep, 255, slope & 0), bits(overflows) == 0


@inline
def line_for(state: State, src: Lanes) -> Line:
    """Read a linear state's line off the equation at destinations 0 and 1."""
    offset, _ = _byte_products(state, src, splat(0, uint32, 16))
    source, destination = _byte_products(state, src, splat(0x01010101, uint32, 16))
    even_slope, even_kept, even_fits = _line_half(offset.even, source.even + destination.even)
    odd_slope, odd_kept, odd_fits = _line_half(offset.odd, source.odd + destination.odd)
    # The rounding's own 128 joins the offset, and a forced alpha comes out as full.
    forced = split(state.forced).odd > 0
    offsets = Halves(offset.even + 128, select(forced, FULL, offset.odd) + 128)
    slopes = Halves(even_slope, select(forced, 0, odd_slope))
    return Line(offsets, slopes, pack(even_kept, odd_kept), even_fits and odd_fits)


@inline
def along_line(line: Line, src: Lanes, dst: Lanes) -> Lanes:
    below = split(dst)
    even = divide_by_255(below.even * line.slope.even + line.offset.even)
    return pack(even, divide_by_255(below.odd * line.slope.odd + line.offset.odd))


@inline
def along_steep_line(line: Line, src: Lanes, dst: Lanes) -> Lanes:
    return _add_bytes(dst & line.kept, along_line(line, src, dst))


@inline
def _float_factor(factor: Factor, operand: Lanes) -> Lanes:
    return view(operand ^ factor.sign, float32) + view(factor.base, float32)


@inline
def _combine_floats(op: int, src: Lanes, dst: Lanes) -> Lanes:
    if op == ADD:
        return src + dst
    if op == SUBTRACT:
        return src - dst
    if op == REVERSE_SUBTRACT:
        return dst - src
    return minimum(src, dst) if op == LEAST else maximum(src, dst)


@inline
def passes_in_floats(state: State, src: Lanes) -> Lanes:
    return view(alpha_floats(src), float32) > view(state.threshold, float32)


@inline
def general_floats(state: State, src: Lanes, dst: Lanes) -> Lanes:
    src_alpha, dst_alpha = alpha_floats(src), alpha_floats(dst)
    saturate = view(minimum(view(src_alpha, float32), 1 - view(dst_alpha, float32)), uint32)
    source = view(src, float32) * _float_factor(
        state.src, _operand(state.src, src, src_alpha, dst, dst_alpha, saturate)
    )
    below = view(dst, float32) * _float_factor(state.dst, _operand(state.dst, src, src_alpha, dst, dst_alpha, saturate))
    result = _combine_floats(state.color_op, source, below)
    if state.alpha_op != state.color_op:
        result = select(ramp(int32) & 3 < 3, result, _combine_floats(state.alpha_op, source, below))
    return select(passes_in_floats(state, src) & (state.written > 0), view(result, uint32), dst)


@inline
def scaled_floats(state: State, src: Lanes, dst: Lanes) -> Lanes:
    """Any sum whose factors depend on source alpha alone."""
    alpha = alpha_floats(src)
    source = view(src, float32) * _float_factor(state.src, alpha & state.src.src_alpha)
    return view(source + view(dst, float32) * _float_factor(state.dst, alpha & state.dst.src_alpha), uint32)
