"""Particles that repeat exactly.

One lap of the loop is simulated as usual, and its particles live out their lives. The picture at time t shows them as
they are at t, at t plus one lap, at t plus two, and so on. So whatever is still alive at the end of the loop goes on
from its start, whichever forces, paths or parents move it.
"""

import math
from collections.abc import Iterator

import numpy as np

from rasterizer.keyframes import Keyframes
from rasterizer.keys import keyframed_keys
from rasterizer.particles.emitter import Emitter, ends
from rasterizer.particles.looks import Appearance
from rasterizer.particles.particles import Particles, particles_of
from rasterizer.particles.path import on_path
from rasterizer.particles.schedule import FAR_OFF, SLACK, Lap, births_in_lap
from rasterizer.particles.system import ParticleSystem, Timeline, recipe_of

MOST_LAPS = 64
FEWEST_STEPS = 5  # In a longer lap, rounding to whole steps is not seen.
SCENERY_SECONDS = 60  # A burst that lives this long, such as stars, is born once and not on every lap.
UNSEEN_PIXELS, UNSEEN_COLOR = 0.25, 0.02


class LoopingSystem:
    def __init__(self, system: ParticleSystem, seconds: float) -> None:
        self.system = system
        self.seconds = seconds
        self.recipe = recipe = recipe_of(system)
        root, rate = recipe.lineage[0].emitter, recipe.rate
        # An endless stream repeats what it emits from the scene's start. What begins in a warm-up repeats from its own.
        is_endless = bool(root.rate) and root.stop is None and root.start <= root.warmup
        first = -round(root.warmup * rate) if root.start < root.warmup and not is_endless else 0
        settling = 1 if is_endless else 0
        if is_endless and root.pool is not None:
            settling += round(2 * recipe.lineage[0].longest_life * rate)
        period = max(round(seconds * rate), 1)
        # Step n has the births after n - 1. With no stream before the lap, its first step has only its first instant.
        self.lap = Lap(seconds, period, range(first, first + period + (not is_endless)), settling)

        lives = sum(each.longest_life for each in recipe.lineage)
        laps = math.ceil((lives + 2 / rate) / seconds) + 1
        is_scenery = not root.rate and min(ends(root.life)) >= max(SCENERY_SECONDS, 2 * seconds)
        repeats = not is_scenery and laps <= MOST_LAPS
        self.timelines = [Timeline(recipe, self.lap) for _ in range(laps)] if repeats else []
        overlapping = math.ceil(lives / seconds) if repeats else 1
        self.most_alive = max(recipe.most_alive, min(recipe.most_alive, recipe.most_born(seconds)) * overlapping)

    def at(self, seconds: float) -> Particles:
        if not self.timelines:
            return self.system.at(seconds)
        start = self.lap.steps.start / self.recipe.rate
        newest = start + (seconds - start + 1e-9) % self.seconds - 1e-9
        laps = []
        earlier = None
        for lap, timeline in enumerate(self.timelines):
            laps.append(timeline.at(newest + lap * self.seconds, earlier))
            earlier = timeline if self.lap.period > 1 else None
        oldest_first = Appearance._make(map(np.concatenate, zip(*reversed(laps), strict=True)))
        return particles_of(self.recipe.emitter, self.recipe.key, oldest_first)

    def jumps(self) -> Iterator[str]:
        """What makes the picture jump where the loop closes."""
        emitter, both_ends = self.recipe.emitter, np.array([0, self.seconds])
        if not self.timelines and not _look_alike(self.system.at(0), self.system.at(self.seconds)):
            yield "life is too long to repeat, and the particles end unlike they began"
        for key in keyframed_keys(Emitter):
            value = getattr(emitter, key)
            if isinstance(value, Keyframes):
                first, last = value.at(both_ends)
                is_whole_turns = key == "direction" and abs(math.remainder(last - first, math.tau)) < 1e-3
                if not (is_whole_turns or np.allclose(first, last)):
                    yield f"{key} ends elsewhere than it began"
        start, end = on_path(emitter, both_ends + emitter.warmup)[0]
        if emitter.rate and emitter.stop is None and abs(end - start) > UNSEEN_PIXELS:
            yield "path ends elsewhere than it began"
        steps = self.seconds * self.recipe.rate
        if self.timelines and emitter.rate and steps < FEWEST_STEPS and abs(steps - self.lap.period) > SLACK:
            yield f"rate cannot repeat within {steps:g} steps; raise step_rate"

    def changed_rate(self) -> float | None:
        """The rate that a steady stream must take so as to repeat, where that is far from its own."""
        rate = self.recipe.emitter.rate
        if self.recipe.parent or not (self.timelines and self.lap.settling) or isinstance(rate, Keyframes):
            return None
        nearest = births_in_lap(rate * self.seconds) / self.seconds
        return nearest if abs(nearest - rate) > FAR_OFF * rate else None


def _look_alike(first: Particles, last: Particles) -> bool:
    if len(first) != len(last):
        return False
    turned = abs(np.sin((first.rotations - last.rotations) / 2)) * first.sizes[:, 0]
    moves = first.positions - last.positions, first.sizes - last.sizes, turned
    is_still = all(abs(move).max(initial=0) <= UNSEEN_PIXELS for move in moves)
    return is_still and bool(abs(first.colors - last.colors).max(initial=0) <= UNSEEN_COLOR)
