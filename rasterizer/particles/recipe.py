"""All that a simulation follows from, checked, and how many particles it can come to."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rasterizer.checks import real_number, thread_count, whole_number
from rasterizer.errors import RasterizerError, shown
from rasterizer.jit.threads import available_cores
from rasterizer.keyframes import values_of
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.emitter import Emitter, ends
from rasterizer.particles.random import key_of

MAX_STEP_RATE = 10_000
MAX_SECONDS = 1e7
MAX_GENERATIONS = 16


@dataclass(frozen=True, eq=False)
class Recipe:
    emitter: Emitter
    key: int  # Of its random numbers.
    rate: float  # Steps a second.
    threads: int
    parent: "Recipe | None"

    @property
    def lineage(self) -> list["Recipe"]:
        """From the first of its ancestors to itself."""
        return [*self.parent.lineage, self] if self.parent else [self]

    @property
    def longest_life(self) -> float:
        return max(*ends(self.emitter.life), 0)

    @cached_property
    def most_alive(self) -> float:
        pool = math.inf if self.emitter.pool is None else self.emitter.pool
        return min(self.most_born(max(self.longest_life, 1 / self.rate)), pool)

    def most_born(self, window: float) -> float:
        """A bound on the births in any `window` seconds."""
        emitter, parent = self.emitter, self.parent
        bursts = 0.0
        if emitter.bursts:
            times, counts = np.array(sorted(emitter.bursts), float).T
            totals = np.append(0, counts.cumsum())
            bursts = float((totals[np.searchsorted(times, times + window)] - totals[:-1]).max())
        rate: float = max(values_of(emitter.rate))
        steady = rate * min(window, math.inf if emitter.stop is None else emitter.stop - emitter.start)
        if parent is None:
            return bursts + math.ceil(steady)
        shortest, longest = sorted(ends(parent.emitter.life))
        if parent.emitter.on_hit == "die":
            shortest = 0
        deaths = min(parent.most_born(window + longest - shortest), parent.most_alive * (window * self.rate + 1))
        trails = min(steady * parent.most_alive, rate * longest * parent.most_born(window + longest))
        return bursts + trails + emitter.per_death * deaths

    def refuse_too_many(self) -> None:
        if self.most_alive > MAX_PARTICLES:
            raise RasterizerError(
                f"up to {self.most_alive:,.0f} particles would be alive at once; the limit is {MAX_PARTICLES:,}. "
                "Lower rate, bursts, per_death or life, or set pool."
            )

    @contextmanager
    def within_memory(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise RasterizerError(f"there is not enough memory for up to {self.most_alive:,.0f} particles") from None


def checked_recipe(
    emitter: Emitter, seed: int, rate: float, step_rate: float | None, parent: Recipe | None, threads: int | None
) -> Recipe:
    if not isinstance(emitter, Emitter):
        raise RasterizerError(f"emitter: expected an Emitter, such as an Effect's .emitter, not {shown(emitter)}")
    seed = whole_number("seed", seed)
    name, given = ("rate", rate) if step_rate is None else ("step_rate", step_rate)
    rate = real_number(name, given, 1, MAX_STEP_RATE)
    if parent is None and (emitter.per_death or emitter.tint_by == "parent"):
        key = "per_death" if emitter.per_death else "tint_by"
        raise RasterizerError(f"{key}: {shown(getattr(emitter, key))} needs a parent, and there is none")
    if parent and parent.rate != rate:
        raise RasterizerError(f"step_rate: {rate:g} steps a second differs from the parent's {parent.rate:g}")
    recipe = Recipe(emitter, key_of(seed), rate, thread_count(threads) or available_cores(), parent)
    if len(recipe.lineage) > MAX_GENERATIONS:
        raise RasterizerError(f"parent: the chain of parents is too long; the limit is {MAX_GENERATIONS} systems")
    recipe.refuse_too_many()
    return recipe
