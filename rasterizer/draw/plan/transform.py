"""Where a batch's own units lie on a target."""

import math
from dataclasses import replace
from typing import NamedTuple

from rasterizer.aliases import Pair
from rasterizer.raster.records import Matrix


class Transform(NamedTuple):
    """Turn clockwise about the origin, zoom, and move, all in the picture's units. Then go from those to pixels."""

    angle: float = 0.0
    zoom: float = 1.0
    offset: Pair = (0.0, 0.0)
    density: Pair = (1.0, 1.0)  # Pixels for each unit, across and down.
    is_single: bool = False  # As in `Matrix`.

    def then(self, outer: "Transform") -> "Transform":
        """This, followed by another's turn, zoom and move."""
        offset = complex(*self.offset) * outer.zoom * complex(math.cos(outer.angle), math.sin(outer.angle))
        offset += complex(*outer.offset)
        return self._replace(
            angle=self.angle + outer.angle, zoom=self.zoom * outer.zoom, offset=(offset.real, offset.imag)
        )

    def matrix(self) -> Matrix:
        across, down = self.density
        return Matrix(
            is_identity=False,
            is_single=self.is_single,
            angle=self.angle,
            cos=math.cos(self.angle),
            sin=math.sin(self.angle),
            scale_x=across * self.zoom,
            scale_y=down * self.zoom,
            shift_x=across * self.offset[0],
            shift_y=down * self.offset[1],
            grid_x=max(across, 1),
            grid_y=max(down, 1),
        )


IDENTITY = Transform()
NO_MATRIX = replace(IDENTITY.matrix(), is_identity=True)
