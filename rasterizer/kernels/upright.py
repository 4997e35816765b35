"""A fast path for sprites that are not turned, with the same arithmetic as `sample`.

Down a strip of 16 columns the texels across never change. So each texel row is loaded whole and mixed across once,
and serves every pixel row that needs it.
"""

from numpy import float32, int32, uint16, uint32

from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import Lanes, bits, convert, floor, lane, permute, ramp, splat, trailing_zeros, view
from rasterizer.kernels.layout import Box, Job, Record
from rasterizer.kernels.memory import get, load, store
from rasterizer.kernels.pixels import Halves, clamp
from rasterizer.kernels.queue import add_block
from rasterizer.kernels.sample import mix_across, mix_down, row_starts, tinted, weight_across, weight_down, widen_tint

STRIP_ROWS = 32

# Where things lie in the queue's scratch words.
_ROWS, _WEIGHTS, _MIXED = 0, STRIP_ROWS, 2 * STRIP_ROWS


@inline
def _held(coordinate: Lanes, mapping: Record, axis: int, linear: bool) -> Lanes:
    coordinate = clamp(coordinate, mapping.low[axis], mapping.high[axis])
    return coordinate if linear else floor(coordinate)


@inline
def _mixed_row(queue: Record, at: int) -> Halves:
    return Halves(view(load(queue.scratch, at, 16), uint16), view(load(queue.scratch, at + 16, 16), uint16))


@inline
def add_strip(job: Job, queue: Record, shape: int, box: Box, anchor: int) -> int:
    """Queue finished fragments for the first columns of a box of up to STRIP_ROWS rows, and return how many."""
    mapping, sampler, rows = job.shapes.mappings[shape], job.image.sampler, box.bottom - box.top
    anchors = splat(anchor, int32, 16)
    for row in range(0, rows, 16):
        v = _held(row_starts(mapping, 1, anchors, box.top + row), mapping, 1, sampler.linear)
        store(queue.scratch, _ROWS + row, convert(v, int32))
        store(queue.scratch, _WEIGHTS + row, weight_down(v - floor(v)))
    first, last = int32(get(queue.scratch, _ROWS)), int32(get(queue.scratch, _ROWS + rows - 1))
    first, last = min(first, last), max(first, last)

    start = lane(row_starts(mapping, 0, anchors, box.top), 0)
    u = _held((ramp(float32) + (box.left - anchor)) * float32(mapping.per_x[0]) + start, mapping, 0, sampler.linear)
    columns, across = convert(u, int32), weight_across(u - floor(u))
    window = max(lane(columns, 0) - (15 if mapping.per_x[0] < 0 else 0), 0)
    picks = view(columns - window, uint32)
    width = min(trailing_zeros(bits(picks > 15) | 1 << 16), box.right - box.left)
    picks = picks & 15

    texels, at = job.image.texels, first * sampler.stride + window
    for mixed in range(_MIXED, _MIXED + 32 * (last - first + 2), 32):
        halves = mix_across(permute(load(texels, at, 16), picks), permute(load(texels, at + 1, 16), picks), across)
        store(queue.scratch, mixed, halves.even)
        store(queue.scratch, mixed + 16, halves.odd)
        at += sampler.stride

    tint = widen_tint(splat(get(job.paint.colors, shape * job.paint.stride), uint32, 16))
    fragment = queue.fragments
    for row in range(rows):
        mixed = _MIXED + 32 * (get(queue.scratch, _ROWS + row) - first)
        down = view(splat(get(queue.scratch, _WEIGHTS + row), uint32, 16), uint16)
        color = tinted(mix_down(_mixed_row(queue, mixed), _mixed_row(queue, mixed + 32), down), tint)
        store(queue.colors, fragment + 16 * row, color)
    add_block(queue, shape, Box(box.left, box.top, box.left + width, box.bottom), job.canvas.width, fragment)
    queue.fragments = queue.sampled = fragment + 16 * rows
    return int(width)
