"""Sparks follow the mouse and bounce on tiles. A click bursts. Give a number of frames to play a demo for that long."""

import math
import sys
from collections import deque

import numpy as np
import pygame

import rasterizer as rz
from rasterizer.particles import Emitter, LiveParticles

TILE = 40
LEVEL = [
    *["...................."] * 6,
    "..#####.......###...",
    "....................",
    "#........###.......#",
    "#..................#",
    "####################",
]
solid = np.array([[cell == "#" for cell in row] for row in LEVEL])

sparks = LiveParticles(
    Emitter(
        rate=600,
        life=(1, 2.5),
        spread=6.283,
        speed=(20, 260),
        inherit=0.3,
        acceleration=(0, 500),
        obstacles=[{"mask": solid, "cell": TILE}],
        bounce=0.55,
        friction=0.15,
        sizes=(6, 3),
        stretch=0.02,
        colors={"stops": [[0, "white"], [0.1, "gold"], [0.6, "orangered"], [1, "#40000000"]]},
    )
)
dot = rz.Texture.stock("soft_disc", size=16)
trail = deque(maxlen=40)

screen = pygame.display.set_mode((TILE * solid.shape[1], TILE * solid.shape[0]), depth=32)
target = rz.Framebuffer.from_surface(screen)  # It draws straight into pygame's pixels.
clock = pygame.time.Clock()
demo_frames = int(sys.argv[1]) if sys.argv[1:] else None
frame = 0

while frame != demo_frames and not pygame.event.get(pygame.QUIT):
    seconds = clock.tick(60) / 1000
    pointer = pygame.mouse.get_pos()
    if demo_frames:
        seconds = 1 / 60
        pointer = 400 + 280 * math.sin(frame / 25), 120 + 70 * math.sin(frame / 11)

    sparks.position = pointer
    for event in pygame.event.get():
        if event.type == pygame.MOUSEBUTTONDOWN:
            sparks.emit(400)
    sparks.update(seconds)
    trail.append(pointer)

    screen.fill("#080a18")
    for row, column in np.argwhere(solid):  # pygame's own drawing mixes freely with ours.
        pygame.draw.rect(screen, "#404860", (TILE * column, TILE * row, TILE - 1, TILE - 1))
    youth = np.linspace(0, 1, len(trail))
    ribbon_colors = np.outer(youth, (0, 0, 0, 1)) + np.array([0.2, 0.7, 1, 0])
    target.draw(
        rz.Polylines(trail, widths=18 * youth, colors=ribbon_colors, blend="additive", smooth=True),
        sparks.particles.sprites(dot, blend="additive"),
    )
    pygame.display.flip()
    frame += 1

if demo_frames:
    target.save("sparks.png")
