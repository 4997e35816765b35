"""Size, colour, angle and frame over a particle's life, and the sprites that show them."""

import math

import numpy as np
import pytest
from pytest import approx

from rasterizer import Atlas, Framebuffer, RasterizerError, Sprites, Texture
from rasterizer.files.atlases.model import AtlasFrame
from rasterizer.particles import Emitter, ParticleSystem

RED, GREEN, BLUE = [255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]


def burst(seconds, count=1, **keys):
    return ParticleSystem(Emitter(**{"bursts": [(0, count)], "life": 4} | keys)).at(seconds)


def drawn(sprites):
    target = Framebuffer(16, 16)
    target.draw(sprites)
    return target.pixels


@pytest.fixture
def atlas():
    texture = Texture(np.array([[RED, GREEN, BLUE]], np.uint8), filter="nearest")
    frames = [AtlasFrame(name, x, 0, 1, 1, False, 0, 0, 1, 1) for x, name in enumerate(["red", "green", "blue"])]
    return Atlas(texture, frames)


@pytest.mark.parametrize(
    ("seconds", "size", "color"),
    [(0, 10, (1, 0, 0, 1)), (1, 20, (0.75, 0, 1, 0.75)), (2, 30, (0.5, 0, 2, 0.5)), (3.5, 7.5, (0.125, 0, 3.5, 0.125))],
)
def test_stops_are_evenly_spaced_over_the_life(seconds, size, color):
    particles = burst(seconds, sizes=[10, 30, 0], colors=["red", (0.0, 0.0, 4.0, 0.0)])
    assert particles.sizes[0] == approx([size, size], abs=1e-4)
    assert particles.colors[0] == approx(color, abs=1e-6)


def test_variance_is_a_half_width_drawn_for_each_stop_and_channel():
    keys = {"sizes": [10, 10], "size_variance": [4, 4], "colors": [(0.5,) * 4], "color_variance": [(0.2, 0.2, 0, 0.8)]}
    born, halfway = burst(0, 20_000, **keys), burst(2, 20_000, **keys)
    assert (born.sizes.min(), born.sizes.max()) == approx((6, 14), abs=0.01)
    assert halfway.sizes.var() == approx(8**2 / 12 / 2, rel=0.04)  # The mean of two independent draws.
    assert born.colors.min(axis=0) == approx([0.3, 0.3, 0.5, 0], abs=1e-3)
    assert born.colors.max(axis=0) == approx([0.7, 0.7, 0.5, 1], abs=1e-3)
    assert abs(np.corrcoef(born.colors[:, :2].T)[0, 1]) < 0.03


def test_size_variation_skips_a_share_of_each_end():
    born, dying = (burst(time, 5000, sizes=[0, 100], size_variation=0.3).sizes for time in (0, 3.9999))
    assert (born.min(), born.max(), dying.min(), dying.max()) == approx((0, 30, 70, 100), abs=0.1)


def test_a_tint_can_follow_the_radius_and_colours_can_be_premultiplied():
    keys = {"radius": (0, 100), "tints": ["red", "blue"], "tint_by": "radius", "colors": [(1.0, 1.0, 1.0, 0.5)]}
    particles = burst(1, 50, premultiply=True, **keys)
    reach = particles.positions[:, :1] / 100
    assert particles.colors == approx(0.5 * ((1 - reach) * [1, 0, 0, 1] + reach * [0, 0, 1, 1]), abs=1e-6)


def test_the_angle_is_the_integral_of_the_spin():
    assert burst(3, rotation=1, spin=2).rotations[0] == approx(7)
    assert burst(2, rotation=1, spin=2, end_spin=-2).rotations[0] == approx(1 + 2 * 2 - 2**2 / 2)
    assert burst(1, rotation=1, end_rotation=3).rotations[0] == approx(1.5)


def test_spin_variation_scales_each_end_by_the_other():
    # The birth spin is within 0 ± 8 / 2 and the death spin stays 8, so at 2 s the angle is 1.5 spin + 4.
    angles = burst(2, 5000, spin=0, end_spin=8, spin_variation=1).rotations
    assert (angles.min(), angles.max()) == approx((-2, 10), abs=0.02)


