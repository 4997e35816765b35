"""Blend states, and each engine's way of writing them."""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.blend import gamemaker as gamemaker
    from rasterizer.blend import gl as gl
    from rasterizer.blend import love as love
    from rasterizer.blend import sdl as sdl
    from rasterizer.blend import wonderland as wonderland
    from rasterizer.blend import xna as xna
    from rasterizer.blend.state import BlendState as BlendState
    from rasterizer.blend.state import Factor as Factor
    from rasterizer.blend.state import Op as Op

# Each engine's module, and its title.
_ENGINES = {
    "love": "LÖVE",
    "sdl": "SDL",
    "xna": "XNA",
    "gamemaker": "GameMaker",
    "wonderland": "Wonderland",
    "gl": "OpenGL",
}
_HOMES = dict.fromkeys(["BlendState", "Factor", "Op"], "state") | dict.fromkeys(_ENGINES, "")

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
