"""The particles of one emitter, as a structure of arrays."""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from numpy import uint32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import Kernel, inline, kernel
from rasterizer.jit.structs import Floats, Integers, Struct
from rasterizer.jit.threads import spread

LANES = 16
PARTICLES_PER_THREAD = 25_000  # Tuned: fewer are done before another thread wakes.


class Rows(Struct):
    """What cannot be drawn again from a particle's id. Ages and lives count steps, so that whole ones are exact."""

    id: Floats  # The bits of a uint32.
    age: Floats
    life: Floats
    death: Floats  # The age at which it dies. That is its life, unless it hits something first.
    x: Floats  # From the origin, before orbit, tilt and roll.
    y: Floats
    velocity_x: Floats
    velocity_y: Floats
    origin_x: Floats
    origin_y: Floats
    depth: Floats
    angle: Floats
    tint: Floats  # Its place along `tints`, or its texel's colour.
    # A game may change these keys while it lives, so their values are kept.
    scale: Floats
    tint_red: Floats
    tint_green: Floats
    tint_blue: Floats
    tint_alpha: Floats
    # Only among obstacles: how the last flight began, so that any moment of it can be found again.
    flight_seconds: Floats  # 0 if it hit nothing.
    start_x: Floats
    start_y: Floats
    start_velocity_x: Floats
    start_velocity_y: Floats
    gain_x: Floats
    gain_y: Floats


ALL_ROWS = len(Rows.offsets)
PLAIN_ROWS = list(Rows.offsets).index("flight_seconds")


# What differs between copies of one emitter that share a pool. A lone swarm has one. Kernels get `copies` and a number.
COPY = np.dtype(
    [
        ("key", "i8"),  # Of its random numbers.
        # Its waves of turbulence: the turns for each pixel, the pushes, and the phases at time 0.
        *((name, "f4", 8) for name in ("turns_x", "turns_y", "push_x", "push_y")),
        ("phases", "f8", 8),
    ]
)
Copies: TypeAlias = Annotated[Any, COPY]


class Sight(NamedTuple):
    """Which particles count as there."""

    steps_back: float = 0.0  # From the end of the last step.
    lingers: bool = False  # For one step after death.
    first_id: int = 0


