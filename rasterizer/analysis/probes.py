"""Counting and listing fragments, on the real kernels with their probe on."""

from dataclasses import replace
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.compose.painting import paint
from rasterizer.compose.passes import Call
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.raster.records import EVENT, EVERYWHERE, NO_PROBE, TALLY, Box

USUAL_EVENTS = 256


def _probing(window: Box = EVERYWHERE, **fields: Any) -> DrawOptions:
    """Fast paths skip fragments that cannot show, so they are off. They give the same bytes."""
    return DrawOptions(
        is_fast=False, probe=replace(NO_PROBE, is_on=True, tally=np.zeros(1, TALLY), **fields), window=window
    )


def count_fragments(target: Framebuffer, batch: Batch | Call, counts: Array) -> tuple[int, int]:
    """Draw, and add to the counts at each pixel. Gives the fragments, and how many of them changed nothing."""
    options = _probing(counts=counts)
    paint(target, [batch], options)
    (tally,) = options.probe.tally
    return int(tally["fragments"]), int(tally["unchanged"])


def list_fragments(target: Framebuffer, batch: Batch | Call, x: int, y: int, room: int = USUAL_EVENTS) -> Array:
    """Draw one pixel, and give its EVENT records. A clipped draw equals a crop of the whole one."""
    before = target.pixels[y, x].copy()
    options = _probing(Box(x, y, x + 1, y + 1), watched=y * target.width + x, events=np.empty(room, EVENT))
    paint(target, [batch], options)
    count = int(options.probe.tally["events"][0])
    if count > room:
        target.pixels[y, x] = before
        return list_fragments(target, batch, x, y, count)
    events: Array = options.probe.events[:count]
    return events
