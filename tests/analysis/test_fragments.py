"""Pixel history and overdraw, from Python."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_batches import FORMATS, HEIGHT, KINDS, WIDTH, backdrop, random_batch

import rasterizer as rz
from rasterizer.analysis import order_sensitivity, overdraw, pixel_history
from rasterizer.draw.batch import restyled
from rasterizer.raster.worker import SLICE

SETTINGS = [{}, {}, {"clip": (20, 10, 90, 70)}, {"alpha_test": 0.4}, {"write_mask": "ga"}]
batch_lists = st.lists(
    st.builds(
        lambda seed, kind, settings: random_batch(seed, kind, **settings),
        st.integers(0, 10**6),
        st.sampled_from(KINDS),
        st.sampled_from(SETTINGS),
    ),
    min_size=1,
    max_size=4,
)


def black(format="rgba8"):
    target = rz.Framebuffer(4, 3, format)
    target.clear("black")
    return target


def test_history_matches_a_hand_calculation():
    rects = rz.Rects(
        [[0, 0, 4, 3], [3, 0, 1, 1], [1, 1, 1, 1]], colors=[(255, 0, 0, 128), (9, 9, 9, 9), (0, 0, 255, 128)]
    )
    spark = rz.Points([[1.5, 1.5]], colors=(10, 20, 30, 255), blend="additive")
    history = pixel_history(black(), [rects, spark], 1, 1)
    assert [(each.draw, each.primitive, each.before, each.source, each.after) for each in history] == [
        (0, 0, (0, 0, 0, 255), (255, 0, 0, 128), (128, 0, 0, 255)),
        (0, 2, (128, 0, 0, 255), (0, 0, 255, 128), (64, 0, 128, 255)),
        (1, 0, (64, 0, 128, 255), (10, 20, 30, 255), (74, 20, 158, 255)),
    ]
    assert history[2].blend == rz.BlendState.parse("additive")


def test_history_on_a_float_target_is_in_floats():
    (only,) = pixel_history(black("rgba32f"), rz.Rects([0, 0, 4, 3], colors=(4.0, 0.5, 0.0, 0.25)), 3, 2)
    assert (only.source, only.after) == ((4, 0.5, 0, 0.25), (1, 0.125, 0, 1))


def test_a_source_is_the_texel_times_the_tint():
    texture = rz.Texture(np.array([[[0, 0, 0, 0], [200, 100, 50, 255]]], np.uint8), filter="nearest")
    sprite = rz.Sprites(texture, (0, 0), anchor=(0, 0), colors=(255, 51, 0, 255))
    assert [pixel_history(black(), sprite, x, 0)[0].source for x in (0, 1)] == [(0, 0, 0, 0), (200, 20, 0, 255)]


def test_a_fragment_that_the_alpha_test_drops_is_listed_and_changes_nothing():
    (only,) = pixel_history(black(), rz.Rects([0, 0, 4, 3], colors=(255, 0, 0, 100), alpha_test=0.5), 0, 0)
    assert only.before == only.after == (0, 0, 0, 255)


@pytest.mark.slow
def test_history_numbers_primitives_through_a_long_batch():
    positions = np.full((SLICE + 5000, 2), 0.5)
    positions[[5, SLICE + 4999]] = 2.5
    assert [each.primitive for each in pixel_history(black(), rz.Points(positions), 2, 2)] == [5, SLICE + 4999]
    assert len(pixel_history(black(), rz.Points(positions), 0, 0)) == SLICE + 4998


@given(batch_lists, st.sampled_from(FORMATS), st.integers(0, 10**6))
def test_history_runs_unbroken_from_the_backdrop_to_the_rendered_pixel(batches, format, seed):
    target, drawn, random = backdrop(format, threads=2), backdrop(format), np.random.default_rng(seed)
    drawn.draw(*batches)
    counts = overdraw(target, batches)
    for y, x in [divmod(counts.argmax(), WIDTH), *random.integers(0, (HEIGHT, WIDTH), (4, 2))]:
        history = pixel_history(target, batches, x, y)
        assert len(history) == counts[y, x]
        befores = [*(each.before for each in history), drawn.pixels[y, x]]
        np.testing.assert_array_equal(befores, [target.pixels[y, x], *(each.after for each in history)])


@given(st.integers(0, 10**6), st.sampled_from(KINDS))
def test_each_step_of_a_history_obeys_the_reference_equation(seed, kind):
    target, batch = backdrop(), random_batch(seed, kind)
    y, x = divmod(overdraw(target, batch).argmax(), WIDTH)
    history = pixel_history(target, batch, x, y)
    source, before, after = np.array([(each.source, each.before, each.after) for each in history]).swapaxes(0, 1)
    assert np.abs(255 * batch.blend.apply(source / 255, before / 255) - after).max() <= 0.5 + 1e-9


def test_overdraw_matches_a_hand_count():
    clear = rz.Texture(np.zeros((2, 2, 4), np.uint8))
    batches = [
        rz.Triangles([[0, 0], [4, 0], [0, 3], [4, 0], [4, 3], [0, 3]]),
        rz.Rects([[-5, 0, 7, 1], [1, 0, 9, 9]], clip=(0, 0, 3, 2)),
        rz.Points([[3, 2], [3, 2], [4, 2]]),
        rz.Sprites(clear, (0, 1), anchor=(0, 0)),
        rz.Rects([0, 0, 4, 3], clip=(9, 9, 1, 1)),
    ]
    assert overdraw(black(), batches).tolist() == [[2, 3, 2, 1], [2, 3, 2, 1], [2, 2, 1, 3]]


@given(batch_lists)
def test_overdraw_equals_a_count_made_by_blending(batches):
    # Whatever the source, this state doubles what is there.
    doubling = rz.BlendState("zero", "constant_alpha", constant=(0.0, 0.0, 0.0, 2.0))
    target = rz.Framebuffer(WIDTH, HEIGHT, "rgba32f")
    target.pixels[...] = 2.0**-100
    target.draw(*(restyled(batch, blend=doubling, alpha_test=None, write_mask="rgba") for batch in batches))
    assert np.array_equal(overdraw(backdrop(threads=3), batches), np.log2(target.pixels[..., 0].astype(float)) + 100)


ANALYSES = [overdraw, order_sensitivity, lambda target, batches: pixel_history(target, batches, 1, 1)]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_the_target_is_left_as_it_was_even_if_it_is_a_strided_view(analysis):
    pixels = np.full((6, 8, 4), 77, np.uint8)
    analysis(rz.Framebuffer.from_array(pixels[::2, ::2]), (rz.Rects([0, 0, 9, 9]) for _ in range(2)))
    assert (pixels == 77).all()


@pytest.mark.parametrize("analysis", ANALYSES)
def test_wrong_arguments_are_named(analysis):
    with pytest.raises(rz.RasterizerError, match="target: expected a Framebuffer"):
        analysis(np.zeros((3, 4, 4)), [])
    with pytest.raises(rz.RasterizerError, match="batches: expected a batch or a list"):
        analysis(black(), None)
    with pytest.raises(rz.RasterizerError, match=r"batches\[1\]: expected a batch"):
        analysis(black(), [rz.Rects([]), "smoke"])


@pytest.mark.parametrize(("x", "y", "message"), [(4, 0, "x: .* 0 to 3"), (0, -1, "y: .* 0 to 2"), (0.5, 0, "x: ")])
def test_a_pixel_outside_the_target_is_refused(x, y, message):
    with pytest.raises(rz.RasterizerError, match=message):
        pixel_history(black(), [], x, y)


def test_a_verdict_needs_no_numba():
    code = "import sys, rasterizer as rz; print(rz.analysis.order_verdict('alpha').kind, 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["dependent", "False"]
