"""Questions about a list of batches. Each takes what is in the target as the backdrop, and leaves the target alone."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from rasterizer.aliases import Array
from rasterizer.analysis.difference import Difference, figures
from rasterizer.analysis.history import trace_pixel
from rasterizer.analysis.profile import count_overdraw
from rasterizer.analysis.recording import frame_on
from rasterizer.analysis.results import Fragment
from rasterizer.analysis.trials import Arrangement, Outcome, Trials
from rasterizer.compose.passes import Draw, Frame
from rasterizer.draw.batch import Batch, require_batches
from rasterizer.draw.framebuffer import Framebuffer, look_of, saved_pixels
from rasterizer.errors import RasterizerError, shown

Batches = Batch | Iterable[Batch]


@dataclass(frozen=True, eq=False)
class Sensitivity(Difference):
    """How far other orders get from the submitted one. `within` keeps each batch in its place."""

    within: Difference
    _trials: Trials = field(repr=False)
    _furthest: Arrangement = field(repr=False)

    @cached_property
    def batches(self) -> tuple[Difference, ...]:
        """For each batch, what reordering its primitives alone does to the finished picture. Drawn on first use."""
        if len(self._trials.draws) == 1:
            return (self.within,)
        return tuple(_difference(self._trials.within([draw])) for draw in self._trials.draws)

    def pictures(self) -> dict[str, Array]:
        """The pixels as submitted, and in the order that differs most."""
        return {"as submitted": self._trials.submitted, self._furthest.name: self._trials.render(self._furthest)}


def order_sensitivity(target: Framebuffer, batches: Batches, *, shuffles: int = 16, seed: int = 0) -> Sensitivity:
    """Draw batches reversed and shuffled, within each and across them, and compare with the order given.

    Args:
        target: What it holds is the backdrop. It is left as it is.
        batches: One, or a list.
        shuffles: How many random orders to try, besides the reversed one.
        seed: Another gives other shuffles.
    """
    trials = Trials(
        _frame(target, batches), lambda picture: saved_pixels(picture, look_of(picture), "raw"), shuffles, seed
    )
    within, (heatmap, furthest, _) = trials.compared(across=True)
    return Sensitivity(*figures(heatmap), heatmap, _difference(within), trials, furthest)


def overdraw(target: Framebuffer, batches: Batches) -> Array:
    """An (h, w) array of how many fragments of `batches` would reach each pixel of `target`, clear ones included."""
    return count_overdraw(_frame(target, batches))


def pixel_history(target: Framebuffer, batches: Batches, x: int, y: int) -> list[Fragment]:
    """The fragments of `batches` that would reach the pixel of `target` at `x`, `y`, in order."""
    return trace_pixel(_frame(target, batches), None, x, y)


def _difference(outcome: Outcome) -> Difference:
    return Difference(*figures(outcome.heatmap), outcome.heatmap)


def _frame(target: Framebuffer, batches: Batches) -> Frame:
    """A lone batch counts as a list of one."""
    if not isinstance(target, Framebuffer):
        raise RasterizerError(f"target: expected a Framebuffer, got {shown(target)}.")
    if isinstance(batches, str) or not isinstance(batches, Iterable):
        raise RasterizerError(f"batches: expected a batch or a list of batches, got {shown(batches)}.")
    batches = [batches] if isinstance(batches, Batch) else list(batches)
    require_batches(batches)
    draws = [Draw(batch, batch.name or f"batches[{index}]", index) for index, batch in enumerate(batches)]
    return frame_on(copy.copy(target), draws)
