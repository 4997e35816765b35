"""A render target, with the viewport, clip rectangle and scale that SDL keeps for it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rasterizer.draw.framebuffer import Framebuffer, format_of
from rasterizer.raster.records import NO_PROBE, Box, Probe
from rasterizer.sdl.records import Destination, Rect, View
from rasterizer.sdl.software.coordinates import single
from rasterizer.sdl.software.formulas import ALPHA

FARTHEST = 2**40  # Pixel coordinates stop here, far beyond SDL's 32 bits, so sums and products of them stay safe.


@dataclass(frozen=True)
class RenderTarget:
    framebuffer: Framebuffer
    viewport: Rect  # Already scaled, as is the clip: a later change of scale moves neither.
    clip: Rect | None = None
    scale: tuple[float, float] = (1.0, 1.0)

    @staticmethod
    def whole(framebuffer: Framebuffer) -> "RenderTarget":
        return RenderTarget(framebuffer, Rect(0.0, 0.0, float(framebuffer.width), float(framebuffer.height)))

    def __reduce__(self) -> tuple[object, ...]:
        return RenderTarget, (self.framebuffer, self.viewport, self.clip, self.scale)  # A copy needs its own canvas.

    def scaled(self, rect: Rect) -> Rect:
        return Rect(*(value * scale for value, scale in zip(rect, self.scale * 2, strict=True)))

    def unscaled(self, rect: Rect) -> tuple[int, int, int, int]:
        x, y, w, h = (math.floor(value / scale) for value, scale in zip(rect, self.scale * 2, strict=True))
        return x, y, w, h

    @cached_property
    def canvas(self) -> Destination:
        return destination_of(self.framebuffer, self.view.region, NO_PROBE)

    @cached_property
    def view(self) -> View:
        viewport = _floored(self.viewport, 0, 0)
        clip = viewport if self.clip is None else _floored(self.clip, viewport.left, viewport.top)
        region = Box(
            left=max(0, viewport.left, clip.left),
            top=max(0, viewport.top, clip.top),
            right=min(self.framebuffer.width, viewport.right, clip.right),
            bottom=min(self.framebuffer.height, viewport.bottom, clip.bottom),
        )
        is_empty = region.left >= region.right or region.top >= region.bottom
        scale_x, scale_y = self.scale
        return View(
            scale_x,
            scale_y,
            viewport,
            Box(0, 0, 0, 0) if is_empty else region,
            width=float(single(self.viewport.w / scale_x)),
            height=float(single(self.viewport.h / scale_y)),
        )


def destination_of(target: Framebuffer, band: Box, probe: Probe) -> Destination:
    forced = 0 if format_of(target).has_alpha else ALPHA
    return Destination(target.pixels, target.width, target.height, forced, band, np.empty(64 * 4, np.int32), probe)


def _floored(rect: Rect, origin_x: int, origin_y: int) -> Box:
    x, y, w, h = (max(-FARTHEST, min(math.floor(value), FARTHEST)) for value in rect)
    return Box(origin_x + x, origin_y + y, origin_x + x + w, origin_y + y + h)
