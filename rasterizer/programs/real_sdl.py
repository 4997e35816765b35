"""Reading the state and the pixels of a program's real SDL, through PySDL2, and leaving them as they were."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import area
from rasterizer.raster.records import Box
from rasterizer.sdl import pysdl2
from rasterizer.sdl.mirror import ViewState
from rasterizer.sdl.records import Pen, Rect

RGBA = 0x16762004
FORMATS = {RGBA: "rgba8", 0x16561804: "rgbx8", 0x16362004: "bgra8", 0x16161804: "bgrx8"}  # By SDL's number.
TARGET_ACCESS = 2


def sdl(name: str, *arguments: Any) -> Any:
    return getattr(sys.modules["sdl2"], f"SDL_{name}")(*arguments)


def address(handle: Any) -> int:
    """Of whatever a pointer points to, or of a struct. 0 for none."""
    value = pysdl2.pointee(handle)
    return 0 if value is None else ctypes.addressof(value)


def _outputs(name: str, handle: Any, *kinds: Any) -> tuple[Any, ...]:
    values = [kind() for kind in kinds]
    sdl(name, handle, *map(ctypes.byref, values))
    return tuple(value.value for value in values)


def _rect(name: str, renderer: Any) -> Rect:
    rect = sdl("Rect")
    sdl(name, renderer, rect)
    return Rect(*map(float, pysdl2.plain_numbers(rect)))


def view_of(renderer: Any) -> ViewState:
    """The getters divide by the scale, and round. So they are asked at a scale of 1."""
    scale = _outputs("RenderGetScale", renderer, ctypes.c_float, ctypes.c_float)
    sdl("RenderSetScale", renderer, 1, 1)
    clip = _rect("RenderGetClipRect", renderer) if sdl("RenderIsClipEnabled", renderer) else None
    view = ViewState(_rect("RenderGetViewport", renderer), clip, scale)
    sdl("RenderSetScale", renderer, *scale)
    return view


def draw_pen(renderer: Any) -> Pen:
    color = _outputs("GetRenderDrawColor", renderer, *[ctypes.c_uint8] * 4)
    return Pen(color, _outputs("GetRenderDrawBlendMode", renderer, ctypes.c_int)[0])


def style_of(texture: Any) -> tuple[tuple[int, ...], int, int, int]:
    """Its colour mod, alpha mod, blend mode and scale mode."""
    color = _outputs("GetTextureColorMod", texture, *[ctypes.c_uint8] * 3)
    (alpha,) = _outputs("GetTextureAlphaMod", texture, ctypes.c_uint8)
    (mode,) = _outputs("GetTextureBlendMode", texture, ctypes.c_int)
    return color, alpha, mode, _outputs("GetTextureScaleMode", texture, ctypes.c_int)[0]


def _set_style(texture: Any, color: tuple[int, ...], alpha: int, mode: int, scale_mode: int) -> None:
    sdl("SetTextureColorMod", texture, *color)
    sdl("SetTextureAlphaMod", texture, alpha)
    sdl("SetTextureBlendMode", texture, mode)
    sdl("SetTextureScaleMode", texture, scale_mode)


def facts_of(texture: Any) -> tuple[int, ...]:
    """Its format, access, width and height."""
    return _outputs("QueryTexture", texture, ctypes.c_uint32, *[ctypes.c_int] * 3)


@contextmanager
def _aimed_at(renderer: Any, texture: Any) -> Iterator[None]:
    """SDL keeps the default target's view meanwhile, but not a texture's."""
    old, view = sdl("GetRenderTarget", renderer), view_of(renderer)
    sdl("SetRenderTarget", renderer, texture)
    sdl("RenderSetViewport", renderer, None)
    yield
    sdl("SetRenderTarget", renderer, old or None)
    if old:
        sdl("RenderSetScale", renderer, 1, 1)
        sdl("RenderSetViewport", renderer, sdl("Rect", *map(int, view.viewport)))
        sdl("RenderSetClipRect", renderer, view.clip and sdl("Rect", *map(int, view.clip)))
        sdl("RenderSetScale", renderer, *view.scale)


def target_pixels(renderer: Any, texture: Any, format: int, box: Box) -> Array:
    width, height = box.right - box.left, box.bottom - box.top
    pixels = np.zeros((height, width, 4), np.uint8)
    with _aimed_at(renderer, texture):
        sdl("RenderReadPixels", renderer, sdl("Rect", *box[:2], width, height), format, pixels.ctypes.data, 4 * width)
    return _with_padding(pixels, format)


def texture_pixels(renderer: Any, texture: Any) -> Array:
    """RGBA. Only a target can be read, so it is copied onto one."""
    _, _, width, height = facts_of(texture)
    style, twin = style_of(texture), sdl("CreateTexture", renderer, RGBA, TARGET_ACCESS, width, height)
    _set_style(texture, (255, 255, 255), 255, 0, 0)
    with _aimed_at(renderer, twin):
        sdl("RenderCopy", renderer, texture, None, None)
        pixels = target_pixels(renderer, twin, RGBA, Box(0, 0, width, height))
    _set_style(texture, *style)
    sdl("DestroyTexture", twin)
    return pixels


def surface_pixels(surface: Any, box: Box) -> Array:
    """In its own format if that is one of ours, or else RGBA."""
    format = surface.format.contents.format
    if format not in FORMATS or not surface.pixels:
        return pysdl2.surface_texels(surface)[area(box)].copy()
    memory = (ctypes.c_uint8 * (surface.pitch * (surface.h - 1) + 4 * surface.w)).from_address(surface.pixels)
    pixels: Array = np.ndarray((surface.h, surface.w, 4), np.uint8, memory, strides=(surface.pitch, 4, 1))
    return _with_padding(pixels[area(box)].copy(), format)


def _with_padding(pixels: Array, format: int) -> Array:
    if "x" in FORMATS[format]:
        pixels[..., 3] = 255
    return pixels
