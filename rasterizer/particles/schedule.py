"""Which births are due in each step: bursts, a steady or a keyframed stream, cocos's pool, or a parent's particles.

Step n ends at time n / rate. The emitter's own clock also counts steps, and reads its warm-up at step 0.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.keyframes import Keyframes, value_at, values_of
from rasterizer.particles.births import Births, Launch
from rasterizer.particles.packing import launch_at
from rasterizer.particles.path import on_path
from rasterizer.particles.recipe import Recipe
from rasterizer.particles.runtimes import RUNTIMES
from rasterizer.particles.swarm import Swarm

BIRTHS_AT_ONCE = 1 << 17  # Bounds the memory that their arrays take.
SLACK = 1e-6  # A time that misses a step's end by this share of a step, through rounding, is on it.
GOLDEN_STEP = np.uint32(2654435769)  # 2³² over the golden ratio. Its multiples wrap round, and spread evenly.
FAR_OFF = 0.1  # A share by which a loop's stream may differ from the emitter's rate.


class Lap(NamedTuple):
    """One turn of a loop. Only the particles that are born in it show, along with their children."""

    seconds: float
    period: int  # In steps.
    steps: range
    settling: int  # Steps that a stream runs beforehand, so that its pool is as full as it will be.


class Schedule:
    def __init__(self, recipe: Recipe, warmup: int, lap: Lap | None = None) -> None:
        emitter = self.emitter = recipe.emitter
        self.rate = recipe.rate
        self.runtime = RUNTIMES[emitter.runtime]
        self.warmup = warmup
        self.lap = lap
        self.start = emitter.start * self.rate
        self.stop = math.inf if emitter.stop is None else emitter.stop * self.rate
        self.per_step = float(value_at(emitter.rate, 0)) / self.rate  # Of a steady stream.
        self.owed = 0.0  # Births that cocos holds back until there is room.
        if lap and not recipe.parent:
            self.start -= lap.settling
            self.stop = min(self.stop, lap.steps.start + warmup + lap.period)
        if self.runtime.births_lag and emitter.stop is not None:
            self.stop = math.ceil(self.stop - SLACK)
        if lap and lap.settling and not recipe.parent:
            self._fit_stream_to(lap)

        self.bursts: dict[int, list[tuple[float, int]]] = {}  # Their times and counts, by the clock of their step.
        bursts = [(seconds * self.rate, count) for seconds, count in sorted(emitter.bursts)]
        for time, count in _within_lap(bursts, lap, warmup) if lap else bursts:
            self.bursts.setdefault(math.ceil(time - SLACK), []).append((time, count))
        self._last_burst = max(self.bursts, default=-math.inf)

        has_keyframes = any(isinstance(getattr(emitter, key), Keyframes) for key in ("direction", "spread", "speed"))
        self._launch = None if has_keyframes else launch_at(emitter, np.zeros(1))
        self._origin = None if len(emitter.path) > 1 else on_path(emitter, np.zeros(1))[0]

    def due(self, step: int, swarm: Swarm, parent: Swarm | None) -> Iterator[Births]:
        """Each must be spawned before the next is asked for, as it takes up room."""
        clock = step + self.warmup
        is_over = self.lap and step >= self.lap.steps.stop
        if not is_over:
            for time, count in self.bursts.get(clock, ()):
                for serials in admitted(count, swarm):
                    yield self.at_emitter(step, np.full(len(serials), clock - time), swarm)
        if parent:
            yield from self.from_parent(step, swarm, parent, np.arange(parent.pool.count))
        elif self.emitter.rate and not is_over:
            if self.runtime.waits_for_room:
                stream = self._pooled(step, swarm)
            elif isinstance(self.emitter.rate, Keyframes):
                stream = self._varying(clock, swarm)
            else:
                stream = self._steady(clock, swarm)
            for ages in stream:
                yield self.at_emitter(step, ages, swarm)

    def births_until(self, step: int) -> int:
        """The bursts and the stream up to that step's end, if there were always room."""
        clock = step + self.warmup
        bursts = sum(count for due, listed in self.bursts.items() if due <= clock for _, count in listed)
        if isinstance(self.emitter.rate, Keyframes):
            return bursts + math.ceil(float(self._owed_since_start([clock])[0]) - SLACK)
        return bursts + (self._steady_until(clock) if self.per_step else 0)

    def is_spent(self, step: int, has_parent: bool) -> bool:
        """Nothing more will be born of its own accord."""
        clock = step + self.warmup
        return clock >= self._last_burst and (has_parent or not self.emitter.rate or clock > self.stop + 1)

    def launch(self, step: int, births: Births) -> Launch:
        return self._launch or launch_at(self.emitter, self._scene_seconds(step - births.ages.clip(0, 1)))

    def at_emitter(self, step: int, ages: Array, swarm: Swarm) -> Births:
        vacancies = swarm.vacancies
        if len(vacancies):  # Those who take the place of one that dies in this step wait until it has.
            waiting = np.arange(len(ages)) + len(vacancies) - swarm.room
            ages = np.where(waiting < 0, ages, np.minimum(ages, vacancies[np.maximum(waiting, 0)]))
        return self.on_path(step, ages)

    def on_path(self, step: int, ages: Array) -> Births:
        if self._origin is not None:
            return Births(ages, self._origin)
        return Births(ages, *on_path(self.emitter, (step + self.warmup - ages.clip(0, 1)) / self.rate))

    def _scene_seconds(self, steps: Any) -> Any:
        """The time at which keyframes are read. In a loop it comes round again."""
        return (steps + SLACK) / self.rate % self.lap.seconds if self.lap else steps / self.rate

    # Streams. Each gives the ages of its births at the step's end.

    def _steady_until(self, clock: int) -> int:
        slack = SLACK * min(self.per_step, 1)
        nudge = -slack if self.runtime.births_lag else slack
        last = (self.stop - self.start) * self.per_step
        return max(0, math.floor(min((clock - self.start) * self.per_step + nudge, last - slack)) + 1)

    def _steady(self, clock: int, swarm: Swarm) -> Iterator[Array]:
        """Each birth has its exact time, so a fast stream does not come in clumps."""
        first = self._steady_until(clock - 1)
        for serials in admitted(self._steady_until(clock) - first, swarm):
            yield clock - self.start - (float(first) + serials) / self.per_step

    def _fit_stream_to(self, lap: Lap) -> None:
        """A lap holds a whole number of births. Where it would catch far too few or too many, it gets the nearest."""
        if isinstance(self.emitter.rate, Keyframes):
            return
        before = lap.steps.start + self.warmup - 1
        caught = self._steady_until(before + lap.period) - self._steady_until(before)
        nearest = births_in_lap(self.per_step * lap.period)
        if abs(caught - nearest) > FAR_OFF * nearest:
            self.per_step = nearest / lap.period

    def _owed_by(self, steps: Any) -> Any:
        """The integral of a keyframed rate, up to those times."""
        assert isinstance(self.emitter.rate, Keyframes)
        total, seconds = self.emitter.rate.total, steps / self.rate
        if not self.lap:
            return total(seconds)
        laps, seconds = np.divmod(seconds, self.lap.seconds)
        return laps * (total(self.lap.seconds) - total(0.0)) + total(seconds)

    def _owed_since_start(self, clocks: Sequence[float]) -> Array:
        owed: Array = self._owed_by(np.clip([self.start, *clocks], self.start, self.stop) - self.warmup)
        since: Array = owed[1:] - owed[0]
        return since

    def _varying(self, clock: int, swarm: Swarm) -> Iterator[Array]:
        """A particle is born whenever the integral of the rate passes a whole number."""
        begins, ends = np.clip([clock - 1, clock], self.start, self.stop)
        before, after = self._owed_since_start([begins, ends])
        first = math.ceil(before - SLACK)
        for serials in admitted(math.ceil(after - SLACK) - first, swarm):
            shares = (float(first) + serials - before) / max(after - before, SLACK)
            yield clock - begins - shares * (ends - begins)

    def _pooled(self, step: int, swarm: Swarm) -> Iterator[Array]:
        """As cocos does. Even the briefest emitter has one step."""
        if self.start - SLACK <= step + self.warmup - 1 <= self.stop + SLACK and swarm.room:
            self.owed += value_at(self.emitter.rate, self._scene_seconds(step)) / self.rate
            count = min(math.floor(self.owed + SLACK), swarm.room)
            self.owed -= count
            for serials in admitted(count, swarm):
                yield np.ones(len(serials))

    # From a parent.

    def from_parent(self, step: int, swarm: Swarm, parent: Swarm, places: Array) -> Iterator[Births]:
        """From the parent's particles at those places."""
        rows = parent.pool.rows
        if parent.first_shown:
            places = places[rows.id[places].view(np.uint32) >= parent.first_shown]
        if not len(places):
            return
        ages = rows.age[places].astype(float)
        deaths = np.maximum(rows.death[places], 0)
        trails = self._trails(step, swarm, ages, deaths, self._head_starts(parent, places))
        for whose, own_ages in chain(self._at_deaths(step, swarm, ages, deaths), trails):
            if len(whose):
                own = self.at_emitter(step, own_ages, swarm)
                beside = parent.births_beside(places[whose], own.ages.clip(0, 1))
                yield beside._replace(
                    origins=own.origins + beside.origins, velocities=own.velocities + beside.velocities
                )

    def _is_active(self, step: int, ages: Array) -> Array:
        """With no `start`, an emitter follows its parent through the parent's warm-up too."""
        clocks = step + self.warmup - ages
        return (clocks >= (self.start or -math.inf)) & (clocks < self.stop)

    def _at_deaths(self, step: int, swarm: Swarm, ages: Array, deaths: Array) -> Iterator[tuple[Array, Array]]:
        if not self.emitter.per_death:
            return
        dying = np.flatnonzero(ages >= deaths)
        dying = dying[self._is_active(step, ages[dying] - deaths[dying])]
        for serials in admitted(len(dying) * self.emitter.per_death, swarm):
            whose = dying[serials // self.emitter.per_death]
            yield whose, ages[whose] - deaths[whose]

    def _head_starts(self, parent: Swarm, places: Array) -> Array | float:
        """Where no parent lives until a birth is due, each starts with a share of one, and so they take turns."""
        if not 0 < max(values_of(self.emitter.rate)) * parent.recipe.longest_life < 1:
            return 0.0
        shares: Array = parent.pool.rows.id[places].view(np.uint32) * GOLDEN_STEP / 2**32
        return shares

    def _trails(
        self, step: int, swarm: Swarm, ages: Array, deaths: Array, head_starts: Array | float
    ) -> Iterator[tuple[Array, Array]]:
        if not self.emitter.rate or not self._is_active(step, np.array([0, 1])).any():
            return
        began = np.maximum(ages - 1, 0)
        ended = np.minimum(ages, deaths)
        if isinstance(self.emitter.rate, Keyframes):
            at_birth = self._owed_by(step - ages)
            before = self._owed_by(step - ages + began) - at_birth
            after = self._owed_by(step - ages + ended) - at_birth
            per_step = np.maximum(after - before, SLACK) / np.maximum(ended - began, SLACK)
        else:
            per_step = np.full(len(ages), self.per_step)
            before, after = began * per_step, ended * per_step
        before, after = before + head_starts, after + head_starts
        counts = np.maximum(np.floor(after) - np.floor(before), 0)
        totals = counts.cumsum()
        for serials in admitted(int(totals[-1]), swarm):
            whose = np.searchsorted(totals, serials, "right")
            number = np.floor(after[whose]) - (totals[whose] - 1 - serials)  # Among those of its parent.
            own_ages = ages[whose] - began[whose] - (number - before[whose]) / per_step[whose]
            is_active = self._is_active(step, own_ages)
            yield whose[is_active], own_ages[is_active]


def admitted(count: int, swarm: Swarm) -> Iterator[Array]:
    """The serial numbers of those among `count` births that fit into the pool, some at a time."""
    count = min(count, swarm.room)
    for first in range(0, count, BIRTHS_AT_ONCE):
        yield np.arange(first, min(first + BIRTHS_AT_ONCE, count))


def births_in_lap(wanted: float) -> int:
    return max(round(wanted), 1)


def _within_lap(bursts: list[tuple[float, int]], lap: Lap, warmup: int) -> list[tuple[float, int]]:
    """Every burst before the scene's end, moved by whole turns into the lap. Those a turn apart are the same burst."""
    first, last = lap.steps[0] + warmup, lap.steps[-1] + warmup
    moved: dict[float, tuple[float, int]] = {}
    counts: Counter[float] = Counter()
    for time, count in bursts:
        if time < warmup + lap.period - SLACK:
            counts[time] += count
            place = time - lap.period * math.floor((time - first + SLACK) / lap.period)
            if place > last + SLACK:
                place -= lap.period
            moved[round(place, 3)] = place, counts[time]
    return sorted(moved.values())
