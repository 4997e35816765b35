"""Operations for which LLVM misses x86's instruction, and so is told it. Results are the same on other CPUs."""

from llvmlite import ir
from numba import types

from rasterizer.kernels.cache import cpu_features
from rasterizer.kernels.lanes import INT32, LanesType, Node, call_llvm, joined, operation, shuffled

HAS_AVX2 = "+avx2" in cpu_features().split(",")
HAS_AVX512 = HAS_AVX2 and "+avx512bw" in cpu_features().split(",")


def _halves(builder: Node, vector: Node) -> list[Node]:
    half = vector.type.count // 2
    return [shuffled(builder, vector, vector, range(start, start + half)) for start in (0, half)]


def _x86(builder: Node, name_512: str, name_256: str, bits: int, left: Node, right: Node) -> Node:
    """An instruction on two vectors of 512 bits, whose result has lanes of `bits`."""
    if HAS_AVX512:
        return call_llvm(
            builder, f"llvm.x86.avx512.{name_512}.512", ir.VectorType(ir.IntType(bits), 512 // bits), [left, right]
        )
    pairs, half = (
        zip(_halves(builder, left), _halves(builder, right), strict=True),
        ir.VectorType(ir.IntType(bits), 256 // bits),
    )
    return joined(builder, [call_llvm(builder, f"llvm.x86.avx2.{name_256}", half, pair) for pair in pairs])


@operation
def multiply_high(left: Node, right: Node) -> Node:
    """The upper halves of the products of 32 unsigned 16-bit lanes."""

    def emit(builder: Node, a: Node, b: Node) -> Node:
        if HAS_AVX2:
            return _x86(builder, "pmulhu.w", "pmulhu.w", 16, a, b)
        wide = ir.VectorType(INT32, 32)
        product = builder.mul(builder.zext(a, wide), builder.zext(b, wide))
        return builder.trunc(builder.lshr(product, wide([16] * 32)), a.type)

    return left, emit


@operation
def multiply_pairs(unsigned: Node, signed: Node) -> Node:
    """Multiply 64 bytes, and add neighbouring products. It needs AVX2."""
    return LanesType(types.uint16, 32), lambda builder, a, b: _x86(builder, "pmaddubs.w", "pmadd.ub.sw", 16, a, b)


@operation
def pack_bytes(low: Node, high: Node) -> Node:
    """Within each 128 bits, eight 16-bit lanes of `low` and then eight of `high`, as bytes. It needs AVX2."""
    return LanesType(types.uint8, 64), lambda builder, a, b: _x86(builder, "packuswb", "packuswb", 8, a, b)


@operation
def permute(vector: Node, indices: Node) -> Node:
    """Of 16 words, lane i of the result is lane `indices[i]` of the vector. The indices must be in range."""

    def eight(builder: Node, values: Node, order: Node) -> Node:
        halves = _halves(builder, values)
        low, high = (call_llvm(builder, "llvm.x86.avx2.permd", order.type, [half, order]) for half in halves)
        return builder.select(builder.icmp_signed(">", order, order.type([7] * 8)), high, low)

    def emit(builder: Node, values: Node, order: Node) -> Node:
        if HAS_AVX512:
            return call_llvm(builder, "llvm.x86.avx512.permvar.si.512", values.type, [values, order])
        if HAS_AVX2:
            return joined(builder, [eight(builder, values, half) for half in _halves(builder, order)])
        result = values.type(None)
        for index in map(INT32, range(16)):
            picked = builder.extract_element(values, builder.extract_element(order, index))
            result = builder.insert_element(result, picked, index)
        return result

    return vector, emit
