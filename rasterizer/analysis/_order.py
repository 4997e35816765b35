"""What order does to a picture, found by drawing it again reversed and shuffled."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rasterizer.analysis._arguments import Batches, checked
from rasterizer.analysis.difference import Difference, levels_apart
from rasterizer.draw.arrays import Array, whole_number
from rasterizer.draw.framebuffer import Framebuffer

MAX_SHUFFLES = 100_000


class Order(NamedTuple):
    """One way to draw a frame. Draws are known by their numbers as submitted."""

    name: str
    draws: Sequence[int]
    primitives: Mapping[int, Callable[[int], Array]]  # For each reordered draw: from its length to its indices.


class Outcome(NamedTuple):
    heatmap: Array  # The most that any of the orders did to each pixel.
    furthest: Order
    distance: tuple[float, float]  # Of that order: its largest difference, and then their sum.

    def joined(self, other: "Outcome") -> "Outcome":
        further = other if other.distance > self.distance else self
        return further._replace(heatmap=np.maximum(self.heatmap, other.heatmap))


class Trials:
    """Draws one frame in other orders, and compares each with the submitted one."""

    def __init__(self, render: Callable[[Order], Array], lengths: Sequence[int], shuffles: int, seed: int) -> None:
        self.render, self.lengths, self.draws = render, lengths, range(len(lengths))
        self.shuffles = whole_number("shuffles", shuffles, 0, MAX_SHUFFLES)
        self.seed = whole_number("seed", seed, 0, 2**64 - 1)
        self.submitted = render(order := Order("as submitted", self.draws, {}))
        self.nothing = Outcome(levels_apart(self.submitted, self.submitted), order, (0, 0))

    def within(self, draws: Iterable[int]) -> Outcome:
        """Reorder the primitives of these draws, and keep every draw in its place."""
        several = [draw for draw in draws if self.lengths[draw] > 1]
        return self._compare(self._orders(several, across=False)) if several else self.nothing

    def across(self) -> Outcome:
        """Reorder the draws too."""
        return self._compare(self._orders(self.draws, across=True)) if len(self.draws) > 1 else self.nothing

    def moved(self, draw: int) -> Outcome:
        """Draw one before all the others, and then after them."""
        others = [other for other in self.draws if other != draw]
        orders = Order("first", [draw, *others], {}), Order("last", [*others, draw], {})
        return self._compare(order for order in orders if order.draws != list(self.draws))

    def _orders(self, reordered: Sequence[int], across: bool) -> Iterator[Order]:
        where = "across draws" if across else "within draws"
        yield Order(
            f"reversed {where}", self.draws[::-1] if across else self.draws, dict.fromkeys(reordered, _reversed)
        )
        is_one_pair = not across and [self.lengths[draw] for draw in reordered] == [2]  # It has no third order.
        for shuffle in range(0 if is_one_pair else self.shuffles):
            draws = self._shuffler(shuffle, len(self.draws))(len(self.draws)).tolist() if across else self.draws
            primitives = {draw: self._shuffler(shuffle, draw) for draw in reordered}
            yield Order(f"shuffle {shuffle + 1} {where}", draws, primitives)

    def _shuffler(self, shuffle: int, stream: int) -> Callable[[int], Array]:
        # Seeded afresh, so that a draw gets the same shuffles alone as it does with the others.
        return lambda length: np.random.default_rng([self.seed, shuffle, stream]).permutation(length)

    def _compare(self, orders: Iterable[Order]) -> Outcome:
        outcome = self.nothing
        for order in orders:
            levels = levels_apart(self.submitted, self.render(order))
            outcome = outcome.joined(Outcome(levels, order, (float(levels.max()), float(levels.sum(dtype=float)))))
        return outcome


def _reversed(length: int) -> Array:
    return np.arange(length)[::-1]


@dataclass(frozen=True, eq=False)
class Sensitivity(Difference):
    """How far other orders get from the submitted one. `within` keeps each batch in its place."""

    within: Difference
    _trials: Trials = field(repr=False)
    _furthest: Order = field(repr=False)

    @cached_property
    def batches(self) -> tuple[Difference, ...]:
        """For each batch, what reordering its primitives alone does to the finished picture. Drawn on first use."""
        if len(self._trials.draws) == 1:
            return (self.within,)
        return tuple(Difference.of(self._trials.within([draw]).heatmap) for draw in self._trials.draws)


def measure(trials: Trials, across: bool = True) -> Sensitivity:
    within = trials.within(trials.draws)
    outcome = within.joined(trials.across()) if across else within
    figures = vars(Difference.of(outcome.heatmap))
    return Sensitivity(**figures, within=Difference.of(within.heatmap), _trials=trials, _furthest=outcome.furthest)


def order_sensitivity(target: Framebuffer, batches: Batches, *, shuffles: int = 16, seed: int = 0) -> Sensitivity:
    """Draw the batches reversed and shuffled, within each and across them, and compare with the order given."""
    backdrop, listed = checked(target, batches)

    def render(order: Order) -> Array:
        copy = backdrop._copy()
        for draw in order.draws:
            batch, reorder = listed[draw], order.primitives.get(draw)
            copy.draw(batch[reorder(len(batch))] if reorder else batch)
        return copy.pixels

    return measure(Trials(render, [len(batch) for batch in listed], shuffles, seed))
