"""Obstacles and attractors: the tables that users write, checked, and the arrays that kernels read."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import msgspec
import numpy as np

from rasterizer.aliases import Array
from rasterizer.checks import folded, numbers, require_finite
from rasterizer.draw.surfaces import is_surface
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown, within
from rasterizer.keys import FAR, Number, Point, between, read_table
from rasterizer.particles.collisions import CIRCLE, LINE, MASK, OBSTACLE, RECT, Obstacles

_made: WeakValueDictionary[int, Array] = WeakValueDictionary()  # Masks' cells, by their id.
_of_textures: WeakKeyDictionary[Texture, Array] = WeakKeyDictionary()


class ObstacleKeys(msgspec.Struct):
    rect: Annotated[tuple[float, float, float, float], between(-FAR, FAR, "(x, y, w, h)")] | None = None
    circle: Annotated[tuple[float, float, float], between(-FAR, FAR, "(x, y, r)")] | None = None
    line: Annotated[tuple[float, float, float, float], between(-FAR, FAR, "(x0, y0, x1, y1)")] | None = None
    mask: Any = None
    cell: Annotated[float, between(0.01, FAR)] = 1.0
    origin: Point = (0.0, 0.0)


class AttractorKeys(msgspec.Struct):
    position: Point | None = None
    strength: Number | None = None
    radius: Annotated[float, between(0.001, FAR)] | None = None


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
    keys = read_table(ObstacleKeys, table)
    kinds = [kind for kind in ("rect", "circle", "line", "mask") if kind in table]
    if len(kinds) != 1:
        raise RasterizerError(f"expected one of rect, circle, line and mask; got {' and '.join(kinds) or 'none'}")
    (kind,) = kinds
    if kind == "mask":
        return FrozenTable(mask=_solid_cells(keys.mask), cell=keys.cell, origin=keys.origin)
    for key in table.keys() - {kind}:
        raise RasterizerError(f"{key}: only a mask has one; leave it out")
    values = getattr(keys, kind)
    if kind != "line" and min(values[2:]) < 0:
        raise RasterizerError(f"{kind}: its size cannot be negative, as in {shown(values)}")
    if kind == "line" and values[:2] == values[2:]:
        raise RasterizerError(f"line: its ends must differ, not {shown(values)}")
    return FrozenTable(**{kind: values})


def _read_attractor(table: dict[str, Any]) -> FrozenTable:
    keys = read_table(AttractorKeys, table)
    for key in "position", "strength":
        if key not in table:
            raise RasterizerError(f"{key}: it is missing, and an attractor needs it")
    return FrozenTable(**{key: getattr(keys, key) for key in keys.__struct_fields__ if key in table})


def _solid_cells(mask: Any) -> Array:
    """Cells that were made here are used as they are, so that a large mask is read once."""
    if isinstance(mask, np.ndarray) and _made.get(id(mask)) is mask:
        return mask
    if isinstance(mask, Texture):
        if mask not in _of_textures:
            _of_textures[mask] = _solid_cells(mask.pixels[..., 3])
        return _of_textures[mask]
    if hasattr(mask, "to_surface"):  # As an array, pygame's Mask would give its packed words.
        mask = mask.to_surface(unsetcolor=(0, 0, 0, 0))
    cells = Texture(mask).pixels[..., 3] if is_surface(mask) else numbers("mask", mask, kept="biu")
    if cells.ndim != 2 or not cells.size:
        raise RasterizerError(f"mask: expected a Texture, or rows of numbers; got shape {cells.shape}")
    require_finite("mask", cells)
    solid: Array = np.ascontiguousarray(cells != 0)
    solid.flags.writeable = False
    _made[id(solid)] = solid
    return solid


def packed_obstacles(tables: Sequence[Mapping[str, Any]], bounce: float, friction: float, kills: bool) -> Obstacles:
    records, masks = np.zeros(len(tables), OBSTACLE), list[Array]()
    for table, record in zip(tables, records, strict=True):
        if "rect" in table:
            x, y, width, height = table["rect"]
            record["kind"], record["shape"] = RECT, (sides := (x, y, x + width, y + height))
        elif "circle" in table:
            x, y, radius = table["circle"]
            record["kind"], record["shape"] = CIRCLE, (x, y, radius, 0)
            sides = x - radius, y - radius, x + radius, y + radius
        elif "line" in table:
            record["kind"], record["shape"] = LINE, table["line"]
            x0, y0, x1, y1 = table["line"]
            sides = min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)
        else:
            (x, y), cell, (rows, columns) = table["origin"], table["cell"], table["mask"].shape
            record["kind"], record["shape"] = MASK, (x, y, cell, 0)
            record["first_cell"], record["rows"], record["columns"] = sum(map(len, masks)), rows, columns
            sides = x, y, x + columns * cell, y + rows * cell
            masks.append(table["mask"].ravel())
        record["bounds"] = sides
    cells = masks[0] if len(masks) == 1 else np.concatenate([np.zeros(0, bool), *masks])
    return Obstacles(shapes=records, cells=cells, bounce=bounce, friction=friction, kills=kills)


def packed_attractors(tables: Sequence[Mapping[str, Any]]) -> Array:
    """Rows of x, y, strength, and 1 over the radius."""
    rows = [(*table["position"], table["strength"], 1 / table.get("radius", math.inf)) for table in tables]
    return np.array(rows, np.float32).reshape(-1, 4)
