"""Kinds of fault that users of other renderers have reported. Each right value follows from the pixel rules."""

import numpy as np
import pytest

import rasterizer as rz

RED, GREEN, BLUE, WHITE, BLACK, CLEAR = np.uint8(
    [(255, 0, 0, 255), (0, 255, 0, 255), (0, 0, 255, 255), (255, 255, 255, 255), (0, 0, 0, 255), (0, 0, 0, 0)]
)
HALVES = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])


def canvas(color=CLEAR, width=1, height=1, format="rgba8"):
    target = rz.Framebuffer(width, height, format)
    target.clear(color)
    return target


def fill(color, blend=None, times=1):
    return rz.Rects([(0, 0, 64, 64)] * times, colors=color, blend=blend)


def sprite(texture, x=0, **settings):
    return rz.Sprites(texture, [(x, 0)], anchor=(0, 0), **settings)


def drawn(target, *batches):
    target.draw(*batches)
    return target


def pixel(target, x=0):
    return tuple(target.pixels[0, x].tolist())


def saved(target, **options):
    return target.to_image(**options).getpixel((0, 0))


@pytest.mark.parametrize("winding", [1, -1])
def test_a_shared_edge_is_hit_once(winding):
    target = drawn(canvas(BLACK, 8, 8), rz.Triangles(8 * HALVES[::winding], colors=(255, 255, 255, 128)))
    assert (target.pixels == (128, 128, 128, 255)).all()


@pytest.mark.parametrize("filter", ["nearest", "linear"])
def test_large_geometry_copies_a_texture_exactly(filter):
    texels = np.random.default_rng(0).integers(0, 256, (1024, 1536, 4), np.uint8)
    quad = rz.Triangles(HALVES * (1536, 1024), uvs=HALVES, texture=rz.Texture(texels, filter=filter), blend="replace")
    assert (drawn(canvas(CLEAR, 1536, 1024), quad).pixels == texels).all()


@pytest.mark.parametrize(("first", "last", "expected"), [(1, 0, [3, 2, 1, 0]), (-0.5, 1.5, [0, 0, 0, 1, 2, 3, 3, 3])])
def test_mirrored_and_outside_uvs(first, last, expected):
    texture = rz.Texture(np.uint8([[0, 1, 2, 3]]), filter="nearest")
    quad = rz.Triangles(HALVES * (len(expected), 1), uvs=HALVES * (last - first, 1) + (first, 0), texture=texture)
    assert drawn(canvas(CLEAR, len(expected)), quad).pixels[0, :, 0].tolist() == expected


def test_what_has_no_size_draws_nothing_and_nan_is_named():
    white = rz.Texture(np.ones((4, 4)))
    nothing = [
        rz.Sprites(white, [(4.5, 4.5)], scales=0, rotations=1),
        rz.Sprites(white, [(4.5, 4.5)], regions=[(0, 0, 0, 0)]),
        rz.Triangles([(0.5, 0.5), (4.5, 4.5), (7.5, 7.5)]),
        rz.Lines([(2.5, 2.5, 2.5, 2.5)], widths=3),
        rz.Rects([(2.5, 2.5, 0, 3)]),
        rz.Circles([(2.5, 2.5)], 0),
        *(kind([]) for kind in (rz.Triangles, rz.Rects, rz.Points, rz.Lines)),
        rz.Sprites(white, []),
        rz.Circles([], 3),
    ]
    assert not drawn(canvas(CLEAR, 8, 8), *nothing).pixels.any()
    for make in rz.Points, lambda places: rz.Sprites(white, places):
        with pytest.raises(rz.RasterizerError, match=r"positions\[1, 0\].*nan"):
            make([(1, 1), (np.nan, 1)])


def test_atlas_neighbours_do_not_leak_in():
    left_half = sprite(rz.Texture(np.array([[RED, RED, GREEN, GREEN]])), regions=[(0, 0, 2, 1)], scales=[(4, 1)])
    assert (drawn(canvas(CLEAR, 8), left_half).pixels == RED).all()


@pytest.mark.parametrize(("alpha", "expected"), [("premultiply", 255), ("straight", 191)])
def test_premultiplying_removes_the_dark_rim(alpha, expected):
    target = drawn(canvas(WHITE, 3), sprite(rz.Texture(np.array([[WHITE, CLEAR]]), alpha=alpha), 0.5))
    assert pixel(target, 1)[0] == pytest.approx(expected, abs=1)


def test_opaque_stays_opaque():
    results = [pixel(drawn(canvas(BLUE), fill((255, 0, 0, alpha)))) for alpha in range(256)]
    assert (results[128], results[0]) == ((128, 0, 127, 255), (0, 0, 255, 255))
    assert {result[3] for result in results} == {255}


def test_multiplying_by_white_does_not_darken():
    assert pixel(drawn(canvas(WHITE), fill(WHITE, "dst_color,zero", 50))) == (255, 255, 255, 255)


