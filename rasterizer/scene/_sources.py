"""Each draw of a description, as a source of `Draw`s in its target's pixels."""

import dataclasses
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rasterizer.colors import parse_colors
from rasterizer.draw.arrays import Array, column, numbers
from rasterizer.draw.atlas import Atlas
from rasterizer.draw.batch import Batch
from rasterizer.draw.shapes import Circles, Lines, Points, Rects
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.draw.triangles import Triangles
from rasterizer.errors import RasterizerError, shown
from rasterizer.particles import Particles, ParticleSystem
from rasterizer.scene._description import DrawDescription
from rasterizer.scene._layers import Layer
from rasterizer.scene._light import linear_colors
from rasterizer.scene._painter import Draw, Painter
from rasterizer.scene._schema import STATE_KEYS
from rasterizer.scene._tables import under
from rasterizer.scene._weighted import is_source_over

BATCHES: dict[str, Callable[..., Batch]] = {
    "sprites": Sprites,
    "triangles": Triangles,
    "rects": Rects,
    "points": Points,
    "lines": Lines,
    "circles": Circles,
}


class Source:
    """What all kinds share: the way from the scene's units to the target's pixels, and the order of primitives."""

    def __init__(self, description: DrawDescription, layers: Mapping[str, Layer], linear: bool) -> None:
        self.place, self.kind, self.keys, self.texture, options = description
        self.options, self.linear = dict(options), linear
        self.layer = self.texture if isinstance(self.texture, str) else None
        self.texel_density = layers[self.layer].density if self.layer is not None else np.ones(2)
        self.density = layers[self.keys.target or ""].density
        self.scale, self.shift = self.density * self.keys.zoom, self.density * self.keys.offset
        self.is_moved = bool((self.scale != 1).any() or self.shift.any())
        if self.keys.reverse and self.keys.sort == "none":
            raise RasterizerError('reverse: there is no order to reverse; give sort = "age", "depth" or "random"')
        if (ends := self.keys.depth_range) and ends[0] >= ends[1]:
            raise RasterizerError(f"depth_range: expected [near, far], with near the smaller, not {shown(list(ends))}")

    @abstractmethod
    def at(self, seconds: float, textures: Mapping[str, Texture], painter: Painter) -> Draw:
        """What there is to draw at that time."""

    def stand_in(self) -> Any:
        """Its texture, or one in place of a layer's, so that the keys are checked as the scene loads."""
        return self.texture if self.layer is None else Texture([[0]], alpha="premultiplied")

    def adopt_state(self, batch: Batch) -> None:
        """Check the blend of a batch made from the keys as written, and scale the clip to pixels."""
        if self.keys.transparency == "weighted" and not is_source_over(batch.blend):
            raise RasterizerError(
                f'transparency: "weighted" stands in for "alpha" or "premultiplied", not for "{batch.blend}"'
            )
        if "clip" in self.options:  # The batch has accepted it.
            with np.errstate(over="ignore"):
                self.options["clip"] = numbers("clip", self.options["clip"]).reshape(4) * np.tile(self.density, 2)

    def finish(self, batch: Batch, ids: Array, depths: Array | None, ages: Array | None = None) -> Draw:
        keys = self.keys
        draw = Draw(keys.name, batch, ids, depths, ages, self.layer, keys.transparency == "weighted", keys.depth_range)
        return draw if keys.sort == "none" else draw.sorted(keys.sort, keys.reverse, keys.seed or 0)


