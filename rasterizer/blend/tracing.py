"""Turning a blend function into a list of steps, by calling it once on values that only note what is done to them."""

import math
import traceback
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from rasterizer.errors import RasterizerError, shown

Rgba = tuple[Any, ...]
Function = Callable[[Rgba, Rgba], Any]

ALLOWED = "arithmetic, comparisons, &, |, ~, abs, and np.where, minimum, maximum, clip, sqrt and floor"
EXPONENT_BITS = 20  # Of its fraction. The rest changes a power by about a millionth.
LIBRARY_FOLDERS = Path(__file__).parent, Path(np.__file__).parent

# The steps that a program is made of. Each is the NumPy function of that name.
ARITHMETIC = {"add", "subtract", "multiply", "divide", "minimum", "maximum", "negative", "absolute", "sqrt", "floor"}
COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
LOGIC = {"logical_and", "logical_or", "logical_xor", "logical_not"}

BITWISE = {"bitwise_and": "logical_and", "bitwise_or": "logical_or", "bitwise_xor": "logical_xor"}
BITWISE["invert"] = "logical_not"
BETWEEN_MASKS = {"add": "logical_or", "maximum": "logical_or", "multiply": "logical_and", "minimum": "logical_and"}

# Other NumPy functions, in terms of those.
DERIVED: dict[str, Callable[..., Any]] = {
    "positive": lambda x: x * 1,
    "fabs": abs,
    "square": lambda x: x * x,
    "ceil": lambda x: -np.floor(-x),
    "floor_divide": lambda x, y: np.floor(x / y),
    "remainder": lambda x, y: x - np.floor(x / y) * y,
    "zeros_like": lambda x: 0.0,
    "ones_like": lambda x: 1.0,
    "full_like": lambda x, fill_value: fill_value,
}


class Step(NamedTuple):
    """Beside NumPy's functions and "where", there are "input", which has its number, and "constant"."""

    operation: str
    operands: tuple[int, ...] = ()  # Earlier steps.
    number: float = 0.0


class Program(NamedTuple):
    steps: tuple[Step, ...]  # The first eight are the source's channels, and the destination's.
    results: tuple[int, ...]

    def run(self, src: Rgba, dst: Rgba) -> Rgba:
        """It does what its function did, and in the precision of its arguments."""
        values = [*src, *dst]
        for operation, operands, number in self.steps[8:]:
            if operation == "constant":
                values.append(src[0].dtype.type(number))
            else:
                values.append(getattr(np, operation)(*(values[operand] for operand in operands)))
        return tuple(values[result] for result in self.results)


