"""Colours as people write them: integers to 255, floats to 1.0, or CSS text."""

import colorsys
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasterizer.aliases import Array
from rasterizer.checks import refuse_masked
from rasterizer.errors import RasterizerError, shown, unknown, within

Color: TypeAlias = tuple[float, float, float, float]
ColorLike: TypeAlias = ArrayLike | Sequence[Any]  # One colour or several, each as text, as numbers, or a library's own.

_LARGEST = float(np.finfo(np.float32).max)
_FORMS = 'RGB or RGBA as integers 0 to 255, floats where 1.0 is full, or CSS text such as "#ff8000"'
_CSS_FUNCTION = re.compile(r"(rgb|hsl)a?\((.*)\)")


def parse_color(value: object, name: str = "color") -> Color:
    """One colour, as four floats where 1.0 is full."""
    colors = parse_colors(value, name, np.float64)
    if colors.size != 4:
        raise RasterizerError(f"{name}: expected one colour, got {colors.size // 4}.")
    red, green, blue, alpha = (colors.ravel() / (255 if colors.dtype == np.uint8 else 1)).tolist()
    return red, green, blue, alpha


def parse_colors(value: object, name: str = "colors", floats: type = np.float32) -> NDArray[Any]:
    """A new (..., 4) array: uint8 from integers and text, `floats` from floats."""
    refuse_masked(name, value)
    if isinstance(value, str | list | tuple):
        with within(name):
            array = _from_literal(value)
    else:
        try:
            array = np.asarray(value)
        except (ValueError, TypeError):
            raise RasterizerError(f"{name}: expected {_FORMS}; got {shown(value)}.") from None
        if array.dtype.kind in "UO" and array.ndim:
            return parse_colors(array.tolist(), name, floats)
    if array.shape == (0,):
        return np.empty((0, 4), np.uint8)
    if array.dtype.kind not in "iuf" or array.shape[-1:] not in ((3,), (4,)):
        got = f"shape {array.shape} of {array.dtype}" if isinstance(value, np.ndarray) else shown(value)
        raise RasterizerError(f"{name}: expected {_FORMS}; got {got}.")
    is_float = array.dtype.kind == "f"
    if array.dtype != np.uint8 and array.size:
        _check_range(array, name, *((-_LARGEST, _LARGEST) if is_float else (0, 255)))
    if array.shape[-1] == 4:
        return np.array(array, floats if is_float else np.uint8, order="C")
    colors: NDArray[Any] = np.full((*array.shape[:-1], 4), 1 if is_float else 255, floats if is_float else np.uint8)
    colors[..., :3] = array
    return colors


def _check_range(array: NDArray[Any], name: str, low: float, high: float) -> None:
    if not low <= float(array.min()) <= float(array.max()) <= high:
        wide = array.astype(np.float64)
        index = tuple(np.argwhere(~((wide >= low) & (wide <= high)))[0].tolist())
        rule = "integer channels run from 0 to 255" if high == 255 else "channels must be finite 32-bit floats"
        raise RasterizerError(f"{name}{list(index)}: {array[index]} is out of range; {rule}.")


def _from_literal(value: str | list[Any] | tuple[Any, ...]) -> NDArray[Any]:
    """Typed lists have no dtype to say what their numbers mean, so the numbers themselves must."""
    typed: list[Any] = []
    value = _with_arrays(value)
    _collect_numbers(value, typed, depth=0)
    integers = [number for number in typed if not isinstance(number, float | np.floating)]
    is_float = len(integers) < len(typed)
    largest = max(integers, default=0)
    if not -(2**31) < min(integers, default=0) <= largest < 2**31:
        raise RasterizerError(f"{shown(value)} is out of range; integer channels run from 0 to 255.")
    if largest > 1 if is_float else largest == 1:
        raise _ambiguous(value, is_float)
    try:
        return np.array(_as_rgba(value, is_float), np.float64 if is_float else np.int64)
    except ValueError as error:
        if isinstance(error, RasterizerError):
            raise
        raise RasterizerError(f"expected {_FORMS}; got {shown(value)}.") from None


def _with_arrays(value: Any, depth: int = 0) -> Any:
    """A library's own colour, such as pygame's, holds four bytes and so says what it means."""
    if isinstance(value, list | tuple) and depth < 3 and not (value and type(value[0]) in (int, float)):
        return (list if isinstance(value, list) else tuple)(_with_arrays(item, depth + 1) for item in value)
    channels = [getattr(value, letter, None) for letter in "rgba"]
    return np.array(channels, np.uint8) if all(type(part) is int and 0 <= part < 256 for part in channels) else value


