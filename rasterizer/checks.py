"""Checks of arguments at the public edge. Each names the argument in its error, and gives the value as we use it."""

import math
import operator
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, cast

import numpy as np

from rasterizer.aliases import Array
from rasterizer.errors import RasterizerError, shown
from rasterizer.limits import MAX_INFLATED_BYTES, MAX_PIXELS, MAX_SIDE, MAX_THREADS, MEGABYTE

FLOATS = np.dtype(np.float32), np.dtype(np.float64)
FEW = 16  # Up to this many numbers are checked faster in Python than in NumPy.


def whole_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> int:
    is_whole_float = isinstance(value, float | np.floating) and value.is_integer()
    with suppress(TypeError):
        number = int(value) if is_whole_float else operator.index(value)
        if low <= number <= high and not (isinstance(value, bool) and high < math.inf):  # A seed may be a flag.
            return number
    limits = f" from {low:,} to {high:,}" if high < math.inf else f" of {low:,} or more" if low > -math.inf else ""
    raise RasterizerError(f"{name}: expected a whole number{limits}, got {shown(value)}.")


def real_number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, (float, int, Real)) and low <= cast(float, value) <= high:
        return float(value)
    raise RasterizerError(f"{name}: expected a number from {low:,.10g} to {high:,.10g}, got {shown(value)}.")


def flag(name: str, value: object) -> bool:
    if isinstance(value, int | np.integer | np.bool) and value in (0, 1):
        return bool(value)
    raise RasterizerError(f"{name}: expected true or false, got {shown(value)}.")


def channel_letters(write_mask: object) -> str:
    if not isinstance(write_mask, str) or not set(write_mask.lower()) <= set("rgba"):
        raise RasterizerError(f'write_mask: expected some of the letters "rgba", got {shown(write_mask)}.')
    return write_mask.lower()


def refuse_masked(name: str, value: object) -> None:
    """NumPy would drop the mask without a word."""
    mask = getattr(value, "mask", None)
    if isinstance(mask, np.ndarray | np.generic) and mask.any():
        raise RasterizerError(
            f"{name}: some values of this masked array are masked. Leave those rows out, or fill them."
        )


def numbers(name: str, value: object, kept: str = "") -> Array:
    """The value as a float32 or float64 array, unless its dtype is of a `kept` kind. It may be the user's own."""
    if type(value) is np.ndarray and value.dtype in FLOATS:
        return value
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


def per_item(name: str, array: Array, count: int) -> Array:
    if len(array) not in (1, count):
        raise RasterizerError(f"{name}: expected one for the batch or one for each of {count:,}, got {len(array):,}.")
    return array


def indices_into(name: str, value: object, size: int) -> Array:
    """Whole numbers from 0 to size - 1."""
    array = numbers(name, value)
    wrong = ~((array >= 0) & (array < size) & (array == np.floor(array)))
    expected = f"a whole number from 0 to {size - 1}" if size else "no index, as there are no items"
    refuse_where(name, array, wrong, expected)
    return array.astype(np.int32)


def folded(table: object) -> dict[str, Any]:
    """The table with each key in its one spelling. A value of None counts as left out."""
    if not isinstance(table, Mapping):
        raise RasterizerError(f"expected a table of keys, not {shown(table)}")
    result: dict[str, Any] = {}
    spellings: dict[str, object] = {}
    for written, value in table.items():
        key = str(written).strip().lower().replace("colour", "color").replace("centre", "center").replace("-", "_")
        if spellings.setdefault(key, written) != written:
            raise RasterizerError(f"{shown(spellings[key])} and {shown(written)} are the same key; keep one")
        if value is not None:
            result[key] = value
    return result


def check_image_size(width: int, height: int, bytes_per_pixel: int = 4) -> None:
    size = f"{shown(width)}x{shown(height)}"
    if min(width, height) < 1:
        raise RasterizerError(f"an image of {size} is empty; each side needs at least 1 pixel")
    if max(width, height) > MAX_SIDE:
        raise RasterizerError(f"an image of {size} is too large; the limit is {MAX_SIDE:,} pixels a side")
    if width * height > MAX_PIXELS:
        raise RasterizerError(f"an image of {size} is too large; the limit is {MAX_PIXELS:,} pixels")
    if (needed := width * height * bytes_per_pixel) > MAX_INFLATED_BYTES:
        raise RasterizerError(
            f"an image of {size} inflates to {megabytes(needed)}; the limit is {megabytes(MAX_INFLATED_BYTES)}"
        )


def megabytes(count: int) -> str:
    return f"{-(-count // MEGABYTE):,} MB"


def thread_count(value: object) -> int | None:
    """More than can be used count as that many."""
    return None if value is None else min(whole_number("threads", value, 1), MAX_THREADS)
