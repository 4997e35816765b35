"""Packing rectangles into one."""

import math
from collections.abc import Sequence

Pair = tuple[int, int]


def shelves(sizes: Sequence[Pair]) -> tuple[list[Pair], Pair]:
    """Places, and the whole size, at the best of a few widths."""
    side = math.sqrt(sum(map(math.prod, sizes)))
    packings = (shelves_within(sizes, side * (1 + step / 50)) for step in range(16))
    return min(packings, key=lambda packing: math.prod(packing[1]))


def shelves_within(sizes: Sequence[Pair], limit: float) -> tuple[list[Pair], Pair]:
    """Rows fill from the tallest down, up to that width."""
    places, x, y, right, bottom = [(0, 0)] * len(sizes), 0, 0, 0, 0
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index][1]):
        width, height = sizes[index]
        if x and x + width > limit:
            x, y = 0, bottom
        places[index] = x, y
        x += width
        right, bottom = max(right, x), max(bottom, y + height)
    return places, (right, bottom)
