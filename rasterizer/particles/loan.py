"""Positions and velocities, lent to a program for forces of its own, and then taken back into the pool."""

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.aliases import Array
from rasterizer.errors import RasterizerError
from rasterizer.keys import FAR
from rasterizer.particles.emitter import ends
from rasterizer.particles.motion import SLOWEST, resume
from rasterizer.particles.particles import draw_order
from rasterizer.particles.pool import Pool
from rasterizer.particles.swarm import Swarm


class Loan:
    """It holds for one moment, while the pool's particles keep their places."""

    def __init__(self, swarm: Swarm, steps_back: float) -> None:
        self._swarm = swarm
        self._steps_back = steps_back
        self.must_resume = False  # Even those that were not written to.
        now = swarm.show(steps_back, with_velocities=True)
        order = draw_order(swarm.recipe.emitter, swarm.recipe.key, now.ids)
        self._ids = now.ids[order]
        self._values = np.array([now.positions[order], now.velocities[order]])
        self._values[1, (abs(self._values[1]) <= 2 * SLOWEST).all(axis=1)] = 0
        self._given = self._values.copy()

    @property
    def positions(self) -> Array:
        return self._values[0, ...]

    @property
    def velocities(self) -> Array:
        return self._values[1, ...]

    def is_changed(self) -> bool:
        return self.must_resume or self._values.tobytes() != self._given.tobytes()

    def write_back(self) -> Array:
        """Gives the places of those that now die within this step, and did not before."""
        swarm, pool = self._swarm, self._swarm.pool
        differs = self._values.view(np.uint32) != self._given.view(np.uint32)
        changed = np.flatnonzero(
            differs[0, :, 0] | differs[0, :, 1] | differs[1, :, 0] | differs[1, :, 1] | self.must_resume
        )
        places = self._places(self._ids[changed])
        changed, places = changed[places >= 0], places[places >= 0]
        values, given = self._values[:, changed], self._given[:, changed]
        self._given = self._values.copy()
        self.must_resume = False

        part = pool.take(places)
        rows, count = part.rows, part.count
        was_dying = rows.age[:count] >= rows.death[:count]
        is_lost = ~(abs(values) <= FAR).all(axis=(0, 2))
        values[:, is_lost] = given[:, is_lost]
        if self._is_turned:
            self._write_turned(part, values - given)
        else:
            self._write_plain(part, values)
        part.run(resume, 0, count, swarm.forces.packed, self._steps_back)
        rows.death[:count][is_lost] = -1
        pool.table[:, places] = part.table[:, :count]
        swarm.is_swept = False
        newly_dying: Array = places[(rows.age[:count] >= rows.death[:count]) & ~was_dying & ~is_lost]
        return newly_dying

    @property
    def _is_turned(self) -> bool:
        emitter = self._swarm.recipe.emitter
        return any((*ends(emitter.orbit), emitter.tilt, emitter.roll))

    def _places(self, ids: Array) -> Array:
        """In the pool, or -1 for one that has been removed meanwhile."""
        pool = self._swarm.pool
        own = pool.rows.id[: pool.count].view(np.uint32)
        if not len(own):
            return np.full(len(ids), -1)
        order = np.argsort(own, kind="stable")
        places = order[np.minimum(np.searchsorted(own, ids, sorter=order), len(own) - 1)]
        return np.where(own[places] == ids, places, -1)

    def _rewind(self, part: Pool) -> None:
        rows, count = part.rows, part.count
        seconds = np.float32(self._steps_back / self._swarm.recipe.rate)
        rows.x[:count] -= rows.velocity_x[:count] * seconds
        rows.y[:count] -= rows.velocity_y[:count] * seconds

    def _write_plain(self, part: Pool, values: Array) -> None:
        rows, count = part.rows, part.count
        rows.x[:count] = values[0, :, 0] - rows.origin_x[:count]
        rows.y[:count] = values[0, :, 1] - rows.origin_y[:count]
        rows.velocity_x[:count], rows.velocity_y[:count] = values[1].T

    def _write_turned(self, part: Pool, changes: Array) -> None:
        """Under orbit, tilt and roll, the world's axes are not the pool's.

        A change of place moves the particle's origin. A change of velocity goes through the inverse of what showing
        does to one, which is found by showing the particles with a large velocity added along each axis.
        """
        rows, count = part.rows, part.count
        self._rewind(part)
        rows.origin_x[:count] += changes[0, :, 0]
        rows.origin_y[:count] += changes[0, :, 1]

        def shown_with(across: float, down: float) -> Array:
            trial = part.take(np.arange(count))
            trial.rows.age[:count] -= self._steps_back
            trial.rows.velocity_x[:count] += across
            trial.rows.velocity_y[:count] += down
            return self._swarm.appearance_of(trial, 0.0, with_velocities=True).velocities

        axes = (np.stack([shown_with(1024, 0), shown_with(0, 1024)], axis=2) - shown_with(0, 0)[..., None]) / 1024
        local = np.linalg.pinv(axes, rtol=1e-3) @ changes[1, :, :, None]
        rows.velocity_x[:count] += local[:, 0, 0]
        rows.velocity_y[:count] += local[:, 1, 0]


def overwrite(name: str, lent: Array, values: ArrayLike) -> None:
    """So that `particles.velocities += wind` works."""
    try:
        with np.errstate(over="ignore"):
            lent[...] = values
    except (ValueError, TypeError) as error:
        raise RasterizerError(f"{name}: {error}") from None
