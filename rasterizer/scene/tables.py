"""Tables of keys as people write them, read into checked structs."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import msgspec
import numpy as np

from rasterizer.errors import RasterizerError, choose_name, shown, unknown, within
from rasterizer.keyframes import is_keyframed, read_keyframes

Struct = TypeVar("Struct", bound=msgspec.Struct)

STARTS_WITH_KEY = re.compile(r"[a-z_]+[\[:]")


@contextmanager
def under(table: str) -> Iterator[None]:
    """Put a table's place in front of an error, so that one about a key reads as `draw[2].blend: ...`."""
    try:
        yield
    except RasterizerError as error:
        raise RasterizerError(f"{table}{'.' if STARTS_WITH_KEY.match(str(error)) else ': '}{error}") from None


def read_table(
    kind: type[Struct], table: dict[str, Any], others: Collection[str] = (), keyframed: Collection[str] = ()
) -> Struct:
    """The struct of a folded table's keys. `others` are keys that it may also hold, which the caller reads."""
    types = kind.__annotations__
    for key in table:
        if key not in types and key not in others:
            raise unknown("key", key, [*types, *others])
    values = {}
    for key in filter(types.__contains__, table):
        with within(key):
            convert, value = partial(converted, kind=types[key]), table[key]
            if key in keyframed and isinstance(value, list) and value and isinstance(value[0], list):
                raise RasterizerError(f"for a value over time, write {{ keyframes = {shown(value)} }}")
            values[key] = read_keyframes(value, convert) if key in keyframed and is_keyframed(value) else convert(value)
    return kind(**values)


def named_tables(key: str, tables: object) -> dict[str, Any]:
    if not isinstance(tables, Mapping) or not all(isinstance(name, str) for name in tables):
        raise RasterizerError(f"{key}: expected tables with names, such as [{key}.glow], not {shown(tables)}")
    return dict(tables)


def lookup(key: str, what: str, name: object, names: Collection[str]) -> str:
    """The name as it was declared, which may be in another letter case."""
    with within(key):
        return choose_name(what, name, names)


def between(low: float, high: float, what: str = "a number") -> msgspec.Meta:
    return msgspec.Meta(ge=low, le=high, description=f"{what} from {low:,} to {high:,}")


def expecting(description: str) -> msgspec.Meta:
    return msgspec.Meta(description=description)


def one_of(*choices: str) -> msgspec.Meta:
    return msgspec.Meta(extra={"choices": choices})


def converted(value: Any, kind: Any) -> Any:
    if kind is Any:
        return value
    # An optional key is `Annotated[...] | None`.
    (meta,) = getattr(kind, "__metadata__", None) or kind.__args__[0].__metadata__
    if meta.extra:
        return choose_name("choice", value, meta.extra["choices"])
    try:
        return msgspec.convert(_plain(value), kind)
    except (msgspec.ValidationError, OverflowError):
        raise RasterizerError(f"expected {meta.description}, not {shown(value)}") from None


def _plain(value: Any, depth: int = 0) -> Any:
    """msgspec takes neither NumPy's numbers, nor 640.0 for a whole number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple) and not depth:
        return [_plain(item, 1) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value
