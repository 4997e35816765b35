"""What the stages hand to each other.

Pixels, texels and colours are all flat arrays of 32-bit words: one word for an 8-bit pixel, four for a float one.
Coordinates are shifted by half a pixel, so that pixel centres fall on whole numbers.
"""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from rasterizer.jit.structs import Counters, Doubles, Floats, Integers, Numbers, Struct, Words
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.worker import WORKER

Record: TypeAlias = Any  # Inside a kernel, one element of an array of the dtypes below. mypy cannot follow them.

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


EVERYWHERE = Box(0, 0, MAX_SIDE, MAX_SIDE)


def _either(**meanings: Any) -> Any:
    """The same bytes under several names. A shape's route says which applies."""
    fields: Any = {name: (kind, 0) for name, kind in meanings.items()}
    return np.dtype(fields)


# A primitive once it is placed on the screen has a SHAPE, an OUTLINE and a MAPPING, at the same index.
SHAPE = np.dtype(
    [
        ("extent", "i2", 4),  # Its Box, before any clip.
        # A blit starts at the texel in that box's corner. Any other shape samples a mipmap level, which may be 0.
        ("source", _either(first_texel="i4", level="i4")),
        ("route", "i4"),  # See `routes`.
    ]
)
# A box or a blit needs none.
OUTLINE = _either(
    polygon=[("x", "f8", 4), ("y", "f8", 4)],
    circle=[("center_x", "f8"), ("center_y", "f8"), ("radius", "f8")],
    # As in MAPPING, with the steps of u across and of v down. Its sides count from the corner of its extent.
    upright=[("origin", "f8", 2), ("step", "f8", 2), ("low", "f4", 2), ("high", "f4", 2), ("sides", "f4", 4)],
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
# One of a texture's mipmaps. Pairs are across and down.
LEVEL = np.dtype(
    [
        ("start", "i8"),  # Its first texel.
        ("stride", "i8"),
        ("size", "f8", 2),
        ("corner", "f8", 2),  # Of the texels that it is made from.
        ("length", "f8", 2),  # Of those.
        ("hull", "f8", 8),  # As in `Sampler`, or zeros.
        ("key", "i8", 2),
        ("search", "i8"),  # The last that found it.
        ("spread", "f4", 2),  # The share that each of its texels hands to either neighbour.
        ("repeats", "i4", 2),
    ]
)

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
        ("is_affine", "i8"),  # For a fixed source, each channel's result is a straight line in its own destination.
    ]
)

# One fragment at a watched pixel. Each colour takes one word or four.
EVENT = np.dtype(
    [("primitive", "i8"), ("coverage", "f8"), ("before", "u4", 4), ("source", "u4", 4), ("after", "u4", 4)]
)
TALLY = np.dtype([(name, "i8") for name in ("fragments", "unchanged", "events", "primitive")])


class Probe(Struct):
    """Watches every fragment. It needs one thread."""

    is_on: bool
    tally: Annotated[Any, TALLY]
    counts: Counters  # Fragments at each pixel. It may be empty.
    watched: int  # The pixel whose fragments are listed, or -1.
    events: Annotated[Any, EVENT]  # As many as fit.


NO_PROBE = Probe(
    is_on=False, tally=np.zeros(1, TALLY), counts=np.empty(0, np.int64), watched=-1, events=np.empty(0, EVENT)
)


class Seams(Struct):
    """The pixels that a mesh has covered in part, or a stroke at all. See `write/seams.py`."""

    meshes: Counters  # For each triangle: its mesh's number, or -1; in a stroke, a number of its own.
    pitch: int  # The pixels that one band takes in the arrays below.
    is_by_band: bool  # Each band has a place there. Otherwise each thread has one.
    owners: Counters  # The mesh and the band that a pixel's entry was made for.
    covered: Floats
    before: Words
    values: Floats  # Unrounded, in a plane for each channel.


class Mipmaps(Struct):
    """What a smooth batch samples. Level 0 is the texture itself."""

    picks: Integers  # Each shape's level.
    levels: Annotated[Any, LEVEL]
    texels: Words  # Of the other levels.
    alphas: Floats  # Theirs, as in `Sampler`.


class Canvas(Struct):
    """The target. It is cut into bands: full-width strips, each of which one thread draws in submission order."""

    pixels: Words
    width: int
    height: int
    box: Box
    is_float: bool
    words: int  # For each pixel.
    band_shift: int  # A band has 1 << band_shift rows.
    bands: int
    tile_shift: int  # A band is cut into tiles of 1 << tile_shift columns. See `tiles.py`.
    touched: Counters  # The tiles that may have been drawn on, since whoever cares last reset these.


class Backdrop(Struct):
    """What some tiles of a target become before anything is drawn on them."""

    tiles: Counters  # None at all for no backdrop.
    color: Words  # Sixteen words of the background, as the target stores it.
    source: Words  # If it has any, they are copied in place of that.
    fades: bool = False  # The source keeps only `share` of its distance from the background.
    share: float = 1.0
    dither: float = 0.0  # Bytes add this, and round down.


