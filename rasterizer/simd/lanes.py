"""An explicit vector type for Numba, with its operators.

LLVM does not vectorise short, masked spans by itself, so kernels work on whole vectors. These are generic LLVM
operations: it fits them to AVX-512, AVX2, SSE or NEON, with equal results. Arithmetic wraps, a scalar beside a vector
takes the vector's type, and comparing gives a mask.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from rasterizer.jit.kernel import Node, before_compiling, compiler, operation, types
from rasterizer.simd.vectors import Vector

INT32 = ir.IntType(32)


def _as_lanes(context: Node, builder: Node, value: Node, kind: Node, wanted: Node) -> Node:
    if isinstance(kind, compiler.VectorType):
        return value
    single = context.get_value_type(compiler.VectorType(wanted.dtype, 1))(None)
    single = builder.insert_element(single, context.cast(builder, value, kind, wanted.dtype), INT32(0))
    return shuffled(builder, single, single, [0] * wanted.count)


def _common(*kinds: Node) -> Node:
    """The one vector type among the operands, if the others are scalars."""
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    only = vectors.pop() if len(vectors) == 1 else None
    return only if isinstance(only, compiler.VectorType) else None


def _prefix(kind: Node) -> str:
    """The letter by which LLVM tells float, signed and unsigned operations apart."""
    if isinstance(kind.dtype, types.Float):
        return "f"
    return "s" if getattr(kind.dtype, "signed", False) else "u"


def shuffled(builder: Node, first: Node, second: Node, order: Sequence[int]) -> Node:
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(list(order)))


def joined(builder: Node, parts: Sequence[Node]) -> Node:
    """One, two, four or eight vectors, end to end."""
    while len(parts) > 1:
        order = range(2 * parts[0].type.count)
        parts = [shuffled(builder, *pair, order) for pair in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def call_llvm(builder: Node, name: str, result: Node, arguments: Sequence[Node], vector: Node = None) -> Node:
    """Call an LLVM intrinsic. `{}` in its name stands for the vector type that it is overloaded on."""
    name = name.format(vector and f"v{vector.count}{vector.element.intrinsic_name}")
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, signature, name), arguments)


def _define(function: Node, emit: Callable[..., Node], gives_mask: bool = False) -> None:
    """Teach Numba a function of two vectors, or of a vector and a scalar."""

    def infer(left: Node, right: Node) -> Node:
        kind = _common(left, right)
        return compiler.VectorType(types.boolean, kind.count) if kind and gives_mask else kind

    def lower(context: Node, builder: Node, signature: Node, values: Node) -> Node:
        kind = _common(*signature.args)
        assert kind
        operands = (_as_lanes(context, builder, *pair, kind) for pair in zip(values, signature.args, strict=True))
        return emit(builder, _prefix(kind), *operands)

    before_compiling(lambda: compiler.define_operator(function, infer, lower))


def _instruction(unsigned: str, signed: str = "", floating: str = "") -> Callable[..., Node]:
    names = {"u": unsigned, "s": signed or unsigned, "f": floating}
    return lambda builder, prefix, left, right: getattr(builder, names[prefix])(left, right)


def _comparison(symbol: str) -> Callable[..., Node]:
    names = {"u": "icmp_unsigned", "s": "icmp_signed", "f": "fcmp_ordered"}
    return lambda builder, prefix, left, right: getattr(builder, names[prefix])(symbol, left, right)


def _extreme(symbol: str) -> Callable[..., Node]:
    def emit(builder: Node, prefix: str, a: Node, b: Node) -> Node:
        if prefix == "f" and symbol == ">":  # Where LLVM sees that `b` is 0, it takes two instructions for one.
            b = call_llvm(builder, "llvm.arithmetic.fence.{}", b.type, [b], b.type)
        return builder.select(_comparison(symbol)(builder, prefix, a, b), a, b)

    return emit


def _saturated(name: str) -> Callable[..., Node]:
    return lambda builder, prefix, a, b: call_llvm(builder, f"llvm.{prefix}{name}.sat.{{}}", a.type, [a, b], a.type)


def minimum(left: Vector, right: Vector) -> Vector:
    """Gives `right` where `left` is NaN."""


def maximum(left: Vector, right: Vector) -> Vector:
    """Gives `right` where `left` is NaN."""


def add_saturated(left: Vector, right: Vector) -> Vector:
    """Stops at the type's largest value."""


def subtract_saturated(left: Vector, right: Vector) -> Vector:
    """Stops at the type's smallest value."""


_COMPARISONS = {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">=", operator.eq: "=="}

