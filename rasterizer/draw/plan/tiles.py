"""Sets of tiles, as `raster/tiles.py` describes them: all of a target's, their surroundings, and where they land."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.draw.plan.data import DrawData
from rasterizer.raster.records import Canvas

MODERATE = 2.0**15  # Within this, float32 has a coordinate to a small part of a pixel.
SNAPPING = 1 / 64  # In pixels: more than snapping and float32 can move a sample.
MIPMAP_REACH = 8  # In pixels: more than a level's averaging, its spread and its filter reach together.


def all_tiles(canvas: Canvas) -> Array:
    return np.full(canvas.bands, (1 << _columns(canvas.width, canvas.tile_shift)) - 1, np.int64)


def touch_all(canvas: Canvas) -> None:
    """For whatever changes pixels without saying which."""
    canvas.touched[:] = all_tiles(canvas)


def count_of(tiles: Array) -> int:
    return int(np.bitwise_count(tiles).sum())


def _columns(width: int, shift: int) -> int:
    return (width - 1 >> shift) + 1


def _grid(tiles: Array, columns: int) -> Array:
    grid: Array = tiles[:, None] >> np.arange(columns) & 1
    return grid


def _packed(grid: Array) -> Array:
    tiles: Array = (grid << np.arange(grid.shape[1])).sum(axis=1)
    return tiles


def widened(tiles: Array, canvas: Canvas, pixels: int) -> Array:
    """Those within that many pixels, across and down."""
    tiles, every = tiles.copy(), all_tiles(canvas)
    for _ in range(min(-(-pixels >> canvas.tile_shift), 64)):
        tiles = (tiles | tiles << 1 | tiles >> 1) & every
    for _ in range(min(-(-pixels >> canvas.band_shift), canvas.bands)):
        tiles[1:] |= tiles[:-1]
        tiles[:-1] |= tiles[1:]
    return tiles


def stretches_around(tiles: Array, canvas: Canvas) -> tuple[Array, Array]:
    """For each band, the ends of a stretch that holds its tiles; and the same for each column of all those."""
    rows, across = _hulls(_grid(tiles, _columns(canvas.width, canvas.tile_shift)), canvas.tile_shift, canvas.width)
    return across, _hulls(rows.T, canvas.band_shift, canvas.height)[1]


def _hulls(lines: Array, shift: int, length: int) -> tuple[Array, Array]:
    """Each line of a grid with its gaps filled; and its ends, in pixels."""
    has_begun = np.maximum.accumulate(lines, axis=1)
    goes_on = np.maximum.accumulate(lines[:, ::-1], axis=1)[:, ::-1]
    ends = np.column_stack([lines.shape[1] - has_begun.sum(axis=1), goes_on.sum(axis=1)])
    return has_begun & goes_on, np.ascontiguousarray(np.minimum(ends << shift, length))


class Axis(NamedTuple):
    """How a lone, upright sprite lies along one axis, as `place_sprites` has it."""

    position: float  # Of its anchor, in pixels.
    scale: float  # Pixels for each texel.
    start: float  # These three are in texels.
    size: float
    anchor: float

    def is_aligned(self, scale: float) -> bool:
        """Whether it has that scale, and starts and ends on the edges of both pixels and texels."""
        near = self.position + (self.start - self.anchor) * scale
        return self.scale == scale and not any(each % 1 for each in (self.start, near, self.size * scale))


def axes_of(data: DrawData) -> list[Axis]:
    """Across and down; or none, if it is not a lone, upright sprite that keeps within its texture."""
    columns, matrix, texels = data.columns, data.matrix, data.texels
    is_lone = texels and not data.style.kind.forms_meshes and len(columns.points) == len(columns.regions) == 1
    if not (texels and is_lone) or matrix.angle or columns.angles[0] or columns.regions["is_turned"][0]:
        return []
    axes = []
    for axis, length in enumerate((texels.width, texels.height)):
        start, size, anchor, unit = (
            float(columns.regions[key][0, axis]) for key in ("start", "size", "anchor", "unit")
        )
        zoom, shift = (matrix.scale_y, matrix.shift_y) if axis else (matrix.scale_x, matrix.shift_x)
        scale = float(columns.sizes.flat[axis % columns.sizes.size]) * zoom / unit
        position = float(columns.points[0, axis]) * zoom + shift
        is_moderate = 1 / MODERATE < abs(scale) < MODERATE and max(abs(position), abs(anchor * size * scale)) < MODERATE
        if not (is_moderate and 0 <= start < start + size <= length):
            return []
        axes.append(Axis(position, scale, start, size, start + anchor * size))
    return axes


def tiles_reached(sprite: DrawData, axes: Sequence[Axis], canvas: Canvas) -> Array:
    """Those of the target in which the sprite may sample its texture's filled tiles."""
    texels = sprite.texels
    assert texels
    has_mipmaps = sprite.style.is_smooth and (texels.filter == "nearest" or any(abs(axis.scale) < 1 for axis in axes))
    links = []
    for axis, length, shift, texture_length, texture_shift in zip(
        axes,
        (canvas.width, canvas.height),
        (canvas.tile_shift, canvas.band_shift),
        (texels.width, texels.height),
        texels.tile_shifts,
        strict=True,
    ):
        slack = 0 if axis.is_aligned(1) or axis.is_aligned(0.5) else 1 + SNAPPING / abs(axis.scale)  # In texels.
        if has_mipmaps:
            slack = 3 + MIPMAP_REACH / abs(axis.scale)
        links.append(_links(axis, slack, length, shift, texture_length, texture_shift))
    across, down = links
    filled = _grid(texels.filled, across.shape[1]).astype(np.float32)
    return _packed(down @ filled @ across.T > 0)


@lru_cache(maxsize=64)
def _links(axis: Axis, slack: float, length: int, shift: int, texture_length: int, texture_shift: int) -> Array:
    """A matrix with a 1 where a tile of the target may sample one of the texture."""
    centers = (np.arange(_columns(length, shift))[:, None] << shift) + np.array([0.5, (1 << shift) - 0.5])
    samples = (centers - axis.position) / axis.scale + axis.anchor - 0.5  # Of each tile's first and last pixel.
    ends = np.floor(samples.min(axis=1) - slack), np.ceil(samples.max(axis=1) + slack)
    low, high = math.floor(axis.start), math.ceil(axis.start + axis.size) - 1
    first, last = np.clip(ends, low, high).astype(int)[..., None] >> texture_shift
    tiles = np.arange(_columns(texture_length, texture_shift))
    links: Array = ((first <= tiles) & (tiles <= last)).astype(np.float32)
    return links
