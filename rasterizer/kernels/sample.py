"""Sample: multiply queued fragments by their texels.

In bytes, a filtered texel keeps eight bits of fraction until it has been tinted, and is rounded once. The weight
across, the tint and that rounding each err by up to half a level.
"""

from numpy import float32, float64, int32, uint8, uint16, uint32

from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import (
    Lanes,
    absolute,
    add_saturated,
    convert,
    floor,
    ramp,
    select,
    shuffle,
    splat,
    view,
)
from rasterizer.kernels.layout import CLAMP, REPEAT, Array, Image, Record, Sampler
from rasterizer.kernels.memory import get, join, load, store
from rasterizer.kernels.native import multiply_high
from rasterizer.kernels.pixels import Halves, clamp, split
from rasterizer.kernels.queue import Piece

_both_words = shuffle([index & ~1 for index in range(32)])
_even_twice, _odd_twice = shuffle([index & ~1 for index in range(64)]), shuffle([index | 1 for index in range(64)])
_left_texel, _right_texel = shuffle(range(4)), shuffle(range(4, 8))

# A 4 × 4 transpose within each 128 bits, in the two steps that CPUs have instructions for.
_low_words, _high_words, _low_pairs, _high_pairs = (
    shuffle([base + index for base in range(0, 16, 4) for index in order])
    for order in ([0, 16, 1, 17], [2, 18, 3, 19], [0, 1, 16, 17], [2, 3, 18, 19])
)


@inline
def row_starts(mapping: Record, axis: int, x: Lanes, top: int) -> Lanes:
    """A texel coordinate at column x of 16 rows. Rows start in float64, so that float32 errs only along them."""
    y = ramp(float64) + top
    return convert(convert(x, float64) * mapping.per_x[axis] + y * mapping.per_y[axis] + mapping.origin[axis], float32)


@inline
def address(queue: Record, piece: Piece, mapping: Record, anchors: Lanes) -> None:
    """Note each fragment's texel coordinates. Rows count from their unclipped starts, so a clip changes no sample."""
    store(queue.scratch, 0, row_starts(mapping, 0, anchors, piece.box.top))
    store(queue.scratch, 16, row_starts(mapping, 1, anchors, piece.box.top))
    store(queue.scratch, 32, convert(piece.left - anchors, float32))
    starts = queue.scratch.view(float32)
    u_step, v_step = float32(mapping.per_x[0]), float32(mapping.per_x[1])
    u_low, u_high, v_low, v_high = mapping.low[0], mapping.high[0], mapping.low[1], mapping.high[1]
    fragment = piece.fragment
    for row in range(piece.box.bottom - piece.box.top):
        u, v, x = get(starts, row), get(starts, 16 + row), ramp(float32) + get(starts, 32 + row)
        at, fragment = fragment, fragment + get(queue.width, piece.span + row)
        while True:
            store(queue.u, at, clamp(x * u_step + u, u_low, u_high))
            store(queue.v, at, clamp(x * v_step + v, v_low, v_high))
            at, x = at + 16, x + 16
            if at >= fragment:
                break


@inline
def _wrapped(coordinate: Lanes, size: int, wrap: int) -> Lanes:
    if wrap == REPEAT:
        return clamp(coordinate - floor(coordinate / size) * size, 0, size)
    folded = coordinate + 0.5 - floor((coordinate + 0.5) / (2 * size)) * (2 * size)
    inside = (coordinate >= 0) & (coordinate < size)  # Folding these would only lose bits.
    return clamp(select(inside, coordinate, size - 0.5 - absolute(folded - size)), 0, size - 1)


@inline
def _locate(queue: Record, sampler: Sampler) -> None:
    """Split coordinates into the index of a texel and the fractions past it."""
    store(queue.u, queue.fragments, splat(0, float32, 16))
    store(queue.v, queue.fragments, splat(0, float32, 16))
    linear, wrap, stride = sampler.linear, sampler.wrap, sampler.stride
    for at in range(0, queue.fragments, 16):
        u, v = load(queue.u, at, 16), load(queue.v, at, 16)
        if not linear:
            u, v = floor(u), floor(v)
        if wrap != CLAMP:
            u, v = _wrapped(u, sampler.width, wrap), _wrapped(v, sampler.height, wrap)
        column, row = convert(u, int32), convert(v, int32)
        store(queue.texel, at, row * stride + column)
        store(queue.u, at, u - convert(column, float32))
        store(queue.v, at, v - convert(row, float32))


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
def _neighbourhoods(pairs: Array, texel: Array, at: int) -> Lanes:
    """The four texels round each of fragments at, at + 4, at + 8 and at + 12. Plain loads beat hardware gathers."""
    return join(
        load(pairs, get(texel, at), 2),
        load(pairs, get(texel, at + 4), 2),
        load(pairs, get(texel, at + 8), 2),
        load(pairs, get(texel, at + 12), 2),
    )


@inline
def sample_bytes(queue: Record, image: Image) -> None:
    _locate(queue, image.sampler)
    pairs, texel = image.pairs, queue.texel
    for at in range(0, queue.fragments, 16):
        a, b = view(_neighbourhoods(pairs, texel, at), uint32), view(_neighbourhoods(pairs, texel, at + 1), uint32)
        c, d = view(_neighbourhoods(pairs, texel, at + 2), uint32), view(_neighbourhoods(pairs, texel, at + 3), uint32)
        left_ab, left_cd, right_ab, right_cd = _low_words(a, b), _low_words(c, d), _high_words(a, b), _high_words(c, d)
        across = weight_across(load(queue.u, at, 16))
        upper = mix_across(_low_pairs(left_ab, left_cd), _low_pairs(right_ab, right_cd), across)
        lower = mix_across(_high_pairs(left_ab, left_cd), _high_pairs(right_ab, right_cd), across)
        texels = mix_down(upper, lower, weight_down(load(queue.v, at, 16)))
        store(queue.colors, at, tinted(texels, widen_tint(load(queue.colors, at, 16))))


@inline
def sample_floats(queue: Record, image: Image) -> None:
    _locate(queue, image.sampler)
    texels, stride = image.texels, image.sampler.stride
    for at in range(queue.fragments):
        texel = get(queue.texel, at)
        upper = view(load(texels, 4 * texel, 8), float32)
        lower = view(load(texels, 4 * (texel + stride), 8), float32)
        both = upper + (lower - upper) * get(queue.v, at)
        color = _left_texel(both) + (_right_texel(both) - _left_texel(both)) * get(queue.u, at)
        store(queue.colors, 4 * at, color * view(load(queue.colors, 4 * at, 4), float32))
