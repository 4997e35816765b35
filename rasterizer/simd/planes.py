"""STEP pixels as planes: one vector with all their reds, then all their greens, blues and alphas.

A value for each pixel then needs no shuffle to meet its four channels. Channels are floats, in the pixels' own units.
`words` is 1 for 8-bit pixels, and 4 for float ones.
"""

from numpy import float32, int32, uint32

from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.simd.lanes import convert, join, select, shuffle, view
from rasterizer.simd.memory import load, load_surely, store
from rasterizer.simd.vectors import Planes, Vector
from rasterizer.simd.x86 import STEP

Place = tuple[Array, int]  # An array of pixels, and the index of one.

CHANNELS = 4 * STEP

in_each_plane = shuffle([index % STEP for index in range(CHANNELS)])  # From a value for each pixel.
_red, _green, _blue, _alpha = (shuffle(range(start, start + STEP)) for start in range(0, CHANNELS, STEP))
_planar = shuffle([index % STEP * 4 + index // STEP for index in range(CHANNELS)])
_interleaved = shuffle([index % 4 * STEP + index // 4 for index in range(CHANNELS)])
_for_each_word = shuffle([index // 4 for index in range(CHANNELS)])


@inline
def apart(planes: Planes) -> tuple[Vector, Vector, Vector, Vector]:
    return _red(planes), _green(planes), _blue(planes), _alpha(planes)


@inline
def _packed(planes: Planes) -> Vector:
    red, green, blue, alpha = apart(convert(planes + 0.5, int32))
    return view(red | green << 8 | blue << 16 | alpha << 24, uint32)


@inline
def load_planes(pixels: Array, at: int, words: int) -> Planes:
    if words == 4:
        return _planar(view(load(pixels, 4 * at, CHANNELS), float32))
    packed = load(pixels, at, STEP)
    return convert(view(join(packed & 255, packed >> 8 & 255, packed >> 16 & 255, packed >> 24), int32), float32)


@inline
def store_planes(pixels: Array, at: int, planes: Planes, mask: Vector, words: int) -> None:
    """Those pixels that the mask picks. Bytes are rounded, and must be in range."""
    if words == 4:
        old = load_surely(pixels, 4 * at, CHANNELS)
        store(pixels, 4 * at, select(_for_each_word(mask), view(_interleaved(planes), uint32), old))
    else:
        store(pixels, at, select(mask, _packed(planes), load_surely(pixels, at, STEP)))


@inline
def store_either(to: Place, mask: Vector, if_set: Place, if_clear: Place, words: int) -> None:
    """Copy each pixel from one place or the other."""
    if words == 4:
        chosen, other = load(if_set[0], 4 * if_set[1], CHANNELS), load_surely(if_clear[0], 4 * if_clear[1], CHANNELS)
        store(to[0], 4 * to[1], select(_for_each_word(mask), chosen, other))
    else:
        store(to[0], to[1], select(mask, load(if_set[0], if_set[1], STEP), load_surely(if_clear[0], if_clear[1], STEP)))


@inline
def are_stored_as(planes: Planes, pixels: Array, at: int, words: int) -> Vector:
    """For each pixel, whether storing would leave it as it is."""
    if words == 1:
        return _packed(planes) == load(pixels, at, STEP)
    red, green, blue, alpha = apart(view(planes, uint32) ^ view(load_planes(pixels, at, 4), uint32))
    return red | green | blue | alpha == 0
