"""pygame's surfaces as plain values, which can cross to another process and be made again."""

import importlib
import os
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import area
from rasterizer.draw.surfaces import ORDERS, surface_view
from rasterizer.raster.records import Box

SRCALPHA, RLEACCEL, RLEACCELOK = 0x10000, 0x4000, 0x2000


def pygame_module(name: str = "pygame") -> Any:
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # It would go to standard output.
    return importlib.import_module(name)


class Layout(NamedTuple):
    """All that decides how pygame draws on a surface, or from it."""

    bits: int
    masks: tuple[int, ...]
    palette: tuple[tuple[int, ...], ...]
    color_key: tuple[int, ...] | None
    alpha: int | None  # None turns blending off.
    is_run_length: bool

    @classmethod
    def of(cls, surface: Any) -> "Layout":
        bits, key = surface.get_bitsize(), surface.get_colorkey()
        masks = tuple(mask & 0xFFFFFFFF for mask in surface.get_masks())
        palette = tuple(map(tuple, surface.get_palette())) if bits <= 8 else ()
        alpha = surface.get_alpha() if surface.get_flags() & SRCALPHA else None
        is_run_length = bool(surface.get_flags() & (RLEACCEL | RLEACCELOK))
        return cls(bits, masks, palette, key and tuple(key), alpha, is_run_length)

    @property
    def is_direct(self) -> bool:
        """Its bytes are those of one of our formats."""
        return self.bits == 32 and self.masks[:3] in ORDERS

    @property
    def format(self) -> str:
        return (ORDERS[self.masks[:3]] if self.is_direct else "rgb") + ("a8" if self.masks[3] else "x8")

    def new_surface(self, size: tuple[int, int]) -> Any:
        masks = () if self.palette else (self.masks,)
        surface = pygame_module().Surface(size, SRCALPHA if self.masks[3] else 0, self.bits, *masks)
        if self.palette:
            surface.set_palette(self.palette)
        return surface

    def finish(self, surface: Any) -> Any:
        """Once it has its pixels, since run-length encoding takes them away."""
        flags = RLEACCEL if self.is_run_length else 0
        if self.alpha is not None or self.masks[3]:
            surface.set_alpha(self.alpha, flags)
        if self.color_key:
            surface.set_colorkey(self.color_key, flags)
        return surface


def raw_pixels(surface: Any) -> Array:
    """A live view, by rows: a number for each pixel, or for 24 bits its red, green and blue."""
    return np.asarray(surface.get_view("3" if surface.get_bytesize() == 3 else "2")).swapaxes(0, 1)


def read_box(surface: Any, layout: Layout, box: Box) -> Array:
    """A copy, in the layout's format."""
    if layout.is_direct:
        pixels = surface_view(surface)[area(box)].copy()
    elif layout.bits == 24:
        pixels = np.pad(raw_pixels(surface)[area(box)], ((0, 0), (0, 0), (0, 1)))
    else:
        raw = raw_pixels(surface)[area(box)]
        values, places = np.unique(raw.astype(np.uint32).view(np.int32), return_inverse=True)
        colors = [tuple(surface.unmap_rgb(value)) for value in values.tolist()]
        pixels = np.array(colors, np.uint8).reshape(-1, 4)[places.reshape(raw.shape)]
    if not layout.masks[3]:
        pixels[..., 3] = 255
    return pixels


def write_box(surface: Any, layout: Layout, box: Box, pixels: Array) -> None:
    if layout.is_direct:
        surface_view(surface)[area(box)] = pixels
    elif layout.bits == 24:
        raw_pixels(surface)[area(box)] = pixels[..., :3]
    else:
        words, places = np.unique(np.ascontiguousarray(pixels).view(np.uint32), return_inverse=True)
        values = np.array([surface.map_rgb(color) for color in words.view(np.uint8).reshape(-1, 4).tolist()])
        raw_pixels(surface)[area(box)] = values[places.reshape(pixels.shape[:2])]


@dataclass(frozen=True)
class Image:
    """A part of a surface, as it was when it was drawn from."""

    layout: Layout
    size: tuple[int, int]
    data: bytes

    @classmethod
    def of(cls, surface: Any, box: Box) -> "Image":
        size = box.right - box.left, box.bottom - box.top
        return cls(Layout.of(surface), size, raw_pixels(surface)[area(box)].tobytes())

    @cached_property
    def surface(self) -> Any:
        surface = self.layout.new_surface(self.size)
        raw = raw_pixels(surface)
        raw[...] = np.frombuffer(self.data, raw.dtype).reshape(raw.shape)
        del raw  # It locks the surface.
        return self.layout.finish(surface)

    def __reduce__(self) -> tuple[Any, ...]:
        return Image, (self.layout, self.size, self.data)


@cache
def scratch_surface(layout: Layout, size: tuple[int, int]) -> Any:
    """One to draw on. Encoding it would only slow that."""
    return layout._replace(is_run_length=False).finish(layout.new_surface(size))
