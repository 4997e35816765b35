import numpy as np
import pytest
from PIL import Image

import rasterizer as rz
from rasterizer.testing import assert_images_match, assert_order_independent

PAIR = rz.Rects([[0, 0, 2, 2], [1, 0, 2, 2]], colors=[(255, 0, 0, 128), (0, 0, 255, 128)])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RASTERIZER_DIFF_DIR", str(tmp_path / "diffs"))
    return tmp_path / "diffs"


def filled(color, format="rgba8"):
    target = rz.Framebuffer(4, 2, format)
    target.clear(color)
    return target


def test_a_failure_says_how_many_how_much_and_where_and_draws_it(folder):
    actual = filled("black")
    actual.pixels[0, 0, 0], actual.pixels[0, 1, 1], actual.pixels[1, 3, 2] = 2, 3, 200
    with pytest.raises(AssertionError) as failure:
        assert_images_match(actual, filled("black"), tolerance=2)
    (picture,) = folder.iterdir()
    assert str(failure.value).splitlines() == [
        "2 of 8 pixels differ by more than 2, within x 1 to 3 and y 0 to 1.",
        "In levels of 255, the largest difference is 200, at (3, 1): actual (0, 0, 200, 255); expected (0, 0, 0, 255).",
        f"Difference picture: {picture}",
    ]
    assert picture.name.startswith("test_a_failure_says")
    assert (np.asarray(Image.open(picture)) == (0, 0, 200)).all(axis=2).any()


def test_every_form_of_one_picture_matches_and_writes_nothing(tmp_path, folder):
    target, path = filled("#333333"), tmp_path / "grey.png"
    target.save(path, opaque=True)
    arrays = target.pixels, np.full((2, 4), 51), np.full((2, 4, 3), 0.2), [[51] * 4] * 2
    for form in *arrays, path, str(path), target.to_image(), filled("#333333", "rgba32f"):
        assert_images_match(target, form)
        assert_images_match(form, target)
        with pytest.raises(AssertionError, match="8 of 8 pixels"):
            assert_images_match(form, filled("#333433"))
        next(folder.iterdir()).unlink()
        assert not any(folder.iterdir())


def test_a_translucent_target_matches_the_file_that_it_saved(tmp_path):
    target = filled((255, 0, 0, 128))
    target.save(tmp_path / "red.png")
    assert_images_match(target, tmp_path / "red.png")
    assert_images_match(target, np.tile([128, 0, 0, 128], (2, 4, 1)))


@pytest.mark.parametrize("other", [np.full((2, 4), np.nan), np.full((2, 4), 255), np.zeros((2, 4, 4), np.uint8)])
def test_nan_wraparound_and_alpha_cannot_hide_a_difference(other):
    with pytest.raises(AssertionError, match="8 of 8 pixels"):
        assert_images_match(filled("black"), other, tolerance=254)


def test_other_sizes_fail():
    with pytest.raises(AssertionError, match="actual is 4x2, expected is 4x1"):
        assert_images_match(filled("black"), np.zeros((1, 4)))


def test_a_folder_that_cannot_be_written_does_not_hide_the_failure(folder):
    folder.write_text("a file")
    with pytest.raises(AssertionError, match=r"(?s)8 of 8 pixels.*cannot write it"):
        assert_images_match(filled("black"), filled("white"))


@pytest.mark.parametrize(
    ("expected", "tolerance", "message"),
    [
        (None, 0, "expected: expected a Framebuffer"),
        ([[1], [1, 2]], 0, "expected: expected a Framebuffer"),
        (np.zeros((2, 4, 5)), 0, r"shape \(2, 4, 5\)"),
        (np.full((2, 4), 256), 0, "from 0 to 255"),
        ("missing.png", 0, "expected: missing.png: there is no such file"),
        (np.zeros((2, 4)), float("nan"), "tolerance: "),
    ],
)
def test_bad_input_is_an_error_and_not_a_failure(expected, tolerance, message):
    with pytest.raises(rz.RasterizerError, match=message):
        assert_images_match(filled("black"), expected, tolerance)


def test_order_dependence_names_the_batch(folder):
    assert_order_independent(filled("black"), [PAIR], tolerance=64)
    with pytest.raises(AssertionError) as failure:
        assert_order_independent(filled("black"), [rz.Points([3, 1]), PAIR], tolerance=63)
    assert str(failure.value).splitlines() == [
        "The picture depends on the order within batches[1] (up to 64).",
        "2 of 8 pixels differ by more than 63, within x 1 to 1 and y 0 to 1.",
        "In levels of 255, the largest difference is 64, at (1, 0): "
        "as submitted (64, 0, 128, 255); reversed within draws (128, 0, 64, 255).",
        f"Difference picture: {next(folder.iterdir())}",
    ]


def test_order_dependence_across_batches_is_called_that():
    with pytest.raises(AssertionError, match=r"depends on the order of the batches\."):
        assert_order_independent(filled("black"), [PAIR[0], PAIR[1]])


