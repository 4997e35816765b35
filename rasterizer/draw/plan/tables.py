"""A blend state as the table that kernels read, with the fastest rule that gives its exact result."""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from rasterizer.blend.state import BlendState, Factor, Op, equations
from rasterizer.draw.arrays import Array
from rasterizer.formats import PixelFormat
from rasterizer.raster import records as layout
from rasterizer.raster.records import Record

ONES = 0xFFFFFFFF
SIGN_BIT = 0x80000000

OPS = {
    Op.ADD: layout.ADD,
    Op.SUBTRACT: layout.SUBTRACT,
    Op.REVERSE_SUBTRACT: layout.REVERSE_SUBTRACT,
    Op.MIN: layout.LEAST,
    Op.MAX: layout.GREATEST,
    Op.FACTORED_MIN: layout.LEAST,
    Op.FACTORED_MAX: layout.GREATEST,
}

Blank = Literal["transparent", "zero"] | None


class Term(NamedTuple):
    """One channel's factor: base + sign * operand."""

    base: float
    sign: int = 1
    operand: str = ""


ZERO, ONE, SRC_ALPHA, REST = Term(0), Term(1), Term(0, 1, "src_alpha"), Term(1, -1, "src_alpha")


class Channel(NamedTuple):
    src: Term
    dst: Term
    op: int


class Table(NamedTuple):
    record: Array
    blank: Blank  # Which fragments are sure to change nothing.
    over_base: int | None  # Under the over rule, the bits that it sets in each source pixel.


@lru_cache(maxsize=1024)
def table_for(state: BlendState, format: PixelFormat, alpha_test: float | None, write_mask: str, fast: bool) -> Table:
    # Only the constant and the mask tell red from blue, so a blue-first target just takes the channels in its order.
    order = format.reordered(np.arange(4)).tolist()
    channels = [_channel(state, index, format) for index in order]
    floats, opaque = format.is_float, not format.has_alpha
    if opaque:  # Its alpha is overwritten, so it may follow the colours, which helps a fast rule to fit.
        channels[3], write_mask = channels[0], write_mask + "a"
    table = layout.aligned_empty(1, layout.BLEND)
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
    sums = all(channel.op == layout.ADD for channel in channels)
    plain = fast and sums and alpha_test is None and set(write_mask) == set("rgba")
    record["rule"] = _rule(channels, floats) if plain else layout.GENERAL
    record["is_linear"] = plain and all(map(_is_linear, channels))
    blank = None if not fast else "transparent" if alpha_test is not None else _blank(channels)
    return Table(table, blank, int(record["src"]["base"][0]) if record["rule"] == layout.OVER else None)


def _channel(state: BlendState, index: int, format: PixelFormat) -> Channel:
    src, dst, op = equations(state)[index == 3]
    if op in (Op.MIN, Op.MAX):
        return Channel(ONE, ONE, OPS[op])
    return Channel(_term(src, state, index, format), _term(dst, state, index, format), OPS[op])


def _term(factor: Factor, state: BlendState, index: int, format: PixelFormat) -> Term:
    name = factor.name.lower().removeprefix("one_minus_")
    if name == "src_alpha_saturate":
        return ONE if index == 3 else Term(0, 1, "saturate") if format.has_alpha else ZERO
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


def _rule(channels: list[Channel], floats: bool) -> int:
    sources, destinations = [channel.src for channel in channels], {channel.dst for channel in channels}
    if not {term.operand for term in (*sources, *destinations)} <= {"", "src_alpha"}:
        return layout.GENERAL
    if floats:
        return layout.SCALED
    if destinations == {ONE}:
        return layout.ADDITIVE
    if destinations == {REST} and set(sources) == {ONE}:
        return layout.PREMULTIPLIED
    if destinations == {REST} and set(sources[:3]) == {SRC_ALPHA} and sources[3] in (ONE, SRC_ALPHA):
        return layout.OVER
    return layout.GENERAL


def _is_linear(channel: Channel) -> bool:
    return channel.src.operand not in ("dst_alpha", "saturate") and channel.dst.operand in (
        "",
        "src_color",
        "src_alpha",
    )


def _blank(channels: list[Channel]) -> Blank:
    if any(channel.op not in (layout.ADD, layout.REVERSE_SUBTRACT) for channel in channels):
        return None
    destinations = {channel.dst for channel in channels}
    if destinations <= {ONE, REST} and {channel.src for channel in channels[:3]} <= {ZERO, SRC_ALPHA}:
        return "transparent"
    return "zero" if destinations <= {ONE, REST, Term(1, -1, "src_color")} else None
