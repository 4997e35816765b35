"""A CPU rasterizer for sprites, triangles and particles that blends every fragment as a GPU does."""

from typing import TYPE_CHECKING

from rasterizer._lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer._errors import RasterizerError as RasterizerError
    from rasterizer.blend._state import BlendState as BlendState
    from rasterizer.blend._state import Factor as Factor
    from rasterizer.blend._state import Op as Op
    from rasterizer.draw._atlas import Atlas as Atlas
    from rasterizer.draw._framebuffer import Framebuffer as Framebuffer
    from rasterizer.draw._shapes import Circles as Circles
    from rasterizer.draw._shapes import Lines as Lines
    from rasterizer.draw._shapes import Points as Points
    from rasterizer.draw._shapes import Rects as Rects
    from rasterizer.draw._sprites import Sprites as Sprites
    from rasterizer.draw._texture import Texture as Texture
    from rasterizer.draw._triangles import Triangles as Triangles
    from rasterizer.scene._scene import Scene as Scene

__version__ = "1.0.0"

_HOMES = {
    "Atlas": "draw._atlas",
    "BlendState": "blend._state",
    "Circles": "draw._shapes",
    "Factor": "blend._state",
    "Framebuffer": "draw._framebuffer",
    "Lines": "draw._shapes",
    "Op": "blend._state",
    "Points": "draw._shapes",
    "RasterizerError": "_errors",
    "Rects": "draw._shapes",
    "Scene": "scene._scene",
    "Sprites": "draw._sprites",
    "Texture": "draw._texture",
    "Triangles": "draw._triangles",
}
_SUBPACKAGES = dict.fromkeys(["analysis", "blend", "particles", "sdl", "testing"], "")

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES | _SUBPACKAGES)
