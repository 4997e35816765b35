"""SDL's render API: the state and the checks. A back end does the drawing."""

import operator
from ctypes import Structure
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasterizer.blend import sdl as modes
from rasterizer.checks import real_number
from rasterizer.colors import ColorLike
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.texture import ImageLike
from rasterizer.errors import RasterizerError, choose_name, shown
from rasterizer.jit.structs import Floats
from rasterizer.sdl import arguments as check
from rasterizer.sdl.hardware import Hardware
from rasterizer.sdl.patterns import nine_grid, tiles
from rasterizer.sdl.records import (
    FLIP_HORIZONTAL,
    FLIP_NONE,
    FLIP_VERTICAL,
    LARGEST,
    NEVER_MERGES,
    Mesh,
    Pen,
    Placement,
    Rect,
)
from rasterizer.sdl.software.backend import Software
from rasterizer.sdl.surface import RenderTarget
from rasterizer.sdl.texture import Texture, whole_texels

RectLike: TypeAlias = ArrayLike | Structure  # Numbers, or PySDL2's own rectangles or points.

FORMATS = "rgba8", "rgbx8", "bgra8", "bgrx8"
SMALLEST_SCALE = 1e-6
QUAD_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)
QUAD_INDICES = np.array([0, 1, 2, 0, 2, 3], np.int32)
MAX_VIEWPORT_SIDE = 2**20  # SDL walks a scaled line across the whole viewport, on the target or not.


