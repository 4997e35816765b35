"""A record is declared once, so its two sides cannot drift apart."""

from typing import NamedTuple

import numpy as np
import pytest

from rasterizer import simd
from rasterizer.jit.kernel import Kernel
from rasterizer.jit.structs import TUPLE_AS_STRUCT, Doubles, Struct, slots_of
from rasterizer.raster.records import Box


class Arrays(NamedTuple):
    added: Doubles
    first: Doubles
    second: Doubles


class Holder(Struct):
    box: Box
    arrays: Arrays


def difference(holder: Holder) -> float:
    return simd.get(holder.arrays.first, 0) - simd.get(holder.arrays.second, 0) + holder.box.right


def test_a_kernel_finds_each_column_and_slot_by_its_name():
    arrays = Arrays(second=np.array([1.0]), added=np.zeros(1), first=np.array([5.0]))
    slots, pack = slots_of(Holder)
    packed = pack(*slots(arrays=id(arrays) + TUPLE_AS_STRUCT, box=np.int64([0, 0, 100, 0]).tobytes()))
    assert Kernel(difference)(packed) == 104


def test_a_field_that_is_left_out_or_given_by_position_is_an_error():
    with pytest.raises(TypeError, match="arrays"):
        slots_of(Holder)[0](box=bytes(32))
    with pytest.raises(TypeError, match="positional"):
        Holder(Box(0, 0, 0, 0), None)
