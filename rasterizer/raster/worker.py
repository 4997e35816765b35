"""One thread's own memory, in parts that are named for the stage which fills them."""

from typing import Any, TypeAlias

import numpy as np

from rasterizer.aliases import Array
from rasterizer.jit.structs import aligned_empty
from rasterizer.limits import MAX_SIDE

Worker: TypeAlias = Any  # Inside a kernel, one element of an array of WORKER.

SLICE = 1 << 17  # Tuned: primitives placed at a time. Their records stay in L3, and memory does not grow with a batch.
PIECE = 2048  # A shape is queued in pieces of at most this many fragments, or one row.
FLUSH_FRAGMENTS = 1024  # Tuned: the queue is written once it holds this much, while it is still in L1.
FLUSH_SPANS = 128
MAX_BAND_ROWS = 32
POINTS_AT_ONCE = 8192
FLOAT_COLUMNS = 256  # Tuned: of an upright sprite at a time, so that their tables stay in L1.

# Whole vectors run past the last entry.
_FRAGMENTS = FLUSH_FRAGMENTS + MAX_SIDE + 80
_SPANS = FLUSH_SPANS + 32
_POINTS = POINTS_AT_ONCE + 80


def _part(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """Padded to whole cache lines, so that the next part's vectors start on one."""
    size = np.dtype(list(fields)).itemsize
    return np.dtype([*fields, ("padding", "u1", 64 - size % 64)])


# The queue is the first three parts. Fragments wait there on their way to the target, packed end to end.
FRAGMENTS = _part(
    ("colors", "u4", 4 * _FRAGMENTS),
    ("u", "f4", _FRAGMENTS),
    ("v", "f4", _FRAGMENTS),
    ("texel", "i4", _FRAGMENTS),
    ("row", "i4", _FRAGMENTS),  # See `pixels_of`.
    ("coverage", "f4", _FRAGMENTS),
    ("count", "i8"),
)
# A span is a run of fragments along a row.
SPANS = _part(
    ("pixel", "i4", _SPANS),  # Its first in the target.
    ("width", "i4", _SPANS),
    ("fragment", "i4", _SPANS),  # Its first.
    ("count", "i8"),
)
# A piece is up to 16 spans of one shape, so no two of its fragments share a pixel.
PIECES = _part(
    ("span", "i4", _SPANS),  # Its first. It ends where the next begins.
    ("shape", "i4", _SPANS),
    ("is_edge", "i4", _SPANS),  # Its fragments have a coverage. Those of any other piece cover their pixels whole.
    ("count", "i8"),
)
BAND = _part(
    ("members", "i4", SLICE + 16),  # Its shapes, in order.
    ("number", "i8"),
    ("top", "i8"),
    ("bottom", "i8"),
    ("left", "i8"),  # The run of tiles in hand, which is usually all of them.
    ("right", "i8"),
    ("end", "i8"),  # The first word of the target past it.
)
# The shape in hand.
COVER = _part(
    ("edges", "f8", 16),  # See `cover/spans.py`.
    ("inner_edges", "f8", 16),
    ("hull", "f8", 16),
    ("terms", "f4", 32),  # See `cover/antialias.py`.
    ("rows", "i4", 16),
    ("formula", "i8"),
)
# The piece in hand, at the first pixel of each row.
PAINT = _part(
    ("gradient", "u4", 32),  # The shape's plane of colour.
    ("held", "f4", 32),  # The same for the edges of a smooth shape.
    ("colors", "u4", 4 * 16),
    ("u", "f4", 16),
    ("v", "f4", 16),
    ("x", "f4", 16),
)
# The piece in hand, packed as its fragments are.
WRITE = _part(
    ("below", "u4", 4 * _FRAGMENTS),
    ("results", "u4", 4 * _FRAGMENTS),
    ("pixels", "u4", 4 * _FRAGMENTS),  # Where there are seams, what the target holds, and then what it is to hold.
)
BLOCK = _part(("color", "u4", 16))
UPRIGHT_SPRITE = _part(
    ("row_texel", "i4", MAX_BAND_ROWS),
    ("row_weight", "u4", MAX_BAND_ROWS),  # For bytes.
    ("row_fraction", "f4", MAX_BAND_ROWS),  # For floats.
    ("row_coverage", "f4", MAX_BAND_ROWS),
    ("mixed_rows", "u4", 32 * (2 * MAX_BAND_ROWS + 4)),
    ("column_texel", "i4", FLOAT_COLUMNS),
    # The rest are for floats.
    ("column_coverage", "f4", FLOAT_COLUMNS),
    ("column_place", "i4", FLOAT_COLUMNS),  # Of its left texel among those that are mixed.
    ("channel_fraction", "f4", 4 * FLOAT_COLUMNS),
    ("mixed_texels", "f4", 8 * FLOAT_COLUMNS),
)
POINTS = _part(
    ("pixel", "i4", _POINTS),
    ("tag", "i4", _POINTS),  # Its colour if that is one word, or else its number.
    ("colors", "u4", 4 * _POINTS),
    ("results", "u4", 16),
)

WORKER = _part(
    ("fragments", FRAGMENTS),
    ("spans", SPANS),
    ("pieces", PIECES),
    ("band", BAND),
    ("cover", COVER),
    ("paint", PAINT),
    ("write", WRITE),
    ("block", BLOCK),
    ("upright", UPRIGHT_SPRITE),
    ("points", POINTS),
    ("number", "i8"),
)


def new_workers(count: int) -> Array:
    workers = aligned_empty(count, WORKER)
    for part in "fragments", "spans", "pieces":
        workers[part]["count"] = 0
    workers["number"] = range(count)
    return workers
