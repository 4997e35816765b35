"""Untextured batches: rectangles, points, lines and circles."""

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.blend.text import BlendLike
from rasterizer.checks import flag, numbers
from rasterizer.colors import ColorLike, as_floats
from rasterizer.draw.arrays import flat_colors, lengths, rows
from rasterizer.draw.batch import WHITE, Batch
from rasterizer.draw.plan.data import Kind
from rasterizer.errors import suggesting
from rasterizer.raster.place.shapes import place_circles, place_lines, place_points, place_rects
from rasterizer.raster.records import FLAT, RADIAL, Columns

RECTANGLES = Kind("rectangles", place_rects)
POINTS = Kind("points", place_points, plots=True)
LINES = Kind("lines", place_lines)
CIRCLES = Kind("circles", place_circles)


class Rects(Batch):
    """Filled rectangles.

    Args:
        rects: (n, 4) of x, y, w, h, in pixels. A negative size extends the other way.
        colors: One colour for all, or one for each: CSS text, integers to 255, or floats where 1.0 is full.
        blend: A blend state, or its text, such as "additive" or "love:add". By default "alpha".
        clip: x, y, w, h. Nothing outside it is drawn.
        alpha_test: 0 to 1. Fragments whose alpha is at or below it are dropped.
        write_mask: The channels to write, as some of the letters "rgba".
        name: What a capture calls the batch. By default, the line that draws it.
        smooth: Anti-alias the edges.
    """

    @suggesting
    def __init__(
        self,
        rects: ArrayLike,
        *,
        colors: ColorLike = WHITE,
        blend: BlendLike | None = None,
        clip: ArrayLike | None = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        boxes = rows("rects", rects, 4)
        columns = Columns(points=boxes, colors=flat_colors(colors, len(boxes)))
        super().__init__(RECTANGLES, columns, blend, clip, alpha_test, write_mask, name, smooth)


class Points(Batch):
    """The one pixel that holds each position.

    Args:
        positions: (n, 2) of x, y, in pixels.
        colors: One colour for all, or one for each: CSS text, integers to 255, or floats where 1.0 is full.
        blend: A blend state, or its text, such as "additive" or "love:add". By default "alpha".
        clip: x, y, w, h. Nothing outside it is drawn.
        alpha_test: 0 to 1. Fragments whose alpha is at or below it are dropped.
        write_mask: The channels to write, as some of the letters "rgba".
        name: What a capture calls the batch. By default, the line that draws it.
        smooth: Anti-alias the edges.
    """

    @suggesting
    def __init__(
        self,
        positions: ArrayLike,
        *,
        colors: ColorLike = WHITE,
        blend: BlendLike | None = None,
        clip: ArrayLike | None = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        places = rows("positions", positions, 2)
        columns = Columns(points=places, colors=flat_colors(colors, len(places)))
        super().__init__(POINTS, columns, blend, clip, alpha_test, write_mask, name, smooth)


class Lines(Batch):
    """Straight segments, each drawn as a rectangle of its width.

    Args:
        segments: (n, 4) of x0, y0, x1, y1, or (n, 2, 2), in pixels.
        colors: One colour for all, or one for each: CSS text, integers to 255, or floats where 1.0 is full.
        widths: In pixels: one for all, or one for each.
        blend: A blend state, or its text, such as "additive" or "love:add". By default "alpha".
        clip: x, y, w, h. Nothing outside it is drawn.
        alpha_test: 0 to 1. Fragments whose alpha is at or below it are dropped.
        write_mask: The channels to write, as some of the letters "rgba".
        name: What a capture calls the batch. By default, the line that draws it.
        smooth: Anti-alias the edges.
    """

    @suggesting
    def __init__(
        self,
        segments: ArrayLike,
        *,
        colors: ColorLike = WHITE,
        widths: ArrayLike = 1,
        blend: BlendLike | None = None,
        clip: ArrayLike | None = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        ends = numbers("segments", segments)
        ends = rows("segments", ends.reshape(-1, 4) if ends.shape[1:] == (2, 2) else ends, 4)
        sizes = lengths("widths", widths, len(ends))
        columns = Columns(points=ends, colors=flat_colors(colors, len(ends)), sizes=sizes)
        super().__init__(LINES, columns, blend, clip, alpha_test, write_mask, name, smooth)


class Circles(Batch):
    """Discs or rings.

    Args:
        centers: (n, 2) of x, y, in pixels.
        radii: In pixels: one for all, or one for each.
        colors: One colour for all, or one for each: CSS text, integers to 255, or floats where 1.0 is full.
        edge_colors: If given, each shades from `colors` at its centre to these at its rim.
        outline: Draw only the outermost pixel of the radius.
        blend: A blend state, or its text, such as "additive" or "love:add". By default "alpha".
        clip: x, y, w, h. Nothing outside it is drawn.
        alpha_test: 0 to 1. Fragments whose alpha is at or below it are dropped.
        write_mask: The channels to write, as some of the letters "rgba".
        name: What a capture calls the batch. By default, the line that draws it.
        smooth: Anti-alias the edges.
    """

    @suggesting
    def __init__(
        self,
        centers: ArrayLike,
        radii: ArrayLike,
        *,
        colors: ColorLike = WHITE,
        edge_colors: ColorLike | None = None,
        outline: bool = False,
        blend: BlendLike | None = None,
        clip: ArrayLike | None = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        places = rows("centers", centers, 2)
        sizes = lengths("radii", radii, len(places))
        tints = flat_colors(colors, len(places))
        is_radial = edge_colors is not None
        if is_radial:
            both = np.broadcast_arrays(tints, flat_colors(edge_colors, len(places), "edge_colors"))
            tints = np.ascontiguousarray(np.concatenate([as_floats(side) for side in both], axis=1))
        # Bytes cannot hold a radial gradient's steps.
        settings = {"shading": RADIAL if is_radial else FLAT, "needs_floats": is_radial}
        settings["is_outline"] = flag("outline", outline)
        columns = Columns(points=places, colors=tints, sizes=sizes)
        super().__init__(CIRCLES, columns, blend, clip, alpha_test, write_mask, name, smooth, **settings)
