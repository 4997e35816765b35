"""Points, which are too small to be worth binning.

Each thread owns a box of the target. It reads every point, keeps those inside, and blends them 16 at a time unless
two of those share a pixel.
"""

from typing import Any

from numpy import float32, float64, int16, int32, uint32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline, kernel
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.jobs import worker_of
from rasterizer.raster.paint.colors import byte_color, first_color, float_color, has_float_colors
from rasterizer.raster.records import Box, Job, Record
from rasterizer.raster.worker import POINTS_AT_ONCE, Worker
from rasterizer.raster.write.rules import Rule, add_bytes, is_additive, with_byte_rule, with_float_rule
from rasterizer.simd import F32x16, I32x16

POINTS_AHEAD = 48  # Tuned: between asking for a pixel and blending it.

_turned_by_one = simd.shuffle([*range(1, 16), 0])


@inline
def _coordinates(points: Array, size: int, at: int) -> F32x16:
    """16 of them. Doubles are rounded down first, so that each stays in its pixel."""
    if points.itemsize == 4:
        return simd.view(simd.load_up_to(points, at, size), float32)
    doubles = simd.view(
        simd.join(simd.load_up_to(points, 2 * at, size), simd.load_up_to(points, 2 * at + 16, size)), float64
    )
    return simd.convert(simd.floor(simd.clamp(doubles, -1, MAX_SIDE)), float32)


@inline
def _has_own_words(job: Job) -> bool:
    """Each point has a colour that is one word already."""
    return not (has_float_colors(job) or job.canvas.is_float) and len(job.columns.colors) > 1


@inline
def _list_inside(job: Job, listed: Record, first: int, stop: int, box: Box) -> int:
    points, size = job.columns.points, job.columns.points.size
    count = 0
    for at in range(first, stop, 16):
        front = _coordinates(points, size, 2 * at)
        back = _coordinates(points, size, 2 * at + 16)
        x, y = simd.evens(front, back), simd.odds(front, back)
        tag = simd.ramp(int32) + at
        inside = (x >= box.left) & (x < box.right) & (y >= box.top) & (y < box.bottom) & (tag < job.stop)
        row = simd.convert(simd.clamp(y, 0, MAX_SIDE), int32)
        column = simd.convert(simd.clamp(x, 0, MAX_SIDE), int32)
        if _has_own_words(job):
            tag = simd.view(simd.load_up_to(job.columns.colors, at, job.stop), int32)
        simd.store_picked(listed.pixel, count, row * job.canvas.width + column, inside)
        simd.store_picked(listed.tag, count, tag, inside)
        count += simd.count_set(simd.bits(inside))
    return count


@inline
def _fetch_colors(job: Job, listed: Record, count: int) -> None:
    if _has_own_words(job):
        for at in range(0, count, 16):
            colors = simd.view(simd.load(listed.tag, at, 16), uint32)
            simd.store(listed.colors, at, simd.exchange_red_and_blue(colors) if job.material.is_blue_first else colors)
    elif job.canvas.is_float:
        for at in range(count):
            simd.store(listed.colors, 4 * at, float_color(job, first_color(job, simd.get(listed.tag, at))))
    else:
        for at in range(count):
            simd.put(listed.colors, at, byte_color(job, first_color(job, simd.get(listed.tag, at))))


@inline
def _add_singly(rule: Rule, masks: Any, job: Job, worker: Worker, count: int) -> None:
    """What a point adds does not depend on its pixel. So that is worked out for 16 at once, and then added singly."""
    listed, pixels = worker.points, job.canvas.pixels
    for at in range(0, count, 16):
        simd.store(listed.colors, at, rule(masks, simd.load(listed.colors, at, 16), simd.splat(0, uint32, 16)))
    for index in range(count):
        simd.prefetch(pixels, simd.get(listed.pixel, index + POINTS_AHEAD))
        at = simd.get(listed.pixel, index)
        simd.store(pixels, at, add_bytes(simd.load(pixels, at, 1), simd.load(listed.colors, index, 1)))


@inline
def _has_repeats(values: I32x16) -> bool:
    """Looks at 16 bits of each, so it may see a repeat where there is none."""
    short = turned = simd.convert(values, int16)
    found = 0
    for _ in range(8):
        turned = _turned_by_one(turned)
        found |= simd.bits(short == turned)
    return found != 0


@inline
def _plot_bytes(rule: Rule, masks: Any, job: Job, worker: Worker, count: int) -> None:
    if is_additive(job):
        _add_singly(rule, masks, job, worker, count)
        return
    listed, pixels = worker.points, job.canvas.pixels
    for first in range(0, count, 16):
        places = simd.load(listed.pixel, first, 16)
        if first + 16 > count or _has_repeats(places):
            for index in range(first, min(first + 16, count)):
                at = simd.get(listed.pixel, index)
                color = simd.splat(simd.get(listed.colors, index), uint32, 16)
                simd.put(pixels, at, simd.lane(rule(masks, color, simd.splat(simd.get(pixels, at), uint32, 16)), 0))
        else:
            simd.store(listed.results, 0, rule(masks, simd.load(listed.colors, first, 16), simd.gather(pixels, places)))
            for index in range(16):
                simd.prefetch(pixels, simd.get(listed.pixel, first + index + POINTS_AHEAD))
                simd.put(pixels, simd.get(listed.pixel, first + index), simd.get(listed.results, index))


@inline
def _plot_floats(rule: Rule, masks: Any, job: Job, worker: Worker, count: int) -> None:
    listed, pixels = worker.points, job.canvas.pixels
    for index in range(count):
        simd.prefetch(pixels, 4 * simd.get(listed.pixel, index + POINTS_AHEAD))
        at = 4 * simd.get(listed.pixel, index)
        color = simd.four_pixels(simd.load(listed.colors, 4 * index, 4))
        simd.store(pixels, at, simd.first_four(rule(masks, color, simd.four_pixels(simd.load(pixels, at, 4)))))


@kernel
def plot_points(job: Job, thread: int, top: int, bottom: int) -> None:
    """The job is a whole batch, in pixels, and its clip lies within the target."""
    worker = worker_of(job, thread)
    box = Box(job.clip.left, top, job.clip.right, bottom)
    for first in range(0, job.stop, POINTS_AT_ONCE):
        count = _list_inside(job, worker.points, first, min(first + POINTS_AT_ONCE, job.stop), box)
        _fetch_colors(job, worker.points, count)
        if job.canvas.is_float:
            with_float_rule(_plot_floats, job, worker, count)
        else:
            with_byte_rule(_plot_bytes, job, worker, count)
