"""The back ends that draw by the rasterizer's pixel rules. Expected values are SDL's documented formula, or by hand."""

import numpy as np
import pytest

from rasterizer import RasterizerError, sdl

ZERO, ONE, SRC_ALPHA = sdl.BLENDFACTOR_ZERO, sdl.BLENDFACTOR_ONE, sdl.BLENDFACTOR_SRC_ALPHA
FACTORS = {
    ZERO: lambda s, d: 0,
    ONE: lambda s, d: 1,
    sdl.BLENDFACTOR_SRC_COLOR: lambda s, d: s,
    sdl.BLENDFACTOR_ONE_MINUS_SRC_COLOR: lambda s, d: 1 - s,
    SRC_ALPHA: lambda s, d: s[..., 3:],
    sdl.BLENDFACTOR_ONE_MINUS_SRC_ALPHA: lambda s, d: 1 - s[..., 3:],
    sdl.BLENDFACTOR_DST_COLOR: lambda s, d: d,
    sdl.BLENDFACTOR_ONE_MINUS_DST_COLOR: lambda s, d: 1 - d,
    sdl.BLENDFACTOR_DST_ALPHA: lambda s, d: d[..., 3:],
    sdl.BLENDFACTOR_ONE_MINUS_DST_ALPHA: lambda s, d: 1 - d[..., 3:],
}
OPERATIONS = {
    sdl.BLENDOPERATION_ADD: np.add,
    sdl.BLENDOPERATION_SUBTRACT: np.subtract,
    sdl.BLENDOPERATION_REV_SUBTRACT: lambda s, d: d - s,
    sdl.BLENDOPERATION_MINIMUM: np.minimum,
    sdl.BLENDOPERATION_MAXIMUM: np.maximum,
}
IMAGE = np.random.default_rng(0).integers(0, 256, (4, 6, 4), np.uint8)


def documented(s, d, src_factor, dst_factor, operation):
    return OPERATIONS[operation](s * FACTORS[src_factor](s, d), d * FACTORS[dst_factor](s, d))


def counter(width, height):
    """A renderer whose red channel counts how often each pixel is drawn."""
    renderer = sdl.Renderer(width, height, backend="opengl")
    renderer.set_draw_blend_mode(sdl.BLENDMODE_ADD)
    renderer.set_draw_color(1, 0, 0, 255)
    return renderer


def counts(renderer):
    return ["".join(map(str, row)).replace("0", ".") for row in renderer.pixels[..., 0]]


@pytest.mark.parametrize("format", ["rgba8", "rgbx8"])
def test_any_draws_custom_modes_by_the_documented_formula(format):
    rng = np.random.default_rng(1)
    renderer = sdl.Renderer(6, 4, format, backend="any")
    texture = renderer.create_texture(IMAGE)
    channels = 4 if format == "rgba8" else 3
    for _ in range(300):
        six = rng.integers(1, [11, 11, 6, 11, 11, 6]).tolist()
        mode, color = sdl.compose_custom_blend_mode(*six), rng.integers(0, 256, 4, np.uint8)
        texture.set_blend_mode(mode)
        renderer.set_draw_blend_mode(mode)
        renderer.set_draw_color(*color)
        for source, name, arguments in [
            (IMAGE, "copy", [texture]),
            (color, "fill_rect", []),
            (color, "geometry", [None, [(0, 0), (20, 0), (0, 20)], color]),
        ]:
            renderer.pixels[..., :channels] = rng.integers(0, 256, (4, 6, channels))
            s, d = source / 255, renderer.pixels / 255
            expected = np.dstack([documented(s, d, *six[:3])[..., :3], documented(s, d, *six[3:])[..., 3]])
            expected[..., channels:] = 1
            getattr(renderer, name)(*arguments)
            assert np.array_equal(renderer.pixels, np.round(255 * expected.clip(0, 1))), (name, six)


@pytest.mark.parametrize(("backend", "red"), [("any", 40), ("direct3d11", 100)])
def test_gpus_ignore_the_factors_of_minimum_but_any_applies_them(backend, red):
    renderer = sdl.Renderer(1, 1, backend=backend)
    renderer.pixels[...] = 100
    minimum = SRC_ALPHA, ONE, sdl.BLENDOPERATION_MINIMUM
    renderer.set_draw_blend_mode(sdl.compose_custom_blend_mode(*minimum, *minimum))
    renderer.set_draw_color(200, 0, 0, 51)
    renderer.fill_rect()
    assert renderer.pixels[0, 0, 0] == red


