"""A small pygame game that knows nothing of rasterizer, to inspect. Why is the first heart so dull?

rasterizer pixel examples/game.py 28 26 --frame 40
"""

import itertools
import math

import pygame

pygame.display.init()
screen = pygame.display.set_mode((480, 270))
clock = pygame.time.Clock()

heart = pygame.Surface((24, 22), pygame.SRCALPHA)
pygame.draw.polygon(heart, "#ff4060", [(1, 9), (22, 9), (12, 21)])
for x in 6, 18:
    pygame.draw.circle(heart, "#ff4060", (x, 6), 6)
cloud = pygame.Surface((130, 50), pygame.SRCALPHA)
for puff in (0, 18, 70, 30), (30, 0, 60, 44), (62, 14, 68, 34):
    pygame.draw.ellipse(cloud, (225, 232, 245, 190), puff)
brick = pygame.Surface((30, 30))
brick.fill("#7a4a32")
brick.fill("#58b050", (0, 0, 30, 8))
pygame.draw.rect(brick, "#402820", brick.get_rect(), 1)

for frame in itertools.count():
    if pygame.event.get(pygame.QUIT):
        break
    screen.fill("#4878c8")
    pygame.draw.polygon(screen, "#34589c", [(0, 240), (120, 110), (230, 210), (340, 80), (480, 240)])
    screen.blits((brick, (x, 240)) for x in range(0, 480, 30))
    for number in range(5):
        pygame.draw.circle(screen, "gold", (250 + 40 * number, 170 + 10 * math.sin(frame / 9 + number)), 8)
    pygame.draw.rect(screen, "#f08030", (110, 206 - 70 * abs(math.sin(frame / 16)), 26, 34), border_radius=8)
    for number in range(3):
        screen.blit(heart, (16 + 30 * number, 16))
    for x, y in (2, 0), (250, 50), (430, 20):
        screen.blit(cloud, ((x + frame) % 610 - 130, y))
    pygame.display.flip()
    clock.tick(60)
