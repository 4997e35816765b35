"""A blend that is written as a NumPy function."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.blend.state import Channels, blend_operands
from rasterizer.blend.tracing import Function, Program, Rgba, traced
from rasterizer.errors import RasterizerError, shown


class BlendFunction:
    """Any blend, as plain NumPy on channels. It is compiled, and runs on the vector lanes and all threads.

        def average(src, dst):
            return [(s + d) / 2 for s, d in zip(src, dst)]

        target.draw(Sprites(texture, places, blend=BlendFunction(average)))

    Args:
        function: It takes the fragment and the target's pixel, each as (r, g, b, a) where 1.0 is full, and returns the
            pixel's four new channels. It may use arithmetic, comparisons, &, |, ~, abs, and np.where, minimum, maximum,
            clip, sqrt and floor. Any other values that it reads are fixed now.
    """

    def __init__(self, function: Function) -> None:
        if not callable(function):
            raise RasterizerError(f"function: expected a function of (src, dst), got {shown(function)}.")
        self._function = function
        self._name = f"BlendFunction({getattr(function, '__name__', type(function).__name__)})"
        self._program = traced(function)

    def apply(self, src: ArrayLike, dst: ArrayLike, clamp: bool = True) -> Channels:
        """Blend `src` onto `dst` in float64. Both are (..., 4), where 1.0 is full. NaN comes out as 0.

        `clamp` holds the inputs and the result to 0 to 1, as an 8-bit target does.
        """
        result = _on_channels(self._function, *blend_operands(src, dst, clamp))
        return result.clip(0, 1) if clamp else result

    def _blend(self, src: Channels, dst: Channels) -> Channels:
        """As it is compiled, in the precision of `src` and `dst`."""
        return _on_channels(self._program.run, src, dst)

    def _for_alphas(self, is_source_premultiplied: bool, is_target_premultiplied: bool) -> "BlendFunction":
        """A user's function sees colours as they are stored."""
        return self

    def __repr__(self) -> str:
        return self._name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BlendFunction) and (self._name, self._program) == (other._name, other._program)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._program)

    def __getstate__(self) -> dict[str, Any]:
        """A lambda cannot be pickled, and a worker may lack a function's module. Its steps go anywhere."""
        return {"_function": self._program.run, "_name": self._name, "_program": self._program}


def _on_channels(function: Function, src: Channels, dst: Channels) -> Channels:
    def apart(colors: Channels) -> Rgba:
        return tuple(colors.reshape(-1, 4).T.copy())

    result = np.empty(src.shape, src.dtype)
    with np.errstate(all="ignore"):
        channels: Sequence[Any] = function(apart(src), apart(dst))
    for index, channel in enumerate(channels):
        result.reshape(-1, 4)[:, index] = channel
    result[np.isnan(result)] = 0
    return result


def program_of(blend: BlendFunction, is_source_premultiplied: bool, is_target_premultiplied: bool) -> Program:
    return blend._for_alphas(is_source_premultiplied, is_target_premultiplied)._program
