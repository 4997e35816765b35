"""One draw of particles, for all the copies of a scene that a game plays. Points are complex numbers."""

from typing import Any

import numpy as np

from rasterizer.aliases import Array, Pair
from rasterizer.blend.traits import traits_of
from rasterizer.compose.light import faded_by_colors
from rasterizer.compose.passes import Draw
from rasterizer.draw.batch import Batch
from rasterizer.errors import warn
from rasterizer.keyframes import value_at
from rasterizer.particles.crowd import PLACING, Crowd
from rasterizer.particles.looks import Appearance
from rasterizer.particles.particles import draw_order, particles_of
from rasterizer.particles.random import key_of
from rasterizer.particles.recipe import checked_recipe
from rasterizer.scene.description import Description, DrawDescription, draw_seed
from rasterizer.scene.schema import STATE_KEYS
from rasterizer.scene.sources import LEAST_OPACITY

# A row for each copy. Its moments are in steps of its own time, and "last" is as it was at the update before.
COPIES = np.dtype(
    [
        ("serial", "i8"),
        ("spawned", "f8"),  # In seconds.
        ("step", "i8"),
        *((name, "f8") for name in ("moment", "last_moment", "angle", "last_angle", "zoom")),
        *((name, "c16") for name in ("position", "last_position")),
        ("tint", "f4", 4),
        *((name, "?") for name in ("is_attached", "is_emitting", "is_killed")),
    ]
)


class Part:
    def __init__(self, scene: Description, draw: DrawDescription, parent: "Part | None", origin: Pair) -> None:
        self.keys, self.own_seed, self.origin = draw.keys, draw.own_seed, complex(*origin)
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
        self.seeds = np.append(self.seeds, np.array(seeds, np.uint32))

    def keep(self, is_kept: Array) -> None:
        self.crowd.keep_copies(is_kept)
        self.seeds = self.seeds[is_kept]

    def advance(self, copies: Array, is_stepping: Array) -> None:
        velocities = np.zeros(len(copies), complex)
        if self.recipe.emitter.inherit:
            steps = copies["moment"] - copies["last_moment"]
            way = (copies["position"] - copies["last_position"]) * self.recipe.rate
            own = steps * copies["zoom"] * np.exp(1j * copies["angle"]) * self._own_placing(copies)[0]
            np.divide(way, own, out=velocities, where=(own != 0) & ~copies["is_attached"])
        self.crowd.advance(copies["step"], is_stepping, copies["is_emitting"], velocities)
        self.place_newborn(copies)

    def place_newborn(self, copies: Array) -> None:
        """Each remembers where its copy was at its birth, on the way from the update before to this one."""
        pool = self.crowd.pool
        if not len(places := self.crowd.unplaced()):
            return
        owners = self.crowd.owners_of(places)
        early = (copies["moment"] - copies["step"])[owners] + pool.rows.age[places]  # In steps before this moment.
        shares = np.minimum(early / np.maximum(copies["moment"] - copies["last_moment"], 1e-9)[owners], 1)
        turns = (copies["angle"] - copies["last_angle"] + np.pi) % (2 * np.pi) - np.pi
        positions = copies["position"][owners] - shares * (copies["position"] - copies["last_position"])[owners]
        positions[early < 0] = np.nan  # It is yet to be born.
        pool.table[PLACING, places] = _placing(positions, copies["angle"][owners] - shares * turns[owners])

    def batch(self, copies: Array) -> Batch:
        emitter = self.recipe.emitter
        appearance, counts, placing = self.crowd.show_all(copies["step"] - copies["moment"])
        self._place(appearance, placing, copies, counts)
        if (copies["tint"][:, :3] != 1).any():
            appearance.colors[:, :3] *= np.repeat(copies["tint"][:, :3], counts, axis=0)
        keys = np.repeat(self.crowd.copies["key"].astype(np.uint32), counts)
        particles = particles_of(emitter, keys, appearance)

        def for_each(values: Array) -> Array:
            each: Array = np.repeat(values, counts)[draw_order(emitter, keys, appearance.ids)]
            return each

        batch: Batch = particles.sprites(self.texture, name=self.keys.name, **self.state)
        opacities = np.maximum(copies["tint"][:, 3] * value_at(self.keys.opacity, self._seconds(copies)), LEAST_OPACITY)
        opacity = float(opacities[0]) if len(opacities) else 1.0
        if (opacities != opacity).any():
            traits = traits_of(batch.blend, bool(batch.texture and batch.texture.premultiplied))
            if self.state.get("alpha_test") or not traits.can_fade:
                warn(f"{self.keys.name}: under its blend or alpha_test, copies that fade unlike do so only roughly")
            batch, opacity = faded_by_colors(batch, for_each(opacities)), 1.0
        if opacity == 1 and self.keys.sort == "none":
            return batch
        ids = particles.ids ^ for_each(self.seeds) if self.keys.sort == "random" else None
        order: dict[str, Any] = {"sort": self.keys.sort, "reverse": self.keys.reverse}
        draw = Draw(batch, "", opacity=opacity, ids=ids, depths=particles.depths, ages=particles.ages, **order)
        assert isinstance(draw.resolved.batch, Batch)
        return draw.resolved.batch

    def _seconds(self, copies: Array) -> Array:
        seconds: Array = copies["moment"] / self.recipe.rate
        return seconds

    def _own_placing(self, copies: Array) -> tuple[Any, Any, Any]:
        """What the draw's own keys make of each copy: a factor that turns and scales, its angle, and a shift."""
        seconds = self._seconds(copies)
        angle, zoom, offset = (value_at(key, seconds) for key in (self.keys.angle, self.keys.zoom, self.keys.offset))
        return zoom * np.exp(1j * angle), angle, np.asarray(offset) @ np.array([1, 1j]) - self.origin

    def _place(self, appearance: Appearance, placing: Array, copies: Array, counts: Array) -> None:
        if copies["is_attached"].any():
            present = np.repeat(_placing(copies["position"], copies["angle"]), counts, axis=1)
            placing = np.where(np.repeat(copies["is_attached"], counts), present, placing)
        factor, own_angle, shift = self._own_placing(copies)
        factors, shifts = (np.repeat((each * copies["zoom"]).astype(np.complex64), counts) for each in (factor, shift))
        x, y, angles, cosines, sines = placing
        turns = _points(cosines, sines)
        positions = appearance.positions.view(np.complex64)[:, 0]
        positions *= turns * factors
        positions += turns * shifts + _points(x, y)  # Summed first, so that a copy on its origin is exact.
        scales = np.repeat((abs(factor) * copies["zoom"]).astype(np.complex64), counts)
        appearance.sizes.view(np.complex64)[:, 0] *= scales  # NumPy is slow along an axis of two.
        appearance.rotations[:] += angles
        if np.any(own_angle):
            appearance.rotations[:] += np.repeat(own_angle + np.zeros(len(copies)), counts)


def _placing(positions: Array, angles: Array) -> Array:
    return np.array([positions.real, positions.imag, angles, np.cos(angles), np.sin(angles)], np.float32)


def _points(x: Array, y: Array) -> Array:
    points = np.empty(len(x), np.complex64)
    points.real, points.imag = x, y
    return points
