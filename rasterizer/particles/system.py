"""An emitter's particles as a pure function of time."""

import math
import numbers
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from rasterizer.errors import RasterizerError, shown
from rasterizer.jit.threads import MAX_THREADS, available_cores
from rasterizer.keyframes import values_of
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.bounds import bounds_of
from rasterizer.particles.emitter import Emitter, ends
from rasterizer.particles.looks import appearance_of
from rasterizer.particles.particles import Particles
from rasterizer.particles.simulation import Lap, Simulation

MAX_STEP_RATE = 10_000
MAX_SECONDS = 1e7
MAX_GENERATIONS = 16
MOMENTS_PER_STEP = 2**16  # Times are rounded to these, so that 0.1 * 3 and 0.3 are the same moment.
BOUNDS_SAMPLES = 36


class ParticleSystem:
    """Simulates an emitter at `rate` steps a second. With a `parent`, it emits from that system's particles."""

    def __init__(
        self,
        emitter: Emitter,
        *,
        seed: int = 0,
        rate: float = 60,
        parent: "ParticleSystem | None" = None,
        threads: int | None = None,
    ) -> None:
        if not isinstance(emitter, Emitter):
            raise RasterizerError(f"emitter: expected an Emitter, such as an Effect's .emitter, not {shown(emitter)}")
        if not isinstance(seed, numbers.Integral):
            raise RasterizerError(f"seed: expected an integer, not {shown(seed)}")
        if threads is not None and not (isinstance(threads, numbers.Integral) and threads >= 1):
            raise RasterizerError(f"threads: expected an integer of 1 or more, or None, not {shown(threads)}")
        self._emitter: Emitter = emitter
        self._parent: ParticleSystem | None = parent
        self._seed: int = int(seed)
        self._rate: float = _number("rate", rate, 1, MAX_STEP_RATE)
        self._threads: int = min(int(threads or available_cores()), MAX_THREADS)
        self._check_parent()
        self._generation: int = parent._generation + 1 if parent else 1
        if self._generation > MAX_GENERATIONS:
            raise RasterizerError(f"parent: the chain of parents is too long; the limit is {MAX_GENERATIONS} systems")
        self.most_alive: float = self._count_most_alive()
        self._idle: deque[Simulation] = deque(maxlen=1)

    @property
    def emitter(self) -> Emitter:
        return self._emitter

    def at(self, seconds: float) -> Particles:
        """The particles at that time, whatever was asked before. Going back starts the simulation again."""
        return self._at(_number("seconds", seconds, 0, MAX_SECONDS), self._idle, None)

    def _at(
        self, seconds: float, idle: deque[Simulation], lap: Lap | None, earlier: Simulation | None = None
    ) -> Particles:
        """Where it must start again, it goes on from `earlier` if that is given."""
        exact = round(seconds * self._rate * MOMENTS_PER_STEP) / MOMENTS_PER_STEP
        step = math.ceil(exact)
        # No two threads may share a simulation, and an interrupted step must not be resumed. So it is taken out, and
        # put back only when it is whole.
        simulation = None
        with suppress(IndexError):
            simulation = idle.pop()
        with self._within_memory():
            if simulation is None or simulation.step > (exact if simulation.is_swept else step):
                simulation = earlier.fork() if earlier else self._new_simulation(lap)
            while simulation.step < step:
                simulation.advance()
            particles = self._show(simulation, step - exact)
        idle.append(simulation)
        return particles

    def bounds(self, seconds: float = 3.0, *, strays: float = 0.002) -> tuple[float, float, float, float]:
        """The x, y, width and height of one view that holds the sprites until that time, but for faint strays.

        `strays` is the share of all that is visible which may be left out on each side.
        """
        moments = np.linspace(0, _number("seconds", seconds, 0, MAX_SECONDS), BOUNDS_SAMPLES + 1)
        early = [step / self._rate for step in (1, 2, 4) if step / self._rate < seconds]  # A flash may be over soon.
        return bounds_of(self._emitter, map(self.at, sorted([*early, *moments])), _number("strays", strays, 0, 0.5))

    def _new_simulation(self, lap: Lap | None) -> Simulation:
        """Each system steps its own copy of its parent, so the two can be asked for different times."""
        parent = self._parent._new_simulation(lap) if self._parent else None
        return Simulation(self._emitter, self._seed, self._rate, parent, self._threads, lap)

    def _show(self, simulation: Simulation, steps_back: float) -> Particles:
        pool = simulation.pool
        lingers = self._emitter.runtime == "starling"  # It shows each particle once more, in its final state.
        if not (steps_back or lingers):
            simulation.sweep()
        if steps_back or lingers or simulation.first_shown:
            state = pool.live()
            age = state.age - np.float32(steps_back)
            lives = np.where(state.life > 0, state.life + 1, 0) if lingers else state.life
            visible = (age >= 0) & (age < lives) & (state.id.view(np.uint32) >= simulation.first_shown)
            if not visible.all():
                simulation.visible.keep(pool, visible, refill=simulation.refills)
                pool = simulation.visible
        *arrays, ids, _ = appearance_of(pool, steps_back, simulation.looks, simulation.curves)
        order = -1 if self._emitter.insert == "bottom" else 1
        rows = (row[::order] for row in (ids.view(np.uint32), *arrays))
        particles = Particles(self._emitter, simulation.key, *rows)
        return particles._shuffled() if self._emitter.insert == "random" else particles

    def _check_parent(self) -> None:
        parent, emitter = self._parent, self._emitter
        if parent is None:
            if emitter.per_death or emitter.tint_by == "parent":
                key = "per_death" if emitter.per_death else "tint_by"
                raise RasterizerError(f"{key}: {shown(getattr(emitter, key))} needs a parent, and there is none")
        elif not isinstance(parent, ParticleSystem):
            raise RasterizerError(f"parent: expected a ParticleSystem, not {shown(parent)}")
        elif parent._rate != self._rate:
            raise RasterizerError(f"rate: {self._rate:g} steps a second differs from the parent's {parent._rate:g}")

    def _count_most_alive(self) -> float:
        emitter = self._emitter
        longest = max(*ends(emitter.life), 1 / self._rate)
        most = min(self._most_born(longest), math.inf if emitter.pool is None else emitter.pool)
        if most > MAX_PARTICLES:
            raise RasterizerError(
                f"up to {most:,.0f} particles would be alive at once; the limit is {MAX_PARTICLES:,}. "
                "Lower rate, bursts, per_death or life, or set pool."
            )
        return most

    def _most_born(self, window: float) -> float:
        """A bound on the births in any `window` seconds."""
        emitter, parent = self._emitter, self._parent
        times, counts = np.array(sorted(emitter.bursts) or [(0, 0)], float).T
        totals = np.append(0, counts.cumsum())
        most = float((totals[np.searchsorted(times, times + window)] - totals[:-1]).max())
        rate: float = max(values_of(emitter.rate))
        steady = rate * min(window, math.inf if emitter.stop is None else emitter.stop - emitter.start)
        if parent is None:
            return most + math.ceil(steady)
        shortest, longest = sorted(ends(parent._emitter.life))
        deaths = min(parent._most_born(window + longest - shortest), parent.most_alive * (window * self._rate + 1))
        trails = min(steady * parent.most_alive, rate * longest * parent._most_born(window + longest))
        return most + trails + emitter.per_death * deaths

    @contextmanager
    def _within_memory(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise RasterizerError(f"there is not enough memory for up to {self.most_alive:,.0f} particles") from None


def _number(name: str, value: float, low: float, high: float) -> float:
    if not (isinstance(value, numbers.Real) and low <= value <= high):
        raise RasterizerError(f"{name}: expected a number from {low:,.10g} to {high:,.10g}, not {shown(value)}")
    return float(value)
