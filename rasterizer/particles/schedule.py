"""Which births are due in each step: bursts, a steady or a keyframed stream, cocos's pool, or a parent's particles.

Step n ends at time n / rate. The emitter's own clock also counts steps, and reads its warm-up at step 0.
In a crowd each copy is at a step of its own, so a step may be an array. The formulas are the same.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.keyframes import Keyframes, value_at, values_of
from rasterizer.particles.births import Births, Launch
from rasterizer.particles.emitter import Emitter
from rasterizer.particles.packing import launch_at
from rasterizer.particles.path import on_path
from rasterizer.particles.recipe import Recipe
from rasterizer.particles.runtimes import RUNTIMES
from rasterizer.particles.swarm import Swarm

SLACK = 1e-6  # A time that misses a step's end by this share of a step, through rounding, is on it.
GOLDEN_STEP = np.uint32(2654435769)  # 2³² over the golden ratio. Its multiples wrap round, and spread evenly.
FAR_OFF = 0.1  # A share by which a loop's stream may differ from the emitter's rate.


class Lap(NamedTuple):
    """One turn of a loop. Only the particles that are born in it show, along with their children."""

    seconds: float
    period: int  # In steps.
    steps: range
    settling: int  # Steps that a stream runs beforehand, so that its pool is as full as it will be.


class Due(NamedTuple):
    births: Births
    owners: Any  # See `Swarm`.
    parents: Array | None = None  # Their places in the parent's pool.


class _Sources(NamedTuple):
    """Some of a parent's particles."""

    step: Any
    owners: Any
    ages: Array
    deaths: Array


def of(values: Any, indices: Any) -> Any:
    """Where one number stands for all, it is just that."""
    return values[indices] if isinstance(values, np.ndarray) else values


