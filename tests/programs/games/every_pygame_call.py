"""Draws in all the ways that games do. It saves each frame's own pixels in the file that it is given."""

import random
import sys

import numpy as np
import pygame
import pygame.gfxdraw
from pygame import Rect, Surface

pygame.display.init()
pygame.font.init()
screen = pygame.display.set_mode((160, 120), 0, int(sys.argv[2]))
rng = random.Random(1)


def noise(flags=0, depth=32):
    full = pygame.image.frombuffer(rng.randbytes(4 * 20 * 16), (20, 16), "RGBA")
    surface = Surface((20, 16), flags, depth)
    surface.blit(full, (0, 0), None, pygame.BLEND_RGBA_ADD if flags else 0)
    return surface


def spot():
    return rng.uniform(-10, 150), rng.uniform(-10, 110)


class Coin(pygame.sprite.Sprite):
    def __init__(self, *groups):
        super().__init__(*groups)
        self.image, self.rect = noise(pygame.SRCALPHA), Rect(spot(), (20, 16))


class Tile(Surface):
    pass


keyed, encoded, faint, both = noise(), noise(), noise(), noise(pygame.SRCALPHA)
for each, flag in (keyed, 0), (encoded, pygame.RLEACCEL):
    each.fill("magenta", (4, 4, 9, 9))
    each.set_colorkey("magenta", flag)
faint.set_alpha(100)
both.set_alpha(180)
sources = [noise(), noise(pygame.SRCALPHA), keyed, encoded, faint, both, noise(0, 24), noise(0, 16), noise(0, 8)]
sources += [both.subsurface(3, 2, 9, 9), Tile((5, 5)), pygame.font.Font(None, 20).render("Hi", True, "gold")]
FLAGS = [value for name, value in vars(pygame).items() if name.startswith(("BLEND_RGB", "BLEND_PREMULTIPLIED"))]
group, layered = pygame.sprite.Group(), pygame.sprite.LayeredUpdates()
coins = [Coin(group), Coin(group), Coin(layered)]
small = Surface((40, 30)).convert()

while True:
    small.fill("navy")  # mark: off screen
    pygame.draw.circle(small, "teal", (20, 15), 9)
    pygame.transform.scale(small, screen.get_size(), screen)  # mark: scaled
    for source in sources:
        screen.blit(source, spot())
        screen.blit(source, Rect(spot(), (1, 1)), area=(-2, 3, 30, 9))
    for flag in FLAGS:
        screen.blit(sources[1], spot(), None, flag)
        if flag != pygame.BLEND_PREMULTIPLIED:
            screen.fill((90, 40, 200, 120), (*spot(), 20, 20), special_flags=flag)
    screen.blits((source, spot()) for source in sources)
    if hasattr(screen, "fblits"):
        screen.fblits([(sources[1], spot()), (sources[0], spot())], pygame.BLEND_ADD)
    screen.blit(screen, (5, 3), (20, 20, 30, 30))
    group.draw(screen)  # mark: group
    layered.draw(screen)

    corner = screen.subsurface(100, 60, 50, 50)
    corner.blit(sources[1], (-5, 40))
    pygame.draw.line(corner, "red", (-9, 0), (70, 40), 3)
    screen.set_clip(10, 10, 100, 70)
    pygame.draw.rect(screen, pygame.Color("orange"), (*spot(), 40, 30), width=3, border_radius=6)
    screen.blit(keyed, (2, 2))
    screen.set_clip(None)
    pygame.draw.polygon(screen, 0x204060, [spot(), spot(), pygame.Vector2(spot())])
    pygame.draw.aalines(screen, "white", False, np.array([spot(), spot(), spot()]).tolist())
    pygame.draw.ellipse(screen, "green", (*spot(), 30, 12))
    pygame.draw.arc(screen, "pink", (*spot(), 30, 30), 0, 3, 2)
    pygame.gfxdraw.filled_circle(screen, 80, 60, 20, (255, 0, 0, 90))
    pygame.gfxdraw.aapolygon(screen, [(3, 90), (40, 100), (20, 118)], (0, 255, 255))
    pygame.gfxdraw.textured_polygon(screen, [(120, 3), (158, 9), (130, 40)], sources[0], 0, 0)

    brush = Surface((4, 4), pygame.SRCALPHA)
    screen.fill((0, 0, 0), (0, 0, 4, 4))  # mark: black
    for color in (255, 0, 0, 255), (0, 0, 255, 0):
        brush.fill(color)
        screen.blit(brush, (0, 0))  # mark: brush
    screen.set_at((1, 1), (0, 255, 0))  # mark: dot

    np.save(sys.argv[1], pygame.surfarray.array3d(screen).swapaxes(0, 1))
    pygame.display.flip()
