"""A fast path for sprites that are not turned, with the same arithmetic as `sample`.

Down a strip of 16 columns the texels across never change. So each texel row is loaded whole and mixed across once,
and serves every pixel row that needs it.
"""

from typing import Any, NamedTuple

from numpy import float32, int32, uint16, uint32

from rasterizer.kernels.blend import Rule, blend_first, with_byte_rule
from rasterizer.kernels.jit import inline, routine
from rasterizer.kernels.lanes import Lanes, bits, convert, floor, lane, ramp, splat, trailing_zeros, view
from rasterizer.kernels.layout import Box, Job, Record
from rasterizer.kernels.memory import get, load, prefetch, store
from rasterizer.kernels.native import permute
from rasterizer.kernels.pixels import Halves, clamp
from rasterizer.kernels.sample import mix_across, mix_down, row_starts, tinted, weight_across, weight_down, widen_tint

# Where things lie in the queue's scratch words. A band has at most 32 rows.
_ROWS, _WEIGHTS, _MIXED = 0, 32, 64


class Strip(NamedTuple):
    at: int
    width: int
    rows: int
    first: int  # The texel row that was mixed first.
    tint: Halves


@inline
def _held(coordinate: Lanes, mapping: Record, axis: int, linear: bool) -> Lanes:
    coordinate = clamp(coordinate, mapping.low[axis], mapping.high[axis])
    return coordinate if linear else floor(coordinate)


@inline
def _mixed_row(queue: Record, at: int) -> Halves:
    return Halves(view(load(queue.scratch, at, 16), uint16), view(load(queue.scratch, at + 16, 16), uint16))


@inline
def _over_strip(rule: Rule, state: Any, job: Job, queue: Record, strip: Strip) -> None:
    pixels, stride, end, at = job.canvas.pixels, job.canvas.width, queue.end, strip.at
    for row in range(strip.rows):
        mixed = _MIXED + 32 * (get(queue.scratch, _ROWS + row) - strip.first)
        down = view(splat(get(queue.scratch, _WEIGHTS + row), uint32, 16), uint16)
        color = tinted(mix_down(_mixed_row(queue, mixed), _mixed_row(queue, mixed + 32), down), strip.tint)
        blend_first(rule, state, pixels, at, color, strip.width, end)
        at += stride


@routine
def draw_upright(job: Job, queue: Record, shape: int, box: Box, anchor: int) -> None:
    """`anchor` is the sprite's first column before any clip."""
    mapping, texels, rows = job.shapes.mappings[shape], job.image.texels, box.bottom - box.top
    linear, stride, anchors = job.image.sampler.linear, job.image.sampler.stride, splat(anchor, int32, 16)
    for row in range(0, rows, 16):
        v = _held(row_starts(mapping, 1, anchors, box.top + row), mapping, 1, linear)
        store(queue.scratch, _ROWS + row, convert(v, int32))
        store(queue.scratch, _WEIGHTS + row, weight_down(v - floor(v)))
    first, last = int32(get(queue.scratch, _ROWS)), int32(get(queue.scratch, _ROWS + rows - 1))
    first, last = min(first, last), max(first, last)
    tint = widen_tint(splat(get(job.paint.colors, shape * job.paint.stride), uint32, 16))
    start, left = lane(row_starts(mapping, 0, anchors, box.top), 0), box.left
    while left < box.right:
        u = _held((ramp(float32) + (left - anchor)) * float32(mapping.per_x[0]) + start, mapping, 0, linear)
        columns, across = convert(u, int32), weight_across(u - floor(u))
        window = max(lane(columns, 0) - (15 if mapping.per_x[0] < 0 else 0), 0)
        picks = view(columns - window, uint32)
        width = min(trailing_zeros(bits(picks > 15) | 1 << 16), box.right - left)
        picks, at = picks & 15, first * stride + window
        pixels, pitch = job.canvas.pixels, job.canvas.width
        # A prefetch past the band would take lines from the thread that is drawing there.
        below, lowest = box.top * pitch + left, (box.bottom - 1) * pitch + left
        for row in range(last - first + 2):
            halves = mix_across(permute(load(texels, at, 16), picks), permute(load(texels, at + 1, 16), picks), across)
            store(queue.scratch, _MIXED + 32 * row, halves.even)
            store(queue.scratch, _MIXED + 32 * row + 16, halves.odd)
            prefetch(pixels, below)
            prefetch(pixels, below + 15)
            at, below = at + stride, min(below + pitch, lowest)
        with_byte_rule(_over_strip, job, queue, Strip(box.top * job.canvas.width + left, width, rows, int(first), tint))
        left += width
