"""How far apart two pictures are, in levels of 255."""

from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from rasterizer.aliases import Array


@dataclass(frozen=True, eq=False)
class Gap:
    max_difference: float
    mean_difference: float
    pixels_changed: int


@dataclass(frozen=True, eq=False)
class Difference(Gap):
    """`heatmap` is (h, w): at each pixel, the difference in the channel that differs most. The rest sum it up."""

    heatmap: Array = field(repr=False)


def figures(heatmap: Array) -> tuple[float, float, int]:
    """The fields of a `Gap`."""
    return heatmap.max().item(), float(heatmap.mean(dtype=np.float64)), int(np.count_nonzero(heatmap))


def levels_apart(one: Array, other: Array) -> Array:
    """The heat map of two (h, w, channels) pictures, each uint8 or float. It is uint8 if both are."""
    if one.dtype == other.dtype == np.uint8:
        gaps = np.maximum(one, other) - np.minimum(one, other)
    else:
        with np.errstate(invalid="ignore", over="ignore"):
            one, other = (side / np.float32(255) if side.dtype == np.uint8 else side for side in (one, other))
            gaps = 255 * abs(one - other)
        # A float target can overflow. Infinity and NaN each equal themselves, and are infinitely far from all else.
        if (undefined := np.isnan(gaps)).any():
            same = (one == other) | (np.isnan(one) & np.isnan(other))
            gaps[undefined] = np.where(same[undefined], 0, np.inf)
    return np.ascontiguousarray(reduce(np.maximum, np.moveaxis(gaps, 2, 0)))  # Far faster than a max over short rows.


def hottest(heatmap: Array) -> tuple[int, int]:
    """The x and y of the largest value."""
    y, x = divmod(int(heatmap.argmax()), heatmap.shape[1])
    return x, y
