"""Sets of tiles, as `raster/tiles.py` describes them: all of a target's, their surroundings, and where they land."""

import cmath

import numpy as np

from rasterizer.aliases import Array
from rasterizer.draw.plan.data import DrawData
from rasterizer.raster.records import Canvas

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


def is_one_to_one(sprite: DrawData) -> bool:
    """Whether the texels of a lone sprite land on whole pixels."""
    position, scale, turn, corner = _placing(sprite)
    sides = np.array([position.real, position.imag, *corner, *sprite.columns.regions["size"][0]])
    starts = sprite.columns.regions["start"]
    return bool(turn == 1 and (scale == 1).all() and (sides % 1 == 0).all() and (starts % 1 == 0).all())


def tiles_reached(sprite: DrawData, canvas: Canvas) -> Array:
    """Those of the target in which a lone sprite may sample its texture's filled tiles."""
    texels, (region,) = sprite.texels, sprite.columns.regions
    assert texels
    position, scale, turn, corner = _placing(sprite)
    low, high = np.floor(region["start"]), np.ceil(region["start"] + region["size"]) - 1
    with np.errstate(all="ignore"):
        # The middle of each tile as a texel coordinate, and how far from that its pixels sample.
        sizes = 1 << np.array([canvas.tile_shift, canvas.band_shift])
        x = (np.arange(_columns(canvas.width, canvas.tile_shift)) + 0.5) * sizes[0]
        middles = (x + 1j * sizes[1] * (np.arange(canvas.bands)[:, None] + 0.5) - position) / turn
        centers = np.stack([middles.real, middles.imag], axis=2) / scale + corner - 0.5
        half = (sizes - 1) / 2
        reach = (half * abs(turn.real) + half[::-1] * abs(turn.imag)) / abs(scale)
        if not is_one_to_one(sprite) or sprite.style.is_smooth:
            has_mipmaps = sprite.style.is_smooth and ((abs(scale) < 1).any() or texels.filter == "nearest")
            reach += 3 + MIPMAP_REACH / abs(scale) if has_mipmaps else 1 + SNAPPING / abs(scale)
    is_within = (low >= 0).all() and (high < (texels.width, texels.height)).all() and (low <= high).all()
    if not (is_within and abs(centers).max() < 1e6 and reach.max() < 1e6):
        return all_tiles(canvas)
    first = np.floor(centers - reach).clip(low, high).astype(int) >> texels.tile_shifts
    stop = (np.ceil(centers + reach).clip(low, high).astype(int) >> texels.tile_shifts) + 1
    grid = _grid(texels.filled, _columns(texels.width, texels.tile_shifts[0]))
    sums = np.zeros((len(grid) + 1, grid.shape[1] + 1), int)  # Of all above and to the left.
    sums[1:, 1:] = grid.cumsum(axis=0).cumsum(axis=1)
    (left, top), (right, bottom) = first.transpose(2, 0, 1), stop.transpose(2, 0, 1)
    return _packed(sums[bottom, right] - sums[top, right] > sums[bottom, left] - sums[top, left])


def _placing(sprite: DrawData) -> tuple[complex, Array, complex, Array]:
    """As `place_sprites` has them: its position, its pixels for each texel, its turn, and its anchor's texel."""
    columns, matrix, (region,) = sprite.columns, sprite.matrix, sprite.columns.regions
    position, scale = complex(*columns.points[0]), np.resize(columns.sizes[0], 2).astype(float)
    with np.errstate(all="ignore"):
        if not matrix.is_identity:
            position *= complex(matrix.cos, matrix.sin)
            position = complex(
                position.real * matrix.scale_x + matrix.shift_x, position.imag * matrix.scale_y + matrix.shift_y
            )
            scale = scale * (matrix.scale_x, matrix.scale_y) / region["unit"]
        anchor = region["start"] + region["anchor"] * region["size"]
    return position, scale, cmath.rect(1, (float(columns.angles[0]) + matrix.angle) % cmath.tau), anchor
