"""Tiles, by which empty and unchanged parts of a target are skipped.

A tile is a stretch of one band. A set of tiles is an array with a word for each band, whose lowest bit is the leftmost.
"""

from rasterizer import simd
from rasterizer.jit.kernel import inline

MOST_TILES = 62  # In a band. A word then stays positive, even when it is shifted once more.
LEAST_TILE_SHIFT = 4  # A tile is whole vectors wide.


@inline
def tiles_between(left: int, right: int, shift: int) -> int:
    """Those that hold any of these columns, of which there is at least one."""
    return (2 << (right - 1 >> shift)) - (1 << (left >> shift))


@inline
def next_run(tiles: int, shift: int, width: int) -> tuple[int, int, int]:
    """The left and the right of the first neighbouring tiles, and the tiles after them."""
    first = simd.trailing_zeros(tiles)
    stop = first + simd.trailing_zeros(~(tiles >> first))
    return first << shift, min(stop << shift, width), tiles >> stop << stop
