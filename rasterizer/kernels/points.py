"""A fast path for points, which are too small to be worth binning.

Each thread owns a box of the target. It reads every point, keeps those inside, and blends them 16 at a time unless
two of those share a pixel.
"""

from typing import Any

from numpy import int16, int32, uint32

from rasterizer.kernels.blend import Rule
from rasterizer.kernels.colors import Colors, convert_color
from rasterizer.kernels.equation import (
    additive_bytes,
    general_bytes,
    general_floats,
    load_state,
    over_bytes,
    weighted_floats,
)
from rasterizer.kernels.jit import inline, kernel
from rasterizer.kernels.lanes import (
    Lanes,
    absolute,
    bits,
    compress,
    convert,
    count_set,
    floor,
    lane,
    ramp,
    shuffle,
    splat,
)
from rasterizer.kernels.layout import ADDITIVE, MAX_SIDE, OVER, WEIGHTED, Array, Box, Canvas, Record
from rasterizer.kernels.memory import gather, get, load, load_first, prefetch, put, store
from rasterizer.kernels.pixels import clamp, four_pixels

CHUNK = 1024
LOOKAHEAD = 48  # Tuned: points between asking for a pixel and blending it.

_first_pixel = shuffle(range(4))
_turned_by_one = shuffle([*range(1, 16), 0])


@inline
def _find_cells(positions: Array, cells: Array) -> bool:
    finite = True
    for at in range(0, len(positions), 16):
        rest = len(positions) - at
        values = load(positions, at, 16) if rest >= 16 else load_first(positions, at, rest)
        finite &= bits(absolute(values * 0) == 0) == 0xFFFF
        store(cells, at, convert(convert(floor(clamp(values, -1, MAX_SIDE)), int32), int16))
    return finite


@kernel
def cells_from_singles(positions: Array, cells: Array) -> bool:
    """Round coordinates down into int16 `cells`, which has 16 to spare. Say whether all were finite."""
    return _find_cells(positions, cells)


@kernel
def cells_from_doubles(positions: Array, cells: Array) -> bool:
    return _find_cells(positions, cells)


@inline
def _list_inside(queue: Record, cells: Array, first: int, size: int, box: Box, stride: int) -> int:
    """List the points inside the box, and their pixels."""
    count = 0
    for at in range(0, size, 16):
        cell = load(cells, first + at, 16) if size - at >= 16 else load_first(cells, first + at, size - at)
        x, y, index = cell & 0xFFFF, cell >> 16, ramp(int32) + at
        inside = (x >= box.left) & (x < box.right) & (y >= box.top) & (y < box.bottom) & (index < size)
        store(queue.texel, count, compress(y * stride + x, inside))
        store(queue.members, count, compress(index, inside))
        count += count_set(bits(inside))
    return count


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
        store(queue.scratch, 0, rule(state, load(queue.colors, first, 16), gather(pixels, places)))
        for index in range(16):
            prefetch(pixels, get(queue.texel, first + index + LOOKAHEAD))
            put(pixels, get(queue.texel, first + index), get(queue.scratch, index))


@inline
def _plot_floats(rule: Rule, state: Any, pixels: Array, queue: Record, count: int) -> None:
    for index in range(count):
        prefetch(pixels, 4 * get(queue.texel, index + LOOKAHEAD))
        at, color = 4 * get(queue.texel, index), four_pixels(load(queue.colors, 4 * index, 4))
        store(pixels, at, _first_pixel(rule(state, color, four_pixels(load(pixels, at, 4)))))


@kernel
def plot_points(canvas: Canvas, box: Box, cells: Array, colors: Colors, blend: Array, queues: Array) -> None:
    """`cells` has x and y as the halves of an int32."""
    queue, state, rule = queues[0], load_state(blend[0]), blend[0].rule
    stride = int(len(colors.values) > colors.words)
    for first in range(0, len(cells), CHUNK):
        count = _list_inside(queue, cells, first, min(CHUNK, len(cells) - first), box, canvas.width)
        if colors.words == canvas.words == 1:
            for at in range(count):
                put(queue.colors, at, get(colors.values, (first + get(queue.members, at)) * stride))
        else:
            for at in range(count):
                index = (first + get(queue.members, at)) * stride
                convert_color(colors, index, Colors(queue.colors[:], canvas.words), at, False)
        if rule == WEIGHTED:
            _plot_floats(weighted_floats, state, canvas.pixels, queue, count)
        elif canvas.words == 4:
            _plot_floats(general_floats, state, canvas.pixels, queue, count)
        elif rule == ADDITIVE:
            _plot_bytes(additive_bytes, state, canvas.pixels, queue, count)
        elif rule == OVER:
            _plot_bytes(over_bytes, state, canvas.pixels, queue, count)
        else:
            _plot_bytes(general_bytes, state, canvas.pixels, queue, count)
