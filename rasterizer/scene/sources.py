"""Each draw of a description, as a source of `Draw`s at any time."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from rasterizer.blend.traits import Blend, traits_of
from rasterizer.compose.painting import Observer
from rasterizer.compose.passes import Draw, Layer
from rasterizer.draw.arrays import column
from rasterizer.draw.batch import Batch, restyled
from rasterizer.draw.plan.transform import Transform
from rasterizer.draw.polylines import Polylines
from rasterizer.draw.shapes import Circles, Lines, Points, Rects
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import stand_in
from rasterizer.draw.triangles import Triangles
from rasterizer.errors import RasterizerError, shown, users_code
from rasterizer.keyframes import Keyframes, value_at
from rasterizer.keys import under
from rasterizer.particles import ParticleSystem
from rasterizer.particles.loops import LoopingSystem
from rasterizer.scene.camera import view_at
from rasterizer.scene.description import Description, DrawDescription, frame_count
from rasterizer.scene.schema import KEYFRAMED, STATE_KEYS

LEAST_OPACITY = 1e-6

BATCHES: dict[str, Callable[..., Batch]] = {
    "sprites": Sprites,
    "triangles": Triangles,
    "rects": Rects,
    "points": Points,
    "lines": Lines,
    "polylines": Polylines,
    "circles": Circles,
}


class DrawSource:
    """What all kinds share: the way from the scene's units to the target's pixels, and the order of primitives."""

    def __init__(self, scene: Description, number: int, layers: Mapping[str, Layer]) -> None:
        draw: DrawDescription = scene.draws[number]
        self.number, self.place, self.keys, self.is_linear = number, draw.place, draw.keys, scene.keys.linear
        self.layer = draw.texture if isinstance(draw.texture, str) else None
        self.state = {key: draw.options[key] for key in STATE_KEYS if key in draw.options}
        self.alpha_test = self.state.get("alpha_test")
        if isinstance(self.alpha_test, Keyframes):
            del self.state["alpha_test"]
        target = layers[draw.keys.target or ""]
        width, height = scene.size_of(target.name)
        self.size, self.density = scene.keys.size, (target.width / width, target.height / height)
        self.camera = scene.camera if draw.keys.camera else None
        if draw.keys.smooth is not None or scene.keys.smooth:  # Else a program's own batch stays as it was made.
            self.state["smooth"] = draw.keys.smooth is not False
        self.moves = bool(self.camera) or any(isinstance(getattr(draw.keys, key, 0), Keyframes) for key in KEYFRAMED)
        self.blends: set[Blend] = set()  # Of all that it has drawn.
        if self.keys.reverse and self.keys.sort == "none":
            raise RasterizerError('reverse: there is no order to reverse; give sort = "age", "depth" or "random"')
        if self.keys.sort_group and (self.keys.reverse or self.keys.transparency == "weighted"):
            raise RasterizerError("sort_group: a group is drawn far to near, so leave reverse and transparency out")
        if (ends := self.keys.depth_range) and ends[0] >= ends[1]:
            raise RasterizerError(f"depth_range: expected [near, far], with near the smaller, not {shown(list(ends))}")

    def at(self, seconds: float, observer: Observer) -> list[Draw]:
        """What there is to draw at that time."""
        if (opacity := float(value_at(self.keys.opacity, seconds))) < LEAST_OPACITY:
            return []
        draws = self.draws_at(seconds, observer)
        if isinstance(self.alpha_test, Keyframes):
            level = float(value_at(self.alpha_test, seconds))
            draws = [replace(draw, batch=restyled(cast(Batch, draw.batch), alpha_test=level)) for draw in draws]
        if not self.moves:  # A draw that stays the same object is resolved only once.
            return draws
        return [replace(draw, transform=self.transform_at(seconds), opacity=opacity) for draw in draws]

    @abstractmethod
    def draws_at(self, seconds: float, observer: Observer) -> list[Draw]:
        """The same, but placed as at time 0."""

    def transform_at(self, seconds: float) -> Transform:
        angle, zoom, (x, y) = (value_at(key, seconds) for key in (self.keys.angle, self.keys.zoom, self.keys.offset))
        own = Transform(float(angle), float(zoom), (float(x), float(y)), self.density, isinstance(self, ParticleSource))
        return own.then(view_at(self.camera, self.size, seconds)) if self.camera else own

    def draw_of(self, batch: Batch, name: str = "", **arrays: Any) -> Draw:
        keys, is_weighted = self.keys, self.keys.transparency == "weighted"
        if is_weighted and not traits_of(batch.blend).is_source_over:
            raise RasterizerError(
                f'transparency: "weighted" stands in for "alpha" or "premultiplied", not for "{batch.blend}"'
            )
        self.blends.add(batch.blend)
        return Draw(
            batch,
            name or keys.name,
            self.number,
            self.transform_at(0),
            float(value_at(keys.opacity, 0)),
            source=self.layer,
            is_linear=self.is_linear,
            sort=keys.sort,
            reverse=keys.reverse,
            sort_group=keys.sort_group,
            seed=keys.seed or 0,
            is_weighted=is_weighted,
            depth_range=keys.depth_range,
            **arrays,
        )


class BatchSource(DrawSource):
    """Primitives that the scene lists, a program's own batch, or a function from seconds to batches."""

    def __init__(self, scene: Description, number: int, layers: Mapping[str, Layer]) -> None:
        super().__init__(scene, number, layers)
        _, kind, keys, texture, options, _ = scene.draws[number]
        options = {key: value for key, value in options.items() if not isinstance(value, Keyframes)}
        self.depths, given = options.pop("depths", None), options.pop("batch", None)
        if keys.sort == "age":
            raise RasterizerError('sort: only particles have an age; give depths, and sort = "depth"')
        if (keys.sort == "depth" or keys.sort_group) and self.depths is None:
            raise RasterizerError("depths: it is missing, and sorting by depth needs one for each primitive")
        if kind == "layer":
            kind, options = "sprites", options | {"positions": (0, 0), "anchor": (0, 0)}
        if texture is not None:
            options["texture"] = (
                stand_in(*scene.size_of(texture), layers[texture].premultiplied)
                if isinstance(texture, str)
                else texture
            )
        self.function = given if callable(given) else None
        if self.function:
            restyled(Rects([]), **self.state)  # So that these keys are checked as the scene loads.
        else:
            self.draws = self._draws_of(BATCHES[kind](**options) if given is None else given)

    def draws_at(self, seconds: float, observer: Observer) -> list[Draw]:
        if not self.function:
            return self.draws
        with observer.stage("build"), under(self.place):
            with users_code():
                batches = self.function(seconds)
            return self._draws_of([] if batches is None else batches)

    def _draws_of(self, batches: Any) -> list[Draw]:
        draws = []
        for batch in batches if isinstance(batches, list | tuple) else [batches]:
            if not isinstance(batch, Batch):
                raise RasterizerError(
                    f"batch: expected a batch, such as Sprites, or a list of them, not {shown(batch)}"
                )
            count, is_named = len(batch), self.keys.name != self.place
            depths = None if self.depths is None else np.broadcast_to(column("depths", self.depths, count), count)
            draws.append(
                self.draw_of(restyled(batch, **self.state), "" if is_named else batch.name or "", depths=depths)
            )
        return draws


class ParticleSource(DrawSource):
    def __init__(self, scene: Description, number: int, layers: Mapping[str, Layer], system: ParticleSystem) -> None:
        super().__init__(scene, number, layers)
        self.loop = LoopingSystem(system, frame_count(scene.keys) / scene.keys.fps) if scene.keys.loop else None
        self.system = self.loop or system
        self.most_alive = self.loop.most_alive if self.loop else system.most_alive
        self.texture: Any = scene.draws[number].texture
        if self.layer is not None:
            self.texture = stand_in(
                layers[self.layer].width, layers[self.layer].height, layers[self.layer].premultiplied
            )
        self.draw_of(Sprites(self.texture, [], **self.state))  # So that the keys are checked as the scene loads.

    def draws_at(self, seconds: float, observer: Observer) -> list[Draw]:
        with under(self.place):
            with observer.stage("simulate"):
                particles = self.system.at(seconds)
            with observer.stage("build"):
                batch = particles.sprites(self.texture, **self.state)
                return [self.draw_of(batch, ids=particles.ids, depths=particles.depths, ages=particles.ages)]
