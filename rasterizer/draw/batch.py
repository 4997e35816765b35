"""What all batches share: colours, blend settings, and being a value that can be reordered."""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from rasterizer.blend.state import BlendState
from rasterizer.blend.text import as_state
from rasterizer.colors import parse_colors
from rasterizer.draw.arrays import Array, flag, numbers, own_copy, per_item, real_number, refuse_where, rows
from rasterizer.draw.plan.transform import IDENTITY, NO_MATRIX, Pair, Transform
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown, within
from rasterizer.jit.kernel import Kernel
from rasterizer.raster.records import FLAT, MAX_SIDE, RADIAL, Box, Material

if TYPE_CHECKING:
    from rasterizer.draw.framebuffer import Framebuffer
    from rasterizer.draw.plan.scheduler import Watcher

WHITE = "white"
EVERYWHERE = Box(0, 0, MAX_SIDE, MAX_SIDE)
ZERO, ONE = np.zeros(1), np.ones(1)

Blend = BlendState | str | None


@dataclass(frozen=True, eq=False)
class Style:
    """All about a batch that is not an array. Batches that are alike share one, so that it is quick to look up."""

    kind: type["Batch"]
    blend: BlendState
    alpha_test: float | None
    write_mask: str
    shading: int
    is_outline: bool
    is_smooth: bool
    needs_floats: bool  # Even on an 8-bit target.
    premultiplies_fragments: bool
    materials: dict[object, Material] = field(default_factory=dict, init=False, repr=False)  # Without a texture.

    def __reduce__(self) -> tuple[Any, ...]:
        return _style, tuple(vars(self).values())[:-1]

    def changed(self, **changes: Any) -> "Style":
        return _style(*tuple(vars(replace(self, **changes)).values())[:-1])


@lru_cache(maxsize=1024)
def _style(kind: type["Batch"], blend: BlendState | str, *others: Any) -> Style:
    with within("blend"):
        return Style(kind, as_state(blend), *others)


class Batch:
    """Primitives that are drawn in order, under one blend state."""

    _noun: ClassVar[str]
    _place: ClassVar[Kernel[int]]

    # Each array has a row for every primitive, or one row for all. See `layout.Job`.
    _points: Array
    _colors: Array  # (primitives or 1, colours for each, 4)
    _sizes, _angles, _uvs, _picks = ONE, ZERO, ZERO, np.zeros(1, np.int32)
    _regions: Any = ZERO
    _levels: Any = ZERO
    _texture: Texture | None = None
    _name: str | None = None
    _matrix = NO_MATRIX
    _clip: tuple[int, ...] = (*EVERYWHERE,)  # A plain tuple unpacks faster than a Box.
    _clip_rect: tuple[float, ...] | None = None

    def __init__(
        self,
        points: Array,
        colors: Array,
        blend: Blend,
        clip: object,
        alpha_test: float | None,
        write_mask: str,
        name: str | None,
        smooth: bool,
        shading: int = FLAT,
        is_outline: bool = False,
    ) -> None:
        self._points, self._colors, texture = points, colors, self._texture
        if blend is None:
            blend = "premultiplied" if texture and texture._premultiplied else "alpha"
        elif type(blend) is not str:
            with within("blend"):
                blend = as_state(blend)
        if clip is not None:
            self._set_clip(_clip_rect(clip))
        if alpha_test is not None:
            alpha_test = real_number("alpha_test", alpha_test, 0, 1)
        if type(write_mask) is not str or write_mask != "rgba":
            write_mask = _channels(write_mask)
        if name is not None:
            self._name = _text(name)
        if smooth is not False:
            smooth = flag("smooth", smooth)
        kind: Any = type(self)
        self._style = _style(kind, blend, alpha_test, write_mask, shading, is_outline, smooth, shading == RADIAL, False)

    @property
    def blend(self) -> BlendState:
        return self._style.blend

    @property
    def name(self) -> str | None:
        """What analysis calls it."""
        return self._name

    @property
    def style(self) -> Style:
        return self._style

    @property
    def texture(self) -> Texture | None:
        return self._texture

    @property
    def colors(self) -> Array:
        """(primitives or 1, colours for each, 4), read-only."""
        colors = self._colors.view()
        colors.flags.writeable = False
        return colors

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,}, {self.blend}>"

    def __getitem__(self, indices: Any) -> Self:
        """The primitives that an index, a slice, an array of indices or a mask picks, in that order."""
        indices = _picks(indices, len(self))

        picked = copy.copy(self)
        if self._colors.itemsize == 4:  # A part is drawn with the precision of the whole, so that only order differs.
            picked._style = self._style_on_bytes
        for name in "_points", "_colors", "_sizes", "_angles", "_uvs", "_picks":
            if len(array := getattr(self, name)) == len(self):
                part = array[indices] if isinstance(indices, slice) else array.take(indices, axis=0)
                setattr(picked, name, np.ascontiguousarray(part))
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

    def derived(
        self,
        *,
        transform: Transform | None = None,
        colors: Array | None = None,
        texture: Texture | None = None,
        **state: Any,
    ) -> Self:
        """The same primitives, moved, recoloured or under another state. It copies no array.

        `transform` replaces any earlier one, and only its density applies to the clip. `colors` are shaped as
        `.colors`. `texture` stands for the same picture, perhaps at another resolution. `state` has `clip`,
        `smooth` and fields of `Style`.
        """
        batch = copy.copy(self)
        if "clip" in state:
            batch._set_clip(None if (clip := state.pop("clip")) is None else _clip_rect(clip))
        if transform is not None:
            batch._set_transform(transform)
            batch._set_clip(batch._clip_rect, transform.density)
        if texture is not None:
            batch._set_texture(texture)
        if colors is not None:
            batch._colors = per_item("colors", np.ascontiguousarray(colors), len(self))
        if state:
            batch._style = self._style.changed(**_checked(state))
        return batch

    def _set_transform(self, transform: Transform) -> None:
        self._matrix = NO_MATRIX if transform == IDENTITY else transform.matrix()

    def _set_texture(self, texture: Texture) -> None:
        self._texture = texture

    def _set_clip(self, rect: tuple[float, ...] | None, density: Pair = (1, 1)) -> None:
        """The box holds the pixels whose centres lie in the rectangle."""
        self._clip_rect, self._clip = rect, Batch._clip
        if rect:
            x, y, width, height = (max(min(a * b, 1e300), -1e300) for a, b in zip(rect, 2 * density, strict=True))
            self._clip = tuple(math.ceil(min(max(side, 0), MAX_SIDE) - 0.5) for side in (x, y, x + width, y + height))

    @cached_property
    def _style_on_bytes(self) -> Style:
        """A flat colour is clamped to a byte exactly. One that is multiplied or mixed first must keep its range."""
        is_mixed, colors = self._texture is not None or self._style.shading != FLAT, self._colors
        is_hdr = is_mixed and colors.size and (colors.min() < 0 or colors.max() > 1)
        return self._style.changed(needs_floats=True) if is_hdr else self._style

    def __copy__(self) -> Self:
        batch = object.__new__(type(self))
        vars(batch).update(vars(self))
        vars(batch).pop("_style_on_bytes", None)
        return batch


