"""Users' array-likes, checked and copied, so that kernels can trust them."""

import math
import operator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.draw.copying import copy_words
from rasterizer.errors import RasterizerError, refuse_masked, shown
from rasterizer.jit.threads import available_cores, spread_range

Array = NDArray[Any]

BYTES_PER_THREAD = 1_000_000  # Tuned: what repays waking one more thread for a copy.
FLOAT64 = np.dtype(np.float64)
FEW = 16  # Up to this many numbers are checked faster in Python than in NumPy.


def numbers(name: str, value: object, kept: str = "") -> Array:
    """The value as a float32 or float64 array, unless its dtype is of a `kept` kind. It may be the user's own."""
    refuse_masked(name, value)
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (ValueError, TypeError, OverflowError):
        raise RasterizerError(f"{name}: expected a regular array of numbers, got {shown(value)}.") from None
    if array.dtype.kind in kept:
        return array
    if array.dtype.kind not in "fiu":
        raise RasterizerError(f"{name}: expected numbers, got {shown(value)}.")
    if array.dtype.char in "fd" and array.dtype.isnative:
        return array
    if array.itemsize <= 8:
        return array.astype(np.float64)
    with np.errstate(over="ignore"):
        return array.astype(np.float64)


def require_finite(name: str, array: Array) -> None:
    if array.size <= FEW:
        if math.isfinite(sum(array.ravel().tolist())):
            return
    elif math.isfinite(array.min()) and math.isfinite(array.max()):
        return
    refuse_where(name, array, ~np.isfinite(array), "a finite number")


def refuse_where(name: str, array: Array, wrong: Array, expected: str) -> None:
    if wrong.any():
        index = np.unravel_index(wrong.argmax(), wrong.shape)
        place = [int(axis) for axis in index] if array.size > 1 else ""
        raise RasterizerError(f"{name}{place}: expected {expected}, got {str(array[index]).removesuffix('.0')}.")


def shaped(name: str, array: Array, columns: int) -> Array:
    """(n, columns). A lone row counts as one, and an empty list as none."""
    if array.shape[1:] == (columns,):
        return array
    if array.shape not in ((columns,), (0,)):
        raise RasterizerError(f"{name}: expected shape (n, {columns}), got {array.shape}.")
    return array.reshape(-1, columns)


def rows(name: str, value: object, columns: int) -> Array:
    """A new, finite (n, columns) array."""
    if type(value) is list and len(value) == 1 and type(row := value[0]) in (list, tuple) and len(row) == columns:
        for number in row:  # Programs that draw one sprite at a time give these, and NumPy is slow to check so few.
            if type(number) not in (float, int) or not -1e300 < number < 1e300:
                break
        else:
            return np.array(value, FLOAT64)
    return own_copy(name, shaped(name, numbers(name, value), columns))


def own_copy(name: str, array: Array) -> Array:
    """A new C-contiguous copy, of floats that must be finite or of whole words of bytes."""
    if array.nbytes >= 2 * BYTES_PER_THREAD and array.flags.c_contiguous and array.ndim <= 3:
        copy = np.empty(array.shape, array.dtype)
        runs = spread_range(
            partial(copy_words.run, array, copy), array.nbytes // 4, available_cores(), BYTES_PER_THREAD // 4
        )
        if all(runs):
            return copy
    else:
        copy = array.copy()
    if copy.dtype.kind == "f":
        require_finite(name, copy)
    return copy


def per_item(name: str, array: Array, count: int) -> Array:
    if len(array) not in (1, count):
        raise RasterizerError(f"{name}: expected one for the batch or one for each of {count:,}, got {len(array):,}.")
    return array


def column(name: str, value: object, count: int) -> Array:
    """A new, finite array of one number for the batch, or of one for each item."""
    if type(value) in (int, float) and abs(value) < 1e300:  # type: ignore[arg-type]
        return np.array((value,), np.float64)
    array = numbers(name, value)
    if array.shape[1:] not in ((), (1,)):
        raise RasterizerError(f"{name}: expected a number or shape (n,), got shape {array.shape}.")
    array = per_item(name, array.flatten(), count)
    require_finite(name, array)
    return array


def lengths(name: str, value: object, count: int) -> Array:
    array = column(name, value, count)
    refuse_where(name, array, array < 0, "0 or more")
    return array


def indices_into(name: str, value: object, size: int) -> Array:
    """Whole numbers from 0 to size - 1."""
    array = numbers(name, value)
    wrong = ~((array >= 0) & (array < size) & (array == np.floor(array)))
    refuse_where(
        name, array, wrong, f"a whole number from 0 to {size - 1}" if size else "no index, as there are no items"
    )
    return array.astype(np.int32)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    try:
        number = int(value) if isinstance(value, float | np.floating) and value.is_integer() else operator.index(value)
        if low <= number <= high and not isinstance(value, bool):
            return number
    except TypeError:
        pass
    raise RasterizerError(f"{name}: expected a whole number from {low:,} to {high:,}, got {shown(value)}.")


def flag(name: str, value: object) -> bool:
    if isinstance(value, int | np.integer | np.bool) and value in (0, 1):
        return bool(value)
    raise RasterizerError(f"{name}: expected True or False, got {shown(value)}.")


def real_number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, int | float | np.integer | np.floating) and low <= value <= high:
        return float(value)
    raise RasterizerError(f"{name}: expected a number from {low:g} to {high:g}, got {shown(value)}.")
