"""A batch's own copies of users' array-likes, checked so that kernels can trust them."""

from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.checks import numbers, per_item, refuse_where, require_finite, shaped
from rasterizer.colors import parse_colors
from rasterizer.draw.plan.scans import copy_words, narrow_floats
from rasterizer.errors import RasterizerError
from rasterizer.jit.threads import available_cores, spread_range

WORDS_PER_THREAD = 250_000  # Tuned: what repays waking one more thread for a copy.
FLOAT32, FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
PLAIN_ROWS, PLAIN_NUMBERS = (list, tuple), (float, int)


def rows(name: str, value: object, columns: int) -> Array:
    """A new, finite (n, columns) array."""
    if type(value) is list and len(value) == 1 and type(row := value[0]) in PLAIN_ROWS and len(row) == columns:
        for number in row:  # Programs that draw one sprite at a time give these, and NumPy is slow to check so few.
            if type(number) not in PLAIN_NUMBERS or not -1e300 < number < 1e300:
                break
        else:
            return np.array(row, FLOAT64, ndmin=2)
    return own_copy(name, shaped(name, numbers(name, value), columns))


def own_copy(name: str, array: Array) -> Array:
    """A new C-contiguous copy of floats, which must be finite."""
    own, is_finite = _copied(array, array.dtype)
    if not is_finite:
        require_finite(name, array)
    return own


def _copied(array: Array, dtype: np.dtype[Any]) -> tuple[Array, bool]:
    """In one pass, which may narrow float64 to float32. Also gives whether the copy is finite."""
    source = np.ascontiguousarray(array)
    own = np.empty(array.shape, dtype)
    copy_run = copy_words.run if dtype == array.dtype else narrow_floats.run
    words = own.nbytes // 4
    if words < 2 * WORDS_PER_THREAD:
        return own, copy_run(source, own, 0, words)
    return own, all(spread_range(partial(copy_run, source, own), words, available_cores(), WORDS_PER_THREAD))


def column(name: str, value: object, count: int) -> Array:
    """A new, finite array of one number for the batch, or of one for each item."""
    if type(value) in PLAIN_NUMBERS and abs(value) < 1e300:  # type: ignore[arg-type]
        return np.array((value,), np.float64)
    array = numbers(name, value)
    if array.shape[1:] not in ((), (1,)):
        raise RasterizerError(f"{name}: expected a number or shape (n,), got shape {array.shape}.")
    return own_copy(name, per_item(name, array.ravel(), count))


def lengths(name: str, value: object, count: int) -> Array:
    array = column(name, value, count)
    refuse_where(name, array, array < 0, "0 or more")
    return array


def own_colors(value: object, name: str = "colors") -> Array:
    if type(value) is np.ndarray and value.shape[1:] == (4,):
        if value.dtype == np.uint8:
            return _copied(value, value.dtype)[0]
        if value.dtype in (FLOAT32, FLOAT64):
            colors, is_finite = _copied(value, FLOAT32)
            if is_finite:
                return colors
    return parse_colors(value, name)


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


class Unsaved(dict[Any, Any]):
    """A cache of addresses, which would mean nothing to a copy."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Unsaved, ()


class Blittable:
    @cached_property
    def _blits(self) -> Unsaved:
        """See `blitting.py`."""
        return Unsaved()