@pytest.mark.parametrize("name", ["expected.npy", "expected.exr"])
def test_a_float_target_is_compared_with_its_raw_file_value_for_value(name, tmp_path):
    target = rz.Framebuffer(3, 2, "rgba32f")
    target.clear((4.0, 0.5, 0.0))
    target.save(tmp_path / name)
    assert_images_match(target, tmp_path / name)
    target.pixels[0, 0, 0] = 5  # Both would save as 255.
    with pytest.raises(AssertionError, match="1 of 6 pixels"):
        assert_images_match(target, tmp_path / name)
    (tmp_path / name).write_bytes(b"damaged")
    with pytest.raises(rz.RasterizerError, match=name):
        assert_images_match(target, tmp_path / name)


@pytest.mark.parametrize("name", ["new/golden.png", "golden.npy"])
def test_a_golden_file_is_written_only_on_request(name, tmp_path, monkeypatch):
    renderer, path = rz.sdl.Renderer(3, 2), tmp_path / name
    renderer.set_draw_color(200, 100, 50, 255)
    renderer.draw_point(1, 1)
    with pytest.raises(rz.RasterizerError, match="RASTERIZER_UPDATE_IMAGES=1"):
        assert_images_match(renderer, path)
    with monkeypatch.context() as patch:
        patch.setenv("RASTERIZER_UPDATE_IMAGES", "1")
        assert_images_match(renderer, path)
    assert_images_match(renderer, path)
    renderer.draw_point(0, 0)
    with pytest.raises(AssertionError, match="1 of 6 pixels differ"):
        assert_images_match(renderer, path)


def blinking(*colors):
    target = filled("black")
    for color in colors:
        target.clear(color)
        yield target


@pytest.mark.parametrize("suffix", [".apng", ".webp", ".gif"])
def test_animations_are_compared_frame_by_frame(tmp_path, suffix):
    (one,), (other,) = (
        rz.save_frames(tmp_path / f"{last}{suffix}", blinking("red", last)) for last in ("lime", "blue")
    )
    assert_images_match(blinking("red", "lime"), one)
    for pair in (one, other), (Image.open(one), Image.open(other)), ([filled("red"), filled("blue")], one):
        with pytest.raises(AssertionError, match="first differ at frame 1"):
            assert_images_match(*pair)
    with pytest.raises(AssertionError, match="actual has 1, expected has 2"):
        assert_images_match(filled("red"), one)
    assert_images_match(filled("red"), Image.open(one))  # A Pillow image is at one of its frames.


@pytest.mark.parametrize("suffix", [".png", ".apng", ".webp"])
def test_a_scene_is_recorded_and_compared(tmp_path, monkeypatch, suffix):
    def scene(speed):
        return rz.Scene(size=(9, 1), fps=200, duration=0.02, draw=lambda seconds: rz.Points([speed * seconds, 0]))

    monkeypatch.setenv("RASTERIZER_UPDATE_IMAGES", "True")
    assert_images_match(scene(100), tmp_path / f"a{suffix}")
    monkeypatch.setenv("RASTERIZER_UPDATE_IMAGES", "no")
    assert_images_match(scene(100), tmp_path / f"a{suffix}")
    with pytest.raises(AssertionError, match="first differ at frame 2"):
        assert_images_match(scene(1), tmp_path / f"a{suffix}")
    assert_images_match(scene(1), tmp_path / f"a{suffix}", max_pixels=2)
    with pytest.raises(AssertionError, match="2 of 9 pixels"):
        assert_images_match(scene(1), tmp_path / f"a{suffix}", max_pixels=1)
    monkeypatch.setenv("RASTERIZER_UPDATE_IMAGES", "perhaps")
    with pytest.raises(rz.RasterizerError, match="RASTERIZER_UPDATE_IMAGES: unknown value"):
        assert_images_match(scene(1), tmp_path / f"a{suffix}")


def test_a_float_target_with_more_than_full_alpha_matches_its_own_exr(tmp_path):
    target = filled((3.0, 0.5, 0.0, 1.0), "rgba32f")
    target.pixels[..., 3] = 2
    target.save(tmp_path / "a.exr")
    assert_images_match(target, tmp_path / "a.exr")


def test_the_colour_of_a_clear_pixel_counts_only_where_it_may_be_light(tmp_path):
    Image.new("RGBA", (4, 2), (255, 255, 255, 0)).save(path := tmp_path / "a.png")
    assert_images_match(Image.new("RGBA", (4, 2), (9, 0, 0, 0)), path)
    assert_images_match(filled("transparent"), path)
    for glow in np.zeros((2, 4, 4), np.uint8), rz.Framebuffer(4, 2, premultiplied=False):
        with pytest.raises(AssertionError, match="8 of 8 pixels"):
            assert_images_match(glow, path)


def test_a_failed_animation_shows_its_worst_frame():
    def frames(*levels):
        return [np.full((2, 2, 3), level, np.uint8) for level in levels]

    with pytest.raises(AssertionError, match=r"(?s)at frame 1, and in 3 in all.*worst is frame 2.*difference is 60,"):
        assert_images_match(frames(0, 1, 60, 9), frames(0, 0, 0, 0))
