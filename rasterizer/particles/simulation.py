"""The fixed steps of one emitter: who leaves, who is born and when, and then how all move.

Step n ends at time n / rate. Those who die in a step stay until the next begins, so that any moment within it can
be shown, and so that another emitter can fire where they died.
"""

import copy
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasterizer.keyframes import Keyframes, value_at
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.births import Spawns, spawn
from rasterizer.particles.emitter import Emitter
from rasterizer.particles.looks import Looks, appearance_of, curves_of, looks_of
from rasterizer.particles.motion import forces_of, move, waves_of
from rasterizer.particles.path import on_path
from rasterizer.particles.pool import Pool
from rasterizer.particles.random import Floats, key_of, particle_seeds

BIRTHS_AT_ONCE = 16_384  # Tuned: NumPy's temporaries stay in cache.
SLACK = 1e-6  # A time that misses a step's end by this share of a step, through rounding, is on it.


class Lap(NamedTuple):
    """One turn of a loop. Only the particles that are born in it show, along with their children."""

    seconds: float
    period: int  # In steps.
    steps: range
    settling: int  # Steps that a stream runs beforehand, so that its pool is as full as it will be.


def _within_lap(bursts: list[tuple[float, int]], lap: Lap, warmup: int) -> list[tuple[float, int]]:
    """Every burst before the scene's end, moved by whole turns into the lap. Those a turn apart are the same burst."""
    first, last = lap.steps[0] + warmup, lap.steps[-1] + warmup
    moved: dict[float, tuple[float, int]] = {}
    counts: Counter[float] = Counter()
    for time, count in bursts:
        if time < warmup + lap.period - SLACK:
            counts[time] += count
            place = time - lap.period * math.floor((time - first + SLACK) / lap.period)
            place -= lap.period * (place > last + SLACK)
            moved[round(place, 3)] = place, counts[time]
    return sorted(moved.values())


