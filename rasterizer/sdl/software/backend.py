"""The back end that gives the bytes of SDL's software renderer. It hands bare arrays to the kernels."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.sdl import BLENDMODE_MUL, blend_state
from rasterizer.blend.state import BlendState
from rasterizer.compose.passes import Call
from rasterizer.draw.framebuffer import Framebuffer, recorders_of
from rasterizer.draw.plan.data import PLAIN, DrawOptions
from rasterizer.jit.kernel import Kernel
from rasterizer.jit.structs import Floats
from rasterizer.raster.records import Box
from rasterizer.sdl.records import LARGEST, Bitmap, Mesh, Pen, Placement, View
from rasterizer.sdl.software.copies import draw_copy
from rasterizer.sdl.software.fills import fill_rects
from rasterizer.sdl.software.formulas import MUL_FLOORED_TWICE
from rasterizer.sdl.software.lines import draw_paths, draw_scaled_paths
from rasterizer.sdl.software.meshes import draw_mesh
from rasterizer.sdl.surface import RenderTarget, destination_of
from rasterizer.sdl.texture import Texture

SHAPES_PER_THREAD = 500  # Tuned: fewer small shapes are drawn sooner than a thread wakes.
MOST_THREADS = 8  # Every thread sets up every shape, so more gain little.
NO_TEXTURE = Bitmap(pixels=np.empty(0, np.uint32), width=0, height=0, linear=False)
ROUTES = {fill_rects: "fill", draw_paths: "lines", draw_scaled_paths: "lines", draw_copy: "copy", draw_mesh: "geometry"}


class Software:
    def fill(self, surface: RenderTarget, pen: Pen, rects: Floats) -> None:
        """Rows of (x, y, w, h), or of (x, y) for points."""
        _draw(fill_rects, surface, None, pen.mode, len(rects), rects, _word(pen), _flat_formula(pen))

    def lines(self, surface: RenderTarget, pen: Pen, paths: Floats) -> None:
        if surface.view.region.right:  # Clipping a line needs at least one pixel to clip to.
            draw = draw_paths if surface.scale == (1, 1) and not surface.is_window else draw_scaled_paths
            _draw(draw, surface, None, pen.mode, len(paths), paths, _word(pen), _flat_formula(pen))

    def copy(self, surface: RenderTarget, texture: Texture, placement: Placement) -> None:
        pen = texture._pen
        _draw(draw_copy, surface, _source(surface, texture), pen.mode, 1, placement, _word(pen), pen.mode)

    def geometry(self, surface: RenderTarget, texture: Texture | None, mode: int, mesh: Mesh) -> None:
        tint = _draw(
            draw_mesh, surface, _source(surface, texture) if texture else NO_TEXTURE, mode, mesh.triangles, mesh, mode
        )
        if texture and tint >= 0:
            red, green, blue, alpha = tint.to_bytes(4, "little")
            texture._pen = Pen((red, green, blue, alpha), mode)


def _draw(
    draw: Kernel[Any], surface: RenderTarget, source: Bitmap | None, mode: int, count: int, *arguments: Any
) -> Any:
    target = surface.framebuffer
    for recorder in recorders_of(target):
        call = SoftwareCall(draw, surface.view, source, blend_state(mode), _own_copy(arguments[0]), arguments[1:])
        recorder.record(target, call)
    if source:
        arguments = source.packed, *arguments
    if count < 2 * SHAPES_PER_THREAD:
        return draw.run(surface.canvas.packed, surface.view, *arguments)
    return _in_bands(draw, target, surface.view, count, arguments, PLAIN)


def _in_bands(
    draw: Kernel[Any], target: Framebuffer, view: View, shapes: int, arguments: Any, options: DrawOptions
) -> Any:
    """Each thread goes through all the shapes in order, and writes only its own rows."""
    left, top = map(max, view.region[:2], options.window[:2])
    right, bottom = map(min, view.region[2:], options.window[2:])
    count = 1 if options.probe.is_on else max(1, min(shapes // SHAPES_PER_THREAD, target.threads, MOST_THREADS))

    def draw_band(index: int) -> Any:
        band = Box(left, top + (bottom - top) * index // count, right, top + (bottom - top) * (index + 1) // count)
        canvas = destination_of(target, band if left < right and top < bottom else Box(0, 0, 0, 0), options.probe)
        return draw.run(canvas.packed, view, *arguments)

    return options.run("draw", draw_band, count)[0]


@dataclass(eq=False)
class SoftwareCall(Call):
    """One call, with all the state that it had."""

    draw: Kernel[Any]
    view: View
    source: Bitmap | None
    blend: BlendState
    shapes: Any  # An array with a row for each primitive, a Placement, or a Mesh.
    others: tuple[Any, ...]

    def __post_init__(self) -> None:
        self.kind = ROUTES[self.draw]
        self.box = _box_of(self.view, self.shapes)

    def __len__(self) -> int:
        if isinstance(self.shapes, Mesh):
            return self.shapes.triangles // self.shapes.group
        return 1 if isinstance(self.shapes, Placement) else len(self.shapes)

    def __getitem__(self, indices: Array) -> "SoftwareCall":
        if not isinstance(mesh := self.shapes, Mesh):
            return self if isinstance(self.shapes, Placement) else replace(self, shapes=self.shapes[indices])
        if len(mesh.indices):
            return replace(self, shapes=mesh._replace(indices=mesh.indices.reshape(len(self), -1)[indices].ravel()))
        order = np.arange(len(mesh.positions)).reshape(len(self), -1)[indices].ravel()
        uvs = mesh.uvs[order] if len(mesh.uvs) else mesh.uvs
        return replace(self, shapes=mesh._replace(positions=mesh.positions[order], colors=mesh.colors[order], uvs=uvs))

    def replay(self, target: Framebuffer, options: DrawOptions) -> None:
        arguments = *([self.source.packed] if self.source else []), self.shapes, *self.others
        _in_bands(self.draw, target, self.view, len(self), arguments, options)
        if options.report:
            options.report({ROUTES[self.draw]: len(self)}, "SDL software")


def _box_of(view: View, shapes: Any) -> Box:
    """Exact for an upright copy or a fill. SDL's rounding may take anything else a little further."""
    if isinstance(shapes, Placement) and (shapes.flip or shapes.angle % 360):
        is_displaced = view.viewport[:2] != (0, 0) and view[:2] != (1, 1)  # SDL 2 scales the origin twice.
        return view.region if is_displaced else _box_round(view, _turned_corners(shapes), 2)
    if isinstance(shapes, Placement) or (isinstance(shapes, np.ndarray) and shapes.shape[1:] == (4,)):
        rects = np.array([shapes.dst] if isinstance(shapes, Placement) else shapes, np.float64)
        pixels = np.trunc((rects * (view[:2] * 2)).clip(-LARGEST, LARGEST).astype(np.float32)).astype(np.float64)
        sizes = pixels[:, 2:] if view.is_sdl3 else np.maximum(pixels[:, 2:], 1)
        return _box_round(view._replace(scale_x=1, scale_y=1), np.vstack([pixels[:, :2], pixels[:, :2] + sizes]), 0)
    return _box_round(view, (shapes.positions if isinstance(shapes, Mesh) else shapes).reshape(-1, 2), 2)


