"""What the rest of the package needs to know of a blend, so that nothing outside this folder reads its factors."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from rasterizer.blend.state import BlendState, Factor, Op

_KEEPS_UNDER_ZEROS = Factor.ONE, Factor.ONE_MINUS_SRC_ALPHA, Factor.ONE_MINUS_SRC_COLOR


class Traits(NamedTuple):
    multiplies_by_alpha: bool = False  # It takes straight colour, and scales that by the fragment's alpha itself.
    is_copy: bool = False  # The fragment's colour replaces the target's.
    is_source_over: bool = False
    can_fade: bool = False  # A fragment of zeros leaves the target as it is.
    adds_alpha: bool = False  # It adds light, and makes the target more opaque too.


@lru_cache(maxsize=1024)
def traits_of(blend: BlendState) -> Traits:
    source, destination, op = blend._color
    is_sum = op is Op.ADD
    keeps = destination in _KEEPS_UNDER_ZEROS and op in (Op.ADD, Op.REVERSE_SUBTRACT, Op.FACTORED_MAX)
    return Traits(
        multiplies_by_alpha=source is Factor.SRC_ALPHA,
        is_copy=source is Factor.ONE and destination is Factor.ZERO,
        is_source_over=is_sum
        and destination is Factor.ONE_MINUS_SRC_ALPHA
        and source in (Factor.ONE, Factor.SRC_ALPHA),
        can_fade=keeps or op is Op.MAX,
        adds_alpha=is_sum and destination is Factor.ONE and blend.src_alpha is not Factor.ZERO,
    )


def keeping_coverage(blend: BlendState) -> BlendState:
    """For a state that was made for a window, where alpha is never seen: one whose alpha says how much it hides."""
    by_destination = {Factor.ONE: Factor.ZERO, Factor.ONE_MINUS_SRC_ALPHA: Factor.ONE}
    return replace(blend, src_alpha=by_destination.get(blend.dst_color, blend.src_alpha))
