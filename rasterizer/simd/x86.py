"""Operations for which LLVM misses x86's instruction, and so is told it. Results are the same on other CPUs."""

import numpy as np
from llvmlite import ir

from rasterizer.aliases import Array
from rasterizer.jit.cpu import CPU
from rasterizer.jit.kernel import Node, compiler, inline, operation, types
from rasterizer.simd.lanes import INT32, bits, call_llvm, count_set, joined, shuffle, shuffled
from rasterizer.simd.memory import get, load, put, store
from rasterizer.simd.vectors import Mask16, U32x16

HAS_AVX2 = "+avx2" in CPU.features
HAS_AVX512 = HAS_AVX2 and "+avx512bw" in CPU.features


# Short runs of pixels are walked this many words at a time. The arithmetic is always written for 16 lanes, and LLVM
# drops the half that nothing stores. That wastes less at the end of a run, and leaves registers to spare.
STEP = 16 if HAS_AVX512 else 8

step_repeated = shuffle([index % STEP for index in range(16)])
one_step = shuffle(range(STEP))


@inline
def load_step(array: Array, index: int) -> U32x16:
    return step_repeated(load(array, index, STEP))


@inline
def store_step(array: Array, index: int, words: U32x16) -> None:
    store(array, index, one_step(words))


def _halves(builder: Node, vector: Node) -> list[Node]:
    half = vector.type.count // 2
    return [shuffled(builder, vector, vector, range(start, start + half)) for start in (0, half)]


def _x86(builder: Node, name_512: str, name_256: str, width: int, left: Node, right: Node) -> Node:
    """An instruction on two vectors of 512 bits, whose result has lanes of that width."""
    if HAS_AVX512:
        whole = ir.VectorType(ir.IntType(width), 512 // width)
        return call_llvm(builder, f"llvm.x86.avx512.{name_512}.512", whole, [left, right])
    pairs = zip(_halves(builder, left), _halves(builder, right), strict=True)
    half = ir.VectorType(ir.IntType(width), 256 // width)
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
    return compiler.VectorType(types.uint16, 32), lambda builder, a, b: _x86(
        builder, "pmaddubs.w", "pmadd.ub.sw", 16, a, b
    )


@operation
def pack_bytes(low: Node, high: Node) -> Node:
    """Within each 128 bits, eight 16-bit lanes of `low` and then eight of `high`, as bytes. It needs AVX2."""
    return compiler.VectorType(types.uint8, 64), lambda builder, a, b: _x86(builder, "packuswb", "packuswb", 8, a, b)


def _permute_eight(builder: Node, values: Node, order: Node) -> Node:
    return call_llvm(builder, "llvm.x86.avx2.permd", order.type, [values, order])


@operation
def permute(vector: Node, indices: Node) -> Node:
    """Of 16 words, lane i of the result is lane `indices[i]` of the vector, which must be in range. It needs AVX2."""

    def eight(builder: Node, values: Node, order: Node) -> Node:
        low, high = (_permute_eight(builder, half, order) for half in _halves(builder, values))
        return builder.select(builder.icmp_signed(">", order, order.type([7] * 8)), high, low)

    def emit(builder: Node, values: Node, order: Node) -> Node:
        if HAS_AVX512:
            return call_llvm(builder, "llvm.x86.avx512.permvar.si.512", values.type, [values, order])
        return joined(builder, [eight(builder, values, half) for half in _halves(builder, order)])

    return vector, emit


@operation
def _compress_sixteen(vector: Node, mask: Node) -> Node:
    def emit(builder: Node, values: Node, picks: Node) -> Node:
        name, kind = "llvm.experimental.vector.compress.{}", values.type
        return call_llvm(builder, name, kind, [values, picks, kind(None)], kind)

    return vector, emit


@operation
def _permute_half(vector: Node, indices: Node) -> Node:
    return vector, _permute_eight


# For each mask of eight lanes, the numbers of those that it picks.
_PICKED = np.array([sorted(range(8), key=lambda at: not mask >> at & 1) for mask in range(256)], np.int32).ravel()
_low_half, _high_half = shuffle(range(8)), shuffle(range(8, 16))


@inline
def _store_picked_avx512(array: Array, at: int, words: U32x16, mask: Mask16) -> None:
    store(array, at, _compress_sixteen(words, mask))


@inline
def _store_picked_avx2(array: Array, at: int, words: U32x16, mask: Mask16) -> None:
    low, high = bits(mask) & 255, bits(mask) >> 8
    store(array, at, _permute_half(_low_half(words), load(_PICKED, 8 * low, 8)))
    store(array, at + count_set(low), _permute_half(_high_half(words), load(_PICKED, 8 * high, 8)))


@inline
def _store_picked_anywhere(array: Array, at: int, words: U32x16, mask: Mask16) -> None:
    """Every lane is written, and the next overwrites one that was not picked. So there is no branch."""
    picks = bits(mask)
    store(array, at + 16, words)
    for source in range(at + 16, at + 32):
        put(array, at, get(array, source))
        at += picks & 1
        picks >>= 1


# Store the words that a mask picks, end to end. It may write anything in the 32 words from `at` on.
store_picked = _store_picked_avx512 if HAS_AVX512 else _store_picked_avx2 if HAS_AVX2 else _store_picked_anywhere
