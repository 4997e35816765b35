import copy
import math
import re

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz
from rasterizer import sdl
from rasterizer.errors import RasterizerError

TRIANGLE = [(0, 0), (8, 0), (0, 8)]
IMAGE = np.arange(24, dtype=np.uint8).reshape(2, 3, 4)


def test_defaults_are_sdls():
    renderer = sdl.Renderer(8, 6)
    texture = renderer.create_texture(IMAGE)
    assert (renderer.get_draw_color(), renderer.get_draw_blend_mode()) == ((0, 0, 0, 0), sdl.BLENDMODE_NONE)
    assert (renderer.get_viewport(), renderer.get_clip_rect(), renderer.get_scale()) == ((0, 0, 8, 6), None, (1, 1))
    assert renderer.get_target() is None
    assert (texture.get_blend_mode(), texture.get_scale_mode()) == (sdl.BLENDMODE_NONE, "nearest")
    assert (texture.get_color_mod(), texture.get_alpha_mod()) == ((255, 255, 255), 255)
    assert (sdl.FLIP_NONE, sdl.FLIP_HORIZONTAL, sdl.FLIP_VERTICAL) == (0, 1, 2)


@pytest.mark.parametrize("image", [IMAGE, IMAGE.tolist(), IMAGE / 255, Image.fromarray(IMAGE), rz.Texture(IMAGE)])
def test_a_texture_is_made_from_any_kind_of_image(image):
    renderer = sdl.Renderer(3, 2)
    renderer.copy(renderer.create_texture(image))
    assert np.array_equal(renderer.pixels, IMAGE)


def test_drawing_into_a_texture_leaves_its_image_and_the_default_target_alone():
    renderer, image = sdl.Renderer(3, 2), IMAGE.copy()
    layer = renderer.create_texture(image)
    renderer.set_target(layer)
    renderer.set_draw_color(9, 9, 9, 9)
    renderer.clear()
    assert renderer.get_target() is layer
    assert (layer.pixels == 9).all()
    assert np.array_equal(image, IMAGE)
    assert not renderer.pixels.any()


def test_the_framebuffer_saves_straight_alpha_unchanged():
    renderer = sdl.Renderer(1, 1)
    renderer.set_draw_color(200, 100, 50, 10)
    renderer.clear()
    assert renderer.framebuffer.to_image().getpixel((0, 0)) == (200, 100, 50, 10)


def test_a_deep_copy_draws_into_its_own_pixels():
    renderer = sdl.Renderer(2, 1)
    renderer.set_draw_color(7, 7, 7, 7)
    renderer.draw_point(0, 0)
    twin = copy.deepcopy(renderer)
    twin.draw_point(1, 0)
    assert (renderer.pixels[0, :, 0].tolist(), twin.pixels[0, :, 0].tolist()) == ([7, 0], [7, 7])


def test_uvs_of_exactly_one_read_the_last_texel():
    renderer = sdl.Renderer(2, 2)
    renderer.geometry(renderer.create_texture(IMAGE), TRIANGLE, "white", np.ones((3, 2)))
    assert (renderer.pixels == IMAGE[-1, -1]).all()


def test_a_large_texture_drawn_as_two_triangles_is_whole():
    renderer = sdl.Renderer(1536, 1024)
    uvs = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    texture = renderer.create_texture(np.full((1024, 1536, 4), 90, np.uint8))
    renderer.geometry(texture, uvs * (1536, 1024), "white", uvs, [0, 1, 3, 1, 3, 2])
    assert (renderer.pixels == 90).all()


@pytest.mark.parametrize("backend", ["software", "any"])
def test_a_copy_far_larger_than_memory_draws_its_visible_part(backend):
    renderer = sdl.Renderer(4, 4, backend=backend)
    renderer.copy(renderer.create_texture(IMAGE), None, (0, 0, 1e7, 1e7))
    assert (renderer.pixels == IMAGE[0, 0]).all()


@pytest.mark.parametrize("backend", ["software", "any"])
def test_empty_batches_draw_nothing(backend):
    renderer = sdl.Renderer(4, 4, backend=backend)
    renderer.set_draw_color(9, 9, 9, 9)
    for draw in renderer.fill_rects, renderer.draw_rects, renderer.draw_points, renderer.draw_lines:
        draw([])
    renderer.geometry(None, [], "white")
    renderer.geometry(None, TRIANGLE, "white", indices=[])
    assert not renderer.pixels.any()


