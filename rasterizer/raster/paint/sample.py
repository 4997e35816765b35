"""Sample: multiply queued fragments by their texels.

In bytes, a filtered texel keeps eight bits of fraction until it has been tinted, and is rounded once. The weight
across, the tint and that rounding each err by up to half a level.
"""

from collections.abc import Callable
from typing import NamedTuple

from numpy import float32, float64, int32, uint8, uint16, uint32

from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.queue import Piece
from rasterizer.raster.records import CLAMP, REPEAT, Array, Image, Job, Record
from rasterizer.simd.lanes import (
    Lanes,
    absolute,
    add_saturated,
    convert,
    floor,
    lane,
    ramp,
    select,
    shuffle,
    splat,
    view,
)
from rasterizer.simd.memory import get, join, load, store
from rasterizer.simd.pixels import Halves, alpha_floats, clamp, for_each_channel, split, tamed, to_bytes, transposed
from rasterizer.simd.x86 import multiply_high

Fetch = Callable[[Image, int], Lanes]

_both_words = shuffle([index & ~1 for index in range(32)])
_even_twice, _odd_twice = shuffle([index & ~1 for index in range(64)]), shuffle([index | 1 for index in range(64)])
_by_columns, _first_two = shuffle([0, 2, 1, 3]), shuffle(range(8))
_left_texels, _right_texels = (shuffle([side + index + (index & ~3) for index in range(16)]) for side in (0, 4))


class TexelRows(NamedTuple):
    """A float texture, held in registers. LLVM would read an `Image` again after every store."""

    texels: Array
    upper: int  # The first word of a row, and of the next.
    lower: int
    is_raw: bool


@inline
def texel_rows(image: Image, row: int) -> TexelRows:
    return TexelRows(image.texels[:], 4 * row * image.stride, 4 * (row + 1) * image.stride, image.is_raw)


@inline
def row_starts(mapping: Record, axis: int, x: Lanes, top: int) -> Lanes:
    """A texel coordinate at column x of 16 rows. Rows start in float64, so that float32 errs only along them."""
    y = ramp(float64) + top
    return convert(convert(x, float64) * mapping.per_x[axis] + y * mapping.per_y[axis] + mapping.origin[axis], float32)


@inline
def address(queue: Record, piece: Piece, mapping: Record, anchors: Lanes) -> None:
    """Note each fragment's texel coordinates. Rows count from their unclipped starts, so a clip changes no sample."""
    store(queue.row_u, 0, row_starts(mapping, 0, anchors, piece.box.top))
    store(queue.row_v, 0, row_starts(mapping, 1, anchors, piece.box.top))
    store(queue.row_x, 0, convert(piece.left - anchors, float32))
    u_step, v_step = float32(mapping.per_x[0]), float32(mapping.per_x[1])
    u_low, u_high, v_low, v_high = mapping.low[0], mapping.high[0], mapping.low[1], mapping.high[1]
    fragment = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        u, v, x = get(queue.row_u, row), get(queue.row_v, row), ramp(float32) + get(queue.row_x, row)
        at, fragment = fragment, fragment + get(queue.width, piece.span + row)
        while True:
            store(queue.u, at, clamp(x * u_step + u, u_low, u_high))
            store(queue.v, at, clamp(x * v_step + v, v_low, v_high))
            at, x = at + 16, x + 16
            if at >= fragment:
                break


@inline
def wrapped(coordinate: Lanes, size: int, wrap: int) -> Lanes:
    if wrap == REPEAT:
        return clamp(coordinate - floor(coordinate / size) * size, 0, size)
    folded = coordinate + 0.5 - floor((coordinate + 0.5) / (2 * size)) * (2 * size)
    inside = (coordinate >= 0) & (coordinate < size)  # Folding these would only lose bits.
    return clamp(select(inside, coordinate, size - 0.5 - absolute(folded - size)), 0, size - 1)


@inline
def split_coordinates(queue: Record, at: int, u: Lanes, v: Lanes, first: int, stride: int) -> None:
    """Into the index of a texel, and the fractions past it."""
    column, row = convert(u, int32), convert(v, int32)
    store(queue.texel, at, row * stride + column + first)
    store(queue.u, at, u - convert(column, float32))
    store(queue.v, at, v - convert(row, float32))


@inline
def locate(queue: Record, image: Image) -> None:
    """Find each fragment's texel. The lanes past the last fragment get the first texel, which is safe to read."""
    store(queue.u, queue.fragments, splat(0, float32, 16))
    store(queue.v, queue.fragments, splat(0, float32, 16))
    for at in range(0, queue.fragments, 16):
        u, v = load(queue.u, at, 16), load(queue.v, at, 16)
        if not image.is_linear:
            u, v = floor(u), floor(v)
        if image.wrap != CLAMP:
            u, v = wrapped(u, image.width, image.wrap), wrapped(v, image.height, image.wrap)
        split_coordinates(queue, at, u, v, 0, image.stride)


@inline
def weight_across(fraction: Lanes) -> Lanes:
    return _both_words(view(convert(fraction * 256 + 0.5, int32), uint16))


@inline
def weight_down(fraction: Lanes) -> Lanes:
    return _both_words(view(convert(fraction * 65536, int32), uint16))


