"""What the stages hand to each other.

Pixels, texels and colours are all flat arrays of 32-bit words: one word for an 8-bit pixel, four for a float one.
Coordinates are shifted by half a pixel, so that pixel centres fall on whole numbers.
"""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from rasterizer.jit.structs import Counters, Doubles, Integers, Numbers, Struct, Words

Array: TypeAlias = Any  # Inside kernels these are Numba's arrays and records, which mypy cannot follow.
Record: TypeAlias = Any

MAX_SIDE = 16384
SLICE = 1 << 17  # Tuned: primitives placed at a time. Their records stay in L3, and memory does not grow with a batch.
PIECE = 2048  # A shape is queued in pieces of at most this many fragments, or one row.
FLUSH_FRAGMENTS = 1024  # Tuned: the queue is blended once it holds this much, while it is still in L1.
FLUSH_SPANS = 128
MAX_BAND_ROWS = 32

# How a batch is coloured: one colour for each primitive, for each corner, or for the centre and for the rim.
FLAT, GRADIENT, RADIAL = range(3)

# What lies beyond a texture's edge.
CLAMP, REPEAT, MIRROR = range(3)


class Box(NamedTuple):
    """Whole pixels; right and bottom are left out."""

    left: int
    top: int
    right: int
    bottom: int


# A primitive once it is placed on the screen. Each has one record of these three, at the same index.
SHAPE = np.dtype(
    [
        ("extent", "i2", 4),  # Its Box, before any clip.
        ("texel", "i4"),  # For a blit, the texel at that box's corner. For a smooth shape, the first of its mipmap.
        ("route", "i4"),  # See `routes`.
    ]
)
# A polygon's corners, or else a circle. A box or a blit needs neither.
OUTLINE = np.dtype(
    {
        "names": ["x", "y", "center_x", "center_y", "radius"],
        "formats": [("f8", 4), ("f8", 4), "f8", "f8", "f8"],
        "offsets": [0, 32, 0, 8, 16],
    }
)
# Texel coordinates (u, v) as a plane over the screen, and the range that they are held to.
MAPPING = np.dtype([("origin", "f8", 2), ("per_x", "f8", 2), ("per_y", "f8", 2), ("low", "f4", 2), ("high", "f4", 2)])

# The part of a texture that a sprite shows.
REGION = np.dtype(
    [
        ("start", "f8", 2),
        ("size", "f8", 2),  # When upright.
        ("anchor", "f8", 2),  # As fractions of that size.
        ("unit", "f8", 2),  # The sprite's size at which one texel covers one pixel.
        ("is_turned", "i8"),  # It is stored a quarter turn clockwise.
    ]
)
# For smooth drawing, the mipmap that a region lies in: its first texel, its size, and a hull as in `Image`, or zeros.
LEVEL = np.dtype([("start", "i8"), ("size", "f8", 2), ("hull", "f8", 8)])

_FRAGMENTS = FLUSH_FRAGMENTS + MAX_SIDE + 80
_SPANS = FLUSH_SPANS + 32

# One thread's memory. Fragments wait here on their way to the target, packed end to end.
QUEUE = np.dtype(
    [
        # For each fragment:
        ("colors", "u4", 4 * _FRAGMENTS),
        ("u", "f4", _FRAGMENTS),
        ("v", "f4", _FRAGMENTS),
        ("texel", "i4", _FRAGMENTS),
        # For each span, which is a run of fragments along a row:
        ("at", "i4", _SPANS),  # Its first pixel in the target.
        ("width", "i4", _SPANS),
        ("source", "i4", _SPANS),  # Its first fragment.
        ("shape", "i4", _SPANS),
        # For the shape in hand:
        ("edges", "f8", 16),  # See `cover`.
        ("hull", "f8", 16),
        ("gradient", "u4", 32),  # Its colour plane; see `shade`.
        ("fill", "u4", 16),  # A box's colour.
        # For each of its rows in hand, at the row's first pixel:
        ("row_colors", "u4", 4 * 16),
        ("row_u", "f4", 16),
        ("row_v", "f4", MAX_BAND_ROWS),
        ("row_x", "f4", 16),
        ("row_texel", "i4", MAX_BAND_ROWS),
        ("row_weight", "u4", MAX_BAND_ROWS),
        ("mixed_rows", "u4", 32 * (2 * MAX_BAND_ROWS + 4)),  # See `upright`.
        # For the band in hand:
        ("members", "i4", SLICE + 16),  # Its shapes, in order.
        ("top", "i8"),
        ("bottom", "i8"),
        ("end", "i8"),  # The first word of the target past it.
        # How many are waiting:
        ("fragments", "i8"),
        ("spans", "i8"),
        ("covered_left", "i8"),  # For a smooth upright sprite, the column that `coverage` starts at.
        ("formula", "i8"),  # For any other smooth polygon, how its coverage is found.
        ("padding", "i8"),  # To a whole cache line.
        # Only for smooth drawing. For each fragment, its pixel from the corner of its shape's extent, and its coverage:
        ("x", "f4", _FRAGMENTS),
        ("y", "f4", _FRAGMENTS),
        ("coverage", "f4", _FRAGMENTS),
        ("is_edge", "i4", _SPANS),  # The fragments of any other span are covered whole.
        ("inner_edges", "f8", 16),
        ("sides", "f4", 16),  # See `antialias`.
        ("row_coverage", "f4", MAX_BAND_ROWS),
    ]
)
Queues: TypeAlias = Annotated[Array, QUEUE]

