"""Untextured batches: rectangles, points, lines and circles."""

import numpy as np

from rasterizer.draw.arrays import Array, flag, lengths, numbers, require_finite, rows, shaped
from rasterizer.draw.batch import WHITE, Batch, Blend, flat_colors
from rasterizer.kernels.layout import FLAT, RADIAL
from rasterizer.kernels.place import Run, place_circles, place_lines, place_rects
from rasterizer.kernels.points import cells_from_doubles, cells_from_singles


class Rects(Batch):
    """Filled rectangles: x, y, w, h."""

    _noun = "rectangles"

    def __init__(
        self,
        rects: object,
        *,
        colors: object = WHITE,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
    ) -> None:
        boxes = rows("rects", rects, 4)
        super().__init__((boxes,), flat_colors(colors, len(boxes)), blend, clip, alpha_test, write_mask)

    def _place(self, run: Run, *arrays: Array) -> int:
        return place_rects(run, *arrays)


class Points(Batch):
    """The one pixel that holds each position."""

    _noun = "points"

    def __init__(
        self,
        positions: object,
        *,
        colors: object = WHITE,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
    ) -> None:
        places = np.require(shaped("positions", numbers("positions", positions), 2), requirements=["C", "A"])
        flat, cells = places.reshape(-1), np.empty(places.size + 16, np.int16)
        flat.flags.writeable = False  # The kernel's one signature must also take read-only arrays.
        if not (cells_from_singles if flat.itemsize == 4 else cells_from_doubles)(flat, cells):
            require_finite("positions", places)
        arrays = (cells[:-16].reshape(-1, 2),)
        super().__init__(arrays, flat_colors(colors, len(places)), blend, clip, alpha_test, write_mask)

    def _place(self, run: Run, *arrays: Array) -> int:
        return place_rects(run, np.hstack([arrays[0], np.ones(arrays[0].shape)]))


class Lines(Batch):
    """Segments x0, y0, x1, y1, each drawn as a rectangle of its width."""

    _noun = "lines"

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
    ) -> None:
        ends = numbers("segments", segments)
        ends = rows("segments", ends.reshape(-1, 4) if ends.shape[1:] == (2, 2) else ends, 4)
        arrays = ends, lengths("widths", widths, len(ends))
        super().__init__(arrays, flat_colors(colors, len(ends)), blend, clip, alpha_test, write_mask)

    def _place(self, run: Run, *arrays: Array) -> int:
        return place_lines(run, *arrays)


class Circles(Batch):
    """Discs that shade from `colors` at the centre to `edge_colors` at the rim. An outline is the outermost pixel."""

    _noun = "circles"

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
    ) -> None:
        places = rows("centers", centers, 2)
        arrays = places, lengths("radii", radii, len(places))
        tints, shading = flat_colors(colors, len(places)), FLAT
        if edge_colors is not None:
            both = np.broadcast_arrays(tints, flat_colors(edge_colors, len(places), "edge_colors"))
            floats = [side / np.float32(255) if side.dtype == np.uint8 else side for side in both]
            tints, shading = np.ascontiguousarray(np.concatenate(floats, axis=1)), RADIAL
        self._outline = flag("outline", outline)
        super().__init__(arrays, tints, blend, clip, alpha_test, write_mask, None, shading)

    def _place(self, run: Run, *arrays: Array) -> int:
        centers, radii = arrays
        return place_circles(run, centers, radii, self._outline)
