"""Factors are those of the manual's page on draw_set_blend_mode_ext."""

from itertools import product

import numpy as np
import pytest
from blend_maths import a, saturate, separately

import rasterizer as rz
from rasterizer.blend import gamemaker

FACTORS = {
    "bm_zero": lambda s, d: 0,
    "bm_one": lambda s, d: 1,
    "bm_src_colour": lambda s, d: s,
    "bm_inv_src_colour": lambda s, d: 1 - s,
    "bm_src_alpha": lambda s, d: a(s),
    "bm_inv_src_alpha": lambda s, d: 1 - a(s),
    "bm_dest_alpha": lambda s, d: a(d),
    "bm_inv_dest_alpha": lambda s, d: 1 - a(d),
    "bm_dest_colour": lambda s, d: d,
    "bm_inv_dest_colour": lambda s, d: 1 - d,
    "bm_src_alpha_sat": saturate,
}
PRESETS = {
    "bm_normal": lambda s, d: s * a(s) + d * (1 - a(s)),
    "bm_add": lambda s, d: s * a(s) + d,
    "bm_subtract": lambda s, d: d * (1 - s),
    "bm_max": lambda s, d: s * a(s) + d * (1 - s),
}


@pytest.mark.parametrize(("src", "dest"), list(product(FACTORS, repeat=2)))
def test_each_constant_serves_as_source_or_destination(src, dest, follows):
    follows(f"gamemaker:{src},{dest}", lambda s, d: s * FACTORS[src](s, d) + d * FACTORS[dest](s, d))


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_treat_all_four_channels_alike(preset, follows):
    follows(f"gamemaker:{preset}", PRESETS[preset])


def test_the_second_pair_is_for_alpha(follows):
    state = gamemaker.blend_state("bm_src_alpha", "bm_inv_src_color", "bm_dest_alpha", "bm_one")
    follows(state, separately(lambda s, d: s * a(s) + d * (1 - s), lambda s, d: s * d + d))


def test_bm_normal_makes_an_opaque_surface_see_through(drawn):
    assert drawn((0, 0, 0, 255), "gamemaker:bm_normal", (255, 0, 0, 128), format="rgba8").tolist() == [[128, 0, 0, 191]]


def test_the_glow_is_white_at_its_centre_and_its_black_rim_adds_nothing():
    target = rz.Framebuffer(200, 200)
    target.clear((20, 40, 60))
    target.draw(rz.Circles([(100, 100)], 50, edge_colors="black", blend="gamemaker:bm_src_alpha,bm_one"))
    distance = np.hypot(*np.indices((200, 200)) - 99.5)[..., None]
    expected = np.minimum((20, 40, 60) + 255 * np.maximum(1 - distance / 50, 0), 255)
    assert abs(target.pixels[..., :3] - expected).max() <= 2


@pytest.mark.parametrize(
    ("text", "advice"),
    [("bm_nromal", '"bm_normal"'), ("bm_one,bm_dst_alpha", '"bm_dest_alpha"'), ("bm_one,bm_one,bm_one", "two factors")],
)
def test_mistakes_get_advice(text, advice):
    with pytest.raises(rz.RasterizerError, match=advice):
        rz.BlendState.parse(f"gamemaker:{text}")
