"""One frame, drawn again in other orders."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.difference import levels_apart
from rasterizer.checks import whole_number
from rasterizer.compose.executor import Executor
from rasterizer.compose.passes import Draw, Frame, Layer, Pass
from rasterizer.draw.framebuffer import Framebuffer

MAX_SHUFFLES = 100_000

Edit = Callable[[Draw], Draw]


class Slot(NamedTuple):
    """A draw's place in the frame, which it has in every sub-frame. `draw` is it at its largest."""

    layer: Layer
    draw: Draw


class Arrangement(NamedTuple):
    """One way to draw a frame. Draws are known by the numbers of their slots, and each stays in its own layer."""

    name: str
    draws: Sequence[int]
    changes: Mapping[int, Edit]


class Outcome(NamedTuple):
    heatmap: Array  # The most that any of the orders did to each pixel.
    furthest: Arrangement
    distance: tuple[float, float]  # Of that order: its largest difference, and then their sum.

    def joined(self, other: "Outcome") -> "Outcome":
        further = other if other.distance > self.distance else self
        return further._replace(heatmap=np.maximum(self.heatmap, other.heatmap))


class Trials:
    """Draws one frame in other orders, and compares each with the submitted one."""

    def __init__(self, frame: Frame, read: Callable[[Framebuffer], Array], shuffles: int = 0, seed: int = 0) -> None:
        """`read` gives a new array of what is to be compared."""
        self.frame, self.read, self.executor = frame, read, Executor(frame.threads)
        self.shuffles = whole_number("shuffles", shuffles, 0, MAX_SHUFFLES)
        self.seed = whole_number("seed", seed, 0, 2**64 - 1)
        self.slots: list[Slot] = []
        self.numbers: dict[tuple[object, ...], int] = {}
        for moment in frame.moments:
            for layer, draws in moment.passes:
                for number, draw in self._numbered(layer, draws):
                    if number == len(self.slots) or len(draw.batch) > len(self.slots[number].draw.batch):
                        self.slots[number : number + 1] = [Slot(layer, draw)]
        self.draws = range(len(self.slots))
        self.spared: Collection[int] = ()  # Draws whose primitives keep their order in every trial.
        self.submitted = self.render(order := Arrangement("as submitted", self.draws, {}))
        self.nothing = Outcome(levels_apart(self.submitted, self.submitted), order, (0, 0))

    def rows(self) -> list[list[int]]:
        """The slots that share a layer, a name and a blend, such as those that one line draws in a loop."""
        rows: dict[object, list[int]] = {}
        for number, (layer, draw) in enumerate(self.slots):
            rows.setdefault((layer.name, draw.label, draw.batch.blend), []).append(number)
        return list(rows.values())

    def render(self, order: Arrangement, read: Callable[[Framebuffer], Array] | None = None) -> Array:
        places = {number: place for place, number in enumerate(order.draws)}

        def arranged(layer: Layer, draws: Sequence[Draw]) -> Pass:
            kept = sorted(
                (pair for pair in self._numbered(layer, draws) if pair[0] in places), key=lambda pair: places[pair[0]]
            )
            return Pass(
                layer, [order.changes[number](draw) if number in order.changes else draw for number, draw in kept]
            )

        moments = (moment._replace(passes=[arranged(*each) for each in moment.passes]) for moment in self.frame.moments)
        picture, carried = self.executor.run(self.frame._replace(moments=moments))
        values = (read or self.read)(picture)
        self.executor.buffers.recycle(picture, *carried.values())
        return values

    def compared(self, across: bool) -> tuple[Outcome, Outcome]:
        """What reordering does to the whole frame: within each draw, and with the draws changing places too."""
        within = self.within(self.draws)
        return within, within.joined(self.across(self.draws if across else []))

    def within(self, draws: Sequence[int]) -> Outcome:
        """Reorder the primitives of these draws, and keep every draw in its place."""
        several = [draw for draw in draws if len(self.slots[draw].draw.batch) > 1]
        return self._compare(self._orders(several, across=False)) if several else self.nothing

    def across(self, draws: Sequence[int]) -> Outcome:
        """Let these draws change places with each other too."""
        return self._compare(self._orders(draws, across=True)) if len(draws) > 1 else self.nothing

    def moved(self, draws: Sequence[int]) -> Outcome:
        """Draw these before all the others, and then after them."""
        others = sorted({*self.draws} - {*draws})
        orders = Arrangement("first", [*draws, *others], {}), Arrangement("last", [*others, *draws], {})
        return self._compare(order for order in orders if order.draws != list(self.draws))

    def _numbered(self, layer: Layer, draws: Sequence[Draw]) -> Iterator[tuple[int, Draw]]:
        repeats: Counter[object] = Counter()
        for draw in draws:
            repeats[key := (layer.name, draw.number, draw.name)] += 1
            yield self.numbers.setdefault((*key, repeats[key]), len(self.numbers)), draw

    def _orders(self, chosen: Sequence[int], across: bool) -> Iterator[Arrangement]:
        is_one_pair = not across and [len(self.slots[draw].draw.batch) for draw in chosen] == [2]  # No third order.
        for shuffle in [None, *range(0 if is_one_pair else self.shuffles)]:
            draws = np.array(self.draws)
            if across:
                draws[chosen] = draws[chosen][self._permutation(shuffle, len(self.draws), len(chosen))]
            name = "reversed" if shuffle is None else f"shuffle {shuffle + 1}"
            name += " across draws" if across else " within draws"
            edits = {draw: partial(self._reordered, shuffle, draw) for draw in chosen if draw not in self.spared}
            yield Arrangement(name, draws.tolist(), edits)

    def _reordered(self, shuffle: int | None, stream: int, draw: Draw) -> Draw:
        count = len(draw.batch)
        return draw.resolved.reordered(self._permutation(shuffle, stream, count)) if count > 1 else draw

    def _permutation(self, shuffle: int | None, stream: int, length: int) -> Array:
        if shuffle is None:
            return np.arange(length)[::-1]
        # Seeded afresh, so that a draw gets the same shuffles alone as it does with the others.
        return np.random.default_rng([self.seed, shuffle, stream]).permutation(length)

    def _compare(self, orders: Iterable[Arrangement]) -> Outcome:
        outcome = self.nothing
        for order in orders:
            levels = levels_apart(self.submitted, self.render(order))
            outcome = outcome.joined(Outcome(levels, order, (float(levels.max()), float(levels.sum(dtype=float)))))
        return outcome
