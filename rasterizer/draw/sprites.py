"""Textured rectangles, placed, scaled and turned."""

from functools import lru_cache
from typing import Any, Never

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.aliases import Array, Pair
from rasterizer.blend.text import BlendLike
from rasterizer.checks import numbers, per_item, refuse_where
from rasterizer.colors import ColorLike
from rasterizer.draw.arrays import PLAIN_NUMBERS, column, flat_colors, own_copy, rows
from rasterizer.draw.atlas import Atlas, frame_numbers
from rasterizer.draw.batch import STRAIGHT, WHITE, Batch
from rasterizer.draw.plan.data import Kind
from rasterizer.draw.texture import MAKING_ONE, Texture
from rasterizer.errors import RasterizerError, refuse_keywords, shown
from rasterizer.jit.structs import by_keyword
from rasterizer.raster.place.sprites import place_sprites
from rasterizer.raster.records import FIRST_REGION, NO_NUMBERS, ONES_COLUMN, REGION, Columns

SPRITES = Kind("sprites", place_sprites)
_new_columns = by_keyword(Columns)
CENTER = (0.5, 0.5)
WHITE_COLORS = flat_colors(WHITE, 1)
MAX_REGION = 2.0**24  # In texels. Float32 holds every whole number up to this.


class Sprites(Batch):
    """Copies of a texture, of regions of it, or of an atlas's frames.

        target.draw(Sprites(spark, [(10, 20), (30, 40)], scales=0.5, colors="orange", blend="additive"))

    Args:
        texture: A Texture, or an Atlas.
        positions: (n, 2) of x, y, in pixels. Each sprite's anchor lands there.
        scales: One for all, one for each, or (n, 2) for x and y apart. A negative one mirrors.
        rotations: In radians, clockwise about the anchor: one for all, or one for each.
        colors: Tints, one for all or one for each: CSS text, integers to 255, or floats where 1.0 is full.
        regions: For a Texture, the x, y, w, h of the texels to show: one for all, or one for each.
        frames: For an Atlas, the names or numbers of the frames to show: one for all, or one for each.
        anchor: As fractions of the sprite's size: one pair, or one for each. "pivot" takes each frame's own.
        blend: A blend state, or its text, such as "additive" or "love:add". By default "alpha", or
            "premultiplied" for such a texture.
        clip: x, y, w, h. Nothing outside it is drawn.
        alpha_test: 0 to 1. Fragments whose alpha is at or below it are dropped.
        write_mask: The channels to write, as some of the letters "rgba".
        name: What a capture calls the batch. By default, the line that draws it.
        smooth: Anti-alias the edges, and average a texture that is drawn smaller.
        tint: "premultiplied" says that the colours are multiplied by their alpha already, as MonoGame's are.
    """

    def __init__(
        self,
        texture: Texture | Atlas,
        positions: ArrayLike,
        *,
        scales: ArrayLike = 1,
        rotations: ArrayLike = 0,
        colors: ColorLike = WHITE,
        regions: ArrayLike | None = None,
        frames: ArrayLike | None = None,
        anchor: ArrayLike = CENTER,
        blend: BlendLike | None = None,
        clip: ArrayLike | None = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
        tint: str = STRAIGHT,
        **unknown: Never,  # As `suggesting` does, whose wrapper would cost a small batch a tenth of its time.
    ) -> None:
        if unknown:
            refuse_keywords(Sprites.__init__, unknown)
        places = rows("positions", positions, 2)
        count = len(places)
        if isinstance(texture, Texture):
            if frames is not None:
                raise RasterizerError("frames: only an Atlas has frames. For parts of a Texture, give regions.")
            self._texture = texture
            picks, records = _texture_regions(texture, regions, anchor, count)
        elif isinstance(texture, Atlas):
            if regions is not None:
                raise RasterizerError("regions: an Atlas has its own. Give frames, or draw atlas.texture.")
            self._texture = texture.texture
            picks, records = _atlas_regions(texture, frames, anchor, count)
        else:
            raise RasterizerError(f"texture: expected a Texture or an Atlas, got {shown(texture)}. {MAKING_ONE}")
        sizes = ONES_COLUMN if type(scales) is int and scales == 1 else _scales(scales, count)
        angles = NO_NUMBERS if type(rotations) is int and not rotations else column("rotations", rotations, count)
        tints = WHITE_COLORS if colors is WHITE else flat_colors(colors, count)
        columns = _new_columns(points=places, colors=tints, sizes=sizes, angles=angles, picks=picks, regions=records)
        Batch.__init__(self, SPRITES, columns, blend, clip, alpha_test, write_mask, name, smooth)
        if tint is not STRAIGHT:
            self._set_tint(tint)