class Simulation:
    def __init__(
        self, emitter: Emitter, seed: int, rate: float, parent: "Simulation | None", threads: int, lap: Lap | None
    ) -> None:
        self.emitter, self.key, self.rate, self.parent, self.lap = emitter, key_of(seed), rate, parent, lap
        is_inherited = parent is not None and emitter.tint_by == "parent" and parent.looks.has_texel_tints
        self.looks: Looks = looks_of(emitter, self.key, rate, emitter.tint_by == "image" or is_inherited)
        self.forces = forces_of(emitter, self.key, rate)
        self.curves, self.pool = curves_of(emitter), Pool(threads)
        self.visible = Pool(threads)  # Those alive at a moment between two steps.
        self.refills = emitter.runtime != "native" and not lap  # Their order would never come round again.
        self.warmup = round(emitter.warmup * rate)
        self.step: int = min(-self.warmup - 1, parent.step if parent else 0)
        self.start, self.stop = emitter.start * rate, math.inf if emitter.stop is None else emitter.stop * rate
        if lap and not parent:
            self.step, self.start = lap.steps.start - lap.settling - 1, self.start - lap.settling
            self.stop = min(self.stop, lap.steps.start + self.warmup + lap.period)
        self.first_shown = 0  # The id before which particles only hold places in the pool.
        if emitter.runtime == "starling" and emitter.stop is not None:  # It emits to the end of its last step.
            self.stop = math.ceil(self.stop - SLACK)
        self.vacancies: Floats = np.empty(0)  # How long before the step's end each place in a full pool comes free.
        self.bursts: dict[int, list[tuple[float, int]]] = {}
        bursts = [(seconds * rate, count) for seconds, count in sorted(emitter.bursts)]
        for time, count in _within_lap(bursts, lap, self.warmup) if lap else bursts:
            self.bursts.setdefault(math.ceil(time - SLACK), []).append((time, count))
        self.births = 0
        self.is_swept = False
        self.owed = 0.0  # Births that cocos holds back until there is room.

    def fork(self) -> "Simulation":
        """A copy that goes on by itself."""
        twin = copy.copy(self)
        twin.pool, twin.visible = self.pool.take(np.arange(self.pool.count)), Pool(self.pool.threads)
        twin.parent = self.parent and self.parent.fork()
        return twin

    @property
    def clock(self) -> int:
        """The emitter's own time, in steps."""
        return self.step + self.warmup

    @property
    def room(self) -> int:
        limit = MAX_PARTICLES if self.emitter.pool is None else self.emitter.pool
        return limit + len(self.vacancies) - self.pool.count

    def sweep(self) -> None:
        """Remove those who died in this step, after which only its end can be shown."""
        state = self.pool.live()
        self.pool.keep(self.pool, state.age < state.life, refill=self.refills)
        self.is_swept = True

    def advance(self) -> None:
        self.step += 1
        if not self.is_swept:
            self.sweep()
        self.is_swept = False
        if self.lap and self.step >= self.lap.steps.stop and not (self.pool.count or self.parent):
            return
        if self.emitter.pool is not None and self.emitter.runtime == "native":
            state = self.pool.live()
            overdue = state.age + np.float32(1) - state.life
            self.vacancies = np.sort(overdue[overdue >= 0])[::-1]
        for spawns in self._due():
            born = self.pool.extend(count := len(spawns.leads))
            ids = born.id.view(np.uint32)
            ids[:] = np.arange(self.births, self.births + count)
            spawn(born, self.emitter, particle_seeds(ids, self.key), spawns, self.rate)
            self.births += count
        if self.lap and not self.parent and self.step < self.lap.steps.start:
            self.first_shown = self.births
        if self.pool.count:
            waves = waves_of(self.emitter, self.key, self.clock / self.rate, self.lap.seconds if self.lap else None)
            self.pool.run(move, self.forces, waves)

    def _due(self) -> Iterator[Spawns]:
        is_over = self.lap and self.step >= self.lap.steps.stop
        for time, count in [] if is_over else self.bursts.get(self.clock, []):
            for serials in self._admitted(count):
                yield self._on_path(np.full(len(serials), self.clock - time))
        if self.parent:
            if self.parent.step < self.step:  # Else this emitter's warm-up is the longer, and the parent's is to come.
                self.parent.advance()
            yield from self._from_parent(self.parent)
        elif self.emitter.rate and not is_over:
            is_steady = not isinstance(self.emitter.rate, Keyframes)
            stream = self._steady if is_steady else self._varying
            yield from (self._pooled if self.emitter.runtime == "cocos" else stream)()

    def _admitted(self, count: int) -> Iterator[NDArray[np.intp]]:
        """The serial numbers of those among `count` births that fit into the pool, a few at a time."""
        count = min(count, self.room)
        for first in range(0, count, BIRTHS_AT_ONCE):
            yield np.arange(first, min(first + BIRTHS_AT_ONCE, count))

    def _steady(self) -> Iterator[Spawns]:
        """Each birth has its exact time, so a fast stream does not come in clumps."""
        per_step = value_at(self.emitter.rate, 0) / self.rate
        slack, last = SLACK * min(per_step, 1), (self.stop - self.start) * per_step

        nudge = -slack if self.emitter.runtime == "starling" else slack  # There a birth on a step's end is in the next.

        def born_by(clock: int) -> int:
            return max(0, math.floor(min((clock - self.start) * per_step + nudge, last - slack)) + 1)

        first = born_by(self.clock - 1)
        for serials in self._admitted(born_by(self.clock) - first):
            yield self._on_path(self.clock - self.start - (float(first) + serials) / per_step)

    def _owed_by(self, steps: Any) -> Any:
        """The integral of a keyframed rate, up to those times."""
        assert isinstance(self.emitter.rate, Keyframes)
        total, seconds = self.emitter.rate.total, steps / self.rate
        if not self.lap:
            return total(seconds)
        laps, seconds = np.divmod(seconds, self.lap.seconds)
        return laps * (total(self.lap.seconds) - total(0.0)) + total(seconds)

    def _scene_seconds(self, steps: Any) -> Any:
        """The time at which keyframes are read. In a loop it comes round again."""
        return (steps + SLACK) / self.rate % self.lap.seconds if self.lap else steps / self.rate

    def _varying(self) -> Iterator[Spawns]:
        """A particle is born whenever the integral of the rate passes a whole number."""
        clocks = np.clip([self.start, self.clock - 1, self.clock], self.start, self.stop)
        _, before, after = (owed := self._owed_by(clocks - self.warmup)) - owed[0]
        first = math.ceil(before - SLACK)
        for serials in self._admitted(math.ceil(after - SLACK) - first):
            shares = (float(first) + serials - before) / max(after - before, SLACK)
            yield self._on_path(self.clock - clocks[1] - shares * (clocks[2] - clocks[1]))

    def _pooled(self) -> Iterator[Spawns]:
        """As cocos does: births wait for room, all live the whole step, and even the briefest emitter has one step."""
        if self.start - SLACK <= self.clock - 1 <= self.stop + SLACK and self.room:
            self.owed += value_at(self.emitter.rate, self._scene_seconds(self.step)) / self.rate
            count = min(math.floor(self.owed + SLACK), self.room)
            self.owed -= count
            for serials in self._admitted(count):
                yield self._on_path(np.ones(len(serials)))

    def _on_path(self, leads: Floats) -> Spawns:
        if len(self.vacancies):  # Those who take the place of one that dies in this step wait until it has.
            waiting = np.arange(len(leads)) + len(self.vacancies) - self.room
            leads = np.where(waiting < 0, leads, np.minimum(leads, self.vacancies[np.maximum(waiting, 0)]))
        leads = leads.clip(0, 1)
        places = on_path(self.emitter, (self.clock - leads) / self.rate)
        return Spawns(leads, self._scene_seconds(self.step - leads), *places)

    def _from_parent(self, parent: "Simulation") -> Iterator[Spawns]:
        state = parent.pool.live()
        age, life = state.age.astype(float), np.maximum(state.life, 0)
        is_shown = state.id.view(np.uint32) >= parent.first_shown
        if per_death := self.emitter.per_death:
            dying = np.flatnonzero((age >= life) & is_shown)
            dying = dying[self._is_active(age[dying] - life[dying])]
            for serials in self._admitted(len(dying) * per_death):
                whose = dying[serials // per_death]
                yield self._beside(parent, whose, age[whose] - life[whose])
        if self.emitter.rate and self._is_active(np.array([0, 1])).any():
            began, ended = np.maximum(age - 1, 0), np.minimum(age, life)
            if isinstance(self.emitter.rate, Keyframes):
                at_birth, before, after = (self._owed_by(self.step - age + since) for since in (0, began, ended))
                before, after = before - at_birth, after - at_birth
                per_step = np.maximum(after - before, SLACK) / np.maximum(ended - began, SLACK)
            else:
                per_step = np.full(len(age), self.emitter.rate / self.rate)
                before, after = began * per_step, ended * per_step
            counts = np.maximum(np.floor(after) - np.floor(before), 0) * is_shown
            totals = counts.cumsum()
            for serials in self._admitted(int(counts.sum())):
                whose = np.searchsorted(totals, serials, "right")
                number = np.floor(after[whose]) - (totals[whose] - 1 - serials)  # Among those of its parent.
                leads = age[whose] - began[whose] - (number - before[whose]) / per_step[whose]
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
        return Spawns(*own[:2], own.origins + places, own.velocities + velocities, appearance.depths, state.tint)
