"""Tables of keys as people write them, read into checked structs. A key's type, range and default are on one line:

    bounce: Annotated[float, between(0, 1)] = 0.5

A key may also be `| None`, `| Keyframes` or `| Stops`.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin

import msgspec
import numpy as np

from rasterizer.aliases import Pair
from rasterizer.checks import flag, real_number, whole_number
from rasterizer.errors import RasterizerError, choose_name, shown, unknown, within
from rasterizer.keyframes import Keyframes, Stops, is_keyframed

Struct = TypeVar("Struct", bound=msgspec.Struct)

FAR = 10**9  # Keeps every product in the kernels within float32.
STARTS_WITH_KEY = re.compile(r"[a-z_]+[\[:]")


class Rule(NamedTuple):
    """How a key's value is checked, given the type that it is to have."""

    read: Callable[[Any, Any], Any]


def between(low: float, high: float, what: str = "a number") -> Rule:
    """The limits are of every number in the value. For one without numbers, give 0 and 0."""

    limits = f" from {low:,} to {high:,}" if low < high else ""

    def read(value: Any, kind: Any) -> Any:
        with suppress(msgspec.ValidationError, OverflowError, RecursionError):
            result = msgspec.convert(_plain(value), kind)
            if all(low <= number <= high for number in _numbers(result)):
                return result
        raise RasterizerError(f"expected {what}{limits}, not {shown(value)}")

    return Rule(read)


def read_by(read: Callable[[Any], Any]) -> Rule:
    return Rule(lambda value, _: read(value))


def one_of(*choices: str) -> Rule:
    return read_by(partial(choose_name, "choice", names=choices))


Flag = Annotated[bool, read_by(partial(flag, ""))]
Seed = Annotated[int, read_by(partial(whole_number, ""))]
Number = Annotated[float, between(-FAR, FAR)]
Amount = Annotated[float, between(0, FAR)]
Share = Annotated[float, between(0, 1)]
Point = Annotated[tuple[float, float], between(-FAR, FAR, "(x, y), a pair of numbers")]


@contextmanager
def under(table: str) -> Iterator[None]:
    """Put a table's place in front of an error, so that one about a key reads as `draw[2].blend: ...`."""
    try:
        yield
    except RasterizerError as error:
        raise type(error)(f"{table}{'.' if STARTS_WITH_KEY.match(str(error)) else ': '}{error}") from None


def named_tables(key: str, tables: object) -> dict[str, Any]:
    if not isinstance(tables, Mapping) or not all(isinstance(name, str) for name in tables):
        raise RasterizerError(f"{key}: expected tables with names, such as [{key}.glow], not {shown(tables)}")
    return dict(tables)


def lookup(key: str, what: str, name: object, names: Collection[str]) -> str:
    """The name as it was declared, which may be in another letter case."""
    with within(key):
        return choose_name(what, name, names)


def read_table(kind: type[Struct], table: dict[str, Any], others: Collection[str] = ()) -> Struct:
    """The struct of a folded table's keys. `others` are keys that it may also hold, which the caller reads."""
    types = kind.__annotations__
    for key in table:
        if key not in types and key not in others:
            raise unknown("key", key, [*types, *others])
    return kind(**{key: read_key(kind, key, value) for key, value in table.items() if key in types})


def read_key(kind: type[Any], key: str, value: Any) -> Any:
    own = kind.__annotations__[key]
    try:
        return converted(value, own)
    except RasterizerError as error:
        message = str(error).removeprefix(": ")
        if isinstance(value, Mapping) and "keyframes" in value and Keyframes not in get_args(own):
            others = keyframed_keys(kind)
            message = "it takes no keyframes" + f"; of these keys, only {', '.join(others)} do" * bool(others)
        elif Keyframes in get_args(own) and isinstance(value, list) and value and isinstance(value[0], list):
            message = f"for a value over time, write {{ keyframes = {shown(value)} }}"
        raise type(error)(message if message.startswith((f"{key}:", f"{key}[")) else f"{key}: {message}") from None


def keyframed_keys(kind: type[Any]) -> list[str]:
    return [key for key, own in kind.__annotations__.items() if Keyframes in get_args(own)]


def converted(value: Any, kind: Any) -> Any:
    if kind is Any:
        return value
    plain, *others = [kind] if get_origin(kind) is Annotated else get_args(kind)
    if value is None and type(None) in others:
        return None
    if is_keyframed(value) and Keyframes in others:
        return Keyframes.read(value, partial(converted, kind=plain))
    if is_keyframed(value) and Stops in others:
        return Stops.read(value, lambda stop: converted([stop], plain)[0])
    own, rule = get_args(plain)
    return rule.read(value, own)


def _plain(value: Any) -> Any:
    """msgspec takes neither NumPy's numbers, nor pygame's Vector2 and Rect, nor 640.0 for a whole number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "__len__") and hasattr(value, "__getitem__") and not isinstance(value, str | bytes | Mapping):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _numbers(value: Any) -> list[float]:
    if isinstance(value, tuple):
        return [number for item in value for number in _numbers(item)]
    return [] if isinstance(value, str) else [value]


def point(name: str, value: Any) -> Pair:
    if type(value) is tuple and len(value) == 2:  # A game gives one in every frame.
        return real_number(name, value[0], -FAR, FAR), real_number(name, value[1], -FAR, FAR)
    with within(name):
        pair: Pair = converted(value, Point)
    return pair
