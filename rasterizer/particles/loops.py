"""Particles that repeat exactly.

One lap of the loop is simulated as usual, and its particles live out their lives. The picture at time t shows them as
they are at t, at t plus one lap, at t plus two, and so on. So whatever is still alive at the end of the loop goes on
from its start, whichever forces, paths or parents move it.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from rasterizer.keyframes import Keyframes
from rasterizer.particles.emitter import KEYFRAMED, ends
from rasterizer.particles.particles import Particles
from rasterizer.particles.path import on_path
from rasterizer.particles.simulation import Lap, Simulation
from rasterizer.particles.system import ParticleSystem

MOST_LAPS = 64
SCENERY_SECONDS = 60  # A burst that lives this long, such as stars, is born once and not on every lap.
UNSEEN_PIXELS, UNSEEN_COLOR = 0.25, 0.02


class LoopingSystem:
    def __init__(self, system: ParticleSystem, seconds: float) -> None:
        self.system, self.seconds, chain = system, seconds, [system]
        while parent := chain[-1]._parent:
            chain.append(parent)
        root, rate = chain[-1].emitter, system._rate
        lives = [max(*ends(each.emitter.life), 0) for each in chain]
        # An endless stream repeats what it emits from the scene's start. What begins in a warm-up repeats from its own.
        is_endless = bool(root.rate) and root.stop is None and root.start <= root.warmup
        first = -round(root.warmup * rate) if root.start < root.warmup and not is_endless else 0
        settling = 1 + round(2 * lives[-1] * rate) * (root.pool is not None) if is_endless else 0
        period = max(round(seconds * rate), 1)
        # Step n has the births after n - 1. With no stream before the lap, its first step has only its first instant.
        self.lap = Lap(seconds, period, range(first, first + period + (not is_endless)), settling)
        is_scenery = not root.rate and min(ends(root.life)) >= max(SCENERY_SECONDS, 2 * seconds)
        laps = math.ceil((sum(lives) + 2 / rate) / seconds) + 1
        self.idle = [] if is_scenery or laps > MOST_LAPS else [deque[Simulation](maxlen=1) for _ in range(laps)]
        overlapping = math.ceil(sum(lives) / seconds) if self.idle else 1
        self.most_alive = max(system.most_alive, min(system.most_alive, system._most_born(seconds)) * overlapping)

    def at(self, seconds: float) -> Particles:
        if not self.idle:
            return self.system.at(seconds)
        start = self.lap.steps.start / self.system._rate
        newest = start + (seconds - start + 1e-9) % self.seconds - 1e-9
        laps, earlier = [], None
        for lap, idle in enumerate(self.idle):
            laps.append(self.system._at(newest + lap * self.seconds, idle, self.lap, earlier))
            earlier = idle[0] if self.lap.period > 1 else None
        laps = laps if self.system.emitter.insert == "bottom" else laps[::-1]
        names = [each.name for each in fields(Particles) if each.repr]
        arrays: dict[str, Any] = {name: np.concatenate([getattr(lap, name) for lap in laps]) for name in names}
        joined = replace(laps[0], **arrays)
        return joined._shuffled() if self.system.emitter.insert == "random" else joined

    def obstacles(self) -> Iterator[str]:
        """What makes the picture jump where the loop closes."""
        emitter, both_ends = self.system.emitter, np.array([0, self.seconds])
        if not self.idle and not _look_alike(self.system.at(0), self.system.at(self.seconds)):
            yield "life is too long to repeat, and the particles end unlike they began"
        for key in KEYFRAMED:
            if isinstance(value := getattr(emitter, key), Keyframes) and not np.allclose(*value.at(both_ends)):
                yield f"{key} ends elsewhere than it began"
        start, end = on_path(emitter, both_ends + emitter.warmup)[0]
        if emitter.rate and emitter.stop is None and abs(end - start) > UNSEEN_PIXELS:
            yield "path ends elsewhere than it began"


def _look_alike(first: Particles, last: Particles) -> bool:
    if len(first) != len(last):
        return False
    turned = abs(np.sin((first.rotations - last.rotations) / 2)) * first.sizes[:, 0]
    moves = first.positions - last.positions, first.sizes - last.sizes, turned
    is_still = all(abs(move).max(initial=0) <= UNSEEN_PIXELS for move in moves)
    return is_still and bool(abs(first.colors - last.colors).max(initial=0) <= UNSEEN_COLOR)
