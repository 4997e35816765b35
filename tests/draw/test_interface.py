"""Framebuffers, textures and batches as values: what they accept, what they refuse, and what they keep."""

import io
import pickle
import re

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz

DOT = rz.Texture(np.ones((1, 1)))
PAIR = [(0, 0), (1, 0)]


def test_a_framebuffer_starts_clear_and_rgbx8_reads_as_opaque():
    assert rz.Framebuffer(3, 2).pixels.tolist() == [[[0, 0, 0, 0]] * 3] * 2
    assert rz.Framebuffer(1, 1, "rgbx8").pixels.tolist() == [[[0, 0, 0, 255]]]
    assert rz.Framebuffer(1, 1, "RGBA32F").pixels.dtype == np.float32


@pytest.mark.parametrize("size", [(5, 3), (1500, 700)])
@pytest.mark.parametrize(("premultiplied", "stored"), [(True, [100, 50, 0, 128]), (False, [199, 100, 0, 128])])
def test_only_a_premultiplied_target_converts_on_the_way_in_and_out(premultiplied, stored, size):
    target = rz.Framebuffer(*size, premultiplied=premultiplied, threads=3)
    target.clear((199, 100, 0, 128))
    assert (target.pixels == stored).all()
    assert target.to_image().getpixel((0, 0)) == (199, 100, 0, 128)
    assert list(target.to_image(opaque=True).getpixel((0, 0))) == stored[:3]
    assert target.as_texture().premultiplied == premultiplied


@pytest.mark.parametrize(
    ("options", "level"),
    [({}, 255), ({"exposure": 0.25}, 191), ({"tonemap": "reinhard"}, 191), ({"tonemap": "aces"}, 243)],
)
def test_exposure_and_tone_maps_bring_a_light_of_3_into_range(options, level):
    target = rz.Framebuffer(1, 1, "rgba32f")
    target.clear((3.0, 3.0, 3.0))
    assert target.to_image(**options).getpixel((0, 0)) == (level, level, level, 255)


@pytest.mark.parametrize("part", [np.s_[:], np.s_[1:3, 2:5], np.s_[::-1, ::2]])
def test_from_array_draws_in_place_whatever_the_strides(part):
    array, expected = np.zeros((2, 4, 6, 4), np.uint8)
    rz.Framebuffer.from_array(array[part]).draw(rz.Rects([(0, 0, 2, 1)], colors="red"))
    expected[part][0, :2] = 255, 0, 0, 255
    assert (array == expected).all()


def test_saving_writes_png_and_raw_floats_and_jupyter_gets_a_png(tmp_path):
    target = rz.Framebuffer(2, 1, "rgba32f")
    target.clear((4.0, 0.2, 0.0))
    target.save(tmp_path / "a.png")
    target.save(str(tmp_path / "a.npy"))
    for source in tmp_path / "a.png", io.BytesIO(target._repr_png_()):
        assert Image.open(source).getpixel((1, 0)) == (255, 51, 0, 255)
    assert (np.load(tmp_path / "a.npy") == target.pixels).all()


def test_a_target_can_be_drawn_onto_itself():
    target = rz.Framebuffer(3, 1)
    target.draw(rz.Points([(0, 0)], colors="red"))
    target.draw(rz.Sprites(target.as_texture(), [(1, 0)], anchor=(0, 0)))
    assert target.pixels[0, :, 0].tolist() == [255, 255, 0]


@pytest.mark.parametrize(
    ("image", "expected"),
    [
        (np.uint8([[9]]), [9, 9, 9, 255]),
        ([[[1, 2, 3]]], [1, 2, 3, 255]),
        ([[[0.5, 2.0, 0.0, 0.25]]], [0.5, 2, 0, 0.25]),
        (Image.new("LA", (1, 1), (9, 50)), [9, 9, 9, 50]),
    ],
)
def test_a_texture_is_rgba_whatever_it_was_made_from(image, expected):
    assert rz.Texture(image).pixels.tolist() == [[expected]]


def test_batches_and_textures_keep_their_own_copies_and_survive_pickling():
    texels, places, tints = np.full((1, 1, 4), 255, np.uint8), np.full((1, 2), 0.5), np.uint8([[9, 8, 7, 255]])
    batches = rz.Sprites(rz.Texture(texels), places, colors=tints), rz.Points(places, colors=tints)
    texels[:], places[:], tints[:] = 0, 50, 0
    for batch in *batches, *pickle.loads(pickle.dumps(batches)):
        target = pickle.loads(pickle.dumps(rz.Framebuffer(1, 1)))
        target.draw(batch)
        assert target.pixels.tolist() == [[[9, 8, 7, 255]]]


