"""The fixed steps of one emitter: who leaves, who is born and when, and then how all move.

Step n ends at time n / rate. Those who die in a step stay until the next begins, so that any moment within it can
be shown, and so that another emitter can fire where they died.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rasterizer.media.limits import MAX_PARTICLES
from rasterizer.particles._births import Spawns, spawn
from rasterizer.particles._emitter import Emitter
from rasterizer.particles._looks import appearance_of, curves_of, looks_of
from rasterizer.particles._motion import forces_of, move, waves_of
from rasterizer.particles._path import on_path
from rasterizer.particles._pool import Pool
from rasterizer.particles._random import Floats, key_of, particle_seeds

BIRTHS_AT_ONCE = 16_384  # Tuned: NumPy's temporaries stay in cache.
SLACK = 1e-6  # A time that misses a step's end by this share of a step, through rounding, is on it.


class Simulation:
    def __init__(self, emitter: Emitter, seed: int, rate: float, parent: "Simulation | None", threads: int) -> None:
        self.emitter, self.key, self.rate, self.parent = emitter, key_of(seed), rate, parent
        self.forces, self.looks = forces_of(emitter, self.key, rate), looks_of(emitter, self.key, rate)
        self.curves, self.pool = curves_of(emitter), Pool(threads)
        self.visible = Pool(threads)  # Those alive at a moment between two steps.
        self.is_cocos = emitter.runtime == "cocos"
        self.warmup = round(emitter.warmup * rate)
        self.step: int = min(-self.warmup - 1, parent.step if parent else 0)
        self.start, self.stop = emitter.start * rate, math.inf if emitter.stop is None else emitter.stop * rate
        self.bursts: dict[int, list[tuple[float, int]]] = {}
        for seconds, count in sorted(emitter.bursts):
            self.bursts.setdefault(math.ceil(seconds * rate - SLACK), []).append((seconds * rate, count))
        self.births = 0
        self.is_swept = False
        self.owed = 0.0  # Births that cocos holds back until there is room.

    @property
    def clock(self) -> int:
        """The emitter's own time, in steps."""
        return self.step + self.warmup

    @property
    def room(self) -> int:
        return (MAX_PARTICLES if self.emitter.pool is None else self.emitter.pool) - self.pool.count

    def sweep(self) -> None:
        """Remove those who died in this step, after which only its end can be shown."""
        state = self.pool.live()
        self.pool.keep(self.pool, state.age < state.life, refill=self.is_cocos)
        self.is_swept = True

    def advance(self) -> None:
        self.step += 1
        if not self.is_swept:
            self.sweep()
        self.is_swept = False
        for spawns in self._due():
            born = self.pool.extend(count := len(spawns.leads))
            ids = born.id.view(np.uint32)
            ids[:] = np.arange(self.births, self.births + count)
            spawn(born, self.emitter, particle_seeds(ids, self.key), spawns, self.rate)
            self.births += count
        if self.pool.count:
            self.pool.run(move, self.forces, waves_of(self.emitter, self.key, self.clock / self.rate))

    def _due(self) -> Iterator[Spawns]:
        for time, count in self.bursts.get(self.clock, []):
            for serials in self._admitted(count):
                yield self._on_path(np.full(len(serials), self.clock - time))
        if self.parent:
            if self.parent.step < self.step:  # Else this emitter's warm-up is the longer, and the parent's is to come.
                self.parent.advance()
            yield from self._from_parent(self.parent)
        elif self.emitter.rate:
            yield from self._pooled() if self.is_cocos else self._steady()

    def _admitted(self, count: int) -> Iterator[NDArray[np.intp]]:
        """The serial numbers of those among `count` births that fit into the pool, a few at a time."""
        count = min(count, self.room)
        for first in range(0, count, BIRTHS_AT_ONCE):
            yield np.arange(first, min(first + BIRTHS_AT_ONCE, count))

    def _steady(self) -> Iterator[Spawns]:
        """Each birth has its exact time, so a fast stream does not come in clumps."""
        per_step = self.emitter.rate / self.rate
        slack, last = SLACK * min(per_step, 1), (self.stop - self.start) * per_step

        def born_by(clock: int) -> int:
            return max(0, math.floor(min((clock - self.start) * per_step + slack, last - slack)) + 1)

        first = born_by(self.clock - 1)
        for serials in self._admitted(born_by(self.clock) - first):
            yield self._on_path(self.clock - self.start - (float(first) + serials) / per_step)

    def _pooled(self) -> Iterator[Spawns]:
        """As cocos does: births wait for room, all live the whole step, and even the briefest emitter has one step."""
        if self.start - SLACK <= self.clock - 1 <= self.stop + SLACK and self.room:
            self.owed += self.emitter.rate / self.rate
            count = min(math.floor(self.owed + SLACK), self.room)
            self.owed -= count
            for serials in self._admitted(count):
                yield self._on_path(np.ones(len(serials)))

    def _on_path(self, leads: Floats) -> Spawns:
        leads = leads.clip(0, 1)
        return Spawns(leads, *on_path(self.emitter, (self.clock - leads) / self.rate))

    def _from_parent(self, parent: "Simulation") -> Iterator[Spawns]:
        state = parent.pool.live()
        age, life = state.age.astype(float), np.maximum(state.life, 0)
        if per_death := self.emitter.per_death:
            dying = np.flatnonzero(age >= life)
            dying = dying[self._is_active(age[dying] - life[dying])]
            for serials in self._admitted(len(dying) * per_death):
                whose = dying[serials // per_death]
                yield self._beside(parent, whose, age[whose] - life[whose])
        if (per_step := self.emitter.rate / self.rate) and self._is_active(np.array([0, 1])).any():
            so_far = np.floor(np.minimum(age, life) * per_step)
            counts = np.maximum(so_far - np.floor(np.maximum(age - 1, 0) * per_step), 0)
            totals = counts.cumsum()
            for serials in self._admitted(int(counts.sum())):
                whose = np.searchsorted(totals, serials, "right")
                leads = age[whose] - (so_far[whose] - (totals[whose] - 1 - serials)) / per_step
                active = self._is_active(leads)
                yield self._beside(parent, whose[active], leads[active])

    def _is_active(self, leads: Floats) -> NDArray[np.bool]:
        """With no `start`, an emitter follows its parent through the parent's warm-up too."""
        return (self.clock - leads >= (self.start or -math.inf)) & (self.clock - leads < self.stop)

    def _beside(self, parent: "Simulation", whose: NDArray[np.intp], leads: Floats) -> Spawns:
        own = self._on_path(leads)
        sources = parent.pool.take(whose)
        state = sources.live()
        state.age[:] -= own.leads
        state.x[:] -= state.velocity_x * own.leads / self.rate
        state.y[:] -= state.velocity_y * own.leads / self.rate
        appearance = appearance_of(sources, 0.0, parent.looks, parent.curves, velocities=True)
        places, velocities = (pairs.view(np.complex64)[:, 0] for pairs in (appearance.positions, appearance.velocities))
        return Spawns(own.leads, own.origins + places, own.velocities + velocities, appearance.depths, state.tint)
