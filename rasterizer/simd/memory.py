"""Loads and stores of vectors. Arrays are contiguous, and an index counts elements from the start of the data.

These bypass Numba's bounds checks, so the checked build adds its own.
"""

from typing import Any

from llvmlite import ir

from rasterizer.aliases import Array
from rasterizer.jit.cache import CHECKED
from rasterizer.jit.kernel import Node, compiler, inline, operation, types
from rasterizer.simd.lanes import INT32, call_llvm
from rasterizer.simd.vectors import Vector

INT64 = ir.IntType(64)


class _VolatileLoad(ir.LoadInstr):  # type: ignore[misc]
    def descr(self, words: list[str]) -> None:
        super().descr(words)
        words[-1] = words[-1].replace("load", "load volatile", 1)


def _widened(builder: Node, integer: Node) -> Node:
    return builder.sext(integer, INT64)


def _address(builder: Node, kind: Node, array: Node, index: Node, count: Node, pointee: Node = None) -> Node:
    """A pointer to `count` elements at `index`."""
    index = _widened(builder, index)
    fields = compiler.array_fields(builder, kind, array)
    if CHECKED:
        beyond = builder.icmp_signed(">", builder.add(index, count), fields.nitems)
        outside = builder.or_(beyond, builder.icmp_signed("<", index, INT64(0)))
        with builder.if_then(builder.and_(outside, builder.icmp_signed(">", count, INT64(0)))):
            compiler.raise_error(builder, IndexError, f"{compiler.function_name(builder)} reached outside its array")
    pointer = builder.gep(fields.data, [index])
    return builder.bitcast(pointer, pointee.as_pointer()) if pointee else pointer


def _load(builder: Node, kind: Node, array: Node, index: Node, count: int) -> Node:
    vector = builder.context.get_value_type(compiler.VectorType(kind.dtype, count))
    return builder.load(_address(builder, kind, array, index, INT64(count), vector), align=1, typ=vector)


def _first_lanes(builder: Node, count: Node) -> Node:
    """The mask of the first `count` of 16 lanes."""
    mask = builder.trunc(builder.sub(builder.shl(count.type(1), count), count.type(1)), ir.IntType(16))
    return builder.bitcast(mask, ir.VectorType(ir.IntType(1), 16))


@operation
def get(array: Node, index: Node) -> Node:
    """`array[index]`, without Numba's test for a negative index."""
    return array.dtype, lambda builder, data, at: builder.load(_address(builder, array, data, at, INT64(1)))


@operation
def record_at(array: Node, index: Node) -> Node:
    """The same for an array of records, which are read and written in place."""
    return array.dtype, lambda builder, data, at: _address(builder, array, data, at, INT64(1))


@operation
def address_of(array: Node, index: Node) -> Node:
    return types.int64, lambda builder, data, at: builder.ptrtoint(_address(builder, array, data, at, INT64(1)), INT64)


@operation
def put(array: Node, index: Node, value: Node) -> Node:
    """`array[index] = value`, without Numba's test for a negative index."""

    def emit(builder: Node, data: Node, at: Node, scalar: Node) -> None:
        element = builder.context.cast(builder, scalar, value, array.dtype)
        builder.store(element, _address(builder, array, data, at, INT64(1)))

    return types.none, emit


@operation
def load(array: Node, index: Node, count: Node) -> Node:
    size = count.literal_value
    return compiler.VectorType(array.dtype, size), lambda builder, data, at, _: _load(builder, array, data, at, size)


@operation
def load_surely(array: Node, index: Node, count: Node) -> Node:
    """For lanes that are only written back. LLVM would drop the load and mask the store, which is slow on AMD."""

    def emit(builder: Node, data: Node, at: Node, _: Node) -> Node:
        vector = _load(builder, array, data, at, count.literal_value)
        vector.__class__ = _VolatileLoad
        return vector

    return compiler.VectorType(array.dtype, count.literal_value), emit


