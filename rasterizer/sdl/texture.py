"""SDL's texture: pixels that carry their own blend mode, modulation and filter."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.blend.sdl import BLENDMODE_NONE
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.texture import FILTERS
from rasterizer.draw.texture import Texture as BatchTexture
from rasterizer.errors import choose_name
from rasterizer.raster.records import Box
from rasterizer.sdl.arguments import as_bytes, integer
from rasterizer.sdl.records import Bitmap, Pen, Rect
from rasterizer.sdl.surface import RenderTarget


class Texture:
    """Made by `Renderer.create_texture`. Any texture can also be a render target."""

    def __init__(self, image: Any, accept_mode: Callable[[object], int]) -> None:
        texels = as_bytes((image if isinstance(image, BatchTexture) else BatchTexture(image)).pixels)
        self._surface = RenderTarget.whole(Framebuffer.from_array(np.array(texels, order="C"), premultiplied=False))
        self._accept_mode = accept_mode
        self._pen = Pen((255, 255, 255, 255), BLENDMODE_NONE)
        self._scale_mode = "nearest"
        self._snapshot: BatchTexture | None = None
        self._frozen: NDArray[np.uint8] | None = None
        self._source = Bitmap(self._surface.framebuffer.pixels, self.width, self.height, False)

    @property
    def width(self) -> int:
        return self._surface.framebuffer.width

    @property
    def height(self) -> int:
        return self._surface.framebuffer.height

    @property
    def pixels(self) -> NDArray[np.uint8]:
        """A read-only (h, w, 4) view, which shows what is drawn while this is the target."""
        view: NDArray[np.uint8] = self._surface.framebuffer.pixels.view()
        view.flags.writeable = False
        return view

    def set_blend_mode(self, mode: int) -> None:
        self._pen = Pen(self._pen.color, self._accept_mode(mode))

    def get_blend_mode(self) -> int:
        return self._pen.mode

    def set_color_mod(self, r: int, g: int, b: int) -> None:
        self._pen = Pen((integer("r", r), integer("g", g), integer("b", b), self.get_alpha_mod()), self._pen.mode)

    def get_color_mod(self) -> tuple[int, int, int]:
        return self._pen.color[:3]

    def set_alpha_mod(self, a: int) -> None:
        self._pen = Pen((*self.get_color_mod(), integer("a", a)), self._pen.mode)

    def get_alpha_mod(self) -> int:
        return self._pen.color[3]

    def set_scale_mode(self, mode: str) -> None:
        """Filter scaled and turned copies by "nearest" or "linear"."""
        self._scale_mode = choose_name("scale mode", mode, FILTERS)
        self._source = replace(self._source, linear=self._scale_mode == "linear")
        self._snapshot = None

    def get_scale_mode(self) -> str:
        return self._scale_mode

    def _crop(self, src: Rect) -> Box:
        """The whole texels of `src` that lie on the texture."""
        x, y, w, h = map(int, src)
        return Box(max(x, 0), max(y, 0), min(x + w, self.width), min(y + h, self.height))

    def _frozen_source(self) -> Bitmap:
        """As it is now, for a capture to keep."""
        if self._frozen is None:
            self._frozen = self.pixels.copy()
        return replace(self._source, pixels=self._frozen)

    def _will_change(self) -> None:
        self._snapshot = self._frozen = None

    def _for_batches(self) -> BatchTexture:
        if self._snapshot is None:
            self._snapshot = BatchTexture(self.pixels, filter=self._scale_mode)
        return self._snapshot
