"""The fixed steps of a swarm under its schedule, and of a family of them together. Both drivers build on this."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from rasterizer.particles.births import Births
from rasterizer.particles.recipe import Recipe
from rasterizer.particles.schedule import Due, Lap, Schedule
from rasterizer.particles.swarm import Swarm

MOMENTS_PER_STEP = 2**16  # Times are rounded to these, so that 0.1 * 3 and 0.3 are the same moment.


def in_steps(seconds: float, rate: float) -> float:
    return round(seconds * rate * MOMENTS_PER_STEP) / MOMENTS_PER_STEP


class Simulation:
    is_emitting = True
    lag = 0  # The steps by which its schedule is behind, since that was started again.

    def __init__(self, recipe: Recipe, parent: "Simulation | None", lap: Lap | None = None) -> None:
        self.recipe = recipe
        self.parent = parent
        self.swarm = Swarm(recipe, lap.seconds if lap else None)
        self.warmup = round(recipe.emitter.warmup * recipe.rate)
        self.longest_life = recipe.longest_life  # Of all that it has had.
        self.schedule = Schedule(recipe, self.warmup, lap)
        self.step: int = min(-self.warmup - 1, parent.step if parent else 0)
        if lap and not parent:
            self.step = lap.steps.start - lap.settling - 1

    @property
    def clock_seconds(self) -> float:
        return (self.step + self.warmup) / self.recipe.rate

    def advance(self) -> None:
        """One step, which its parent has made already."""
        self.step += 1
        swarm, lap = self.swarm, self.schedule.lap
        swarm.begin_step()
        if self.is_emitting:
            for due in self.due():
                self.spawn(due.births)
        if lap and not self.parent and self.step < lap.steps.start:
            swarm.first_shown = swarm.next_id
        swarm.move(self.clock_seconds)

    def due(self) -> Iterator[Due]:
        return self.schedule.due(self.step - self.lag, self.swarm, self.parent.swarm if self.parent else None)

    def spawn(self, births: Births) -> None:
        self.swarm.spawn(births, self.schedule.launch(self.step, births))

    @property
    def is_over(self) -> bool:
        """It has no particles, and will have none unless its parent has."""
        return not self.swarm.pool.count and self.is_spent

    @property
    def is_spent(self) -> bool:
        return not self.is_emitting or bool(self.schedule.is_spent(self.step - self.lag, self.parent is not None))

    @cached_property
    def can_skip(self) -> bool:
        """Whether the particles of a moment follow from the last life's steps, and from a count of earlier births."""
        emitter, recipe = self.recipe.emitter, self.recipe
        if self.schedule.lap or emitter.runtime != "native":
            return False
        if emitter.pool is not None and recipe.most_born(recipe.longest_life + 2 / recipe.rate) >= emitter.pool:
            return False
        return not self.parent or not (emitter.rate or emitter.start or emitter.stop is not None)

    def skip_to(self, step: int, parents_deaths: int) -> None:
        """Leave out the steps up to that one. Whoever they would have left alive must die before anyone looks."""
        if self.is_emitting:
            own = self.schedule.births_until(step - self.lag) - self.schedule.births_until(self.step - self.lag)
            self.swarm.next_id += own + self.recipe.emitter.per_death * parents_deaths
        self.swarm.pool.count = 0
        self.step = step


def advance_family(family: Sequence[Simulation], last_step: int) -> None:
    """Bring each to that step. Parents come before their children."""
    step = min(each.step for each in family)
    sleeping = _sleepers(family, last_step) if last_step - step > 2 else {}
    deaths_before = {each: each.parent.swarm.deaths if each.parent else 0 for each in sleeping}
    if sleeping:
        step = min(sleeping[each] - 1 if each in sleeping else each.step for each in family)
    while step < last_step:
        step += 1
        for each in family:
            if each not in sleeping:
                if each.step < step:
                    each.advance()
            elif sleeping[each] == step:
                del sleeping[each]
                each.skip_to(step, each.parent.swarm.deaths - deaths_before[each] if each.parent else 0)
        if not sleeping and all(each.is_over for each in family):
            step = last_step
            for each in family:
                each.step = last_step


def _sleepers(family: Sequence[Simulation], last_step: int) -> dict[Simulation, int]:
    """Those that can leave out steps, and up to which: one life before the end, or before a child needs them."""
    needed_from = dict.fromkeys(family, last_step)
    sleepers = {}
    for each in reversed(family):
        life = math.ceil(1.01 * each.longest_life * each.recipe.rate) + 2
        wakes = needed_from[each] - life
        if wakes > each.step and each.can_skip:
            sleepers[each] = wakes
        if each.parent:
            needed_from[each.parent] = min(needed_from[each.parent], sleepers.get(each, each.step))
    return sleepers
