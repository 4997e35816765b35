"""Checks at the public edge. They give the types that SDL's own functions take."""

import math
import operator
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.checks import refuse_masked
from rasterizer.colors import parse_colors
from rasterizer.errors import RasterizerError, shown
from rasterizer.jit.structs import Floats
from rasterizer.sdl.pysdl2 import plain_numbers
from rasterizer.sdl.records import LARGEST, WRAPS_U, WRAPS_V, Mesh, Rect

MAX_NUMBERS = 2**28  # In one argument. A broadcast array can claim any size at no cost, until it is copied.
_FOUR_FLOATS = struct.Struct("<4f")
FITS_FLOAT = "it must be finite and fit a 32-bit float"


def integer(name: str, value: Any, highest: int = 255) -> int:
    try:
        if 0 <= (whole := operator.index(value)) <= highest:
            return whole
    except TypeError:
        pass
    raise RasterizerError(f"{name}: expected an integer from 0 to {highest}, got {shown(value)}.")


def number(name: str, value: Any) -> float:
    """A C double that a C float could hold."""
    if _is_plain(value):
        return float(value)
    array = _numeric(name, value, "a number")
    if array.shape:
        raise RasterizerError(f"{name}: expected a number, got {shown(value)}.")
    _check_range(name, array, -LARGEST, LARGEST, FITS_FLOAT)
    return float(array)


def row(name: str, value: object, *fields: str) -> Floats:
    """One C float for each field."""
    if type(value) is tuple and len(value) == len(fields) and all(map(_is_plain, value)):
        return np.array(value, np.float32)
    form = f"({', '.join(fields)})"
    array = _numeric(name, value, form)
    if array.shape != (len(fields),):
        raise RasterizerError(f"{name}: expected {form}, got {shown(value)}.")
    return _floats(name, array)


def rect(name: str, value: object) -> Rect:
    """Games make thousands of calls a frame, and four plain numbers need no array."""
    if type(value) in (tuple, list):
        try:
            if math.isfinite(sum(singles := _FOUR_FLOATS.unpack(_FOUR_FLOATS.pack(*value)))):  # type: ignore[misc]
                return tuple.__new__(Rect, singles)
        except (struct.error, OverflowError, TypeError):
            pass
    return Rect(*row(name, value, *Rect._fields).tolist())


def rows(name: str, value: object, *fields: str) -> Floats:
    """An (n, fields) array of C floats. Leading axes are merged."""
    form = f"rows of ({', '.join(fields)})"
    array = _numeric(name, value, form)
    if array.shape != (0,) and (array.ndim < 2 or array.shape[-1] != len(fields)):
        raise RasterizerError(f"{name}: expected {form}, got shape {array.shape}.")
    return _floats(name, array).reshape(-1, len(fields))


def mesh(positions: object, colors: object, uvs: object, indices: object, *, textured: bool, may_wrap: bool) -> Mesh:
    points = rows("positions", positions, "x", "y")
    count = len(points)
    corners = _indices(indices, count)
    name, total = ("positions", count) if indices is None else ("indices", len(corners))
    if total % 3:
        raise RasterizerError(f"{name}: got {total}, which is not a multiple of 3.")
    tints = _colors(colors, count)
    coordinates = _uvs(uvs, count) if textured else points[:0]
    flags = 0
    if may_wrap:
        wraps_u, wraps_v = ((coordinates < 0) | (coordinates > 1)).any(axis=0).tolist()
        flags = WRAPS_U * wraps_u | WRAPS_V * wraps_v
    else:
        _check_range("uvs", coordinates, 0, 1, "SDL takes uvs from 0 to 1")
    return Mesh(positions=points, colors=tints, uvs=coordinates, indices=corners, triangles=total // 3, flags=flags)


def _colors(value: object, count: int) -> NDArray[np.uint32]:
    if isinstance(value, np.ndarray):
        _check_size("colors", value)
    colors = parse_colors([value] if hasattr(value, "r") else value)
    packed = as_bytes(colors).view(np.uint32).reshape(-1)
    if len(packed) not in (1, count):
        raise RasterizerError(f"colors: expected one colour, or one for each of {count} positions; got {len(packed)}.")
    return packed if len(packed) == count else packed.repeat(count)


def as_bytes(channels: NDArray[Any]) -> NDArray[np.uint8]:
    """SDL's software renderer has only 8-bit colours and textures."""
    return channels if channels.dtype == np.uint8 else (channels.clip(0, 1) * 255 + 0.5).astype(np.uint8)


def _uvs(value: object, count: int) -> Floats:
    if value is None:
        raise RasterizerError("uvs: a texture needs a (u, v) for each position; got None.")
    uvs = rows("uvs", value, "u", "v")
    if len(uvs) != count:
        raise RasterizerError(f"uvs: expected a (u, v) for each of {count} positions, got {len(uvs)}.")
    return uvs


def _indices(value: object, count: int) -> NDArray[np.int32]:
    if value is None:
        return np.empty(0, np.int32)
    indices = _numeric("indices", value, "integers")
    if indices.size and indices.dtype.kind == "f":
        raise RasterizerError(f"indices: expected integers, got {shown(value)}.")
    _check_range("indices", indices, 0, count - 1, f"there are {count} positions, counted from 0")
    return np.require(indices, np.int32, ["C", "A", "W", "E"]).reshape(-1)


def _is_plain(value: Any) -> bool:
    """The usual argument, which needs none of NumPy's slower checks."""
    return type(value) in (int, float) and bool(-LARGEST <= value <= LARGEST)


def _numeric(name: str, value: object, form: str) -> NDArray[Any]:
    refuse_masked(name, value)
    try:
        array = np.asarray(plain_numbers(value))
    except (ValueError, TypeError, OverflowError, MemoryError):
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise RasterizerError(f"{name}: expected {form}, got {shown(value)}.")
    _check_size(name, array)
    return array


def _check_size(name: str, array: NDArray[Any]) -> None:
    if math.prod(filter(None, array.shape)) > MAX_NUMBERS:
        raise RasterizerError(f"{name}: shape {array.shape} is too large; one call takes {MAX_NUMBERS:,} numbers.")


def _floats(name: str, array: NDArray[Any]) -> Floats:
    if array.dtype.kind == "f":
        _check_range(name, array, -LARGEST, LARGEST, FITS_FLOAT)
    floats = np.ascontiguousarray(array, np.float32)
    return floats if floats.flags.behaved else floats.copy()


def _check_range(name: str, array: NDArray[Any], low: float, high: float, rule: str) -> None:
    if array.size and not low <= float(array.min()) <= float(array.max()) <= high:
        index = tuple(np.argwhere(~((array >= np.float64(low)) & (array <= np.float64(high))))[0].tolist())
        raise RasterizerError(f"{name}{list(index) or ''}: {array[index]!s} is out of range; {rule}.")
