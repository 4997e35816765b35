import numpy as np
import pytest

from rasterizer import Framebuffer, RasterizerError, Scene

ALL = [[0, 0, 99, 99]]
WHITE = {"pixels": [["white"]]}


def fill(colors="white", **keys):
    return {"kind": "rects", "rects": ALL, "colors": colors} | keys


def blurred(pixels, sigma):
    target = Framebuffer.from_array(pixels.copy())
    target.blur(sigma)
    return target.pixels


def layer(name, **keys):
    return {"kind": "layer", "layer": name} | keys


def saved(frame=0, **keys):
    return np.asarray(Scene(**{"size": (1, 1)} | keys).render(frame).to_image())


@pytest.mark.parametrize(("linear", "expected"), [(False, 128), (True, 188)])
def test_half_white_over_black(linear, expected):
    assert (saved(background="black", linear=linear, draw=[fill([1.0, 1.0, 1.0, 0.5])]) == expected).all()


@pytest.mark.parametrize(
    "keys",
    [
        {"background": "#c8640a"},
        {"draw": [fill("#c8640a")]},
        {"draw": [layer("tinted")]},
        {"draw": [{"kind": "circles", "centers": [0, 0], "radii": 2, "colors": "#c8640a", "edge_colors": "#c8640a"}]},
        {"draw": [{"kind": "sprites", "texture": "tinted texel", "positions": [0.5, 0.5]}]},
        {"draw": [{"kind": "particles", "texture": "white", "bursts": [[0, 1]], "colors": ["#c8640a"]}]},
    ],
)
def test_an_opaque_colour_comes_through_linear_light_unchanged(keys):
    textures = {"white": WHITE, "tinted texel": {"pixels": [["#c8640a"]], "alpha": "premultiply"}}
    image = saved(linear=True, textures=textures, layers={"tinted": {"background": "#c8640a"}}, **keys)
    assert image[0, 0, :3].tolist() == [200, 100, 10]


@pytest.mark.parametrize("alpha", ["straight", "premultiply"])
def test_a_translucent_texel_is_decoded_as_straight_colour(alpha):
    textures = {"veil": {"pixels": [[[1.0, 1.0, 1.0, 0.5]]], "alpha": alpha}}
    draw = {"kind": "sprites", "texture": "veil", "positions": [0.5, 0.5]}
    assert (saved(background="black", linear=True, textures=textures, draw=[draw]) == 188).all()


def test_in_linear_light_what_is_above_one_is_intensity():
    pixel = Scene(size=(1, 1), linear=True, draw=[fill([4.0, 2.0, 0.0])]).render().pixels[0, 0]
    np.testing.assert_allclose(pixel, [4, 4 * 0.21404, 0, 1], atol=1e-4)


def test_exposure_and_tone_mapping():
    assert (saved(background="black", exposure=2, tonemap="reinhard", draw=[fill([1.5, 1.5, 1.5])]) == 191).all()


def test_dither():
    image = saved(size=(64, 64), background=[10.25 / 255] * 3, dither=True)
    assert set(image.ravel()) == {10, 11} and image.mean() == pytest.approx(10.25, abs=0.05)


def test_drawing_through_a_layer_does_not_darken():
    draws = [fill([255, 255, 255, 128], target="canvas"), layer("canvas")]
    assert saved(background=[40, 80, 120], layers={"canvas": {}}, draw=draws).tolist() == [[[148, 168, 188]]]


def test_a_float_layer_sums_what_8_bits_would_lose():
    faint = fill([0.001] * 3, rects=ALL * 400, blend="additive", target="sum")
    for format, expected in ("rgba8", 0), ("rgba32f", 102):
        assert (
            saved(background="grey", layers={"sum": {"format": format}}, draw=[faint, layer("sum")]) == expected
        ).all()


def test_layers_are_drawn_before_what_samples_them_in_whatever_order_they_are_written():
    draws = [layer("b"), layer("a", target="b"), fill("red", target="a")]
    assert saved(layers={"b": {}, "a": {}}, draw=draws).tolist() == [[[255, 0, 0, 255]]]