class Call(ABC):
    """Drawing that is no batch but can be replayed like one, such as a call of SDL's software renderer."""

    blend: BlendState

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __getitem__(self, indices: Array) -> "Call": ...

    @abstractmethod
    def replay(self, target: "Framebuffer", watcher: "Watcher") -> None: ...


def _checked(state: dict[str, Any]) -> dict[str, Any]:
    if "blend" in state:
        with within("blend"):
            state["blend"] = as_state(state["blend"])
    if state.get("alpha_test") is not None:
        state["alpha_test"] = real_number("alpha_test", state["alpha_test"], 0, 1)
    if "smooth" in state:
        state["is_smooth"] = flag("smooth", state.pop("smooth"))
    if "write_mask" in state:
        state["write_mask"] = _channels(state["write_mask"])
    return state


def own_colors(value: object, name: str = "colors") -> Array:
    is_ready = type(value) is np.ndarray and value.dtype == np.uint8 and value.shape[1:] == (4,)
    return own_copy(name, value) if is_ready else parse_colors(value, name)  # type: ignore[arg-type]


def flat_colors(value: object, count: int, name: str = "colors") -> Array:
    """(count or 1, 1, 4)."""
    if type(value) is str:
        return _one_color(name, value)
    if type(value) is tuple and len(value) in (3, 4) and set(map(type, value)) <= {int, float}:
        return _one_color(name, *value)
    colors = own_colors(value, name)
    if colors.ndim > 2:
        raise RasterizerError(f"{name}: expected one colour or shape (n, 3 or 4), got shape {np.shape(colors)}.")
    return per_item(name, colors.reshape(-1, 1, 4), count)


@lru_cache(maxsize=256, typed=True)
def _one_color(name: str, *parts: str | float) -> Array:
    return parse_colors(parts if len(parts) > 1 else parts[0], name).reshape(1, 1, 4)


def _clip_rect(clip: object) -> tuple[float, ...]:
    values = rows("clip", clip, 4)
    if len(values) != 1 or (values[0, 2:] < 0).any():
        raise RasterizerError(f"clip: expected one x, y, w, h with w and h of 0 or more, got {shown(clip)}.")
    return tuple(values[0].tolist())


def _text(name: object) -> str:
    if not isinstance(name, str):
        raise RasterizerError(f"name: expected text, got {shown(name)}.")
    return name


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
