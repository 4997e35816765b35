"""The eight pictures of SDL's own test suite that SDL itself reproduces."""

import numpy as np
import pytest
from PIL import Image

from rasterizer import sdl


@pytest.fixture
def renderer():
    renderer = sdl.Renderer(80, 60)
    renderer.set_draw_color(0, 0, 0, 255)
    renderer.clear()
    return renderer


def assert_matches(renderer, corpus, name):
    with Image.open(corpus / "sdl-tests" / f"{name}.png") as reference:
        np.testing.assert_array_equal(renderer.pixels[..., :3], np.asarray(reference.convert("RGB")))


def test_primitives_match_exactly(renderer, corpus):
    for color, rect in ((13, 73, 200), (40, 0, 40, 80)), ((200, 0, 100), (10, 10, 60, 40)):
        renderer.set_draw_color(*color, 255)
        renderer.fill_rect(rect)
    for y in range(3):
        for x in range(y % 2, 80, 2):
            renderer.set_draw_color(x * y, x * y // 2, x * y // 3, 255)
            renderer.draw_point(x, y)
    for color, lines in {
        (0, 255, 0): [(0, 30, 80, 30)],
        (55, 55, 5): [(40, 30, 40, 60)],
        (5, 105, 105): [(0, 0, 29, 29), (29, 30, 0, 59), (79, 0, 50, 29), (79, 59, 50, 30)],
    }.items():
        renderer.set_draw_color(*color, 255)
        for line in lines:
            renderer.draw_line(*line)
    assert_matches(renderer, corpus, "Primitives")


GRIDS = {
    "Blit": (sdl.BLENDMODE_BLEND, lambda x, y: (255, 255, 255, 255)),
    "BlitColor": (sdl.BLENDMODE_BLEND, lambda x, y: (9 * y, 5 * x, 9 * y, 255)),
    "BlitAlpha": (sdl.BLENDMODE_BLEND, lambda x, y: (255, 255, 255, 5 * x)),
    "BlitBlendNone": (sdl.BLENDMODE_NONE, lambda x, y: (255, 255, 255, 100)),
    "BlitBlend": (sdl.BLENDMODE_BLEND, lambda x, y: (255, 255, 255, 100)),
    "BlitBlendAdd": (sdl.BLENDMODE_ADD, lambda x, y: (255, 255, 255, 100)),
    "BlitBlendMod": (sdl.BLENDMODE_MOD, lambda x, y: (255, 255, 255, 100)),
}


@pytest.mark.parametrize("name", GRIDS)
def test_grids_of_copies_match_exactly(renderer, corpus, name):
    mode, mods = GRIDS[name]
    with Image.open(corpus / "sdl-tests" / "Face.png") as image:
        face = renderer.create_texture(image)
    face.set_blend_mode(mode)
    for y in range(0, 29, 4):
        for x in range(0, 49, 4):
            *color, alpha = mods(x, y)
            face.set_color_mod(*color)
            face.set_alpha_mod(alpha)
            renderer.copy(face, None, (x, y, 32, 32))
    assert_matches(renderer, corpus, name)
