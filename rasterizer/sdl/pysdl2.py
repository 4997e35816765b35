"""PySDL2's own rectangles, points and surfaces, known by their fields, so that PySDL2 is no dependency."""

import ctypes
import sys
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.sdl import BLENDMODE_BLEND
from rasterizer.errors import RasterizerError
from rasterizer.sdl.records import Pen


def pointee(value: Any) -> Any:
    """What a pointer or a `byref` points to, or None for a null one. Anything else stays as it is."""
    if isinstance(value, ctypes._Pointer):
        return value.contents if value else None
    return getattr(value, "_obj", value)


def plain_numbers(value: Any) -> Any:
    """A struct as a tuple of its fields, and a sequence of structs as a list of those."""
    value = pointee(value)
    if isinstance(value, ctypes.Structure):
        return tuple(getattr(value, field[0]) for field in value._fields_)
    if isinstance(value, list | tuple | ctypes.Array) and len(value) and isinstance(value[0], ctypes.Structure):
        return list(map(plain_numbers, value))
    return value


def as_surface(value: Any) -> Any:
    """The SDL_Surface that a value is, points to, or holds as a sprite of sdl2.ext does; or else None."""
    value = pointee(getattr(value, "surface", value))
    return value if isinstance(value, ctypes.Structure) and type(value).__name__ == "SDL_Surface" else None


def surface_texels(surface: Any) -> Array:
    """RGBA bytes, in which a colour key is clear."""
    sdl2 = sys.modules["sdl2"]
    converted = sdl2.SDL_ConvertSurfaceFormat(surface, sdl2.SDL_PIXELFORMAT_RGBA32, 0)
    if not converted:
        raise RasterizerError(f"image: SDL cannot convert this surface: {sdl2.SDL_GetError().decode()}")
    try:
        sdl2.SDL_LockSurface(converted)
        own = converted.contents
        rows = np.frombuffer(ctypes.string_at(own.pixels, own.pitch * own.h), np.uint8)
        return rows.reshape(own.h, own.pitch // 4, 4)[:, : own.w]
    finally:
        sdl2.SDL_FreeSurface(converted)


def surface_pen(surface: Any) -> Pen:
    """The mods and the blend mode that SDL_CreateTextureFromSurface passes on."""
    sdl2 = sys.modules["sdl2"]
    red, green, blue, alpha = (ctypes.c_uint8() for _ in range(4))
    mode = sdl2.SDL_BlendMode()
    sdl2.SDL_GetSurfaceColorMod(surface, red, green, blue)
    sdl2.SDL_GetSurfaceAlphaMod(surface, alpha)
    sdl2.SDL_GetSurfaceBlendMode(surface, mode)
    color = red.value, green.value, blue.value, alpha.value
    return Pen(color, BLENDMODE_BLEND if sdl2.SDL_HasColorKey(surface) else mode.value)