class Pool:
    """Rows have a spare vector at their end, so that kernels need no masks to read them."""

    has_flights: bool
    table: Array
    rows: Rows
    _gone: Array

    def __init__(self, threads: int, has_flights: bool, extra_rows: int = 0) -> None:
        """The extra rows are the table's last. They move with their particles, and no kernel reads them."""
        self.threads = threads
        self.extra_rows = extra_rows
        self.count = 0
        self._allocate(0, has_flights)

    def _allocate(self, capacity: int, has_flights: bool, old: Array | None = None) -> None:
        # An odd number of vectors keeps the rows out of each other's cache sets.
        width, own = (capacity + 2 * LANES) & -LANES | LANES, ALL_ROWS if has_flights else PLAIN_ROWS
        table = np.zeros((own + self.extra_rows, width), np.float32)
        if old is not None:
            table[: len(old), : self.count] = old[:, : self.count]
        rows = Rows(**dict.fromkeys(Rows.kinds, table[0, :0]) | dict(zip(Rows.kinds, table[:own], strict=False)))
        # All at once, so that Ctrl-C cannot leave them unlike.
        vars(self).update(has_flights=has_flights, table=table, rows=rows, _gone=np.empty(width + 2 * LANES, np.int32))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's rows must be views of its own table."""
        vars(self).update(state)
        self.resize(self.count, self.has_flights)

    def resize(self, capacity: int, has_flights: bool) -> None:
        self._allocate(capacity, has_flights, self.table)

    def reserve(self, count: int) -> None:
        """Make room for that many in all."""
        if count + LANES > self.table.shape[1]:
            self.resize(count + min(count, self.table.shape[1]) // 2, self.has_flights)

    def take(self, places: Array) -> "Pool":
        taken = Pool(self.threads, self.has_flights, self.extra_rows)
        taken.gather(self, places)
        return taken

    def gather(self, source: "Pool", places: Array) -> None:
        """Hold those of `source`, which may be this pool, in that order."""
        self.reserve(len(places))
        self.table[:, : len(places)] = source.table.take(places, axis=1)
        self.count = len(places)

    def unseen(self, sight: Sight) -> Array:
        """The places of those that are not there. It holds until the next call."""
        return self._gone[: _find_unseen.run(self.rows.packed, self.count, sight, self._gone)]

    def keep(self, source: "Pool", gone: Array, fills_gaps: bool) -> None:
        """Hold the rest of `source`, which may be this pool: in order, or with the last ones in the gaps."""
        total = source.count
        if source is not self:
            self.count = 0
            self.reserve(total)
        compact = _fill_gaps if fills_gaps else _close_gaps
        rows, tasks = len(self.table), self._tasks(total)
        self.count = 0  # Half-moved rows must not be seen, even after Ctrl-C.
        if tasks == 1:
            compact.run(source.table, self.table, gone, total, 0, rows)
        else:
            cuts = [rows * task // tasks for task in range(tasks + 1)]
            spread(lambda task: compact(source.table, self.table, gone, total, cuts[task], cuts[task + 1]), tasks)
        self.count = total - len(gone)

    def run(self, function: Kernel[Any], first: int, stop: int, *arguments: Any) -> None:
        """Call a kernel on the particles from `first` up to `stop`, in a run for each thread."""
        tasks = self._tasks(stop - first)
        if tasks == 1:
            function.run(self.rows.packed, first, stop, *arguments)
        else:
            cuts = [first + ((stop - first) * task // tasks & -LANES) for task in range(tasks)] + [stop]
            spread(lambda task: function(self.rows.packed, cuts[task], cuts[task + 1], *arguments), tasks)

    def _tasks(self, count: int) -> int:
        return min(self.threads, count // PARTICLES_PER_THREAD or 1)


@kernel
def _find_unseen(rows: Rows, count: int, sight: Sight, gone: Integers) -> int:
    found = 0
    for at in range(0, count, LANES):
        age = simd.load(rows.age, at, LANES) - sight.steps_back
        death = simd.load(rows.death, at, LANES)
        if sight.lingers:
            death = simd.select(death > 0, death + 1, 0)
        is_seen = (age >= 0) & (age < death) & (simd.view(simd.load(rows.id, at, LANES), uint32) >= sight.first_id)
        unseen = ~simd.bits(is_seen) & ((1 << min(count - at, LANES)) - 1)
        while unseen:
            simd.put(gone, found, at + simd.trailing_zeros(unseen))
            unseen &= unseen - 1
            found += 1
    return found


@inline
def _copy_run(source: Floats, old: int, target: Floats, new: int, count: int) -> None:
    """The two may overlap, if `new` comes first."""
    for at in range(0, count - LANES + 1, LANES):
        simd.store(target, new + at, simd.load(source, old + at, LANES))
    for at in range(count & -LANES, count):
        simd.put(target, new + at, simd.get(source, old + at))


@kernel
def _close_gaps(source: Floats, target: Floats, gone: Integers, total: int, first_row: int, stop_row: int) -> None:
    """Copy all but the columns that are gone. The two tables may be one."""
    for row in range(first_row, stop_row):
        old = row * (source.size // len(source))
        new = row * (target.size // len(target))
        start = 0
        for gaps in range(len(gone) + 1):
            end = simd.get(gone, gaps) if gaps < len(gone) else total
            _copy_run(source, old + start, target, new + start - gaps, end - start)
            start = end + 1


@kernel
def _fill_gaps(source: Floats, target: Floats, gone: Integers, total: int, first_row: int, stop_row: int) -> None:
    """The same, but each gap takes the last column that is left."""
    kept = total - len(gone)
    for row in range(first_row, stop_row):
        old = row * (source.size // len(source))
        new = row * (target.size // len(target))
        _copy_run(source, old, target, new, kept)
        last, last_gone = total - 1, len(gone) - 1
        for gap in range(len(gone)):
            if simd.get(gone, gap) >= kept:
                break
            while simd.get(gone, last_gone) == last:
                last -= 1
                last_gone -= 1
            simd.put(target, new + simd.get(gone, gap), simd.get(source, old + last))
            last -= 1