def _turned_corners(placement: Placement) -> Array:
    x, y, w, h = placement.dst
    center = complex(placement.center_x, placement.center_y)
    corners = (np.array([0, w, h * 1j, w + h * 1j]) - center) * np.exp(1j * np.radians(placement.angle))
    turned: Array = corners + center + complex(x, y)
    return turned.view(np.float64).reshape(-1, 2)


def _box_round(view: View, points: Array, margin: float) -> Box:
    if not len(points):
        return Box(0, 0, 0, 0)
    scale, origin = np.array(view[:2]), view.viewport[:2]
    reach = margin * np.maximum(scale, 1)
    low, high = points.min(axis=0) * scale + origin - reach, points.max(axis=0) * scale + origin + reach
    sides = np.append(np.floor(low), np.ceil(high)).clip(view.region[:2] * 2, view.region[2:] * 2)
    return Box._make(map(int, sides))


def _own_copy(shapes: Any) -> Any:
    if not isinstance(shapes, Mesh):
        return shapes if isinstance(shapes, Placement) else shapes.copy()
    # SDL draws a rectangle's two triangles as one, by other arithmetic. Reordering must not part them.
    corners = shapes.positions[shapes.indices] if len(shapes.indices) else shapes.positions
    is_quads = shapes.triangles % 2 == 0 and len(np.unique(corners[:6], axis=0)) == 4
    return deepcopy(shapes)._replace(group=2 if is_quads else 1)


def _source(surface: RenderTarget, texture: Texture) -> Bitmap:
    return texture._frozen_source() if recorders_of(surface.framebuffer) else texture._source


def _word(pen: Pen) -> int:
    return int.from_bytes(pen.color, "little")


def _flat_formula(pen: Pen) -> int:
    return MUL_FLOORED_TWICE if pen.mode == BLENDMODE_MUL else pen.mode
