"""A value over time: the keyframes of a draw, of the camera or of an emitter, a path, and stops over a life."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from rasterizer.aliases import Array
from rasterizer.checks import folded, real_number
from rasterizer.errors import RasterizerError, choose_name, shown, unknown, within
from rasterizer.limits import MAX_STOPS

LATEST = 1e9

# For the share t of the way between two keyframes: the share of the change, and its integral from 0 to t.
EASES: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "linear": (lambda t: t, lambda t: t * t / 2),
    "smooth": (lambda t: t * t * (3 - 2 * t), lambda t: t * t * t * (1 - t / 2)),
    "in": (lambda t: t * t, lambda t: t * t * t / 3),
    "out": (lambda t: 1 - (1 - t) * (1 - t), lambda t: t * t * (1 - t / 3)),
    "step": (lambda t: 1.0 * (t >= 1), lambda t: 0 * t),
}


@dataclass(frozen=True)
class Keyframes:
    """It holds its first value before the first time, and its last after the last. Values are numbers or pairs."""

    times: tuple[float, ...]
    values: tuple[Any, ...]
    ease: str = "linear"

    NOUN: ClassVar[str] = "keyframes"
    TIME: ClassVar[str] = "seconds"
    SPAN: ClassVar[tuple[float, float]] = -LATEST, LATEST
    LEAST_GAP: ClassVar[float] = 1 / LATEST
    MOST: ClassVar[float] = math.inf

    @classmethod
    def read(cls, table: Any, checked: Callable[[Any], Any]) -> Self:
        """From `{keyframes = [[seconds, value], ...], ease = ...}`. `checked` reads one value, as a plain key would."""
        if isinstance(table, Keyframes):
            table = {table.NOUN: list(zip(table.times, table.values, strict=True)), "ease": table.ease}
        table = folded(table)
        for key in table.keys() - {cls.NOUN, "ease"}:
            raise unknown("key", key, [cls.NOUN, "ease"])
        with within("ease"):
            ease = choose_name("ease", table.get("ease", "linear"), EASES)
        return cls(*cls.read_rows(cls.NOUN, table.get(cls.NOUN), checked), ease)

    @classmethod
    def read_rows(cls, key: str, rows: Any, checked: Callable[[Any], Any]) -> tuple[tuple[float, ...], tuple[Any, ...]]:
        rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
        if not isinstance(rows, list | tuple) or not 1 <= len(rows) <= cls.MOST:
            limit = f" up to {cls.MOST}" * math.isfinite(cls.MOST)
            raise RasterizerError(f"{key}: expected a list of{limit} [{cls.TIME}, value], not {shown(rows)}")
        times: list[float] = []
        values = []
        for index, row in enumerate(rows):
            with within(f"{key}[{index}]"):
                if not (isinstance(row, list | tuple | np.ndarray) and np.iterable(row) and len(row) > 1):
                    raise RasterizerError(f"expected [{cls.TIME}, value], not {shown(row)}")
                time = real_number(cls.TIME, row[0], *cls.SPAN)
                if times and time - times[-1] < cls.LEAST_GAP:
                    raise RasterizerError(f"its time, {time:g}, must be later than {times[-1]:g}")
                times.append(time)
                values.append(checked(row[1] if len(row) == 2 else row[1:]))
        if cls is Keyframes and any(isinstance(value, tuple) for value in values):  # A range may be one number.
            values = [value if isinstance(value, tuple) else (value, value) for value in values]
        return tuple(times), tuple(values)

    def at(self, seconds: Any) -> Any:
        """For an array of times, an array with one row for each."""
        leg, share = self._leg(seconds)
        share = np.asarray(EASES[self.ease][0](share))
        if self._values.ndim == 2:
            share = share[..., None]
        return self._values[leg] * (1 - share) + self._values[leg + 1] * share

    def total(self, seconds: Any) -> Any:
        """The integral of a number, from the first time."""
        leg, share = self._leg(seconds)
        change = self._values[leg + 1] - self._values[leg]
        level = self._values[leg] * (seconds - self._times[leg])
        return self._totals[leg] + level + change * self._spans[leg] * EASES[self.ease][1](share)

    def _leg(self, seconds: Any) -> tuple[Any, Any]:
        """The keyframe before each time, and the share of the way to the next."""
        leg = np.maximum(np.searchsorted(self._times, seconds, "right") - 1, 0)
        return leg, np.clip((seconds - self._times[leg]) / self._spans[leg], 0, 1)

    @cached_property
    def _times(self) -> Array:
        return np.array(self.times)

    @cached_property
    def _values(self) -> Array:
        """The last comes twice, for a leg that goes on from it."""
        return np.array(self.values + self.values[-1:])

    @cached_property
    def _spans(self) -> Array:
        return np.append(np.diff(self._times), 1)

    @cached_property
    def _totals(self) -> Array:
        means = self._values[:-1] + np.diff(self._values) * EASES[self.ease][1](1.0)
        return np.append(0, np.cumsum(self._spans * means))


class Stops(Keyframes):
    """Values at shares of a particle's life. Two may have the same share, for a jump."""

    NOUN, TIME, SPAN, LEAST_GAP, MOST = "stops", "share of the life", (0, 1), 0, MAX_STOPS


def value_at(value: Any, seconds: Any) -> Any:
    return value.at(seconds) if isinstance(value, Keyframes) else value


def values_of(value: Any) -> tuple[Any, ...]:
    return value.values if isinstance(value, Keyframes) else (value,)


def is_keyframed(value: object) -> bool:
    return isinstance(value, Mapping | Keyframes)
