import numpy as np
import pytest
from random_batches import KINDS, backdrop, random_batch

import rasterizer as rz
from rasterizer.analysis import order_sensitivity
from rasterizer.analysis.difference import levels_apart
from rasterizer.analysis.heat import Scale, palette

# On black, these give (64, 0, 128) in this order and (128, 0, 64) in the other. They share the column x = 1.
PAIR = rz.Rects([[0, 0, 2, 2], [1, 0, 2, 2]], colors=[(255, 0, 0, 128), (0, 0, 255, 128)])


def black(format="rgba8"):
    target = rz.Framebuffer(4, 2, format)
    target.clear("black")
    return target


def test_two_translucent_rectangles_match_a_hand_calculation():
    result = order_sensitivity(black(), [PAIR])
    assert (result.max_difference, result.pixels_changed, result.mean_difference) == (64, 2, 16)
    assert result.heatmap.tolist() == [[0, 64, 0, 0]] * 2


def test_a_float_target_is_measured_in_levels_too():
    assert order_sensitivity(black("rgba32f"), PAIR).max_difference == pytest.approx(255 * (128 / 255) ** 2)


def test_the_order_of_batches_is_told_apart_from_the_order_within_them():
    result = order_sensitivity(black(), [PAIR[0], PAIR[1]], shuffles=0)
    assert (result.max_difference, result.within.max_difference) == (64, 0)
    assert [batch.max_difference for batch in result.batches] == [0, 0]


def test_each_batch_is_judged_by_the_finished_picture():
    hidden, lid = rz.Rects([[3, 0, 1, 2]] * 2, colors=["red", "blue"]), rz.Rects([3, 0, 1, 2])
    result = order_sensitivity(black(), [hidden, PAIR, lid])
    assert [batch.max_difference for batch in result.batches] == [0, 64, 0]


def test_shuffles_find_what_reversal_misses():
    palindrome = rz.Rects([[0, 0, 1, 1]] * 3, colors=["red", "blue", "red"])
    assert order_sensitivity(black(), palindrome, shuffles=0).max_difference == 0
    assert order_sensitivity(black(), palindrome).max_difference == 255


@pytest.mark.parametrize("blend", ["additive", "lighten", "subtract"])
def test_commuting_modes_change_no_pixel(blend):
    batches = [random_batch(seed, kind, blend=blend) for seed, kind in enumerate(KINDS)]
    assert order_sensitivity(backdrop(), batches, shuffles=3).pixels_changed == 0


def test_the_seed_decides_the_shuffles():
    batch = random_batch(1, "rects", blend="alpha")
    first, again, other = (order_sensitivity(backdrop(), batch, shuffles=2, seed=seed).heatmap for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_later_drawing_on_the_target_does_not_reach_the_result():
    result = order_sensitivity(target := black(), [PAIR, rz.Rects([])])
    target.clear("white")
    assert result.batches[0].heatmap.tolist() == [[0, 64, 0, 0]] * 2


def test_nothing_to_draw_changes_nothing():
    assert order_sensitivity(black(), []).pixels_changed == 0


@pytest.mark.parametrize("options", [{"shuffles": -1}, {"shuffles": "many"}, {"seed": -1}, {"seed": 0.5}])
def test_wrong_options_are_named(options):
    with pytest.raises(rz.RasterizerError, match=f"^{next(iter(options))}: "):
        order_sensitivity(black(), PAIR, **options)


def test_an_overflow_equals_only_itself():
    one, other = np.float32([[np.inf, np.nan, np.nan, np.inf], [np.inf, np.nan, 1, 1]]).reshape(2, 1, 4, 1)
    assert levels_apart(one, other).tolist() == [[0, 0, np.inf, np.inf]]


def test_the_heat_scale_rises_evenly_in_cie_lightness():
    encoded = palette()[1:] / 255
    light = np.where(encoded < 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
    steps = np.diff(116 * np.cbrt(light[::14] @ (0.2126, 0.7152, 0.0722)) - 16)
    assert steps.min() > 0.85 * steps.mean() and steps.max() < 1.15 * steps.mean()


@pytest.mark.parametrize(
    ("peak", "ticks"),
    [
        (0, "0 1 2 3 4"),
        (5, "0 2 4 6 8"),
        (97, "0 25 50 75 100"),
        (2944, "0 800 1,600 2,400 3,200"),
        (0.03, "0 0.008 0.016 0.024 0.032"),
    ],
)
def test_a_scale_holds_its_values_with_round_ticks(peak, ticks):
    assert Scale.fitting(np.array([peak])).ticks == ticks.split()


def test_only_zero_is_black():
    assert Scale(10_000).paint(np.array([[0, 1, np.inf]])).any(axis=2).tolist() == [[False, True, True]]
