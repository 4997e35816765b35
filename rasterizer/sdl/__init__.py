"""SDL's render API under Python names, with SDL's own numbers and its software renderer's bytes."""

from typing import TYPE_CHECKING

from rasterizer.blend import sdl as _modes
from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.blend.sdl import *  # noqa: F403
    from rasterizer.sdl.records import FLIP_HORIZONTAL as FLIP_HORIZONTAL
    from rasterizer.sdl.records import FLIP_NONE as FLIP_NONE
    from rasterizer.sdl.records import FLIP_VERTICAL as FLIP_VERTICAL
    from rasterizer.sdl.renderer import Renderer as Renderer

_MODE_NAMES = [*_modes.CONSTANTS, "blend_state", "compose_custom_blend_mode", "supports"]
_HOMES = {"Renderer": "renderer"} | dict.fromkeys(["FLIP_NONE", "FLIP_HORIZONTAL", "FLIP_VERTICAL"], "records")

globals().update({name: getattr(_modes, name) for name in _MODE_NAMES})
__getattr__, _ = lazy_exports(__name__, _HOMES)

if not TYPE_CHECKING:  # A type checker cannot read a computed list, and would take it to be empty.
    __all__ = [*_HOMES, *_MODE_NAMES]


def __dir__() -> list[str]:
    return sorted([*_HOMES, *_MODE_NAMES])
