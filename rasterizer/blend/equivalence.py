"""Which equations compute the same thing, as `dst_color,zero` and `zero,src_color` do."""

from functools import lru_cache
from typing import Literal

import numpy as np

from rasterizer.blend.state import BlendState, Equation
from rasterizer.colors import Color

Part = Literal["color", "alpha"]

CHANNELS = {"color": slice(0, 3), "alpha": slice(3, 4)}

# An equation is a few low-degree polynomial pieces, so two that differ do so over a wide region. The probes go
# beyond 0 to 1, as float targets do, and are multiples of 1/1024, so that the products are exact.
_SOURCES, _DESTINATIONS = np.random.default_rng(0).integers(-1024, 2048, (2, 64, 4)) / 1024


@lru_cache(maxsize=8192)
def fingerprint(equation: Equation, constant: Color, part: Part) -> bytes:
    """Equal for equations that give the same colour, or the same alpha, on every target."""
    state = BlendState(*equation, constant=constant)
    # 8-bit targets clamp the constant, so there a factor of -1 is 0, and not a subtraction.
    results = np.array([state.apply(_SOURCES, _DESTINATIONS, clamp) for clamp in (False, True)])
    return (results[..., CHANNELS[part]].round(12) + 0.0).tobytes()  # Adding zero turns -0.0 into 0.0.


def same_color(first: BlendState, second: BlendState) -> bool:
    return fingerprint(first._color, first.constant, "color") == fingerprint(second._color, second.constant, "color")


def same_alpha(first: BlendState, second: BlendState) -> bool:
    return fingerprint(first._alpha, first.constant, "alpha") == fingerprint(second._alpha, second.constant, "alpha")


def equivalent(first: BlendState, second: BlendState) -> bool:
    return same_color(first, second) and same_alpha(first, second)
