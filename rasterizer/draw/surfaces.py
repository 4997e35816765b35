"""pygame's surfaces, through their own methods, so that pygame is no dependency."""

import sys
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np

from rasterizer.aliases import Array
from rasterizer.errors import RasterizerError, shown

ORDERS: dict[tuple[int, ...], str] = {(0xFF, 0xFF00, 0xFF0000): "rgb", (0xFF0000, 0xFF00, 0xFF): "bgr"}
SRCALPHA = 0x10000


class Surface(Protocol):
    """A surface of pygame or of pygame-ce."""

    def get_masks(self) -> Any: ...

    def get_size(self) -> tuple[int, int]: ...


def is_surface(value: object) -> bool:
    return hasattr(value, "get_masks") and hasattr(value, "get_view")


def _blends_own_alpha(surface: Any) -> bool:
    """A Mac's display has a mask for alpha too, but those bytes mean nothing."""
    return bool(surface.get_masks()[3] and surface.get_flags() & SRCALPHA)


def is_translucent(surface: Any) -> bool:
    return bool(surface.get_flags() & SRCALPHA or surface.get_colorkey())


def surface_format(surface: Any) -> str:
    """The name of the format that draws on it in place."""
    if not is_surface(surface):
        raise RasterizerError(f"from_surface: expected a pygame Surface, got {shown(surface)}.")
    colors = [mask & 0xFFFFFFFF for mask in surface.get_masks()[:3]]
    if surface.get_bitsize() != 32 or tuple(colors) not in ORDERS:
        raise RasterizerError(
            f"from_surface: expected 32 bits in RGBA or BGRA order, got {shown(surface)}. "
            "Draw on pygame.Surface(size, pygame.SRCALPHA), and blit that."
        )
    return ORDERS[tuple(colors)] + ("a8" if _blends_own_alpha(surface) else "x8")


def surface_view(surface: Any) -> Array:
    """The (h, w, 4) bytes of a 32-bit surface, which is locked for as long as the array lives."""
    try:
        words = np.asarray(surface.get_view("2")).T
    except Exception as error:  # pygame's own class, as when the display has closed.
        raise RasterizerError(f"the surface cannot be drawn on: {error}") from None
    return words[..., None].view(np.uint8)


def surface_pixels(surface: Any) -> Array:
    """RGBA bytes of any surface, as a blit would show it: its colour key is clear, and its overall alpha applies."""
    pygame = sys.modules["pygame"]
    pixels = np.full((*surface.get_size()[::-1], 4), 255, np.uint8)
    if not pixels.size:
        return pixels
    # Only a blit widens channels as a blit does: pygame's other ways differ with the depth, and between its versions.
    plain, wide = surface.copy(), pygame.Surface(surface.get_size(), 0, 32)
    plain.set_colorkey(None)
    plain.set_alpha(None)
    wide.blit(plain, (0, 0))
    pixels[..., :3] = pygame.surfarray.pixels3d(wide).swapaxes(0, 1)
    if _blends_own_alpha(surface):
        pixels[..., 3] = pygame.surfarray.array_alpha(surface).T
    if surface.get_colorkey() is not None:
        pixels[pygame.surfarray.array_colorkey(surface).T == 0, 3] = 0
    if (alpha := surface.get_alpha()) not in (None, 255):
        pixels[..., 3] = (pixels[..., 3].astype(np.uint16) * alpha + 127) // 255
    return pixels


def unlocked_alias(view: Array) -> Array:
    """The same memory. It may be used only while another view holds the lock."""
    return np.asarray(SimpleNamespace(__array_interface__=view.__array_interface__))