class Schedule:
    def __init__(self, recipe: Recipe, warmup: int, lap: Lap | None = None, delay: float = 0.0) -> None:
        """`warmup` and `delay` are in steps."""
        emitter = self.emitter = recipe.emitter
        self.rate = recipe.rate
        self.runtime = RUNTIMES[emitter.runtime]
        self.warmup = warmup
        self.lap = lap
        self.start = emitter.start * self.rate + delay
        self.stop = math.inf if emitter.stop is None else emitter.stop * self.rate + delay
        self.per_step = float(value_at(emitter.rate, 0)) / self.rate  # Of a steady stream.
        if lap and not recipe.parent:
            self.start -= lap.settling
            self.stop = min(self.stop, lap.steps.start + warmup + lap.period)
        if self.runtime.births_lag and emitter.stop is not None:
            self.stop = math.ceil(self.stop - SLACK)
        self.first_birth = self.start  # Of a steady stream, at its present rate.
        self._paused_share = 0.0  # How much of the wait for its next birth was left when that rate fell to 0.
        if lap and lap.settling and not recipe.parent:
            self._fit_stream_to(lap)

        self.bursts: dict[int, list[tuple[float, int]]] = {}  # Their times and counts, by the clock of their step.
        bursts = [(seconds * self.rate + delay, count) for seconds, count in sorted(emitter.bursts)]
        for time, count in _within_lap(bursts, lap, warmup) if lap else bursts:
            self.bursts.setdefault(math.ceil(time - SLACK), []).append((time, count))
        self._last_burst = max(self.bursts, default=-math.inf)
        self.change_births(emitter)
        self._origin = None if len(emitter.path) > 1 else on_path(emitter, np.zeros(1))[0]

    def change_births(self, emitter: Emitter) -> None:
        has_keyframes = any(isinstance(getattr(emitter, key), Keyframes) for key in ("direction", "spread", "speed"))
        self.emitter, self._launch = emitter, None if has_keyframes else launch_at(emitter, np.zeros(1))

    def change_rate(self, rate: float, step: float) -> None:
        """From that moment on. The wait for the next birth goes on at the new pace, so none is lost or doubled."""
        clock = max(step + self.warmup, self.start)
        if self.per_step and not isinstance(self.emitter.rate, Keyframes):
            self._paused_share = self._steady_until(step + self.warmup) - (clock - self.first_birth) * self.per_step
        self.per_step = rate / self.rate
        if self.per_step:
            self.first_birth = clock + min(max(self._paused_share, 2 * SLACK * (clock > self.start)), 1) / self.per_step

    def due(self, step: Any, swarm: Swarm, parent: Swarm | None) -> Iterator[Due]:
        """Each must be spawned before the next is asked for, as it takes up room."""
        clock = step + self.warmup
        is_over = self.lap and step >= self.lap.steps.stop
        if self.bursts and not is_over:
            for due_clock in self.bursts.keys() & (clock.tolist() if isinstance(clock, np.ndarray) else [clock]):
                for time, count in self.bursts[due_clock]:
                    for owners, serials in swarm.admitted(count * (clock == due_clock)):
                        yield self.at_emitter(step, owners, np.full(len(serials), due_clock - time), swarm)
        if parent:
            yield from self.from_parent(step, swarm, parent, np.arange(parent.pool.count))
        elif self.emitter.rate and not is_over:
            if self.runtime.waits_for_room:
                stream = self._pooled(step, swarm)
            elif isinstance(self.emitter.rate, Keyframes):
                stream = self._varying(clock, swarm)
            else:
                stream = self._steady(clock, swarm)
            for owners, ages in stream:
                yield self.at_emitter(step, owners, ages, swarm)

    def births_until(self, step: int) -> int:
        """The bursts and the stream up to that step's end, if there were always room."""
        clock = step + self.warmup
        bursts = sum(count for due, listed in self.bursts.items() if due <= clock for _, count in listed)
        if isinstance(self.emitter.rate, Keyframes):
            return bursts + math.ceil(float(self._owed_since_start(clock)) - SLACK)
        return bursts + (self._steady_until(clock) if self.per_step else 0)

    def is_spent(self, step: Any, has_parent: bool) -> Any:
        """Nothing more will be born of its own accord."""
        clock, rate, end = step + self.warmup, self.emitter.rate, self.stop
        if isinstance(rate, Keyframes) and not (rate.values[-1] or self.lap):
            end = min(end, rate.times[-1] * self.rate + self.warmup)
        return (clock >= self._last_burst) & (has_parent or not rate or clock > end + 1)

    def launch(self, step: Any, births: Births) -> Launch:
        return self._launch or launch_at(self.emitter, self._scene_seconds(step - births.ages.clip(0, 1)))

    def at_emitter(self, step: Any, owners: Any, ages: Array, swarm: Swarm) -> Due:
        return Due(self.on_path(of(step, owners), swarm.after_waiting(owners, ages)), owners)

    def on_path(self, step: Any, ages: Array) -> Births:
        if self._origin is not None:
            return Births(ages=ages, origins=self._origin)
        origins, velocities = on_path(self.emitter, (step + self.warmup - ages.clip(0, 1)) / self.rate)
        return Births(ages=ages, origins=origins, velocities=velocities)

    def _scene_seconds(self, steps: Any) -> Any:
        """The time at which keyframes are read. In a loop it comes round again."""
        return (steps + SLACK) / self.rate % self.lap.seconds if self.lap else steps / self.rate

    # Streams. Each gives the owners of its births, and their ages at the step's end.

    def _steady_until(self, clock: Any) -> Any:
        slack = SLACK * min(self.per_step, 1)
        nudge = -slack if self.runtime.births_lag else slack
        owed, last = (clock - self.first_birth) * self.per_step + nudge, (self.stop - self.first_birth) * self.per_step
        if isinstance(clock, np.ndarray):
            return np.maximum(np.floor(np.minimum(owed, last - slack)) + 1, 0)
        return max(math.floor(min(owed, last - slack)) + 1, 0)  # NumPy would take ten times as long.

    def _steady(self, clock: Any, swarm: Swarm) -> Iterator[tuple[Any, Array]]:
        """Each birth has its exact time, so a fast stream does not come in clumps."""
        first = self._steady_until(clock - 1)
        for owners, serials in swarm.admitted(self._steady_until(clock) - first):
            yield owners, of(clock, owners) - self.first_birth - (of(first * 1.0, owners) + serials) / self.per_step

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

    def _owed_since_start(self, clocks: Any) -> Any:
        return self._owed_by(np.clip(clocks, self.start, self.stop) - self.warmup) - self._owed_at_start

    @cached_property
    def _owed_at_start(self) -> float:
        return float(self._owed_by(min(self.start, self.stop) - self.warmup))

    def _varying(self, clock: Any, swarm: Swarm) -> Iterator[tuple[Any, Array]]:
        """A particle is born whenever the integral of the rate passes a whole number."""
        times = np.clip([clock - 1, clock], self.start, self.stop)
        (begins, ends), (before, after) = times, self._owed_since_start(times)
        first, gained = np.ceil(before - SLACK), np.maximum(after - before, SLACK)
        for owners, serials in swarm.admitted(np.ceil(after - SLACK) - first):
            shares = (of(first, owners) + serials - of(before, owners)) / of(gained, owners)
            yield owners, of(clock - begins, owners) - shares * of(ends - begins, owners)

    def _pooled(self, step: Any, swarm: Swarm) -> Iterator[tuple[Any, Array]]:
        """As cocos does. Even the briefest emitter has one step."""
        began = step + self.warmup - 1
        is_on = (self.start - SLACK <= began) & (began <= self.stop + SLACK) & (swarm.room > 0)
        owed = swarm.owed + is_on * value_at(self.emitter.rate, self._scene_seconds(step)) / self.rate
        count = is_on * np.minimum(np.floor(owed + SLACK), swarm.room)
        swarm.owed = owed - count
        for owners, serials in swarm.admitted(count):
            yield owners, np.ones(len(serials))

    # From a parent.

    def from_parent(self, step: Any, swarm: Swarm, parent: Swarm, places: Array) -> Iterator[Due]:
        """From the parent's particles at those places."""
        rows = parent.pool.rows
        if parent.first_shown:
            places = places[rows.id[places].view(np.uint32) >= parent.first_shown]
        if not len(places):
            return
        owners = parent.owners_of(places)
        sources = _Sources(of(step, owners), owners, rows.age[places].astype(float), np.maximum(rows.death[places], 0))
        trails = self._trails(sources, swarm, self._head_starts(parent, places))
        for whose, own_ages in chain(self._at_deaths(sources, swarm), trails):
            if len(whose):
                own = self.at_emitter(step, of(owners, whose), own_ages, swarm).births
                beside = parent.births_beside(places[whose], own.ages.clip(0, 1))
                origins, velocities = own.origins + beside.origins, own.velocities + beside.velocities
                yield Due(beside._replace(origins=origins, velocities=velocities), of(owners, whose), places[whose])

    def _is_active(self, step: Any, ages: Any) -> Any:
        """With no `start`, an emitter follows its parent through the parent's warm-up too."""
        clocks = step + self.warmup - ages
        return (clocks >= (self.start if self.emitter.start else -math.inf)) & (clocks < self.stop)

    def _at_deaths(self, sources: _Sources, swarm: Swarm) -> Iterator[tuple[Array, Array]]:
        step, owners, ages, deaths = sources
        if not self.emitter.per_death:
            return
        dying = np.flatnonzero(ages >= deaths)
        dying = dying[self._is_active(of(step, dying), ages[dying] - deaths[dying])]
        if len(dying):
            totals = self.emitter.per_death * np.arange(1, len(dying) + 1)
            for serials in swarm.admitted_among(totals, of(owners, dying)):
                whose = dying[serials // self.emitter.per_death]
                yield whose, ages[whose] - deaths[whose]

    def _head_starts(self, parent: Swarm, places: Array) -> Array | float:
        """Where no parent lives until a birth is due, each starts with a share of one, and so they take turns."""
        if not 0 < max(values_of(self.emitter.rate)) * parent.recipe.longest_life < 1:
            return 0.0
        shares: Array = parent.pool.rows.id[places].view(np.uint32) * GOLDEN_STEP / 2**32
        return shares

    def _trails(self, sources: _Sources, swarm: Swarm, head_starts: Array | float) -> Iterator[tuple[Array, Array]]:
        step, owners, ages, deaths = sources
        if not self.emitter.rate:
            return
        is_on = self._is_active(step, 0) | self._is_active(step, 1)
        if not np.any(is_on):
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
        counts = np.maximum(np.floor(after) - np.floor(before), 0) * is_on
        totals = counts.cumsum()
        for serials in swarm.admitted_among(totals, owners):
            whose = np.searchsorted(totals, serials, "right")
            number = np.floor(after[whose]) - (totals[whose] - 1 - serials)  # Among those of its parent.
            own_ages = ages[whose] - began[whose] - (number - before[whose]) / per_step[whose]
            is_active = self._is_active(of(step, whose), own_ages)
            yield whose[is_active], own_ages[is_active]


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
