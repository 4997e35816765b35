"""Textured rectangles, placed, scaled and turned."""

import copy
from functools import lru_cache
from typing import Any

import numpy as np

from rasterizer.draw.arrays import Array, column, numbers, per_item, refuse_where, rows
from rasterizer.draw.atlas import Atlas
from rasterizer.draw.batch import WHITE, Batch, Blend, flat_colors
from rasterizer.draw.plan.transform import IDENTITY, Pair, Transform
from rasterizer.draw.texture import MAKING_ONE, Texture
from rasterizer.errors import RasterizerError, shown
from rasterizer.raster.place.sprites import place_sprites
from rasterizer.raster.records import REGION

CENTER = (0.5, 0.5)
WHITE_COLORS = flat_colors(WHITE, 1)
MAX_REGION = 2.0**24  # In texels. Float32 holds every whole number up to this.


class Sprites(Batch):
    """Copies of a texture, of regions of it, or of an atlas's frames. The anchor lands on the position."""

    _noun, _place = "sprites", place_sprites

    def __init__(
        self,
        texture: Texture | Atlas,
        positions: object,
        *,
        scales: object = 1,
        rotations: object = 0,
        colors: object = WHITE,
        regions: object = None,
        frames: object = None,
        anchor: object = CENTER,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
    ) -> None:
        places = rows("positions", positions, 2)
        count = len(places)
        if isinstance(texture, Texture):
            if frames is not None:
                raise RasterizerError("frames: only an Atlas has frames. For parts of a Texture, give regions.")
            self._use_regions(texture, regions, anchor, count)
        elif isinstance(texture, Atlas):
            if regions is not None:
                raise RasterizerError("regions: an Atlas has its own. Give frames, or draw atlas.texture.")
            self._use_atlas(texture, frames, anchor, count)
        else:
            raise RasterizerError(f"texture: expected a Texture or an Atlas, got {shown(texture)}. {MAKING_ONE}")
        if type(scales) is not int or scales != 1:
            self._sizes = _scales(scales, count)
        if type(rotations) is not int or rotations:
            self._angles = column("rotations", rotations, count)
        super().__init__(
            places,
            WHITE_COLORS if colors is WHITE else flat_colors(colors, count),
            blend,
            clip,
            alpha_test,
            write_mask,
            name,
            smooth,
        )

    def _use_regions(self, texture: Texture, regions: object, anchor: Any, count: int) -> None:
        self._texture = texture
        is_pair = type(anchor) is tuple and len(anchor) == 2
        if regions is None and is_pair and type(anchor[0]) is type(anchor[1]) in (int, float):
            self._regions = whole_region(texture._width, texture._height, anchor)
            return
        table = np.array([(0, 0, texture.width, texture.height)])
        if regions is not None:
            table = per_item("regions", rows("regions", regions, 4), count)
            wrong = (table < (-MAX_REGION, -MAX_REGION, 0, 0)) | (table > MAX_REGION)
            refuse_where("regions", table, wrong, f"x, y, w, h within {MAX_REGION:,.0f}, with w and h of 0 or more")
        self._regions = _region_records(table, _anchors(anchor, count))
        if len(self._regions) != 1:
            self._picks = np.arange(count, dtype=np.int32)

    def _use_atlas(self, atlas: Atlas, frames: object, anchor: object, count: int) -> None:
        picks = per_item("frames", atlas.frame_numbers(0 if frames is None else frames), count)
        entries: Array | slice = slice(None)
        if isinstance(anchor, str) and anchor == "pivot":
            anchors = atlas._pivots
        elif len(anchors := _anchors(anchor, count)) != 1:
            entries, picks = np.broadcast_to(picks, count), np.arange(count, dtype=np.int32)
        regions = atlas._regions[entries]
        # The anchor is a fraction of the frame before it was trimmed.
        texels = anchors.clip(-1e150, 1e150) * atlas._sizes[entries] - atlas._offsets[entries]
        self._regions = _region_records(regions, texels / np.maximum(regions[:, 2:], 1), atlas._turned[entries])
        self._texture, self._picks = atlas.texture, picks

    def _set_texture(self, texture: Texture) -> None:
        assert self._texture
        old, new = (self._texture.width, self._texture.height), (texture.width, texture.height)
        if old != new:
            self._regions = self._regions.copy()
            for name in "start", "size", "unit":
                self._regions[name] = self._regions[name] * new / old
            self._matrix = IDENTITY.matrix() if self._matrix.is_identity else self._matrix
        self._texture = texture

    def _set_transform(self, transform: Transform) -> None:
        is_plain = transform == IDENTITY and self._matrix.is_identity
        self._matrix = self._matrix if is_plain else transform.matrix(self._matrix.is_single)


def trusted_sprites(
    like: Sprites, unit: Pair, positions: Array, sizes: Array, rotations: Array, colors: Array, frames: Array | None
) -> Sprites:
    """Sprites that are otherwise `like` these, from float32 arrays that nobody will change. Nothing is copied.

    `sizes` are in pixels, and `unit` is the size at which one texel covers one pixel.
    """
    batch = copy.copy(like)
    batch._points, batch._sizes, batch._angles = map(np.ascontiguousarray, (positions, sizes, rotations))
    batch._regions, batch._matrix = like._regions.copy(), IDENTITY.matrix(is_single=True)
    batch._regions["unit"], batch._colors = unit, np.ascontiguousarray(colors)[:, None]
    if frames is not None:
        batch._picks = frames.astype(np.int32)
    return batch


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
            return per_item("scales", rows("scales", value, 2), count)
        if value.shape == (2,) and count != 2:
            raise RasterizerError(
                f"scales: got 2 for {count:,} sprites. To give them all one x and y scale, write [{value.tolist()}]."
            )
    return column("scales", value, count)[:, None]
