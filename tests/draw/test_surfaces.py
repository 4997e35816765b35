"""pygame's surfaces and colours, and other things that programs hand us."""

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.colors import parse_color

pygame = pytest.importorskip("pygame")


@pytest.mark.parametrize(("flags", "format"), [(0, "bgrx8"), (pygame.SRCALPHA, "bgra8")])
def test_a_surface_is_drawn_in_place_and_left_unlocked(flags, format):
    surface = pygame.Surface((9, 5), flags, 32)
    surface.fill((0, 0, 100))
    target = rz.Framebuffer.from_surface(surface)
    target.draw(rz.Rects([2, 1, 3, 2], colors=(255, 0, 0, 128)))
    assert (target.format, surface.get_locked()) == (format, False)
    assert (surface.get_at((3, 2)), surface.get_at((0, 0))) == ((128, 0, 50, 255), (0, 0, 100, 255))


def test_a_subsurface_keeps_its_neighbours():
    whole = pygame.Surface((8, 8), 0, 32)
    rz.Framebuffer.from_surface(whole.subsurface(2, 2, 3, 3)).draw(rz.Rects([-9, -9, 99, 99]))
    assert np.array_equal(np.argwhere(pygame.surfarray.array_red(whole)), np.argwhere(np.ones((3, 3))) + 2)


def test_a_surface_of_another_depth_is_refused_as_a_target():
    with pytest.raises(rz.RasterizerError, match="expected 32 bits"):
        rz.Framebuffer.from_surface(pygame.Surface((2, 2), 0, 24))


@pytest.mark.parametrize("depth", [8, 16, 24, 32])
def test_any_surface_is_a_texture_and_its_colour_key_is_clear(depth):
    surface = pygame.Surface((2, 1), 0, depth)
    surface.fill((255, 0, 0))
    surface.set_at((1, 0), (255, 0, 255))
    surface.set_colorkey((255, 0, 255))
    texels = rz.Texture(surface).pixels[0]
    assert texels[0].tolist() == [255, 0, 0, 255] and texels[1, 3] == 0


def test_colours_in_the_forms_that_programs_have():
    target = rz.Framebuffer(2, 1)
    target.draw(rz.Points([(0, 0), (1, 0)], colors=[pygame.Color("red"), pygame.Color(1, 1, 1)]))
    assert target.pixels[0].tolist() == [[255, 0, 0, 255], [1, 1, 1, 255]]
    assert parse_color("rgb(127.5,0,0)") == pytest.approx((0.5, 0, 0, 1), abs=0.002)
    assert parse_color("hsl(-30,100%,50%)") == pytest.approx((1, 0, 0.5, 1), abs=0.002)
    particles = rz.particles.ParticleSystem(rz.particles.Emitter(bursts=[(0, 1)], colors=np.uint8([[1, 1, 1]]))).at(0)
    assert particles.colors[0] == pytest.approx([1 / 255] * 3 + [1])


def test_masked_positions_are_refused_by_name():
    with pytest.raises(rz.RasterizerError, match=r"positions: .*masked"):
        rz.Points(np.ma.array([[0, 0], [1, 1]], mask=[[0, 0], [1, 1]]))


def test_a_float_target_that_has_overflowed_is_still_a_texture():
    target = rz.Framebuffer(1, 1, "rgba32f")
    target.draw(*[rz.Rects([0, 0, 1, 1], colors=(3e38, 0.0, 0.0, 1.0), blend="one,one")] * 2)
    red, _, _, alpha = target.as_texture().pixels[0, 0]
    assert np.isinf(target.pixels[0, 0, 0]) and 1e20 < red < np.inf and alpha == 1


def random_surface(depth, flags, masks=None):
    surface = pygame.Surface((16, 16), flags, depth, *[masks] * bool(masks))
    for index, color in enumerate(np.random.default_rng(0).integers(0, 256, (256, 4)).tolist()):
        surface.set_at(divmod(index, 16), color)
    return surface


SURFACES = {
    "8": (8, 0),
    "12": (12, 0),
    "15": (15, 0),
    "16": (16, 0),
    "4444": (16, pygame.SRCALPHA),
    "24": (24, 0),
    "32": (32, 0),
    "32 with alpha": (32, pygame.SRCALPHA),
    "32 with a mask alone": (32, 0, (0xFF0000, 0xFF00, 0xFF, 0xFF000000)),
}
CHANGES = {
    "as made": lambda surface: None,
    "no blending": lambda surface: surface.set_alpha(None),
    "faded": lambda surface: surface.set_alpha(100),
    "keyed": lambda surface: surface.set_colorkey(surface.get_at((3, 4))),
    "packed": lambda surface: surface.set_colorkey(None if surface.get_masks()[3] else (0, 0, 0), pygame.RLEACCEL),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("kind", SURFACES)
def test_a_surface_draws_as_pygame_blits_it(kind, change):
    surface, screen, target = random_surface(*SURFACES[kind]), pygame.Surface((16, 16), 0, 32), rz.Framebuffer(16, 16)
    CHANGES[change](surface)
    screen.fill((10, 200, 90))
    target.clear((10, 200, 90))
    target.draw(rz.Sprites(rz.Texture(surface), [8, 8]))
    screen.blit(surface, (0, 0))
    # Where they blend, pygame divides by 256.
    assert np.abs(pygame.surfarray.array3d(screen).swapaxes(0, 1) - target.pixels[..., :3].astype(int)).max() <= 2


def test_a_surface_whose_alpha_is_switched_off_is_an_opaque_target():
    surface = pygame.Surface((2, 2), pygame.SRCALPHA)
    surface.set_alpha(None)
    assert rz.Framebuffer.from_surface(surface).to_image().convert("RGBA").getpixel((0, 0)) == (0, 0, 0, 255)


@pytest.mark.parametrize("as_mask", [pygame.mask.from_surface, lambda surface: surface])
def test_a_mask_or_a_surface_is_an_obstacle(as_mask):
    level = pygame.Surface((100, 100), pygame.SRCALPHA, 32)
    level.fill("brown", (0, 90, 100, 10))
    falling = {"life": 5, "position": (20, 20), "acceleration": (0, 500), "bounce": 0}
    sparks = rz.particles.LiveParticles(rz.particles.Emitter(obstacles=[{"mask": as_mask(level)}], **falling))
    sparks.emit(1)
    sparks.update(2)
    assert sparks.positions[0] == pytest.approx((20, 90), abs=0.01)
