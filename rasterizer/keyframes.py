"""A value over time. Every key that can change, of a draw, of the camera or of an emitter, goes through this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.errors import RasterizerError, choose_name, shown, unknown, within

LATEST = 1e9

# For the share t of the way between two keyframes: the share of the change, and its integral from 0 to t.
EASES: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "linear": (lambda t: t, lambda t: t * t / 2),
    "smooth": (lambda t: t * t * (3 - 2 * t), lambda t: t * t * t * (1 - t / 2)),
    "step": (lambda t: 1.0 * (t >= 1), lambda t: 0 * t),
}


@dataclass(frozen=True)
class Keyframes:
    """It holds its first value before the first time, and its last after the last. Values are numbers or pairs."""

    times: tuple[float, ...]
    values: tuple[Any, ...]
    ease: str = "linear"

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


def value_at(value: Any, seconds: Any) -> Any:
    return value.at(seconds) if isinstance(value, Keyframes) else value


def values_of(value: Any) -> tuple[Any, ...]:
    return value.values if isinstance(value, Keyframes) else (value,)


def is_keyframed(value: object) -> bool:
    return isinstance(value, Mapping | Keyframes)


def read_keyframes(table: Any, checked: Callable[[Any], Any]) -> Keyframes:
    """From `{keyframes = [[seconds, value], ...], ease = ...}`. `checked` reads one value, as a plain key would."""
    if isinstance(table, Keyframes):
        table = {"keyframes": list(zip(table.times, table.values, strict=True)), "ease": table.ease}
    table = {str(key).lower(): value for key, value in table.items()}
    for key in table.keys() - {"keyframes", "ease"}:
        raise unknown("key", key, ["keyframes", "ease"])
    rows = table.get("keyframes")
    rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
    if not isinstance(rows, list | tuple) or not rows:
        raise RasterizerError(f"keyframes: expected a list such as [[0, 1.0], [2, 3.0]], not {shown(rows)}")
    times: list[float] = []
    values = []
    for index, row in enumerate(rows):
        with within(f"keyframes[{index}]"):
            is_row = isinstance(row, list | tuple) and len(row) > 1
            if not (is_row and isinstance(row[0], int | float | np.number) and -LATEST <= row[0] <= LATEST):
                raise RasterizerError(f"expected [seconds, value], not {shown(row)}")
            if times and row[0] - times[-1] < 1 / LATEST:
                raise RasterizerError(f"its time, {row[0]:g}, must be later than {times[-1]:g}")
            times.append(float(row[0]))
            values.append(checked(row[1] if len(row) == 2 else row[1:]))
    if any(isinstance(value, tuple) for value in values):  # A range may be written as one number.
        values = [value if isinstance(value, tuple) else (value, value) for value in values]
    with within("ease"):
        return Keyframes(tuple(times), tuple(values), choose_name("ease", table.get("ease", "linear"), EASES))
