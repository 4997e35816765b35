"""A CPU rasterizer for sprites, triangles and particles that blends every fragment as a GPU does."""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports
from rasterizer.version import __version__ as __version__

if TYPE_CHECKING:
    from rasterizer.blend.function import BlendFunction as BlendFunction
    from rasterizer.blend.state import BlendState as BlendState
    from rasterizer.blend.state import Factor as Factor
    from rasterizer.blend.state import Op as Op
    from rasterizer.compose.saving import save_frames as save_frames
    from rasterizer.draw.atlas import Atlas as Atlas
    from rasterizer.draw.framebuffer import Framebuffer as Framebuffer
    from rasterizer.draw.polylines import Polylines as Polylines
    from rasterizer.draw.shapes import Circles as Circles
    from rasterizer.draw.shapes import Lines as Lines
    from rasterizer.draw.shapes import Points as Points
    from rasterizer.draw.shapes import Rects as Rects
    from rasterizer.draw.sprites import Sprites as Sprites
    from rasterizer.draw.texture import Texture as Texture
    from rasterizer.draw.triangles import Triangles as Triangles
    from rasterizer.errors import RasterizerError as RasterizerError
    from rasterizer.jit.ahead import warm_up as warm_up
    from rasterizer.scene.live import LiveScene as LiveScene
    from rasterizer.scene.scene import Scene as Scene

_HOMES = {
    "Atlas": "draw.atlas",
    "BlendFunction": "blend.function",
    "BlendState": "blend.state",
    "Circles": "draw.shapes",
    "Factor": "blend.state",
    "Framebuffer": "draw.framebuffer",
    "Lines": "draw.shapes",
    "Op": "blend.state",
    "Points": "draw.shapes",
    "Polylines": "draw.polylines",
    "RasterizerError": "errors",
    "Rects": "draw.shapes",
    "LiveScene": "scene.live",
    "Scene": "scene.scene",
    "Sprites": "draw.sprites",
    "Texture": "draw.texture",
    "Triangles": "draw.triangles",
    "save_frames": "compose.saving",
    "warm_up": "jit.ahead",
}
_SUBPACKAGES = dict.fromkeys(["analysis", "blend", "particles", "sdl", "testing"], "")

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES | _SUBPACKAGES)
