"""Where particles go when an obstacle comes to cover them. Points are complex numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from rasterizer.aliases import Array
from rasterizer.particles.collisions import SKIN_SHARE, THINNEST_SKIN

Table: TypeAlias = Mapping[str, Any]

COMPASS = np.array([-1j, -1, 1, 1j, -1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j])


def evict(positions: Array, before: Sequence[Table], after: Sequence[Table]) -> None:
    """Put those that are newly covered on the nearest surface. Those that were born inside an obstacle stay there."""
    points = positions.view(np.complex64)[:, 0]
    known = {_identity(table) for table in before}
    for index, table in enumerate(after):
        if _identity(table) in known:
            continue
        if "line" in table:
            if len(before) == len(after) and "line" in before[index]:
                _sweep(points, before[index]["line"], table["line"])
            continue
        covered = np.flatnonzero(_covers([table], points))
        if len(covered := covered[~_covers(before, points[covered])]):
            inside = points[covered, None].astype(complex)
            exits = _exits(table, inside)
            ranks = np.lexsort((abs(exits - inside), _covers(after, exits)))  # An exit into another comes last.
            points[covered] = np.take_along_axis(exits, ranks[:, :1], axis=1)[:, 0]


def _identity(table: Table) -> tuple[Any, ...]:
    return tuple((key, id(value) if key == "mask" else value) for key, value in table.items())


def _skin(points: Array) -> Any:
    return np.maximum(THINNEST_SKIN, 2 * SKIN_SHARE * abs(points))


def _cells(table: Table, points: Array) -> Array:
    within = (points - complex(*table["origin"])) / table["cell"]
    cells: Array = np.floor(within.real) + 1j * np.floor(within.imag)
    return cells


def _is_solid(mask: Array, cells: Array) -> Array:
    is_solid: Array = (cells.real >= 0) & (cells.real < mask.shape[1]) & (cells.imag >= 0) & (cells.imag < len(mask))
    is_solid[is_solid] = mask[cells.imag[is_solid].astype(np.intp), cells.real[is_solid].astype(np.intp)]
    return is_solid


def _covers(tables: Sequence[Table], points: Array) -> Array:
    points, is_covered = points.astype(complex), np.zeros(points.shape, bool)
    for table in tables if points.size else ():
        if "rect" in table:
            x, y, width, height = table["rect"]
            is_covered |= (points.real > x) & (points.real < x + width) & (points.imag > y) & (points.imag < y + height)
        elif "circle" in table:
            is_covered |= abs(points - complex(*table["circle"][:2])) < table["circle"][2]
        elif "mask" in table:
            is_covered |= _is_solid(table["mask"], _cells(table, points))
    return is_covered


def _exits(table: Table, points: Array) -> Array:
    """For a column of points, a row of ways out for each."""
    skin, across, down = _skin(points), points.real, 1j * points.imag
    if "rect" in table:
        x, y, width, height = table["rect"]
        sides = across + 1j * (y - skin), x - skin + down, x + width + skin + down, across + 1j * (y + height + skin)
        return np.hstack(sides)
    if "circle" in table:
        center = complex(*table["circle"][:2])
        outwards = np.where(points == center, -1j, points - center)
        on_circle: Array = center + outwards / abs(outwards) * (table["circle"][2] + skin)
        return on_circle
    cells = _cells(table, points) + COMPASS
    while len(walking := np.flatnonzero(_is_solid(table["mask"], cells).all(axis=1))):
        cells[walking] += COMPASS
    low = complex(*table["origin"]) + cells * table["cell"] + skin * (1 + 1j)
    high = low + (table["cell"] - 2 * skin) * (1 + 1j)
    in_cells: Array = np.clip(across, low.real, high.real) + 1j * np.clip(points.imag, low.imag, high.imag)
    return in_cells


def _sweep(points: Array, old: Sequence[float], new: Sequence[float]) -> None:
    """A line has no inside, so it takes along what it passes."""

    def measured(x0: float, y0: float, x1: float, y1: float) -> tuple[Array, Array, complex]:
        """The points along it and off it, which of them are abreast of it, and its heading."""
        span = complex(x1 - x0, y1 - y0)
        local = (points.astype(complex) - complex(x0, y0)) * abs(span) / span
        return local, (local.real >= 0) & (local.real <= abs(span)), span / abs(span)

    (was, was_abreast, old_heading), (now, is_abreast, heading) = measured(*old), measured(*new)
    sides = np.sign(was.imag) * np.sign((heading / old_heading).real)  # Its ends may be given the other way round.
    passed = was_abreast & is_abreast & (sides * now.imag <= 0) & (sides != 0)
    points[passed] += 1j * heading * (sides * _skin(points) - now.imag)[passed]
