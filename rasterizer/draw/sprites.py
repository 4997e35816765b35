"""Textured rectangles, placed, scaled and turned."""

import numpy as np

from rasterizer.draw.arrays import Array, column, numbers, per_item, refuse_where, rows
from rasterizer.draw.atlas import Atlas
from rasterizer.draw.batch import WHITE, Batch, Blend, flat_colors
from rasterizer.draw.texture import MAKING_ONE, Texture
from rasterizer.errors import RasterizerError, shown
from rasterizer.kernels.place import Run, SpriteArrays, place_sprites

CENTER = (0.5, 0.5)
MAX_REGION = 2.0**24  # In texels. Float32 holds every whole number up to this.

_CENTERED = np.array([CENTER])
_FIRST_FRAME = np.zeros(1, np.int32)
_UPRIGHT = np.zeros(1, np.uint8)


class Sprites(Batch):
    """Copies of a texture, of regions of it, or of an atlas's frames. The anchor lands on the position."""

    _noun = "sprites"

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
    ) -> None:
        places = rows("positions", positions, 2)
        count = len(places)
        if isinstance(texture, Atlas):
            if regions is not None:
                raise RasterizerError("regions: an Atlas has its own. Give frames, or draw atlas.texture.")
            picks = self._use_atlas(texture, frames, anchor, count)
            texture = texture.texture
        elif isinstance(texture, Texture):
            if frames is not None:
                raise RasterizerError("frames: only an Atlas has frames. For parts of a Texture, give regions.")
            picks = self._use_regions(texture, regions, anchor, count)
        else:
            raise RasterizerError(f"texture: expected a Texture or an Atlas, got {shown(texture)}. {MAKING_ONE}")
        arrays = places, _scales(scales, count), column("rotations", rotations, count), picks
        super().__init__(arrays, flat_colors(colors, count), blend, clip, alpha_test, write_mask, texture)

    def _use_regions(self, texture: Texture, regions: object, anchor: object, count: int) -> Array:
        table, anchors = texture._whole_region, _anchors(anchor, count)
        if regions is not None:
            table = per_item("regions", rows("regions", regions, 4), count).astype(np.float64, copy=False)
            wrong = (table < (-MAX_REGION, -MAX_REGION, 0, 0)) | (table > MAX_REGION)
            refuse_where("regions", table, wrong, f"x, y, w, h within {MAX_REGION:,.0f}, with w and h of 0 or more")
        self._table = table, anchors, _UPRIGHT
        return _FIRST_FRAME if len(table) == len(anchors) == 1 else np.arange(count, dtype=np.int32)

    def _use_atlas(self, atlas: Atlas, frames: object, anchor: object, count: int) -> Array:
        picks = per_item("frames", atlas._frame_numbers(0 if frames is None else frames), count)
        entries: Array | slice = slice(None)
        if isinstance(anchor, str) and anchor == "pivot":
            anchors = atlas._pivots
        elif len(anchors := _anchors(anchor, count)) != 1:
            entries, picks = np.broadcast_to(picks, count), np.arange(count, dtype=np.int32)
        regions = atlas._regions[entries]
        # The anchor is a fraction of the frame before it was trimmed.
        texels = anchors.clip(-1e150, 1e150) * atlas._sizes[entries] - atlas._offsets[entries]
        self._table = regions, texels / np.maximum(regions[:, 2:], 1), atlas._turned[entries]
        return picks

    def _place(self, run: Run, *arrays: Array) -> int:
        assert self._texture
        return place_sprites(run, SpriteArrays._make(arrays + self._table), self._texture._sampler)


def _anchors(anchor: object, count: int) -> Array:
    if anchor is CENTER:
        return _CENTERED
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
