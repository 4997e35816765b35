"""Obstacles and attractors: the tables that users write, checked, and the arrays that kernels read."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rasterizer.aliases import Array, Pair
from rasterizer.checks import folded, numbers, real_number, require_finite
from rasterizer.draw.surfaces import is_surface
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown, unknown, within
from rasterizer.particles.collisions import CIRCLE, LINE, MASK, OBSTACLE, RECT, Obstacles

LARGEST = 1e9  # Keeps every product in the kernels within float32.

SHAPES = {"rect": "x, y, w, h", "circle": "x, y, r", "line": "x0, y0, x1, y1"}


class FrozenTable(Mapping[str, Any]):
    """A checked table, which an Emitter can hold and stay a frozen value."""

    def __init__(self, **values: Any) -> None:
        self._values = values

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping) or self.keys() != other.keys():
            return False
        return all(np.array_equal(value, other[key]) for key, value in self.items())

    def __hash__(self) -> int:
        return hash(tuple(self))


def read_obstacles(tables: object) -> tuple[FrozenTable, ...]:
    return _read_each("obstacles", tables, _read_obstacle, '{"rect": (x, y, w, h)}')


def read_attractors(tables: object) -> tuple[FrozenTable, ...]:
    return _read_each("attractors", tables, _read_attractor, '{"position": (x, y), "strength": 500}')


def _read_each(
    name: str, tables: object, read: Callable[[dict[str, Any]], FrozenTable], example: str
) -> tuple[FrozenTable, ...]:
    if isinstance(tables, Mapping):
        tables = [tables]
    if not isinstance(tables, list | tuple):
        raise RasterizerError(f"{name}: expected a list of tables, not {shown(tables)}")
    checked = []
    for index, table in enumerate(tables):
        with within(f"{name}[{index}]"):
            if not isinstance(table, Mapping):
                raise RasterizerError(f"expected a table of keys such as {example}, not {shown(table)}")
            checked.append(read(folded(table)))
    return tuple(checked)


def _read_obstacle(table: dict[str, Any]) -> FrozenTable:
    _refuse_unknown(table, [*SHAPES, "mask", "cell", "origin"])
    kinds = [kind for kind in (*SHAPES, "mask") if kind in table]
    if len(kinds) != 1:
        raise RasterizerError(f"expected one of rect, circle, line and mask; got {' and '.join(kinds) or 'none'}")
    (kind,) = kinds
    if kind == "mask":
        cell = real_number("cell", table.get("cell", 1), 0.01, LARGEST)
        origin = point("origin", table.get("origin", (0, 0)))
        return FrozenTable(mask=_solid_cells(table["mask"]), cell=cell, origin=origin)
    for key in table.keys() - {kind}:
        raise RasterizerError(f"{key}: only a mask has one; leave it out")
    values = _coordinates(kind, table[kind], SHAPES[kind])
    if kind != "line" and min(values[2:]) < 0:
        raise RasterizerError(f"{kind}: its size cannot be negative, as in {shown(values)}")
    if kind == "line" and values[:2] == values[2:]:
        raise RasterizerError(f"line: its ends must differ, not {shown(values)}")
    return FrozenTable(**{kind: values})


def _read_attractor(table: dict[str, Any]) -> FrozenTable:
    _refuse_unknown(table, ["position", "strength", "radius"])
    for key in "position", "strength":
        if key not in table:
            raise RasterizerError(f"{key}: it is missing, and an attractor needs it")
    strength = real_number("strength", table["strength"], -LARGEST, LARGEST)
    radius = {"radius": real_number("radius", table["radius"], 0.001, LARGEST)} if "radius" in table else {}
    return FrozenTable(position=point("position", table["position"]), strength=strength, **radius)


def _refuse_unknown(table: dict[str, Any], keys: list[str]) -> None:
    for key in table:
        if key not in keys:
            raise unknown("key", key, keys)


def _solid_cells(mask: Any) -> Array:
    if hasattr(mask, "to_surface"):  # As an array, pygame's Mask would give its packed words.
        mask = mask.to_surface(unsetcolor=(0, 0, 0, 0))
    if is_surface(mask):
        mask = Texture(mask)
    cells = mask.pixels[..., 3] if isinstance(mask, Texture) else numbers("mask", mask, kept="biu")
    if cells.ndim != 2 or not cells.size:
        raise RasterizerError(f"mask: expected a Texture, or rows of numbers; got shape {cells.shape}")
    require_finite("mask", cells)
    solid: Array = np.ascontiguousarray(cells != 0)
    solid.flags.writeable = False
    return solid


def point(name: str, value: Any) -> Pair:
    if type(value) is tuple and len(value) == 2:  # A game gives one in every frame.
        return real_number(name, value[0], -LARGEST, LARGEST), real_number(name, value[1], -LARGEST, LARGEST)
    x, y = _coordinates(name, value, "x, y")
    return x, y


def _coordinates(name: str, value: object, form: str) -> tuple[float, ...]:
    values = numbers(name, value)
    if values.shape != (form.count(",") + 1,):
        raise RasterizerError(f"{name}: expected ({form}), not {shown(value)}")
    return tuple(real_number(name, each, -LARGEST, LARGEST) for each in values.tolist())


def packed_obstacles(tables: Sequence[Mapping[str, Any]], bounce: float, friction: float, kills: bool) -> Obstacles:
    records = []
    masks = [np.zeros(0, bool)]
    for table in tables:
        if "rect" in table:
            x, y, width, height = table["rect"]
            sides = x, y, x + width, y + height
            records.append((RECT, sides, sides, 0, 0, 0))
        elif "circle" in table:
            x, y, radius = table["circle"]
            records.append((CIRCLE, (x, y, radius, 0), (x - radius, y - radius, x + radius, y + radius), 0, 0, 0))
        elif "line" in table:
            x0, y0, x1, y1 = table["line"]
            records.append((LINE, table["line"], (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)), 0, 0, 0))
        else:
            (x, y), cell = table["origin"], table["cell"]
            rows, columns = table["mask"].shape
            sides = x, y, x + columns * cell, y + rows * cell
            records.append((MASK, (x, y, cell, 0), sides, sum(map(len, masks)), columns, rows))
            masks.append(table["mask"].ravel())
    return Obstacles(np.array(records, OBSTACLE), np.concatenate(masks), bounce, friction, kills)


def packed_attractors(tables: Sequence[Mapping[str, Any]]) -> Array:
    """Rows of x, y, strength, and 1 over the radius."""
    rows = [(*table["position"], table["strength"], 1 / table.get("radius", math.inf)) for table in tables]
    return np.array(rows, np.float32).reshape(-1, 4)
