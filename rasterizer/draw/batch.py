"""What all batches share: colours, blend settings, and being a value that can be reordered."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.aliases import Array, Pair
from rasterizer.blend.text import BlendLike, as_blend
from rasterizer.blend.traits import Blend
from rasterizer.checks import channel_letters, flag, numbers, real_number, refuse_where
from rasterizer.draw.arrays import rows
from rasterizer.draw.plan.data import DrawData, Kind, picked_rows, style_of, style_on_bytes
from rasterizer.draw.plan.transform import IDENTITY, NO_MATRIX, Transform
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, choose, shown, suggesting, within
from rasterizer.jit.structs import by_keyword
from rasterizer.keys import FAR, point
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.records import EVERYWHERE, Box, Columns

WHITE = "white"
STRAIGHT = "straight"
_new_data = by_keyword(DrawData)


class Batch:
    """Primitives that are drawn in order, under one blend. A subclass only checks its arguments, and hands them on."""

    _name: str | None = None
    _texture: Texture | None = None
    _clip_rect: tuple[float, ...] | None = None
    _transform = IDENTITY

    def __init__(
        self,
        kind: Kind,
        columns: Columns,
        blend: BlendLike | None,
        clip: ArrayLike | None,
        alpha_test: float | None,
        write_mask: str,
        name: str | None,
        smooth: bool,
        **settings: Any,
    ) -> None:
        """`settings` are the further fields of `Style`. Games make many small batches, so defaults skip each check."""
        texels = self._texture._texels if self._texture else None
        if blend is None:
            blend = "premultiplied" if texels and texels.premultiplied else "alpha"
        elif type(blend) is not str:
            blend = _checked_blend(blend)
        box = EVERYWHERE
        if clip is not None:
            self._clip_rect = _checked_clip(clip)
            box = _clip_box(self._clip_rect, (1, 1))
        if alpha_test is not None:
            alpha_test = real_number("alpha_test", alpha_test, 0, 1)
        if type(write_mask) is not str or write_mask != "rgba":
            write_mask = channel_letters(write_mask)
        if name is not None:
            if not isinstance(name, str):
                raise RasterizerError(f"name: expected text, got {shown(name)}.")
            self._name = name
        if smooth is not False:
            smooth = flag("smooth", smooth)
        style = style_of(kind, blend, alpha_test, write_mask, smooth, **settings)
        self._data: DrawData = _new_data(style=style, columns=columns, texels=texels, matrix=NO_MATRIX, clip=box)

    def _set_tint(self, tint: str) -> None:
        if is_premultiplied_tint(tint):
            self._data = self._data._replace(style=self._data.style.changed(has_premultiplied_tints=True))

    @property
    def blend(self) -> Blend:
        """What it is blended with."""
        return self._data.style.blend

    @property
    def name(self) -> str | None:
        """What analysis calls it."""
        return self._name

    @property
    def texture(self) -> Texture | None:
        """The texture that it samples, if any. For an atlas, that is the atlas's."""
        return self._texture

    @property
    def colors(self) -> Array:
        """A read-only array of (primitives or 1, colours for each, 4)."""
        colors: Array = self._data.columns.colors.view()
        colors.flags.writeable = False
        return colors

    def __len__(self) -> int:
        return len(self._data.columns.points)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,}, {self.blend}>"

    def __getitem__(self, indices: ArrayLike | slice) -> Self:
        """The primitives that an index, a slice, an array of indices or a mask picks, in that order."""
        return self._picked(checked_picks(indices, len(self)))

    def _picked(self, shapes: Array | slice) -> Self:
        """A part is drawn with the precision of the whole, so that only order differs."""
        columns = picked_rows(self._data.columns, shapes)
        return with_data(self, self._data._replace(style=style_on_bytes(self._data), columns=columns))

    def __iter__(self) -> Iterator[Self]:
        return (self[index] for index in range(len(self)))

    def sorted(self, by: ArrayLike, reverse: bool = False) -> Self:
        """The same primitives in another order. Equal keys keep theirs.

        Args:
            by: One number for each primitive.
            reverse: From the greatest key to the least, instead of from the least.
        """
        keys = numbers("by", by, kept="iub")  # Floats cannot hold every 64-bit key.
        if keys.shape != (len(self),):
            each = f"{len(self):,} {self._data.style.kind.noun}"
            raise RasterizerError(f"by: expected one key for each of {each}, got shape {keys.shape}.")
        refuse_where("by", keys, ~np.isfinite(keys), "a finite number")
        if flag("reverse", reverse):
            return self[len(self) - 1 - np.argsort(keys[::-1], kind="stable")[::-1]]
        return self[np.argsort(keys, kind="stable")]

    @suggesting
    def transformed(self, *, angle: float = 0, zoom: float = 1, offset: ArrayLike = (0, 0)) -> Self:
        """The batch turned about (0, 0), then scaled, then moved. Nothing is copied, so it serves as a camera.

        Args:
            angle: In radians, clockwise.
            zoom: Sizes and widths grow with it.
            offset: In pixels. A `clip` stays where it is.
        """
        return transformed(self, checked_transform(angle, zoom, offset))


