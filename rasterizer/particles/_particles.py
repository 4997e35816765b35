"""The particles of one moment, and the sprites that show them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.draw.atlas import Atlas
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown, unknown
from rasterizer.particles import _chance as chance
from rasterizer.particles._emitter import Emitter


@dataclass(frozen=True, eq=False)
class Particles:
    """Arrays in draw order, which later steps leave alone."""

    _emitter: Emitter = field(repr=False)
    _key: int = field(repr=False)
    ids: NDArray[np.uint32]  # Counts births from 0.
    positions: NDArray[np.float32]  # (n, 2)
    sizes: NDArray[np.float32]  # (n, 2) pixels: the width with and without `stretch`.
    colors: NDArray[np.float32]  # (n, 4)
    rotations: NDArray[np.float32]
    depths: NDArray[np.float32]
    ages: NDArray[np.float32]  # Seconds.
    lives: NDArray[np.float32]

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def frames(self) -> NDArray[np.intp]:
        """Each particle's place in the emitter's `frames`."""
        return self._places(len(self._emitter.frames) or 1)

    def sprites(self, texture: Texture | Atlas, **options: Any) -> Sprites:
        """A batch of these particles. The options are those of `Sprites`, such as `blend`."""
        emitter = self._emitter
        own: dict[str, Any] = {"rotations": self.rotations, "colors": self.colors, "anchor": emitter.anchor}
        if isinstance(texture, Atlas):
            played = _indices(emitter.frames, list(texture.names))
            own["frames"] = played[self._places(len(played))]
            width, height = np.maximum(texture._sizes[played[0]], 1)
        elif not isinstance(texture, Texture):
            raise RasterizerError(f"texture: expected a Texture or an Atlas, not {shown(texture)}")
        elif emitter.frames:
            raise RasterizerError(f"frames: {shown(emitter.frames)} needs an atlas, and this is a plain texture")
        else:
            width, height = texture.width, texture.height
        if emitter.runtime == "cocos" and width != height:
            own["scales"] = self.sizes / np.array([width, height], np.float32)
        else:
            own["scales"] = self.sizes / np.float32(width)
        return Sprites(texture, self.positions, **own | options)

    def _places(self, count: int) -> NDArray[np.intp]:
        if self._emitter.frame_by == "chance":
            progress = chance.draw(chance.luck_of(self.ids, self._key), chance.FRAME)
        else:
            progress = self.ages / self.lives + np.float32(1e-6)  # A frame that is due exactly now must show.
        places: NDArray[np.intp] = np.minimum((progress * count).astype(np.intp), count - 1)
        return places


def _indices(frames: tuple[int | str, ...], names: list[str]) -> NDArray[np.intp]:
    indices = {name: index for index, name in enumerate(names)}
    for place, frame in enumerate(frames):
        if isinstance(frame, str) and frame not in indices:
            raise RasterizerError(f"frames[{place}]: {unknown('frame', frame, names)}")
        if isinstance(frame, int) and frame >= len(names):
            raise RasterizerError(f"frames[{place}]: there is no frame {frame}; the atlas has 0 to {len(names) - 1}")
    return np.array([indices[frame] if isinstance(frame, str) else frame for frame in frames] or range(len(names)))
