"""How SDL 3 cuts a tiled or a nine-grid copy into plain ones. Its sums are in float32, and so are these."""

from collections.abc import Iterator

import numpy as np

from rasterizer.errors import RasterizerError
from rasterizer.jit.structs import Floats
from rasterizer.sdl.records import Rect

MOST_TILES = 1_000_000
NINE_GRID_ORDER = (1, 1), (0, 0), (2, 0), (2, 2), (0, 2), (0, 1), (2, 1), (1, 0), (1, 2)  # Columns and rows.


def tiles(src: Rect, scale: float, dst: Rect) -> Iterator[tuple[Rect, Rect]]:
    """Each one's source and destination, row by row."""
    if min(src.w, src.h, dst.w, dst.h) <= 0:
        return
    if (dst.w / (src.w * scale) + 1) * (dst.h / (src.h * scale) + 1) > MOST_TILES:
        raise RasterizerError(f"scale: at {scale:g} there would be more than {MOST_TILES:,} tiles.")
    columns = list(_tile_spans(*np.array([src.w, scale, dst.x, dst.w], np.float32)))
    for texel_height, y, height in _tile_spans(*np.array([src.h, scale, dst.y, dst.h], np.float32)):
        for texel_width, x, width in columns:
            yield Rect(src.x, src.y, texel_width, texel_height), Rect(x, y, width, height)


def _tile_spans(texels: Floats, scale: Floats, start: Floats, length: Floats) -> Iterator[tuple[float, float, float]]:
    """Along one axis: each tile's texels, start and length."""
    tile = texels * scale
    rest, count = np.modf(length / tile)
    for _ in range(int(count)):
        yield float(texels), float(start), float(tile)
        start = start + tile
    if rest * tile > 0:
        yield float(rest * texels), float(start), float(rest * tile)


def nine_grid(src: Rect, borders: Floats, scale: float, dst: Rect) -> Iterator[tuple[Rect, Rect, bool]]:
    """Each part's source and destination, and whether it is a corner."""
    sources = _thirds(src, borders)
    destinations = _thirds(dst, np.ceil(borders * np.float32(scale if scale > 0 else 1)))
    for column, row in NINE_GRID_ORDER:
        yield sources[column, row], destinations[column, row], 1 not in (column, row)


def _thirds(rect: Rect, borders: Floats) -> dict[tuple[int, int], Rect]:
    x, y, w, h = np.array(rect, np.float32)
    left, right, top, bottom = borders
    columns = (x, left), (x + left, w - left - right), (x + w - right, right)
    rows = (y, top), (y + top, h - top - bottom), (y + h - bottom, bottom)
    return {
        (column, row): Rect(*map(float, (columns[column][0], rows[row][0], columns[column][1], rows[row][1])))
        for column, row in NINE_GRID_ORDER
    }
