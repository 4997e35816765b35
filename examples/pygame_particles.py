"""20,000 particles in a pygame loop. Give a number of frames to stop after that many."""

import itertools
import sys

import numpy as np
import pygame

import rasterizer as rz
from rasterizer.particles import Emitter, ParticleSystem

fountain = Emitter(
    rate=10_000,
    life=2,
    warmup=2,
    direction=-1.571,
    spread=0.6,
    speed=(200, 460),
    acceleration=(0, 330),
    turbulence=60,
    sizes=(4, 9),
    colors=("#60c0ff30", "#3070ff40", "#c040ff00"),
    position=(400, 430),
)
system = ParticleSystem(fountain)
y, x = np.mgrid[-1:1:16j, -1:1:16j]
dot = rz.Texture(np.clip(1 - np.hypot(x, y), 0, 1))

screen, clock = pygame.display.set_mode((800, 450), depth=32), pygame.time.Clock()
target = rz.Framebuffer.from_surface(screen)  # It draws straight into pygame's pixels.

for frame in range(int(sys.argv[1])) if sys.argv[1:] else itertools.count():
    if pygame.event.get(pygame.QUIT):
        break
    screen.fill("#080a18")
    target.draw(system.at(frame / 60).sprites(dot, blend="additive"))
    pygame.draw.rect(screen, "#404860", (370, 428, 60, 22))  # pygame's own drawing mixes freely with ours.
    pygame.display.flip()
    clock.tick(60)
target.save("fountain.png")
