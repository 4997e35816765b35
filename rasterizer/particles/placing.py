"""Where the copies of a crowd stand in the world, and the kernels that put their particles there."""

from typing import Annotated, Any, TypeAlias

import numpy as np

from rasterizer import simd
from rasterizer.jit.kernel import kernel
from rasterizer.jit.structs import Counters, Doubles, Floats
from rasterizer.particles.pool import Rows
from rasterizer.particles.runs import run_of
from rasterizer.simd.math import cos_and_sin

# A row for each copy. Its moments are in steps of its own time, and "last" is as it was at the update before.
POSE = np.dtype(
    [
        ("serial", "i8"),
        ("spawned", "f8"),  # In seconds.
        ("step", "i8"),
        *((name, "f8") for name in ("moment", "x", "y", "angle", "last_moment", "last_x", "last_y", "last_angle")),
        *((name, "f8") for name in ("cos", "sin", "zoom", "red", "green", "blue", "alpha")),
        *((name, "i8") for name in ("is_attached", "is_emitting", "is_killed")),
    ]
)
Poses: TypeAlias = Annotated[Any, POSE]

# A particle's placing is a column of a table, and tells how its copy stood at its birth. X is NaN until then.
X, Y, ANGLE, COS, SIN = range(5)


@kernel
def place_newborn(rows: Rows, placing: Floats, ends: Counters, poses: Poses) -> None:
    """Each takes its place along its copy's way from the update before to this one."""
    width = placing.size // len(placing)
    for number in range(len(ends)):
        pose = simd.record_at(poses, number)
        first, stop = run_of(ends, number)
        for at in range(first, stop):
            if simd.get(placing, at) == simd.get(placing, at):
                continue
            early = pose.moment - pose.step + simd.get(rows.age, at)  # In steps before this moment.
            if early < 0:
                continue
            share = min(early / max(pose.moment - pose.last_moment, 1e-9), 1.0)
            angle, cos, sin = pose.angle - share * (pose.angle - pose.last_angle), pose.cos, pose.sin
            if angle != pose.angle:
                cosines, sines = cos_and_sin(simd.splat(angle, np.float64, 16))
                cos, sin = simd.lane(cosines, 0), simd.lane(sines, 0)
            simd.put(placing, X * width + at, pose.x - share * (pose.x - pose.last_x))
            simd.put(placing, Y * width + at, pose.y - share * (pose.y - pose.last_y))
            simd.put(placing, ANGLE * width + at, angle)
            simd.put(placing, COS * width + at, cos)
            simd.put(placing, SIN * width + at, sin)


@kernel
def place_shown(
    placing: Floats,
    ends: Counters,
    poses: Poses,
    own: Doubles,
    positions: Floats,
    sizes: Floats,
    colors: Floats,
    rotations: Floats,
) -> None:
    """In place. `own` is how a draw's own keys come first: a placing and a zoom, in one row or in one for each copy."""
    width = placing.size // len(placing)
    for number in range(len(ends)):
        pose, row = simd.record_at(poses, number), 6 * min(number, len(own) - 1)
        scale = simd.get(own, row + 5) * pose.zoom
        own_x, own_y = simd.get(own, row + X) * pose.zoom, simd.get(own, row + Y) * pose.zoom
        own_cos, own_sin = simd.get(own, row + COS) * scale, simd.get(own, row + SIN) * scale
        x, y, angle, cos, sin = pose.x, pose.y, pose.angle, pose.cos, pose.sin
        is_tinted = pose.red != 1 or pose.green != 1 or pose.blue != 1
        first, stop = run_of(ends, number)
        for at in range(first, stop):
            if not pose.is_attached:
                x, y = simd.get(placing, X * width + at), simd.get(placing, Y * width + at)
                cos, sin = simd.get(placing, COS * width + at), simd.get(placing, SIN * width + at)
                angle = simd.get(placing, ANGLE * width + at)
            across, down = simd.get(positions, 2 * at), simd.get(positions, 2 * at + 1)
            across, down = across * own_cos - down * own_sin + own_x, across * own_sin + down * own_cos + own_y
            simd.put(positions, 2 * at, across * cos - down * sin + x)
            simd.put(positions, 2 * at + 1, across * sin + down * cos + y)
            simd.store(sizes, 2 * at, simd.load(sizes, 2 * at, 2) * scale)
            simd.put(rotations, at, simd.get(rotations, at) + angle + simd.get(own, row + ANGLE))
            if is_tinted:
                simd.put(colors, 4 * at, simd.get(colors, 4 * at) * pose.red)
                simd.put(colors, 4 * at + 1, simd.get(colors, 4 * at + 1) * pose.green)
                simd.put(colors, 4 * at + 2, simd.get(colors, 4 * at + 2) * pose.blue)
