"""Packing rectangles into one."""

import math
from collections.abc import Sequence

Pair = tuple[int, int]


def shelves(sizes: Sequence[Pair]) -> tuple[list[Pair], Pair]:
    """Places, and the whole size. Rows fill from the tallest down, at the best of a few widths."""
    order = sorted(range(len(sizes)), key=lambda index: -sizes[index][1])

    def pack(limit: float) -> tuple[list[Pair], Pair]:
        places, x, y, right, bottom = [(0, 0)] * len(sizes), 0, 0, 0, 0
        for index in order:
            width, height = sizes[index]
            x, y = (0, bottom) if x and x + width > limit else (x, y)
            places[index], x = (x, y), x + width
            right, bottom = max(right, x), max(bottom, y + height)
        return places, (right, bottom)

    side = math.sqrt(sum(map(math.prod, sizes)))
    return min((pack(side * (1 + step / 50)) for step in range(16)), key=lambda packed: math.prod(packed[1]))
