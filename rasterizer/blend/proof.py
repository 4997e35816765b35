"""Proofs that a channel ends the same in any order of fragments: by algebra, or by trying every byte."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasterizer.blend.state import BlendState, Factor, Op

ALPHA = 3

_SOURCE_ALPHA = {Factor.SRC_ALPHA, Factor.ONE_MINUS_SRC_ALPHA, Factor.SRC_ALPHA_SATURATE}
_TARGET_ALPHA = {Factor.DST_ALPHA, Factor.ONE_MINUS_DST_ALPHA, Factor.SRC_ALPHA_SATURATE}
_SOURCE = _SOURCE_ALPHA | {Factor.SRC_COLOR, Factor.ONE_MINUS_SRC_COLOR}
_TARGET_COLOR = {Factor.DST_COLOR, Factor.ONE_MINUS_DST_COLOR}
_EITHER_ALPHA = _SOURCE_ALPHA | _TARGET_ALPHA
_SQUARE_AND_ZERO = (Factor.SRC_COLOR, Factor.ZERO), (Factor.ZERO, Factor.DST_COLOR)

# What factors come to in the alpha channel, whose "colour" is alpha; and where the target's alpha is 1, or 0.
_IN_ALPHA = {
    Factor.SRC_ALPHA: Factor.SRC_COLOR,
    Factor.ONE_MINUS_SRC_ALPHA: Factor.ONE_MINUS_SRC_COLOR,
    Factor.DST_ALPHA: Factor.DST_COLOR,
    Factor.ONE_MINUS_DST_ALPHA: Factor.ONE_MINUS_DST_COLOR,
    Factor.SRC_ALPHA_SATURATE: Factor.ONE,
}
_ON_OPAQUE = dict.fromkeys(_TARGET_ALPHA, Factor.ZERO) | {Factor.DST_ALPHA: Factor.ONE}
_ON_CLEAR = {Factor.DST_ALPHA: Factor.ZERO, Factor.ONE_MINUS_DST_ALPHA: Factor.ONE}


class ChannelEquation(NamedTuple):
    """One channel's equation. A factor that is a number is the same for every fragment."""

    src: Factor | float
    dst: Factor | float
    op: Op

    def given(self, known: dict[Factor, Factor]) -> "ChannelEquation":
        src, dst = (known.get(factor, factor) if isinstance(factor, Factor) else factor for factor in self[:2])
        return ChannelEquation(src, dst, self.op)


def is_independent(state: BlendState, format: str, index: int) -> bool:
    """Whether channel `index` is proven independent of order. The state's constant is as the format stores it."""
    channel, alpha = _channel(state, index), _channel(state, ALPHA)
    if format == "rgba32f":
        return _in_floats(channel, alpha)
    if format == "rgbx8":
        return index == ALPHA or _in_bytes(channel.given(_ON_OPAQUE), alpha)
    return _in_bytes(channel, alpha)


def _channel(state: BlendState, index: int) -> ChannelEquation:
    src, dst, op = state._alpha if index == ALPHA else state._color
    if op in (Op.MIN, Op.MAX):
        return ChannelEquation(Factor.ONE, Factor.ONE, Op[f"FACTORED_{op.name}"])

    def reduced(factor: Factor) -> Factor | float:
        if "CONSTANT" not in factor.name:
            return factor
        value = state.constant[ALPHA if "ALPHA" in factor.name else index]
        value = 1 - value if "ONE_MINUS" in factor.name else value
        return {0.0: Factor.ZERO, 1.0: Factor.ONE}.get(float(np.float32(value)), value)

    return ChannelEquation(reduced(src), reduced(dst), op).given(_IN_ALPHA if index == ALPHA else {})


def _accumulates(channel: ChannelEquation, ops: tuple[Op, ...], keeps_alpha: bool) -> bool:
    """The target is combined with a term that depends on the fragment alone, by an operation that commutes."""
    is_fixed = channel.src not in _TARGET_COLOR and (keeps_alpha or channel.src not in _TARGET_ALPHA)
    return channel.dst is Factor.ONE and channel.op in ops and is_fixed


def _selects(channel: ChannelEquation, keeps_alpha: bool, clears_alpha: bool) -> bool:
    """A running minimum or maximum. If fragments clear alpha, 1 - alpha scales the starting value and no other."""
    if clears_alpha and channel.dst is Factor.ONE_MINUS_DST_ALPHA:
        channel = channel._replace(dst=Factor.ONE)
    return _accumulates(channel, (Op.FACTORED_MIN, Op.FACTORED_MAX), keeps_alpha)


def _ignores_source(channel: ChannelEquation, alpha_ignores_source: bool) -> bool:
    """Every fragment does the same thing."""
    is_blind = channel.dst not in _SOURCE and (alpha_ignores_source or channel.dst not in _TARGET_ALPHA)
    return channel.src is Factor.ZERO and is_blind


