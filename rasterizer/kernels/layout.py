"""What the stages hand to each other.

Pixels, texels and colours are all flat arrays of 32-bit words: one word for an 8-bit pixel, four for a float one.
Coordinates are shifted by half a pixel, so that pixel centres fall on whole numbers.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = Any  # Inside kernels these are Numba's arrays and records, which mypy cannot follow.
Record: TypeAlias = Any

MAX_SIDE = 16384
SLICE = 1 << 17  # Tuned: primitives placed at a time. Their records stay in L3, and memory does not grow with a batch.
PIECE = 2048  # A shape is queued in pieces of at most this many fragments, or one row.
FLUSH_FRAGMENTS = 1024  # Tuned: the queue is blended once it holds this much, while it is still in L1.
FLUSH_SPANS = 128

# How a batch is coloured.
FLAT, GRADIENT, RADIAL = range(3)

# How a shape is covered and sampled. All but POLYGON, DISC and RING are fast paths.
POLYGON, TRIMMED, BOX, UPRIGHT, BLIT, DISC, RING = range(7)
ROUTE_NAMES = ("polygon", "trimmed polygon", "box", "upright", "blit", "disc", "ring")

# What lies beyond a texture's edge.
CLAMP, REPEAT, MIRROR = range(3)


class Box(NamedTuple):
    """Whole pixels; right and bottom are left out."""

    left: int
    top: int
    right: int
    bottom: int


class Canvas(NamedTuple):
    pixels: Array
    width: int
    words: int  # For each pixel.


class Paint(NamedTuple):
    kind: int
    colors: Array
    stride: int  # Colours for each primitive, or 0 where they all share one.


class Sampler(NamedTuple):
    """A texture. Its rows are `stride` texels apart, with a spare column and row that repeat the first."""

    width: int  # 0 for no texture.
    height: int
    stride: int
    linear: bool
    wrap: int


class Image(NamedTuple):
    sampler: Sampler
    texels: Array
    pairs: Array  # Each 8-bit texel beside the one below it, so that one load brings all four that a filter needs.
    products: Array  # For blits under the over rule, three planes of its terms; see `over_products`. It may be empty.
    hull: Array  # The least and the greatest u, v, u + v and u - v at which a sample can change the target.


class Bands(NamedTuple):
    """Full-width strips of the target. One thread draws each, in submission order."""

    clip: Box
    shift: int  # A band has 1 << shift rows.
    total: int


class Shapes(NamedTuple):
    """A slice of a batch, placed on the screen."""

    outlines: Array  # A polygon's four x, then their y; or a circle's x, y and radius. A box has only its extent.
    mappings: Array
    extents: Array  # Eight numbers for each: its Box before any clip, and for a blit the texel at that box's corner.
    routes: Array
    bins: Array  # Bit i of word (group * bands + band) says that shape (64 * group + i) reaches that band.


# Texel coordinates (u, v) as a plane over the screen, and the range that they are held to.
MAPPING = np.dtype([("origin", "f8", 2), ("per_x", "f8", 2), ("per_y", "f8", 2), ("low", "f4", 2), ("high", "f4", 2)])

_FRAGMENTS = FLUSH_FRAGMENTS + MAX_SIDE + 80
_SPANS = FLUSH_SPANS + 32

# One thread's fragments on their way to the target, packed end to end, and the spans of pixels that they belong to.
QUEUE = np.dtype(
    [
        ("colors", "u4", 4 * _FRAGMENTS),
        ("u", "f4", _FRAGMENTS),
        ("v", "f4", _FRAGMENTS),
        ("texel", "i4", _FRAGMENTS),
        ("at", "i4", _SPANS),  # A span's first pixel in the target.
        ("width", "i4", _SPANS),
        ("source", "i4", _SPANS),  # Its first fragment.
        ("shape", "i4", _SPANS),
        ("edges", "f8", 16),  # Of the shape in hand; see `cover`.
        ("hull", "f8", 16),
        ("gradient", "u4", 32),  # Its colour plane; see `shade`.
        ("scratch", "u4", 4 * MAX_SIDE),
        ("members", "i4", SLICE + 16),  # The shapes of the band in hand.
        ("fragments", "i8"),
        ("spans", "i8"),
        ("end", "i8"),  # The first word of the target past the band in hand.
    ]
)

# A blend factor for each channel: `base`, plus or minus whichever operand its mask lets through.
FACTOR = np.dtype(
    [(name, "u4", 16) for name in ("src_color", "src_alpha", "dst_color", "dst_alpha", "saturate", "base", "sign")]
)

ADD, SUBTRACT, REVERSE_SUBTRACT, LEAST, GREATEST = range(5)

# Which loop blends a state. All but GENERAL are fast paths.
GENERAL, ADDITIVE, OVER, PREMULTIPLIED, WEIGHTED = range(5)
RULE_NAMES = ("general", "additive", "over", "premultiplied", "weighted")

# A blend state, in the target's own format.
BLEND = np.dtype(
    [
        ("src", FACTOR),
        ("dst", FACTOR),
        ("written", "u4", 16),  # The write mask.
        ("forced", "u4", 16),  # Bits set in every result: the alpha of a target that has none.
        ("threshold", "u4", 16),  # The alpha test.
        ("color_op", "i8"),
        ("alpha_op", "i8"),
        ("rule", "i8"),
        ("is_linear", "i8"),  # For a fixed source, each channel's result is a straight line in its own destination.
    ]
)


# One fragment at a watched pixel. Each colour takes one word or four.
EVENT = np.dtype([("shape", "i8"), ("before", "u4", 4), ("source", "u4", 4), ("after", "u4", 4)])


class Probe(NamedTuple):
    """Watches every fragment, unless `counts` is empty."""

    counts: Array  # Fragments at each pixel of the clip box.
    unchanged: Array  # Those of them that changed nothing.
    events: Array  # The fragments at the box's first pixel, in this slice.


class Job(NamedTuple):
    """All that a thread needs to draw bands."""

    canvas: Canvas
    bands: Bands
    shapes: Shapes
    size: int  # Of the slice.
    paint: Paint
    image: Image
    blend: Array
    probe: Probe
    threads: int
    progress: Array  # See below.


# Every thread keeps reading CANCELLED. It has its own cache line, as has each thread's count of bands taken.
EVENTS, CANCELLED, TAKEN, CACHE_LINE = 0, 8, 16, 8


def aligned_empty(count: int, dtype: Any) -> Array:
    """An array that starts on a cache line, which makes vector access cheaper."""
    size = count * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype)
