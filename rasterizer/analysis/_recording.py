"""A program's drawing, kept as a frame."""

import copy
import os
import sys
from collections.abc import Sequence
from types import FrameType

import numpy as np

from rasterizer.compose.executor import Executor
from rasterizer.compose.passes import FRAME, Draw, Frame, Layer, Moment, Pass
from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch, Call
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.output import Look
from rasterizer.draw.shapes import Points, Rects

PACKAGE = os.path.join(os.path.dirname(os.path.dirname(__file__)), "")
OTHER_CHANGES = "(other changes to the pixels)"


class Recording:
    """A target's `Recorder`."""

    def __init__(self, target: Framebuffer) -> None:
        self.target, self.draws = target, list[Draw]()
        self.backdrop: Framebuffer | None = None

    def record(self, batch: Batch | Call) -> None:
        # All before the first draw is the backdrop, whoever painted it: a clear, or pygame's own fill.
        self.backdrop = self.backdrop or copy.copy(self.target)
        name = batch.name if isinstance(batch, Batch) else None
        self.draws.append(Draw(batch, _calling_line() if name is None else name, len(self.draws)))

    def record_clear(self, color: Array) -> None:
        if self.draws:
            self.record(Rects([(0, 0, self.target.width, self.target.height)], colors=color, blend="replace"))

    def frame(self) -> Frame:
        """Pixels that something else has changed since the first draw become a last draw."""
        frame = frame_on(self.backdrop or copy.copy(self.target), self.draws)
        replayed, real = Executor(frame.threads).run(frame).picture.pixels, self.target.pixels
        format, draws = self.target.pixel_format, list(self.draws)
        channels = slice(0, 4 if format.has_alpha else 3)
        y, x = np.nonzero(((replayed != real) & np.isfinite(real))[..., channels].any(axis=2))
        if len(x):
            patch = Points(np.column_stack([x, y]), colors=np.nan_to_num(format.reordered(real[y, x])), blend="replace")
            draws.append(Draw(patch, OTHER_CHANGES, len(draws)))
        return frame_on(frame.backdrops[FRAME], draws)


def frame_on(backdrop: Framebuffer, draws: Sequence[Draw]) -> Frame:
    format, size = backdrop.pixel_format, (backdrop.width, backdrop.height)
    layer = Layer(FRAME, *size, format, backdrop.premultiplied, persists=True)
    look = Look(opaque=True) if not format.has_alpha and backdrop.look == Look() else backdrop.look
    return Frame([Moment([Pass(layer, draws)])], size, {FRAME: backdrop}, look=look, threads=backdrop.threads)


def _calling_line() -> str:
    caller: FrameType = sys._getframe()
    while caller.f_back and caller.f_code.co_filename.startswith(PACKAGE):
        caller = caller.f_back
    return f"{os.path.basename(caller.f_code.co_filename)}:{caller.f_lineno}"
