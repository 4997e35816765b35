"""Proving that a clear fragment leaves an 8-bit pixel as it is, so that a texture's clear rim need not be drawn.

A program is run on what is known of each value: a number, one of the target's channels, or only that it is finite.
"""

from typing import Any

import numpy as np

from rasterizer.blend.tracing import Program

FINITE, UNKNOWN = "finite", "unknown"
TARGET = "red", "green", "blue", "alpha"
MODEST = 1e6  # Sums and products of a few such numbers stay finite.
NEUTRAL = {"add": 0, "subtract": 0, "multiply": 1, "divide": 1}  # On the right.


def ignores_clear(program: Program, is_color_zero: bool, is_target_opaque: bool) -> bool:
    target: list[Any] = [*TARGET[:3], 1.0 if is_target_opaque else TARGET[3]]
    values: list[Any] = [*[0.0 if is_color_zero else FINITE] * 3, 0.0, *target]
    for operation, operands, number in program.steps[8:]:
        if operation == "constant":
            values.append(_known(number))
        else:
            values.append(_result(operation, [values[operand] for operand in operands]))
    results = [values[result] for result in program.results]
    return results[:3] == target[:3] and (is_target_opaque or results[3] == target[3])


def _known(number: Any) -> Any:
    return float(number) if abs(number) < MODEST else UNKNOWN


def _result(operation: str, operands: list[Any]) -> Any:
    if not any(isinstance(operand, str) for operand in operands):
        with np.errstate(all="ignore"):
            return _known(getattr(np, operation)(*map(np.float32, operands)))
    if operation == "where" and (not isinstance(operands[0], str) or operands[1] == operands[2]):
        return operands[1] if operands[0] else operands[2]
    if operation in ("add", "multiply") and operands[0] == NEUTRAL[operation]:
        return operands[1]
    if operation in NEUTRAL and operands[1] == NEUTRAL[operation]:
        return operands[0]
    if UNKNOWN in operands or operation in ("divide", "sqrt"):
        return UNKNOWN
    return 0.0 if operation == "multiply" and 0 in operands else FINITE