@pytest.mark.parametrize("ring", ["a", "ab", "abc"])
def test_a_cycle_is_an_error_that_names_its_layers(ring):
    draws = [layer(source, target=target) for source, target in zip(ring, ring[1:] + ring[0], strict=True)]
    with pytest.raises(RasterizerError, match="cycle") as caught:
        Scene(layers={name: {} for name in ring}, draw=draws)
    assert all(f'"{name}"' in str(caught.value) for name in ring)


def flash(fps, **keys):
    """A layer that is white in frame 0, and is never drawn into again."""
    draw = {"kind": "particles", "texture": "white", "bursts": [[0, 1]], "life": 0.001, "target": "trail"}
    draws = [draw, layer("trail")]
    return Scene(size=(1, 1), fps=fps, duration=20, textures={"white": WHITE}, layers={"trail": keys}, draw=draws)


@pytest.mark.parametrize("fps", [10, 50])
def test_a_layer_halves_in_its_half_life_at_any_fps(fps):
    assert (flash(fps, half_life=0.5, format="rgba32f").render(fps).pixels == 64).all()


def test_a_layer_keeps_its_picture_only_if_it_persists():
    assert (flash(10, persist=True).render(5).pixels == 255).all()
    assert not flash(10).render(5).pixels.any()


@pytest.mark.parametrize("background", [0, 100])
def test_an_8_bit_trail_fades_all_the_way_to_the_background(background):
    assert (flash(20, half_life=2, background=[background] * 3).render(300).pixels[..., :3] == background).all()


def test_supersampling_gives_the_covered_share():
    image = saved(size=(2, 1), background="black", supersample=4, draw=[fill(rects=[[0, 0, 1.25, 1]])])
    assert image[0, :, 0].tolist() == [255, 64]


@pytest.mark.parametrize(("shutter", "expected"), [(1, [64, 64, 64, 64, 0]), (0, [255, 0, 0, 0, 0])])
def test_subframes_spread_a_moving_pixel_along_its_way(shutter, expected):
    dot = {"kind": "particles", "texture": "white", "bursts": [[0, 1]], "position": [0.5, 0.5], "sizes": [1]}
    keys = {"size": (5, 1), "fps": 10, "subframes": 4, "shutter": shutter, "textures": {"white": WHITE}}
    assert saved(background="black", draw=[dot | {"speed": 40}], **keys)[0, :, 0].tolist() == expected


@pytest.mark.parametrize("sigma", [0.3, 1, 2.5, 7])
def test_a_blur_keeps_the_sum_and_has_the_variance_asked_for(sigma):
    pixels = np.zeros((61, 61, 4), np.float32)
    pixels[30, 30] = 1
    result = blurred(pixels, sigma)[..., 0]
    assert result.sum() == pytest.approx(1, abs=1e-5)
    for axis in 0, 1:
        assert result.sum(axis) @ (np.arange(61) - 30) ** 2 == pytest.approx(sigma**2, rel=1e-4)


@pytest.mark.parametrize("shape", [(1, 1), (3, 7)])
def test_a_blur_wider_than_a_flat_picture_leaves_it_flat(shape):
    np.testing.assert_allclose(blurred(np.full((*shape, 4), 0.7, np.float32), 50), 0.7, rtol=1e-5)


@pytest.mark.parametrize("scale", [1, 2])
def test_a_layers_blur_is_in_the_scenes_units(scale):
    draws = [fill(rects=[[20, 0, 1, 4]], target="soft"), layer("soft")]
    layers = {"soft": {"blur": 3, "format": "rgba32f"}}
    scene = Scene(size=(41, 4), output_size=(41 * scale, 4 * scale), format="rgba32f", layers=layers, draw=draws)
    row, x = scene.render().pixels[0, :, 0], (np.arange(41 * scale) + 0.5) / scale - 20.5
    assert np.sqrt(row @ x**2 / row.sum()) == pytest.approx(3, rel=0.01)
