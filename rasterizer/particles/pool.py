"""The particles of one emitter, as a structure of arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rasterizer import simd
from rasterizer.jit.kernel import kernel
from rasterizer.jit.structs import Counters, Floats
from rasterizer.jit.threads import spread

Row: TypeAlias = Floats
Table = NDArray[np.float32]

LANES = 16
PARTICLES_PER_THREAD = 50_000  # Tuned: fewer are done before another thread wakes.


class State(NamedTuple):
    """What cannot be drawn again from a particle's id. Ages and lives count steps, so that whole ones are exact."""

    id: Row  # The bits of a uint32.
    age: Row
    life: Row
    x: Row  # From the origin, before orbit, tilt and roll.
    y: Row
    velocity_x: Row
    velocity_y: Row
    origin_x: Row
    origin_y: Row
    depth: Row
    angle: Row
    tint: Row


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


class Pool:
    """Rows are padded to whole vectors, so that kernels need no masks."""

    def __init__(self, threads: int, capacity: int = 0) -> None:
        self.threads, self.count = threads, 0
        self._allocate(capacity)

    def _allocate(self, capacity: int) -> None:
        # An odd number of vectors keeps the rows out of each other's cache sets.
        self.table = np.zeros((len(State._fields), padded(capacity) | LANES), np.float32)

    def live(self) -> State:
        return State(*self.table[:, : self.count])

    def extend(self, count: int) -> State:
        """Make room for more particles, and give their rows to be filled."""
        old, first = self.table, self.count
        if first + count > old.shape[1]:
            self._allocate(first + count + first // 2)
            self.table[:, :first] = old[:, :first]
        self.count += count
        return State(*self.table[:, first : self.count])

    def take(self, indices: NDArray[np.intp]) -> "Pool":
        taken = Pool(self.threads)
        taken.extend(len(indices))
        taken.table[:, : len(indices)] = self.table[:, indices]
        return taken

    def keep(self, source: "Pool", kept: NDArray[np.bool], refill: bool) -> None:
        """Hold the kept particles of `source`, which may be this pool, in order or with the last ones in the gaps."""
        gone, total = np.flatnonzero(~kept), source.count
        if source is self and not len(gone):
            return
        self.count = 0
        self.extend(total - len(gone))
        if refill:
            self.table[:, : self.count] = source.table[:, : self.count]
            last = self.count + np.flatnonzero(kept[self.count :])[::-1]
            self.table[:, gone[: len(last)]] = source.table[:, last]
        else:
            run_ends, tasks = np.append(gone, total), min(self._tasks(), len(self.table))
            sources, targets = np.array_split(source.table, tasks), np.array_split(self.table, tasks)
            spread(lambda task: close_gaps(sources[task], targets[task], run_ends), tasks)

    def run(self, function: Callable[..., None], *arguments: Any) -> None:
        """Call a kernel on runs of whole vectors, one in each thread."""
        tasks = self._tasks()
        edges = [padded(self.count * task // tasks) for task in range(tasks + 1)]
        state = State(*self.table)
        spread(lambda task: function(state, edges[task], edges[task + 1], *arguments), tasks)

    def _tasks(self) -> int:
        return max(1, min(self.threads, self.count // PARTICLES_PER_THREAD))


@kernel
def close_gaps(source: Floats, target: Floats, run_ends: Counters) -> None:
    """Copy all but the columns at `run_ends`, of which the last is the length. The two tables may be one."""
    source_width = source.size // len(source)
    target_width = target.size // len(target)
    start = 0
    for gaps in range(len(run_ends)):
        end = simd.get(run_ends, gaps)
        for at in range(start, end, LANES):
            count = min(end - at, LANES)
            for row in range(len(source)):
                old, new = row * source_width + at, row * target_width + at - gaps
                if count == LANES:
                    simd.store(target, new, simd.load(source, old, LANES))
                else:
                    simd.store_first(target, new, simd.load_first(source, old, count), count)
        start = end + 1
