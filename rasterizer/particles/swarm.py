"""The particles of one emitter: it spawns, moves and shows them, and knows nothing of clocks or schedules.

Those who die in a step stay until it is swept, so that any moment within the step can be shown, and so that another
emitter can fire where they died.
"""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.births import IMAGE, Births, Launch, spawn
from rasterizer.particles.image_area import on_texels
from rasterizer.particles.looks import Appearance, appearance_of
from rasterizer.particles.motion import move, straighten
from rasterizer.particles.packing import forces_of, looks_of, nursery_of
from rasterizer.particles.pool import Pool, Sight
from rasterizer.particles.random import particle_seeds
from rasterizer.particles.recipe import Recipe
from rasterizer.particles.runtimes import NATIVE, RUNTIMES

NO_VACANCIES = np.empty(0)


class Swarm:
    def __init__(self, recipe: Recipe, period: float | None = None) -> None:
        """`period` is that of a loop, in seconds."""
        emitter = recipe.emitter
        self.recipe = recipe
        self.runtime = RUNTIMES[emitter.runtime]
        self.fills_gaps = self.runtime.fills_gaps and not period  # In a loop, that order would never come round again.
        self.nursery = nursery_of(emitter, recipe.key, recipe.rate)
        self.forces = forces_of(emitter, recipe.key, recipe.rate, period)
        self.looks = looks_of(emitter, recipe.key, recipe.rate, _has_texel_tints(recipe))
        self.pool = Pool(recipe.threads, bool(emitter.obstacles))
        self._visible = Pool(recipe.threads, bool(emitter.obstacles))  # Those alive at a moment within the step.
        self.next_id = 0
        self.first_shown = 0  # The id before which particles only hold places in the pool.
        self.is_swept = False
        self.vacancies: Array = NO_VACANCIES  # How long before the step's end each place in a full pool comes free.

    def fork(self) -> "Swarm":
        """A copy that goes on by itself."""
        twin = copy.copy(self)
        twin.pool = self.pool.take(np.arange(self.pool.count))
        twin._visible = Pool(self.pool.threads, self.pool.has_flights)
        return twin

    @property
    def room(self) -> int:
        limit = self.recipe.emitter.pool
        return (MAX_PARTICLES if limit is None else limit) + len(self.vacancies) - self.pool.count

    @property
    def deaths(self) -> int:
        """Of all that were ever born, by the end of this step."""
        return self.next_id - self.pool.count + len(self.pool.unseen(Sight()))

    def sweep(self) -> None:
        """Remove those who died in this step, after which only its end can be shown."""
        if not self.is_swept and self.pool.count:
            gone = self.pool.unseen(Sight())
            if len(gone):
                self.pool.keep(self.pool, gone, self.fills_gaps)
        self.is_swept = True

    def begin_step(self) -> None:
        self.sweep()
        self.is_swept = False
        if self.recipe.emitter.pool is not None and self.runtime is NATIVE:
            rows, count = self.pool.rows, self.pool.count
            overdue = rows.age[:count] + np.float32(1) - rows.death[:count]
            self.vacancies = np.sort(overdue[overdue >= 0])[::-1]

    def spawn(self, births: Births, launch: Launch) -> int:
        """Gives the place of the first. They are yet to be moved."""
        place = self.pool.extend(len(births.ages))
        self.spawn_at(place, self.next_id, births, launch)
        self.next_id += len(births.ages)
        return place

    def spawn_at(self, place: int, first_id: int, births: Births, launch: Launch) -> None:
        count = len(births.ages)
        if self.nursery.area == IMAGE:
            ids = np.arange(first_id, first_id + count).astype(np.uint32)
            births = on_texels(births, self.recipe.emitter, particle_seeds(ids, self.recipe.key))
        self.pool.run(spawn, place, place + count, place, first_id & 0xFFFFFFFF, self.nursery.packed, births, launch)

    def move(self, clock_seconds: float, first: int = 0, stop: int | None = None) -> None:
        stop = self.pool.count if stop is None else stop
        if first < stop:
            self.pool.run(move, first, stop, self.forces.packed, clock_seconds)

    def set_forces(self, **changes: Any) -> None:
        self.forces = replace(self.forces, **changes)
        if len(self.forces.obstacles.shapes) and not self.pool.has_flights:
            self.pool.resize(self.pool.count, has_flights=True)
            self._visible = Pool(self.pool.threads, has_flights=True)

    def sight(self, steps_back: float) -> Sight:
        return Sight(steps_back=steps_back, lingers=self.runtime.shows_last_step, first_id=self.first_shown)

    def show(self, steps_back: float, with_velocities: bool = False) -> Appearance:
        """Those alive at that many steps before the end of this one, in the pool's order."""
        pool = self.pool
        if not (steps_back or self.runtime.shows_last_step):
            self.sweep()
        if steps_back or self.runtime.shows_last_step or self.first_shown:
            gone = pool.unseen(self.sight(steps_back))
            may_have_bounced = pool.has_flights and steps_back
            if len(gone) or may_have_bounced:
                pool = self._visible
                pool.keep(self.pool, gone, self.fills_gaps)
            if may_have_bounced:
                pool.run(straighten, 0, pool.count, self.forces.packed, np.array([steps_back]))
        return appearance_of(pool, steps_back, self.looks, with_velocities)

    def births_beside(self, places: Array, ages: Array) -> Births:
        """Births where those particles were, each that many steps before the end of this one."""
        sources = self.pool.take(places)
        rows, count = sources.rows, sources.count
        if sources.has_flights:
            sources.run(straighten, 0, count, self.forces.packed, ages)
        rows.age[:count] -= ages
        rows.x[:count] -= rows.velocity_x[:count] * ages / self.recipe.rate
        rows.y[:count] -= rows.velocity_y[:count] * ages / self.recipe.rate
        then = appearance_of(sources, 0.0, self.looks, with_velocities=True)
        origins, velocities = (pairs.view(np.complex64)[:, 0] for pairs in (then.positions, then.velocities))
        return Births(ages, origins, velocities, then.depths.astype(float), rows.tint[:count].astype(float))


def _has_texel_tints(recipe: Recipe) -> bool:
    if recipe.parent and recipe.emitter.tint_by == "parent":
        return _has_texel_tints(recipe.parent)
    return recipe.emitter.tint_by == "image"
