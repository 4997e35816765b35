"""A batch's own copies of users' array-likes, checked so that kernels can trust them."""

from functools import lru_cache, partial

import numpy as np
from numpy import uint32

from rasterizer import simd
from rasterizer.checks import Array, numbers, per_item, refuse_where, require_finite, shaped
from rasterizer.colors import parse_colors
from rasterizer.errors import RasterizerError
from rasterizer.jit.kernel import kernel
from rasterizer.jit.structs import Words
from rasterizer.jit.threads import available_cores, spread_range

BYTES_PER_THREAD = 1_000_000  # Tuned: what repays waking one more thread for a copy.
FLOAT64 = np.dtype(np.float64)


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
        own = np.empty(array.shape, array.dtype)
        copy_run = partial(copy_words.run, array, own)
        if all(spread_range(copy_run, array.nbytes // 4, available_cores(), BYTES_PER_THREAD // 4)):
            return own
    else:
        own = array.copy()
    if own.dtype.kind == "f":
        require_finite(name, own)
    return own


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


@kernel
def copy_words(source: Words, target: Words, start: int, stop: int) -> bool:
    """Gives whether, as floats, they were all finite. Infinity and NaN have every bit of the exponent set."""
    highest = simd.splat(0, uint32, 16)
    exponent = simd.splat(0x7F800000, uint32, 16)
    if source.itemsize == 8:
        exponent = simd.select(simd.ramp(uint32) & 1 > 0, simd.splat(0x7FF00000, uint32, 16), 0)
    for at in range(start, stop, 16):
        words = simd.load_up_to(source, at, stop)
        simd.store_up_to(target, at, words, stop)
        highest = simd.maximum(highest, words & exponent)
    return bool(simd.bits((highest == exponent) & (exponent > 0)) == 0)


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
