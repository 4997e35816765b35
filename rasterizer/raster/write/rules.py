"""The blend equation in its table-driven form, on vectors of 16 words, and its fast special cases.

A rule is a function of (masks, source, destination). In bytes every rule is exact: two products in 16 bits, one
operation, and one rounded division by 255.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy import float32, int32, uint8, uint16, uint32

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.records import (
    ADD,
    ADDITIVE,
    LEAST,
    OVER,
    PREMULTIPLIED,
    REVERSE_SUBTRACT,
    SCALED,
    SUBTRACT,
    Job,
    Record,
)
from rasterizer.raster.worker import Worker
from rasterizer.simd import ONES, F32x16, Halves, U16x32, U32x16

Rule = Callable[[Any, U32x16, U32x16], U32x16]
RuleLoop = Callable[[Rule, Any, Job, Worker, Any], None]

FULL = 255 * 255


class FactorMasks(NamedTuple):
    src_color: U32x16
    src_alpha: U32x16
    dst_color: U32x16
    dst_alpha: U32x16
    saturate: U32x16
    base: U32x16
    sign: U32x16


class BlendMasks(NamedTuple):
    """A BLEND record, held in registers."""

    src: FactorMasks
    dst: FactorMasks
    written: U32x16
    forced: U32x16
    threshold: U32x16
    color_op: int
    alpha_op: int


@inline
def _load_factor(factor: Record) -> FactorMasks:
    return FactorMasks(
        simd.load(factor.src_color, 0, 16),
        simd.load(factor.src_alpha, 0, 16),
        simd.load(factor.dst_color, 0, 16),
        simd.load(factor.dst_alpha, 0, 16),
        simd.load(factor.saturate, 0, 16),
        simd.load(factor.base, 0, 16),
        simd.load(factor.sign, 0, 16),
    )


@inline
def blend_of(job: Job) -> Record:
    return simd.record_at(job.material.blend, 0)


@inline
def is_additive(job: Job) -> bool:
    """The rule adds a term that does not depend on the target."""
    return bool(blend_of(job).rule == ADDITIVE)


@inline
def load_masks(job: Job) -> BlendMasks:
    blend = blend_of(job)
    return BlendMasks(
        _load_factor(blend.src),
        _load_factor(blend.dst),
        simd.load(blend.written, 0, 16),
        simd.load(blend.forced, 0, 16),
        simd.load(blend.threshold, 0, 16),
        blend.color_op,
        blend.alpha_op,
    )


@inline
def _operand(
    factor: FactorMasks, src: U32x16, src_alpha: U32x16, dst: U32x16, dst_alpha: U32x16, saturate: U32x16
) -> U32x16:
    from_source = src & factor.src_color | src_alpha & factor.src_alpha
    return from_source | dst & factor.dst_color | dst_alpha & factor.dst_alpha | saturate & factor.saturate


@inline
def byte_products(masks: BlendMasks, src: U32x16, dst: U32x16) -> tuple[Halves, Halves]:
    src_alpha, dst_alpha = simd.alphas(src), simd.alphas(dst)
    saturate = simd.view(simd.minimum(simd.view(src_alpha, uint8), simd.view(dst_alpha ^ ONES, uint8)), uint32)
    # In bytes, 255 - x is x ^ 255.
    src_factor = _operand(masks.src, src, src_alpha, dst, dst_alpha, saturate) ^ masks.src.base
    dst_factor = _operand(masks.dst, src, src_alpha, dst, dst_alpha, saturate) ^ masks.dst.base
    return simd.multiply(src, src_factor), simd.multiply(dst, dst_factor)


@inline
def _combine_bytes(op: int, src: U16x32, dst: U16x32) -> U16x32:
    if op == ADD:
        return simd.minimum(simd.add_saturated(src, dst), FULL)
    if op == SUBTRACT:
        return simd.subtract_saturated(src, dst)
    if op == REVERSE_SUBTRACT:
        return simd.subtract_saturated(dst, src)
    return simd.minimum(src, dst) if op == LEAST else simd.maximum(src, dst)


@inline
def masked_bytes(masks: BlendMasks, src: U32x16, dst: U32x16, result: U32x16) -> U32x16:
    """What the write mask and the alpha test let through of a result."""
    result = result & masks.written | dst & (masks.written ^ ONES) | masks.forced
    return simd.select(simd.view(src >> 24, int32) > simd.view(masks.threshold, int32), result, dst)


@inline
def general_bytes(masks: BlendMasks, src: U32x16, dst: U32x16) -> U32x16:
    source, destination = byte_products(masks, src, dst)
    even = _combine_bytes(masks.color_op, source.even, destination.even)
    odd = _combine_bytes(masks.color_op, source.odd, destination.odd)
    if masks.alpha_op != masks.color_op:
        is_green = simd.view(simd.splat(0xFFFF, uint32, 16), uint16) > 0
        odd = simd.select(is_green, odd, _combine_bytes(masks.alpha_op, source.odd, destination.odd))
    return masked_bytes(masks, src, dst, simd.rounded(Halves(even, odd)))


@inline
def add_bytes(first: U32x16, second: U32x16) -> U32x16:
    """Where a factor is one, its term is a whole number of levels, and can be added after the rounding."""
    return simd.view(simd.add_saturated(simd.view(first, uint8), simd.view(second, uint8)), uint32)


@inline
def additive_bytes(masks: BlendMasks, src: U32x16, dst: U32x16) -> U32x16:
    factor = simd.alphas(src) & masks.src.src_alpha ^ masks.src.base
    return add_bytes(dst, simd.rounded(simd.multiply(src, factor)) | masks.forced)


@inline
def premultiplied_bytes(masks: BlendMasks, src: U32x16, dst: U32x16) -> U32x16:
    rest = simd.split(simd.alphas(src) ^ ONES).odd
    below = simd.split(dst)
    return add_bytes(src, simd.rounded(Halves(below.even * rest, below.odd * rest)) | masks.forced)


@inline
def over_bytes(masks: BlendMasks, src: U32x16, dst: U32x16) -> U32x16:
    # Alpha's own factor is one, and a * 255 is 255 * a: so the source counts as opaque, weighted like its colours.
    return simd.mix(src | (masks.src.base | masks.forced), dst | masks.forced, src)


@inline
def _float_factor(factor: FactorMasks, operand: U32x16) -> F32x16:
    return simd.view(operand ^ factor.sign, float32) + simd.view(factor.base, float32)


@inline
def _combine_floats(op: int, src: F32x16, dst: F32x16) -> F32x16:
    if op == ADD:
        return src + dst
    if op == SUBTRACT:
        return src - dst
    if op == REVERSE_SUBTRACT:
        return dst - src
    return simd.minimum(src, dst) if op == LEAST else simd.maximum(src, dst)


@inline
def masked_floats(masks: BlendMasks, src: U32x16, dst: U32x16, result: U32x16) -> U32x16:
    passes = simd.view(simd.alpha_floats(src), float32) > simd.view(masks.threshold, float32)
    return simd.select(passes & (masks.written > 0), result, dst)


@inline
def general_floats(masks: BlendMasks, src: U32x16, dst: U32x16) -> U32x16:
    src_alpha, dst_alpha = simd.alpha_floats(src), simd.alpha_floats(dst)
    saturate = simd.view(simd.minimum(simd.view(src_alpha, float32), 1 - simd.view(dst_alpha, float32)), uint32)
    src_operand = _operand(masks.src, src, src_alpha, dst, dst_alpha, saturate)
    dst_operand = _operand(masks.dst, src, src_alpha, dst, dst_alpha, saturate)
    source = simd.view(src, float32) * _float_factor(masks.src, src_operand)
    below = simd.view(dst, float32) * _float_factor(masks.dst, dst_operand)
    result = _combine_floats(masks.color_op, source, below)
    if masks.alpha_op != masks.color_op:
        result = simd.select(simd.ramp(int32) & 3 < 3, result, _combine_floats(masks.alpha_op, source, below))
    return masked_floats(masks, src, dst, simd.view(result, uint32))


@inline
def scaled_floats(masks: BlendMasks, src: U32x16, dst: U32x16) -> U32x16:
    """Any sum whose factors depend on source alpha alone."""
    alpha = simd.alpha_floats(src)
    source = simd.view(src, float32) * _float_factor(masks.src, alpha & masks.src.src_alpha)
    below = simd.view(dst, float32) * _float_factor(masks.dst, alpha & masks.dst.src_alpha)
    return simd.view(source + below, uint32)


@inline
def additive_floats(masks: BlendMasks, src: U32x16, dst: U32x16) -> U32x16:
    factor = simd.view(simd.alpha_floats(src) & masks.src.src_alpha | masks.src.base, float32)
    return simd.view(simd.view(src, float32) * factor + simd.view(dst, float32), uint32)


@inline
def with_byte_rule(loop: RuleLoop, job: Job, worker: Worker, work: Any) -> None:
    """Choose the rule once, and run a loop that is compiled for it."""
    rule = blend_of(job).rule
    if rule == OVER:
        loop(over_bytes, load_masks(job), job, worker, work)
    elif rule == ADDITIVE:
        loop(additive_bytes, load_masks(job), job, worker, work)
    elif rule == PREMULTIPLIED:
        loop(premultiplied_bytes, load_masks(job), job, worker, work)
    else:
        loop(general_bytes, load_masks(job), job, worker, work)


@inline
def with_float_rule(loop: RuleLoop, job: Job, worker: Worker, work: Any) -> None:
    rule = blend_of(job).rule
    if rule == ADDITIVE:
        loop(additive_floats, load_masks(job), job, worker, work)
    elif rule == SCALED:
        loop(scaled_floats, load_masks(job), job, worker, work)
    else:
        loop(general_floats, load_masks(job), job, worker, work)


@inline
def partly_bytes(result: U32x16, dst: U32x16, coverage: F32x16) -> U32x16:
    """16 pixels, each moved that share of the way to the blended result."""
    return simd.mix(result, dst, simd.view(simd.convert(coverage * 255 + 0.5, int32), uint32) << 24)


@inline
def partly_floats(result: U32x16, dst: U32x16, coverage: F32x16) -> U32x16:
    """The same for the first four."""
    return partly_channels(result, dst, simd.for_each_channel(coverage))


@inline
def partly_channels(result: U32x16, dst: U32x16, share: F32x16) -> U32x16:
    old = simd.view(dst, float32)
    between = simd.view(old + (simd.view(result, float32) - old) * share, uint32)
    return simd.select(share < 1, simd.select(share > 0, between, dst), result)