# A blend factor for each channel: `base`, plus or minus whichever operand its mask lets through.
FACTOR = np.dtype(
    [(name, "u4", 16) for name in ("src_color", "src_alpha", "dst_color", "dst_alpha", "saturate", "base", "sign")]
)

ADD, SUBTRACT, REVERSE_SUBTRACT, LEAST, GREATEST = range(5)

# Which loop blends a state. All but GENERAL are fast paths.
GENERAL, ADDITIVE, OVER, PREMULTIPLIED, SCALED = range(5)
RULE_NAMES = ("general", "additive", "over", "premultiplied", "scaled")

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
EVENT = np.dtype(
    [("primitive", "i8"), ("coverage", "f8"), ("before", "u4", 4), ("source", "u4", 4), ("after", "u4", 4)]
)
TALLY = np.dtype([(name, "i8") for name in ("fragments", "unchanged", "events", "primitive")])


class Probe(Struct):
    """Watches every fragment. It needs one thread, and the fast paths off."""

    is_on: bool
    blend_queue: int  # The address of the kernel that blends in the pipeline's place.
    tally: Annotated[Array, TALLY]
    counts: Counters  # Fragments at each pixel. It may be empty.
    watched: int  # The pixel whose fragments are listed, or -1.
    events: Annotated[Array, EVENT]  # As many as fit.


# A pixel that some triangles of a mesh have covered in part; see `meshes`.
SEAM = np.dtype([("mesh", "i8"), ("at", "i4"), ("covered", "f4"), ("before", "u4", 4), ("value", "f4", 4)])


class Meshes(Struct):
    """What smooth triangles need, so that they leave no seams."""

    blend_span: int  # The address of the kernel that blends in the pipeline's place, or 0.
    numbers: Counters  # For each triangle, its mesh; or -1 if it touches no other. It may be empty.
    seams: Annotated[Array, SEAM]  # One for each pixel of the target, or else of each thread's band.


class Canvas(Struct):
    """The target. It is cut into bands: full-width strips, each of which one thread draws in submission order."""

    pixels: Words
    width: int
    height: int
    words: int  # For each pixel.
    band_shift: int  # A band has 1 << band_shift rows.
    bands: int


class Workspace(Struct):
    """The memory of one calling thread and its helpers."""

    shapes: Annotated[Array, SHAPE]
    outlines: Annotated[Array, OUTLINE]
    mappings: Annotated[Array, MAPPING]
    bins: Counters  # Bit i of word (group * bands + band) says that shape (64 * group + i) reaches that band.
    queues: Queues
    progress: Counters


# In `progress`: every thread keeps reading CANCELLED. It has its own cache line, as has each thread's count of bands.
CANCELLED, TAKEN, CACHE_LINE = 0, 8, 8


class Image(Struct):
    """A texture. Its rows are `stride` texels apart, and vectors may read up to two rows and 32 texels past the last.

    Under REPEAT, a spare column and row hold copies of the first.
    """

    width: int  # 0 for no texture.
    height: int
    stride: int
    is_linear: bool
    wrap: int
    is_raw: bool  # A float target's own pixels, whose alpha may be far above 1 and whose colours may be infinite.
    texels: Words
    pairs: Words  # Each 8-bit texel beside the one below, so that one load brings all four that a filter needs.
    products: Words  # For blits under the over rule, three planes of its terms; see `over_products`.
    hull: Doubles  # The least and the greatest u, v, u + v and u - v at which a sample can change the target.
    ink: Box  # The texels that a blit must copy. The last three arrays may be empty, but this never is.


class Material(Struct):
    """How a kind of batch is drawn on one format. Batches that differ only in their arrays share it."""

    place: int  # The addresses of its kernels.
    draw: int
    blend_smooth: int
    blend: Annotated[Array, BLEND]
    image: Image
    shading: int
    is_outline: bool
    is_smooth: bool
    sharpens: bool  # It is smooth, and its texture asks for the nearest texel.
    subpixels: float  # Corners snap to this many places across a pixel.
    is_float: bool  # Its fragments are.
    is_fast: bool  # Tests turn the fast paths off, and expect the same bytes.
    is_direct: bool  # Fragments are in the target's format as they are, so a shape may bypass the queue.
    is_blue_first: bool
    premultiplies_tints: bool
    premultiplies_fragments: bool


class Matrix(Struct):
    """From a batch's units to pixels: turn, scale, and shift."""

    is_identity: bool
    is_single: bool  # Each step is rounded to float32, as all else about a particle is.
    angle: float
    cos: float
    sin: float
    scale_x: float
    scale_y: float
    shift_x: float
    shift_y: float
    grid_x: float  # What points snap to.
    grid_y: float


class Job(Struct):
    """A batch, or a slice of one, on its way to a target. An array of one row serves all primitives."""

    canvas: Canvas
    workspace: Workspace
    probe: Probe
    material: Material
    matrix: Matrix
    meshes: Meshes
    clip: Box
    first: int  # Its shapes in the workspace, which the jobs before and after it share.
    stop: int
    offset: int  # From a shape's number to its primitive's.
    colors: Words
    points: Numbers  # Positions, vertices, centres, segments or rectangles.
    sizes: Numbers  # Scales, radii or widths.
    angles: Numbers
    uvs: Numbers
    picks: Integers  # Which of the regions each sprite shows.
    regions: Annotated[Array, REGION]
    levels: Annotated[Array, LEVEL]  # One for each region.


def aligned_empty(count: int, dtype: Any) -> Array:
    """An array that starts on a cache line, which makes vector access cheaper."""
    size = count * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype)
