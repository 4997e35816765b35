"""Time the particle simulation: small live systems, seeking, a large bouncing one, and memory over a long game.

Run: python benchmarks/particles.py
"""

import math
import os
import random
import tracemalloc

import numpy as np
from timing import machine, medians

import rasterizer as rz
from rasterizer.particles import Emitter, LiveParticles, ParticleSystem

os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
FRAME = 1 / 60
SPRAY = {"spread": math.tau, "speed": (20, 120), "acceleration": (0, 200), "colors": ["white", "black"]}


def small_systems():
    """Eight moving emitters of 420 sparks, beside lists of Python numbers and pygame's fblits."""
    import pygame

    screen = pygame.Surface((640, 360), depth=32)
    target, dot = rz.Framebuffer.from_surface(screen), rz.Texture.stock("soft_disc", size=8)
    emitter = Emitter(**SPRAY, rate=420, sizes=8, obstacles=[{"rect": (-999, 340, 3000, 99)}])
    systems = [LiveParticles(emitter, seed=seed) for seed in range(8)]
    glow = dot.pixels[..., 3:].repeat(3, axis=2)
    fades = [pygame.surfarray.make_surface(glow * (1 - age / 60)).convert(screen) for age in range(61)]
    sparks = []

    def place(system):
        return 40 + 80 * system + random.random(), 250

    def ours():
        for index, system in enumerate(systems):
            system.position = place(index)
            system.update(FRAME)
            target.draw(system.particles.sprites(dot, blend="love:add"))

    def by_hand():
        for birth in range(56):
            heading, speed = random.uniform(0, math.tau), random.uniform(20, 120)
            sparks.append([*place(birth % 8), speed * math.cos(heading), speed * math.sin(heading), 0])
        del sparks[: -60 * 56]
        for spark in sparks:
            x, y, across, down, age = spark
            down = -down / 2 if y > 340 and down > 0 else down + 200 * FRAME
            spark[:] = x + across * FRAME, y + down * FRAME, across, down, age + 1
        screen.fblits([(fades[age], (x - 4, y - 4)) for x, y, _, _, age in sparks], pygame.BLEND_RGB_ADD)

    times = medians({"ours": ours, "by hand": by_hand}, 400)
    print(
        f"8 small systems: {1e3 * times['ours']:.2f} ms a frame, {times['by hand'] / times['ours']:.1f}x pygame's loop"
    )


def seeking():
    emitter = Emitter(**SPRAY, rate=2000)
    times = medians({seconds: lambda at=seconds: ParticleSystem(emitter).at(at) for seconds in (2, 600)}, 15)
    print(f"at(600): {1e3 * times[600]:.1f} ms, {times[600] / times[2]:.2f} times at(2)")


def bouncing():
    tiles = np.random.default_rng(0).random((18, 32)) < 0.08
    tiles[:4], tiles[-1], tiles[:, [0, -1]] = False, True, True
    keys = {"position": (640, 60), "area": "uniform", "area_size": (580, 40), "sizes": 3, "life": 4, "warmup": 4}
    live = LiveParticles(Emitter(**SPRAY, **keys, rate=25_000, bounce=0.7, obstacles=[{"mask": tiles, "cell": 40}]))
    target, dot = rz.Framebuffer(1280, 720, "bgrx8"), rz.Texture.stock("soft_disc", size=4)

    def draw():
        target.clear("black")
        target.draw(live.particles.sprites(dot, blend="additive"))

    times = medians({"update": lambda: live.update(FRAME), "draw": draw}, 120)
    shares = ", ".join(f"{name} {1e3 * seconds:.1f} ms" for name, seconds in times.items())
    print(f"{len(live):,} bouncing at 720p: {shares}; {sum(times.values()) / FRAME:.0%} of a 60 Hz frame")


def memory():
    live = LiveParticles(Emitter(**SPRAY, rate=400, obstacles=[{"rect": (-999, 40, 3000, 99)}]))
    tracemalloc.start()
    for update in range(1, 100_001):
        live.position = update % 100, 0
        live.emit(20 * (update % 30 == 0))
        live.update(0.0171)
        if update in (1000, 10_000, 100_000):
            print(f"after {update:,} updates: {tracemalloc.get_traced_memory()[0] / 1024:.0f} KB, {len(live)} alive")
    tracemalloc.stop()


if __name__ == "__main__":
    print(machine())
    for benchmark in small_systems, seeking, bouncing, memory:
        benchmark()