class Channel(NDArrayOperatorsMixin):
    """Stands for an array of one channel, or of anything that has been worked out from channels."""

    dtype = np.dtype(np.float64)

    def __init__(self, steps: dict[Step, int], step: Step) -> None:
        self._steps = steps
        self._index = steps.setdefault(step, len(steps))
        self._is_mask = step.operation in COMPARISONS | LOGIC

    def _step(self, operation: str, *operands: "Channel") -> "Channel":
        return Channel(self._steps, Step(operation, tuple(operand._index for operand in operands)))

    def _number(self, value: Any) -> "Channel":
        if isinstance(value, Channel):
            return self._step("where", value, self._number(1), self._number(0)) if value._is_mask else value
        if isinstance(value, np.ndarray | np.generic) and value.size == 1:
            value = value.item()
        if not isinstance(value, Real):
            raise RasterizerError(f"expected a channel or one number, got {shown(value)}. Take one channel at a time.")
        return Channel(self._steps, Step("constant", number=float(value)))

    def _mask(self, value: Any) -> "Channel":
        if isinstance(value, Channel) and value._is_mask:
            return value
        return self._step("not_equal", self._number(value), self._number(0))

    def _apply(self, name: str, *operands: Any) -> Any:
        if all(map(_is_mask, operands)):
            name = (BITWISE | BETWEEN_MASKS).get(name, name)
        if name in LOGIC:
            return self._step(name, *map(self._mask, operands))
        if name in ARITHMETIC | COMPARISONS:
            return self._step(name, *map(self._number, operands))
        if name in DERIVED:
            return DERIVED[name](*operands)
        if name in ("power", "float_power"):
            return _power(*operands)
        if name in BITWISE:
            raise RasterizerError("&, | and ~ go between comparisons, each in brackets: (d > 0.2) & (d < 0.8).")
        raise RasterizerError(f"np.{name} cannot be compiled. A blend function may use {ALLOWED}.")

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, out: Any = (), **others: Any) -> Any:
        name = ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}"
        for keyword in others:
            raise RasterizerError(f"np.{name}'s keyword {keyword} cannot be compiled. Write np.where(condition, a, b).")
        result = self._apply(name, *operands)
        for changed in out:  # As with an array, `x += 1` shows under every name for x.
            vars(changed).update(vars(result if isinstance(result, Channel) else self._number(result)))
            return changed
        return result

    def __array_function__(self, function: Any, _: Any, operands: Any, keywords: dict[str, Any]) -> Any:
        if function is np.clip:
            return operands[0].clip(*operands[1:], **keywords) if operands[0] is self else _clip(*operands, **keywords)
        if function is not np.where or len(operands) != 3:
            return self._apply(function.__name__, *operands, *keywords.values())
        condition, *choices = operands
        chosen = self._step("where", self._mask(condition), *map(self._number, choices))
        return self._mask(chosen) if all(map(_is_mask, choices)) else chosen

    def clip(self, *limits: Any, **named: Any) -> Any:
        return _clip(self, *limits, **named)

    def __bool__(self) -> NoReturn:
        raise RasterizerError(
            "a channel holds many pixels, so it cannot decide an `if`, `and`, `or`, `not`, `min` or `max`. "
            "Write np.where(condition, a, b), &, |, ~, np.minimum or np.maximum."
        )

    def __float__(self) -> NoReturn:
        raise RasterizerError(f"a channel holds many pixels, and not one number. A blend function may use {ALLOWED}.")

    def __setitem__(self, *_: Any) -> NoReturn:
        raise RasterizerError("part of a channel cannot be assigned to. Write x = np.where(condition, value, x).")

    __int__ = __round__ = __float__


def _is_mask(value: Any) -> bool:
    return value._is_mask if isinstance(value, Channel) else isinstance(value, bool | np.bool)


def _clip(x: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for limit, hold in (a_min, np.maximum), (min, np.maximum), (a_max, np.minimum), (max, np.minimum):
        if limit is not None:
            x = hold(x, limit)
    return x


def _power(base: Any, exponent: Any) -> Any:
    """By squares for the exponent's whole part, and by square roots for its fraction."""
    if not isinstance(exponent, Real) or not math.isfinite(exponent):
        raise RasterizerError("an exponent must be a plain number, as in d ** 2.2.")
    if exponent < 0:
        return 1 / _power(base, -exponent)
    whole, fraction = divmod(round(float(exponent) * 2**EXPONENT_BITS), 2**EXPONENT_BITS)
    result, square, root = 1.0, base, base
    while whole:
        result = result * square if whole & 1 else result
        square = square * square
        whole >>= 1
    for bit in reversed(range(EXPONENT_BITS)):
        root = np.sqrt(root)
        result = result * root if fraction >> bit & 1 else result
    return result


def traced(function: Function) -> Program:
    steps: dict[Step, int] = {}
    inputs = [Channel(steps, Step("input", number=number)) for number in range(8)]
    try:
        results = function(tuple(inputs[:4]), tuple(inputs[4:]))
    except Exception as error:
        reason = error if isinstance(error, RasterizerError) else f"{type(error).__name__}: {error}"
        raise RasterizerError(f"{_line_of(error)}: {reason}") from error
    count = len(results) if isinstance(results, tuple | list | np.ndarray) else int(results is not None)
    if count != 4:
        raise RasterizerError(f"a blend function must return four channels, (r, g, b, a); this one returns {count}.")
    indices = tuple(inputs[0]._number(result)._index for result in results)
    return Program(tuple(steps), indices)


def _line_of(error: Exception) -> str:
    """The last of the user's own on the way to the error."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not any(map(Path(frame.filename).is_relative_to, LIBRARY_FOLDERS)):
            return f"{frame.filename}, line {frame.lineno}" + (f", `{frame.line}`" if frame.line else "")
    return "expected a function of (src, dst)"
