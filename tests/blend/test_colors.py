import numpy as np
import pytest

from rasterizer import RasterizerError
from rasterizer.colors import parse_color, parse_colors


@pytest.mark.parametrize(
    ("value", "levels"),
    [
        ((255, 51, 0), (255, 51, 0, 255)),
        ([255, 51, 0, 1], (255, 51, 0, 1)),
        ((0, 0, 0, 0), (0, 0, 0, 0)),
        ((1, 0.2, 0), (255, 51, 0, 255)),
        ((2.0, -1.0, 0, 1), (510, -255, 0, 255)),
        (np.array([1, 1, 1, 1]), (1, 1, 1, 1)),
        (np.ones(3, np.float16), (255, 255, 255, 255)),
        ("#f30", (255, 51, 0, 255)),
        ("#FF330080", (255, 51, 0, 128)),
        (" RebeccaPurple ", (102, 51, 153, 255)),
        ("transparent", (0, 0, 0, 0)),
        ("rgba(255, 51, 0, 0.5)", (255, 51, 0, 128)),
        ("rgba(255, 51, 0, 1)", (255, 51, 0, 255)),
        ("rgb(100% 20% 0% / 20%)", (255, 51, 0, 51)),
        ("hsl(120deg 100% 50%)", (0, 255, 0, 255)),
    ],
)
def test_integers_run_to_255_floats_to_1_and_text_is_css(value, levels):
    assert parse_color(value) == pytest.approx(np.array(levels) / 255)


def test_one_float_makes_a_whole_list_floats():
    colors = parse_colors([(1, 0, 0), (0, 0, 1, 0.5), "lime"])
    assert colors.dtype == np.float32
    assert colors.tolist() == [[1, 0, 0, 1], [0, 0, 1, 0.5], [0, 1, 0, 1]]


def test_text_and_integers_stay_bytes():
    colors = parse_colors(["red", (0, 1, 0), (0, 0, 200, 7)])
    assert colors.dtype == np.uint8
    assert colors.tolist() == [[255, 0, 0, 255], [0, 1, 0, 255], [0, 0, 200, 7]]
    assert parse_colors(np.array(["red", "blue"])).tolist() == [[255, 0, 0, 255], [0, 0, 255, 255]]


def test_strided_and_read_only_arrays_are_copied():
    source = np.arange(24, dtype=np.uint8).reshape(3, 8)[::-1, ::2]
    source.flags.writeable = False
    colors = parse_colors(source)
    assert (colors == source).all()
    assert colors.flags.c_contiguous and not np.shares_memory(colors, source)


def test_no_colours_are_no_error():
    assert parse_colors([]).shape == parse_colors(np.empty((0, 3))).shape == (0, 4)


@pytest.mark.parametrize(
    ("value", "spellings"),
    [
        ((1, 1, 1, 1), ["(255, 255, 255, 255)", "(1.0, 1.0, 1.0, 1.0)"]),
        ([(0, 0, 0), (1, 0, 0)], ["(255, 0, 0)", "(1.0, 0.0, 0.0)"]),
        ((255, 0, 0, 0.5), ["(255, 0, 0, 128)", "(1.0, 0.0, 0.0, 0.5)"]),
    ],
)
def test_a_list_that_could_mean_either_is_refused_with_both_spellings(value, spellings):
    with pytest.raises(RasterizerError) as refusal:
        parse_colors(value)
    assert all(spelling in str(refusal.value) for spelling in spellings)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([(0, 0, 0), (0, 256, 0)], r"tint\[1, 1\]: 256 is out of range"),
        ((-1, 0, 9), r"tint\[0\]: -1"),
        ((10**30, 0, 0), "out of range"),
        ((0.0, float("nan"), 0.0), r"tint\[1\]: nan"),
        (np.array([1e39, 0, 0]), "finite"),
        ("gren", 'Did you mean "green"'),
        ("#12345", "not a CSS colour"),
        ("rgb(300, 0, 0)", "not a CSS colour"),
        ("rgba(0, 0, 0, 128)", "not a CSS colour"),
        *(
            (value, "tint: expected RGB or RGBA")
            for value in [None, 7, (9, 9), [(9, 9, 9), 9], {}, (True, 0, 0), b"red"]
        ),
        (np.zeros((2, 5)), r"shape \(2, 5\)"),
        (["red", "blue"], "expected one colour, got 2"),
    ],
)
def test_bad_colours_are_named(value, message):
    with pytest.raises(RasterizerError, match=message):
        parse_color(value, "tint")
