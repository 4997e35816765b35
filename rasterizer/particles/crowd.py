"""Many copies of one emitter in one pool, each with its own chances and at its own step.

The pool is kept in the order of the copies, so each has a run of it, on which the usual kernels work. A particle is
simulated in its copy's own coordinates, and remembers where that copy stood at its birth.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.particles.births import IMAGE, spawn
from rasterizer.particles.image_area import on_texels
from rasterizer.particles.looks import Appearance, appearance_of, look
from rasterizer.particles.motion import move, straighten
from rasterizer.particles.packing import copies_of
from rasterizer.particles.pool import Pool
from rasterizer.particles.random import particle_seeds
from rasterizer.particles.recipe import Recipe
from rasterizer.particles.runs import look_runs, move_runs, spawn_runs, unseen_in_runs
from rasterizer.particles.schedule import Due, Schedule
from rasterizer.particles.swarm import Swarm

# The pool's extra rows: a particle's copy, and its placing, as in `placing.py`.
OWNER, PLACING = -6, slice(-5, None)


class Crowd(Swarm):
    EXTRA_ROWS = 6

    def __init__(self, recipe: Recipe, parent: "Crowd | None") -> None:
        super().__init__(recipe)
        self.parent = parent
        self.schedule = Schedule(recipe, round(recipe.emitter.warmup * recipe.rate))
        self.copies = self.copies[:0]
        self.next_id, self.owed = np.zeros(0, np.int64), np.zeros(0)
        self._count(np.zeros(0, np.int64))
        # In the step in hand: which copies may give birth, and how many vacancies each has.
        self._is_open: Any = False
        self._vacant: Any = 0

    def _count(self, counts: Array) -> None:
        """How many particles each copy has, and so where its run ends."""
        self.counts, self.ends = counts, counts.cumsum()

    def add(self, keys: Sequence[int]) -> None:
        zeros = np.zeros(len(keys), np.int64)
        self.copies = joined(self.copies, copies_of(self.emitter, keys))
        self.next_id, self.owed = np.concatenate([self.next_id, zeros]), np.concatenate([self.owed, zeros])
        self._count(np.concatenate([self.counts, zeros]))

    def keep_copies(self, is_kept: Array) -> None:
        if self.counts[~is_kept].any():
            self.pool.gather(self.pool, np.flatnonzero(np.repeat(is_kept, self.counts)))
        self.copies, self.next_id = self.copies[is_kept], self.next_id[is_kept]
        self.owed = self.owed[is_kept]
        self._count(self.counts[is_kept])
        self.pool.table[OWNER, : self.pool.count] = np.repeat(np.arange(len(self.counts)), self.counts)

    def advance(self, steps: Array, is_stepping: Array, is_emitting: Array, velocities: Array | None) -> None:
        """Some copies make a step, which their parent's have made. `velocities` are in their own coordinates."""
        self._is_open, self._vacant = is_stepping & (is_emitting != 0), 0
        nothing = np.where(is_stepping, 0.0, np.nan)  # For the kernels, NaN marks a copy that makes no step.
        self._begin_step(nothing)
        first = self.pool.count
        for due in self.schedule.due(steps, self, self.parent):
            self._spawn(due, steps, velocities)
        if self.pool.count > first:
            owners = self.pool.table[OWNER, max(first - 1, 0) : self.pool.count]
            if (owners[1:] < owners[:-1]).any():
                self.pool.gather(self.pool, np.argsort(self.pool.table[OWNER, : self.pool.count], kind="stable"))
        clocks = nothing + (steps + self.schedule.warmup) / self.recipe.rate
        move_runs(move.address, self.pool.rows.packed, self.ends, self.copies, self.forces.packed, clocks)

    def _begin_step(self, steps_back: Array) -> None:
        gone, counts = self._unseen(steps_back)
        if len(gone):
            self._keep(self.pool, gone, counts)
            self._count(counts)
        if self.has_vacancies:
            overdue = self.overdue(steps_ahead=1)
            dying = np.flatnonzero(overdue >= 0)
            owners = self.owners_of(dying)
            self.vacancies = overdue[dying[np.lexsort((-overdue[dying], owners))]]
            self._vacant = np.bincount(owners, minlength=len(self.counts))

    def _keep(self, into: Pool, gone: Array, counts: Array) -> None:
        """`counts` says how many each copy has left."""
        if not self.fills_gaps:
            into.keep(self.pool, gone, fills_gaps=False)
            return
        # Each gap among a copy's first places takes the last of its particles that is left.
        (owners, ranks), order = _spread_out(self.counts), np.arange(self.pool.count)
        stays, is_kept = ranks < counts[owners], np.ones(self.pool.count, bool)
        is_kept[gone] = False
        late = np.flatnonzero(is_kept & ~stays)
        order[stays & ~is_kept] = late[np.lexsort((-late, owners[late]))]
        into.gather(self.pool, order[stays])

    @property
    def room(self) -> Any:
        return (self.limit + self._vacant - self.counts) * self._is_open

    def owners_of(self, places: Array) -> Array:
        owners: Array = self.pool.table[OWNER, places].astype(np.intp)
        return owners

    def admitted(self, count: Any) -> Iterator[tuple[Any, Array]]:
        counts = np.maximum(np.minimum(count, self.room), 0).astype(np.int64)
        if counts.any():
            yield _spread_out(counts)

    def admitted_among(self, totals: Array, owners: Any) -> Iterator[Array]:
        counts = np.bincount(owners, np.diff(totals, prepend=0), len(self.counts))
        for own, serials in self.admitted(counts):
            yield (counts.cumsum() - counts).astype(np.int64)[own] + serials

    def after_waiting(self, owners: Any, ages: Array) -> Array:
        if not (self.has_vacancies and self._vacant.any()):
            return ages
        waiting = np.arange(len(ages)) - np.searchsorted(owners, owners) + (self._vacant - self.room)[owners]
        vacancies = self.vacancies.take((self._vacant.cumsum() - self._vacant)[owners] + waiting, mode="clip")
        return np.where(waiting < 0, ages, np.minimum(ages, vacancies))

    def _spawn(self, due: Due, steps: Array, velocities: Array | None) -> None:
        (births, owners, parents), pool = due, self.pool
        counts, start, stop = np.bincount(owners, minlength=len(self.counts)), pool.count, pool.count + len(owners)
        if velocities is not None:
            births = births._replace(velocities=births.velocities + velocities[owners])
        if self.nursery.area == IMAGE:
            ids = (self.next_id[owners] + _spread_out(counts)[1]).astype(np.uint32)
            births = on_texels(births, self.emitter, particle_seeds(ids, self.copies["key"][owners].astype(np.uint32)))
        pool.reserve(stop)
        launch = self.schedule.launch(steps[owners], births)
        runs = pool.rows.packed, counts.cumsum(), self.copies, self.next_id
        spawn_runs(spawn.address, *runs, start, self.nursery.packed, births, launch)
        pool.table[OWNER, start:stop] = owners
        pool.table[PLACING, start:stop] = np.nan
        if self.parent and parents is not None:
            pool.table[PLACING, start:stop] = self.parent.pool.table[PLACING][:, parents]
        pool.count, self.next_id = stop, self.next_id + counts
        self._count(self.counts + counts)

    def drop_unborn(self, copy: int, steps_back: float) -> None:
        rows, run = self.pool.rows, slice(self.ends[copy] - self.counts[copy], self.ends[copy])
        rows.death[run][rows.age[run] < steps_back] = -1

    def _unseen(self, steps_back: Array, lingers: bool = False, sees_unborn: bool = False) -> tuple[Array, Array]:
        """Their places, and how many others each copy has."""
        gone, left, ends = np.empty(self.pool.count, np.int32), np.empty_like(self.counts), self.ends
        return gone[: unseen_in_runs(self.pool.rows.packed, ends, steps_back, lingers, sees_unborn, gone, left)], left

    def has_particles(self, steps_back: Array) -> Array:
        """For each copy. Those that are yet to be born count."""
        return self._unseen(steps_back, self.runtime.shows_last_step, sees_unborn=True)[1] > 0

    def show_all(self, steps_back: Array) -> tuple[Appearance, Array, Array]:
        """Those alive, where each copy's run of them ends, and their rows of PLACING."""
        pool, (gone, counts) = self.pool, self._unseen(steps_back, self.runtime.shows_last_step)
        may_have_bounced = pool.has_flights and steps_back.any()
        if len(gone) and not (steps_back.any() or self.runtime.shows_last_step):  # Nothing will need them again.
            self._keep(pool, gone, counts)
            self._count(counts)
        elif may_have_bounced or len(gone):
            self._keep(pool := self.visible, gone, counts)
        if may_have_bounced and pool.count:
            pool.run(straighten, 0, pool.count, self.forces.packed, np.repeat(steps_back, counts))
        ends = self.ends if pool is self.pool else counts.cumsum()
        return self._looks(pool, ends, steps_back, with_velocities=False), ends, pool.table[PLACING]

    def appearance_of(self, pool: Pool, steps_back: Any, with_velocities: bool) -> Appearance:
        numbers = np.arange(len(self.copies), dtype=np.float32)
        ends = np.searchsorted(pool.table[OWNER, : pool.count], numbers, "right")
        return self._looks(pool, ends, np.full(len(ends), steps_back), with_velocities)

    def _looks(self, pool: Pool, ends: Array, steps_back: Array, with_velocities: bool) -> Appearance:
        runs = pool.rows.packed, ends, self.copies, steps_back
        return appearance_of(pool.count, partial(look_runs, look.address, *runs, self.looks.packed), with_velocities)


def _spread_out(counts: Array) -> tuple[Array, Array]:
    """For runs of those lengths: whose each item is, and its number within its run."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts)[owners]


def joined(first: Array, second: Array) -> Array:
    """Two arrays of records, end to end. NumPy would copy them field by field."""
    both: Array = np.concatenate([first.view(np.uint8), second.view(np.uint8)]).view(first.dtype)
    return both
