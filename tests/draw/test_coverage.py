"""Which pixels a shape covers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pixel_rules import centers, covers, snap, sprite_corners

import rasterizer as rz

SIDE = 48
ONCE = {"colors": np.uint8([1, 1, 1, 1]), "blend": "one,one"}
seeds = st.integers(0, 2**32)
# Halves make ties at pixel centres common.
coordinates = st.one_of(st.integers(-8, 2 * SIDE + 8).map(lambda n: n / 2), st.floats(-30, 80), st.floats(-9e4, 9e4))
points = st.tuples(coordinates, coordinates)


def hits(*batches, side=SIDE):
    target = rz.Framebuffer(side, side)
    target.draw(*batches)
    return target.pixels[..., 0]


@given(st.lists(st.tuples(points, points, points), min_size=10, max_size=10))
def test_triangles_follow_the_top_left_rule(triangles):
    assert (hits(rz.Triangles(triangles, **ONCE)) == sum(covers(each, SIDE, SIDE) for each in triangles)).all()


@given(seeds, st.sampled_from([1, 2, 256, 1e6]))
def test_a_mesh_covers_each_pixel_once(seed, grain):
    rng = np.random.default_rng(seed)
    grid = np.moveaxis(np.mgrid[-10:70:10, -10:70:10], 0, -1) + np.round(rng.uniform(-2, 2, (8, 8, 2)) * grain) / grain
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    triangles = np.stack([np.stack(corners, axis=2) for corners in ((a, b, c), (a, c, d))]).reshape(-1, 3, 2)
    assert (hits(rz.Triangles(rng.permuted(triangles.view(complex), axis=1).view(float), **ONCE)) == 1).all()


@given(seeds, st.sampled_from([1e2, 1e5, 1e9, 1e18, 1e60, 1e200, 1.7e308]))
def test_a_fan_of_far_triangles_covers_each_pixel_once(seed, reach):
    rng = np.random.default_rng(seed)
    angles = (np.arange(8) + rng.random(8)) * np.pi / 4
    rim, hub = reach * np.c_[np.cos(angles), np.sin(angles)], rng.uniform(10, 30, 2)
    assert (hits(rz.Triangles([(hub, rim[i - 1], rim[i]) for i in range(8)], **ONCE)) == 1).all()


@given(points, points)
def test_rectangles_cover_the_centres_inside(corner, size):
    outline = sprite_corners(corner, size, anchor=(0, 0))
    assert (hits(rz.Rects([(*corner, *size)], **ONCE)) == covers(outline, SIDE, SIDE)).all()


@given(points, st.floats(-60, 60), st.floats(-60, 60), st.sampled_from([0, 0.3, 2, np.pi / 2, np.pi]))
def test_sprites_cover_their_turned_outline(position, width, height, turn):
    white = rz.Texture(np.ones((1, 1)))
    sprite = rz.Sprites(white, [position], scales=[(width, height)], rotations=turn, anchor=(0.25, 1), **ONCE)
    assert (hits(sprite) == covers(sprite_corners(position, (width, height), turn, (0.25, 1)), SIDE, SIDE)).all()


@given(seeds)
def test_a_line_is_a_rectangle_of_its_width(seed):
    x0, y0, x1, y1, width = np.random.default_rng(seed).uniform(0, (SIDE, SIDE, SIDE, SIDE, 9))
    outline = sprite_corners((x0, y0), (np.hypot(x1 - x0, y1 - y0), width), np.arctan2(y1 - y0, x1 - x0), (0, 0.5))
    assert (hits(rz.Lines([(x0, y0, x1, y1)], widths=width, **ONCE)) == covers(outline, SIDE, SIDE)).all()


@pytest.mark.parametrize("reach", [1e3, 1e12, 1e300])
def test_a_long_line_keeps_its_width(reach):
    assert np.flatnonzero(hits(rz.Lines([(-reach, 5, reach, 5)], widths=2, **ONCE)).all(axis=1)).tolist() == [4, 5]


@given(seeds)
def test_circles_cover_the_centres_within_their_radius(seed):
    circle = np.random.default_rng(seed).uniform(0, (SIDE, SIDE, 30))
    (cx, cy, radius), (x, y) = snap(circle), centers(SIDE, SIDE)
    squared = (x - cx) ** 2 + (y - cy) ** 2
    assert (hits(rz.Circles([circle[:2]], circle[2], **ONCE)) == (squared < radius**2)).all()
    ring = (squared < radius**2) & (squared >= max(radius - 256, 0) ** 2)
    assert (hits(rz.Circles([circle[:2]], circle[2], outline=True, **ONCE)) == ring).all()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_point_is_the_pixel_that_holds_it(dtype):
    places = np.array(
        [(0, 0), (2.999, 1), (3, 1), (-0.001, 5), (SIDE, 5), (5, SIDE - 0.01), (1e30, 0), (65537, 1)], dtype
    )
    assert np.argwhere(hits(rz.Points(places, **ONCE))).tolist() == [[0, 0], [1, 2], [1, 3], [SIDE - 1, 5]]


def test_the_widest_target_is_covered_to_its_last_column():
    target = rz.Framebuffer(16384, 3)
    white = rz.Texture(np.full((2, 2), 255, np.uint8))
    target.draw(
        rz.Triangles([(-1e5, -9), (1e5, -9), (0, 1e5)], colors=np.ones((3, 4), np.uint8), blend="one,one"),
        rz.Sprites(white, [(0, 0)], scales=1e5, rotations=1, **ONCE),
        rz.Sprites(white, [(0, 0)], scales=1e5, **ONCE),
        rz.Rects([(0, 0, 16384, 3)], **ONCE),
    )
    assert (target.pixels == 4).all()
