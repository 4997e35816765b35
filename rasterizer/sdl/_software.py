"""The back end that gives the bytes of SDL's software renderer. It hands bare arrays to the kernels."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from rasterizer.blend.sdl import BLENDMODE_MUL
from rasterizer.kernels.layout import Box
from rasterizer.kernels.threads import spread
from rasterizer.sdl._copies import draw_copy
from rasterizer.sdl._fills import fill_rects
from rasterizer.sdl._formulas import ALPHA, MUL_FLOORED_TWICE
from rasterizer.sdl._lines import draw_paths, draw_scaled_paths
from rasterizer.sdl._meshes import draw_mesh
from rasterizer.sdl._records import Canvas, Floats, Mesh, Pen, Placement, Source
from rasterizer.sdl._surface import Surface
from rasterizer.sdl._texture import Texture

T = TypeVar("T")

SHAPES_PER_THREAD = 500  # Tuned: fewer small shapes are drawn sooner than a thread wakes.
MOST_THREADS = 8  # Every thread sets up every shape, so more gain little.
NO_TEXTURE = Source(np.empty(0, np.uint32), 0, 0, False)


class Software:
    def fill(self, surface: Surface, pen: Pen, rects: Floats) -> None:
        """Rows of (x, y, w, h), or of (x, y) for points."""
        _in_bands(fill_rects, surface, len(rects), rects, _word(pen), _flat_formula(pen))

    def lines(self, surface: Surface, pen: Pen, paths: Floats) -> None:
        if surface.view.region.right:  # Clipping a line needs at least one pixel to clip to.
            draw = draw_paths if surface.scale == (1, 1) else draw_scaled_paths
            _in_bands(draw, surface, len(paths), paths, _word(pen), _flat_formula(pen))

    def copy(self, surface: Surface, texture: Texture, placement: Placement) -> None:
        _in_bands(draw_copy, surface, 1, _source(texture), placement, _word(texture._pen), texture._pen.mode)

    def geometry(self, surface: Surface, texture: Texture | None, mode: int, mesh: Mesh) -> None:
        tint = _in_bands(draw_mesh, surface, mesh.triangles, _source(texture) if texture else NO_TEXTURE, mesh, mode)
        if texture and tint >= 0:
            red, green, blue, alpha = tint.to_bytes(4, "little")
            texture._pen = Pen((red, green, blue, alpha), mode)


def _in_bands(draw: Callable[..., T], surface: Surface, shapes: int, *arguments: Any) -> T:
    """Each thread goes through all the shapes in order, and writes only its own rows."""
    target, (left, top, right, bottom) = surface.framebuffer, surface.view.region
    count = max(1, min(shapes // SHAPES_PER_THREAD, target.threads, MOST_THREADS))
    forced = ALPHA if target.format == "rgbx8" else 0

    def draw_band(index: int) -> T:
        band = Box(left, top + (bottom - top) * index // count, right, top + (bottom - top) * (index + 1) // count)
        canvas = Canvas(surface.words, target.width, target.height, forced, band, np.empty(64 * 4, np.int32))
        return draw(canvas, surface.view, *arguments)

    return spread(draw_band, count)[0]


def _word(pen: Pen) -> int:
    return int.from_bytes(pen.color, "little")


def _flat_formula(pen: Pen) -> int:
    return MUL_FLOORED_TWICE if pen.mode == BLENDMODE_MUL else pen.mode


def _source(texture: Texture) -> Source:
    return Source(texture._surface.words, texture.width, texture.height, texture.get_scale_mode() == "linear")
