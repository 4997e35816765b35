"""Untextured batches: rectangles, points, lines and circles."""

import numpy as np

from rasterizer.draw.arrays import flag, lengths, numbers, rows
from rasterizer.draw.batch import WHITE, Batch, Blend, flat_colors
from rasterizer.raster.place.sprites import place_circles, place_lines, place_points, place_rects
from rasterizer.raster.records import FLAT, RADIAL


class Rects(Batch):
    """Filled rectangles: x, y, w, h."""

    _noun, _place = "rectangles", place_rects

    def __init__(
        self,
        rects: object,
        *,
        colors: object = WHITE,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        boxes = rows("rects", rects, 4)
        super().__init__(boxes, flat_colors(colors, len(boxes)), blend, clip, alpha_test, write_mask, name, smooth)


class Points(Batch):
    """The one pixel that holds each position."""

    _noun, _place = "points", place_points

    def __init__(
        self,
        positions: object,
        *,
        colors: object = WHITE,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        places = rows("positions", positions, 2)
        super().__init__(places, flat_colors(colors, len(places)), blend, clip, alpha_test, write_mask, name, smooth)


class Lines(Batch):
    """Segments x0, y0, x1, y1, each drawn as a rectangle of its width."""

    _noun, _place = "lines", place_lines

    def __init__(
        self,
        segments: object,
        *,
        colors: object = WHITE,
        widths: object = 1,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        ends = numbers("segments", segments)
        ends = rows("segments", ends.reshape(-1, 4) if ends.shape[1:] == (2, 2) else ends, 4)
        self._sizes = lengths("widths", widths, len(ends))
        super().__init__(ends, flat_colors(colors, len(ends)), blend, clip, alpha_test, write_mask, name, smooth)


class Circles(Batch):
    """Discs that shade from `colors` at the centre to `edge_colors` at the rim. An outline is the outermost pixel."""

    _noun, _place = "circles", place_circles

    def __init__(
        self,
        centers: object,
        radii: object,
        *,
        colors: object = WHITE,
        edge_colors: object = None,
        outline: bool = False,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        places = rows("centers", centers, 2)
        self._sizes = lengths("radii", radii, len(places))
        tints, shading = flat_colors(colors, len(places)), FLAT
        if edge_colors is not None:
            both = np.broadcast_arrays(tints, flat_colors(edge_colors, len(places), "edge_colors"))
            floats = [side / np.float32(255) if side.dtype == np.uint8 else side for side in both]
            tints, shading = np.ascontiguousarray(np.concatenate(floats, axis=1)), RADIAL
        super().__init__(
            places, tints, blend, clip, alpha_test, write_mask, name, smooth, shading, flag("outline", outline)
        )