def _in_floats(channel: ChannelEquation, alpha: ChannelEquation) -> bool:
    """Float sums depend on their order, so little is left but minimum and maximum."""

    def is_zero(channel: ChannelEquation) -> bool:
        cancels = channel[:2] == (Factor.DST_COLOR, Factor.SRC_COLOR) and "SUBTRACT" in channel.op.name
        is_square_or_zero = channel.op is Op.FACTORED_MIN and channel[:2] in _SQUARE_AND_ZERO
        return cancels or is_square_or_zero or channel[:2] == (Factor.ZERO, Factor.ZERO)

    keeps_alpha = alpha[:2] == (Factor.ZERO, Factor.ONE) and alpha.op in (Op.ADD, Op.REVERSE_SUBTRACT)
    is_minus_square = alpha == (Factor.SRC_COLOR, Factor.ZERO, Op.REVERSE_SUBTRACT)
    alpha_is_never_positive = is_minus_square or (alpha.op is Op.FACTORED_MIN and Factor.ZERO in alpha)
    # One fragment leaves the target on one side of zero; the next turns it over, and cuts it off.
    cuts_off = channel[:2] == (Factor.ZERO, Factor.DST_ALPHA) and channel.op in (Op.FACTORED_MIN, Op.FACTORED_MAX)
    return (
        _selects(channel, keeps_alpha, is_zero(alpha))
        or (cuts_off and alpha_is_never_positive)
        or _ignores_source(channel, is_zero(alpha) or _ignores_source(alpha, True))
        or is_zero(channel.given(_ON_CLEAR) if is_zero(alpha) else channel)
    )


def _in_bytes(channel: ChannelEquation, alpha: ChannelEquation) -> bool:
    """The target is a whole number of levels, so a term rounds alike wherever it is added; and all terms have one
    sign, so the clamp may as well come last."""
    keeps_alpha = alpha_ignores_source = clears_alpha = False
    if not _TARGET_ALPHA.isdisjoint(channel):
        alphas = _results(alpha)
        keeps_alpha, alpha_ignores_source = bool((alphas == np.arange(256)).all()), bool((alphas == alphas[0]).all())
        clears_alpha = not alphas.any()
    if clears_alpha and channel[:2] == (Factor.ONE, Factor.ONE_MINUS_DST_ALPHA):
        channel = channel._replace(dst=Factor.ONE)  # It scales the starting value alone, and whole levels follow.
    return (
        _accumulates(channel, (Op.ADD, Op.REVERSE_SUBTRACT), keeps_alpha)
        or _selects(channel, keeps_alpha, clears_alpha)
        or _ignores_source(channel, alpha_ignores_source)
        or _two_leave_zero(channel, alpha, 0, 255)
        or (not _TARGET_ALPHA.isdisjoint(channel) and all(_two_leave_zero(channel, alpha, a, a) for a in range(256)))
        or (_EITHER_ALPHA.isdisjoint(channel) and _every_pair_commutes(channel))
    )


def _two_leave_zero(channel: ChannelEquation, alpha: ChannelEquation, low: int, high: int) -> bool:
    """Whether any two fragments leave zero, on a target whose alpha starts between these levels."""
    alphas = _results(alpha)[:, low : high + 1]
    after_one = _highest(channel, 255, (low / 255, high / 255))
    return _highest(channel, after_one, (alphas.min() / 255, alphas.max() / 255)) == 0


def _highest(channel: ChannelEquation, highest_before: int, target_alphas: tuple[float, float]) -> int:
    """A bound on the result. It is monotonic in each factor, so one that reads alpha is tried only at its ends."""
    low, high = target_alphas
    ranges: dict[object, tuple[float, float]] = dict.fromkeys(_SOURCE_ALPHA, (0.0, 1.0))
    ranges[Factor.DST_ALPHA], ranges[Factor.ONE_MINUS_DST_ALPHA] = (low, high), (1 - high, 1 - low)
    ranges[Factor.SRC_ALPHA_SATURATE] = 0.0, 1 - low
    corners = product(ranges.get(channel.src, [channel.src]), ranges.get(channel.dst, [channel.dst]))
    return max(
        int(_results(ChannelEquation(src, dst, channel.op))[:, : highest_before + 1].max()) for src, dst in corners
    )


@lru_cache(maxsize=512)
def _every_pair_commutes(channel: ChannelEquation) -> bool:
    maps = np.unique(_results(channel), axis=0)
    return all((first[maps] == maps[:, first]).all() for first in maps)


@lru_cache(maxsize=512)
def _results(channel: ChannelEquation) -> NDArray[np.uint8]:
    """The byte for each [source, destination], of a channel that reads no other."""
    src, dst = (factor if isinstance(factor, float) else 0.0 for factor in channel[:2])
    state = BlendState(
        channel.src if isinstance(channel.src, Factor) else Factor.CONSTANT_COLOR,
        channel.dst if isinstance(channel.dst, Factor) else Factor.CONSTANT_ALPHA,
        channel.op,
    )
    levels = np.arange(256) / 255
    results = state._blend(levels[:, None, None], levels[:, None], np.array([src, src, src, dst]))[..., 0]
    return np.asarray(np.rint(255 * results.clip(0, 1)), np.uint8)
