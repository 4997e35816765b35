"""One picture, however it is drawn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_batches import FORMATS, HEIGHT, KINDS, WIDTH, backdrop, draw, random_batch

from rasterizer.draw import _scheduler
from rasterizer.kernels.layout import SLICE

seeds = st.integers(0, 2**32)
formats = st.sampled_from(FORMATS)
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@given(seeds, formats, st.sampled_from([None, None, None, 0.0, 0.4]))
def test_fast_paths_give_what_the_general_path_gives(kind, seed, format, alpha_test):
    batch = random_batch(seed, kind, alpha_test=alpha_test)
    fast, general = draw(backdrop(format), batch), draw(backdrop(format), batch, fast=False)
    assert np.allclose(fast, general, rtol=1e-5, atol=1e-6)  # For bytes, that is equality.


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
