"""Smooth drawing, against areas worked out by hand and against 16 × 16 supersampling."""

import tracemalloc

import numpy as np
import pytest
from random_batches import BLENDS, FORMATS, backdrop, draw

import rasterizer as rz
from rasterizer.analysis import overdraw, pixel_history
from rasterizer.raster.worker import SLICE

RNG = np.random.default_rng(0)
JITTER, ANGLES = RNG.random((100, 2)) - 0.5, RNG.uniform(0, 7, 100)
HEADINGS = np.c_[np.cos(ANGLES), np.sin(ANGLES)]


def light(make, side):
    """The total red of each of 100 shapes, which lie at random places within the cells of a grid."""
    target = rz.Framebuffer(10 * side, 10 * side, "rgba32f")
    target.draw(make((np.mgrid[:10, :10].reshape(2, -1).T + 0.5) * side + JITTER, smooth=True, blend="additive"))
    return target.pixels[..., 0].reshape(10, side, 10, side).sum(axis=(1, 3))


def star(rays=30):
    y, x = np.abs(np.ogrid[-1:1:64j, -1:1:64j][0]), np.abs(np.ogrid[-1:1:64j, -1:1:64j][1])
    texels = np.full((64, 64, 4), 255, np.uint8)
    texels[..., 3] = 255 * np.clip(
        np.exp(-rays * np.minimum(x, y)) * (1 - np.hypot(x, y)) + np.exp(-40 * (x * x + y * y)), 0, 1
    )
    return texels


@pytest.mark.parametrize("size", [0.05, 0.3, 0.6, 1, 1.5, 1.9, 2, 2.3, 3, 7.3, 14])
def test_light_follows_area(size):
    side = int(2 * size) + 20
    discs = light(lambda at, **keys: rz.Circles(at, size / 2, **keys), side)
    assert discs == pytest.approx(np.pi * size**2 / 4, rel=0.05)
    squares = light(lambda at, **keys: rz.Rects(np.c_[at, np.full((100, 2), size)], **keys), side)
    assert squares == pytest.approx(size**2, rel=0.01)
    for length in size, 12.5:
        ends = HEADINGS * length / 2
        lines = light(
            lambda at, ends=ends, **keys: rz.Lines(np.c_[at - ends, at + ends], widths=size, **keys), side + 6
        )
        assert lines == pytest.approx(size * length, rel=0.03)


@pytest.mark.parametrize("radius", [1.5, 4, 16])
def test_a_ring_has_the_light_of_its_band(radius):
    rings = light(lambda at, **keys: rz.Circles(at, radius, outline=True, **keys), 36)
    assert rings == pytest.approx(np.pi * (2 * radius - 1), rel=0.05)


@pytest.mark.parametrize("alpha", ["straight", "premultiply"])
@pytest.mark.parametrize("size", [0.5, 1, 1.7, 2.4, 2.7, 3, 3.5, 4, 5, 7, 9, 10, 13, 20])
def test_a_small_star_keeps_its_light_as_it_drifts_and_turns(size, alpha):
    texture = rz.Texture(star(), alpha=alpha)

    def make(at, smooth, blend):
        blend = "premultiplied_additive" if texture.premultiplied else blend
        return rz.Sprites(texture, at, scales=size / 64, rotations=ANGLES * (ANGLES > 3), smooth=smooth, blend=blend)

    assert light(make, 34) == pytest.approx(star()[..., 3].mean() / 255 * size**2, rel=0.1)


def test_a_point_is_a_square_of_one_pixel_about_its_position():
    target = rz.Framebuffer(3, 3, "rgba32f")
    target.draw(rz.Points([(1.25, 2.0)], smooth=True))
    assert target.pixels[..., 0].tolist() == [[0, 0, 0], [0.125, 0.375, 0], [0.125, 0.375, 0]]


