"""Kernels that call another, at `address`, for each copy's run of a pool. `ends` says where each run stops."""

from rasterizer import simd
from rasterizer.jit.kernel import call, inline, kernel
from rasterizer.jit.structs import Counters, Doubles, Floats, Integers
from rasterizer.particles.births import Births, Launch, Nursery
from rasterizer.particles.looks import Looks
from rasterizer.particles.motion import Forces
from rasterizer.particles.pool import LANES, Copies, Rows


@inline
def run_of(ends: Counters, number: int) -> tuple[int, int]:
    return simd.get(ends, number - 1) if number else 0, simd.get(ends, number)


@kernel
def spawn_runs(
    address: int,
    rows: Rows,
    ends: Counters,
    copies: Copies,
    ids: Counters,
    start: int,
    nursery: Nursery,
    births: Births,
    launch: Launch,
) -> None:
    """The runs count from the place `start`, and `ids` has the first of each."""
    for number in range(len(ends)):
        first, stop = run_of(ends, number)
        if first < stop:
            key, first_id = simd.record_at(copies, number).key, simd.get(ids, number) - first & 0xFFFFFFFF
            call(address, rows, start + first, start + stop, key, start, first_id, nursery, births, launch)


@kernel
def move_runs(address: int, rows: Rows, ends: Counters, copies: Copies, forces: Forces, clocks: Doubles) -> None:
    """A copy whose clock is NaN makes no step."""
    for number in range(len(ends)):
        first, stop = run_of(ends, number)
        clock = simd.get(clocks, number)
        if first < stop and clock == clock:
            call(address, rows, first, stop, forces, copies, number, clock)


@kernel
def look_runs(
    address: int,
    rows: Rows,
    ends: Counters,
    copies: Copies,
    steps_back: Doubles,
    looks: Looks,
    table: Floats,
    room: int,
) -> None:
    for number in range(len(ends)):
        first, stop = run_of(ends, number)
        if first < stop:
            key = simd.record_at(copies, number).key
            call(address, rows, first, stop, key, simd.get(steps_back, number), looks, table, room)


@kernel
def unseen_in_runs(
    rows: Rows, ends: Counters, steps_back: Doubles, lingers: bool, sees_unborn: bool, gone: Integers, left: Counters
) -> int:
    """As `Pool.unseen`, with a moment for each run; if that is NaN, all stay. `left` gets how many each has left."""
    found = 0
    for number in range(len(ends)):
        first, stop = run_of(ends, number)
        before, back = found, simd.get(steps_back, number)
        for at in range(first, stop if back == back else first, LANES):
            age, death = simd.load(rows.age, at, LANES) - back, simd.load(rows.death, at, LANES)
            if lingers:
                death = simd.select(death > 0, death + 1, 0)
            if sees_unborn:
                age = simd.maximum(age, 0)
            unseen = ~simd.bits((age >= 0) & (age < death)) & ((1 << min(stop - at, LANES)) - 1)
            while unseen:
                simd.put(gone, found, at + simd.trailing_zeros(unseen))
                unseen &= unseen - 1
                found += 1
        simd.put(left, number, stop - first - found + before)
    return found
