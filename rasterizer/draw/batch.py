"""What all batches share: colours, blend settings, and being a value that can be reordered."""

import copy
import math
from abc import abstractmethod
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from rasterizer.blend.state import BlendState
from rasterizer.blend.text import PRESETS, as_state
from rasterizer.colors import parse_colors
from rasterizer.draw.arrays import Array, flag, numbers, per_item, real_number, refuse_where, rows
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown
from rasterizer.kernels.layout import FLAT, MAX_SIDE, Box
from rasterizer.kernels.place import Run

WHITE = "white"
EVERYWHERE = Box(0, 0, MAX_SIDE, MAX_SIDE)

Blend = BlendState | str | None


class Batch:
    """Primitives that are drawn in order, under one blend state."""

    _noun: ClassVar[str]

    def __init__(
        self,
        arrays: tuple[Array, ...],
        colors: Array,
        blend: Blend,
        clip: object,
        alpha_test: float | None,
        write_mask: str,
        texture: Texture | None = None,
        shading: int = FLAT,
    ) -> None:
        # Each array has a row for every primitive, or one row for all. The first has one for every primitive.
        self._arrays, self._texture, self._shading = arrays, texture, shading
        self._set_colors(colors)
        self._set_blend(blend)
        self._clip = EVERYWHERE if clip is None else _clip_box(clip)
        self._alpha_test = None if alpha_test is None else real_number("alpha_test", alpha_test, 0, 1)
        self._write_mask = write_mask if type(write_mask) is str and write_mask == "rgba" else _channels(write_mask)

    @property
    def blend(self) -> BlendState:
        return self._blend

    def __len__(self) -> int:
        return len(self._arrays[0])

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,}, {self._blend}>"

    def __getitem__(self, indices: Any) -> Self:
        """The primitives that an index, a slice, an array of indices or a mask picks, in that order."""
        indices = _picks(indices, len(self))

        def pick(array: Array) -> Array:
            if len(array) != len(self):
                return array
            return np.ascontiguousarray(array[indices]) if isinstance(indices, slice) else array.take(indices, axis=0)

        picked = copy.copy(self)
        picked._arrays, picked._colors = tuple(map(pick, self._arrays)), pick(self._colors)
        return picked

    def __iter__(self) -> Any:
        return (self[index] for index in range(len(self)))

    def sorted(self, by: object, reverse: bool = False) -> Self:
        """The primitives from the least key to the greatest, or the other way. Equal keys keep their order."""
        keys = numbers("by", by, kept="iub")  # Floats cannot hold every 64-bit key.
        if keys.shape != (len(self),):
            raise RasterizerError(
                f"by: expected one key for each of {len(self):,} {self._noun}, got shape {keys.shape}."
            )
        refuse_where("by", keys, ~np.isfinite(keys), "a finite number")
        if flag("reverse", reverse):
            return self[len(self) - 1 - np.argsort(keys[::-1], kind="stable")[::-1]]
        return self[np.argsort(keys, kind="stable")]

    def _with(self, **changes: Any) -> Self:
        """A copy with another blend, clip, alpha_test, write_mask or colors. Colours are shaped like `_colors`."""
        changed = copy.copy(self)
        for key, value in changes.items():
            if key == "blend":
                changed._set_blend(value)
            elif key == "colors":
                colors = parse_colors(value).reshape(-1, self._colors.shape[1], 4)
                changed._set_colors(per_item("colors", colors, len(self)))
            else:
                setattr(changed, f"_{key}", (_clip_box(value) if value else EVERYWHERE) if key == "clip" else value)
        return changed

    def _set_blend(self, blend: Blend) -> None:
        if blend is None:
            self._blend = PRESETS["premultiplied" if self._texture and self._texture._premultiplied else "alpha"]
            return
        try:
            self._blend = as_state(blend)
        except RasterizerError as error:
            raise RasterizerError(f"blend: {error}") from None

    def _set_colors(self, colors: Array) -> None:
        """(primitives or 1, colours for each, 4)."""
        self._colors = colors
        # A flat colour is clamped to a byte exactly. One that is multiplied or mixed first must keep its range.
        mixed = self._texture is not None or self._shading != FLAT
        self._vivid = mixed and colors.dtype.kind == "f" and colors.size > 0 and (colors.min() < 0 or colors.max() > 1)

    @abstractmethod
    def _place(self, run: Run, *arrays: Array) -> int:
        """Run this kind's place kernel on a slice of `_arrays`, whose floats are float64."""


def flat_colors(value: object, count: int, name: str = "colors") -> Array:
    """(count or 1, 1, 4)."""
    if type(value) is str:
        return _one_color(name, value)
    if type(value) is tuple and len(value) in (3, 4) and set(map(type, value)) <= {int, float}:
        return _one_color(name, *value)
    colors = parse_colors(value, name)
    if colors.ndim > 2:
        raise RasterizerError(f"{name}: expected one colour or shape (n, 3 or 4), got shape {np.shape(colors)}.")
    return per_item(name, colors.reshape(-1, 1, 4), count)


@lru_cache(maxsize=256, typed=True)
def _one_color(name: str, *parts: str | float) -> Array:
    return parse_colors(parts if len(parts) > 1 else parts[0], name).reshape(1, 1, 4)


def _clip_box(clip: object) -> Box:
    """The pixels whose centres lie in the rectangle."""
    values = rows("clip", clip, 4)
    if len(values) != 1 or (values[0, 2:] < 0).any():
        raise RasterizerError(f"clip: expected one x, y, w, h with w and h of 0 or more, got {shown(clip)}.")
    x, y, width, height = values[0].tolist()
    return Box(*(math.ceil(min(max(side, 0), MAX_SIDE) - 0.5) for side in (x, y, x + width, y + height)))


def _channels(write_mask: object) -> str:
    if not isinstance(write_mask, str) or not set(write_mask.lower()) <= set("rgba"):
        raise RasterizerError(f'write_mask: expected some of the letters "rgba", got {shown(write_mask)}.')
    return write_mask.lower()


def _picks(indices: object, count: int) -> Array | slice:
    try:
        if isinstance(indices, slice) and indices.indices(count):
            return indices
        picks = np.atleast_1d(np.asarray(indices))
    except (ValueError, TypeError):
        picks = np.asarray(None)
    if picks.dtype == bool and picks.shape == (count,):
        return np.flatnonzero(picks)
    if picks.ndim != 1 or (picks.size and picks.dtype.kind not in "iu"):
        raise RasterizerError(f"indices: expected integers, a slice, or a mask of {count:,}; got {shown(indices)}.")
    refuse_where("indices", picks, (picks < -count) | (picks >= count), f"an index into {count:,} primitives")
    return picks.astype(np.intp, copy=False)
