"""Blur and bloom, against a Gaussian that NumPy works out."""

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.analysis import capture

FORMATS = "rgba8", "rgbx8", "bgra8", "bgrx8", "rgba32f"


def gaussian(pixels, sigma):
    """With a mirror at each edge."""
    reach = int(5 * sigma) + 1
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    for axis in 0, 1:
        pixels = np.apply_along_axis(
            lambda line: np.convolve(np.pad(line, reach, "symmetric"), weights / weights.sum(), "valid"), axis, pixels
        )
    return pixels


def lit(format, threads=None, size=(157, 90)):
    target, rng = rz.Framebuffer(*size, format, threads=threads), np.random.default_rng(0)
    target.clear("#203040c0")
    target.draw(rz.Circles(rng.random((14, 2)) * size, 7, colors=rng.integers(0, 256, (14, 3)), smooth=True))
    return target


def shares(target):
    return target.pixels / (1 if target.format == "rgba32f" else 255)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("sigma", [1, 4.5])
def test_a_blur_is_nearly_gaussian(format, sigma):
    target = lit(format)
    expected = gaussian(shares(target), sigma)
    target.blur(sigma)
    assert abs(shares(target) - expected).max() < 0.025


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("sigma", [1.5, 8, 17])
def test_a_bloom_adds_the_blur_of_what_is_above_the_threshold_and_leaves_alpha(format, sigma):
    target = lit(format)
    before = shares(target)
    expected = before + 1.5 * gaussian(np.maximum(before - 0.3, 0), sigma)
    target.bloom(sigma, threshold=0.3, strength=1.5)
    errors = shares(target) - (expected if format == "rgba32f" else expected.clip(0, 1))
    assert abs(errors[..., :3]).max() < 0.03 and abs(errors[..., :3].mean()) < 0.002
    np.testing.assert_array_equal(shares(target)[..., 3], before[..., 3])


@pytest.mark.parametrize("size", [(1, 1), (3, 2), (40, 1)])
@pytest.mark.parametrize("sigma", [0, 0.2, 9, 16_000])
def test_a_flat_picture_of_any_size_blurs_to_itself_and_blooms_evenly(size, sigma):
    target = rz.Framebuffer(*size)
    target.clear((100, 40, 10))
    target.blur(sigma)
    target.bloom(sigma, threshold=20 / 255, strength=0.5)
    assert (target.pixels == (140, 50, 10, 255)).all()


@pytest.mark.parametrize("format", ["bgra8", "rgba32f"])
def test_threads_change_neither(format):
    pictures = [lit(format, threads, (700, 400)) for threads in (1, 5)]
    for picture in pictures:
        picture.blur(3)
        picture.bloom(9)
    assert pictures[0].pixels.tobytes() == pictures[1].pixels.tobytes()


def test_both_work_on_a_part_of_a_pygame_surface():
    pygame = pytest.importorskip("pygame")
    screen, alone = pygame.Surface((200, 100), 0, 32), lit("bgrx8")
    part = rz.Framebuffer.from_surface(screen.subsurface((5, 3, 157, 90)))
    part.pixels[...] = alone.pixels
    for target in part, alone:
        target.blur(2)
        target.bloom(threshold=0.2)
    np.testing.assert_array_equal(part.pixels, alone.pixels)
    assert screen.get_at((4, 50))[:3] == (0, 0, 0) and not screen.get_locked()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda target: target.blur(-1), "sigma"),
        (lambda target: target.bloom(float("nan")), "blur"),
        (lambda target: target.bloom(threshold="high"), "threshold"),
        (lambda target: target.bloom(strength=-1), "strength"),
    ],
)
def test_a_bad_number_is_named(call, name):
    with pytest.raises(rz.RasterizerError, match=f"^{name}: "):
        call(rz.Framebuffer(2, 2))


def test_a_capture_sees_a_bloom_in_its_place_and_still_sees_order_beneath_it():
    target = rz.Framebuffer(32, 32)
    with capture(target) as frame:
        target.draw(rz.Rects([(4, 4, 9, 9)] * 2, colors=["#400", "#004"]))
        target.bloom(2)
        target.draw(rz.Rects([(30, 30, 2, 2)]))
    assert [draw.call[0] for draw in frame.draws] == ["", "bloom", ""]
    assert frame.pixel(8, 8)[-1].after == tuple(target.pixels[8, 8])
    assert frame.order(within_draws=True).max_difference > 0x44


@pytest.mark.parametrize("scale", [1, 2])
def test_a_scenes_bloom_is_that_of_its_picture_in_the_scenes_units(scale):
    draw = {"kind": "rects", "rects": [[20, 20, 3, 3]], "colors": [9.0, 2.0, 0.5]}
    keys = {"size": (48, 48), "output_size": (48 * scale,) * 2, "format": "rgba32f", "draw": [draw]}
    expected = rz.Scene(**keys).render()
    expected.bloom(4 * scale, threshold=1, strength=0.5)
    scene = rz.Scene(bloom={"blur": 4, "threshold": 1, "strength": 0.5}, **keys)
    np.testing.assert_array_equal(scene.render().pixels, expected.pixels)
    assert capture(scene).pixel(21 * scale, 21 * scale)[-1].name == "bloom"
    with pytest.raises(rz.RasterizerError, match=r'bloom: unknown key "treshold". Did you mean "threshold"'):
        rz.Scene(bloom={"treshold": 1})
