"""What lets `pickle` and `copy` make a twin of something that a game plays, with its locks and weak references."""

import copy
from collections.abc import Iterator
from threading import RLock
from typing import Any, Generic, Self, TypeVar
from weakref import ref

Item = TypeVar("Item")


class Live:
    def __bool__(self) -> bool:
        """It is true even while it is empty, as other objects that a game holds are."""
        return True

    def __copy__(self) -> Self:
        """Two that shared a pool would spoil each other."""
        return copy.deepcopy(self)


class Locked:
    """Kernels write into its buffers without the GIL, so one thread uses it at a time. A twin has its own lock."""

    def __init__(self) -> None:
        self._lock = RLock()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=RLock())


class WeakSequence(Generic[Item]):
    """Items in the order of their coming, for as long as something else holds them."""

    def __init__(self) -> None:
        self._references: list[ref[Item]] = []

    def append(self, item: Item) -> None:
        self._references.append(ref(item))

    def __iter__(self) -> Iterator[Item]:
        items = [item for reference in self._references if (item := reference()) is not None]
        if len(items) < len(self._references):
            self._references = [ref(item) for item in items]
        return iter(items)

    def __getstate__(self) -> tuple[list[Item]]:
        return (list(self),)

    def __setstate__(self, state: tuple[list[Item]]) -> None:
        self._references = [ref(item) for item in state[0]]
