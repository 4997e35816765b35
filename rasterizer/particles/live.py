"""An emitter that a running game moves, fires and steers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasterizer.aliases import Array, Pair
from rasterizer.checks import flag, real_number, whole_number
from rasterizer.errors import RasterizerError, shown, suggesting, within
from rasterizer.keyframes import value_at
from rasterizer.keys import FAR, point
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.births import Births
from rasterizer.particles.emitter import Emitter, refuse_turning, with_birth_keys
from rasterizer.particles.eviction import evict
from rasterizer.particles.loan import Loan, overwrite
from rasterizer.particles.particles import Particles, particles_of
from rasterizer.particles.recipe import MAX_SECONDS, Recipe, checked_recipe
from rasterizer.particles.saving import Live, Locked, WeakSequence
from rasterizer.particles.schedule import Schedule
from rasterizer.particles.simulation import advance_family, in_steps
from rasterizer.particles.steering import Pace, Steered, Way
from rasterizer.particles.surroundings import packed_attractors, packed_obstacles, read_attractors, read_obstacles

SETTABLE = "position", "direction", "is_emitting", "obstacles", "attractors", "positions", "velocities"
BIRTH_KEYS = "life", "speed", "spread", "radius", "area_size", "area_angle", "scale", "tints"


class _Family(Locked):
    """A system and all that descend from it, which keep one time."""

    def __init__(self) -> None:
        super().__init__()
        self.members: WeakSequence[LiveParticles] = WeakSequence()  # Parents come before their children.
        self.seconds = 0.0
        self.moment: float | None = None  # In steps, once it has begun.
        self.restarts: list[LiveParticles] = []  # They wait, so that a position that is set next counts.


class LiveParticles(Live):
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
        self._children: WeakSequence[LiveParticles] = WeakSequence()
        self._position = self._last_position = emitter.position
        self._direction: float | None = None
        self._last_direction: float | None = None
        self._pace = Pace()
        self._is_placed = self._was_off = False  # Until an update has placed it, every move is a jump.
        self._obstacles, self._attractors = emitter.obstacles, emitter.attractors
        self._particles: Particles | None = None
        self._lent: Loan | None = None
        with self._family._lock:
            self._simulation: Steered = Steered(self._recipe, parent._simulation if parent else None)
            if parent and self._family.moment is not None:  # It joins late, so its own clock starts with the next step.
                self._simulation.step, self._simulation.warmup = parent._simulation.step, -parent._simulation.step - 1
                self._simulation.schedule = Schedule(self._recipe, self._simulation.warmup)
            self._seconds = self._family.seconds
            self._family.members.append(self)
            if parent:
                parent._children.append(self)

    def __setattr__(self, name: str, value: object) -> None:
        """Otherwise `sparks.rate = 0` would pass, and do nothing."""
        if not (name[0] == "_" or hasattr(type(self), name) or type(self) is not LiveParticles):
            raise AttributeError(f"{shown(name)} cannot be set. These can: {', '.join(SETTABLE)}. See also set().")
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
        if not self._is_placed:
            self._last_position = self._position

    def jump(self, position: ArrayLike) -> None:
        """Move the emitter to `position`, and leave no trail on the way."""
        self._position = self._last_position = point("position", position)
        self._pace, self._last_direction = Pace(), None

    @property
    def direction(self) -> float:
        """In radians. The next update turns its births there evenly, the shorter way round."""
        if self._direction is None:
            return float(value_at(self.emitter.direction, self._seconds - self._simulation.lag / self._recipe.rate))
        return self._direction

    @direction.setter
    def direction(self, direction: float) -> None:
        self._direction = real_number("direction", direction, -FAR, FAR)

    @property
    def is_emitting(self) -> bool:
        """While it is False, only `emit` gives births."""
        return self._simulation.is_emitting

    @is_emitting.setter
    def is_emitting(self, is_emitting: bool) -> None:
        self._simulation.is_emitting = flag("is_emitting", is_emitting)
        self._was_off |= not is_emitting

    @property
    def obstacles(self) -> tuple[Mapping[str, Any], ...]:
        """As the emitter's key. To change them, assign a new list. What they come to cover is put on their surface."""
        return self._obstacles

    @obstacles.setter
    def obstacles(self, obstacles: Sequence[Mapping[str, Any]]) -> None:
        emitter, tables = self.emitter, read_obstacles(obstacles)
        refuse_turning(emitter, "obstacles", tables)
        packed = packed_obstacles(tables, emitter.bounce, emitter.friction, emitter.on_hit == "die")
        with self._family._lock:
            if self._family.moment is not None and (tables or self._obstacles):
                loan = self._borrow()
                loan.must_resume |= bool(self._steps_back)  # The rest of this step was flown among the old ones.
                evict(loan.positions, self._obstacles, tables)
            self._simulation.swarm.set_forces(obstacles=packed)
            self._obstacles, self._simulation.is_stale = tables, True

    @property
    def attractors(self) -> tuple[Mapping[str, Any], ...]:
        """As the emitter's key. To change them, assign a new list."""
        return self._attractors

    @attractors.setter
    def attractors(self, attractors: Sequence[Mapping[str, Any]]) -> None:
        tables = read_attractors(attractors)
        refuse_turning(self.emitter, "attractors", tables)
        with self._family._lock:
            self._simulation.swarm.set_forces(attractors=packed_attractors(tables))
            self._attractors = tables

    @property
    def particles(self) -> Particles:
        """The particles as they are now. Later updates do not change them."""
        with self._family._lock:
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
        with self._family._lock:
            self._settle()
            swarm = self._simulation.swarm
            return swarm.pool.count - len(swarm.pool.unseen(swarm.sight(self._steps_back)))

    def __repr__(self) -> str:
        return f"<LiveParticles at {self._seconds:g} s>"

    @property
    def is_finished(self) -> bool:
        """Nothing is alive, and nothing is to come."""
        with self._family._lock:
            self._settle()
            is_waiting = self._parent and not self._parent.is_finished and self.is_emitting
            is_waiting = is_waiting and (self._keys.rate or self._keys.per_death)
            is_unborn = self.is_emitting and self._most_this_step()
            return self._simulation.is_spent and not (len(self) or is_unborn or is_waiting)

    def update(self, seconds: float) -> None:
        """Let that many `seconds` pass, from 0 up."""
        seconds, family = real_number("seconds", seconds, 0, MAX_SECONDS), self._family
        with family._lock:
            self._settle()
            self._seconds += seconds
            family.seconds = max(family.seconds, self._seconds)
            then, now = cast(float, family.moment), in_steps(family.seconds, self._recipe.rate)
            if now <= then:
                return
            members = list(family.members)
            for member in members if len(members) > 1 else ():
                member._settle()
            for member in members:
                member._set_off(then, now)
            simulations = [member._simulation for member in members]
            try:
                advance_family(simulations, math.ceil(now))
            except BaseException:  # After Ctrl-C, it stands as far as all have come.
                now = min(max(min(each.step for each in simulations), then), now)
                raise
            finally:
                family.moment = now

    def set(self, **keys: Any) -> None:
        """Change some of the emitter's keys, for births from now on. It is cheap enough for every frame.

        They may be `rate`, `life`, `speed`, `spread`, `radius`, `area_size`, `area_angle`, `scale` and `tints`.
        """
        with self._family._lock:
            simulation, before = self._simulation, self._keys
            recipe = replace(simulation.recipe, emitter=with_birth_keys(before, keys, ("rate", *BIRTH_KEYS)))
            if all(getattr(recipe.emitter, key) == getattr(before, key) for key in keys):
                return
            with within(", ".join(keys)):
                recipe.refuse_too_many()
            if recipe.emitter.rate != before.rate:
                rate = cast(float, recipe.emitter.rate)
                simulation.change_rate(rate, 0 if self._family.moment is None else self._steps_back)
            simulation.change_births(recipe)
            simulation.is_stale = True

    def emit(
        self, count: int, *, position: ArrayLike | None = None, direction: float | None = None, **keys: Any
    ) -> None:
        """Give birth to some particles now, as far as the emitter's `pool` has room.

        Args:
            count: How many.
            position: Where. By default, at the emitter.
            direction: In radians. By default, the emitter's.
            keys: Those that `set` takes, but for `rate`. They hold for this burst alone.
        """
        count = whole_number("count", count, 0, MAX_PARTICLES)
        origin = None if position is None else np.array([complex(*point("position", position))])
        heading = self._direction if direction is None else real_number("direction", direction, -FAR, FAR)
        with self._family._lock:
            simulation, swarm, usual = self._simulation, self._simulation.swarm, self._simulation.recipe
            special = replace(usual, emitter=with_birth_keys(usual.emitter, keys, BIRTH_KEYS)) if keys else None
            alive = len(self)
            if self.emitter.pool is not None:
                count = max(min(count, self.emitter.pool - self._most_this_step()), 0)
            if (alive := alive + count) > MAX_PARTICLES:
                raise RasterizerError(f"count: {alive:,} would be alive at once; the limit is {MAX_PARTICLES:,}")
            self._lent = self._particles = None
            if not count:
                return
            births = simulation.schedule.on_path(simulation.step - simulation.lag, np.full(count, self._steps_back))
            way = Way(offset=self._offset(self._position), velocity=self._pace.velocity, direction=heading)
            if origin is not None:
                births, way = Births(births.ages, origin), Way(direction=heading)
            try:
                if special:
                    simulation.change_births(special)
                with self._recipe.within_memory():
                    first = swarm.spawn(births, simulation.launch(births, way))
            finally:
                if special:
                    simulation.change_births(usual)
            swarm.move(simulation.clock_seconds, first)
            self._pass_on(np.arange(first, swarm.pool.count))

    def restart(self) -> None:
        """Start its schedule again, and its children's, where it now stands. The living stay, and nothing warms up."""
        with self._family._lock:
            if self._family.moment is not None:
                self._family.restarts.append(self)
                self._is_placed = False
                self.jump(self._position)

    def clear(self) -> None:
        """Remove every particle. That is no death for a child's `per_death`."""
        with self._family._lock:
            self._settle()
            self._lent = self._particles = None
            rows = self._simulation.swarm.pool.rows
            rows.death[rows.age >= self._steps_back] = -1
            self._simulation.swarm.is_swept = False

    @property
    def _keys(self) -> Emitter:
        """As `set` has left them."""
        return self._simulation.recipe.emitter

    @property
    def _steps_back(self) -> float:
        return self._simulation.step - cast(float, self._family.moment)

    def _offset(self, position: Pair) -> complex:
        return complex(*position) - complex(*self._recipe.emitter.position)

    def _most_this_step(self) -> int:
        """Those alive now, and those about to be born."""
        return int(np.count_nonzero(self._simulation.swarm.overdue(steps_ahead=0) < self._steps_back))

    def _settle(self) -> None:
        """Take up what was written into the arrays that it lent; and begin, or begin again, if that is due.

        It begins late, so that a child that is made next can follow its warm-up.
        """
        family = self._family
        if family.moment is None:
            for member in family.members:
                member._stand()
            advance_family([member._simulation for member in family.members], 0)
            family.moment = 0.0
        if self._lent and self._lent.is_changed():
            self._particles = None
            self._pass_on(self._lent.write_back(), only_deaths=True)
        if family.restarts:
            restarted, family.restarts = set(family.restarts), []
            for member in family.members:
                member._settle()
            for member in family.members:
                if member in restarted or member._parent in restarted:
                    restarted.add(member)
                    member._lent = member._particles = None
                    member._stand()
                    member._simulation.restart(member._steps_back)

    def _stand(self) -> None:
        self._simulation.way = Way(offset=self._offset(self._position), direction=self._direction)

    def _set_off(self, then: float, now: float) -> None:
        """Prepare for an update between those moments."""
        start, end, rate = self._offset(self._last_position), self._offset(self._position), self._recipe.rate
        earlier, slope = self._pace.velocity, (end - start) / (now - then)
        velocity = slope * rate
        if self._recipe.emitter.inherit:
            velocity = self._pace.follow(start, end, then / rate, now / rate)
        self._pace.velocity = velocity
        if self._was_off and self.is_emitting:  # Only as much of the move counts as it was making anyway.
            velocity = min(velocity, earlier, key=abs)
            slope, self._last_direction = velocity / rate, None
        turn = 0.0
        if self._direction is not None and self._last_direction is not None:
            turn = math.remainder(self._direction - self._last_direction, math.tau) / (now - then)
        own = vars(self)  # It spares each frame six calls of __setattr__.
        own.update(_last_position=self._position, _last_direction=self._direction, _lent=None, _particles=None)
        own.update(_is_placed=True, _was_off=not self._simulation.is_emitting)
        way = Way(now, end, slope, velocity, self._direction, turn)
        self._simulation.steer(way, self._simulation.step - then)

    def _borrow(self) -> Loan:
        with self._family._lock:
            if self._lent is None or self._family.restarts:
                self._settle()
                self._lent = self._lent or Loan(self._simulation.swarm, self._steps_back)
            return self._lent

    def _pass_on(self, places: Array, only_deaths: bool = False) -> None:
        """Let its children answer particles that were added to this step, or that now die in it."""
        for child in self._children if len(places) else ():
            if child.is_emitting and not (only_deaths and child._keys.rate):
                child._settle()
                child._particles = None
                child._pass_on(child._simulation.follow_parent(places))
