"""Counting fragments, on the real kernels with their probe on."""

import numpy as np

from rasterizer.analysis._arguments import Batches, checked
from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.scheduler import Scheduler
from rasterizer.kernels.layout import EVENT, SLICE, Probe


class ProbingScheduler(Scheduler):
    """Counts the fragments at each pixel, and those of them that change nothing."""

    fast = False  # Fast paths skip fragments that cannot show. They give the same bytes.

    def __init__(self, target: Framebuffer) -> None:
        super().__init__(np.asarray(target._drawn), target.format, target.threads)
        self.counts, self.unchanged = np.zeros((2, target.height, target.width), np.int64)
        self.events = np.empty(2 * SLICE, EVENT)  # A ring's two sides are queued apart.

    def draw(self, batch: Batch) -> None:
        left, top, right, bottom = self.clip_of(batch)
        # The probe takes just the clip box, with its rows end to end. For whole rows that needs no copy.
        boxes = [totals[top:bottom, left:right] for totals in (self.counts, self.unchanged)]
        counts, unchanged = (np.ascontiguousarray(box) for box in boxes)
        self.probe = Probe(counts.reshape(-1), unchanged.reshape(-1), self.events)
        super().draw(batch)
        for box, counted in zip(boxes, (counts, unchanged), strict=True):
            if counted is not box:
                box[...] = counted


def overdraw(target: Framebuffer, batches: Batches) -> Array:
    """An (h, w) array of how many fragments reach each pixel, transparent and alpha-tested ones included."""
    copy, listed = checked(target, batches)
    scheduler = ProbingScheduler(copy)
    copy._draw_with(scheduler, listed)
    return np.array(scheduler.counts)
