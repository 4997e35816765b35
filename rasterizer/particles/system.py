"""An emitter's particles as a pure function of time."""

import copy
import math
from collections import deque
from contextlib import suppress
from itertools import pairwise

import numpy as np

from rasterizer.checks import real_number
from rasterizer.errors import RasterizerError, shown, suggesting
from rasterizer.particles.bounds import bounds_of
from rasterizer.particles.emitter import Emitter
from rasterizer.particles.looks import Appearance
from rasterizer.particles.particles import Particles, particles_of
from rasterizer.particles.recipe import MAX_SECONDS, Recipe, checked_recipe
from rasterizer.particles.schedule import Lap
from rasterizer.particles.simulation import Simulation, advance_family, in_steps

BOUNDS_SAMPLES = 36


class Timeline:
    """Seeks to any time. It keeps the simulation that it last ran, to go on from there."""

    def __init__(self, recipe: Recipe, lap: Lap | None = None) -> None:
        self.recipe = recipe
        self._lap = lap
        self._idle: deque[list[Simulation]] = deque(maxlen=1)

    def at(self, seconds: float, earlier: "Timeline | None" = None) -> Appearance:
        """Where it must start again, it goes on from `earlier` if that is given."""
        moment = in_steps(seconds, self.recipe.rate)
        step = math.ceil(moment)
        # No two threads may share a simulation, and an interrupted step must not be resumed. So it is taken out, and
        # put back only when it is whole.
        family: list[Simulation] = []
        with suppress(IndexError):
            family = self._idle.pop()
        with self.recipe.within_memory():
            if not family or family[-1].step > (moment if family[-1].swarm.is_swept else step):
                family = earlier._forked() if earlier else self._new_family()
            advance_family(family, step)
            appearance = family[-1].swarm.show(step - moment)
        self._idle.append(family)
        return appearance

    def _new_family(self) -> list[Simulation]:
        """It steps its own copies of its parents, so that they can be asked for other times."""
        family: list[Simulation] = []
        for recipe in self.recipe.lineage:
            family.append(Simulation(recipe, family[-1] if family else None, self._lap))
        return family

    def _forked(self) -> list[Simulation]:
        twins = [copy.copy(each) for each in self._idle[0]]
        for parent, twin in pairwise([None, *twins]):
            assert twin
            twin.parent = parent
            twin.swarm = twin.swarm.fork()
            twin.schedule = copy.copy(twin.schedule)
        return twins


class ParticleSystem:
    """An emitter's particles at any time. For an emitter that a game moves or fires, see LiveParticles.

    Args:
        emitter: How particles are born, move and look.
        seed: Another gives other chances.
        step_rate: The simulation's steps a second. By default, 60.
        rate: The same. The rate of births is the emitter's own.
        parent: A system from whose particles this one emits.
        threads: How many simulate at once. By default, one for each core.
    """

    @suggesting
    def __init__(
        self,
        emitter: Emitter,
        *,
        seed: int = 0,
        rate: float = 60,
        parent: "ParticleSystem | None" = None,
        threads: int | None = None,
        step_rate: float | None = None,
    ) -> None:
        if not isinstance(parent, ParticleSystem | None):
            raise RasterizerError(f"parent: expected a ParticleSystem, not {shown(parent)}")
        self._recipe: Recipe = checked_recipe(
            emitter, seed, rate, step_rate, parent._recipe if parent else None, threads
        )
        self._timeline = Timeline(self._recipe)

    @property
    def emitter(self) -> Emitter:
        """As it was given."""
        return self._recipe.emitter

    @property
    def most_alive(self) -> float:
        """A bound on how many particles are alive at once."""
        return self._recipe.most_alive

    def at(self, seconds: float) -> Particles:
        """The particles at that many `seconds`, whatever was asked before."""
        appearance = self._timeline.at(real_number("seconds", seconds, 0, MAX_SECONDS))
        return particles_of(self.emitter, self._recipe.key, appearance)

    def bounds(self, seconds: float = 3.0, *, strays: float = 0.002) -> tuple[float, float, float, float]:
        """The x, y, width and height of one view that holds the sprites.

        Args:
            seconds: How long the view must hold them for.
            strays: The share of all that is visible which may be left out on each side.
        """
        moments = np.linspace(0, real_number("seconds", seconds, 0, MAX_SECONDS), BOUNDS_SAMPLES + 1)
        early = [step / self._recipe.rate for step in (1, 2, 4)]  # A flash may be over soon.
        times = sorted([*moments, *(each for each in early if each < seconds)])
        return bounds_of(self.emitter, map(self.at, times), real_number("strays", strays, 0, 0.5))


def recipe_of(system: ParticleSystem) -> Recipe:
    return system._recipe
