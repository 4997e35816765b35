"""The vector kit and structs, through small kernels of their own, against NumPy and whole-number arithmetic."""

import math
import os
import pickle

import numpy as np
import pytest
from numpy import float32, int32

from rasterizer import simd
from rasterizer.jit.kernel import kernel
from rasterizer.jit.structs import Doubles, Floats, Struct, Words

pytestmark = pytest.mark.slow  # Each compiles.


@kernel
def lane_rules(values: Floats, out: Floats, count: int) -> int:
    x = simd.load_up_to(values, 0, count)
    simd.store(out, 0, simd.clamp(x, -1, 2))
    simd.store(out, 16, simd.select(x > 0, simd.floor(x), simd.rint(x)))
    simd.store(out, 32, simd.gather(values, simd.ramp(int32) >> 2))
    simd.store_up_to(out, 48, simd.convert(simd.ramp(int32), float32), 48 + count)
    return simd.bits(x < 0)


def test_lanes_follow_numpy_and_touch_no_memory_past_their_count():
    values, out = np.float32([-2.5, -1.5, 0.7, 3.5, np.nan, 9]), np.full((4, 16), 7, np.float32)
    assert lane_rules(values, out, 5) == 0b11
    assert out[0, :6].tolist() == [-1, -1, values[2], 2, -1, 0]  # NaN clamps to the low end.
    assert out[1, :4].tolist() == [-2, -2, 0, 3]
    assert np.array_equal(out[2], values[:4].repeat(4)) and out[3].tolist() == [0, 1, 2, 3, 4] + [7] * 11


@kernel
def byte_arithmetic(above: Words, below: Words, products: Words, mixes: Words) -> None:
    for at in range(0, above.size, 16):
        top, bottom = simd.load(above, at, 16), simd.load(below, at, 16)
        simd.store(products, at, simd.rounded(simd.multiply(top, bottom)))
        simd.store(mixes, at, simd.mix(top, bottom, top))


def test_products_and_mixes_of_bytes_round_to_nearest():
    above, below = np.random.default_rng(0).integers(0, 256, (2, 1 << 16, 4), np.uint8)
    above[:, 0], below[:, 0] = np.divmod(np.arange(1 << 16), 256)
    products, mixes = np.empty_like(above), np.empty_like(above)
    byte_arithmetic(above, below, products, mixes)
    top, bottom, alpha = above.astype(int), below.astype(int), above[:, 3:].astype(int)
    assert np.array_equal(products, (2 * top * bottom + 255) // 510)
    assert np.array_equal(mixes, (2 * (top * alpha + bottom * (255 - alpha)) + 255) // 510)


class Inner(Struct):
    pair: tuple[float, float]
    values: Doubles


class Outer(Struct):
    is_on: bool
    count: int
    inner: Inner


@kernel
def read_struct(outer: Outer) -> float:
    inner = outer.inner
    return outer.is_on + outer.count + inner.pair[1] + len(inner.values) * simd.get(inner.values, inner.values.size - 1)


def test_a_kernel_reads_each_kind_of_field_of_a_struct_and_of_its_copy():
    outer = Outer(is_on=True, count=-(2**40), inner=Inner(pair=(9.0, 0.5), values=np.arange(6.0).reshape(3, 2)))
    for each in outer, pickle.loads(pickle.dumps(outer)):
        assert read_struct(each.packed) == 1 - 2**40 + 0.5 + 3 * 5


@kernel
def functions(values: Doubles, out: Doubles) -> None:
    x = simd.load(values, 0, 16)
    cos, sin = simd.cos_and_sin(x)
    simd.store(out, 0, simd.exp(x))
    simd.store(out, 16, simd.log(simd.absolute(x)))
    simd.store(out, 32, cos)
    simd.store(out, 48, simd.exact_angle_of(cos, sin))


def test_functions_agree_with_the_c_library():
    values, out = np.linspace(-math.pi + 0.01, 3, 16), np.empty((4, 16))
    functions(values, out)
    assert np.allclose(out, [np.exp(values), np.log(abs(values)), np.cos(values), values], rtol=1e-13, atol=1e-14)


@kernel
def chatter(values: Floats, count: int) -> None:
    x = simd.load(values, 0, 4)
    print("100%", count, x, x > 1)


@pytest.mark.skipif(os.name == "nt", reason="LLVM may find another C library's printf than Python's")
def test_a_kernel_prints_numbers_and_vectors(capfd):
    chatter(np.float32([0.5, 1, 2, -3]), 7)
    assert capfd.readouterr().out == "100% 7 [0.5 1 2 -3] [0 0 1 0] \n"
