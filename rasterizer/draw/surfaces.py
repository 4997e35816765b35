"""pygame's surfaces, through their own methods, so that pygame is no dependency."""

import sys
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np

from rasterizer.checks import Array
from rasterizer.errors import RasterizerError, shown

ORDERS: dict[tuple[int, ...], str] = {(0xFF, 0xFF00, 0xFF0000): "rgb", (0xFF0000, 0xFF00, 0xFF): "bgr"}


class Surface(Protocol):
    """A surface of pygame or of pygame-ce."""

    def get_masks(self) -> Any: ...

    def get_size(self) -> tuple[int, int]: ...


def is_surface(value: object) -> bool:
    return hasattr(value, "get_masks") and hasattr(value, "get_view")


def surface_format(surface: Any) -> str:
    """The name of the format that draws on it in place."""
    if not is_surface(surface):
        raise RasterizerError(f"from_surface: expected a pygame Surface, got {shown(surface)}.")
    *colors, alpha = (mask & 0xFFFFFFFF for mask in surface.get_masks())
    if surface.get_bitsize() != 32 or tuple(colors) not in ORDERS:
        raise RasterizerError(
            f"from_surface: expected 32 bits in RGBA or BGRA order, got {shown(surface)}. "
            "Draw on pygame.Surface(size, pygame.SRCALPHA), and blit that."
        )
    return ORDERS[tuple(colors)] + ("a8" if alpha else "x8")


def surface_view(surface: Any) -> Array:
    """The (h, w, 4) bytes of a 32-bit surface, which is locked for as long as the array lives."""
    try:
        words = np.asarray(surface.get_view("2")).T
    except Exception as error:  # pygame's own class, as when the display has closed.
        raise RasterizerError(f"the surface cannot be drawn on: {error}") from None
    return words[..., None].view(np.uint8)


def surface_pixels(surface: Any) -> Array:
    """RGBA bytes of any surface, as a blit would show it: its colour key is clear, and its overall alpha applies."""
    pygame, (width, height) = sys.modules["pygame"], surface.get_size()
    pixels = np.frombuffer(pygame.image.tobytes(surface, "RGBA"), np.uint8).reshape(height, width, 4).copy()
    if surface.get_bitsize() in (15, 16):  # pygame leaves the low bits at 0, where a blit repeats the high ones.
        pixels[..., :3] |= pixels[..., :3] >> 8 - np.array(surface.get_losses()[:3], np.uint8)
    if (key := surface.get_colorkey()) is not None and surface.get_bitsize() > 8:
        if surface.get_masks()[3]:  # pygame then gives only the key's alpha, and not each pixel's own.
            pixels[..., 3] = pygame.surfarray.array_alpha(surface).T
        pixels[(pixels[..., :3] == key[:3]).all(axis=2), 3] = 0
    if (alpha := surface.get_alpha()) not in (None, 255):
        pixels[..., 3] = (pixels[..., 3].astype(np.uint16) * alpha + 127) // 255
    return pixels


def unlocked_alias(view: Array) -> Array:
    """The same memory. It may be used only while another view holds the lock."""
    return np.asarray(SimpleNamespace(__array_interface__=view.__array_interface__))
