"""Counting and listing fragments, on the real kernels with their probe on."""

from dataclasses import replace
from typing import Any

import numpy as np

from rasterizer.compose.executor import paint
from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch, Call
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.plan.scheduler import NO_PROBE, Watcher
from rasterizer.raster.records import EVENT, TALLY, Box
from rasterizer.raster.write.probe import blend_and_note

USUAL_EVENTS = 256


class Prober(Watcher):
    is_fast = False  # Fast paths skip fragments that cannot show. They give the same bytes.

    def __init__(self, **fields: Any) -> None:
        self.probe = replace(
            NO_PROBE, is_on=True, blend_queue=blend_and_note.address, tally=np.zeros(1, TALLY), **fields
        )


def count_fragments(target: Framebuffer, batch: Batch | Call, counts: Array) -> tuple[int, int]:
    """Draw, and add to the counts at each pixel. Gives the fragments, and how many of them changed nothing."""
    paint(target, [batch], prober := Prober(counts=counts))
    (tally,) = prober.probe.tally
    return int(tally["fragments"]), int(tally["unchanged"])


def list_fragments(target: Framebuffer, batch: Batch | Call, x: int, y: int, room: int = USUAL_EVENTS) -> Array:
    """Draw one pixel, and give its EVENT records. A clipped draw equals a crop of the whole one."""
    before, prober = target.pixels[y, x].copy(), Prober(watched=y * target.width + x, events=np.empty(room, EVENT))
    prober.window = Box(x, y, x + 1, y + 1)
    paint(target, [batch], prober)
    if (count := int(prober.probe.tally["events"][0])) > room:
        target.pixels[y, x] = before
        return list_fragments(target, batch, x, y, count)
    events: Array = prober.probe.events[:count]
    return events
