"""Strokes: their area, their joints, and each line as one primitive."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rasterizer as rz
from rasterizer.analysis import pixel_history

HALF = (1.0, 1.0, 1.0, 0.5)
either_way = pytest.mark.parametrize("smooth", [False, True])


def light(*arguments, format="rgba32f", **keys):
    target = rz.Framebuffer(64, 64, format)
    target.draw(rz.Polylines(*arguments, **keys))
    return target.pixels[..., 0]


@either_way
@pytest.mark.parametrize(("format", "value"), [("rgba32f", 0.5), ("rgba8", 128)])
def test_a_translucent_right_angle_has_one_value_throughout_its_joint(smooth, format, value):
    expected = np.zeros((64, 64))
    expected[6:14, 10:44] = expected[6:50, 36:44] = value
    drawn = light([(10, 10), (40, 10), (40, 50)], widths=8, colors=HALF, smooth=smooth, format=format)
    assert np.allclose(drawn, expected, atol=1e-5)


@pytest.mark.parametrize("width", [1, 4])
def test_48_segments_of_a_quarter_pixel_are_solid(width):
    points = np.c_[10 + np.arange(49) / 4, np.full(49, 10 + width / 2)]
    drawn = light(points, widths=width, smooth=True, format="rgba8")
    assert (drawn[10 : 10 + width, 10:22] == 255).all() and np.count_nonzero(drawn) == 12 * width


@either_way
@given(turn=st.floats(-3.15, 3.15), leg=st.floats(0.1, 25), width=st.floats(3, 20), heading=st.floats(0, 6.3))
def test_any_joint_is_filled_and_blended_once(smooth, turn, leg, width, heading):
    corner, legs = 32.3 + 31.6j, np.exp(1j * np.array([heading, heading + turn]))
    points = np.array([corner - leg * legs[0], corner, corner + leg * legs[1]])
    drawn = light(np.c_[points.real, points.imag], widths=width, colors=HALF, smooth=smooth)
    assert drawn.max() <= 0.5 + 1e-5
    y, x = np.mgrid[:64, :64] + 0.5
    for direction in -legs[0], legs[1]:
        own = (x + 1j * y - corner) / direction
        is_inside = (abs(own.imag) < width / 2 - 0.75) & (own.real > 0.75) & (own.real < leg - 0.75)
        assert np.allclose(drawn[is_inside], 0.5, atol=2e-3)
    is_in_bevel = abs(x + 1j * y - corner) < min(width / 2 * np.cos(turn / 2), leg) - 0.75
    assert np.allclose(drawn[is_in_bevel], 0.5, atol=2e-3)


@either_way
def test_a_closed_square_has_four_corners_and_no_double(smooth):
    expected = np.zeros((64, 64))
    expected[8:42, 8:42] = 0.5
    expected[12:38, 12:38] = 0
    square = [(10, 10), (40, 10), (40, 40), (40, 40), (10, 40)]
    assert np.allclose(light(square, widths=4, closed=True, colors=HALF, smooth=smooth), expected, atol=1e-5)


def test_a_smooth_ring_has_the_light_of_its_area():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    ring = 32 + 20 * np.c_[np.cos(angles), np.sin(angles)]
    assert light(ring, widths=0.6, closed=True, smooth=True).sum() == pytest.approx(2 * np.pi * 20 * 0.6, rel=0.005)


def test_lines_that_cross_blend_twice_and_so_does_one_that_crosses_itself():
    assert light([(0, 20), (60, 20), (20, 0), (20, 60)], lengths=[2, 2], widths=4, colors=HALF)[20, 20] == 0.75
    assert light([(0, 20), (40, 20), (40, 4), (20, 4), (20, 60)], widths=4, colors=HALF)[20, 20] == 0.75


def test_widths_and_colours_run_from_point_to_point():
    drawn = light([(0, 32), (64, 32)], widths=[0, 32], colors=["black", "white"])
    assert np.allclose(drawn[32, 4:], (np.arange(4, 64) + 0.5) / 64, atol=1e-4)
    assert np.count_nonzero(drawn[:, 40]) == 20


def test_a_texture_runs_along_each_line_by_its_length_with_its_top_on_the_left():
    texture = rz.Texture(np.array([[0.1, 0.2, 0.3, 0.4], [0.5, 0.6, 0.7, 0.8]]), filter="nearest")
    drawn = light([(0, 4), (3, 4), (16, 4), (40, 20), (8, 20)], lengths=[3, 2], widths=4, texture=texture)
    assert np.allclose(drawn[[3, 4]][:, 2:16:4], texture.pixels[..., 0])
    assert np.allclose(drawn[[20, 19]][:, 36:8:-8], texture.pixels[..., 0])


def test_a_line_is_one_primitive():
    points = [(0, 2), (4, 2), (9, 2), (5, 5), (2, 0), (2, 9)]
    batch = rz.Polylines(points, lengths=[3, 1, 0, 2], widths=2, colors=["red"] * 4 + ["blue"] * 2)
    assert len(batch) == 4 and len(batch[1:]) == 3 and len(rz.Polylines([])) == 0
    target = rz.Framebuffer(9, 9)
    assert [event.primitive for event in pixel_history(target, [batch], 2, 2)] == [0, 3]
    assert [event.primitive for event in pixel_history(target, [batch[[3, 1, 0]]], 2, 2)] == [0, 2]
    target.draw(batch.sorted(by=[3, 2, 1, 0]))
    assert target.pixels[2, 2].tolist() == [255, 0, 0, 255]


@pytest.mark.parametrize("keys", [{"sort": "depth"}, {"transparency": "weighted"}])
def test_a_scene_has_a_depth_for_each_line(keys):
    lines = {"points": [[0, 2], [4, 2], [8, 2], [2, 0], [2, 8]], "lengths": [3, 2], "widths": 2, "depths": [1, 9]}
    draw = {"kind": "polylines", "colors": ["red"] * 3 + ["blue"] * 2, **lines, **keys}
    assert np.allclose(rz.Scene(size=(8, 8), draw=[draw]).render().pixels[2, 2, :3], (255, 0, 0), atol=1)


@either_way
def test_far_and_coincident_points_are_safe(smooth):
    drawn = light([(-1e308, 10), (1e308, 10), (5, 30), (5, 30), (9, 30)], lengths=[2, 3], widths=2, smooth=smooth)
    assert (drawn[29:31, 5:9] == 1).all() and np.isfinite(drawn).all()
    assert not light([(5, 5)] * 3, widths=9, closed=True, smooth=smooth).any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lengths": [1, 1]}, "lengths: they add up to 2, and there are 3 points"),
        ({"lengths": [4, -1]}, "lengths[1]: expected a whole number"),
        ({"lengths": [1.5, 1.5]}, "lengths[0]: expected a whole number"),
        ({"widths": [1, 2]}, "widths: expected"),
        ({"widths": -1}, "0 or more"),
        ({"closed": "yes"}, "closed: expected true or false"),
        ({"texture": "dot"}, "texture: expected a Texture"),
    ],
)
def test_bad_arguments_are_named(keys, message):
    with pytest.raises(rz.RasterizerError, match=re.escape(message)):
        rz.Polylines([(0, 0), (1, 1), (2, 0)], **keys)
