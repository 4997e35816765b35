"""Compiling a blend function's steps straight to LLVM's IR, which takes a tenth of the time that Numba would.

The result is a plain C function of (source, destination, result, count), over packed pixels. It works on whole vectors,
with one for each channel, and so may run past `count`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from rasterizer.blend.tracing import Program
from rasterizer.formats import PixelFormat
from rasterizer.jit import loader
from rasterizer.jit.kernel import Kernel, Node
from rasterizer.simd.lanes import INT32, call_llvm, joined, shuffled
from rasterizer.simd.x86 import STEP

INT64 = ir.IntType(64)
FLOATS, WORDS = ir.VectorType(ir.FloatType(), STEP), ir.VectorType(INT32, STEP)
FLOAT_PIXELS = ir.VectorType(ir.FloatType(), 4 * STEP)

# A level times the first is exact, and with the second added it rounds to level / 255 as a division would.
PER_LEVEL = 257 / 65536, 1 / (255 * 65536)
WHOLE = 2.0**23  # Adding this rounds a float to a whole number, which is then its lowest bits.


def _floats(number: float) -> Node:
    with np.errstate(over="ignore"):
        return FLOATS([float(np.float32(number))] * STEP)


def _words(number: int) -> Node:
    return WORDS([number] * STEP)


def _intrinsic(name: str) -> Callable[..., Node]:
    return lambda builder, *operands: call_llvm(builder, f"llvm.{name}.{{}}", FLOATS, operands, FLOATS)


def _comparison(symbol: str) -> Callable[..., Node]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _extreme(symbol: str) -> Callable[..., Node]:
    """NaN on either side gives NaN, as in NumPy. LLVM drops the test for it where it can."""

    def emit(builder: Node, a: Node, b: Node) -> Node:
        if isinstance(b, ir.Constant):
            a, b = b, a
        chosen = builder.select(builder.fcmp_ordered(symbol, a, b), a, b)
        return builder.select(builder.fcmp_unordered("uno", a, a), a, chosen)

    return emit


OPERATIONS: dict[str, Callable[..., Node]] = {
    "add": ir.IRBuilder.fadd,
    "subtract": ir.IRBuilder.fsub,
    "multiply": ir.IRBuilder.fmul,
    "divide": ir.IRBuilder.fdiv,
    "negative": ir.IRBuilder.fneg,
    "minimum": _extreme("<"),
    "maximum": _extreme(">"),
    "absolute": _intrinsic("fabs"),
    "sqrt": _intrinsic("sqrt"),
    "floor": _intrinsic("floor"),
    "less": _comparison("<"),
    "less_equal": _comparison("<="),
    "greater": _comparison(">"),
    "greater_equal": _comparison(">="),
    "equal": _comparison("=="),
    "not_equal": lambda builder, a, b: builder.fcmp_unordered("!=", a, b),
    "logical_and": ir.IRBuilder.and_,
    "logical_or": ir.IRBuilder.or_,
    "logical_xor": ir.IRBuilder.xor,
    "logical_not": ir.IRBuilder.not_,
    "where": ir.IRBuilder.select,
}


def _unpacked(builder: Node, pixels: Node, format: PixelFormat) -> list[Node]:
    """Red, green, blue and alpha."""
    if format.is_float:
        return [shuffled(builder, pixels, pixels, range(channel, 4 * STEP, 4)) for channel in range(4)]
    channels = []
    for shift in _shifts(format):
        levels = builder.sitofp(builder.and_(builder.lshr(pixels, _words(shift)), _words(255)), FLOATS)
        rest = builder.fmul(levels, _floats(PER_LEVEL[1]))
        channels.append(_intrinsic("fmuladd")(builder, levels, _floats(PER_LEVEL[0]), rest))
    return channels


def _packed(builder: Node, channels: list[Node], format: PixelFormat) -> Node:
    if format.is_float:
        whole = joined(builder, [builder.select(builder.fcmp_ordered("ord", x, x), x, _floats(0)) for x in channels])
        return shuffled(builder, whole, whole, [pixel + STEP * part for pixel in range(STEP) for part in range(4)])
    pixels = _words(0)
    for shift, value in zip(_shifts(format), channels, strict=True):
        value = builder.select(builder.fcmp_ordered(">", value, _floats(0)), value, _floats(0))
        value = builder.select(builder.fcmp_ordered("<", value, _floats(1)), value, _floats(1))
        bits = builder.bitcast(builder.fadd(builder.fmul(value, _floats(255)), _floats(WHOLE)), WORDS)
        pixels = builder.or_(pixels, builder.shl(bits, _words(shift)) if shift else builder.and_(bits, _words(255)))
    return pixels


def _shifts(format: PixelFormat) -> tuple[int, ...]:
    return (16, 8, 0, 24) if format.is_blue_first else (0, 8, 16, 24)


def _blended(builder: Node, program: Program, format: PixelFormat, source: Node, destination: Node) -> Node:
    values = _unpacked(builder, source, format) + _unpacked(builder, destination, format)
    if not format.has_alpha:
        values[7] = _floats(1)
    for operation, operands, number in program.steps[8:]:
        if operation == "constant":
            values.append(_floats(number))
        else:
            values.append(OPERATIONS[operation](builder, *(values[operand] for operand in operands)))
    channels = [values[result] for result in program.results]
    return _packed(builder, channels if format.has_alpha else [*channels[:3], _floats(1)], format)


def _module(program: Program, format: PixelFormat) -> Any:
    vector = FLOAT_PIXELS if format.is_float else WORDS
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [*[vector.as_pointer()] * 3, INT64]), "blend")
    *arrays, count = function.args
    entry, loop, end = (function.append_basic_block() for _ in range(3))
    ir.IRBuilder(entry).branch(loop)
    builder = ir.IRBuilder(loop)
    index = builder.phi(INT64)
    source, destination, result = (builder.gep(array, [index]) for array in arrays)
    pixels = _blended(builder, program, format, builder.load(source, align=4), builder.load(destination, align=4))
    builder.store(pixels, result, align=4)
    following = builder.add(index, INT64(1))
    index.add_incoming(INT64(0), entry)
    index.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed("<", builder.mul(following, INT64(STEP)), count), loop, end)
    ir.IRBuilder(end).ret_void()
    return module


@cache
def function_address(program: Program, format: PixelFormat) -> int:
    with Kernel.lock:
        context = llvm.create_context()
        with llvm.parse_assembly(str(_module(program, format)), context) as module:
            return loader.load(loader.object_file(module))("blend")