for _function, _emit in {
    operator.add: _instruction("add", floating="fadd"),
    operator.sub: _instruction("sub", floating="fsub"),
    operator.mul: _instruction("mul", floating="fmul"),
    operator.truediv: _instruction("", floating="fdiv"),
    operator.and_: _instruction("and_"),
    operator.or_: _instruction("or_"),
    operator.xor: _instruction("xor"),
    operator.lshift: _instruction("shl"),
    operator.rshift: _instruction("lshr", signed="ashr"),
    minimum: _extreme("<"),
    maximum: _extreme(">"),
    add_saturated: _saturated("add"),
    subtract_saturated: _saturated("sub"),
}.items():
    _define(_function, _emit)
for _function, _symbol in _COMPARISONS.items():
    _define(_function, _comparison(_symbol), gives_mask=True)


@operation
def splat(value: Node, dtype: Node, count: Node) -> Node:
    """`count` lanes of one value."""
    kind = compiler.VectorType(dtype.dtype, count.literal_value)
    return kind, lambda builder, scalar, *_: _as_lanes(builder.context, builder, scalar, value, kind)


@operation
def ramp(dtype: Node) -> Node:
    """The 16 lanes 0, 1, 2 and so on."""
    kind = compiler.VectorType(dtype.dtype, 16)
    return kind, lambda builder, _: builder.context.get_value_type(kind)(list(range(16)))


@operation
def lanes_of(dtype: Node, *scalars: Node) -> Node:
    """A vector of the given scalars."""
    kind = compiler.VectorType(dtype.dtype, len(scalars))

    def emit(builder: Node, _: Node, *values: Node) -> Node:
        vector = builder.context.get_value_type(kind)(None)
        for index, (value, scalar) in enumerate(zip(values, scalars, strict=True)):
            element = builder.context.cast(builder, value, scalar, kind.dtype)
            vector = builder.insert_element(vector, element, INT32(index))
        return vector

    return kind, emit


@operation
def lane(vector: Node, index: Node) -> Node:
    """One lane, as a scalar."""
    return vector.dtype, lambda builder, values, position: builder.extract_element(values, position)


@operation
def select(mask: Node, if_true: Node, if_false: Node) -> Node:
    kind = _common(if_true, if_false)
    assert kind

    def emit(builder: Node, chosen: Node, first: Node, second: Node) -> Node:
        first = _as_lanes(builder.context, builder, first, if_true, kind)
        return builder.select(chosen, first, _as_lanes(builder.context, builder, second, if_false, kind))

    return kind, emit


@operation
def convert(vector: Node, dtype: Node) -> Node:
    """The same numbers in another type. Floats truncate, and must fit."""
    kind = compiler.VectorType(dtype.dtype, vector.count)
    between = {"fs": "fptosi", "fu": "fptoui", "sf": "sitofp", "uf": "uitofp"}
    wider = {"f": "fpext", "s": "sext", "u": "zext"}
    narrower = {"f": "fptrunc", "s": "trunc", "u": "trunc"}
    resize = wider if kind.dtype.bitwidth > vector.dtype.bitwidth else narrower
    name = between.get(_prefix(vector) + _prefix(kind)) or resize[_prefix(vector)]
    return kind, lambda builder, values, _: getattr(builder, name)(values, builder.context.get_value_type(kind))


@operation
def view(vector: Node, dtype: Node) -> Node:
    """The same bits in another type."""
    kind = compiler.VectorType(dtype.dtype, vector.count * vector.dtype.bitwidth // dtype.dtype.bitwidth)
    return kind, lambda builder, values, _: builder.bitcast(values, builder.context.get_value_type(kind))


@operation
def bits(mask: Node) -> Node:
    """A mask as an integer, with lane 0 as its lowest bit."""
    packed = ir.IntType(mask.count)
    return types.int64, lambda builder, values: builder.zext(builder.bitcast(values, packed), ir.IntType(64))


@operation
def count_set(integer: Node) -> Node:
    return types.int64, lambda builder, value: builder.ctpop(value)


@operation
def trailing_zeros(integer: Node) -> Node:
    return types.int64, lambda builder, value: builder.cttz(value, ir.IntType(1)(0))


@operation
def join(*vectors: Node) -> Node:
    """Two, four or eight vectors, end to end."""
    return compiler.VectorType(vectors[0].dtype, vectors[0].count * len(vectors)), lambda builder, *parts: joined(
        builder, parts
    )


def shuffle(order: Sequence[int]) -> Any:
    """A function that picks lanes in a fixed order, from one vector or from two laid end to end."""

    def pick(*vectors: Node) -> Node:
        kind = compiler.VectorType(vectors[0].dtype, len(order))
        return kind, lambda builder, *values: shuffled(builder, values[0], values[-1], order)

    return operation(pick)


def _float_function(name: str) -> Any:
    def apply(vector: Node) -> Node:
        return vector, lambda builder, x: call_llvm(builder, f"llvm.{name}.{{}}", x.type, [x], x.type)

    return operation(apply)


floor = _float_function("floor")
ceil = _float_function("ceil")
rint = _float_function("rint")
sqrt = _float_function("sqrt")
absolute = _float_function("fabs")
