"""Layers neither lose light nor make it, as they are blurred, shrunk and faded."""

import numpy as np
import pytest

import rasterizer as rz

ADDED = {"kind": "layer", "blend": "one,one"}


def blurred(pixels, sigma):
    target = rz.Framebuffer.from_array(np.float32(pixels))
    target.blur(sigma)
    return target.pixels


@pytest.mark.parametrize("sigma", [0.3, 4, 30, 9000])
@pytest.mark.parametrize("place", [(0, 0), (20, 0), (1, 38), (20, 20)])
def test_a_blur_keeps_the_light_of_a_pixel_at_the_side(place, sigma):
    pixels = np.zeros((41, 40, 4))
    pixels[place] = 1
    assert blurred(pixels, sigma)[..., 0].sum() == pytest.approx(1, abs=1e-5)
    assert blurred(np.full((3, 40, 4), 0.25), sigma) == pytest.approx(0.25, abs=1e-7)


def test_a_blur_is_three_boxes_over_a_mirrored_line():
    line = np.random.default_rng(0).random(23)
    expected = np.pad(line, 6, "symmetric")
    for _ in range(3):
        expected = np.convolve(expected, np.full(5, 0.2), "valid")
    # A box of five has variance 2.
    assert blurred(np.tile(line[:, None], (1, 1, 4)), 6**0.5)[0, :, 0] == pytest.approx(expected, abs=1e-6)


def test_a_very_bright_pixel_leaves_no_trace_beyond_its_blur():
    pixels = np.full((40, 200, 4), 0.25)
    pixels[5, 5, :3] = 1e30
    result = blurred(pixels, 4)
    assert result[:, 20:] == pytest.approx(0.25) and result[20:] == pytest.approx(0.25)


QUAD = np.array([[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]])
WAYS_TO_SHOW = {
    "layer": ADDED | {"layer": "spark"},
    "sprite": ADDED | {"kind": "sprites", "texture": "spark", "positions": [[20, 20]]},
    "mesh": ADDED | {"kind": "triangles", "texture": "spark", "vertices": 40 * QUAD, "uvs": QUAD},
}


@pytest.mark.parametrize("way", WAYS_TO_SHOW)
@pytest.mark.parametrize("resolution", [0.1, 0.25, 0.3, 0.5, 0.75])
def test_a_layer_that_is_drawn_smaller_is_averaged(resolution, way):
    spark = {"batch": lambda seconds: rz.Points([16 + seconds, 17]), "target": "spark"}
    draws = [spark, WAYS_TO_SHOW[way] | {"target": "small"}, ADDED | {"layer": "small"}]
    layers = {"spark": {}, "small": {"resolution": resolution}}
    scene = rz.Scene(size=(40, 40), format="rgba32f", fps=1, duration=8, layers=layers, draw=draws)
    # Enlarging by 4/3 again is what is not exact.
    allowed = 0.1 if resolution == 0.75 else 0.02
    assert [frame.pixels[..., 0].sum() for frame in scene.frames()] == pytest.approx([1] * 8, abs=allowed)


def test_so_is_one_under_a_zoom():
    spark = {"batch": lambda seconds: rz.Points([16 + seconds, 17]), "target": "spark"}
    draws = [spark, ADDED | {"layer": "spark", "zoom": 0.5, "offset": [0.25, 3.25]}]
    scene = rz.Scene(size=(40, 40), format="rgba32f", fps=1, duration=4, layers={"spark": {}}, draw=draws)
    assert [frame.pixels[..., 0].sum() for frame in scene.frames()] == pytest.approx([0.25] * 4)


@pytest.mark.slow
@pytest.mark.parametrize(("fps", "subframes"), [(10, 1), (30, 1), (60, 1), (30, 4), (30, 8), (240, 3), (30, 64)])
def test_an_8_bit_layer_has_its_half_life_at_any_rate(fps, subframes):
    flash = {"batch": lambda seconds: [] if seconds else rz.Points([0, 0]), "target": "trail"}
    draws, layers = [flash, ADDED | {"layer": "trail"}], {"trail": {"half_life": 1}}
    scene = rz.Scene(size=(1, 1), fps=fps, subframes=subframes, duration=9, layers=layers, draw=draws)
    assert abs(int(scene.render(fps).pixels[0, 0, 0]) - 128) <= 16
    assert not scene.render(6 * fps).pixels.any()


def test_a_threshold_blurs_only_the_light_above_it():
    dots = rz.Points([(8, 8), (24, 8)], colors=[(255, 200, 0), (100, 100, 100)])
    draws = [{"batch": dots, "target": "glow"}, ADDED | {"layer": "glow"}]
    keys = {"size": (32, 16), "draw": draws}
    pixels = rz.Scene(format="rgba32f", layers={"glow": {"blur": 1.5, "threshold": 0.6}}, **keys).render().pixels
    assert pixels.sum(axis=(0, 1)) == pytest.approx([0.4, 47 / 255, 0, 0.4], abs=1e-5) and not pixels[:, 16:].any()
    assert rz.Scene(layers={"glow": {"threshold": 0.6}}, **keys).render().pixels[8, 8].tolist() == [102, 47, 0, 102]


def test_opacity_moves_part_of_the_way_under_any_state():
    grey = {"batch": rz.Rects([0, 0, 1, 1], colors=(128, 128, 128), blend="multiply"), "opacity": 0.5}
    assert rz.Scene(size=(1, 1), background=(200, 100, 50), draw=grey).render().pixels[0, 0, :3].tolist() == [
        150,
        75,
        38,
    ]


def test_a_keyframed_alpha_test_is_checked_and_must_close_its_loop():
    def scene(last, **keys):
        draw = {"kind": "particles", "rate": 9, "alpha_test": {"keyframes": [[0, 0], [1, last]]}}
        return rz.Scene(duration=1, draw=draw, **keys)

    with pytest.raises(rz.RasterizerError, match=r"draw\[0\]\.alpha_test.* from 0 to 1"):
        scene(2)
    with pytest.warns(UserWarning, match="alpha_test ends elsewhere"):
        scene(1, loop=True)


@pytest.mark.parametrize("blend", ["alpha", "additive", "replace", "w3c:normal"])
def test_a_fade_does_not_feed_the_alpha_test(blend):
    draw = {"kind": "rects", "rects": [[0, 0, 1, 1]], "alpha_test": 0.5, "opacity": 0.4, "blend": blend}
    assert rz.Scene(size=(1, 1), background="black", draw=[draw]).render().pixels[0, 0, 0] == 102
