"""The keys of one entry of an atlas, read as checked values."""

import re
from collections.abc import Iterable
from typing import Any

from rasterizer.errors import RasterizerError, choose, shown, within
from rasterizer.files.atlases.model import Triangle
from rasterizer.files.documents import conflict
from rasterizer.files.typos import MAYBE_THOUSANDS, ONE_COMMA, both_readings, refuse_misspellings
from rasterizer.limits import MAX_SIDE

FLAGS = {"true": True, "false": False, "1": True, "0": False, "y": True, "n": False}
LIKENESS = 0.8  # A strange key that is this like an absent one is taken for a slip.


class Fields(dict[str, Any]):
    """A JSON object or XML attributes, looked up in any letter case. `pairs` keeps repeats and spelling."""

    def __init__(self, pairs: Iterable[tuple[str, Any]]) -> None:
        self.pairs = list(pairs)
        super().__init__((key.lower(), value) for key, value in self.pairs)
        self.conflicts = {key.lower(): value for key, value in self.pairs if _differ(value, self[key.lower()])}

    def value(self, key: str, default: Any = None) -> Any:
        """Without a default, the key is required. Exporters repeat keys, which matters only in those that are read."""
        value = self.get(key.lower())
        if key.lower() in self.conflicts:
            raise conflict(key, self.conflicts[key.lower()], value)
        if value is None and default is None:
            self.refuse_misspelling_of([key])
            raise RasterizerError(f"the key {shown(key)} is missing")
        return default if value is None else value

    def refuse_misspelling_of(self, known: Iterable[str]) -> None:
        refuse_misspellings((key for key, _ in self.pairs), known, str.lower, LIKENESS)

    def table(self, key: str, default: "Fields | None" = None) -> "Fields":
        value = self.value(key, default)
        with within(key):
            return as_fields(value)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.value(key, default)
        if type(value) not in (str, int):
            raise RasterizerError(f"{key}: expected text, not {shown(value)}")
        return str(value)

    def flag(self, key: str) -> bool:
        with within(key):
            return choose("value", _plain_text(self.value(key, False)), FLAGS)

    def number(self, key: str, default: float | None = None, low: int = -MAX_SIDE, high: int = MAX_SIDE) -> float:
        value = self.value(key, default)
        text = "" if isinstance(value, dict | list) else str(value).strip()
        if MAYBE_THOUSANDS.fullmatch(text):
            raise RasterizerError(f"{key}: {shown(value)} could be {both_readings(text)}; write one of those")
        try:
            number = float(text.replace(",", ".") if ONE_COMMA.fullmatch(text) else text)
            if low <= number <= high:
                return number
        except ValueError:
            pass
        raise RasterizerError(f"{key}: expected a number from {low:,} to {high:,}, not {shown(value)}")

    def forgiven(self, key: str, name: str, assumed: list[str]) -> float:
        """A number without which the frame can still be drawn, so that a fault in it does not sink the sheet."""
        try:
            return self.number(key, 0)
        except RasterizerError as error:
            assumed.append(f"frame {shown(name)} has an impossible offset or size, which is ignored ({error})")
            return 0

    def pixels(self, key: str, default: float | None = None, low: int = 0) -> int:
        number = self.number(key, default, low=low)
        if not number.is_integer():
            raise RasterizerError(f"{key}: expected a whole number of pixels, not {number}")
        return int(number)

    def numbers(self, key: str, count: int | None = None, default: str | None = None) -> list[float]:
        """A list, or text such as "3, 4" or "{{1,2},{3,4}}"."""
        value = self.value(key, default)
        parts = (
            value if isinstance(value, list) else re.findall(r"[^\s{},]+", value) if isinstance(value, str) else [value]
        )
        parts = [number for part in parts for number in (part if isinstance(part, list) else [part])]
        if count not in (None, len(parts)):
            raise RasterizerError(f"{key}: expected {count} numbers, not {shown(value)}")
        return [Fields([(key, part)]).number(key) for part in parts]

    def outline(self) -> tuple[Triangle, ...]:
        """The triangles of a frame that TexturePacker packed as a polygon."""
        if not (self.get("verticesuv") and self.get("triangles")):
            return ()
        numbers, indices = self.numbers("verticesUV"), self.numbers("triangles")
        corners = list(zip(numbers[::2], numbers[1::2], strict=False))
        if len(indices) % 3 or not all(index.is_integer() and 0 <= index < len(corners) for index in indices):
            raise RasterizerError(f"triangles: expected three indices each into {len(corners)} verticesUV")
        return tuple(tuple(corners[int(index)] for index in indices[at : at + 3]) for at in range(0, len(indices), 3))


def _plain_text(value: Any) -> str:
    return "a list or an object" if isinstance(value, dict | list) else str(value)


def _differ(first: Any, second: Any) -> bool:
    return first is not second and first != second  # NaN is unequal to itself.


def as_fields(value: Any) -> Fields:
    if not isinstance(value, dict):
        raise RasterizerError(f"expected an object, not {shown(value)}")
    return value if isinstance(value, Fields) else Fields((str(key), item) for key, item in value.items())