@pytest.mark.parametrize(
    ("indices", "reds"),
    [([2, 0], [10, 0, 30]), (-1, [0, 0, 30]), (slice(1, None), [0, 20, 30]), ([True, False, False], [10, 0, 0])],
)
def test_indexing_selects_primitives_with_their_colours(indices, reds):
    places, colors = np.array([(0.5, 0.5), (1.5, 0.5), (2.5, 0.5)]), [(10, 0, 0), (20, 0, 0), (30, 0, 0)]
    for batch in rz.Sprites(DOT, places, colors=colors), rz.Points(places, colors=colors):
        target = rz.Framebuffer(3, 1)
        target.draw(batch[indices])
        assert target.pixels[0, :, 0].tolist() == reds
        assert len(batch[indices]) == np.count_nonzero(reds)


def test_indexed_triangles_share_vertices():
    target = rz.Framebuffer(4, 4)
    target.draw(rz.Triangles([(0, 0), (4, 0), (4, 4), (0, 4)], indices=[0, 1, 2, 0, 2, 3], colors=["red"] * 4))
    assert (target.pixels == (255, 0, 0, 255)).all()


def test_a_refused_draw_leaves_the_target_as_it_was():
    target = rz.Framebuffer(2, 1)
    with pytest.raises(rz.RasterizerError, match=r"batches\[1\]"):
        target.draw(rz.Points(PAIR), "points")
    assert not target.pixels.any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rz.Framebuffer(16385, 1), "width: expected a whole number from 1 to 16,384, got 16385"),
        (lambda: rz.Framebuffer(1, 1, "rgba32"), 'Did you mean "rgba32f"?'),
        (lambda: rz.Framebuffer(1, 1, threads=0), "threads"),
        (lambda: rz.Texture(np.broadcast_to(0, (16000, 16000))), "image"),
        (lambda: rz.Texture([[300]]), "0 to 255"),
        (lambda: rz.Texture([[np.inf]]), "finite"),
        (lambda: rz.Texture([[0]], filter="liner"), 'Did you mean "linear"?'),
        (lambda: rz.Sprites(DOT, PAIR, scales=[1, 2, 3]), "scales: expected one for the batch or one for each of 2"),
        (lambda: rz.Sprites(DOT, PAIR * 2, scales=(1, 2)), "write [[1.0, 2.0]]"),
        (lambda: rz.Sprites(DOT, PAIR, blend="aditive"), 'Did you mean "additive"?'),
        (lambda: rz.Sprites("dot.png", PAIR), "texture: expected a Texture or an Atlas"),
        (lambda: rz.Triangles(PAIR), "three for each triangle"),
        (lambda: rz.Triangles(PAIR, indices=[0, 1, 2]), "indices[2]: expected a whole number from 0 to 1"),
        (lambda: rz.Triangles(PAIR * 3, texture=DOT), "uvs"),
        (lambda: rz.Circles(PAIR, [1, -1]), "radii[1]: expected 0 or more"),
        (lambda: rz.Points(PAIR, colors=(1, 1, 1, 1)), "Write (255, 255, 255, 255) or (1.0, 1.0, 1.0, 1.0)"),
        (lambda: rz.Points(PAIR, clip=(0, 0, -1, 1)), "clip"),
        (lambda: rz.Points(PAIR, alpha_test=128), "alpha_test: expected a number from 0 to 1"),
        (lambda: rz.Points(PAIR, write_mask="xyz"), "write_mask"),
        (lambda: rz.Points(PAIR)[2], "indices"),
        (lambda: rz.Points(PAIR)[::0], "indices"),
        (lambda: rz.Circles(PAIR, 1, outline=[False, False]), "outline: expected true or false"),
        (lambda: rz.Framebuffer(1, 1, premultiplied="false"), "premultiplied: expected true or false"),
        (lambda: setattr(rz.Framebuffer(1, 1), "pixels", np.zeros((2, 2))), "pixels"),
        (lambda: rz.Points(PAIR).sorted(by=[1]), "one key for each of 2 points"),
    ],
)
def test_an_error_is_enough_to_fix_the_input(call, message):
    with pytest.raises(rz.RasterizerError, match=re.escape(message)):
        call()
