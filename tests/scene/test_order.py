import numpy as np
import pytest

from rasterizer import Scene
from rasterizer.analysis import capture

NEAR_THEN_FAR = {"kind": "points", "positions": [[0, 0]] * 2, "colors": [[255, 0, 0, 128], [0, 0, 255, 128]]}
NEAR_THEN_FAR["depths"] = [1, 2]
CLOUD = {"kind": "particles", "rate": 90, "position": [8, 8], "spread": 6.3, "speed": 6, "depth": [0, 9]}
CLOUD |= {"tints": ["#ff000080", "#0000ff80"]}


def pixels(draw, **keys):
    return Scene(**{"size": (1, 1), "background": "black"} | keys, draw=[draw]).render().pixels


def painted(frame=15, **keys):
    return capture(Scene(size=(16, 16), duration=1, draw=[CLOUD | keys]), frame=frame).draws[0].resolved


def test_sorting_by_depth_draws_the_farthest_first():
    assert pixels(NEAR_THEN_FAR | {"sort": "depth"}).tolist() == [[[128, 0, 64, 255]]]
    assert pixels(NEAR_THEN_FAR).tolist() == [[[64, 0, 128, 255]]]
    assert pixels(NEAR_THEN_FAR | {"sort": "depth", "reverse": True}).tolist() == [[[64, 0, 128, 255]]]


@pytest.mark.parametrize("reverse", [False, True])
def test_equal_depths_keep_their_order(reverse):
    positions = [[x, 0] for x in range(500) for _ in range(2)]
    draw = {"kind": "points", "positions": positions, "colors": ["red", "lime"] * 500, "depths": 3}
    assert (pixels(draw | {"sort": "depth", "reverse": reverse}, size=(500, 1)) == (0, 255, 0, 255)).all()


def test_particles_sort_by_age_and_depth():
    assert (np.diff(painted(sort="age", insert="bottom").ages) < 0).all()
    assert (np.diff(painted(sort="age", reverse=True).ages) > 0).all()
    assert (np.diff(painted(sort="depth").depths) < 0).all()


def test_a_random_order_holds_from_frame_to_frame():
    first, later = (painted(frame, sort="random").ids.tolist() for frame in (15, 20))
    assert first != sorted(first) and first == [number for number in later if number in first]


def test_weighted_transparency_follows_its_equations():
    colors = np.array([[1, 0, 0, 0.5], [0, 1, 0.5, 0.8], [0, 0, 1, 0.25]])
    draw = {"kind": "rects", "rects": [[0, 0, 1, 1]] * 3, "colors": colors, "depths": [0, 1, 2], "depth_range": [0, 3]}
    color, alpha = colors[:, :3], colors[:, 3]
    weight, revealed = alpha * [1, 0.1, 0.01], np.prod(1 - alpha)
    expected = (alpha * weight) @ color / (alpha @ weight) * (1 - revealed) + 0.2 * revealed
    result = pixels(draw | {"transparency": "weighted"}, format="rgba32f", background=[0.2] * 3)
    np.testing.assert_allclose(result[0, 0], [*expected, 1], atol=1e-5)


@pytest.mark.parametrize("alpha", ["straight", "premultiply"])
@pytest.mark.parametrize(
    "state", [{}, {"alpha_test": 0.2}, {"clip": [0, 0, 5, 16]}, {"write_mask": "ga"}, {"smooth": True, "scales": 0.25}]
)
def test_weighted_is_exact_where_nothing_overlaps(alpha, state):
    draw = {"kind": "sprites", "texture": "puff", "positions": [[8, 8]], "colors": "#ff8040c0"} | state
    keys = {"size": (16, 16), "background": "navy", "format": "rgba32f"}
    keys["textures"] = {"puff": {"shape": "smoke_puff", "size": 16, "alpha": alpha}}
    np.testing.assert_allclose(pixels(draw | {"transparency": "weighted"}, **keys), pixels(draw, **keys), atol=1e-5)


def test_weighted_does_not_depend_on_order():
    def difference(transparency):
        draw = CLOUD | {"warmup": 1, "transparency": transparency}
        first, second = (pixels(draw | {"sort": sort}, size=(16, 16)).astype(int) for sort in ("age", "random"))
        return abs(first - second).max()

    assert difference("weighted") <= 1 < 30 < difference("ordered")


def test_a_weighted_draw_may_be_empty():
    assert not pixels({"kind": "particles", "transparency": "weighted"})[..., :3].any()


@pytest.mark.parametrize(
    "shape",
    [
        {"kind": "circles", "centers": [[8, 8]], "radii": 8, "colors": "#ff0000ff", "edge_colors": "#0000ff00"},
        {"kind": "triangles", "vertices": [[0, 0], [30, 0], [0, 30]], "colors": ["#ff0000ff", "#0000ff00", "lime"]},
    ],
)
def test_weighted_is_exact_for_a_lone_gradient_that_fades(shape):
    ordered, weighted = (
        pixels(shape | {"transparency": way}, size=(16, 16)).astype(int) for way in ("ordered", "weighted")
    )
    assert abs(weighted - ordered).max() <= 1
    if shape["kind"] == "circles":  # 4.53 from the centre is 0.566 of the way out, so alpha is 0.434.
        assert weighted[8, 12].tolist() == [48, 0, 63, 255]
