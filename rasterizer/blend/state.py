"""The blend state, and the blend equation as a readable NumPy reference."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasterizer.colors import Color, ColorLike, parse_color
from rasterizer.errors import RasterizerError, choose, shown, within

Channels = NDArray[np.floating[Any]]


class Factor(Enum):
    """What the source or the destination is multiplied by."""

    ZERO = auto()
    ONE = auto()
    SRC_COLOR = auto()
    ONE_MINUS_SRC_COLOR = auto()
    SRC_ALPHA = auto()
    ONE_MINUS_SRC_ALPHA = auto()
    DST_COLOR = auto()
    ONE_MINUS_DST_COLOR = auto()
    DST_ALPHA = auto()
    ONE_MINUS_DST_ALPHA = auto()
    CONSTANT_COLOR = auto()
    ONE_MINUS_CONSTANT_COLOR = auto()
    CONSTANT_ALPHA = auto()
    ONE_MINUS_CONSTANT_ALPHA = auto()
    SRC_ALPHA_SATURATE = auto()


class Op(Enum):
    """How the two products combine. MIN and MAX ignore the factors, as GPUs do; the FACTORED pair apply them."""

    ADD = auto()
    SUBTRACT = auto()
    REVERSE_SUBTRACT = auto()
    MIN = auto()
    MAX = auto()
    FACTORED_MIN = auto()
    FACTORED_MAX = auto()


_FACTORS: dict[Factor, Callable[[Channels, Channels, Channels], Channels | float]] = {
    Factor.ZERO: lambda src, dst, constant: 0.0,
    Factor.ONE: lambda src, dst, constant: 1.0,
    Factor.SRC_COLOR: lambda src, dst, constant: src,
    Factor.ONE_MINUS_SRC_COLOR: lambda src, dst, constant: 1 - src,
    Factor.SRC_ALPHA: lambda src, dst, constant: src[..., 3:],
    Factor.ONE_MINUS_SRC_ALPHA: lambda src, dst, constant: 1 - src[..., 3:],
    Factor.DST_COLOR: lambda src, dst, constant: dst,
    Factor.ONE_MINUS_DST_COLOR: lambda src, dst, constant: 1 - dst,
    Factor.DST_ALPHA: lambda src, dst, constant: dst[..., 3:],
    Factor.ONE_MINUS_DST_ALPHA: lambda src, dst, constant: 1 - dst[..., 3:],
    Factor.CONSTANT_COLOR: lambda src, dst, constant: constant,
    Factor.ONE_MINUS_CONSTANT_COLOR: lambda src, dst, constant: 1 - constant,
    Factor.CONSTANT_ALPHA: lambda src, dst, constant: constant[3:],
    Factor.ONE_MINUS_CONSTANT_ALPHA: lambda src, dst, constant: 1 - constant[3:],
    Factor.SRC_ALPHA_SATURATE: lambda src, dst, constant: np.where(
        [True, True, True, False], np.minimum(src[..., 3:], 1 - dst[..., 3:]), 1.0
    ),
}

_OPS: dict[Op, Callable[[Channels, Channels], Channels]] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.REVERSE_SUBTRACT: lambda src, dst: dst - src,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.FACTORED_MIN: np.minimum,
    Op.FACTORED_MAX: np.maximum,
}

UNFACTORED = {Op.FACTORED_MIN: Op.MIN, Op.FACTORED_MAX: Op.MAX}  # What a GPU does in their place.

Equation = tuple[Factor, Factor, Op]
Member = TypeVar("Member", Factor, Op)


@dataclass(frozen=True, init=False, repr=False)
class BlendState:
    """result = op(source × source factor, destination × destination factor), for colour and for alpha.

    Args:
        src_color: The source's factor: a Factor, or its name, such as "src_alpha".
        dst_color: The destination's factor.
        color_op: An Op, or its name.
        src_alpha: The source's factor for alpha. By default, the same as for colour.
        dst_alpha: The destination's factor for alpha. By default, the same as for colour.
        alpha_op: The operation for alpha. By default, the same as for colour.
        constant: The colour that the "constant" factors read.
    """

    src_color: Factor
    dst_color: Factor
    color_op: Op
    src_alpha: Factor
    dst_alpha: Factor
    alpha_op: Op
    constant: Color

    _read_text: ClassVar[Callable[[object], Any]]

    def __init__(
        self,
        src_color: Factor | str,
        dst_color: Factor | str,
        color_op: Op | str = Op.ADD,
        src_alpha: Factor | str | None = None,
        dst_alpha: Factor | str | None = None,
        alpha_op: Op | str | None = None,
        constant: ColorLike = (0, 0, 0, 0),
    ) -> None:
        vars(self).update(
            src_color=_member(Factor, "src_color", src_color),
            dst_color=_member(Factor, "dst_color", dst_color),
            color_op=_member(Op, "color_op", color_op),
            src_alpha=_member(Factor, "src_alpha", src_color if src_alpha is None else src_alpha),
            dst_alpha=_member(Factor, "dst_alpha", dst_color if dst_alpha is None else dst_alpha),
            alpha_op=_member(Op, "alpha_op", color_op if alpha_op is None else alpha_op),
            constant=parse_color(constant, "constant"),
        )

    @staticmethod
    def parse(text: str) -> Any:
        """Read `text`: a preset such as "additive", factors such as "src_alpha,one", or `engine[@version]:words`.

        A `w3c:` mode has no factors, and comes back as a BlendFunction.
        """
        return BlendState._read_text(text)

    @property
    def _color(self) -> Equation:
        return self.src_color, self.dst_color, self.color_op

    @property
    def _alpha(self) -> Equation:
        return self.src_alpha, self.dst_alpha, self.alpha_op

    def __str__(self) -> str:
        members = self._color if self._color == self._alpha else self._color + self._alpha
        text = ",".join(member.name.lower() for member in (members[:2] if members[2:] == (Op.ADD,) else members))
        return f"{text};constant={','.join(map(repr, self.constant))}" if any(self.constant) else text

    def __repr__(self) -> str:
        return f'BlendState.parse("{self}")'

    def apply(self, src: ArrayLike, dst: ArrayLike, clamp: bool = True) -> Channels:
        """Blend `src` onto `dst` in float64. Both are (..., 4), where 1.0 is full.

        `clamp` holds the inputs and the result to 0 to 1, as an 8-bit target does.
        """
        source, destination = blend_operands(src, dst, clamp)
        if clamp:
            return self._blend(source, destination, np.clip(self.constant, 0, 1)).clip(0, 1)
        return self._blend(source, destination)

    def _blend(self, src: Channels, dst: Channels, constant: Channels | None = None) -> Channels:
        """The bare equation, in the precision of `src` and `dst`."""
        color = np.array(self.constant) if constant is None else constant

        def weight(factor: Factor) -> Channels:
            return np.asarray(_FACTORS[factor](src, dst, color), src.dtype)

        def evaluate(src_factor: Factor, dst_factor: Factor, op: Op) -> Channels:
            if op in (Op.MIN, Op.MAX):
                return _OPS[op](src, dst)
            return _OPS[op](src * weight(src_factor), dst * weight(dst_factor))

        result = evaluate(*self._color)
        if self._alpha != self._color:
            result[..., 3] = evaluate(*self._alpha)[..., 3]
        return result


def equations(state: BlendState) -> tuple[Equation, Equation]:
    """For colour, and for alpha."""
    return state._color, state._alpha


def with_ops(state: BlendState, swaps: Mapping[Op, Op]) -> BlendState:
    color_op, alpha_op = (swaps.get(op, op) for op in (state.color_op, state.alpha_op))
    return replace(state, color_op=color_op, alpha_op=alpha_op)


def _member(kind: type[Member], argument: str, value: object) -> Member:
    if isinstance(value, kind):
        return value
    if isinstance(value, str) and value.upper() in kind.__members__:
        return kind[value.upper()]
    with within(argument):
        name = value.lower().replace("colour", "color") if isinstance(value, str) else value
        return choose("factor" if kind is Factor else "operation", name, {m.name.lower(): m for m in kind})


def blend_operands(src: ArrayLike, dst: ArrayLike, clamp: bool) -> tuple[Channels, Channels]:
    """Checked, and of one shape."""
    source, destination = _channels("src", src), _channels("dst", dst)
    try:
        source, destination = np.broadcast_arrays(source, destination)
    except ValueError:
        raise RasterizerError(f"src {source.shape} and dst {destination.shape} do not broadcast.") from None
    return (source.clip(0, 1), destination.clip(0, 1)) if clamp else (source, destination)


def _channels(name: str, value: ArrayLike) -> Channels:
    try:
        array = np.asarray(value, np.float64)
    except (TypeError, ValueError):
        raise RasterizerError(f"{name}: expected numbers, got {shown(value)}.") from None
    if array.shape[-1:] != (4,):
        raise RasterizerError(f"{name}: expected RGBA of shape (..., 4), got shape {array.shape}.")
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise RasterizerError(f"{name}{index}: expected a finite number, got {array[tuple(index)]}.")
    return array


# The sums of `compose/weighted.py`. Fragments are c a f, and the source factor brings the second a. Alpha becomes R.
ACCUMULATE = BlendState("src_alpha", "one", "add", "zero", "one_minus_src_alpha")
