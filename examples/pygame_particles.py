"""Ram the mines. Left and right steer, up is the throttle, S saves and L loads. Give a number of frames for a demo."""

import cmath
import math
import pickle
import random
import sys
from dataclasses import dataclass, field
from pathlib import Path

import pygame

import rasterizer as rz
from rasterizer.particles import Emitter, LiveParticles

SIZE, MIDDLE = (1280, 720), 640 + 360j
HULL = [[(26, 0), (-16, 15), (-8, 0)], [(26, 0), (-8, 0), (-16, -15)]]
FLAME = Emitter(life=(0.2, 0.5), spread=0.3, inherit=0.6, sizes=[12, 24, 6], colors=["#80b0ff", "#ff7020c0", "#f000"])
AURA = {"kind": "particles", "rate": 70, "life": 1, "warmup": 1, "radius": (38, 44), "spread": 6.283, "orbit": 3}
AURA |= {"sizes": [2, 9, 2], "colors": ["#40ffd0"], "blend": "love:add"}
DOT = rz.Texture.stock("soft_disc", size=32)


def scattered(count, reach):
    return [complex(random.uniform(-reach, reach), random.uniform(-reach, reach)) for _ in range(count)]


def pair(point):
    return point.real, point.imag


@dataclass
class World:
    """All that a saved game holds."""

    place: complex = 0j
    velocity: complex = 0j
    heading: float = 0.0
    throttle: float = 0.0
    mines: list = field(default_factory=lambda: scattered(60, 900))
    flame: LiveParticles = field(default_factory=lambda: LiveParticles(FLAME))
    booms: rz.LiveScene = field(default_factory=lambda: rz.LiveScene(Path(__file__).with_name("explosion.toml")))
    auras: rz.LiveScene = field(default_factory=lambda: rz.LiveScene(rz.Scene(draw=[AURA]), origin=(0, 0)))

    def __post_init__(self):
        self.aura = self.auras.spawn((0, 0), attached=True)

    def update(self, seconds, steering, is_thrusting):
        self.heading += 4 * steering * seconds
        self.throttle += (is_thrusting - self.throttle) * 4 * seconds
        forward = cmath.rect(1, self.heading)
        self.velocity += (700 * self.throttle * forward - 1.8 * self.velocity) * seconds
        self.place += self.velocity * seconds
        for index, mine in enumerate(self.mines):
            if abs(mine - self.place) < 56:
                self.booms.spawn(pair(mine), zoom=random.uniform(0.9, 1.6), angle=random.uniform(0, math.tau))
                self.mines[index] = self.place + cmath.rect(1000, random.uniform(0, math.tau))

        self.flame.position, self.flame.direction = pair(self.place - 12 * forward), self.heading + math.pi
        self.flame.set(rate=30 + 400 * self.throttle, speed=60 + 300 * self.throttle, scale=0.5 + self.throttle / 2)
        self.aura.position = pair(self.place)
        for system in self.flame, self.booms, self.auras:
            system.update(seconds)

    def draw(self, target, stars):
        zoom = 1.5 - abs(self.velocity) / 800  # The camera draws back with speed.
        camera = {"zoom": zoom, "offset": pair(MIDDLE - zoom * self.place)}
        ship = rz.Triangles(HULL, colors=["#c8d4e8", "#7888a8"], smooth=True)
        mines = rz.Circles([*map(pair, self.mines)], 13, colors="#ff5060", edge_colors="#501020", smooth=True)
        target.clear("#080a18")
        target.draw(
            stars.transformed(offset=pair(MIDDLE - self.place / 4)),
            mines.transformed(**camera),
            self.flame.particles.sprites(DOT, blend="love:add").transformed(**camera),
            ship.transformed(angle=self.heading, offset=pair(self.place)).transformed(**camera),
            *self.auras.batches(**camera),
            *self.booms.batches(**camera),
        )
        target.bloom(12, threshold=0.5)


rz.warm_up()
random.seed(1)
screen = pygame.display.set_mode(SIZE, depth=32)
target = rz.Framebuffer.from_surface(screen)  # It draws straight into pygame's pixels.
stars = rz.Sprites(DOT, [*map(pair, scattered(3000, 2500))], scales=[random.uniform(0.04, 0.14) for _ in range(3000)])
world, clock, frame = World(), pygame.time.Clock(), 0
saved = pickle.dumps(world)
demo_frames = int(sys.argv[1]) if sys.argv[1:] else None

while frame != demo_frames and not pygame.event.get(pygame.QUIT):
    for event in pygame.event.get():
        if event.type == pygame.KEYDOWN and event.key == pygame.K_s:
            saved = pickle.dumps(world)
        elif event.type == pygame.KEYDOWN and event.key == pygame.K_l:
            world = pickle.loads(saved)
    if demo_frames:
        way = min((mine - world.place for mine in world.mines), key=abs)
        world.update(1 / 60, math.sin(cmath.phase(way) - world.heading), True)
    else:
        keys, seconds = pygame.key.get_pressed(), min(clock.tick(60) / 1000, 0.1)
        world.update(seconds, keys[pygame.K_RIGHT] - keys[pygame.K_LEFT], keys[pygame.K_UP])
    world.draw(target, stars)
    pygame.display.flip()
    frame += 1

if demo_frames:
    target.save("mines.png")
