"""A renderer that takes its whole state from a real one, before each call."""

from dataclasses import replace
from typing import NamedTuple

from rasterizer.aliases import Array
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.sdl.records import Pen, Rect
from rasterizer.sdl.renderer import Renderer
from rasterizer.sdl.surface import RenderTarget
from rasterizer.sdl.texture import Texture


class ViewState(NamedTuple):
    viewport: Rect  # In pixels, as is the clip.
    clip: Rect | None
    scale: tuple[float, float]


class Mirror(Renderer):
    def __init__(self) -> None:
        super().__init__(1, 1, version="2.32")

    def aim(self, target: Framebuffer, view: ViewState, pen: Pen, is_window: bool) -> None:
        self._surface = RenderTarget(target, False, *view, is_window)
        self._pen = Pen(pen.color, self._accept_mode(pen.mode))

    def texture_of(self, pixels: Array, is_blue_first: bool) -> Texture:
        texture = self.create_texture(pixels)
        texture._source = replace(texture._source, is_blue_first=is_blue_first)
        return texture
