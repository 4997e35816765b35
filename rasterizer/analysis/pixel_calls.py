"""Drawing that our kernels do not do. It is replayed on a box of pixels, and the probe is told by hand."""

import copy
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.text import PRESETS
from rasterizer.compose.passes import Call
from rasterizer.draw.batch import Batch
from rasterizer.draw.filters import Filter
from rasterizer.draw.framebuffer import Framebuffer, change_with
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import Box


def area(box: Box, within: Box | None = None) -> tuple[slice, slice]:
    """The index of a box in a picture, or in the pixels of a larger box."""
    x, y = within[:2] if within else (0, 0)
    return slice(box.top - y, box.bottom - y), slice(box.left - x, box.right - x)


def box_around(mask: Array) -> Box:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return Box(0, 0, 0, 0)
    return Box(int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1)


def differs(one: Array, other: Array) -> Array:
    """For each pixel of two (h, w, 4) arrays. Comparing whole pixels is ten times quicker than `any`."""
    whole = np.uint32 if one.itemsize == 1 else np.dtype("V16")
    mask: Array = np.ascontiguousarray(one).view(whole)[..., 0] != np.ascontiguousarray(other).view(whole)[..., 0]
    return mask


class PixelCall(Call):
    """Each method is asked about a part of `box`. Colours are in the target's own order."""

    library: str

    @abstractmethod
    def painted(self, before: Array, part: Box) -> Array: ...

    @abstractmethod
    def covered(self, part: Box) -> Array: ...

    @abstractmethod
    def source_at(self, pixel: Box) -> Array: ...

    def replay(self, target: Framebuffer, options: DrawOptions) -> None:
        part = intersect(self.box, options.window)
        if is_empty(part):
            return
        before = target.pixels[area(part)].copy()
        after = target.pixels[area(part)] = self.painted(before, part)
        if options.probe.is_on:
            self._note(options, target.width, part, before, after)
        if options.report:
            options.report({self.kind: 1}, self.library)

    def _note(self, options: DrawOptions, width: int, part: Box, before: Array, after: Array) -> None:
        probe, changed = options.probe, differs(before, after)
        covered = self.covered(part) | changed
        probe.tally["fragments"] += np.count_nonzero(covered)
        probe.tally["unchanged"] += np.count_nonzero(covered & ~changed)
        if len(probe.counts):
            probe.counts[area(part)] += covered
        if probe.watched >= 0 and covered.all():  # The window is that pixel alone.
            probe.tally["events"] += 1
            event = probe.events[0]
            event["primitive"], event["coverage"] = 0, 1
            for name, color in ("before", before), ("source", self.source_at(part)), ("after", after):
                words = np.ascontiguousarray(color).view(np.uint32).ravel()
                event[name][: len(words)] = words


@dataclass(eq=False)
class Stamp(PixelCall):
    """Pixels that something has replaced, by means that cannot be replayed."""

    kind: str
    box: Box
    mask: Array
    pixels: Array

    blend = PRESETS["replace"]
    library = "kept as pixels"

    @classmethod
    def of(cls, kind: str, pixels: Array, mask: Array) -> "Stamp":
        box = box_around(mask)
        return cls(kind, box, mask[area(box)].copy(), pixels[area(box)].copy())

    def painted(self, before: Array, part: Box) -> Array:
        return np.where(self.covered(part)[..., None], self.source_at(part), before)

    def covered(self, part: Box) -> Array:
        return self.mask[area(part, self.box)]

    def source_at(self, pixel: Box) -> Array:
        return self.pixels[area(pixel, self.box)]


@dataclass(eq=False)
class Filtering(Stamp):
    """A blur or a bloom. It reads its neighbours, so the history of a lone pixel takes the result that it had."""

    filter: Filter

    library = "filter"

    def replay(self, target: Framebuffer, options: DrawOptions) -> None:
        if options.probe.is_on:
            super().replay(target, options)
            return
        change_with(target, self.filter.change)
        if options.report:
            options.report({self.kind: 1}, self.library)


def as_drawing(target: Framebuffer, drawing: Batch | Call | Filter) -> Batch | Call:
    """Before the target is changed by it."""
    if not isinstance(drawing, Filter):
        return drawing
    change_with(result := copy.copy(target), drawing.change)
    everywhere = np.ones((target.height, target.width), bool)
    return Filtering(drawing.name, Box(0, 0, target.width, target.height), everywhere, result.pixels, drawing)