def draw_the_target(renderer, texture):
    renderer.set_target(texture)
    renderer.copy(texture)


REFUSALS = {
    'Did you mean "opengl"?': lambda r, t: sdl.Renderer(1, 1, backend="opngl"),
    'unknown SDL version "3"': lambda r, t: sdl.Renderer(1, 1, version="3"),
    'unknown format "rgba32f"': lambda r, t: sdl.Renderer(1, 1, "rgba32f"),
    "width: expected a whole number": lambda r, t: sdl.Renderer(0, 1),
    "g: expected an integer from 0 to 255, got 256": lambda r, t: r.set_draw_color(0, 256, 0, 0),
    "a: expected an integer from 0 to 255, got 0.5": lambda r, t: t.set_alpha_mod(0.5),
    'backend="any"': lambda r, t: t.set_blend_mode(0x02210221),
    "3 is not an SDL blend mode": lambda r, t: r.set_draw_blend_mode(3),
    'unknown scale mode "best"': lambda r, t: t.set_scale_mode("best"),
    "scale: expected two 32-bit floats above 0": lambda r, t: r.set_scale(0, 1),
    "rect: expected (x, y, w, h)": lambda r, t: r.fill_rect((1, 2, 3)),
    "rects[1, 2]: nan": lambda r, t: r.fill_rects([(0, 0, 4, 4), (0, 0, math.nan, 4)]),
    "point[1]: inf": lambda r, t: r.draw_point(0, math.inf),
    "angle: nan": lambda r, t: r.copy_ex(t, None, None, math.nan),
    "flip: expected an integer from 0 to 3": lambda r, t: r.copy_ex(t, None, None, 0, None, 4),
    "texture: expected one from this renderer": lambda r, t: r.copy(sdl.Renderer(1, 1).create_texture(IMAGE)),
    "texture: it is the present target": draw_the_target,
    "positions: got 2, which is not a multiple of 3": lambda r, t: r.geometry(None, TRIANGLE[:2], "red"),
    "indices[2]: 3 is out of range": lambda r, t: r.geometry(None, TRIANGLE, "red", None, [0, 1, 3]),
    "colors: expected one colour, or one for each of 3": lambda r, t: r.geometry(None, TRIANGLE, ["red", "blue"]),
    "uvs: a texture needs": lambda r, t: r.geometry(t, TRIANGLE, "red"),
    "uvs[1, 0]: 8.0 is out of range": lambda r, t: r.geometry(t, TRIANGLE, "red", TRIANGLE),
    "is too large": lambda r, t: r.draw_points(np.broadcast_to(0.0, (10**10, 2))),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_named_and_draws_nothing(message):
    renderer = sdl.Renderer(4, 4)
    renderer.set_draw_color(9, 9, 9, 9)
    with pytest.raises(rz.RasterizerError, match=re.escape(message)):
        REFUSALS[message](renderer, renderer.create_texture(IMAGE))
    assert not renderer.pixels.any()


def test_sdl_3_has_its_own_defaults_modes_and_calls():
    renderer = sdl.Renderer(2, 1, "bgrx8", version="3.4")
    texture = renderer.create_texture(np.uint8([[[200, 100, 50, 128]]]))
    assert (texture.get_blend_mode(), texture.get_scale_mode()) == (sdl.BLENDMODE_BLEND, "linear")
    over = sdl.BLENDFACTOR_ONE, sdl.BLENDFACTOR_ONE_MINUS_SRC_ALPHA, sdl.BLENDOPERATION_ADD
    texture.set_blend_mode(sdl.compose_custom_blend_mode(*over, *over))
    renderer.copy_tiled(texture, None, 1, None)
    assert texture.get_blend_mode() == sdl.BLENDMODE_BLEND_PREMULTIPLIED
    assert renderer.pixels.tolist() == [[[50, 100, 200, 255]] * 2]
    assert sdl.supports(texture.get_blend_mode(), "vulkan", "3.4") and not sdl.supports(0x10, "software", "2.32")
    with pytest.raises(RasterizerError, match="can be drawn into"):
        renderer.set_target(renderer.create_texture(np.ones((1, 1)), access="static"))
    with pytest.raises(RasterizerError, match=r'version="3\.4"'):
        sdl.Renderer(1, 1).copy_tiled(texture, None, 1, None)