class BatchSource(Source):
    """Primitives that the scene lists. They are built once, unless their texture is a layer."""

    def __init__(self, description: DrawDescription, layers: Mapping[str, Layer], linear: bool) -> None:
        super().__init__(description, layers, linear)
        if self.kind == "layer":
            self.kind, self.options = "sprites", self.options | {"positions": (0, 0), "anchor": (0, 0)}
        if not isinstance(outline := self.options.get("outline", False), bool | np.bool):
            raise RasterizerError(f"outline: expected true or false, not {shown(outline)}")
        depths = self.options.pop("depths", None)
        if self.keys.sort == "age":
            raise RasterizerError('sort: only particles have an age; give depths, and sort = "depth"')
        if self.keys.sort == "depth" and depths is None:
            raise RasterizerError("depths: it is missing, and sorting by depth needs one for each primitive")
        # Built first as it was written, so that an error shows the values that the user knows.
        self.adopt_state(written := self._batch(self.stand_in()))
        count = len(written)
        self.depths = None if depths is None else np.broadcast_to(column("depths", depths, count), count)
        with np.errstate(all="ignore"):
            self._convert()
        self.draw = self._draw(self.stand_in())

    def at(self, seconds: float, textures: Mapping[str, Texture], painter: Painter) -> Draw:
        if self.layer is None:
            return self.draw
        with painter.stage("build"), under(self.place):
            return self._draw(textures[self.layer])

    def _batch(self, texture: Texture | Atlas | None) -> Batch:
        return BATCHES[self.kind](**self.options, **({} if texture is None else {"texture": texture}))

    def _draw(self, texture: Texture | Atlas | None) -> Draw:
        batch = self._batch(texture)
        return self.finish(batch, np.arange(len(batch)), self.depths)

    def _convert(self) -> None:
        options = self.options
        for key in "colors", "edge_colors":
            if self.linear and key in options:
                options[key] = linear_colors(parse_colors(options[key]))
        if not self.is_moved and self.layer is None:
            return
        if self.kind == "points":  # A point is one unit square, which here is not one pixel.
            corners = np.floor(numbers("positions", options.pop("positions")).reshape(-1, 2))
            self.kind, options["rects"] = "rects", np.hstack([corners, np.ones_like(corners)])
        if self.kind in ("sprites", "lines"):  # A size that is left out must be scaled too.
            options.setdefault("scales" if self.kind == "sprites" else "widths", 1)
        for key, value in options.items():
            if key in ("positions", "vertices", "centers", "segments"):
                pairs = numbers(key, value).reshape(-1, 2) * self.scale + self.shift
                options[key] = pairs.reshape(-1, 4) if key == "segments" else pairs
            elif key == "rects":
                options[key] = numbers(key, value).reshape(-1, 4) * np.tile(self.scale, 2) + (*self.shift, 0, 0)
            elif key in ("radii", "widths"):
                options[key] = numbers(key, value) * self.scale.mean()
            elif key == "regions":
                options[key] = numbers(key, value).reshape(-1, 4) * np.tile(self.texel_density, 2)
            elif key == "scales":
                scales = numbers(key, value)
                options[key] = (scales if scales.ndim == 2 else scales.reshape(-1, 1)) * self.scale / self.texel_density


class ParticleSource(Source):
    def __init__(
        self, description: DrawDescription, layers: Mapping[str, Layer], linear: bool, system: ParticleSystem
    ) -> None:
        super().__init__(description, layers, linear)
        self.system = system
        self.options = {key: value for key, value in self.options.items() if key in STATE_KEYS}
        self.adopt_state(Sprites(self.stand_in(), [], **self.options))

    def at(self, seconds: float, textures: Mapping[str, Texture], painter: Painter) -> Draw:
        with under(self.place):
            with painter.stage("simulate"):
                particles = self.system.at(seconds)
            with painter.stage("build"):
                texture: Any = self.texture if self.layer is None else textures[self.layer]
                batch = self._converted(particles).sprites(texture, **self.options)
                return self.finish(batch, particles.ids, particles.depths, particles.ages)

    def _converted(self, particles: Particles) -> Particles:
        changes: dict[str, Any] = {"colors": linear_colors(particles.colors)} if self.linear else {}
        if self.is_moved:
            positions = changes["positions"] = np.empty_like(particles.positions)
            for axis in 0, 1:  # Several times faster than broadcasting over so short an axis.
                positions[:, axis] = particles.positions[:, axis] * float(self.scale[axis]) + float(self.shift[axis])
            changes["sizes"] = particles.sizes * float(self.scale.mean())
        return dataclasses.replace(particles, **changes)