def _texture_regions(texture: Texture, regions: object, anchor: Any, count: int) -> tuple[Array, Array]:
    """Which region each sprite shows, and the regions."""
    is_pair = type(anchor) is tuple and len(anchor) == 2
    if regions is None and is_pair and type(anchor[0]) is type(anchor[1]) in PLAIN_NUMBERS:
        return FIRST_REGION, whole_region(texture._texels.width, texture._texels.height, anchor)
    table = np.array([(0, 0, texture.width, texture.height)])
    if regions is not None:
        table = per_item("regions", rows("regions", regions, 4), count)
        wrong = (table < (-MAX_REGION, -MAX_REGION, 0, 0)) | (table > MAX_REGION)
        refuse_where("regions", table, wrong, f"x, y, w, h within {MAX_REGION:,.0f}, with w and h of 0 or more")
    records = _region_records(table, _anchors(anchor, count))
    return FIRST_REGION if len(records) == 1 else np.arange(count, dtype=np.int32), records


def _atlas_regions(atlas: Atlas, frames: object, anchor: object, count: int) -> tuple[Array, Array]:
    picks = per_item("frames", frame_numbers(atlas, 0 if frames is None else frames), count)
    is_pivot = isinstance(anchor, str) and anchor == "pivot"
    anchors = atlas._pivots if is_pivot else _anchors(anchor, count)
    entries: Array | slice = slice(None)
    if not is_pivot and len(anchors) != 1:  # Each sprite then needs a region of its own.
        entries = np.broadcast_to(picks, count)
        picks = np.arange(count, dtype=np.int32)
    regions = atlas._regions[entries]
    # The anchor is a fraction of the frame before it was trimmed.
    texels = anchors.clip(-1e150, 1e150) * atlas._sizes[entries] - atlas._offsets[entries]
    return picks, _region_records(regions, texels / np.maximum(regions[:, 2:], 1), atlas._turned[entries])


def _region_records(regions: Array, anchors: Array, turned: Array | int = 0) -> Array:
    records = np.empty(len(anchors) if len(regions) == 1 else len(regions), REGION)
    records["start"], records["size"], records["anchor"] = regions[:, :2], regions[:, 2:], anchors
    records["unit"], records["is_turned"] = 1, turned
    return records


@lru_cache(maxsize=1024)
def whole_region(width: int, height: int, anchor: Pair) -> Array:
    return _region_records(np.array([(0, 0, width, height)]), _anchors(anchor, 1))


def _anchors(anchor: object, count: int) -> Array:
    return per_item("anchor", rows("anchor", anchor, 2), count).astype(np.float64, copy=False)


def _scales(value: object, count: int) -> Array:
    """(count or 1, 1 or 2)."""
    if not isinstance(value, int | float):
        value = numbers("scales", value)
        if value.shape[1:] == (2,):
            return per_item("scales", own_copy("scales", value), count)
        if value.shape == (2,) and count != 2:
            raise RasterizerError(
                f"scales: got 2 for {count:,} sprites. To give them all one x and y scale, write [{value.tolist()}]."
            )
    return column("scales", value, count)[:, None]