CHECKS = rz.Texture(np.kron(np.indices((6, 6)).sum(axis=0) % 2 * 255, np.ones((11, 11), int)), wrap="repeat")
QUAD = np.array([(3.2, 4.1), (44.7, 2.3), (5.5, 37.2), (41.1, 33.9)])
SHAPES = {
    "discs": (lambda z, **k: rz.Circles(z * QUAD, z * np.array([0.7, 2.2, 5, 17.3]), **k), 0.09),
    "lines": (
        lambda z, **k: rz.Lines(z * np.array([(2, 3, 45, 17), (5, 35, 9, 31), (30, 38, 31, 20)]), widths=0.7 * z, **k),
        0.08,
    ),
    "rects": (lambda z, **k: rz.Rects(z * np.array([(1.3, 2.6, 30.1, 9.2), (4.4, 20.2, 0.4, 15)]), **k), 0.07),
    "gradient": (
        lambda z, **k: rz.Triangles(z * QUAD, indices=[0, 1, 2, 1, 2, 3], colors=["red", "white", "blue", "red"], **k),
        0.05,
    ),
    "shrunken": (lambda z, **k: rz.Sprites(CHECKS, [(24 * z, 20 * z)], scales=0.4 * z, rotations=0.4, **k), 1 / 3),
    "stretched": (lambda z, **k: rz.Sprites(CHECKS, [(24 * z, 20 * z)], scales=[(0.7 * z, 0.37 * z)], **k), 1 / 3),
    "tiled": (lambda z, **k: rz.Triangles(z * QUAD[:3], uvs=[(0, 0), (2, 0), (0, 2)], texture=CHECKS, **k), 1 / 3),
}


@pytest.mark.parametrize("name", SHAPES)
def test_pictures_are_near_to_supersampling(name):
    (make, worst), smooth, large = SHAPES[name], rz.Framebuffer(48, 40, "rgba32f"), rz.Framebuffer(768, 640, "rgba32f")
    smooth.draw(make(1, smooth=True))
    large.draw(make(16))
    truth = large.pixels.reshape(40, 16, 48, 16, 4).mean(axis=(1, 3))
    blurred = truth
    for axis in 0, 1:
        blurred = (np.roll(blurred, 1, axis) + 2 * blurred + np.roll(blurred, -1, axis)) / 4
    errors = np.abs(smooth.pixels - truth)
    assert errors.max() < worst and errors.mean() < 0.5 * np.abs(blurred - truth).mean()


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("blend", BLENDS)
def test_a_covered_share_moves_a_pixel_that_share_of_the_way_under_any_state(blend, format):
    keys = {"colors": (200, 90, 30, 140), "blend": blend}
    old, blended = backdrop(format).pixels.astype(float), draw(backdrop(format), rz.Rects([0, 0, 99, 99], **keys))
    smooth = draw(backdrop(format), rz.Rects([2.75, 3, 60.25, 50], smooth=True, **keys))
    assert np.array_equal(smooth[3:53, 3:63], blended[3:53, 3:63]) and np.array_equal(smooth[:, 63:], old[:, 63:])
    assert smooth[3:53, 2] == pytest.approx((old + (blended - old) / 4)[3:53, 2], abs=1e-5 if "f" in format else 0.8)


def mesh(cells, size):
    corners = np.stack(np.meshgrid(*[np.linspace(-2, size + 2, cells + 1)] * 2), -1).reshape(-1, 2)
    corners += np.random.default_rng(1).uniform(-0.2, 0.2, corners.shape) * min(size / cells, 9)
    first = (np.arange(cells)[:, None] * (cells + 1) + np.arange(cells)).reshape(-1, 1)
    return corners, (first + np.array([0, 1, cells + 1, 1, cells + 1, cells + 2])).reshape(-1, 3)


@pytest.mark.parametrize("format", ["rgba8", "rgba32f"])
@pytest.mark.parametrize("cells", [1, 9, 150, 260])
def test_a_mesh_has_no_seams(cells, format):
    corners, indices = mesh(cells, 100)
    assert (len(indices) > SLICE) == (cells == 260)
    for blend, order in ("alpha", indices), ("multiply2x", np.random.default_rng(2).permutation(indices)):
        keys = {"colors": (200, 90, 30, 140), "blend": blend, "clip": (0, 0, 100, 100)}
        expected = draw(backdrop(format), rz.Rects([0, 0, 100, 100], **keys))
        for batch in (
            rz.Triangles(corners, indices=order, smooth=True, **keys),
            rz.Triangles(corners[order], smooth=True, **keys),
        ):
            got = draw(backdrop(format, threads=3), batch)
            assert np.abs(got.astype(float) - expected).max() <= (1 if format == "rgba8" else 0.002)


def test_quads_of_one_batch_still_lie_over_each_other():
    quads = [rz.Triangles((QUAD + shift)[[0, 1, 2, 1, 2, 3]], colors="#ff804080", smooth=True) for shift in (0, 7.3)]
    both = rz.Triangles(
        np.vstack([QUAD, QUAD + 7.3]), indices=[0, 1, 2, 1, 2, 3, 4, 5, 6, 5, 6, 7], colors="#ff804080", smooth=True
    )
    apart = backdrop()
    apart.draw(*quads)
    assert np.array_equal(draw(backdrop(), both), apart.pixels)


