"""Draws that are sorted together."""

from collections.abc import Iterator, Sequence
from typing import cast

from rasterizer.aliases import Array
from rasterizer.compose.passes import Draw
from rasterizer.draw.depths import far_to_near


def gathered(draws: list[Draw]) -> list[Draw]:
    """With the members of each group moved up to its first."""
    places: dict[object, list[Draw]] = {}
    for number, draw in enumerate(draws):
        places.setdefault(draw.sort_group or number, []).append(draw)
    return [draw for members in places.values() for draw in members]


def depths_of(group: Sequence[Draw]) -> list[Array]:
    return [cast(Array, draw.depths) for draw in group]


def runs_of(group: Sequence[Draw]) -> Iterator[Draw]:
    """The same picture as plain draws, which an observer can watch one by one."""
    orders, runs = far_to_near(depths_of(group))
    for owner, start, stop in zip(*(each.tolist() for each in runs), strict=True):
        yield group[owner].reordered(orders[owner][start:stop])