@inline
def mix_across(left: Lanes, right: Lanes, weight: Lanes) -> Halves:
    a, b, rest = split(left), split(right), 256 - weight
    return Halves(a.even * rest + b.even * weight, a.odd * rest + b.odd * weight)


@inline
def mix_down(upper: Halves, lower: Halves, weight: Lanes) -> Halves:
    return Halves(
        upper.even - multiply_high(upper.even, weight) + multiply_high(lower.even, weight),
        upper.odd - multiply_high(upper.odd, weight) + multiply_high(lower.odd, weight),
    )


@inline
def widen_tint(colors: Lanes) -> Halves:
    """round(65536 * tint / 255), with which an unfiltered texel is tinted exactly (all pairs are tested)."""
    even, odd = view(_even_twice(view(colors, uint8)), uint16), view(_odd_twice(view(colors, uint8)), uint16)
    return Halves(add_saturated(even, even >> 15), add_saturated(odd, odd >> 15))


@inline
def tinted(texels: Halves, tint: Halves) -> Lanes:
    even, odd = multiply_high(texels.even, tint.even) + 128, multiply_high(texels.odd, tint.odd) + 128
    return view(even >> 8 | odd & 0xFF00, uint32)


@inline
def _from_pairs(image: Image, texel: int) -> Lanes:
    """A texel, the one below it, and the two to their right."""
    return load(image.pairs, 2 * texel, 4)


@inline
def _from_rows(image: Image, texel: int) -> Lanes:
    return _by_columns(load(image.texels, texel, 2), load(image.texels, texel + image.stride, 2))


@inline
def _neighbourhoods(fetch: Fetch, image: Image, texel: Array, at: int) -> Lanes:
    """The four texels round each of fragments at, at + 4, at + 8 and at + 12. Plain loads beat hardware gathers."""
    first, second = fetch(image, get(texel, at)), fetch(image, get(texel, at + 4))
    return join(first, second, fetch(image, get(texel, at + 8)), fetch(image, get(texel, at + 12)))


@inline
def _corners(fetch: Fetch, image: Image, texel: Array, at: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    a, b = _neighbourhoods(fetch, image, texel, at), _neighbourhoods(fetch, image, texel, at + 1)
    return transposed(a, b, _neighbourhoods(fetch, image, texel, at + 2), _neighbourhoods(fetch, image, texel, at + 3))


@inline
def sample_bytes(queue: Record, image: Image) -> None:
    for at in range(0, queue.fragments, 16):
        if len(image.pairs):
            upper_left, lower_left, upper_right, lower_right = _corners(_from_pairs, image, queue.texel, at)
        else:
            upper_left, lower_left, upper_right, lower_right = _corners(_from_rows, image, queue.texel, at)
        across = weight_across(load(queue.u, at, 16))
        upper, lower = mix_across(upper_left, upper_right, across), mix_across(lower_left, lower_right, across)
        texels = mix_down(upper, lower, weight_down(load(queue.v, at, 16)))
        store(queue.colors, at, tinted(texels, widen_tint(load(queue.colors, at, 16))))


@inline
def _columns_mixed(rows: TexelRows, texel: int, down: Lanes) -> Lanes:
    """A texel and the one to its right, which one load brings, each mixed with the one below it."""
    upper = view(load(rows.texels, rows.upper + 4 * int(texel), 8), float32)
    lower = view(load(rows.texels, rows.lower + 4 * int(texel), 8), float32)
    if rows.is_raw:
        upper, lower = _first_two(tamed(join(upper, upper))), _first_two(tamed(join(lower, lower)))
    return upper + (lower - upper) * down


@inline
def filtered_floats(rows: TexelRows, texel: Array, at: int, across: Lanes, down: Lanes) -> Lanes:
    """Four fragments of four channels each, whose upper left texels are `texel[at:]`."""
    a = _columns_mixed(rows, get(texel, at), splat(lane(down, 0), float32, 8))
    b = _columns_mixed(rows, get(texel, at + 1), splat(lane(down, 1), float32, 8))
    c = _columns_mixed(rows, get(texel, at + 2), splat(lane(down, 2), float32, 8))
    d = _columns_mixed(rows, get(texel, at + 3), splat(lane(down, 3), float32, 8))
    left, right = _left_texels(join(a, b), join(c, d)), _right_texels(join(a, b), join(c, d))
    return left + (right - left) * for_each_channel(across)


@inline
def _sample_floats(queue: Record, image: Image) -> None:
    rows = texel_rows(image, 0)
    for at in range(0, queue.fragments, 4):
        texels = filtered_floats(rows, queue.texel, at, load(queue.u, at, 4), load(queue.v, at, 4))
        store(queue.colors, 4 * at, texels * view(load(queue.colors, 4 * at, 16), float32))


@inline
def finish_floats(job: Job, queue: Record) -> None:
    """Sample float fragments, and bring them into the target's format."""
    if job.material.image.width:
        _sample_floats(queue, job.material.image)
    for at in range(0, 4 * queue.fragments if job.material.premultiplies_fragments else 0, 16):
        colors = view(load(queue.colors, at, 16), float32)
        store(queue.colors, at, select(ramp(int32) & 3 < 3, colors * alpha_floats(colors), colors))
    for at in range(0, queue.fragments if job.canvas.words == 1 else 0, 16):
        store(queue.colors, at, to_bytes(load(queue.colors, 4 * at, 64)))
