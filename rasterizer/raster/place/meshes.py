"""Which triangles form meshes. They belong to one if a chain of equal corners joins them."""

from numpy import int64

from rasterizer import simd
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Counters, Integers, Numbers
from rasterizer.simd import F64x2

CORNERS_AHEAD = 12  # Tuned: between asking for a place in the table and using it.


@inline
def _root(numbers: Counters, triangle: int) -> int:
    while simd.get(numbers, triangle) != triangle:
        simd.put(numbers, triangle, simd.get(numbers, simd.get(numbers, triangle)))
        triangle = simd.get(numbers, triangle)
    return triangle


@inline
def _point(corners: Numbers, corner: int) -> F64x2:
    return simd.load_numbers(corners, 2 * corner, 2) + 0.0  # The sum turns -0 into 0.


@inline
def _hash_of(corners: Numbers, corner: int) -> int:
    bits = simd.view(_point(corners, corner), int64)
    x, y = simd.lane(bits, 0), simd.lane(bits, 1)
    mixed = (x + (x >> 29) + 0x2545F491 * (y + (y >> 31))) * 0x1E3779B97F4A7C15
    return int(mixed >> 33 & 0x7FFFFFFF)


@inline
def _first_equal_corner(corners: Numbers, table: Integers, corner: int) -> int:
    """An entry is a corner's number plus one, under the top bits of its hash. Those spare most looks at corners."""
    last = len(table) - 1
    hashed = _hash_of(corners, corner)
    slot = hashed & last
    while simd.get(table, slot):
        entry = simd.get(table, slot)
        other: int = (entry & last) - 1
        is_alike = entry ^ hashed <= last
        if is_alike and simd.bits(_point(corners, other) == _point(corners, corner)) == 0b11:
            return other
        slot = (slot + 1) & last
    simd.put(table, slot, hashed & ~last | corner + 1)
    return corner


@kernel
def number_meshes(corners: Numbers, table: Integers, numbers: Counters, is_joined: Integers) -> None:
    """Union-find. The table is a zeroed hash table of corners, a power of two long, and longer than their count."""
    for triangle in range(len(numbers)):
        simd.put(numbers, triangle, triangle)
        for corner in range(3 * triangle, 3 * triangle + 3):
            upcoming = min(corner + CORNERS_AHEAD, 3 * len(numbers) - 1)
            simd.prefetch(table, _hash_of(corners, upcoming) & len(table) - 1)
            other = _first_equal_corner(corners, table, corner) // 3
            if other < triangle:
                simd.put(numbers, _root(numbers, triangle), _root(numbers, other))
                simd.put(is_joined, triangle, 1)
                simd.put(is_joined, other, 1)
    for triangle in range(len(numbers)):
        simd.put(numbers, triangle, _root(numbers, triangle))
