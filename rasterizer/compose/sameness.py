"""Whether a draw is the same as one of the frame before. It goes by values, so particles that stand still count."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.compose.passes import Draw
from rasterizer.draw.batch import Batch, data_of
from rasterizer.draw.plan.data import DrawData
from rasterizer.raster.records import NO_NUMBERS

FEW_PRIMITIVES = 10_000  # Remembering so many takes under a megabyte.
FIRST_ROWS = 16  # Arrays that differ nearly always do so within these.


class Signature(NamedTuple):
    """All that decides what a resolved draw does to a target."""

    data: DrawData
    source: object  # Stands for the picture in the layer that it samples.
    weighing: object
    depths: Array


def signatures_of(draws: Sequence[Draw], versions: dict[str, object]) -> list[Signature]:
    """Up to the first call of another library, which cannot be compared, or the first that is sorted with others."""
    signatures = []
    for draw in draws:
        if not isinstance(draw.batch, Batch) or draw.sort_group:
            break
        depths = draw.depths if draw.is_weighted and draw.depths is not None else NO_NUMBERS
        weighing = draw.is_weighted and (draw.depth_range, draw.depths is None)
        signatures.append(Signature(data_of(draw.batch), draw.source and versions[draw.source], weighing, depths))
    return signatures


def leading_same(old: Sequence[Signature], new: Sequence[Signature]) -> int:
    return sum(takewhile(bool, map(_is_same, old, new)))


def worth_remembering(signatures: list[Signature], same: int) -> list[Signature]:
    """A large draw is held only once all before it are the same, since nothing is gained from it until then."""
    small = takewhile(lambda each: len(each.data.columns.points) <= FEW_PRIMITIVES, signatures[same + 1 :])
    return [*signatures[: same + 1], *small]


def _is_same(old: Signature, new: Signature) -> bool:
    def settings(each: Signature) -> tuple[object, ...]:
        data = each.data
        return data.style, data.texels, data.matrix.packed, data.clip, each.source, each.weighing

    arrays = zip((*old.data.columns, old.depths), (*new.data.columns, new.depths), strict=True)
    return settings(old) == settings(new) and all(_is_equal(*pair) for pair in arrays)


def _is_equal(old: Array, new: Array) -> bool:
    if old is new:
        return True
    if (old.shape, old.dtype) != (new.shape, new.dtype):
        return False
    return old[:FIRST_ROWS].tobytes() == new[:FIRST_ROWS].tobytes() and np.array_equal(old, new)
