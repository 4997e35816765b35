"""What the rest of the package needs to know of a blend, so that nothing outside this folder reads its factors."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from rasterizer.blend.function import BlendFunction
from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.blend.w3c import W3cMode

Blend: TypeAlias = BlendState | BlendFunction  # Both have `apply`, are hashable, and name themselves as text.

_SOURCES, _DESTINATIONS = np.random.default_rng(0).random((2, 64, 4))


class Traits(NamedTuple):
    multiplies_by_alpha: bool  # It takes straight colour, and scales that by the fragment's alpha itself.
    can_fade: bool  # Fading the fragment moves the result evenly back to what the target held.
    is_copy: bool = False  # The fragment's colour replaces the target's.
    is_source_over: bool = False
    adds_alpha: bool = False  # It adds light, and makes the target more opaque too.


@lru_cache(maxsize=1024)
def traits_of(blend: Blend, is_source_premultiplied: bool = False) -> Traits:
    if isinstance(blend, W3cMode):
        return Traits(not is_source_premultiplied, can_fade=True)
    if isinstance(blend, BlendFunction):
        return Traits(_fades_with_alpha(blend), can_fade=False)
    source, destination, op = blend._color
    multiplies_by_alpha = source is Factor.SRC_ALPHA
    is_over = op is Op.ADD and destination is Factor.ONE_MINUS_SRC_ALPHA
    return Traits(
        multiplies_by_alpha,
        can_fade=_fades_evenly(blend, multiplies_by_alpha),
        is_copy=source is Factor.ONE and destination is Factor.ZERO,
        is_source_over=is_over and source in (Factor.ONE, Factor.SRC_ALPHA),
        adds_alpha=op is Op.ADD and destination is Factor.ONE and blend.src_alpha is not Factor.ZERO,
    )


def _fades_with_alpha(function: BlendFunction) -> bool:
    """As far as a sample shows, which is enough to choose how mipmaps are averaged."""
    return np.allclose(function._blend(_SOURCES * (1, 1, 1, 0), _DESTINATIONS)[:, :3], _DESTINATIONS[:, :3])


def _fades_evenly(state: BlendState, multiplies_by_alpha: bool) -> bool:
    """In colour. Under factors such as src_alpha for alpha too, alpha is the engine's own business."""
    faded = _SOURCES * ((1, 1, 1, 0.25) if multiplies_by_alpha else 0.25)
    whole, quarter = (state._blend(source, _DESTINATIONS) - _DESTINATIONS for source in (_SOURCES, faded))
    return np.allclose(quarter[:, :3], whole[:, :3] / 4)


def keeping_coverage(blend: BlendState) -> BlendState:
    """For a state that was made for a window, where alpha is never seen: one whose alpha says how much it hides."""
    by_destination = {Factor.ONE: Factor.ZERO, Factor.ONE_MINUS_SRC_ALPHA: Factor.ONE}
    return replace(blend, src_alpha=by_destination.get(blend.dst_color, blend.src_alpha))