NO_TILES = np.zeros(0, np.int64)
NO_BACKDROP = Backdrop(tiles=NO_TILES, color=NO_TILES, source=NO_TILES)


class Workspace(Struct):
    """The memory of one calling thread and its helpers."""

    shapes: Annotated[Any, SHAPE]
    outlines: Annotated[Any, OUTLINE]
    mappings: Annotated[Any, MAPPING]
    bins: Counters  # Bit i of word (group * bands + band) says that shape (64 * group + i) reaches that band.
    workers: Annotated[Any, WORKER]
    progress: Counters


# In `progress`: every thread keeps reading CANCELLED. It has its own cache line, as has each thread's count of bands.
CANCELLED = 0
TAKEN = 8
CACHE_LINE = 8


class Sampler(Struct):
    """A texture. Its rows are `stride` texels apart, and vectors may read up to two rows and 32 texels past the last.

    Under REPEAT, a spare column and row hold copies of the first. All arrays but `texels` may be empty.
    """

    width: int  # 0 for no texture.
    height: int
    stride: int
    is_linear: bool
    wrap: int
    is_raw: bool  # A float target's own pixels, whose alpha may be far above 1 and whose colours may be infinite.
    texels: Words
    pairs: Words  # Each 8-bit texel beside the one below, so that one load brings all four that a filter needs.
    products: Words  # For blits under the over rule, three planes of its terms; see `write/prepared.py`.
    alphas: Floats  # Those of float texels that are all white, under a blend that ignores a clear one.
    hull: Doubles  # The least and the greatest u, v, u + v and u - v at which a sample can change the target.
    visible: Box  # The texels that a blit must copy.
    filled: Counters  # Of a layer, if they are known: the tiles outside which all texels are zero.
    tile_shifts: tuple[int, int]  # Across and down.


class Material(Struct):
    """How a kind of batch is drawn on one format. Batches that differ only in their arrays share it."""

    place: int  # The addresses of its kernels.
    draw: int
    finish: int  # If not 0, it samples the queue's texels.
    write: int  # Blends the queue into the target.
    write_inside: int  # If not 0, `write` hands this the pieces that cover their pixels whole.
    function: int  # If not 0, a compiled blend function, which takes the place of the factors in `blend`.
    blend: Annotated[Any, BLEND]
    is_masked: bool  # It has a write mask or an alpha test.
    opacity: float  # Multiplies each fragment's coverage.
    sampler: Sampler
    shading: int
    is_textured: bool
    is_solid: bool  # A piece that covers its pixels whole needs only 16 fragments, which all its spans share.
    is_outline: bool
    is_smooth: bool
    sharpens: bool  # It is smooth, and its texture asks for the nearest texel.
    subpixels: float  # Corners snap to this many places across a pixel.
    is_float: bool  # Its fragments are.
    is_fast: bool  # Tests turn the fast paths off, and expect the same bytes.
    skips_queue: bool  # Fragments are in the target's format as they are, so a shape may bypass the queue.
    is_blue_first: bool
    premultiplies_tints: bool
    premultiplies_fragments: bool


class Matrix(Struct):
    """From a batch's units to pixels: turn, scale, and shift."""

    is_identity: bool
    is_single: bool  # A position is moved in float32, as those of released scenes' particles are.
    angle: float
    cos: float
    sin: float
    scale_x: float
    scale_y: float
    shift_x: float
    shift_y: float
    grid_x: float  # What points snap to.
    grid_y: float


NO_NUMBERS = np.zeros(1)
ONES_COLUMN = np.ones(1)
FIRST_REGION = np.zeros(1, np.int32)
NO_JOINTS = np.zeros((0, 2), np.int32)


class Columns(NamedTuple):
    """A batch's arrays, read where they lie. All but `regions` have a row for each shape, or one row for all."""

    points: Numbers  # Positions, vertices, centres, segments or rectangles.
    colors: Words  # (rows, colours for each, 4)
    sizes: Numbers = ONES_COLUMN  # Scales, radii or widths.
    angles: Numbers = NO_NUMBERS
    uvs: Numbers = NO_NUMBERS
    picks: Integers = FIRST_REGION  # Which of the regions each sprite shows.
    joints: Integers = NO_JOINTS  # For a stroke's triangle: its line's number, and how far back its joint reaches.
    regions: Annotated[Any, REGION] = NO_NUMBERS


class Job(Struct):
    """A batch, or a slice of one, on its way to a target."""

    canvas: Canvas
    workspace: Workspace
    probe: Probe
    material: Material
    matrix: Matrix
    seams: Seams
    mipmaps: Mipmaps
    clip: Box
    first: int  # Its shapes in the workspace, which the jobs before and after it share.
    stop: int
    offset: int  # From a shape's number to its primitive's.
    columns: Columns
    tiles: Counters  # If it has any, nothing is drawn outside them.
