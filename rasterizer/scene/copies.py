"""One draw of particles, for all the copies of a scene that a game plays."""

from typing import Any

import numpy as np

from rasterizer.aliases import Array, Pair
from rasterizer.blend.traits import traits_of
from rasterizer.compose.light import faded_by_colors
from rasterizer.compose.passes import Draw
from rasterizer.draw.batch import Batch
from rasterizer.errors import warn
from rasterizer.keyframes import Keyframes, value_at
from rasterizer.particles.crowd import PLACING, Crowd
from rasterizer.particles.particles import draw_order, particles_of
from rasterizer.particles.placing import ANGLE, COS, SIN, X, Y, place_newborn, place_shown
from rasterizer.particles.random import key_of
from rasterizer.particles.recipe import checked_recipe
from rasterizer.scene.description import Description, DrawDescription, draw_seed
from rasterizer.scene.schema import STATE_KEYS
from rasterizer.scene.sources import LEAST_OPACITY


class Part:
    def __init__(self, scene: Description, draw: DrawDescription, parent: "Part | None", origin: Pair) -> None:
        self.keys, self.own_seed, self.origin = draw.keys, draw.own_seed, origin
        moves = any(isinstance(key, Keyframes) for key in (self.keys.offset, self.keys.angle, self.keys.zoom))
        self._fixed = None if moves else self._placing_at(np.zeros(1))
        self.texture: Any = draw.texture
        self.state = {key: value_at(draw.options[key], 0) for key in STATE_KEYS if key in draw.options}
        self.state["smooth"] = scene.keys.smooth if draw.keys.smooth is None else draw.keys.smooth
        self.parent = parent
        rate, parents = scene.keys.step_rate, parent.crowd.recipe if parent else None
        self.recipe = checked_recipe(draw.options["emitter"], 0, rate, None, parents, 1)
        self.clear()

    def clear(self) -> None:
        self.crowd: Crowd = Crowd(self.recipe, self.parent.crowd if self.parent else None)
        self.seeds = np.zeros(0, np.uint32)

    def add(self, scene_seeds: list[int]) -> None:
        seeds = [draw_seed(seed, self.own_seed) for seed in scene_seeds]
        self.crowd.add([key_of(seed) for seed in seeds])
        self.seeds = np.concatenate([self.seeds, np.array(seeds, np.uint32)])

    def keep(self, is_kept: Array) -> None:
        self.crowd.keep_copies(is_kept)
        self.seeds = self.seeds[is_kept]

    def advance(self, poses: Array, is_stepping: Array) -> None:
        velocities = self._velocities(poses) if self.recipe.emitter.inherit and not self.parent else None
        self.crowd.advance(poses["step"], is_stepping, poses["is_emitting"], velocities)
        self.place_newborn(poses)

    def place_newborn(self, poses: Array) -> None:
        pool = self.crowd.pool
        place_newborn(pool.rows.packed, pool.table[PLACING], self.crowd.ends, poses)

    def batch(self, poses: Array) -> Batch:
        emitter = self.recipe.emitter
        appearance, ends, placing = self.crowd.show_all(poses["step"] - poses["moment"])
        shown = appearance.positions, appearance.sizes, appearance.colors, appearance.rotations
        place_shown(placing, ends, poses, self._own_placing(poses), *shown)
        keys: int | Array = 0
        if emitter.insert == "random" or emitter.frame_by == "chance":
            keys = self.crowd.copies["key"].astype(np.uint32).repeat(np.diff(ends, prepend=0))
        particles = particles_of(emitter, keys, appearance)

        def for_each(values: Array) -> Array:
            each: Array = values.repeat(np.diff(ends, prepend=0))[draw_order(emitter, keys, appearance.ids)]
            return each

        batch: Batch = particles.sprites(self.texture, name=self.keys.name, **self.state)
        if self.keys.opacity == 1 and self.keys.sort == "none" and not np.count_nonzero(poses["alpha"] != 1):
            return batch
        opacities = poses["alpha"] * value_at(self.keys.opacity, poses["moment"] / self.recipe.rate)
        opacities = np.maximum(opacities, LEAST_OPACITY)
        opacity = float(opacities[0]) if len(opacities) else 1.0
        if (opacities != opacity).any():
            traits = traits_of(batch.blend, bool(batch.texture and batch.texture.premultiplied))
            if self.state.get("alpha_test") or not traits.can_fade:
                warn(f"{self.keys.name}: under its blend or alpha_test, copies that fade unlike do so only roughly")
            batch, opacity = faded_by_colors(batch, for_each(opacities)), 1.0
        ids = particles.ids ^ for_each(self.seeds) if self.keys.sort == "random" else None
        order: dict[str, Any] = {"sort": self.keys.sort, "reverse": self.keys.reverse}
        draw = Draw(batch, "", opacity=opacity, ids=ids, depths=particles.depths, ages=particles.ages, **order)
        assert isinstance(draw.resolved.batch, Batch)
        return draw.resolved.batch

    def _own_placing(self, poses: Array) -> Array:
        """As `place_shown` takes it."""
        return self._placing_at(poses["moment"] / self.recipe.rate) if self._fixed is None else self._fixed

    def _placing_at(self, seconds: Array) -> Array:
        own = np.empty((len(seconds), 6))
        own[:, X : Y + 1] = np.subtract(value_at(self.keys.offset, seconds), self.origin)
        own[:, ANGLE], own[:, -1] = value_at(self.keys.angle, seconds), value_at(self.keys.zoom, seconds)
        own[:, COS], own[:, SIN] = np.cos(own[:, ANGLE]), np.sin(own[:, ANGLE])
        return own

    def _velocities(self, poses: Array) -> Array:
        """Of the copies, in their own coordinates, as complex numbers."""
        own, way = self._own_placing(poses), poses["x"] - poses["last_x"] + 1j * (poses["y"] - poses["last_y"])
        seconds = (poses["moment"] - poses["last_moment"]) / self.recipe.rate
        unit = seconds * poses["zoom"] * own[:, -1] * np.exp(1j * (poses["angle"] + own[:, ANGLE]))
        velocities: Array = np.divide(way, unit, out=0 * way, where=(unit != 0) & (poses["is_attached"] == 0))
        return velocities
