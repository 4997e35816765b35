"""Formulas and examples are those of the article "Demystifying Blend Modes"."""

from itertools import product

import numpy as np
import pytest
from blend_maths import a, saturate, separately

from rasterizer import BlendState, RasterizerError
from rasterizer.blend import wonderland

FACTORS = {
    "Zero": lambda s, d: 0,
    "One": lambda s, d: 1,
    "Source Color": lambda s, d: s,
    "One Minus Source Color": lambda s, d: 1 - s,
    "Source Alpha": lambda s, d: a(s),
    "Source Alpha Saturate": saturate,  # As hardware has it. The article describes a clamp.
    "One Minus Source Alpha": lambda s, d: 1 - a(s),
    "Destination Color": lambda s, d: d,
    "One Minus Destination Color": lambda s, d: 1 - d,
    "Destination Alpha": lambda s, d: a(d),
    "One Minus Destination Alpha": lambda s, d: 1 - a(d),
}
EQUATIONS = {"Add": np.add, "Subtract": np.subtract, "Subtract-Reverse": lambda s, d: d - s}
EQUATIONS |= {"Min": np.minimum, "Max": np.maximum}
PARTICLE, SCREEN = (0.20, 0.39, 0.59, 0.5), (0.39, 0.59, 0.78, 1.0)


@pytest.mark.parametrize(("name", "equation"), list(product(FACTORS, EQUATIONS)))
def test_each_factor_applies_under_each_equation(name, equation, follows):
    factor, combine = FACTORS[name], EQUATIONS[equation]
    follows(f"wonderland:{name},Source Alpha,{equation}", lambda s, d: combine(s * factor(s, d), d * a(s)))
    follows(f"wonderland:Source Alpha,{name},{equation}", lambda s, d: combine(s * a(s), d * factor(s, d)))


@pytest.mark.parametrize(("color", "alpha"), list(product(EQUATIONS, repeat=2)))
def test_the_six_settings_are_separate(color, alpha, follows):
    state = wonderland.blend_state(
        blendSrcRgb="Source Alpha",
        blendSrcAlpha="One",
        blendDestRgb="Source Color",
        blendDestAlpha="One Minus Source Alpha",
        blendEqRgb=color,
        blendEqAlpha=alpha,
    )
    combine_color, combine_alpha = EQUATIONS[color], EQUATIONS[alpha]
    follows(state, separately(lambda s, d: combine_color(s * a(s), d * s), lambda s, d: combine_alpha(s, d * (1 - s))))


def test_the_alpha_recipe_and_its_example(follows, drawn):
    follows("wonderland:alpha", separately(lambda s, d: s * a(s) + d * (1 - a(s)), lambda s, d: s + d * (1 - s)))
    assert drawn(SCREEN, "wonderland:alpha", PARTICLE, format="rgba32f")[0] == pytest.approx([0.295, 0.49, 0.685, 1])


def test_the_additive_recipe_and_its_example_which_is_capped_except_on_floats(follows, drawn):
    state = wonderland.blend_state("additive")
    follows(state, separately(lambda s, d: s * a(s) + d, lambda s, d: s + d))
    assert state.apply(PARTICLE, SCREEN) == pytest.approx([0.49, 0.785, 1, 1])
    assert drawn(SCREEN, state, PARTICLE, format="rgba32f")[0] == pytest.approx([0.49, 0.785, 1.075, 1.5])


@pytest.mark.parametrize(
    "text",
    [
        "Source Alpha,One,One,One,Add,Add",
        "Source Alpha,One,Add,One,One,Add",
        "blendSrcRgb=Source Alpha,blendSrcAlpha=One,blendDstRgb=One,blendDstAlpha=One,blendEqRGB=Add",
        "blendSrcRgb: Source Alpha, blendSrcAlpha: One, blendDestRgb: One, blendDestAlpha: One, blendEqRgb: Add",
    ],
)
def test_every_spelling_of_the_settings_is_read(text):
    assert BlendState.parse(f"wonderland:{text}") == BlendState("src_alpha", "one", "add", "one", "one")


def test_four_bare_factors_are_refused_since_their_order_is_unclear():
    with pytest.raises(RasterizerError, match="Name them"):
        BlendState.parse("wonderland:Source Alpha,One,Zero,One")
