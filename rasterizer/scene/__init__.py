"""Scenes: it reads their files, and says which passes there are at each time."""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.scene.scene import Scene as Scene

__all__ = ["Scene"]
__getattr__, __dir__ = lazy_exports(__name__, {"Scene": "scene"})
