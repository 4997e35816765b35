"""The back end for SDL's GPU renderers, and for "any": each call becomes one of the rasterizer's own batches."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.blend.sdl import blend_state
from rasterizer.blend.state import UNFACTORED, BlendState, with_ops
from rasterizer.draw.shapes import Rects
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture as BatchTexture
from rasterizer.draw.triangles import Triangles
from rasterizer.jit.structs import Floats
from rasterizer.sdl.records import FLIP_HORIZONTAL, FLIP_VERTICAL, WRAPS_U, WRAPS_V, Mesh, Pen, Placement
from rasterizer.sdl.surface import RenderTarget
from rasterizer.sdl.texture import Texture

Doubles = NDArray[np.float64]

FARTHEST = 1e30  # Scaled coordinates stop here, where sums of them still fit a 32-bit float.
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)], np.float64)  # As two triangles.


class Hardware:
    def __init__(self, name: str) -> None:
        self._is_gpu = name != "any"

    def fill(self, surface: RenderTarget, pen: Pen, rects: Floats) -> None:
        """Rows of (x, y, w, h), or of (x, y) for points."""
        first = rects[:, :2].astype(np.float64)
        ends = _placed(surface, np.stack([first, first + (rects[:, 2:] if rects.shape[1] == 4 else 1)]))
        size = surface.framebuffer.width, surface.framebuffer.height
        low, high = ends.min(axis=0).clip(0, size), ends.max(axis=0).clip(0, size)
        self._draw(surface, pen.mode, Rects, np.hstack([low, high - low]), colors=_color(pen))

    def lines(self, surface: RenderTarget, pen: Pen, paths: Floats) -> None:
        """A segment is a parallelogram one unit thick along its shorter axis, and leaves its end to the next."""
        starts = paths[:, :-1].reshape(-1, 2).astype(np.float64)
        along = paths[:, 1:].reshape(-1, 2) - starts
        steps = abs(along).max(axis=1, keepdims=True)
        across = (abs(along[:, :1]) >= abs(along[:, 1:])) == np.array([False, True])
        corner = starts + 0.5 - along / (2 * np.where(steps, steps, 1)) - across / 2
        vertices = corner[:, None] + SQUARE[:, :1] * along[:, None] + SQUARE[:, 1:] * across[:, None]
        self._draw(surface, pen.mode, Triangles, _placed(surface, vertices.reshape(-1, 2)), colors=_color(pen))
        is_open, is_dot = (paths[:, 0] != paths[:, -1]).any(axis=1), (paths == paths[:, :1]).all(axis=(1, 2))
        if (is_open | is_dot).any():
            self.fill(surface, pen, paths[is_open | is_dot, -1])

    def copy(self, surface: RenderTarget, texture: Texture, placement: Placement) -> None:
        (left, top, right, bottom), dst, pen = placement.src, placement.dst, texture._pen
        if min(dst.w, dst.h, right - left, bottom - top) <= 0:
            return
        angle = math.radians(placement.angle % 360)
        turn = np.array([(math.cos(angle), math.sin(angle)), (-math.sin(angle), math.cos(angle))])
        center = np.array([placement.center_x, placement.center_y])
        corners = _placed(surface, (SQUARE * (dst.w, dst.h) - center) @ turn + center + (dst.x, dst.y))
        flips = np.array([placement.flip & FLIP_HORIZONTAL, placement.flip & FLIP_VERTICAL], bool)
        if angle and surface.scale[0] != surface.scale[1]:  # The result is sheared, which a sprite cannot be.
            part = BatchTexture(texture.pixels[top:bottom, left:right], filter=texture._for_batches().filter)
            self._draw(surface, pen.mode, Triangles, corners, colors=_color(pen), uvs=abs(flips - SQUARE), texture=part)
            return
        size = np.minimum(np.multiply((dst.w, dst.h), surface.scale), FARTHEST)
        self._draw(
            surface,
            pen.mode,
            Sprites,
            texture._for_batches(),
            (corners[:1] + corners[2:3]) / 2,
            scales=[np.where(flips, -size, size) / (right - left, bottom - top)],
            rotations=angle,
            colors=_color(pen),
            regions=[(left, top, right - left, bottom - top)],
        )

    def geometry(self, surface: RenderTarget, texture: Texture | None, mode: int, mesh: Mesh) -> None:
        self._draw(
            surface,
            mode,
            Triangles,
            _placed(surface, mesh.positions),
            colors=mesh.colors.view(np.uint8).reshape(-1, 4),
            uvs=mesh.uvs if texture else None,
            texture=texture._for_batches("repeat" if mesh.flags & (WRAPS_U | WRAPS_V) else "clamp")
            if texture
            else None,
            indices=mesh.indices if len(mesh.indices) else None,
        )

    def _draw(self, surface: RenderTarget, mode: int, batch: type, *arguments: Any, **options: Any) -> None:
        left, top, right, bottom = surface.view.region
        clip = left, top, right - left, bottom - top
        surface.framebuffer.draw(batch(*arguments, blend=_state(mode, self._is_gpu), clip=clip, **options))


@lru_cache(maxsize=256)
def _state(mode: int, is_gpu: bool) -> BlendState:
    """In minimum and maximum, GPUs ignore the factors that SDL's manual applies."""
    return with_ops(blend_state(mode), UNFACTORED if is_gpu else {})


def _placed(surface: RenderTarget, points: NDArray[Any]) -> Doubles:
    placed: Doubles = points * np.array(surface.scale) + surface.view.viewport[:2]
    return placed.clip(-FARTHEST, FARTHEST)


def _color(pen: Pen) -> NDArray[np.uint8]:
    return np.array(pen.color, np.uint8)
