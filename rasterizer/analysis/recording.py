"""A program's drawing, kept as a frame."""

import copy
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from types import FrameType

import numpy as np

from rasterizer.checks import Array
from rasterizer.compose.executor import Executor
from rasterizer.compose.passes import FRAME, Call, Draw, Frame, Layer, Moment, Pass
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer, format_of, look_of
from rasterizer.draw.shapes import Points, Rects
from rasterizer.imaging.look import Look

PACKAGE = os.path.join(os.path.dirname(os.path.dirname(__file__)), "")
MOST_CALLERS = 3
OTHER_CHANGES = "(other changes to the pixels)"


class Recording:
    """A target's `Recorder`."""

    def __init__(self, target: Framebuffer) -> None:
        self.target, self.draws = target, list[Draw]()
        self.callers: list[tuple[str, ...]] = []
        self.backdrop: Framebuffer | None = None

    def record(self, batch: Batch | Call) -> None:
        # All before the first draw is the backdrop, whoever painted it: a clear, or pygame's own fill.
        self.backdrop = self.backdrop or copy.copy(self.target)
        name = batch.name if isinstance(batch, Batch) else None
        name, *callers = _calling_lines() if name is None else [name]
        self.draws.append(Draw(batch, name, len(self.draws)))
        self.callers.append(tuple(callers))

    def record_clear(self, color: Array) -> None:
        if self.draws:
            self.record(Rects([(0, 0, self.target.width, self.target.height)], colors=color, blend="replace"))

    def frame(self) -> Frame:
        """Pixels that something else has changed since the first draw become a last draw."""
        frame = frame_on(self.backdrop or copy.copy(self.target), self.draws)
        replayed, real = Executor(frame.threads).run(frame).picture.pixels, self.target.pixels
        format, draws = format_of(self.target), self._told_apart()
        channels = slice(0, 4 if format.has_alpha else 3)
        y, x = np.nonzero(((replayed != real) & np.isfinite(real))[..., channels].any(axis=2))
        if len(x):
            patch = Points(np.column_stack([x, y]), colors=np.nan_to_num(format.reordered(real[y, x])), blend="replace")
            draws.append(Draw(patch, OTHER_CHANGES, len(draws)))
        return frame_on(frame.backdrops[FRAME], draws)

    def _told_apart(self) -> list[Draw]:
        """Draws from one line, as in a helper function, get as many of their callers as it takes to differ."""
        chains: dict[str, set[tuple[str, ...]]] = {}
        for draw, callers in zip(self.draws, self.callers, strict=True):
            chains.setdefault(draw.name, set()).add(callers)
        depths = {
            name: next(depth for depth in range(MOST_CALLERS + 1) if len({chain[:depth] for chain in own}) == len(own))
            for name, own in chains.items()
        }
        pairs = zip(self.draws, self.callers, strict=True)
        return [replace(draw, caller=" < ".join(callers[: depths[draw.name]])) for draw, callers in pairs]


def frame_on(backdrop: Framebuffer, draws: Sequence[Draw]) -> Frame:
    format, size = format_of(backdrop), (backdrop.width, backdrop.height)
    layer = Layer(FRAME, *size, format, backdrop.premultiplied, persists=True)
    look = Look(opaque=True) if not format.has_alpha and look_of(backdrop) == Look() else look_of(backdrop)
    return Frame([Moment([Pass(layer, draws)])], size, {FRAME: backdrop}, look=look, threads=backdrop.threads)


def _calling_lines() -> list[str]:
    """The line outside this package that is drawing, and then its callers."""
    frame: FrameType | None = sys._getframe()
    lines: list[str] = []
    while frame and len(lines) <= MOST_CALLERS:
        if not frame.f_code.co_filename.startswith(PACKAGE):
            lines.append(f"{os.path.basename(frame.f_code.co_filename)}:{frame.f_lineno}")
        frame = frame.f_back
    return lines or ["?"]
