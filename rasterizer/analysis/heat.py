"""Heat maps as pictures, on a perceptually uniform scale."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array

# Ottosson's Oklab: to cube roots of cone responses, and from those responses to linear sRGB.
LAB_TO_CONES = np.array([[1, 0.39633778, 0.21580376], [1, -0.10556135, -0.06385417], [1, -0.08948418, -1.29148555]])
CONES_TO_LIGHT = np.array(
    [[4.07674166, -3.30771159, 0.23096993], [-1.268438, 2.6097574, -0.3413194], [-0.00419609, -0.70341861, 1.7076147]]
)
STEPS = 4


class Scale(NamedTuple):
    """Linear from 0 to `top`. Zero alone is black, so that the least difference still shows."""

    top: float
    steps: int = STEPS

    @classmethod
    def fitting(cls, values: Array) -> "Scale":
        """The least scale that holds the values and has round ticks."""
        peak = float(values.max(where=np.isfinite(values), initial=0)) or 1
        if 240 < peak <= 255:
            return cls(255, 5)  # Levels go no higher.
        whole = values.dtype.kind != "f"
        unit = 10.0 ** math.floor(math.log10(max(peak / STEPS, 1 if whole else 0)))
        steps = (unit * factor for factor in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10))
        return cls(next(STEPS * step for step in steps if STEPS * step >= peak and not (whole and step % 1)))

    @property
    def ticks(self) -> list[str]:
        values = [self.top * step / self.steps for step in range(self.steps + 1)]
        return [f"{value:,.0f}" if value % 1 == 0 else f"{value:g}" for value in values]

    def paint(self, values: Array) -> Array:
        """(h, w, 3) bytes."""
        steps: Array = np.ceil(np.minimum(values / self.top, 1) * 255).astype(np.uint8)
        return palette()[steps]


@cache
def palette() -> Array:
    """(256, 3) bytes: black, then an arc from indigo to yellow whose lightness in Oklab rises in equal steps."""
    along = np.linspace(0, 1, 255)
    lightness, chroma, hue = 0.24 + 0.71 * along, 0.10 + 0.06 * np.sin(np.pi * along), np.radians(280 + 185 * along)
    cones = (LAB_TO_CONES @ np.stack([lightness, chroma * np.cos(hue), chroma * np.sin(hue)])) ** 3
    light = (CONES_TO_LIGHT @ cones).clip(0, 1).T
    colors = np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
    return np.vstack([(0, 0, 0), np.rint(255 * colors)]).astype(np.uint8)
