"""The particles of one emitter: it spawns, moves and shows them, and knows nothing of clocks or schedules.

Those who die in a step stay until it is swept, so that any moment within the step can be shown, and so that another
emitter can fire where they died.

A `Crowd` is a swarm of many copies of the emitter. So wherever this has one number, such as its room, that has an array
with one for each copy; and `owners` say whose some particles are.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.births import IMAGE, Births, Launch, spawn
from rasterizer.particles.emitter import Emitter
from rasterizer.particles.image_area import on_texels
from rasterizer.particles.looks import Appearance, appearance_of, look
from rasterizer.particles.motion import move, straighten
from rasterizer.particles.packing import copies_of, curves_of, forces_of, looks_of, nursery_of
from rasterizer.particles.pool import Pool, Sight
from rasterizer.particles.random import particle_seeds
from rasterizer.particles.recipe import Recipe
from rasterizer.particles.runtimes import RUNTIMES

NO_VACANCIES = np.empty(0)
BIRTHS_AT_ONCE = 1 << 17  # Bounds the memory that their arrays take.


class Swarm:
    EXTRA_ROWS = 0

    def __init__(self, recipe: Recipe, period: float | None = None) -> None:
        """`period` is that of a loop, in seconds."""
        emitter = self.emitter = recipe.emitter
        self.recipe = recipe
        self.runtime = RUNTIMES[emitter.runtime]
        self.fills_gaps = self.runtime.fills_gaps and not period  # In a loop, that order would never come round again.
        self.copies = copies_of(emitter, [recipe.key])
        self.looks = looks_of(emitter, recipe.rate)
        self.nursery = nursery_of(emitter, recipe.rate, _has_texel_tints(recipe), self.looks.curves)
        self.forces = forces_of(emitter, recipe.rate, period)
        self.pool = Pool(recipe.threads, bool(emitter.obstacles), self.EXTRA_ROWS)
        self.visible = Pool(recipe.threads, bool(emitter.obstacles), self.EXTRA_ROWS)  # Those alive at some moment.
        self.next_id: Any = 0
        self.owed: Any = 0.0  # Births that cocos holds back until there is room.
        self.first_shown = 0  # The id before which particles only hold places in the pool.
        self.is_swept = False
        self.vacancies: Array = NO_VACANCIES  # How long before the step's end each place in a full pool comes free.

    def fork(self) -> "Swarm":
        """A copy that goes on by itself."""
        twin = copy.copy(self)
        twin.pool = self.pool.take(np.arange(self.pool.count))
        twin.visible = Pool(self.pool.threads, self.pool.has_flights)
        return twin

    def change_births(self, emitter: Emitter) -> None:
        curves = self.nursery.curves if emitter.tints is self.emitter.tints else curves_of(emitter)
        self.nursery = nursery_of(emitter, self.recipe.rate, self.nursery.has_texel_tints, curves)
        self.emitter = emitter

    @property
    def limit(self) -> int:
        return MAX_PARTICLES if self.emitter.pool is None else self.emitter.pool

    @property
    def room(self) -> Any:
        return self.limit + len(self.vacancies) - self.pool.count

    @property
    def deaths(self) -> int:
        """Of all that were ever born, by the end of this step."""
        return int(self.next_id) - self.pool.count + len(self.pool.unseen(Sight()))

    def owners_of(self, places: Array) -> Any:
        return 0

    def admitted(self, count: Any) -> Iterator[tuple[Any, Array]]:
        """The owners and serial numbers of those among `count` births that fit into the pool, some at a time."""
        count = int(min(count, self.room))
        for first in range(0, count, BIRTHS_AT_ONCE):
            yield 0, np.arange(first, min(first + BIRTHS_AT_ONCE, count))

    def admitted_among(self, totals: Array, owners: Any) -> Iterator[Array]:
        """The same for births from several sources, given their running totals. They are numbered straight through."""
        return (serials for _, serials in self.admitted(totals[-1]))

    def after_waiting(self, owners: Any, ages: Array) -> Array:
        """Those who take the place of one that dies in this step wait until it has."""
        if not len(self.vacancies):
            return ages
        waiting = np.arange(len(ages)) + len(self.vacancies) - self.room
        return np.where(waiting < 0, ages, np.minimum(ages, self.vacancies[np.maximum(waiting, 0)]))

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
        self.find_vacancies(steps_ahead=1)

    def find_vacancies(self, steps_ahead: int) -> None:
        if self.has_vacancies:
            overdue = self.overdue(steps_ahead)
            self.vacancies = np.sort(overdue[overdue >= 0])[::-1]

    @property
    def has_vacancies(self) -> bool:
        return self.emitter.pool is not None and self.emitter.runtime == "native"

    def overdue(self, steps_ahead: int) -> Array:
        """For how many steps each will have been dead by then."""
        rows, count = self.pool.rows, self.pool.count
        overdue: Array = rows.age[:count] + np.float32(steps_ahead) - rows.death[:count]
        return overdue

    def spawn(self, births: Births, launch: Launch) -> int:
        """Gives the place of the first. They are yet to be moved."""
        place, count = self.pool.count, len(births.ages)
        self.pool.reserve(place + count)
        self.next_id += count  # Before the pool counts them, so that no id comes twice after Ctrl-C.
        self.spawn_at(place, self.next_id - count, births, launch)
        self.pool.count += count
        return place

    def spawn_at(self, place: int, first_id: int, births: Births, launch: Launch) -> None:
        count, key = len(births.ages), self.recipe.key
        if self.nursery.area == IMAGE:
            ids = np.arange(first_id, first_id + count).astype(np.uint32)
            births = on_texels(births, self.emitter, particle_seeds(ids, key))
        first_id &= 0xFFFFFFFF
        self.pool.run(spawn, place, place + count, key, place, first_id, self.nursery.packed, births, launch)

    def move(self, clock_seconds: float, first: int = 0, stop: int | None = None) -> None:
        stop = self.pool.count if stop is None else stop
        if first < stop:
            self.pool.run(move, first, stop, self.forces.packed, self.copies, 0, clock_seconds)

    def set_forces(self, **changes: Any) -> None:
        forces = replace(self.forces, **changes)
        if len(forces.obstacles.shapes) and not self.pool.has_flights:
            self.visible = Pool(self.pool.threads, has_flights=True)
            self.pool.resize(self.pool.count, has_flights=True)
        self.forces = forces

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
                pool = self.visible
                pool.keep(self.pool, gone, self.fills_gaps)
            if may_have_bounced:
                pool.run(straighten, 0, pool.count, self.forces.packed, np.array([steps_back]))
        return self.appearance_of(pool, steps_back, with_velocities)

    def appearance_of(self, pool: Pool, steps_back: Any, with_velocities: bool) -> Appearance:
        fill = partial(pool.run, look, 0, pool.count, self.recipe.key, steps_back, self.looks.packed)
        return appearance_of(pool.count, fill, with_velocities)

    def births_beside(self, places: Array, ages: Array) -> Births:
        """Births where those particles were, each that many steps before the end of this one."""
        sources = self.pool.take(places)
        rows, count = sources.rows, sources.count
        if sources.has_flights:
            sources.run(straighten, 0, count, self.forces.packed, ages)
        rows.age[:count] -= ages
        rows.x[:count] -= rows.velocity_x[:count] * ages / self.recipe.rate
        rows.y[:count] -= rows.velocity_y[:count] * ages / self.recipe.rate
        then = self.appearance_of(sources, 0.0, with_velocities=True)
        origins, velocities = (pairs.view(np.complex64)[:, 0] for pairs in (then.positions, then.velocities))
        depths, tints = then.depths.astype(float), rows.tint[:count].astype(float)
        return Births(ages=ages, origins=origins, velocities=velocities, depths=depths, tints=tints)


def _has_texel_tints(recipe: Recipe) -> bool:
    if recipe.parent and recipe.emitter.tint_by == "parent":
        return _has_texel_tints(recipe.parent)
    return recipe.emitter.tint_by == "image"
