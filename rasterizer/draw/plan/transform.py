"""Where a batch's own units lie on a target."""

import math
from typing import NamedTuple

from rasterizer.raster.records import Matrix

Pair = tuple[float, float]


class Transform(NamedTuple):
    """Turn clockwise about the origin, zoom, and move, all in the picture's units. Then go from those to pixels."""

    angle: float = 0.0
    zoom: float = 1.0
    offset: Pair = (0.0, 0.0)
    density: Pair = (1.0, 1.0)  # Pixels for each unit, across and down.

    def then(self, outer: "Transform") -> "Transform":
        """This, followed by another's turn, zoom and move."""
        offset = complex(*self.offset) * outer.zoom * complex(math.cos(outer.angle), math.sin(outer.angle))
        offset += complex(*outer.offset)
        return Transform(self.angle + outer.angle, self.zoom * outer.zoom, (offset.real, offset.imag), self.density)

    def matrix(self, is_single: bool = False) -> Matrix:
        (across, down), (x, y) = self.density, self.offset
        turn, scale = (self.angle, math.cos(self.angle), math.sin(self.angle)), (across * self.zoom, down * self.zoom)
        return Matrix(False, is_single, *turn, *scale, across * x, down * y, max(across, 1), max(down, 1))


IDENTITY = Transform()
NO_MATRIX = Matrix(True, False, 0, 1, 0, 1, 1, 0, 0, 1, 1)
