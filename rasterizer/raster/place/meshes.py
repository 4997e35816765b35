"""Which triangles form meshes. They belong to one if a chain of equal corners joins them."""

from numpy import int64

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Counters, Integers, Numbers


@inline
def _root(numbers: Counters, triangle: int) -> int:
    while simd.get(numbers, triangle) != triangle:
        simd.put(numbers, triangle, simd.get(numbers, simd.get(numbers, triangle)))
        triangle = simd.get(numbers, triangle)
    return triangle


@inline
def _first_equal_corner(corners: Numbers, table: Integers, corner: int) -> int:
    point = simd.load_numbers(corners, 2 * corner, 2) + 0.0  # The sum turns -0 into 0.
    x, y = simd.lane(simd.view(point, int64), 0), simd.lane(simd.view(point, int64), 1)
    slot = (x + (x >> 29) + 31 * (y + (y >> 31))) * 0x1E3779B97F4A7C15 >> 32 & (len(table) - 1)
    while simd.get(table, slot):
        other: int = simd.get(table, slot) - 1
        if simd.bits(simd.load_numbers(corners, 2 * other, 2) == point) == 0b11:
            return other
        slot = (slot + 1) & (len(table) - 1)
    simd.put(table, slot, corner + 1)
    return corner


@kernel
def number_meshes(corners: Numbers, table: Integers, numbers: Counters, is_joined: Integers) -> None:
    """Union-find. The table is a zeroed hash table of corners, a power of two long, and longer than their count."""
    for triangle in range(len(numbers)):
        simd.put(numbers, triangle, triangle)
        for corner in range(3 * triangle, 3 * triangle + 3):
            other = _first_equal_corner(corners, table, corner) // 3
            if other < triangle:
                simd.put(numbers, _root(numbers, triangle), _root(numbers, other))
                simd.put(is_joined, triangle, 1)
                simd.put(is_joined, other, 1)
    for triangle in range(len(numbers)):
        simd.put(numbers, triangle, _root(numbers, triangle))
