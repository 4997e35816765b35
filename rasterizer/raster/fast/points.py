"""A fast path for points, which are too small to be worth binning.

Each thread owns a box of the target. It reads every point, keeps those inside, and blends them 16 at a time unless
two of those share a pixel.
"""

from typing import Any

from numpy import float32, float64, int16, int32, uint8, uint32

from rasterizer.jit.kernel import inline, kernel
from rasterizer.raster.paint.colors import byte_color, first_color, float_color
from rasterizer.raster.records import ADDITIVE, MAX_SIDE, OVER, SCALED, Array, Box, Job, Record
from rasterizer.raster.write.rules import (
    additive_bytes,
    general_bytes,
    general_floats,
    load_state,
    over_bytes,
    scaled_floats,
)
from rasterizer.raster.write.spans import Rule, blend_of
from rasterizer.simd.lanes import (
    Lanes,
    add_saturated,
    bits,
    convert,
    count_set,
    floor,
    lane,
    ramp,
    shuffle,
    splat,
    view,
)
from rasterizer.simd.memory import gather, get, join, load, load_up_to, prefetch, put, record_at, store
from rasterizer.simd.pixels import clamp, exchange_red_and_blue, four_pixels
from rasterizer.simd.x86 import store_picked

CHUNK = 8192
LOOKAHEAD = 48  # Tuned: points between asking for a pixel and blending it.

_first_pixel = shuffle(range(4))
_turned_by_one = shuffle([*range(1, 16), 0])
_evens, _odds = shuffle(range(0, 32, 2)), shuffle(range(1, 32, 2))


@inline
def _coordinates(points: Array, size: int, at: int) -> Lanes:
    """16 of them, as float32. Doubles are rounded down first, so that each stays in its pixel."""
    if points.itemsize == 4:
        return view(load_up_to(points, at, size), float32)
    doubles = view(join(load_up_to(points, 2 * at, size), load_up_to(points, 2 * at + 16, size)), float64)
    return convert(floor(clamp(doubles, -1, MAX_SIDE)), float32)


@inline
def _has_own_words(job: Job) -> bool:
    """Each point has a colour that is one word already."""
    return bool(job.colors.itemsize == job.canvas.words == 1 and len(job.colors) > 1)


@inline
def _list_inside(job: Job, queue: Record, first: int, stop: int, box: Box) -> int:
    """List the pixels of the points inside the box, and their colours or else their numbers."""
    count, points, size, total = 0, job.points, job.points.size, job.stop
    for at in range(first, stop, 16):
        front, back = _coordinates(points, size, 2 * at), _coordinates(points, size, 2 * at + 16)
        x, y, index = _evens(front, back), _odds(front, back), ramp(int32) + at
        inside = (x >= box.left) & (x < box.right) & (y >= box.top) & (y < box.bottom)
        inside = inside & (index < total)
        row, column = convert(clamp(y, 0, MAX_SIDE), int32), convert(clamp(x, 0, MAX_SIDE), int32)
        store_picked(queue.texel, count, row * job.canvas.width + column, inside)
        store_picked(
            queue.members,
            count,
            view(load_up_to(job.colors, at, total), int32) if _has_own_words(job) else index,
            inside,
        )
        count += count_set(bits(inside))
    return count


@inline
def _fetch_colors(job: Job, queue: Record, count: int) -> None:
    if _has_own_words(job):
        for at in range(0, count, 16):
            colors = view(load(queue.members, at, 16), uint32)
            store(queue.colors, at, exchange_red_and_blue(colors) if job.material.is_blue_first else colors)
    elif job.canvas.words == 4:
        for at in range(count):
            store(queue.colors, 4 * at, float_color(job, first_color(job, get(queue.members, at))))
    else:
        for at in range(count):
            put(queue.colors, at, byte_color(job, first_color(job, get(queue.members, at))))


@inline
def _add_bytes(state: Any, pixels: Array, queue: Record, count: int) -> None:
    """What a point adds does not depend on its pixel. So that is worked out for 16 at once, and then added singly."""
    for at in range(0, count, 16):
        store(queue.colors, at, additive_bytes(state, load(queue.colors, at, 16), splat(0, uint32, 16)))
    for index in range(count):
        prefetch(pixels, get(queue.texel, index + LOOKAHEAD))
        at = get(queue.texel, index)
        store(pixels, at, add_saturated(view(load(pixels, at, 1), uint8), view(load(queue.colors, index, 1), uint8)))


@inline
def _has_repeats(values: Lanes) -> bool:
    """Looks at 16 bits of each, so it may see a repeat where there is none."""
    short = turned = convert(values, int16)
    found = 0
    for _ in range(8):
        turned = _turned_by_one(turned)
        found |= bits(short == turned)
    return found != 0


@inline
def _plot_bytes(rule: Rule, state: Any, pixels: Array, queue: Record, count: int) -> None:
    for first in range(0, count, 16):
        places = load(queue.texel, first, 16)
        if first + 16 > count or _has_repeats(places):
            for index in range(first, min(first + 16, count)):
                at, color = get(queue.texel, index), splat(get(queue.colors, index), uint32, 16)
                put(pixels, at, lane(rule(state, color, splat(get(pixels, at), uint32, 16)), 0))
            continue
        store(queue.fill, 0, rule(state, load(queue.colors, first, 16), gather(pixels, places)))
        for index in range(16):
            prefetch(pixels, get(queue.texel, first + index + LOOKAHEAD))
            put(pixels, get(queue.texel, first + index), get(queue.fill, index))


@inline
def _plot_floats(rule: Rule, state: Any, pixels: Array, queue: Record, count: int) -> None:
    for index in range(count):
        prefetch(pixels, 4 * get(queue.texel, index + LOOKAHEAD))
        at, color = 4 * get(queue.texel, index), four_pixels(load(queue.colors, 4 * index, 4))
        store(pixels, at, _first_pixel(rule(state, color, four_pixels(load(pixels, at, 4)))))


@kernel
def plot_points(job: Job, thread: int, top: int, bottom: int) -> None:
    """The job is a whole batch, in pixels, and its clip lies within the target."""
    queue, pixels, box = (
        record_at(job.workspace.queues, thread),
        job.canvas.pixels,
        Box(job.clip.left, top, job.clip.right, bottom),
    )
    state, rule = load_state(blend_of(job)), blend_of(job).rule
    for first in range(0, job.stop, CHUNK):
        count = _list_inside(job, queue, first, min(first + CHUNK, job.stop), box)
        _fetch_colors(job, queue, count)
        if rule == SCALED:
            _plot_floats(scaled_floats, state, pixels, queue, count)
        elif job.canvas.words == 4:
            _plot_floats(general_floats, state, pixels, queue, count)
        elif rule == ADDITIVE:
            _add_bytes(state, pixels, queue, count)
        elif rule == OVER:
            _plot_bytes(over_bytes, state, pixels, queue, count)
        else:
            _plot_bytes(general_bytes, state, pixels, queue, count)
