"""What the renderer hands to a back end, already checked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasterizer.jit.structs import Floats, Integers, Struct, Words
from rasterizer.raster.records import Box, Probe

FLIP_NONE = 0
FLIP_HORIZONTAL = 1
FLIP_VERTICAL = 2

WHITE, ALPHA, RGB = 0xFFFFFFFF, 0xFF000000, 0x00FFFFFF
WRAPS_U, WRAPS_V, NEVER_MERGES = 1, 2, 4
LARGEST = float(np.finfo(np.float32).max)

Pixels = NDArray[np.uint32]  # RGBA bytes read as little-endian words, so red is lowest. Rows lie end to end.


class Rect(NamedTuple):
    x: float
    y: float
    w: float
    h: float


class View(NamedTuple):
    """How coordinates reach the target: scaled, moved to the viewport, and cut to the region."""

    scale_x: float
    scale_y: float
    viewport: Box
    region: Box  # Within the target, the viewport and the clip rectangle.
    width: float  # The viewport's size in unscaled coordinates.
    height: float
    is_sdl3: bool


class Pen(NamedTuple):
    color: tuple[int, int, int, int]
    mode: int


class Destination(Struct):
    """The target, as the software kernels see it."""

    pixels: Words
    width: int
    height: int
    forced: int  # Bits set in every result: the alpha of a target that has none.
    is_blue_first: bool
    band: Box  # The part of the view's region that this thread writes.
    scratch: Integers  # This thread's own, with room for 64 boxes.
    probe: Probe


class Bitmap(Struct):
    """A texture, as the software kernels see it."""

    pixels: Words
    width: int  # 0 for no texture.
    height: int
    linear: bool
    is_run_length: bool = False  # SDL 3 encodes a static texture so, and then blends it by other arithmetic.
    is_blue_first: bool = False  # In SDL, where it picks a formula. The pixels here are always RGBA.


class Placement(NamedTuple):
    """Where a copy comes from and goes to."""

    src: Box  # Within the texture. In SDL 3 it may be empty.
    dst: Rect
    angle: float = 0.0
    center_x: float = 0.0
    center_y: float = 0.0
    flip: int = FLIP_NONE


class Mesh(NamedTuple):
    positions: Floats
    colors: Words
    uvs: Floats  # Empty without a texture.
    indices: Integers  # Empty if the positions are taken in order.
    triangles: int
    flags: int = 0  # WRAPS_U, WRAPS_V and NEVER_MERGES.
    group: int = 1  # The triangles that analysis counts as one primitive.