def test_trails_stick_in_bytes_and_vanish_in_floats():
    fade = fill((0, 0, 0, 5), times=400)
    assert pixel(drawn(canvas(WHITE), fade)) == (25, 25, 25, 255)
    assert saved(drawn(canvas(WHITE, format="rgba32f"), fade)) == (0, 0, 0, 255)


def test_a_tiny_alpha_counts_in_floats():
    target = drawn(canvas(WHITE, format="rgba32f"), fill((0.0, 0.0, 0.0, 0.001), times=1000))
    assert 255 * pixel(target)[0] == pytest.approx(93.76, abs=0.01)
    assert saved(target) == (94, 94, 94, 255)


@pytest.mark.parametrize("format", ["rgba8", "rgba32f"])
def test_an_additive_float_layer_covers_what_is_under_it(format):
    layer = drawn(canvas(format="rgba32f"), fill(WHITE, "additive", 50))
    assert saved(layer) == (255, 255, 255, 255)
    target = drawn(canvas("grey", format=format), sprite(layer.as_texture()))
    assert pixel(target) == ((255, 255, 255, 255) if format == "rgba8" else (50, 50, 50, 1))


def test_dither_hides_bands_and_leaves_black_and_white():
    def dithered(level):
        field = canvas((level / 255,) * 3, 64, 64, "rgba32f")
        return np.array(field.to_image(dither=True, opaque=True))

    assert np.unique(dithered(10.25)).tolist() == [10, 11]
    assert dithered(10.25).mean() == pytest.approx(10.25, abs=0.05)
    assert (dithered(0) == 0).all() and (dithered(255) == 255).all()


def test_brightness_follows_the_colour_space():
    target = drawn(canvas(BLACK, format="rgba32f"), fill((1.0, 1.0, 1.0, 0.5)))
    assert (saved(target)[0], saved(target, linear=True)[0]) == (128, 188)


@pytest.mark.parametrize(("op", "expected"), [("reverse_subtract", (150, 25, 40, 255)), ("subtract", (0, 0, 0, 255))])
def test_subtraction_runs_the_right_way(op, expected):
    source = fill((100, 150, 20, 128), f"src_alpha,one,{op},zero,one,add")
    assert pixel(drawn(canvas((200, 100, 50, 255)), source)) == expected


def test_a_premultiplied_sprite_fades():
    green = sprite(rz.Texture(np.array([[GREEN]]), alpha="premultiply"), colors=(255, 255, 255, 128))
    assert pixel(drawn(canvas(RED), green)) == (127, 128, 0, 255)


def test_additive_heeds_alpha():
    target = canvas((10, 20, 30, 255))
    assert pixel(drawn(target, fill((255, 255, 255, 0), "additive"))) == (10, 20, 30, 255)
    assert pixel(drawn(target, fill((200, 100, 50, 128), "additive"))) == (110, 70, 55, 255)


@pytest.mark.parametrize(("blend", "alpha"), [("alpha", 255), ("gamemaker:bm_normal", 191)])
def test_a_surface_turns_see_through_only_where_its_engine_says(blend, alpha):
    assert pixel(drawn(canvas(BLACK), fill((255, 0, 0, 128), blend))) == (128, 0, 0, alpha)


def test_drawing_through_a_layer_does_not_darken():
    layer = drawn(canvas(), fill((255, 255, 255, 128)))
    assert pixel(drawn(canvas((40, 80, 120, 255)), sprite(layer.as_texture()))) == (148, 168, 188, 255)


def test_a_glow_on_a_clear_layer_has_no_box_and_does_not_vanish():
    layer = drawn(canvas(CLEAR, 2), sprite(rz.Texture(np.uint8([[(200, 100, 0, 255), BLACK]])), blend="love:add"))
    target = drawn(canvas((20, 40, 60, 255), 2), sprite(layer.as_texture()))
    assert (pixel(target, 0), pixel(target, 1)) == ((220, 140, 60, 255), (20, 40, 60, 255))
    assert saved(layer) == (255, 128, 0, 200)  # Over black, that is (200, 100, 0) again.


@pytest.mark.parametrize("reverse", [False, True])
def test_equal_depths_keep_their_order(reverse):
    pairs = rz.Points([(x // 2, 0) for x in range(1000)], colors=np.array([RED, GREEN] * 500))
    assert (drawn(canvas(CLEAR, 500), pairs.sorted(by=np.zeros(1000), reverse=reverse)).pixels == GREEN).all()


def test_sorting_puts_the_near_particle_on_top():
    near_then_far = rz.Points([(0, 0)] * 2, colors=[(255, 0, 0, 128), (0, 0, 255, 128)])
    assert pixel(drawn(canvas(BLACK), near_then_far.sorted(by=[1, 9], reverse=True))) == (128, 0, 64, 255)
    assert pixel(drawn(canvas(BLACK), near_then_far)) == (64, 0, 128, 255)
