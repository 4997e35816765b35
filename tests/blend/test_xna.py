"""Formulas and the example are those of XNA's article "What Is Color Blending?"."""

import numpy as np
import pytest
from blend_maths import CONSTANT, a, maths, separately

from rasterizer import BlendState, RasterizerError
from rasterizer.blend.xna import Blend, BlendFunction, RenderState, SpriteBlendMode, blend_state

TYPES = {
    "Alpha": lambda s, d: s * a(s) + d * (1 - a(s)),
    "Additive": lambda s, d: s + d,
    "Multiplicative": lambda s, d: d * s,
    "2X Multiplicative": lambda s, d: s * d + d * s,
    "SourceAlpha,InvSourceAlpha": lambda s, d: s * a(s) + d * (1 - a(s)),
    "Blend.DestinationColor,Blend.SourceColor": lambda s, d: 2 * s * d,
    "SpriteBlendMode.AlphaBlend": lambda s, d: s * a(s) + d * (1 - a(s)),
    "SpriteBlendMode.Additive": lambda s, d: s * a(s) + d,
    "SpriteBlendMode.None": lambda s, d: s,
    "SourceBlend=Blend.Zero,DestinationBlend=Blend.SourceColor": lambda s, d: d * s,
    "AlphaBlendEnable=false,SourceBlend=Zero": lambda s, d: s,
}
FUNCTIONS = {"Add": np.add, "Subtract": np.subtract, "ReverseSubtract": lambda s, d: d - s}
FUNCTIONS |= {"Min": np.minimum, "Max": np.maximum}
BLENDS = {
    "Zero": "zero",
    "One": "one",
    "SourceColor": "src_color",
    "InverseSourceColor": "one_minus_src_color",
    "SourceAlpha": "src_alpha",
    "InverseSourceAlpha": "one_minus_src_alpha",
    "DestinationColor": "dst_color",
    "InverseDestinationColor": "one_minus_dst_color",
    "DestinationAlpha": "dst_alpha",
    "InverseDestinationAlpha": "one_minus_dst_alpha",
    "SourceAlphaSaturation": "src_alpha_saturate",
    "BlendFactor": "constant_color",
    "InverseBlendFactor": "one_minus_constant_color",
}
GRAY, VEIL = (0.5, 0.5, 0.5, 1), (1, 1, 1, 0.4)


def alpha_blending(**properties):
    factors = {"SourceBlend": Blend.SourceAlpha, "DestinationBlend": Blend.InvSourceAlpha}
    return blend_state(RenderState(**{"AlphaBlendEnable": True, **factors, **properties}))


@pytest.mark.parametrize("text", TYPES)
def test_each_blend_type_follows_its_formula(text, follows):
    follows(f"xna:{text}", TYPES[text])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_function_combines_the_two_products(name, follows):
    follows(alpha_blending(BlendFunction=BlendFunction[name]), lambda s, d: FUNCTIONS[name](s * a(s), d * (1 - a(s))))


@pytest.mark.parametrize("name", BLENDS)
def test_each_factor_has_its_meaning(name, follows):
    follows(alpha_blending(SourceBlend=Blend[name], BlendFactor=CONSTANT), maths(BLENDS[name], "one_minus_src_alpha"))


def test_without_alpha_blend_enable_the_source_overwrites(follows):
    follows(alpha_blending(AlphaBlendEnable=False), lambda s, d: s)


def test_alpha_properties_count_only_when_separate_alpha_is_enabled(follows):
    alpha = {"AlphaSourceBlend": "One", "AlphaDestinationBlend": "One", "AlphaBlendOperation": "ReverseSubtract"}
    follows(alpha_blending(**alpha), TYPES["Alpha"])
    follows(alpha_blending(**alpha, SeparateAlphaBlendEnabled=True), separately(TYPES["Alpha"], lambda s, d: d - s))


def test_white_over_gray_has_alpha_1_only_with_separate_factors_or_no_alpha(drawn):
    default = blend_state(SpriteBlendMode.AlphaBlend)
    separate = alpha_blending(SeparateAlphaBlendEnabled=True, AlphaDestinationBlend=Blend.InvSourceAlpha)
    assert drawn(GRAY, default, VEIL, format="rgba32f")[0] == pytest.approx([0.7, 0.7, 0.7, 0.76])
    assert drawn(GRAY, separate, VEIL, format="rgba32f")[0] == pytest.approx([0.7, 0.7, 0.7, 1])
    assert drawn((128, 128, 128, 255), default, (255, 255, 255, 102), format="rgbx8").tolist() == [[179, 179, 179, 255]]


def test_a_mask_and_then_a_sprite_replace_only_the_sprites_shape(drawn):
    background, mask = [(20, 40, 60, 255)] * 2, [(0, 0, 0, 255), (255, 255, 255, 255)]
    cut = drawn(background, "xna:multiplicative", mask, format="rgba8")
    result = drawn(cut, "xna:additive", [(200, 100, 50, 255), (0, 0, 0, 255)], format="rgba8")
    assert result.tolist() == [[200, 100, 50, 255], [20, 40, 60, 255]]


def test_blend_factor_is_white_until_set():
    assert BlendState.parse("xna:BlendFactor,Zero").constant == (1, 1, 1, 1)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Zero,SouceColor", 'Did you mean "SourceColor"'),
        ("AlphaBlendEnable=maybe", "AlphaBlendEnable: expected true or false"),
        ("SourceBlend=One,One", "expected name=value"),
        ("SourceBlend=One,SourceBlend=Zero", "set twice"),
        ("DestinationBlend=Add", "DestinationBlend: unknown XNA factor"),
    ],
)
def test_mistakes_get_advice(text, advice):
    with pytest.raises(RasterizerError, match=advice):
        BlendState.parse(f"xna:{text}")
