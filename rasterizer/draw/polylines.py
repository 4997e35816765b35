"""Strokes with joints, for trails and ribbons."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.aliases import Array
from rasterizer.blend.text import BlendLike
from rasterizer.checks import flag, numbers, refuse_where
from rasterizer.colors import ColorLike
from rasterizer.draw import arrays
from rasterizer.draw.batch import WHITE, Batch, checked_picks
from rasterizer.draw.plan.data import Kind
from rasterizer.draw.sprites import whole_region
from rasterizer.draw.strokes import stroked
from rasterizer.draw.texture import MAKING_ONE, Texture
from rasterizer.errors import RasterizerError, shown, suggesting
from rasterizer.raster.place.sprites import place_triangles
from rasterizer.raster.records import FLAT, GRADIENT, NO_NUMBERS, Columns

POLYLINES = Kind("polylines", place_triangles, forms_meshes=True, has_joints=True)


class Polylines(Batch):
    """Strokes through points. Each joint is filled, and blended once. A whole line is one primitive.

    Args:
        points: (n, 2) of x, y, in pixels.
        lengths: How many of the points each line takes, in turn. By default they are all one line.
        widths: In pixels: one for all, or one for each point.
        colors: One colour for all, or one for each point.
        closed: Join each line's last point to its first.
        texture: A Texture, which the colours tint. Its width runs along each line, and its height across.
        blend: A blend state, or its text, such as "additive" or "love:add". By default "alpha", or
            "premultiplied" for such a texture.
        clip: x, y, w, h. Nothing outside it is drawn.
        alpha_test: 0 to 1. Fragments whose alpha is at or below it are dropped.
        write_mask: The channels to write, as some of the letters "rgba".
        name: What a capture calls the batch. By default, the line that draws it.
        smooth: Anti-alias the edges, and average a texture that is drawn smaller.
    """

    @suggesting
    def __init__(
        self,
        points: ArrayLike,
        *,
        lengths: ArrayLike | None = None,
        widths: ArrayLike = 1,
        colors: ColorLike = WHITE,
        closed: bool = False,
        texture: Texture | None = None,
        blend: BlendLike | None = None,
        clip: ArrayLike | None = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        places = arrays.rows("points", points, 2)
        counts = _checked_lengths(lengths, len(places))
        tints = arrays.flat_colors(colors, len(places))
        if not isinstance(texture, Texture | None):
            raise RasterizerError(f"texture: expected a Texture, got {shown(texture)}. {MAKING_ONE}")
        strokes = stroked(places, counts, arrays.lengths("widths", widths, len(places)), flag("closed", closed))
        shading = FLAT if len(tints) == 1 else GRADIENT
        columns = Columns(
            points=strokes.vertices,
            colors=tints if shading == FLAT else tints[:, 0].take(strokes.points, axis=0),
            uvs=strokes.uvs,
            joints=strokes.joints,
            regions=whole_region(texture.width, texture.height, (0, 0)) if texture else NO_NUMBERS,
        )
        self._texture = texture
        self._count = len(counts)
        super().__init__(POLYLINES, columns, blend, clip, alpha_test, write_mask, name, smooth, shading=shading)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, indices: ArrayLike | slice) -> Self:
        """The lines that an index, a slice, an array of indices or a mask picks, in that order."""
        lines = np.arange(len(self))[checked_picks(indices, len(self))]
        starts, stops = np.searchsorted(self._data.columns.joints[:, 0], [lines, lines + 1])
        counts = stops - starts
        part = self._picked(np.arange(counts.sum()) + np.repeat(stops - counts.cumsum(), counts))
        part._data.columns.joints[:, 0] = np.repeat(np.arange(len(lines)), counts)
        part._count = len(lines)
        return part


def _checked_lengths(lengths: object, points: int) -> Array:
    if lengths is None:
        return np.array([points] if points else [], np.intp)
    counts = np.atleast_1d(numbers("lengths", lengths))
    if counts.ndim != 1:
        raise RasterizerError(f"lengths: expected a count of points for each line, got shape {counts.shape}.")
    refuse_where("lengths", counts, ~((counts >= 0) & (counts == np.floor(counts))), "a whole number, 0 or more")
    total = counts.sum(dtype=np.float64)
    if total != points:
        raise RasterizerError(f"lengths: they add up to {total:,.0f}, and there are {points:,} points.")
    return counts.astype(np.intp)