def _collect_numbers(value: object, numbers: list[Any], depth: int) -> None:
    if isinstance(value, list | tuple) and depth < 3:
        for item in value:
            _collect_numbers(item, numbers, depth + 1)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim:
        numbers += [0.0] if value.dtype.kind == "f" else []
    elif isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        numbers.append(value)
    elif not isinstance(value, str):
        raise RasterizerError(f"expected {_FORMS}; got {shown(value)}.")


def _is_one_color(value: Any) -> bool:
    return len(value) > 0 and not any(isinstance(item, str | list | tuple | np.ndarray) for item in value)


def _as_rgba(value: Any, is_float: bool) -> Any:
    if isinstance(value, str):
        value = np.array(_from_css(value))
    if isinstance(value, np.ndarray):
        value = (value / 255 if is_float and value.dtype.kind != "f" else value).tolist()
    if not isinstance(value, list | tuple):
        raise ValueError("a number beside colours")
    if _is_one_color(value):
        return [*value, 1.0 if is_float else 255] if len(value) == 3 else value
    return [_as_rgba(item, is_float) for item in value]


def _ambiguous(value: Any, is_float: bool) -> RasterizerError:
    def rows(item: Any) -> list[Any]:
        if not isinstance(item, list | tuple):
            return []
        return [item] if _is_one_color(item) else [row for part in item for row in rows(part)]

    candidates = rows(value) or [[1, 1, 1]]
    color = max(candidates, key=lambda row: max((n for n in row if isinstance(n, int | np.integer)), default=0))
    units = [n / 255 if is_float and isinstance(n, int | np.integer) and n > 1 else float(n) for n in color]
    as_integers = tuple(round(255 * unit) for unit in np.nan_to_num(units).clip(0, 1).tolist())
    as_floats = tuple(round(float(unit), 3) for unit in units)
    return RasterizerError(
        f"{shown(color)} could be on the 0 to 255 scale or the 0 to 1 scale. Write {as_integers} or {as_floats}, "
        "and all colours of a list alike; or pass an array, whose dtype decides."
    )


def _from_css_function(kind: str, words: list[str]) -> tuple[int, ...]:
    """Pillow reads alpha as 0 to 255, where CSS has 0 to 1, and knows no fractions, spaces or slash."""

    def fraction(word: str, full: float) -> float:
        value = float(word[:-1]) / 100 if word.endswith("%") else float(word) / full
        if not 0 <= value <= 1:
            raise ValueError(word)
        return value

    first, second, third, alpha = words if len(words) != 3 else [*words, "1"]
    if kind == "rgb":
        rgb = fraction(first, 255), fraction(second, 255), fraction(third, 255)
    else:
        rgb = colorsys.hls_to_rgb(
            float(first.removesuffix("deg")) / 360 % 1, fraction(third, 100), fraction(second, 100)
        )
    return tuple(int(255 * value + 0.5) for value in (*rgb, fraction(alpha, 1)))


@lru_cache(maxsize=1024)
def _from_css(text: str) -> tuple[int, ...]:
    from PIL import ImageColor

    name = text.strip().lower()
    if name == "transparent":
        return 0, 0, 0, 0
    try:
        if call := _CSS_FUNCTION.fullmatch(name):
            return _from_css_function(call[1], re.split(r"[\s,/]+", call[2].strip()))
        return (*ImageColor.getrgb(name), 255)[:4]
    except ValueError:
        if re.fullmatch(r"[0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8}", name):
            raise RasterizerError(f'{shown(text)} is not a CSS colour. Did you mean "#{name}"?') from None
        if name.isalpha():
            raise unknown("colour", text, ImageColor.colormap) from None
        raise RasterizerError(
            f'{shown(text)} is not a CSS colour. Write a name, "#ff8000", "#ff800080" or "rgba(255, 128, 0, 0.5)".'
        ) from None


def as_floats(colors: Array) -> Array:
    """Float32, in which 1.0 is full. It may be the array itself."""
    floats: Array = colors / np.float32(255) if colors.dtype == np.uint8 else colors
    return np.ascontiguousarray(floats, np.float32)
