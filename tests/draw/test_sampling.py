"""The colour of a fragment: texel times tint, filtered and interpolated."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pixel_rules import centers, covers, interpolate, sample, snap, sprite_corners

import rasterizer as rz

SIDE = 64
seeds = st.integers(0, 2**32)
formats = st.sampled_from(["rgba8", "rgba32f"])
filters = st.sampled_from(["nearest", "linear"])


def assert_fragments(batch, format, outline, expected, sure=True):
    """`expected` is in levels of 255."""
    target = rz.Framebuffer(SIDE, SIDE, format)
    target.draw(batch)
    levels, allowed = (target.pixels * 255, 0.05) if format == "rgba32f" else (target.pixels, 2)
    assert np.abs(levels - expected)[covers(outline, SIDE, SIDE) & sure].max(initial=0) <= allowed


def is_clear_of_texel_edges(uv, filter):
    return (np.abs(uv - np.rint(uv)) > 1e-3).all(axis=-1) | (filter == "linear")


@given(seeds, formats, filters, st.booleans())
def test_a_sprite_samples_its_region_and_nothing_beside_it(seed, format, filter, turned):
    rng = np.random.default_rng(seed)
    texels, tint = rng.integers(0, 256, (40, 50, 4), np.uint8), rng.random(4)
    x, y, width, height = rng.integers((0, 0, 1, 1), 21)
    place, turn = rng.uniform(10, 50, 2), turned * rng.uniform(0, 7)
    scale = 2 ** rng.uniform(-1.5, 3, 2) * rng.choice([1, -1], 2)
    settings = {"scales": [scale], "rotations": turn, "regions": [(x, y, width, height)], "colors": tint}
    sprite = rz.Sprites(rz.Texture(texels, filter=filter), [place], blend="replace", **settings)
    outline = sprite_corners(place, scale * (width, height), turn)
    uv = interpolate(outline, [(0, 0), (width, 0), (width, height), (0, height)], SIDE, SIDE)
    expected = sample(texels[y : y + height, x : x + width], uv, filter) * tint
    assert_fragments(sprite, format, outline, expected, is_clear_of_texel_edges(uv, filter))


@given(seeds, formats, filters, st.sampled_from(["clamp", "repeat", "mirror"]))
def test_a_triangle_multiplies_wrapped_texels_by_interpolated_colours(seed, format, filter, wrap):
    rng = np.random.default_rng(seed)
    texels, colors = rng.integers(0, 256, (7, 11, 4), np.uint8), rng.integers(0, 256, (3, 4), np.uint8)
    outline, uvs = rng.uniform(-20, 90, (3, 2)), rng.uniform(-2, 3, (3, 2))
    texture = rz.Texture(texels, filter=filter, wrap=wrap)
    uv = interpolate(outline, uvs * (11, 7), SIDE, SIDE)
    expected = sample(texels, uv, filter, wrap) * interpolate(outline, colors / 255, SIDE, SIDE)
    triangle = rz.Triangles(outline, colors=colors, uvs=uvs, texture=texture, blend="replace")
    assert_fragments(triangle, format, outline, expected, is_clear_of_texel_edges(uv, filter))


@given(seeds, formats, st.sampled_from([0.02, 1, 60, 5000]))
def test_vertex_colours_are_interpolated_in_slivers_and_giants(seed, format, height):
    rng = np.random.default_rng(seed)
    outline = rng.uniform(-1, 1, (3, 2)) * (max(height, 60), height) + 32.5
    colors = rng.choice([0, 255, 77], (3, 4)).astype(np.uint8)
    expected = interpolate(outline, colors, SIDE, SIDE)
    assert_fragments(rz.Triangles(outline, colors=colors, blend="replace"), format, outline, expected)


@pytest.mark.parametrize("turn", [0, np.pi])
@pytest.mark.parametrize("filter", ["nearest", "linear"])
def test_every_texel_level_is_tinted_exactly_by_every_level(filter, turn):
    levels = np.arange(256, dtype=np.uint8)
    ramp = rz.Texture(np.broadcast_to(levels[None, :, None], (1, 256, 4)), filter=filter)
    target = rz.Framebuffer(256, 256)
    places, tints = np.c_[np.full(256, 128), levels + 0.5], levels[:, None].repeat(4, axis=1)
    target.draw(rz.Sprites(ramp, places, rotations=turn, colors=tints, blend="replace"))
    expected = np.rint(np.outer(levels / 255, levels[::-1] if turn else levels))
    assert (target.pixels == expected[..., None]).all()


@pytest.mark.parametrize("format", ["rgba8", "rgba32f"])
def test_a_circle_shades_from_its_centre_to_its_rim(format):
    circle = rz.Circles([(30.3, 28)], 25, colors=(255, 0, 40, 255), edge_colors=(0, 200, 40, 0), blend="replace")
    (x, y), (cx, cy) = centers(SIDE, SIDE), snap([30.3, 28])
    share = np.hypot(x - cx, y - cy)[..., None] / 256 / 25
    expected = (255, 0, 40, 255) * (1 - share) + (0, 200, 40, 0) * share
    assert_fragments(circle, format, sprite_corners((32, 32), 64), expected, share[..., 0] < 1)


def test_a_bright_tint_is_clamped_only_after_it_multiplies_the_texel():
    target = rz.Framebuffer(1, 1)
    target.draw(rz.Sprites(rz.Texture(np.uint8([[[50, 100, 200]]])), [(0.5, 0.5)], colors=(2.0, 2.0, 2.0, 1.0)))
    assert target.pixels[0, 0].tolist() == [100, 200, 255, 255]


def test_a_float_target_neither_rounds_nor_clamps():
    target = rz.Framebuffer(1, 1, "rgba32f")
    glow = rz.Texture(np.float32([[[8, -2, 0.001, 1]]]))
    target.draw(rz.Sprites(glow, [(0.5, 0.5)] * 3, colors=(2.0, 1.0, 0.5, 1.0), blend="one,one"))
    assert target.pixels[0, 0] == pytest.approx([48, -6, 0.0015, 3])


@pytest.mark.parametrize("scale", [1, 3])
@pytest.mark.parametrize("quarter_turns", range(4))
@pytest.mark.parametrize("flip", [1, -1])
def test_pixel_art_of_odd_size_keeps_every_texel_when_flipped_or_turned(flip, quarter_turns, scale):
    art = np.arange(1, 16, dtype=np.uint8).reshape(3, 5)
    settings = {"scales": [(flip * scale, scale)], "rotations": quarter_turns * np.pi / 2}
    target = rz.Framebuffer(20, 20)
    target.draw(rz.Sprites(rz.Texture(art, filter="nearest"), [(10, 10)], **settings))
    expected = np.rot90(art[:, ::flip], -quarter_turns).repeat(scale, 0).repeat(scale, 1)
    assert target.pixels[target.pixels[..., 3] > 0, 0].tolist() == expected.ravel().tolist()


@pytest.mark.parametrize("wrap", ["repeat", "mirror"])
@pytest.mark.parametrize("offset", [70_000.3, -1e6 + 0.3, 1e7 + 0.3])
def test_a_background_that_has_scrolled_far_is_as_accurate(offset, wrap):
    texels = np.random.default_rng(0).choice([0, 255], (16, 16, 4)).astype(np.uint8)
    texture, outline = rz.Texture(texels, wrap=wrap), sprite_corners((30, 30), 50)
    uv = sprite_corners(0, 40, anchor=(0, 0)) + offset
    expected = sample(texels, interpolate(outline, uv, SIDE, SIDE), wrap=wrap)
    sprite = rz.Sprites(texture, [(30, 30)], regions=[(offset, offset, 40, 40)], scales=1.25, blend="replace")
    inside_the_region = covers(sprite_corners((30, 30), 46), SIDE, SIDE)
    assert_fragments(sprite, "rgba8", outline, expected, inside_the_region)
    quad = rz.Triangles(outline, uvs=uv / 16, indices=[0, 1, 2, 0, 2, 3], texture=texture, blend="replace")
    assert_fragments(quad, "rgba8", outline, expected)
