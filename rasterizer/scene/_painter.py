"""The draws of one moment, and the one door through which they reach a target."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.scene import _weighted as weighted

FRAME = "frame"  # The layer that is the picture itself.


@dataclass(frozen=True, eq=False)
class Draw:
    """A batch in its target's pixels. Each array has one value for each primitive, in the batch's order."""

    name: str
    batch: Batch
    ids: Array  # Stay with a primitive from frame to frame: a particle's birth, or a place in the scene's list.
    depths: Array | None = None  # Larger is farther.
    ages: Array | None = None
    source: str | None = None  # The layer that is its texture.
    weighted: bool = False
    depth_range: tuple[float, float] | None = None

    def reordered(self, indices: Array) -> "Draw":
        depths, ages = (None if values is None else values[indices] for values in (self.depths, self.ages))
        return replace(self, batch=self.batch[indices], ids=self.ids[indices], depths=depths, ages=ages)

    def sorted(self, by: str, reverse: bool = False, seed: int = 0) -> "Draw":
        """The oldest or the farthest first, or at random. Equal keys keep their order, also in reverse."""
        keys = {"age": self.ages, "depth": self.depths}[by] if by != "random" else _lots(self.ids, seed)
        return self if keys is None else self.reordered(np.argsort(keys if reverse else -keys, kind="stable"))

    @property
    def can_be_weighted(self) -> bool:
        return weighted.is_source_over(self.batch.blend)


class Painter:
    """Draws as the scene says. Subclasses shuffle, time and probe.

    For each sub-frame, `paint` is called once for each layer, after the layers that it samples, and last for FRAME.
    Where the scene supersamples, or a layer has its own resolution, the target's size is not the picture's.
    """

    def stage(self, name: str) -> AbstractContextManager[object]:
        """Wraps each piece of work: "simulate", "build", "draw", "layers" or "resolve". Stages do not nest."""
        return nullcontext()

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw]) -> None:
        for draw in draws:
            self.submit(layer, target, self._accumulated(target, draw) if draw.weighted else draw)

    def submit(self, layer: str, target: Framebuffer, draw: Draw) -> None:
        """Every batch is drawn here. A weighted draw comes three times: to two layers of its own, then resolved."""
        target.draw(draw.batch)

    def _accumulated(self, target: Framebuffer, draw: Draw) -> Draw:
        names, sums = (f"{draw.name} colours", f"{draw.name} weights"), []
        for name, batch in zip(names, weighted.passes(draw.batch, draw.depths, draw.depth_range), strict=True):
            sums.append(weighted.new_sums(target))
            self.submit(name, sums[-1], replace(draw, batch=batch, weighted=False))
        return Draw(draw.name, weighted.resolved(draw.batch, *sums), np.arange(1), source=names[0])


def _lots(ids: Array, seed: int) -> Array:
    """A hash of each id, so that two particles keep their order for as long as both live."""
    lots = ids.astype(np.uint32) ^ np.uint32(seed % 2**32)
    for multiplier in 0x85EBCA6B, 0xC2B2AE35, 0x85EBCA6B:
        lots = (lots ^ lots >> 15) * np.uint32(multiplier)
    return lots.astype(np.int64)
