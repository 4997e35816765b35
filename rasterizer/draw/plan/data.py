"""A batch as the scheduler sees it, and how it is to be drawn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.text import as_blend
from rasterizer.blend.traits import Blend
from rasterizer.draw.plan.scans import leaves_unit_range
from rasterizer.draw.plan.texels import Texels
from rasterizer.errors import within
from rasterizer.formats import PixelFormat
from rasterizer.jit.kernel import Kernel
from rasterizer.jit.threads import spread
from rasterizer.raster.records import (
    EVERYWHERE,
    FLAT,
    NO_BACKDROP,
    NO_PROBE,
    NO_TILES,
    Backdrop,
    Box,
    Canvas,
    Columns,
    Material,
    Matrix,
    Probe,
)

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of primitive."""

    noun: str
    place: Kernel[int]
    plots: bool = False  # Each is one pixel, so a large batch can skip the bins.
    forms_meshes: bool = False  # Each is a triangle. Smooth ones that share corners must leave no seams.
    has_joints: bool = False  # A primitive is many triangles, and those of one joint blend once between them.


@dataclass(frozen=True, eq=False)
class Style:
    """All about a batch that is not an array. Make it with `style_of`, so that batches which are alike share one."""

    kind: Kind
    blend: Blend
    alpha_test: float | None
    write_mask: str
    is_smooth: bool
    shading: int = FLAT
    is_outline: bool = False
    needs_floats: bool = False  # Even on an 8-bit target.
    has_premultiplied_tints: bool = False
    premultiplies_fragments: bool = False
    opacity: float = 1.0  # For a blend that cannot be faded by its colours.
    materials: dict[object, Material] = field(default_factory=dict, init=False, repr=False)  # Without a texture.

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(style_of, **self._settings()), ()

    def changed(self, **changes: Any) -> "Style":
        return style_of(**self._settings() | changes)

    def _settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "materials"}


@lru_cache(maxsize=1024)
def style_of(
    kind: Kind, blend: Blend | str, alpha_test: float | None, write_mask: str, is_smooth: bool, **others: Any
) -> Style:
    with within("blend"):
        return Style(kind, as_blend(blend), alpha_test, write_mask, is_smooth, **others)


def picked_rows(columns: Columns, indices: Array | slice) -> Columns:
    def part(column: Array) -> Array:
        if len(column) != len(columns.points):
            return column
        return np.ascontiguousarray(column[indices]) if isinstance(indices, slice) else column.take(indices, axis=0)

    return columns._replace(**{name: part(column) for name, column in columns._asdict().items() if name != "regions"})


class DrawData(NamedTuple):
    style: Style
    columns: Columns
    texels: Texels | None
    matrix: Matrix
    clip: Box
    tiles: Array = NO_TILES  # If it has any, the batch changes nothing outside them.


def is_premultiplied(style: Style, texels: Texels | None) -> bool:
    """Of the fragments."""
    return texels.premultiplied if texels else style.has_premultiplied_tints


def style_on_bytes(data: DrawData) -> Style:
    """A flat colour is clamped to a byte exactly. One that is multiplied or mixed first must keep its range."""
    style, colors = data.style, data.columns.colors
    is_mixed = data.texels is not None or style.shading != FLAT
    if is_mixed and colors.itemsize == 4 and not style.needs_floats and leaves_unit_range.run(colors):
        return style.changed(needs_floats=True)
    return style


class Target(NamedTuple):
    canvas: Canvas
    format: PixelFormat
    premultiplied: bool
    threads: int


def _run_plainly(step: str, task: Callable[[int], T], count: int, cancel: Callable[[], None] | None = None) -> list[T]:
    return spread(task, count, cancel)


class DrawOptions(NamedTuple):
    """Analysis and tests change these, to time, to probe, or to take the slow paths."""

    is_fast: bool = True
    backdrop: Backdrop = NO_BACKDROP  # Is laid first, in the same visit to each band.
    probe: Probe = NO_PROBE
    window: Box = EVERYWHERE  # Nothing outside it is drawn.
    run: Callable[..., list[Any]] = _run_plainly  # Runs the threads of the step "bin" or "draw", as `spread` does.
    # After each slice, it is told how many shapes took each route, and which loop blended them.
    report: Callable[[dict[str, int], str], None] | None = None


PLAIN = DrawOptions()
