"""A simulation whose births a game moves, turns and changes.

It always stands at the end of the step that holds the present moment. So some of its particles are yet to be born. If
the emitter is changed before they are, they are spawned again.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.particles.births import Births, Launch
from rasterizer.particles.recipe import Recipe
from rasterizer.particles.schedule import Schedule
from rasterizer.particles.simulation import Simulation

PACE_SECONDS = 0.15  # Several ticks of a game's physics, and yet too short to be seen as a lag.


class Way(NamedTuple):
    """How the emitter moves during an update, from its own position. Times are in steps, and slopes for each step."""

    time: float = 0.0
    offset: complex = 0j
    slope: complex = 0j
    velocity: complex = 0j  # For `inherit`, in pixels a second.
    direction: float | None = None
    turn: float = 0.0


class Pace:
    """The velocity of something that a game moves, perhaps less often than it calls `update`."""

    def __init__(self) -> None:
        self.velocity = 0j
        self._updates = 0
        self._moves: deque[tuple[int, float, complex]] = deque()  # The update, its end, and the place.

    def follow(self, start: complex, end: complex, then: float, now: float) -> complex:
        """Times are in seconds."""
        moves = self._moves
        self._updates += 1
        if end != start:
            moves.append((self._updates, now, end))
        while moves and moves[0][1] < now - PACE_SECONDS:
            moves.popleft()
        self.velocity = (end - start) / (now - then)
        if len(moves) > 1:
            updates, seconds, distance = (last - first for first, last in zip(moves[0], moves[-1], strict=True))
            gap = updates.real / (len(moves) - 1)
            if gap > 1 and self._updates - moves[-1][0] < math.ceil(gap):
                self.velocity = distance / seconds
        return self.velocity


class Steered(Simulation):
    def __init__(self, recipe: Recipe, parent: Simulation | None) -> None:
        super().__init__(recipe, parent)
        self.way = Way()
        self.spawned: list[tuple[int, int, Births]] = []  # In this step: each run's place, first id, and births.
        self.has_asked_schedule = True  # In this step.
        self.is_stale = False  # The unborn were spawned with keys, or among obstacles, that have changed.

    def advance(self) -> None:
        self.spawned.clear()
        self.has_asked_schedule, self.is_stale = self.is_emitting, False
        super().advance()

    def spawn(self, births: Births) -> None:
        place = self.swarm.spawn(births, self.launch(births, self.way))
        self.spawned.append((place, self.swarm.next_id - len(births.ages), births))

    def launch(self, births: Births, way: Way) -> Launch:
        own, since = self.schedule.launch(self.step - self.lag, births), self.step - way.time
        shift, heading = way.offset + way.slope * since, own.direction
        if way.direction is not None:
            heading = way.direction + way.turn * (since - births.ages) if way.turn else np.array([way.direction])
        parts = shift.real, shift.imag, way.slope.real, way.slope.imag, way.velocity.real, way.velocity.imag
        return Launch(heading, *own[1:4], *parts)

    def change_births(self, recipe: Recipe) -> None:
        self.swarm.change_births(recipe.emitter)
        self.schedule.change_births(recipe.emitter)
        self.recipe, self.longest_life = recipe, max(self.longest_life, recipe.longest_life)
        vars(self).pop("can_skip", None)

    def change_rate(self, rate: float, steps_back: float) -> None:
        self.schedule.change_rate(rate, self.step - self.lag - steps_back)
        self.drop_unborn(steps_back)

    def restart(self, steps_back: float) -> None:
        self.drop_unborn(steps_back)
        self.lag, self.schedule = self.step, Schedule(self.recipe, 0, delay=-steps_back)
        self.swarm.owed = 0.0
        if self.is_emitting:
            self._ask_again(steps_back, is_inclusive=True)

    def drop_unborn(self, steps_back: float) -> None:
        rows = self.swarm.pool.rows
        for place, _, births in self.spawned if steps_back else ():
            unborn = place + np.flatnonzero(births.ages < steps_back)
            rows.age[unborn], rows.death[unborn] = -1, -2  # So that no child takes it for a death.
        self.spawned.clear()
        self.has_asked_schedule = False

    def steer(self, way: Way, steps_back: float) -> None:
        """Let the latest changes act on the births in the rest of this step, and on later ones."""
        is_still = way[1:] == self.way[1:] and not (way.slope or way.turn)
        self.way = way
        if not steps_back:
            return
        if not self.is_emitting:
            self.drop_unborn(steps_back)
        elif not self.has_asked_schedule:
            self._ask_again(steps_back)
        elif self.is_stale or not is_still:
            self._spawn_again(steps_back)
        self.is_stale = False

    def follow_parent(self, places: Array) -> Array:
        """Answer those of its parent's particles, in a step that has been made. Gives the places of the new ones."""
        assert self.parent
        swarm, first = self.swarm, self.swarm.pool.count
        swarm.find_vacancies(steps_ahead=0)
        for due in self.schedule.from_parent(self.step - self.lag, swarm, self.parent.swarm, places):
            self.spawn(due.births)
        swarm.move(self.clock_seconds, first)
        return np.arange(first, swarm.pool.count)

    def _ask_again(self, steps_back: float, is_inclusive: bool = False) -> None:
        """For the rest of this step; and, if inclusive, for its own births at this very moment."""
        self.has_asked_schedule, first = True, self.swarm.pool.count
        self.swarm.find_vacancies(steps_ahead=0)
        for births, _, parents in self.due():
            if is_inclusive and parents is None:
                self.spawn(births._replace(ages=np.minimum(births.ages, steps_back)))
            elif (is_unborn := births.ages < steps_back).any():
                self.spawn(births.picked(is_unborn))
        self.swarm.move(self.clock_seconds, first)

    def _spawn_again(self, steps_back: float) -> None:
        for place, first_id, births in self.spawned:
            is_unborn = np.concatenate([[False], births.ages < steps_back, [False]])
            for start, stop in np.flatnonzero(is_unborn[1:] != is_unborn[:-1]).reshape(-1, 2).tolist():
                unborn = births.picked(slice(start, stop))
                self.swarm.spawn_at(place + start, first_id + start, unborn, self.launch(unborn, self.way))
                self.swarm.move(self.clock_seconds, place + start, place + stop)