@operation
def load_numbers(array: Node, index: Node, count: Node) -> Node:
    """Float64 lanes, from an array of float32 or of float64."""
    kind = compiler.VectorType(types.float64, count.literal_value)

    def emit(builder: Node, data: Node, at: Node, _: Node) -> Node:
        doubles, singles = (ir.VectorType(element, kind.count) for element in (ir.DoubleType(), ir.FloatType()))
        itemsize = compiler.array_fields(builder, array, data).itemsize
        with builder.if_else(builder.icmp_signed("==", itemsize, INT64(8))) as (if_double, if_single):
            with if_double:
                pointer = _address(builder, array, data, builder.add(at, at), INT64(2 * kind.count), doubles)
                wide = builder.load(pointer, align=1, typ=doubles), builder.block
            with if_single:
                pointer = _address(builder, array, data, at, INT64(kind.count), singles)
                narrow = builder.fpext(builder.load(pointer, align=1, typ=singles), doubles), builder.block
        result = builder.phi(doubles)
        result.add_incoming(*wide)
        result.add_incoming(*narrow)
        return result

    return kind, emit


@operation
def store(array: Node, index: Node, vector: Node) -> Node:
    """Store a vector's bits, whatever its type."""
    count = INT64(vector.count * vector.dtype.bitwidth // array.dtype.bitwidth)

    def emit(builder: Node, data: Node, at: Node, values: Node) -> None:
        builder.store(values, _address(builder, array, data, at, count, values.type), align=1)

    return types.none, emit


@operation
def load_first(array: Node, index: Node, count: Node) -> Node:
    """Sixteen lanes, of which only the first `count` (0 to 16) touch memory."""
    kind = compiler.VectorType(array.dtype, 16)

    def emit(builder: Node, data: Node, at: Node, used: Node) -> Node:
        vector = builder.context.get_value_type(kind)
        pointer = _address(builder, array, data, at, _widened(builder, used), vector)
        arguments = [pointer, *compiler.alignment_arguments(), _first_lanes(builder, used), vector(None)]
        return call_llvm(builder, "llvm.masked.load.{}.p0", vector, arguments, vector)

    return kind, emit


@operation
def store_first(array: Node, index: Node, vector: Node, count: Node) -> Node:
    """Store the first `count` (0 to 16) of 16 lanes."""

    def emit(builder: Node, data: Node, at: Node, values: Node, used: Node) -> None:
        pointer = _address(builder, array, data, at, _widened(builder, used), values.type)
        arguments = [values, pointer, *compiler.alignment_arguments(), _first_lanes(builder, used)]
        call_llvm(builder, "llvm.masked.store.{}.p0", ir.VoidType(), arguments, values.type)

    return types.none, emit


@inline
def load_up_to(array: Array, index: int, stop: int) -> Vector:
    """Sixteen lanes, with zeros from `stop` on. Only the last vector takes a mask, which is slow on some CPUs."""
    if index + 16 <= stop:
        return load(array, index, 16)
    return load_first(array, index, max(stop - index, 0))


@inline
def store_up_to(array: Array, index: int, vector: Vector, stop: int) -> None:
    if index + 16 <= stop:
        store(array, index, vector)
    else:
        store_first(array, index, vector, stop - index)


@operation
def gather(array: Node, indices: Node) -> Node:
    """`array[indices]`, by plain loads, which are faster than the gather instructions."""
    kind = compiler.VectorType(array.dtype, indices.count)

    def emit(builder: Node, data: Node, at: Node) -> Node:
        vector = builder.context.get_value_type(kind)(None)
        for index in map(INT32, range(kind.count)):
            pointer = _address(builder, array, data, builder.extract_element(at, index), INT64(1))
            vector = builder.insert_element(vector, builder.load(pointer), index)
        return vector

    return kind, emit


def _prefetcher(for_writing: bool) -> Any:
    def ask(array: Node, index: Node) -> Node:
        def emit(builder: Node, data: Node, at: Node) -> None:
            pointer = _address(builder, array, data, at, INT64(0), ir.IntType(8))
            call_llvm(
                builder, "llvm.prefetch.p0", ir.VoidType(), [pointer, INT32(int(for_writing)), INT32(3), INT32(1)]
            )

        return types.none, emit

    return operation(ask)


# Ask for an element's cache line, to read it or to write it. Any index is safe, since these are only hints.
prefetch = _prefetcher(for_writing=False)
prefetch_to_write = _prefetcher(for_writing=True)


@operation
def take_ticket(counters: Node, index: Node) -> Node:
    """Add 1 to `counters[index]` atomically, and give its old value."""

    def emit(builder: Node, data: Node, at: Node) -> Node:
        return builder.atomic_rmw("add", _address(builder, counters, data, at, INT64(1)), INT64(1), "monotonic")

    return types.int64, emit
