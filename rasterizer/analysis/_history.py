"""Every fragment that reaches one pixel, as the real kernels blend it."""

from dataclasses import dataclass

import numpy as np

from rasterizer.analysis._arguments import Batches, checked
from rasterizer.analysis._counts import ProbingScheduler
from rasterizer.blend.state import BlendState
from rasterizer.draw.arrays import Array, whole_number
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.kernels.layout import EVENTS, Job

Color = tuple[float, ...]


@dataclass(frozen=True)
class Fragment:
    """Colours are RGBA in the target's units: integers to 255, or floats."""

    draw: int
    primitive: int
    blend: BlendState
    before: Color
    source: Color
    after: Color


class PixelWatcher(ProbingScheduler):
    """Draws one pixel of a target. A clipped draw equals a crop of the whole one."""

    def __init__(self, target: Framebuffer, x: int, y: int) -> None:
        super().__init__(target)
        self.target, self.x, self.y = target, x, y
        self.seen: list[tuple[int, Color, Color, Color]] = []

    def fragments(self, draw: int, batch: Batch) -> list[Fragment]:
        left, top, right, bottom = batch._clip
        self.seen = []
        if left <= self.x < right and top <= self.y < bottom:
            self.target._draw_with(self, (batch._with(clip=(self.x, self.y, 1, 1)),))
        return [Fragment(draw, primitive, batch.blend, *colors) for primitive, *colors in self.seen]

    def drew(self, job: Job, first: int) -> None:
        events = self.events[: job.progress[EVENTS]]
        colors = (self._colors(events[name]) for name in ("before", "source", "after"))
        self.seen += zip((events["shape"] + first).tolist(), *colors, strict=True)

    def _colors(self, words: Array) -> list[Color]:
        channels = np.ascontiguousarray(words[:, : self.canvas.words]).view(self.target.pixels.dtype)
        return list(map(tuple, channels.tolist()))


def pixel_history(target: Framebuffer, batches: Batches, x: int, y: int) -> list[Fragment]:
    """The fragments that reach a pixel, in order. One that the alpha test drops is listed, and changes nothing."""
    copy, listed = checked(target, batches)
    watcher = PixelWatcher(copy, whole_number("x", x, 0, copy.width - 1), whole_number("y", y, 0, copy.height - 1))
    return [fragment for draw, batch in enumerate(listed) for fragment in watcher.fragments(draw, batch)]
