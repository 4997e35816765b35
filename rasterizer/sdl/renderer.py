"""SDL2's render API: the state and the checks. A back end does the drawing."""

import operator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasterizer.blend import sdl as modes
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.errors import RasterizerError, choose_name, shown
from rasterizer.jit.structs import Floats
from rasterizer.sdl import arguments as check
from rasterizer.sdl.hardware import Hardware
from rasterizer.sdl.records import FLIP_HORIZONTAL, FLIP_NONE, FLIP_VERTICAL, LARGEST, Pen, Placement, Rect
from rasterizer.sdl.software.backend import Software
from rasterizer.sdl.surface import RenderTarget
from rasterizer.sdl.texture import Texture

FORMATS = "rgba8", "rgbx8"
MAX_VIEWPORT_SIDE = 2**20  # SDL walks a scaled line across the whole viewport, on the target or not.


class Renderer:
    """SDL2's renderer. Rectangles are (x, y, w, h), where None means everything, and angles are degrees.

    The "software" back end gives the same bytes as SDL's. A hardware back end's name draws as a GPU does, and
    takes the custom blend modes that it takes in that `version` of SDL. "any" takes them all.
    """

    def __init__(
        self, width: int, height: int, format: str = "rgba8", *, backend: str = "software", version: str = "2.0.6"
    ) -> None:
        modes.supports(modes.BLENDMODE_NONE, backend, version)  # Refuses an unknown back end or version.
        self._name, self._version = backend.strip().lower(), version
        self._backend = Software() if self._name == "software" else Hardware(self._name)
        framebuffer = Framebuffer(width, height, choose_name("format", format, FORMATS), premultiplied=False)
        self._window = self._surface = RenderTarget.whole(framebuffer)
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

    def create_texture(self, image: Any) -> Texture:
        """Copy an array, a Pillow image or a `rasterizer.Texture`. It starts as BLENDMODE_NONE and nearest."""
        return Texture(image, self._accept_mode)

    def set_draw_color(self, r: int, g: int, b: int, a: int) -> None:
        color = check.integer("r", r), check.integer("g", g), check.integer("b", b), check.integer("a", a)
        self._pen = Pen(color, self._pen.mode)

    def get_draw_color(self) -> tuple[int, int, int, int]:
        return self._pen.color

    def set_draw_blend_mode(self, mode: int) -> None:
        self._pen = Pen(self._pen.color, self._accept_mode(mode))

    def get_draw_blend_mode(self) -> int:
        return self._pen.mode

    def set_viewport(self, rect: ArrayLike | None) -> None:
        """Move the origin to this rectangle and draw only inside it. The present scale applies to it."""
        surface = self._surface
        if rect is None:
            viewport = RenderTarget.whole(surface.framebuffer).viewport
        else:
            viewport = surface.scaled(check.rect("rect", rect))
        if max(viewport.w, viewport.h) > MAX_VIEWPORT_SIDE:
            raise RasterizerError(
                f"rect: {shown(rect)} at scale {surface.scale} is too large; "
                f"a viewport can have {MAX_VIEWPORT_SIDE:,} pixels a side."
            )
        self._surface = replace(surface, viewport=viewport)

    def get_viewport(self) -> tuple[int, int, int, int]:
        return self._surface.unscaled(self._surface.viewport)

    def set_clip_rect(self, rect: ArrayLike | None) -> None:
        """Draw only inside this part of the viewport. None, or a negative size, ends clipping."""
        clip = None if rect is None else self._surface.scaled(check.rect("rect", rect))
        self._surface = replace(self._surface, clip=clip if clip and min(clip.w, clip.h) >= 0 else None)

    def get_clip_rect(self) -> tuple[int, int, int, int] | None:
        return self._surface.clip and self._surface.unscaled(self._surface.clip)

    def set_scale(self, x: float, y: float) -> None:
        scale_x, scale_y = check.row("scale", (x, y), "x", "y").tolist()
        if min(scale_x, scale_y) <= 0:
            raise RasterizerError(f"scale: expected two 32-bit floats above 0, got {shown((x, y))}.")
        self._surface = replace(self._surface, scale=(scale_x, scale_y))

    def get_scale(self) -> tuple[float, float]:
        return self._surface.scale

    def set_target(self, texture: Texture | None) -> None:
        """Draw into a texture, with a fresh viewport, clip and scale. None restores the default target's."""
        if texture is self._target:
            return
        if texture is not None:
            self._own(texture)._will_change()
        if self._target is None:
            self._window = self._surface
        self._surface = self._window if texture is None else texture._surface
        self._target = texture

    def get_target(self) -> Texture | None:
        return self._target

    def clear(self) -> None:
        """Write the draw colour to the whole target, whatever the blend mode, viewport and clip."""
        self._surface.framebuffer.clear(np.array(self._pen.color, np.uint8))

    def fill_rect(self, rect: ArrayLike | None = None) -> None:
        self._backend.fill(self._surface, self._pen, self._one_rect(rect))

    def fill_rects(self, rects: ArrayLike) -> None:
        self._backend.fill(self._surface, self._pen, check.rows("rects", rects, *Rect._fields))

    def draw_rect(self, rect: ArrayLike | None = None) -> None:
        self._backend.lines(self._surface, self._pen, _outlines(self._one_rect(rect)))

    def draw_rects(self, rects: ArrayLike) -> None:
        self._backend.lines(self._surface, self._pen, _outlines(check.rows("rects", rects, *Rect._fields)))

    def draw_point(self, x: float, y: float) -> None:
        self._backend.fill(self._surface, self._pen, check.row("point", (x, y), "x", "y")[np.newaxis])

    def draw_points(self, points: ArrayLike) -> None:
        self._backend.fill(self._surface, self._pen, check.rows("points", points, "x", "y"))

    def draw_line(self, x1: float, y1: float, x2: float, y2: float) -> None:
        ends = check.row("line", (x1, y1, x2, y2), "x1", "y1", "x2", "y2")
        self._backend.lines(self._surface, self._pen, ends.reshape(1, 2, 2))

    def draw_lines(self, points: ArrayLike) -> None:
        """Join the points in turn."""
        path = check.rows("points", points, "x", "y")
        if len(path) > 1:
            self._backend.lines(self._surface, self._pen, path[np.newaxis])

    def copy(self, texture: Texture, src: ArrayLike | None = None, dst: ArrayLike | None = None) -> None:
        """Stretch the `src` texels over `dst`."""
        self.copy_ex(texture, src, dst, 0.0)

    def copy_ex(
        self,
        texture: Texture,
        src: ArrayLike | None,
        dst: ArrayLike | None,
        angle: float,
        center: ArrayLike | None = None,
        flip: int = FLIP_NONE,
    ) -> None:
        """Copy, flipped and then turned clockwise about `center`: a point relative to `dst`, or else its middle."""
        whole = self._source(texture)._surface.view.region
        texels = whole if src is None else texture._crop(check.rect("src", src))
        area = self._everything() if dst is None else check.rect("dst", dst)
        pivot = (area.w / 2, area.h / 2) if center is None else check.row("center", center, "x", "y").tolist()
        flips = check.integer("flip", flip, FLIP_HORIZONTAL | FLIP_VERTICAL)
        placement = Placement(texels, area, check.number("angle", angle), pivot[0], pivot[1], flips)
        if texels.left < texels.right and texels.top < texels.bottom:
            self._backend.copy(self._surface, texture, placement)

    def geometry(
        self,
        texture: Texture | None,
        positions: ArrayLike,
        colors: object,
        uvs: ArrayLike | None = None,
        indices: ArrayLike | None = None,
    ) -> None:
        """Draw triangles, in the texture's blend mode or else the renderer's. Give one colour, or one a vertex."""
        mode = self._pen.mode if texture is None else self._source(texture).get_blend_mode()
        mesh = check.mesh(positions, colors, uvs, indices, textured=texture is not None)
        if mesh.triangles:
            self._backend.geometry(self._surface, texture, mode, mesh)

    def _accept_mode(self, mode: Any) -> int:
        if not modes.supports(mode, self._name, self._version):
            modes.blend_state(mode)  # Refuses, in its own words, a number that is no mode at all.
            raise RasterizerError(
                f'mode: SDL {self._version}\'s "{self._name}" back end does not support {mode:#010x}. '
                'Use a built-in mode, or backend="any".'
            )
        return operator.index(mode)

    def _own(self, texture: object) -> Texture:
        if not isinstance(texture, Texture) or texture._accept_mode != self._accept_mode:
            raise RasterizerError(f"texture: expected one from this renderer's create_texture, got {shown(texture)}.")
        return texture

    def _source(self, texture: object) -> Texture:
        if (own := self._own(texture)) is self._target:
            raise RasterizerError("texture: it is the present target, so it cannot be drawn. Set another target first.")
        return own

    def _everything(self) -> Rect:
        return Rect(0.0, 0.0, self._surface.view.width, self._surface.view.height)

    def _one_rect(self, rect: ArrayLike | None) -> Floats:
        return check.row("rect", self._everything() if rect is None else rect, *Rect._fields)[np.newaxis]


def _outlines(rects: Floats) -> Floats:
    """The closed paths through each rectangle's corner pixels."""
    with np.errstate(over="ignore"):
        far = (rects[:, :2] + rects[:, 2:] - np.float32(1)).clip(-LARGEST, LARGEST)
    return np.hstack([rects[:, :2], far]).take([[0, 1], [2, 1], [2, 3], [0, 3], [0, 1]], axis=1)
