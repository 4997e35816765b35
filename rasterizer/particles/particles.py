"""The particles of one moment, and the sprites that show them."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.aliases import Array
from rasterizer.draw.atlas import Atlas, frame_numbers, playing_order
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, UnknownKeyword, shown
from rasterizer.keys import point
from rasterizer.particles import random
from rasterizer.particles.emitter import Emitter
from rasterizer.particles.looks import Appearance
from rasterizer.particles.runtimes import RUNTIMES


@dataclass(frozen=True, eq=False)
class Particles:
    """The particles of one moment, as arrays in draw order. Later steps leave them alone."""

    _emitter: Emitter = field(repr=False)
    _key: int | Array = field(repr=False)  # In a crowd, each has its own.
    ids: NDArray[np.uint32]  # Counts births from 0.
    positions: NDArray[np.float32]  # (n, 2)
    sizes: NDArray[np.float32]  # (n, 2) pixels: the width, with `stretch`; and the height, with `aspect`.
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
        """A batch of these particles.

        Args:
            texture: A Texture, or an Atlas whose frames they play.
            options: `offset`, a pair that is added to every position, as for a camera; and any keywords of Sprites,
                such as `blend`. `scales`, `rotations` and `colors` replace the particles' own.
        """
        for key in options.keys() & {"angle", "zoom"}:
            raise UnknownKeyword(f"{key}: to turn or scale them all, use sprites(...).transformed({key}=...).")
        positions = self.positions
        if "offset" in options:
            positions = positions + np.array(point("offset", options.pop("offset")))
        frames, unit = self._frames_and_unit(texture)
        scales = self.sizes / (np.array(unit, np.float32) if unit[0] != unit[1] else unit[0])  # One number is quicker.
        own: dict[str, Any] = {"scales": scales, "rotations": self.rotations, "colors": self.colors}
        own["anchor"], own["frames"] = self._emitter.anchor, frames
        return Sprites(texture, positions, **own | options)

    def _frames_and_unit(self, texture: Texture | Atlas) -> tuple[NDArray[Any] | None, tuple[float, float]]:
        """Each one's frame of an atlas, and the size at which a texel covers a pixel."""
        emitter, frames = self._emitter, None
        if isinstance(texture, Atlas):
            played = frame_numbers(texture, emitter.frames) if emitter.frames else playing_order(texture)
            frames, first = played[self._places(len(played))], texture.frames[played[0]]
            width, height = max(first.source_width, 1), max(first.source_height, 1)
        elif not isinstance(texture, Texture):
            raise RasterizerError(f"texture: expected a Texture or an Atlas, not {shown(texture)}. Use Texture(image).")
        elif emitter.frames:
            raise RasterizerError(f"frames: {shown(emitter.frames)} needs an atlas, and this is a plain texture")
        else:
            width, height = texture.width, texture.height
        return frames, (width, height if RUNTIMES[emitter.runtime].has_square_sprites else width)

    def _places(self, count: int) -> NDArray[np.intp]:
        if self._emitter.frame_by == "chance":
            progress = random.uniform(random.particle_seeds(self.ids, self._key), random.FRAME)
        else:
            progress = self.ages / self.lives + np.float32(1e-6)  # A frame that is due exactly now must show.
        places: NDArray[np.intp] = np.minimum((progress * count).astype(np.intp), count - 1)
        return places


ARRAYS = [each.name for each in fields(Particles) if each.repr]


def draw_order(emitter: Emitter, key: int | Array, ids: Array) -> Array | slice:
    """From the order of the pool. In a random one, any two keep their order for as long as both live."""
    if emitter.insert == "random":
        return np.argsort(random.random_bits(random.particle_seeds(ids, key), random.ORDER), kind="stable")
    return slice(None, None, -1 if emitter.insert == "bottom" else 1)


def particles_of(emitter: Emitter, key: int | Array, appearance: Appearance) -> Particles:
    arrays = appearance[: len(ARRAYS)]
    if emitter.insert != "top":
        order = draw_order(emitter, key, appearance.ids)
        arrays, key = tuple(array[order] for array in arrays), key if isinstance(key, int) else key[order]
    return Particles(emitter, key, *arrays)
