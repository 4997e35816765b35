"""A render target, with the viewport, clip rectangle and scale that SDL keeps for it.

SDL 2 scales the two rectangles as they are set, and rounds them down. SDL 3 keeps them as they were given, so that they
follow the scale, and rounds their sizes up.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from rasterizer.draw.framebuffer import Framebuffer, format_of
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import NO_PROBE, Box, Probe
from rasterizer.sdl.coordinates import single
from rasterizer.sdl.records import ALPHA, Destination, Rect, View

FARTHEST = 2**40  # Pixel coordinates stop here, far beyond SDL's 32 bits, so sums and products of them stay safe.


@dataclass(frozen=True)
class RenderTarget:
    framebuffer: Framebuffer
    is_sdl3: bool
    viewport: Rect | None = None
    clip: Rect | None = None
    scale: tuple[float, float] = (1.0, 1.0)
    is_window: bool = False  # There SDL 2 draws every line as it draws a scaled one.

    def __reduce__(self) -> tuple[object, ...]:
        return RenderTarget, tuple(getattr(self, each.name) for each in fields(self))  # A copy needs its own canvas.

    def kept(self, rect: Rect) -> Rect:
        """A viewport or a clip, in the form in which it is kept."""
        if self.is_sdl3:
            return Rect._make(map(float, map(math.trunc, rect)))
        return Rect._make(value * scale for value, scale in zip(rect, self.scale * 2, strict=True))

    def given(self, rect: Rect | None) -> tuple[int, int, int, int]:
        """The same as a getter gives it back. None is the whole target."""
        if self.is_sdl3:
            x, y, w, h = map(math.ceil, rect or (0, 0, self.view.width, self.view.height))
        else:
            pairs = zip(rect or self._whole, self.scale * 2, strict=True)
            x, y, w, h = (math.floor(value / scale) for value, scale in pairs)
        return x, y, w, h

    @cached_property
    def canvas(self) -> Destination:
        return destination_of(self.framebuffer, self.view.region, NO_PROBE)

    @cached_property
    def view(self) -> View:
        whole = Box(0, 0, self.framebuffer.width, self.framebuffer.height)
        viewport = whole if self.viewport is None else self._in_pixels(self.viewport, 0, 0)
        region = intersect(whole, viewport)
        if self.clip is not None:
            region = intersect(region, self._in_pixels(self.clip, viewport.left, viewport.top))
        _, _, width, height = self.viewport or self._whole
        if not (self.is_sdl3 and self.viewport):
            width, height = float(single(width / self.scale[0])), float(single(height / self.scale[1]))
        return View(
            scale_x=self.scale[0],
            scale_y=self.scale[1],
            viewport=viewport,
            region=Box(0, 0, 0, 0) if is_empty(region) else region,
            width=width,
            height=height,
            is_sdl3=self.is_sdl3,
        )

    @property
    def _whole(self) -> Rect:
        return Rect(0.0, 0.0, float(self.framebuffer.width), float(self.framebuffer.height))

    def _in_pixels(self, rect: Rect, origin_x: int, origin_y: int) -> Box:
        if self.is_sdl3:
            x, y, w, h = (single(value * scale) for value, scale in zip(rect, self.scale * 2, strict=True))
            rect = Rect(x, y, math.ceil(w), math.ceil(h))
        left, top, width, height = (max(-FARTHEST, min(math.floor(value), FARTHEST)) for value in rect)
        return Box(origin_x + left, origin_y + top, origin_x + left + width, origin_y + top + height)


def destination_of(target: Framebuffer, band: Box, probe: Probe) -> Destination:
    format = format_of(target)
    forced = 0 if format.has_alpha else ALPHA
    scratch = np.empty(64 * 4, np.int32)
    return Destination(
        pixels=target.pixels,
        width=target.width,
        height=target.height,
        forced=forced,
        is_blue_first=format.is_blue_first,
        band=band,
        scratch=scratch,
        probe=probe,
    )