@pytest.mark.parametrize("wrap", ["clamp", "repeat", "mirror"])
@pytest.mark.parametrize("scale", [0.03, 0.11, 0.4, 0.8, 0.98])
def test_neither_clear_texels_nor_neighbouring_regions_lend_colour(scale, wrap):
    texels = np.full((51, 75, 4), (0, 0, 255, 255), np.uint8)
    texels[7:40, 13:50] = 0, 255, 0, 0
    texels[7:40:3, 13:50:2] = 255, 0, 0, 255
    sprites = rz.Sprites(
        rz.Texture(texels, wrap=wrap),
        [(20.3, 20.6)] * 2,
        regions=[13, 7, 37, 33],
        scales=scale,
        rotations=[0, 1],
        smooth=True,
    )
    pixels = draw(rz.Framebuffer(40, 40, "rgba32f"), sprites)
    assert pixels[..., 0].sum() > 0 and not pixels[..., 1:3].any()


def test_a_stretched_spark_stays_sharp_along_its_length():
    stripes = rz.Texture(np.tile(np.arange(32) // 2 % 2 * 255, (64, 1)))
    target = rz.Framebuffer(32, 3)
    target.draw(rz.Sprites(stripes, [(16, 1.5)], scales=[(1, 1 / 64)], smooth=True))
    assert target.pixels[1, :, 0].tolist() == [0, 0, 255, 255] * 8


def test_a_picture_does_not_depend_on_which_mipmaps_were_made_before():
    fresh, used = rz.Texture(star()), rz.Texture(star())
    backdrop().draw(rz.Sprites(used, JITTER, scales=ANGLES / 7, smooth=True))
    first, second = (
        draw(backdrop(), rz.Sprites(each, [(50.2, 40.7)], scales=0.43, rotations=1, smooth=True))
        for each in (fresh, used)
    )
    assert np.array_equal(first, second)


def test_history_gives_coverage_and_overdraw_counts_each_touched_pixel():
    target, bar = rz.Framebuffer(4, 1), rz.Rects([0.5, 0, 1.75, 1], smooth=True)
    (fragment,) = pixel_history(target, bar, 2, 0)
    assert (fragment.coverage, fragment.source, fragment.after) == (0.25, (255,) * 4, (64,) * 4)
    assert overdraw(target, bar).tolist() == [[1, 1, 1, 0]]


def test_a_region_that_overhangs_its_texture_shows_none_of_its_neighbour():
    texels = np.full((64, 64, 4), (0, 255, 0, 255), np.uint8)
    texels[:, 32:] = 255, 0, 0, 255
    sprites = rz.Sprites(rz.Texture(texels), [(20.3, 20.6)], regions=[32, 0, 33, 64], scales=0.2, smooth=True)
    pixels = draw(rz.Framebuffer(40, 40), sprites)
    assert pixels[..., 0].max() == 255 and not pixels[..., 1].any()


def memory_after(draws):
    tracemalloc.start()
    try:
        draws()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_mipmaps_for_many_scales_take_memory_in_proportion_to_the_texture():
    random, target = np.random.default_rng(0), rz.Framebuffer(64, 64)
    texture = rz.Texture(np.full((1024, 1024, 4), 255, np.uint8))
    sprites = rz.Sprites(texture, np.full((1000, 2), 32), scales=random.uniform(0.01, 1, (1000, 2)), smooth=True)
    target.draw(sprites[:1])
    assert memory_after(lambda: target.draw(sprites)) < 32 * 4 * 1024**2
    assert (target.pixels == 255).all()


@pytest.mark.slow
def test_a_region_that_scrolls_keeps_its_mipmaps_within_bounds_and_its_picture_right():
    texels = np.random.default_rng(0).integers(0, 256, (512, 1024, 4), np.uint8)
    texture, target = rz.Texture(texels), rz.Framebuffer(256, 256)

    def scrolled(texture, left):
        target.clear()
        return draw(target, rz.Sprites(texture, [(128, 128)], regions=[left, 0, 400, 400], scales=0.6, smooth=True))

    scrolled(texture, 0)
    # Kept without limit, 600 levels of 240 × 240 texels would take 138 MB.
    assert memory_after(lambda: [scrolled(texture, left).sum() for left in range(600)]) < 64e6
    assert np.array_equal(scrolled(texture, 7).copy(), scrolled(rz.Texture(texels), 7))