@pytest.mark.parametrize(
    ("backend", "version", "is_taken"),
    [("opengl", "2.0.6", False), ("opengl", "2.32", True), ("opengles2", "2.0.6", True), ("psp", "2.32", False)],
)
def test_a_back_end_refuses_what_it_refuses_in_sdl(backend, version, is_taken):
    subtract = ONE, ONE, sdl.BLENDOPERATION_SUBTRACT
    mode = sdl.compose_custom_blend_mode(*subtract, *subtract)
    renderer = sdl.Renderer(1, 1, backend=backend, version=version)
    renderer.set_draw_blend_mode(sdl.BLENDMODE_MUL)
    if is_taken:
        renderer.set_draw_blend_mode(mode)
    else:
        with pytest.raises(RasterizerError, match=backend):
            renderer.set_draw_blend_mode(mode)
    assert renderer.get_draw_blend_mode() == (mode if is_taken else sdl.BLENDMODE_MUL)


@pytest.mark.parametrize(("backend", "pixel"), [("software", [253, 253, 253, 254]), ("opengl", [255] * 4)])
def test_only_software_darkens_white_over_white(backend, pixel):
    renderer = sdl.Renderer(1, 1, backend=backend)
    renderer.pixels[...] = 255
    texture = renderer.create_texture([[(255, 255, 255, 128)]])
    texture.set_blend_mode(sdl.BLENDMODE_BLEND)
    renderer.copy(texture)
    assert renderer.pixels[0, 0].tolist() == pixel


def test_fills_cover_pixel_centres_and_an_empty_one_draws_nothing():
    renderer = counter(5, 2)
    renderer.fill_rects([(0.6, 0, 2, 1), (4, 0, 0, 2), (2, 0.4, 1, 5)])
    renderer.draw_points([(0, 1), (0, 1), (3.7, 1)])
    assert counts(renderer) == [".12..", "2.1.1"]


def test_outlines_and_paths_draw_each_pixel_once():
    renderer = counter(10, 4)
    renderer.draw_rect((0, 0, 4, 4))
    renderer.draw_lines([(5, 3), (5, 0), (8, 3), (9, 3)])
    renderer.draw_line(9, 0, 9, 0)
    assert counts(renderer) == ["1111.1...1", "1..1.11...", "1..1.1.1..", "1111.1..11"]


def test_viewport_clip_and_scale_place_and_cut_a_fill():
    renderer = counter(8, 4)
    renderer.set_viewport((1, 1, 6, 3))
    renderer.set_clip_rect((0, 0, 5, 1))
    renderer.set_scale(2, 2)
    renderer.fill_rect((1, -5, 50, 50))
    assert counts(renderer) == ["........", "...111..", "........", "........"]


@pytest.mark.parametrize("scale", [(1, 1), (2, 2), (1, 3)])
@pytest.mark.parametrize("flip", range(4))
@pytest.mark.parametrize("quarters", range(4))
def test_copies_flip_and_then_turn_clockwise(quarters, flip, scale):
    renderer = sdl.Renderer(4 * scale[0], 4 * scale[1], backend="opengl")
    renderer.set_scale(*scale)
    renderer.copy_ex(renderer.create_texture(IMAGE), (1, 0, 4, 4), None, 90 * quarters, None, flip)
    flipped = IMAGE[:, 1:5][:: -1 if flip & sdl.FLIP_VERTICAL else 1, :: -1 if flip & sdl.FLIP_HORIZONTAL else 1]
    assert np.array_equal(renderer.pixels, np.rot90(flipped, -quarters).repeat(scale[0], 1).repeat(scale[1], 0))


def test_a_copy_turns_about_its_centre_and_takes_the_mods():
    renderer = sdl.Renderer(3, 3, backend="metal")
    texture = renderer.create_texture(np.full((1, 1, 4), 200, np.uint8))
    texture.set_color_mod(255, 51, 0)
    texture.set_alpha_mod(102)
    renderer.copy_ex(texture, None, (2, 1, 2, 1), 90, (0, 0))
    assert np.argwhere(renderer.pixels.any(axis=2)).tolist() == [[1, 1], [2, 1]]
    assert renderer.pixels[1, 1].tolist() == [200, 40, 0, 80]


def test_textured_geometry_ignores_the_mods():
    renderer = sdl.Renderer(6, 4, backend="opengl")
    texture = renderer.create_texture(IMAGE)
    texture.set_color_mod(0, 0, 0)
    uvs = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    renderer.geometry(texture, uvs * (6, 4), "white", uvs, [0, 1, 2, 0, 2, 3])
    assert np.array_equal(renderer.pixels, IMAGE)


def test_a_texture_shows_its_latest_picture_and_filter():
    renderer = sdl.Renderer(4, 1, backend="opengl")
    layer = renderer.create_texture(np.zeros((1, 2, 4), np.uint8))
    renderer.copy(layer)
    renderer.set_target(layer)
    renderer.set_draw_color(200, 0, 0, 255)
    renderer.draw_point(1, 0)
    renderer.set_target(None)
    renderer.copy(layer)
    assert renderer.pixels[0, :, 0].tolist() == [0, 0, 200, 200]
    layer.set_scale_mode("linear")
    renderer.copy(layer)
    assert renderer.pixels[0, :, 0].tolist() == pytest.approx([0, 50, 150, 200], abs=2)
