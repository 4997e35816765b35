"""An emitter that a running game moves, fires and steers.

The simulation always stands at the end of the step that holds the present moment. So some of its particles are yet to
be born. If the emitter is changed before they are, they are spawned again.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast
from weakref import WeakSet

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasterizer.aliases import Array, Pair
from rasterizer.checks import flag, real_number, whole_number
from rasterizer.errors import RasterizerError, shown, suggesting
from rasterizer.keyframes import value_at
from rasterizer.keys import FAR
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.births import Births, Launch
from rasterizer.particles.emitter import Emitter, refuse_turning
from rasterizer.particles.loan import Loan, overwrite
from rasterizer.particles.particles import Particles, particles_of
from rasterizer.particles.recipe import MAX_SECONDS, Recipe, checked_recipe
from rasterizer.particles.schedule import Schedule
from rasterizer.particles.simulation import Simulation, advance_family, in_steps
from rasterizer.particles.surroundings import (
    packed_attractors,
    packed_obstacles,
    point,
    read_attractors,
    read_obstacles,
)

SETTABLE = "position", "direction", "is_emitting", "obstacles", "attractors", "positions", "velocities"


class _Way(NamedTuple):
    """How the emitter moves during an update, from its own position. Times are in steps."""

    time: float
    offset: complex
    slope: complex


class _Steered(Simulation):
    """A simulation whose births are moved and turned by hand."""

    def __init__(self, recipe: Recipe, parent: Simulation | None) -> None:
        super().__init__(recipe, parent)
        self.way = _Way(0.0, 0j, 0j)
        self.direction: Array | None = None
        self.spawned: list[tuple[int, int, Births]] = []  # In this step: each run's place, first id, and births.
        self.spawned_with: tuple[_Way, Array | None, bool] = self.way, self.direction, True
        self.has_asked_schedule = True  # In this step.

    def advance(self) -> None:
        self.spawned.clear()
        self.spawned_with = self.way, self.direction, self.is_emitting
        self.has_asked_schedule = self.is_emitting
        super().advance()

    def spawn(self, births: Births) -> None:
        self.spawned.append((self.swarm.pool.count, self.swarm.next_id, births))
        self.swarm.spawn(births, self.launch(births, self.way, self.direction))

    def launch(self, births: Births, way: _Way, direction: Array | None) -> Launch:
        own = self.schedule.launch(self.step, births)
        shift = way.offset + way.slope * (self.step - way.time)
        heading = own.direction if direction is None else direction
        return Launch(heading, *own[1:4], shift.real, shift.imag, way.slope.real, way.slope.imag)

    def revise_unborn(self, steps_back: float) -> None:
        """Let the latest changes act on the births in the rest of this step."""
        way, direction, was_emitting = self.spawned_with
        is_still = way[1:] == self.way[1:] and not way.slope
        if is_still and direction is self.direction and was_emitting == self.is_emitting:
            return
        self.spawned_with = self.way, self.direction, self.is_emitting
        if self.is_emitting and not self.has_asked_schedule:
            self.has_asked_schedule = True
            for births in self.schedule.due(self.step, self.swarm, self.parent.swarm if self.parent else None):
                self.spawn(births.picked(births.ages < steps_back))
        for place, first_id, births in self.spawned:
            is_unborn = np.concatenate([[False], births.ages < steps_back, [False]])
            for start, stop in np.flatnonzero(np.diff(is_unborn)).reshape(-1, 2).tolist():
                if self.is_emitting:
                    unborn = births.picked(slice(start, stop))
                    launch = self.launch(unborn, self.way, self.direction)
                    self.swarm.spawn_at(place + start, first_id + start, unborn, launch)
                    self.swarm.move(self.clock_seconds, place + start, place + stop)
                else:
                    self.swarm.pool.rows.death[place + start : place + stop] = -1


class _Family:
    """A system and all that descend from it, which keep one time."""

    def __init__(self) -> None:
        self.members: WeakSet[LiveParticles] = WeakSet()
        self.seconds = 0.0
        self.moment: float | None = None  # In steps, once it has begun.


class LiveParticles:
    """Particles that follow a game: move the emitter, fire bursts, and call `update` once a frame.

        sparks = LiveParticles(Emitter(rate=200, spread=6.283, speed=(40, 160)))
        sparks.position = player.center
        sparks.update(dt)
        screen.draw(sparks.particles.sprites(dot, blend="love:add"))

    Args:
        emitter: How particles are born, move and look.
        seed: Another gives other chances.
        step_rate: The simulation's steps a second. By default, 60.
        rate: The same. The rate of births is the emitter's own.
        parent: A LiveParticles from whose particles this one emits. The two then keep the same time.
        threads: How many simulate at once. By default, one for each core.
    """

    @suggesting
    def __init__(
        self,
        emitter: Emitter,
        *,
        seed: int = 0,
        rate: float = 60,
        parent: "LiveParticles | None" = None,
        threads: int | None = None,
        step_rate: float | None = None,
    ) -> None:
        if not isinstance(parent, LiveParticles | None):
            raise RasterizerError(f"parent: expected a LiveParticles, not {shown(parent)}")
        self._recipe: Recipe = checked_recipe(
            emitter, seed, rate, step_rate, parent._recipe if parent else None, threads
        )
        self._parent = parent
        self._family: _Family = parent._family if parent else _Family()
        self._family.members.add(self)
        self._generation = len(self._recipe.lineage)
        self._simulation: _Steered = _Steered(self._recipe, parent._simulation if parent else None)
        if parent and self._family.moment is not None:  # It joins late, so its own clock starts with the next step.
            self._simulation.step = parent._simulation.step
            self._simulation.schedule = Schedule(self._recipe, -self._simulation.step - 1)
        self._seconds = self._family.seconds
        self._position = self._last_position = emitter.position
        self._obstacles, self._attractors = emitter.obstacles, emitter.attractors
        self._particles: Particles | None = None
        self._lent: Loan | None = None

    def __setattr__(self, name: str, value: object) -> None:
        """Otherwise `sparks.rate = 0` would pass, and do nothing."""
        if not (name[0] == "_" or hasattr(type(self), name) or type(self) is not LiveParticles):
            raise AttributeError(f"{shown(name)} cannot be set. These can: {', '.join(SETTABLE)}.")
        super().__setattr__(name, value)

    @property
    def emitter(self) -> Emitter:
        """As it was given."""
        return self._recipe.emitter

    @property
    def position(self) -> Pair:
        """Where the emitter is. The next update spreads its births along the way there."""
        return self._position

    @position.setter
    def position(self, position: ArrayLike) -> None:
        self._position = point("position", position)

    def jump(self, position: ArrayLike) -> None:
        """Move the emitter to `position`, and leave no trail on the way."""
        self._position = self._last_position = point("position", position)

    @property
    def direction(self) -> float:
        """In radians, for births from now on."""
        own = self._simulation.direction
        return float(value_at(self.emitter.direction, self._seconds) if own is None else own[0])

    @direction.setter
    def direction(self, direction: float) -> None:
        self._simulation.direction = _checked_direction(direction)

    @property
    def is_emitting(self) -> bool:
        """While it is False, only `emit` gives births."""
        return self._simulation.is_emitting

    @is_emitting.setter
    def is_emitting(self, is_emitting: bool) -> None:
        self._simulation.is_emitting = flag("is_emitting", is_emitting)

    @property
    def obstacles(self) -> tuple[Mapping[str, Any], ...]:
        """As the emitter's key. To change them, assign a new list."""
        return self._obstacles

    @obstacles.setter
    def obstacles(self, obstacles: Sequence[Mapping[str, Any]]) -> None:
        emitter, tables = self.emitter, read_obstacles(obstacles)
        refuse_turning(emitter, "obstacles", tables)
        if self._family.moment is not None and self._steps_back:
            self._borrow().must_resume = True  # The rest of this step was flown among the old ones.
        packed = packed_obstacles(tables, emitter.bounce, emitter.friction, emitter.on_hit == "die")
        self._simulation.swarm.set_forces(obstacles=packed)
        self._obstacles = tables

    @property
    def attractors(self) -> tuple[Mapping[str, Any], ...]:
        """As the emitter's key. To change them, assign a new list."""
        return self._attractors

    @attractors.setter
    def attractors(self, attractors: Sequence[Mapping[str, Any]]) -> None:
        tables = read_attractors(attractors)
        refuse_turning(self.emitter, "attractors", tables)
        self._simulation.swarm.set_forces(attractors=packed_attractors(tables))
        self._attractors = tables

    @property
    def particles(self) -> Particles:
        """The particles as they are now. Later updates do not change them."""
        self._settle()
        if self._particles is None:
            appearance = self._simulation.swarm.show(self._steps_back)
            self._particles = particles_of(self.emitter, self._recipe.key, appearance)
        return self._particles

    @property
    def positions(self) -> NDArray[np.float32]:
        """(n, 2), in the order of `particles`. Write into it to move them. It holds until the next update or emit."""
        return self._borrow().positions

    @positions.setter
    def positions(self, values: ArrayLike) -> None:
        overwrite("positions", self.positions, values)

    @property
    def velocities(self) -> NDArray[np.float32]:
        """The same for their velocities, in pixels a second."""
        return self._borrow().velocities

    @velocities.setter
    def velocities(self, values: ArrayLike) -> None:
        overwrite("velocities", self.velocities, values)

    def __len__(self) -> int:
        self._settle()
        swarm = self._simulation.swarm
        return swarm.pool.count - len(swarm.pool.unseen(swarm.sight(self._steps_back)))

    def __bool__(self) -> bool:
        """It is true even while it has no particles, as other objects that a game holds are."""
        return True

    def __repr__(self) -> str:
        return f"<LiveParticles at {self._seconds:g} s>"

    def update(self, seconds: float) -> None:
        """Let that many `seconds` pass, from 0 up."""
        self._seconds += real_number("seconds", seconds, 0, MAX_SECONDS)
        family = self._family
        members = self._members()
        for member in members:
            member._settle()
        family.seconds = max(family.seconds, self._seconds)
        then, now = cast(float, family.moment), in_steps(family.seconds, self._recipe.rate)
        if now <= then:
            return
        for member in members:
            member._set_off(then, now)
        advance_family([member._simulation for member in members], math.ceil(now))
        family.moment = now

    def emit(self, count: int, *, position: ArrayLike | None = None, direction: float | None = None) -> None:
        """Give birth to some particles now, as far as the emitter's `pool` has room.

        Args:
            count: How many.
            position: Where. By default, at the emitter.
            direction: In radians. By default, the emitter's.
        """
        simulation, swarm = self._simulation, self._simulation.swarm
        count = whole_number("count", count, 0, MAX_PARTICLES)
        origin = None if position is None else np.array([complex(*point("position", position))])
        heading = simulation.direction if direction is None else _checked_direction(direction)
        alive = len(self)
        if self.emitter.pool is not None:
            count = max(min(count, self.emitter.pool - self._most_this_step()), 0)
        if alive + count > MAX_PARTICLES:
            raise RasterizerError(f"count: {alive + count:,} would be alive at once; the limit is {MAX_PARTICLES:,}")
        self._lent = self._particles = None
        if not count:
            return
        births = simulation.schedule.on_path(simulation.step, np.full(count, self._steps_back))
        way = _Way(0.0, self._offset(self._position), 0j)
        if origin is not None:
            births = Births(births.ages, origin)
            way = _Way(0.0, 0j, 0j)
        with self._recipe.within_memory():
            first = swarm.spawn(births, simulation.launch(births, way, heading))
        swarm.move(simulation.clock_seconds, first)
        self._pass_on(np.arange(first, swarm.pool.count))

    def clear(self) -> None:
        """Remove every particle. That is no death for a child's `per_death`."""
        self._settle()
        self._lent = self._particles = None
        rows = self._simulation.swarm.pool.rows
        rows.death[rows.age >= self._steps_back] = -1
        self._simulation.swarm.is_swept = False

    @property
    def _steps_back(self) -> float:
        return self._simulation.step - cast(float, self._family.moment)

    def _members(self) -> list["LiveParticles"]:
        if len(self._family.members) == 1:
            return [self]
        return sorted(self._family.members, key=lambda member: member._generation)

    def _offset(self, position: Pair) -> complex:
        return complex(*position) - complex(*self._recipe.emitter.position)

    def _most_this_step(self) -> int:
        """Those alive now, and those about to be born."""
        pool = self._simulation.swarm.pool
        overdue = pool.rows.age[: pool.count] - pool.rows.death[: pool.count]
        return int(np.count_nonzero(overdue < self._steps_back))

    def _settle(self) -> None:
        """Begin, if it has not yet; and take up what was written into the arrays that it lent.

        It begins late, so that a child that is made next can follow its warm-up.
        """
        if self._family.moment is None:
            members = self._members()
            for member in members:
                member._simulation.way = _Way(0.0, member._offset(member._last_position), 0j)
            advance_family([member._simulation for member in members], 0)
            self._family.moment = 0.0
        if self._lent and self._lent.is_changed():
            self._particles = None
            self._pass_on(self._lent.write_back(), only_deaths=True)

    def _set_off(self, then: float, now: float) -> None:
        """Prepare for an update between those moments."""
        start, end = self._offset(self._last_position), self._offset(self._position)
        self._simulation.way = _Way(then, start, (end - start) / (now - then))
        self._last_position = self._position
        self._lent = self._particles = None
        if self._simulation.step > then:
            self._simulation.revise_unborn(self._simulation.step - then)

    def _borrow(self) -> Loan:
        if self._lent is None:
            self._settle()
            self._lent = Loan(self._simulation.swarm, self._steps_back)
        return self._lent

    def _pass_on(self, places: Array, only_deaths: bool = False) -> None:
        """Let its children answer particles that were added to this step, or that now die in it."""
        for child in self._members():
            if child._parent is not self or not child.is_emitting or (only_deaths and child.emitter.rate):
                continue
            child._settle()
            simulation, swarm = child._simulation, child._simulation.swarm
            first = swarm.pool.count
            for births in simulation.schedule.from_parent(simulation.step, swarm, self._simulation.swarm, places):
                simulation.spawn(births)
            swarm.move(simulation.clock_seconds, first)
            child._particles = None
            child._pass_on(np.arange(first, swarm.pool.count))


def _checked_direction(direction: float) -> Array:
    return np.array([real_number("direction", direction, -FAR, FAR)])
