import dataclasses
import pickle

import numpy as np
import pytest
from blend_maths import CONSTANT, EQUATIONS, FACTORS, OPS, maths, mixed_states
from hypothesis import given
from hypothesis import strategies as st

from rasterizer import BlendState, Factor, Op, RasterizerError

PRESETS = {
    "replace": ("one", "zero"),
    "alpha": ("src_alpha", "one_minus_src_alpha", "add", "one", "one_minus_src_alpha", "add"),
    "premultiplied": ("one", "one_minus_src_alpha"),
    "additive": ("src_alpha", "one", "add", "one", "one", "add"),
    "premultiplied_additive": ("one", "one"),
    "subtract": ("src_alpha", "one", "reverse_subtract", "zero", "one", "add"),
    "multiply": ("dst_color", "zero", "add", "zero", "one", "add"),
    "multiply2x": ("dst_color", "src_color"),
    "screen": ("one", "one_minus_src_color"),
    "lighten": ("one", "one", "max"),
    "darken": ("one", "one", "min"),
}


def test_the_factors_and_operations_are_these():
    assert {factor.name.lower() for factor in Factor} == set(FACTORS)
    assert {op.name.lower() for op in Op} == set(OPS)


def test_the_reference_follows_every_equation():
    src, dst = np.random.default_rng(0).uniform(-1, 2, (2, 8, 4))
    for names in EQUATIONS + mixed_states(300):
        result = BlendState(*names, constant=CONSTANT).apply(src, dst, clamp=False)
        assert abs(result - maths(*names)(src, dst)).max() < 1e-12, names


def test_clamping_holds_the_inputs_the_constant_and_the_result():
    state = BlendState("constant_color", "one", constant=(2.0, 2.0, 0.5, 1.0))
    src, dst = (0.25, 2, 2, 0.75), (0.25, -1, 0, 0.75)
    assert state.apply(src, dst).tolist() == [0.5, 1, 0.5, 1]
    assert state.apply(src, dst, clamp=False).tolist() == [0.75, 3, 1, 1.5]


def test_apply_broadcasts_gives_float64_and_leaves_its_arguments_alone():
    src, dst = np.ones((3, 1, 4), np.float32), np.full((5, 4), 0.5)
    result = BlendState.parse("one,zero,add,zero,one,add").apply(src, dst, clamp=False)
    assert (result.shape, result.dtype) == ((3, 5, 4), np.float64)
    assert (src == 1).all() and (dst == 0.5).all()


@pytest.mark.parametrize("src", [(1, 1, 1), "red", np.zeros((3, 4)), None, (0, 0, np.nan, 1), (np.inf, 0, 0, 1)])
def test_apply_refuses_what_is_not_rgba(src):
    with pytest.raises(RasterizerError, match="src"):
        BlendState.parse("alpha").apply(src, np.zeros((2, 4)))


def test_a_state_is_a_frozen_value_whose_alpha_defaults_to_its_colour():
    state = BlendState(Factor.SRC_ALPHA, Factor.ONE, Op.MAX, constant="red")
    assert (state.src_alpha, state.dst_alpha, state.alpha_op) == (Factor.SRC_ALPHA, Factor.ONE, Op.MAX)
    assert state.constant == (1, 0, 0, 1)
    assert len({state, pickle.loads(pickle.dumps(state)), BlendState("SRC_ALPHA", "one", "max", constant="#f00")}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        state.color_op = Op.ADD


@pytest.mark.parametrize("name", PRESETS)
def test_presets_are_these_factors(name, follows):
    assert BlendState.parse(name) == BlendState.parse(f" {name.upper()} ") == BlendState(*PRESETS[name])
    follows(name, maths(*PRESETS[name]))


@given(st.sampled_from(EQUATIONS), st.sampled_from(EQUATIONS), st.tuples(*[st.floats(-1e6, 1e6)] * 4))
def test_text_parses_back(color, alpha, constant):
    for state in BlendState(*color, *alpha, constant), BlendState(*color):
        assert BlendState.parse(str(state)) == BlendState.parse(str(state).upper()) == state


@pytest.mark.parametrize("constant", ["1.0,0.0,0.2,1.0", "255, 0, 51", "#ff0033", "rgb(255, 0, 51)", "1, 0, 0.2"])
def test_the_constant_is_a_colour(constant):
    assert BlendState.parse(f"gl:GL_CONSTANT_COLOR,GL_ONE; constant={constant}").constant == (1, 0, 0.2, 1)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("aditive", 'unknown mode "aditive". Did you mean "additive"'),
        ("src_alpha,won", 'dst_color: unknown factor "won"'),
        ("one,one,plus", "color_op: unknown operation"),
        ("one,one,one,one", "two, three or six"),
        ("", "Choose from: replace, alpha"),
        ("unity:add", "unknown engine"),
        ("sdl@2:add", "only love takes a version"),
        ("one,one;alpha=1", "constant="),
        ("one,one;constant=1,1,1,1", r"\(1.0, 1.0, 1.0, 1.0\)"),
        ("one,one;constant=nan,0.0,0.0", "finite"),
        ("bm_add", 'Did you mean "gamemaker:bm_add"'),
        ("GL_SRC_ALPHA,GL_ONE", 'Did you mean "gl:GL_SRC_ALPHA,GL_ONE"'),
        (None, "expected a BlendState or text"),
    ],
)
def test_bad_text_gets_advice(text, advice):
    with pytest.raises(RasterizerError, match=advice):
        BlendState.parse(text)


WORDS = ["one", "Add", "5", "-1", "²", "9" * 5000, "0x", "alpha", "BlendFactor", "blendEqRgb", "constant", "\0", ""]


@pytest.mark.parametrize("engine", ["", "love:", "love@", "sdl:", "xna:", "gamemaker:", "wonderland:", "gl:"])
@given(st.lists(st.tuples(st.sampled_from(WORDS), st.sampled_from(",,,,=:;")), max_size=6))
def test_any_text_gives_a_state_or_one_short_message(engine, pieces):
    try:
        assert isinstance(BlendState.parse(engine + "".join(map("".join, pieces))[:-1]), BlendState)
    except RasterizerError as error:
        assert len(str(error)) < 500