def test_aligned_sprites_point_along_their_motion():
    particles = burst(1, 500, speed=50, spread=math.tau, align="motion", rotation=0.25)
    assert particles.rotations == approx(np.arctan2(*particles.positions.T[::-1]) + 0.25, abs=1e-4)
    assert burst(1, speed=30, acceleration=(0, 30), align="motion").rotations[0] == approx(math.pi / 4, abs=1e-4)
    assert burst(1, speed=30, acceleration=(0, 30), direction=2, align="launch").rotations[0] == approx(2)
    assert burst(0.5, radius=9, orbit=1, align="motion").rotations[0] == approx(0.5 + math.pi / 2, abs=1e-4)


def test_stretch_adds_the_distance_covered():
    particles = burst(1, speed=200, direction=1, sizes=[3], stretch=0.05)
    assert [*particles.sizes[0], *particles.rotations] == approx([13, 3, 1], abs=1e-4)


def test_frames_play_once_over_the_life_or_are_chosen_by_chance():
    assert [burst(time, frames=[5, 6, 7, 8]).frames[0] for time in (0, 0.99, 1, 2.5, 3.99)] == [0, 0, 1, 2, 3]
    early, late = (burst(time, 9000, frames=[0, 1, 2], frame_by="chance").frames for time in (0, 3))
    assert np.array_equal(early, late)
    assert np.bincount(early) == approx([3000] * 3, abs=150)


@pytest.mark.parametrize(("frames", "colors"), [([], [RED, BLUE]), (["blue", 1], [BLUE, GREEN])])
def test_sprites_take_their_frames_from_an_atlas(atlas, frames, colors):
    for time, color in zip((0, 3), colors, strict=True):
        pixels = drawn(burst(time, position=(8, 8), sizes=[4], frames=frames).sprites(atlas))
        assert pixels[6:10, 6:10].reshape(-1, 4).tolist() == [color] * 16
        assert np.count_nonzero(pixels[..., 3]) == 16


@pytest.mark.parametrize(("runtime", "height"), [("native", 4), ("cocos", 8)])
def test_a_size_is_the_width_and_only_effect_files_make_sprites_square(runtime, height):
    particles = burst(0, position=(2, 3), sizes=[8], anchor=(0, 0), runtime=runtime)
    expected = np.zeros((16, 16))
    expected[3 : 3 + height, 2:10] = 255
    assert np.array_equal(drawn(particles.sprites(Texture(np.full((2, 4), 255, np.uint8))))[..., 3], expected)


def test_depths_sort_sprites_from_far_to_near():
    particles = burst(0, 200, position=(8, 8), depth=(0, 9), tints=["red", "blue"])
    sprites = particles.sprites(Texture(np.full((1, 1), 255, np.uint8))).sorted(by=particles.depths, reverse=True)
    assert drawn(sprites)[8, 8] == approx(255 * particles.colors[particles.depths.argmin()], abs=1)


def test_no_particles_draw_nothing(atlas):
    assert not drawn(burst(5).sprites(atlas)).any()
    assert not drawn(burst(5).sprites(atlas.texture)).any()


def test_frames_that_do_not_exist_are_refused(atlas):
    with pytest.raises(RasterizerError, match=r'frames\[1\].*"gren".*Did you mean "green"'):
        burst(0, frames=["red", "gren"]).sprites(atlas)
    with pytest.raises(RasterizerError, match="frames: expected a whole number from 0 to 2, got 3"):
        burst(0, frames=[3]).sprites(atlas)
    with pytest.raises(RasterizerError, match="needs an atlas"):
        burst(0, frames=[0]).sprites(atlas.texture)


@pytest.mark.parametrize("name", ["RUBY", "ruby", "e\u0301meraude", "\u00e9meraude"])
def test_an_emitter_and_a_batch_take_the_same_frame_for_a_name(name):
    names = ["ruby", "\u00e9meraude", "ruby"]
    frames = [AtlasFrame(each, x, 0, 1, 1, False, 0, 0, 1, 1) for x, each in enumerate(names)]
    atlas = Atlas(Texture(np.uint8([[[255, 0, 0], [0, 255, 0], [0, 0, 255]]])), frames)
    for batch in (
        burst(0, frames=[name], position=(1, 1)).sprites(atlas),
        Sprites(atlas, (1, 1), frames=name, scales=9),
    ):
        (target := Framebuffer(2, 2)).draw(batch)
        assert target.pixels[1, 1].tolist() == ([255, 0, 0, 255] if name.lower() == "ruby" else [0, 255, 0, 255])