class Renderer:
    """SDL's renderer. Rectangles are (x, y, w, h), where None means everything, and angles are degrees.

    Args:
        width: In pixels.
        height: In pixels.
        format: "rgba8", "rgbx8" (without alpha), or with blue first "bgra8" and "bgrx8".
        backend: "software" gives the same bytes as SDL's. A hardware back end's name draws as a GPU does, and takes
            the custom blend modes that it takes in SDL. "any" takes them all.
        version: "2.0.6" and "2.32" are SDL 2, and differ only in their custom modes. "3.4" is SDL 3.
    """

    def __init__(
        self, width: int, height: int, format: str = "rgba8", *, backend: str = "software", version: str = "2.0.6"
    ) -> None:
        modes.supports(modes.BLENDMODE_NONE, backend, version)  # Refuses an unknown back end or version.
        self._name = backend.strip().lower()
        self._version = version.strip()
        self._is_sdl3 = self._version == "3.4"
        self._backend = Software() if self._name == "software" else Hardware(self._name)
        framebuffer = Framebuffer(width, height, choose_name("format", format, FORMATS), premultiplied=False)
        self._window = self._surface = RenderTarget(framebuffer, self._is_sdl3)
        self._target: Texture | None = None
        self._pen = Pen((0, 0, 0, 0), modes.BLENDMODE_NONE)

    @property
    def framebuffer(self) -> Framebuffer:
        """The default target, whichever target is set."""
        return self._window.framebuffer

    @property
    def pixels(self) -> NDArray[np.uint8]:
        """The live (h, w, 4) array of the default target."""
        return self.framebuffer.pixels

    def create_texture(self, image: ImageLike, access: str = "target") -> Texture:
        """A new texture. It starts as BLENDMODE_NONE and nearest in SDL 2, and as BLENDMODE_BLEND and linear in SDL 3.

        Args:
            image: Whatever a `rasterizer.Texture` is made from, or one of those. Or PySDL2's surface, whose blend mode
                and mods it takes.
            access: "target", "static" or "streaming". In SDL 3 a static texture blends by other arithmetic.
        """
        return Texture(image, access, self._is_sdl3, self._accept_mode)

    def set_draw_color(self, r: int, g: int, b: int, a: int) -> None:
        """Clear, fill and draw in the colour `r`, `g`, `b`, `a`, each from 0 to 255."""
        color = check.integer("r", r), check.integer("g", g), check.integer("b", b), check.integer("a", a)
        self._pen = Pen(color, self._pen.mode)

    def get_draw_color(self) -> tuple[int, int, int, int]:
        """As it was set."""
        return self._pen.color

    def set_draw_blend_mode(self, mode: int) -> None:
        """Fill and draw by `mode`, such as BLENDMODE_BLEND."""
        self._pen = Pen(self._pen.color, self._accept_mode(mode))

    def get_draw_blend_mode(self) -> int:
        """As it was set."""
        return self._pen.mode

    def set_viewport(self, rect: RectLike | None) -> None:
        """Move the origin to `rect`, and draw only inside it. The scale applies to it."""
        viewport = None if rect is None else self._surface.kept(check.rect("rect", rect))
        if self._is_sdl3 and viewport and min(viewport.w, viewport.h) < 0:
            raise RasterizerError(f"rect: {shown(rect)} has a negative size.")
        self._surface = _checked_view("rect", replace(self._surface, viewport=viewport))

    def get_viewport(self) -> tuple[int, int, int, int]:
        """In the units of the present scale."""
        return self._surface.given(self._surface.viewport)

    def set_clip_rect(self, rect: RectLike | None) -> None:
        """Draw only inside `rect`, a part of the viewport. None, or a negative size, ends clipping."""
        clip = None if rect is None else self._surface.kept(check.rect("rect", rect))
        self._surface = replace(self._surface, clip=clip if clip and min(clip.w, clip.h) >= 0 else None)

    def get_clip_rect(self) -> tuple[int, int, int, int] | None:
        """In the units of the present scale, or None."""
        return self._surface.clip and self._surface.given(self._surface.clip)

    def set_scale(self, x: float, y: float) -> None:
        """Multiply every coordinate by `x` across and `y` down."""
        scale_x, scale_y = check.row("scale", (x, y), "x", "y").tolist()
        if min(scale_x, scale_y) <= 0:
            raise RasterizerError(f"scale: expected two 32-bit floats above 0, got {shown((x, y))}.")
        self._surface = _checked_view("scale", replace(self._surface, scale=(scale_x, scale_y)))

    def get_scale(self) -> tuple[float, float]:
        """As it was set."""
        return self._surface.scale

    def set_target(self, texture: Texture | None) -> None:
        """Draw into `texture`, with a fresh viewport, clip and scale. None restores the default target's."""
        if texture is self._target:
            return
        if texture is not None:
            if self._own(texture)._access != "target":
                raise RasterizerError('texture: only one that was made with access="target" can be drawn into.')
            texture._will_change()
        if self._target is None:
            self._window = self._surface
        self._surface = self._window if texture is None else texture._surface
        self._target = texture

    def get_target(self) -> Texture | None:
        """As it was set."""
        return self._target

    def clear(self) -> None:
        """Write the draw colour to the whole target, whatever the blend mode, viewport and clip."""
        self._surface.framebuffer.clear(np.array(self._pen.color, np.uint8))

    def fill_rect(self, rect: RectLike | None = None) -> None:
        """Fill `rect` with the draw colour."""
        self._backend.fill(self._surface, self._pen, self._one_rect(rect))

    def fill_rects(self, rects: RectLike) -> None:
        """Fill each of the (n, 4) `rects`."""
        self._backend.fill(self._surface, self._pen, check.rows("rects", rects, *Rect._fields))

    def draw_rect(self, rect: RectLike | None = None) -> None:
        """Outline `rect`, through its outermost pixels."""
        self._backend.lines(self._surface, self._pen, _outlines(self._one_rect(rect)))

    def draw_rects(self, rects: RectLike) -> None:
        """Outline each of the (n, 4) `rects`."""
        self._backend.lines(self._surface, self._pen, _outlines(check.rows("rects", rects, *Rect._fields)))

    def draw_point(self, x: float, y: float) -> None:
        """Paint the pixel at `x`, `y`."""
        self._backend.fill(self._surface, self._pen, check.row("point", (x, y), "x", "y")[np.newaxis])

    def draw_points(self, points: RectLike) -> None:
        """Paint each of the (n, 2) `points`."""
        self._backend.fill(self._surface, self._pen, check.rows("points", points, "x", "y"))

    def draw_line(self, x1: float, y1: float, x2: float, y2: float) -> None:
        """From `x1`, `y1` to `x2`, `y2`, with both ends."""
        ends = check.row("line", (x1, y1, x2, y2), "x1", "y1", "x2", "y2")
        self._backend.lines(self._surface, self._pen, ends.reshape(1, 2, 2))

    def draw_lines(self, points: RectLike) -> None:
        """Join the (n, 2) `points` in turn."""
        path = check.rows("points", points, "x", "y")
        if len(path) > 1:
            self._backend.lines(self._surface, self._pen, path[np.newaxis])

    def copy(self, texture: Texture, src: RectLike | None = None, dst: RectLike | None = None) -> None:
        """Stretch the `src` texels of `texture` over `dst`."""
        self.copy_ex(texture, src, dst, 0.0)

    def copy_ex(
        self,
        texture: Texture,
        src: RectLike | None,
        dst: RectLike | None,
        angle: float,
        center: RectLike | None = None,
        flip: int = FLIP_NONE,
    ) -> None:
        """Copy, flipped and then turned.

        Args:
            texture: From `create_texture`.
            src: Which of its texels.
            dst: Where they go.
            angle: In degrees, clockwise.
            center: What it turns about, from the corner of `dst`. By default, its middle.
            flip: FLIP_HORIZONTAL, FLIP_VERTICAL, or both joined by |.
        """
        whole = self._source(texture)._surface.view.region
        texels = whole if src is None else texture._crop(check.rect("src", src))
        area = self._area(dst)
        pivot = (area.w / 2, area.h / 2) if center is None else check.row("center", center, "x", "y").tolist()
        flips = check.integer("flip", flip, FLIP_HORIZONTAL | FLIP_VERTICAL)
        degrees = check.number("angle", angle)
        if texels:
            place = Placement(src=texels, dst=area, angle=degrees, center_x=pivot[0], center_y=pivot[1], flip=flips)
            self._backend.copy(self._surface, texture, place)

    def copy_affine(
        self,
        texture: Texture,
        src: RectLike | None,
        origin: RectLike | None,
        right: RectLike | None,
        down: RectLike | None,
    ) -> None:
        """SDL 3: copy the `src` texels of `texture` onto a parallelogram.

        Their top left goes to the point `origin`, their top right to `right`, and their bottom left to `down`. Each
        that is None is that corner of the viewport.
        """
        part = self._sdl3_source("copy_affine", texture, src)
        _, _, width, height = self._area(None)
        given = {"origin": (origin, (0, 0)), "right": (right, (width, 0)), "down": (down, (0, height))}
        first, second, fourth = (
            check.row(name, corner if point is None else point, "x", "y") for name, (point, corner) in given.items()
        )
        if part:
            with np.errstate(over="ignore"):
                corners = np.array([first, second, second + fourth - first, fourth]).clip(-LARGEST, LARGEST)
            texels = np.array(part[:2], np.float32) + np.array(part[2:], np.float32) * QUAD_CORNERS
            uvs = texels / np.array([texture.width, texture.height], np.float32)
            colors = np.full(4, int.from_bytes(texture._pen.color, "little"), np.uint32)
            mesh = Mesh(
                positions=corners, colors=colors, uvs=uvs, indices=QUAD_INDICES, triangles=2, flags=NEVER_MERGES
            )
            self._backend.geometry(self._surface, texture, texture.get_blend_mode(), mesh)

    def copy_tiled(self, texture: Texture, src: RectLike | None, scale: float, dst: RectLike | None) -> None:
        """SDL 3: fill `dst` with copies of the `src` texels of `texture`, each enlarged by `scale`."""
        part = self._sdl3_source("copy_tiled", texture, src)
        area = self._area(dst)
        scale = real_number("scale", scale, SMALLEST_SCALE, LARGEST)
        for texels, tile in tiles(part, scale, area) if part else ():
            self._backend.copy(self._surface, texture, Placement(src=whole_texels(texels), dst=tile))

    def copy_9grid(
        self,
        texture: Texture,
        src: RectLike | None,
        borders: ArrayLike,
        scale: float,
        dst: RectLike | None,
        tile_scale: float | None = None,
    ) -> None:
        """SDL 3: stretch a frame, and keep the shape of its corners.

        Args:
            texture: From `create_texture`.
            src: Which of its texels.
            borders: The widths of the left, right, top and bottom, in texels.
            scale: Enlarges the borders.
            dst: Where it goes.
            tile_scale: If given, the middle and the edges are tiled at this scale, and not stretched.
        """
        self._sdl3_source("copy_9grid", texture, src)
        whole = Rect(0, 0, texture.width, texture.height) if src is None else check.rect("src", src)
        widths = check.row("borders", borders, "left", "right", "top", "bottom")
        if tile_scale is not None:
            tile_scale = real_number("tile_scale", tile_scale, SMALLEST_SCALE, LARGEST)
        for texels, area, is_corner in nine_grid(whole, widths, check.number("scale", scale), self._area(dst)):
            if is_corner or tile_scale is None:
                self.copy(texture, texels, area)
            else:
                self.copy_tiled(texture, texels, tile_scale, area)

    def geometry(
        self,
        texture: Texture | None,
        positions: ArrayLike,
        colors: ColorLike,
        uvs: ArrayLike | None = None,
        indices: ArrayLike | None = None,
    ) -> None:
        """Draw triangles.

        Args:
            texture: If given, they take its texels and its blend mode, and not the renderer's.
            positions: (n, 2), three for each triangle unless there are `indices`.
            colors: One, or one for each position.
            uvs: For a texture, (n, 2) from 0 to 1. In SDL 3 an axis that leaves that range wraps.
            indices: Three numbers of positions for each triangle.
        """
        mode = self._pen.mode if texture is None else self._source(texture).get_blend_mode()
        mesh = check.mesh(positions, colors, uvs, indices, textured=texture is not None, may_wrap=self._is_sdl3)
        if mesh.triangles:
            self._backend.geometry(self._surface, texture, mode, mesh)

    def _sdl3_source(self, call: str, texture: Texture, src: RectLike | None) -> Rect | None:
        if not self._is_sdl3:
            raise RasterizerError(f'{call}: SDL 2 has no such call. Make the renderer with version="3.4".')
        whole = Rect(0.0, 0.0, self._source(texture).width, texture.height)
        return whole if src is None else texture._float_crop(check.rect("src", src))

    def _accept_mode(self, mode: Any) -> int:
        if not modes.supports(mode, self._name, self._version):
            modes.blend_state(mode)  # Refuses, in its own words, a number that is no mode at all.
            raise RasterizerError(
                f'mode: SDL {self._version}\'s "{self._name}" back end does not support {mode:#010x}. '
                'Use a built-in mode, or backend="any".'
            )
        return modes.as_sdl3_composes(operator.index(mode)) if self._is_sdl3 else operator.index(mode)

    def _own(self, texture: object) -> Texture:
        if not isinstance(texture, Texture) or texture._accept_mode != self._accept_mode:
            raise RasterizerError(f"texture: expected one from this renderer's create_texture, got {shown(texture)}.")
        return texture

    def _source(self, texture: object) -> Texture:
        if (own := self._own(texture)) is self._target:
            raise RasterizerError("texture: it is the present target, so it cannot be drawn. Set another target first.")
        return own

    def _area(self, dst: RectLike | None) -> Rect:
        view = self._surface.view
        return Rect(0.0, 0.0, view.width, view.height) if dst is None else check.rect("dst", dst)

    def _one_rect(self, rect: RectLike | None) -> Floats:
        return check.row("rect", self._area(None) if rect is None else rect, *Rect._fields)[np.newaxis]


def _checked_view(name: str, surface: RenderTarget) -> RenderTarget:
    left, top, right, bottom = surface.view.viewport
    if max(right - left, bottom - top) > MAX_VIEWPORT_SIDE:
        limit = f"a viewport can have {MAX_VIEWPORT_SIDE:,} pixels a side"
        raise RasterizerError(f"{name}: at scale {surface.scale} it is too large; {limit}.")
    return surface


def _outlines(rects: Floats) -> Floats:
    """The closed paths through each rectangle's corner pixels."""
    with np.errstate(over="ignore"):
        far = (rects[:, :2] + rects[:, 2:] - np.float32(1)).clip(-LARGEST, LARGEST)
    return np.hstack([rects[:, :2], far]).take([[0, 1], [2, 1], [2, 3], [0, 3], [0, 1]], axis=1)
