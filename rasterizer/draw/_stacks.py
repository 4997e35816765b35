"""A fast path for many large fills over one area, as in repeated fades and accumulation passes.

Where each channel's result depends on that channel alone, the whole stack is a function of 256 levels. It is drawn
once over a ramp, and the area that all its rectangles share then takes one lookup, however deep the stack is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.kernels.layout import Box

# Tuned: a lookup costs about as much as this many fills, and a smaller area does not repay setting one up.
DEPTH = 10
AREA = 200_000
SHARE = 0.7  # Of its own area, what a rectangle must have in common with the stack to join it.


class Stack(NamedTuple):
    start: int
    stop: int
    core: Box  # Pixels that every one of them covers.


def find_stacks(rects: Array, clip: Box) -> Iterator[Stack]:
    with np.errstate(over="ignore"):
        large = np.flatnonzero((rects[:, 2] > 0) & (rects[:, 2] * rects[:, 3] >= AREA))
        if len(large) < DEPTH:
            return
        starts = rects[large, :2].astype(np.float64)
        boxes = np.hstack([np.ceil(starts), np.floor(starts + rects[large, 2:])]).clip(clip[:2] * 2, clip[2:] * 2)
    stack = Stack(0, 0, Box(0, 0, 0, 0))
    for index, box in zip(large.tolist(), map(Box._make, boxes.astype(int).tolist()), strict=True):
        core = Box(*map(max, stack.core[:2], box[:2]), *map(min, stack.core[2:], box[2:]))
        if index == stack.stop and area(core) >= max(AREA, SHARE * area(box)):
            stack = Stack(stack.start, index + 1, core)
            continue
        if stack.stop - stack.start >= DEPTH:
            yield stack
        stack = Stack(index, index + 1, box)
    if stack.stop - stack.start >= DEPTH:
        yield stack


def margins(rects: Array, core: Box, clip: Box) -> Array:
    """Four rectangles for each of a stack's, which cover what it has above, left of, right of and below the core."""
    starts = rects[:, :2].astype(np.float64)
    # Snapped here as the kernels would, these sides pass through widths and heights unchanged.
    sides = np.rint(np.hstack([starts, starts + rects[:, 2:]]).clip(clip[:2] * 2, clip[2:] * 2) * 256) / 256
    around = np.array(
        [
            (clip.left, clip.top, clip.right, core.top),
            (clip.left, core.top, core.left, core.bottom),
            (core.right, core.top, clip.right, core.bottom),
            (clip.left, core.bottom, clip.right, clip.bottom),
        ]
    )
    low, high = np.maximum(sides[:, None, :2], around[:, :2]), np.minimum(sides[:, None, 2:], around[:, 2:])
    pieces: Array = np.concatenate([low, high - low], axis=2).reshape(-1, 4)
    return pieces


def new_ramp() -> Array:
    """A row of pixels with each level in all four channels."""
    return np.arange(256, dtype=np.uint8).repeat(4).reshape(1, 256, 4)


def as_table(ramp: Array) -> Array:
    masks = np.array([[0xFF], [0xFF00], [0xFF0000], [0xFF000000]], np.uint32)
    table: Array = (ramp.view(np.uint32).reshape(1, 256) & masks).ravel()
    return table


def area(box: Box) -> int:
    return max(box.right - box.left, 0) * max(box.bottom - box.top, 0)
