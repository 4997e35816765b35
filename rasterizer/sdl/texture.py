"""SDL's texture: pixels that carry their own blend mode, modulation and filter."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.blend.sdl import BLENDMODE_BLEND, BLENDMODE_NONE
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.texture import FILTERS
from rasterizer.draw.texture import Texture as BatchTexture
from rasterizer.errors import choose_name
from rasterizer.raster.records import Box
from rasterizer.sdl import pysdl2
from rasterizer.sdl.arguments import as_bytes, integer
from rasterizer.sdl.coordinates import cropped_span
from rasterizer.sdl.records import Bitmap, Pen, Rect
from rasterizer.sdl.surface import RenderTarget

ACCESSES = "target", "static", "streaming"


class Texture:
    """Made by `Renderer.create_texture`."""

    def __init__(self, image: Any, access: str, is_sdl3: bool, accept_mode: Callable[[object], int]) -> None:
        self._pen = Pen((255, 255, 255, 255), BLENDMODE_BLEND if is_sdl3 else BLENDMODE_NONE)
        if surface := pysdl2.as_surface(image):
            image = pysdl2.surface_texels(surface)
            self._pen = pysdl2.surface_pen(surface)
        texels = as_bytes((image if isinstance(image, BatchTexture) else BatchTexture(image)).pixels)
        self._surface = RenderTarget(Framebuffer.from_array(np.array(texels, order="C"), premultiplied=False), is_sdl3)
        self._access = choose_name("access", access, ACCESSES)
        self._accept_mode = accept_mode
        self._scale_mode = "linear" if is_sdl3 else "nearest"
        self._snapshot: BatchTexture | None = None
        self._frozen: NDArray[np.uint8] | None = None
        self._source = Bitmap(
            pixels=self._surface.framebuffer.pixels,
            width=self.width,
            height=self.height,
            linear=is_sdl3,
            is_run_length=is_sdl3 and self._access == "static",
        )

    @property
    def width(self) -> int:
        """In texels."""
        return self._surface.framebuffer.width

    @property
    def height(self) -> int:
        """In texels."""
        return self._surface.framebuffer.height

    @property
    def pixels(self) -> NDArray[np.uint8]:
        """A read-only (h, w, 4) view, which shows what is drawn while this is the target."""
        view: NDArray[np.uint8] = self._surface.framebuffer.pixels.view()
        view.flags.writeable = False
        return view

    def set_blend_mode(self, mode: int) -> None:
        """Blend its copies by `mode`, such as BLENDMODE_ADD."""
        self._pen = Pen(self._pen.color, self._accept_mode(mode))

    def get_blend_mode(self) -> int:
        """As it was set."""
        return self._pen.mode

    def set_color_mod(self, r: int, g: int, b: int) -> None:
        """Multiply its copies' colour by `r`, `g` and `b`, from 0 to 255."""
        self._pen = Pen(
            color=(integer("r", r), integer("g", g), integer("b", b), self.get_alpha_mod()), mode=self._pen.mode
        )

    def get_color_mod(self) -> tuple[int, int, int]:
        """As it was set."""
        return self._pen.color[:3]

    def set_alpha_mod(self, a: int) -> None:
        """Multiply its copies' alpha by `a`, from 0 to 255."""
        self._pen = Pen((*self.get_color_mod(), integer("a", a)), self._pen.mode)

    def get_alpha_mod(self) -> int:
        """As it was set."""
        return self._pen.color[3]

    def set_scale_mode(self, mode: str) -> None:
        """Filter scaled and turned copies by `mode`: "nearest" or "linear". SDL 3's "pixelart" is nearest here."""
        names = (*FILTERS, "pixelart") if self._surface.is_sdl3 else FILTERS
        self._scale_mode = choose_name("scale mode", mode, names)
        if self._source.linear != (self._scale_mode == "linear"):
            self._source = replace(self._source, linear=not self._source.linear)
            self._snapshot = None

    def get_scale_mode(self) -> str:
        """As it was set."""
        return self._scale_mode

    def _float_crop(self, src: Rect) -> Rect | None:
        """The part of `src` that lies on the texture, as SDL 3 finds it. It may have a size of 0."""
        x, w = cropped_span(src.x, src.w, self.width)
        y, h = cropped_span(src.y, src.h, self.height)
        return Rect(x, y, w, h) if min(src.w, src.h, w, h) >= 0 else None

    def _crop(self, src: Rect) -> Box | None:
        """The same in whole texels, for either SDL."""
        if self._surface.is_sdl3:
            part = self._float_crop(src)
            return part and whole_texels(part)
        x, y, w, h = map(int, src)
        box = Box(max(x, 0), max(y, 0), min(x + w, self._source.width), min(y + h, self._source.height))
        return box if box.left < box.right and box.top < box.bottom else None

    def _frozen_source(self) -> Bitmap:
        """As it is now, for a capture to keep."""
        if self._frozen is None:
            self._frozen = self.pixels.copy()
        return replace(self._source, pixels=self._frozen)

    def _will_change(self) -> None:
        self._snapshot = self._frozen = None

    def _for_batches(self, wrap: str = "clamp") -> BatchTexture:
        if self._snapshot is None or self._snapshot.wrap != wrap:
            self._snapshot = BatchTexture(self.pixels, filter="linear" if self._source.linear else "nearest", wrap=wrap)
        return self._snapshot


def whole_texels(src: Rect) -> Box:
    x, y, w, h = map(int, src)
    return Box(x, y, x + w, y + h)
