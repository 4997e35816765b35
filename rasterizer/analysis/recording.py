"""A program's drawing on one target, kept as a frame."""

import copy
import linecache
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from types import FrameType

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import Stamp, as_drawing, differs
from rasterizer.compose.executor import Executor
from rasterizer.compose.passes import FRAME, Call, Draw, Frame, Layer, Moment, Pass
from rasterizer.draw.batch import Batch
from rasterizer.draw.filters import Filter
from rasterizer.draw.framebuffer import Framebuffer, format_of, look_of
from rasterizer.draw.shapes import Rects
from rasterizer.errors import RasterizerError
from rasterizer.imaging.look import Look

PACKAGE = os.path.join(os.path.dirname(os.path.dirname(__file__)), "")
MOST_CALLERS = 3
OTHER_CHANGES = "(other changes to the pixels)"


def is_outside_package(file: str) -> bool:
    return not file.startswith(PACKAGE)


class Recording:
    """A target's `Recorder`. `is_own` says which files are the program's, and so may name a draw."""

    def __init__(self, target: Framebuffer, is_own: Callable[[str], bool] = is_outside_package) -> None:
        self.target = target
        self.is_own = is_own
        self.draws: list[Draw] = []
        self.callers: list[tuple[str, ...]] = []
        self.backdrop: Framebuffer | None = None  # By default, all before the first draw, whoever painted it.

    def record(self, target: Framebuffer, drawing: Batch | Call | Filter) -> None:
        batch, lines = as_drawing(target, drawing), self._calling_lines()
        name, *callers = (f"{os.path.basename(file)}:{number}" for file, number in lines)
        code = linecache.getline(*lines[0]).strip()
        if isinstance(batch, Batch) and batch.name is not None:
            self._add(Draw(batch, batch.name, len(self.draws), code=f"{name}: {code}"))
        else:
            self._add(Draw(batch, name, len(self.draws), code=code), *callers)

    def record_draw(self, target: Framebuffer, batches: Sequence[Batch], depths: Sequence[Array] | None) -> None:
        group = f"draw {len(self.draws)}"
        for index, batch in enumerate(batches):
            self.record(target, batch)
            if depths:
                self.draws[-1] = replace(self.draws[-1], depths=depths[index], sort_group=group)

    def record_clear(self, target: Framebuffer, color: Array) -> None:
        if self.backdrop:
            self.record(target, Rects([(0, 0, target.width, target.height)], colors=color, blend="replace"))

    def record_unseen(self, stamp: Stamp) -> None:
        self._add(Draw(stamp, OTHER_CHANGES, len(self.draws)))

    def _add(self, draw: Draw, *callers: str) -> None:
        self.backdrop = self.backdrop or copy.copy(self.target)
        self.draws.append(draw)
        self.callers.append(callers)

    def frame(self) -> Frame:
        """Pixels that something else has changed since the first draw become a last draw."""
        backdrop, real = self.backdrop or copy.copy(self.target), self.target.pixels
        if backdrop.pixels.shape != real.shape:
            raise RasterizerError(
                f"the target was resized from {backdrop.width}x{backdrop.height} to {real.shape[1]}x{real.shape[0]} "
                "during the capture. Capture a frame of one size."
            )
        draws = self._told_apart()
        replayed = Executor(backdrop.threads).run(frame_on(backdrop, draws)).picture.pixels
        unseen = changes(replayed, real, format_of(backdrop).has_alpha)
        if unseen.any():
            draws.append(Draw(Stamp.of("unseen", real, unseen), OTHER_CHANGES, len(draws)))
        return frame_on(backdrop, draws)

    def _told_apart(self) -> list[Draw]:
        """Draws from one line, as in a helper function, get as many of their callers as it takes to differ."""
        chains: dict[str, set[tuple[str, ...]]] = {}
        for draw, callers in zip(self.draws, self.callers, strict=True):
            chains.setdefault(draw.name, set()).add(callers)
        depths = {name: _telling_depth(own) for name, own in chains.items()}
        pairs = zip(self.draws, self.callers, strict=True)
        return [replace(draw, caller=" < ".join(callers[: depths[draw.name]])) for draw, callers in pairs]

    def _calling_lines(self) -> list[tuple[str, int]]:
        """The program's line that is drawing, and then its callers."""
        frame: FrameType | None = sys._getframe()
        lines: list[tuple[str, int]] = []
        while frame and len(lines) <= MOST_CALLERS:
            place = frame.f_code.co_filename, frame.f_lineno
            if self.is_own(place[0]) and place not in lines[-1:]:  # A comprehension has a frame of its own.
                lines.append(place)
            frame = frame.f_back
        return lines or [("?", 0)]


def changes(before: Array, after: Array, has_alpha: bool) -> Array:
    """A mask. The fourth byte of a target without alpha may hold anything."""
    if has_alpha:
        return differs(before, after)
    padding = np.array([0, 0, 0, 255], np.uint8)
    return differs(before | padding, after | padding)


def _telling_depth(chains: set[tuple[str, ...]]) -> int:
    return next(depth for depth in range(MOST_CALLERS + 1) if len({chain[:depth] for chain in chains}) == len(chains))


def frame_on(backdrop: Framebuffer, draws: Sequence[Draw]) -> Frame:
    format, size = format_of(backdrop), (backdrop.width, backdrop.height)
    layer = Layer(FRAME, *size, format, backdrop.premultiplied, persists=True)
    look = Look(opaque=True) if not format.has_alpha and look_of(backdrop) == Look() else look_of(backdrop)
    return Frame([Moment([Pass(layer, draws)])], size, {FRAME: backdrop}, look=look, threads=backdrop.threads)
