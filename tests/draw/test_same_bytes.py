"""One picture, however it is drawn."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_batches import BLENDS, FORMATS, HEIGHT, KINDS, WIDTH, backdrop, draw, random_batch

import rasterizer as rz
from rasterizer.draw import _scheduler, _stacks
from rasterizer.kernels.layout import SLICE, Box

seeds = st.integers(0, 2**32)
formats = st.sampled_from(FORMATS)
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@given(seeds, formats, st.sampled_from([None, None, None, 0.0, 0.4]))
def test_fast_paths_give_what_the_general_path_gives(kind, seed, format, alpha_test):
    batch = random_batch(seed, kind, alpha_test=alpha_test)
    fast, general = draw(backdrop(format), batch), draw(backdrop(format), batch, fast=False)
    assert np.allclose(fast, general, rtol=1e-5, atol=1e-6)  # For bytes, that is equality.


@pytest.mark.parametrize("wrap", ["clamp", "repeat", "mirror"])
def test_a_magnified_sprite_is_the_same_on_both_paths_under_every_wrap(wrap):
    texture = rz.Texture(np.random.default_rng(0).integers(0, 256, (256, 256, 4)), wrap=wrap)
    sprite = rz.Sprites(texture, [(0, 0)], anchor=(0, 0), scales=3.7, blend="replace")
    assert (draw(rz.Framebuffer(950, 950), sprite) == draw(rz.Framebuffer(950, 950), sprite, fast=False)).all()


@every_kind
@given(seeds, formats, st.tuples(*[st.integers(0, limit) for limit in (WIDTH, HEIGHT, WIDTH, HEIGHT)]))
def test_a_clipped_draw_is_a_crop_of_the_unclipped_one(kind, seed, format, clip):
    x, y, width, height = clip
    expected, inside = backdrop(format).pixels, np.s_[y : y + height, x : x + width]
    expected[inside] = draw(backdrop(format), random_batch(seed, kind))[inside]
    assert (draw(backdrop(format), random_batch(seed, kind, clip=clip)) == expected).all()


@every_kind
def test_the_number_of_threads_changes_nothing(kind, monkeypatch):
    for name in "SHAPES_PER_THREAD", "PIXELS_PER_THREAD", "POINTS_PER_THREAD":
        monkeypatch.setattr(_scheduler, name, 1)
    for seed in range(12):
        batch, format = random_batch(seed, kind, 300), FORMATS[seed % 3]
        assert (draw(backdrop(format, threads=2 + seed), batch) == draw(backdrop(format), batch)).all()


@every_kind
@given(seeds, formats)
def test_a_batch_is_its_primitives_drawn_one_by_one(kind, seed, format):
    batch, target = random_batch(seed, kind, 12), backdrop(format)
    target.draw(*batch)
    assert (draw(backdrop(format), batch) == target.pixels).all()


@pytest.mark.parametrize("kind", ["points", "circles", "regions"])
def test_order_holds_across_the_slices_of_a_long_batch(kind):
    batch = random_batch(3, kind, SLICE + 500, blend="alpha", clip=(40, 40, 9, 9))
    target = backdrop(threads=2)
    target.draw(*(batch[first : first + 9000] for first in range(0, len(batch), 9000)))
    assert (draw(backdrop(threads=2), batch) == target.pixels).all()


@given(seeds, st.sampled_from(["rgba8", "rgbx8"]), st.sampled_from(BLENDS), st.sampled_from([1, 3]))
def test_stacked_fills_give_what_each_in_turn_gives(seed, format, blend, threads):
    rng = np.random.default_rng(seed)
    rects = rng.uniform((-6, -6, 140, 92), (6, 6, 165, 112), (60, 4))
    rects[rng.integers(0, 60, 2)] *= rng.choice([-1, 0.1, 0.6, 1e30], (2, 4))
    colors = rng.choice([3, 120, 128, 135, 250], (60, 4), p=[0.1, 0.25, 0.3, 0.25, 0.1])
    options = [{}, {"clip": (5, 7, 120, 80)}, {"alpha_test": 0.5}, {"write_mask": "rb"}][seed % 4]
    batch = rz.Rects(rects, colors=colors, blend=blend, **options)
    with mock.patch.object(_stacks, "AREA", 3000), mock.patch.object(_scheduler, "PIXELS_PER_THREAD", 1):
        assert list(_stacks.find_stacks(rects, Box(0, 0, WIDTH, HEIGHT)))
        assert (draw(backdrop(format, threads), batch) == draw(backdrop(format), batch, fast=False)).all()


@pytest.mark.parametrize("blend", BLENDS)
@pytest.mark.parametrize("spread", [1, 4, 90])
def test_points_that_share_a_pixel_blend_in_order(blend, spread):
    rng = np.random.default_rng(spread)
    batch = rz.Points(rng.uniform(0, spread, (5000, 2)), colors=rng.integers(0, 256, (5000, 4)), blend=blend)
    assert (draw(backdrop(), batch) == draw(backdrop(), batch, fast=False)).all()
