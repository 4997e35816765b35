"""A blend state as the table that kernels read, with the fastest rule that gives its exact result."""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.blanks import ignores_clear
from rasterizer.blend.state import BlendState, Factor, Op, equations
from rasterizer.blend.tracing import Program
from rasterizer.formats import PixelFormat
from rasterizer.jit.structs import aligned_empty
from rasterizer.raster.records import (
    ADD,
    ADDITIVE,
    BLEND,
    GENERAL,
    GREATEST,
    LEAST,
    OVER,
    PREMULTIPLIED,
    REVERSE_SUBTRACT,
    SCALED,
    SUBTRACT,
    Record,
)
from rasterizer.simd import ONES

SIGN_BIT = 0x80000000

OPS = {
    Op.ADD: ADD,
    Op.SUBTRACT: SUBTRACT,
    Op.REVERSE_SUBTRACT: REVERSE_SUBTRACT,
    Op.MIN: LEAST,
    Op.MAX: GREATEST,
    Op.FACTORED_MIN: LEAST,
    Op.FACTORED_MAX: GREATEST,
}

Blank = Literal["transparent", "zero"] | None


class Term(NamedTuple):
    """One channel's factor: base + sign * operand."""

    base: float
    sign: int = 1
    operand: str = ""


ZERO, ONE, SRC_ALPHA, REST = Term(0), Term(1), Term(0, 1, "src_alpha"), Term(1, -1, "src_alpha")


class ChannelTerms(NamedTuple):
    src: Term
    dst: Term
    op: int


class BlendTable(NamedTuple):
    record: Array
    blank: Blank  # Which fragments are sure to change nothing.
    over_base: int | None  # Under the over rule, the bits that it sets in each source pixel.


@lru_cache(maxsize=1024)
def table_for(
    state: BlendState | Program, format: PixelFormat, alpha_test: float | None, write_mask: str, fast: bool
) -> BlendTable:
    if isinstance(state, Program):  # It needs only the masks.
        masks = table_for(BlendState("one", "zero"), format, alpha_test, write_mask, fast)
        return masks._replace(blank=masks.blank or _blank_of_program(state, format)) if fast else masks
    # Only the constant and the mask tell red from blue, so a blue-first target just takes the channels in its order.
    order = format.reordered(np.arange(4)).tolist()
    channels = [_channel(state, index, format) for index in order]
    floats, opaque = format.is_float, not format.has_alpha
    if opaque:  # Its alpha is overwritten, so it may follow the colours, which helps a fast rule to fit.
        channels[3] = channels[0]
        write_mask += "a"
    table = aligned_empty(1, BLEND)
    record = table[0]
    _fill_factor(record["src"], [channel.src for channel in channels], floats)
    _fill_factor(record["dst"], [channel.dst for channel in channels], floats)
    record["written"] = _mask(["rgba"[index] in write_mask for index in order], floats)
    record["forced"] = _mask([False, False, False, opaque], floats)
    if floats:
        record["threshold"] = _levels([-np.inf if alpha_test is None else alpha_test] * 4, floats)
    else:
        record["threshold"] = ONES if alpha_test is None else int(255 * alpha_test + 1e-5)
    record["color_op"], record["alpha_op"] = channels[0].op, channels[3].op
    sums = all(channel.op == ADD for channel in channels)
    plain = fast and sums and alpha_test is None and set(write_mask) == set("rgba")
    record["rule"] = _rule(channels, floats) if plain else GENERAL
    record["is_affine"] = plain and all(map(_is_affine, channels))
    blank: Blank = None
    if fast:
        blank = _blank(channels) if alpha_test is None else "transparent"
    return BlendTable(table, blank, int(record["src"]["base"][0]) if record["rule"] == OVER else None)


def _channel(state: BlendState, index: int, format: PixelFormat) -> ChannelTerms:
    src, dst, op = equations(state)[index == 3]
    if op in (Op.MIN, Op.MAX):
        return ChannelTerms(ONE, ONE, OPS[op])
    return ChannelTerms(_term(src, state, index, format), _term(dst, state, index, format), OPS[op])


def _term(factor: Factor, state: BlendState, index: int, format: PixelFormat) -> Term:
    name = factor.name.lower().removeprefix("one_minus_")
    if name == "src_alpha_saturate":
        if index == 3:
            return ONE
        return Term(0, 1, "saturate") if format.has_alpha else ZERO
    constant = np.array(state.constant)
    if not format.is_float:
        constant = np.floor(255 * constant.clip(0, 1) + 0.5) / 255
    fixed = {"zero": 0, "one": 1, "constant_color": constant[index], "constant_alpha": constant[3]}
    if not format.has_alpha:
        fixed["dst_alpha"] = 1
    inverted = factor.name.startswith("ONE_MINUS_")
    if name in fixed:
        return Term(1 - fixed[name] if inverted else fixed[name])
    # In the alpha channel a colour is its alpha. The kernels read a destination's own channel as "dst_color".
    name = {"src_color": "src_alpha", "dst_alpha": "dst_color"}.get(name, name) if index == 3 else name
    return Term(1, -1, name) if inverted else Term(0, 1, name)


def _mask(channels: list[bool], floats: bool, word: int = ONES) -> Array:
    pixel = np.array(channels, np.uint32) * np.uint32(word)
    return np.resize(pixel if floats else pixel.astype(np.uint8).view(np.uint32), 16)


def _levels(channels: list[float], floats: bool) -> Array:
    pixel = np.array(channels, np.float32) if floats else np.rint(255 * np.array(channels)).astype(np.uint8)
    return np.resize(pixel.view(np.uint32), 16)


def _fill_factor(factor: Record, terms: list[Term], floats: bool) -> None:
    for operand in "src_color", "src_alpha", "dst_color", "dst_alpha", "saturate":
        factor[operand] = _mask([term.operand == operand for term in terms], floats)
    factor["base"] = _levels([term.base for term in terms], floats)
    factor["sign"] = _mask([term.sign < 0 for term in terms], floats, SIGN_BIT)


def _rule(channels: list[ChannelTerms], floats: bool) -> int:
    sources, destinations = [channel.src for channel in channels], {channel.dst for channel in channels}
    if not {term.operand for term in (*sources, *destinations)} <= {"", "src_alpha"}:
        return GENERAL
    if destinations == {ONE} and REST not in sources:
        return ADDITIVE
    if floats:
        return SCALED
    if destinations == {REST} and set(sources) == {ONE}:
        return PREMULTIPLIED
    if destinations == {REST} and set(sources[:3]) == {SRC_ALPHA} and sources[3] in (ONE, SRC_ALPHA):
        return OVER
    return GENERAL


def _is_affine(channel: ChannelTerms) -> bool:
    reads_another_channel = channel.src.operand in ("dst_alpha", "saturate")
    return not reads_another_channel and channel.dst.operand in ("", "src_color", "src_alpha")


def _blank(channels: list[ChannelTerms]) -> Blank:
    if any(channel.op not in (ADD, REVERSE_SUBTRACT) for channel in channels):
        return None
    destinations = {channel.dst for channel in channels}
    if destinations <= {ONE, REST} and {channel.src for channel in channels[:3]} <= {ZERO, SRC_ALPHA}:
        return "transparent"
    return "zero" if destinations <= {ONE, REST, Term(1, -1, "src_color")} else None


def _blank_of_program(program: Program, format: PixelFormat) -> Blank:
    if format.is_float or not ignores_clear(program, True, not format.has_alpha):
        return None
    return "transparent" if ignores_clear(program, False, not format.has_alpha) else "zero"
