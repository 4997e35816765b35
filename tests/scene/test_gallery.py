from pathlib import Path

import numpy as np
import pytest

from rasterizer import Scene
from rasterizer.compose.painting import Observer
from rasterizer.scene.gallery import bundled_scenes
from rasterizer.scene.scene import composed

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_scenes())
def test_each_scene_renders_and_has_its_picture_in_the_manual(name):
    scene = Scene.load(name, output_size=(160, 90))
    image = np.asarray(scene.render(min(10, scene.frame_count - 1)).to_image())
    assert image.shape[:2] == (90, 160) and image.max() > 180 and len(np.unique(image)) > 50
    assert f"images/{name}.webp" in (DOCS / "gallery.md").read_text(encoding="utf-8")
    assert (DOCS / "images" / f"{name}.webp").stat().st_size < 900_000


def test_the_galaxy_has_a_million_particles_on_a_float_layer():
    (moment,) = composed(Scene.load("galaxy", output_size=(16, 9)), 0, Observer()).moments
    ((layer, draws),) = (each for each in moment.passes if each.layer.name == "stars")
    assert layer.format.name == "rgba32f" and sum(len(draw.batch) for draw in draws) == 1_000_000


def test_the_glow_adds_white_at_its_centre_and_nothing_at_its_rim():
    pixels = Scene.load("gamemaker_glow").render().pixels.astype(int)
    wall = pixels[100 - 72]  # The bricks repeat every 24 rows.
    assert (pixels[100, 300] == 255).all() and abs(pixels[100, 250] - wall[250]).max() <= 3
    assert pixels[100, 50, :3].max() <= 3


def test_the_masked_sprite_shows_the_sprite_inside_and_the_background_outside():
    pixels = Scene.load("xna_mask").render().pixels
    mask, sprite, holed, result = (pixels[8:168, left : left + 152, :3] for left in (12, 172, 332, 492))
    inside, outside = (mask == 0).all(axis=2), (mask == 255).all(axis=2)
    assert inside.sum() > 5000 and not holed[inside].any()
    assert (result[inside] == sprite[inside]).all() and (result[outside] == holed[outside]).all()