AnyBatch = TypeVar("AnyBatch", bound=Batch)


def data_of(batch: Batch) -> DrawData:
    return batch._data


def with_data(batch: AnyBatch, data: DrawData) -> AnyBatch:
    twin = object.__new__(type(batch))
    vars(twin).update(vars(batch), _data=data)
    return twin


def restyled(batch: AnyBatch, **keys: Any) -> AnyBatch:
    """The same primitives under other keywords of a batch, which are checked, or other fields of `Style`."""
    checkers: dict[str, Callable[[Any], Any]] = {
        "blend": _checked_blend,
        "alpha_test": lambda value: None if value is None else real_number("alpha_test", value, 0, 1),
        "write_mask": channel_letters,
        "clip": lambda value: None if value is None else _checked_clip(value),
        "smooth": partial(flag, "smooth"),
    }
    changes = {key: checkers[key](value) if key in checkers else value for key, value in keys.items()}
    if "smooth" in changes:
        changes["is_smooth"] = changes.pop("smooth")
    rect = changes.pop("clip", batch._clip_rect)
    clip = _clip_box(rect, (1, 1)) if "clip" in keys else batch._data.clip
    twin = with_data(batch, batch._data._replace(style=batch._data.style.changed(**changes), clip=clip))
    twin._clip_rect = rect
    return twin


def transformed(batch: AnyBatch, transform: Transform) -> AnyBatch:
    """It follows any earlier transform. Only its density applies to the clip."""
    matrix = batch._data.matrix
    if (earlier := batch._transform) != IDENTITY:
        transform = earlier.then(transform)._replace(density=transform.density, is_single=transform.is_single)
    if transform != IDENTITY or not matrix.is_identity:
        matrix = transform.matrix()
    twin = with_data(batch, batch._data._replace(matrix=matrix, clip=_clip_box(batch._clip_rect, transform.density)))
    twin._transform = transform
    return twin


def checked_transform(angle: float, zoom: float, offset: ArrayLike) -> Transform:
    return Transform(real_number("angle", angle, -FAR, FAR), real_number("zoom", zoom, 0, FAR), point("offset", offset))


def recolored(batch: AnyBatch, colors: Array) -> AnyBatch:
    """`colors` are shaped as `.colors`."""
    columns = batch._data.columns._replace(colors=np.ascontiguousarray(colors))
    return with_data(batch, batch._data._replace(columns=columns))


def retextured(batch: AnyBatch, texture: Texture) -> AnyBatch:
    """`texture` stands for the same picture, perhaps at another resolution."""
    columns, old, matrix = batch._data.columns, batch._data.texels, batch._data.matrix
    assert old
    if (old.width, old.height) != (texture.width, texture.height):
        regions = columns.regions.copy()
        for key in "start", "size", "unit":
            regions[key] = regions[key] * (texture.width, texture.height) / (old.width, old.height)
        columns = columns._replace(regions=regions)
        matrix = IDENTITY.matrix() if matrix.is_identity else matrix  # So that `unit` applies.
    twin = with_data(batch, batch._data._replace(columns=columns, texels=texture._texels, matrix=matrix))
    twin._texture = texture
    return twin


def require_batches(batches: Iterable[object]) -> None:
    for index, batch in enumerate(batches):
        if isinstance(batch, Batch):
            continue
        hint = ""
        if isinstance(batch, list | tuple):
            hint = " Unpack a list: draw(*batches)."
        elif hasattr(batch, "sprites"):
            hint = " For particles, draw particles.sprites(texture)."
        raise RasterizerError(
            f"batches[{index}]: expected a batch, such as Sprites or Rects, got {shown(batch)}.{hint}"
        )


def is_premultiplied_tint(tint: object) -> bool:
    with within("tint"):
        return choose("tint", tint, {"straight": False, "premultiplied": True})


def _checked_blend(blend: object) -> Blend:
    with within("blend"):
        return as_blend(blend)


def _checked_clip(clip: object) -> tuple[float, ...]:
    values = rows("clip", clip, 4)
    if len(values) != 1 or (values[0, 2:] < 0).any():
        raise RasterizerError(f"clip: expected one x, y, w, h with w and h of 0 or more, got {shown(clip)}.")
    return tuple(values[0].tolist())


def _clip_box(rect: tuple[float, ...] | None, density: Pair) -> Box:
    """The pixels whose centres lie in the rectangle."""
    if rect is None:
        return EVERYWHERE
    x, y, width, height = (max(min(a * b, 1e300), -1e300) for a, b in zip(rect, 2 * density, strict=True))
    return Box._make(math.ceil(min(max(side, 0), MAX_SIDE) - 0.5) for side in (x, y, x + width, y + height))


def checked_picks(indices: object, count: int) -> Array | slice:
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
