"""Formulas and the table of back ends are those of SDL's page on SDL_ComposeCustomBlendMode."""

from itertools import product

import numpy as np
import pytest
from blend_maths import a, maths, separately

from rasterizer import BlendState, RasterizerError
from rasterizer.blend import sdl

BUILT_INS = {
    ("none", 0): lambda s, d: s,
    ("blend", 1): separately(lambda s, d: s * a(s) + d * (1 - a(s)), lambda s, d: s + d * (1 - s)),
    ("add", 2): separately(lambda s, d: s * a(s) + d, lambda s, d: d),
    ("mod", 4): separately(lambda s, d: s * d, lambda s, d: d),
    ("mul", 8): separately(lambda s, d: s * d + d * (1 - a(s)), lambda s, d: d),
    ("blend_premultiplied", 16): lambda s, d: s + d * (1 - a(s)),
    ("add_premultiplied", 32): separately(lambda s, d: s + d, lambda s, d: d),
}
# In the order of SDL's numbers, from 1.
FACTORS = ["zero", "one", "src_color", "one_minus_src_color", "src_alpha", "one_minus_src_alpha"]
FACTORS += ["dst_color", "one_minus_dst_color", "dst_alpha", "one_minus_dst_alpha"]
OPS = {"add": "add", "subtract": "subtract", "rev_subtract": "reverse_subtract"}
OPS |= {"minimum": "factored_min", "maximum": "factored_max"}


def compose(*names):
    kinds = ["FACTOR", "FACTOR", "OPERATION"] * 2
    numbers = (getattr(sdl, f"BLEND{kind}_{name.upper()}") for kind, name in zip(kinds, names, strict=True))
    return sdl.compose_custom_blend_mode(*numbers)


@pytest.mark.parametrize(("name", "number"), BUILT_INS)
def test_built_in_modes_follow_their_formulas(name, number, follows):
    follows(f"sdl:{name}", BUILT_INS[name, number])
    assert getattr(sdl, f"BLENDMODE_{name.upper()}") == number
    for words in name, number, f"SDL_BLENDMODE_{name.upper()}":
        assert BlendState.parse(f"sdl:{words}") == sdl.blend_state(number)


@pytest.mark.parametrize("op", OPS)
def test_custom_modes_combine_the_two_products_for_colour_and_for_alpha(op, follows):
    for src, dst in product(FACTORS, repeat=2):
        mode = compose(src, dst, op, dst, src, op)
        follows(sdl.blend_state(mode), maths(src, dst, OPS[op], dst, src, OPS[op]))


def test_composed_numbers_are_those_of_real_sdl():
    real = pytest.importorskip("real_sdl").sdl2
    assert [getattr(sdl, name) for name in sdl.CONSTANTS if "PREMULTIPLIED" not in name] == [
        getattr(real, f"SDL_{name}") for name in sdl.CONSTANTS if "PREMULTIPLIED" not in name
    ]
    built_ins = [(2, 1, 1, 2, 1, 1), (5, 6, 1, 2, 6, 1), (5, 2, 1, 1, 2, 1), (1, 3, 1, 1, 2, 1), (7, 6, 1, 1, 2, 1)]
    premultiplied = [(2, 6, 1, 2, 6, 1), (2, 2, 1, 1, 2, 1)]
    others = np.random.default_rng(0).integers(1, [11, 11, 6] * 2, (1000, 6)).tolist()
    for numbers in built_ins + premultiplied + others:
        assert sdl.compose_custom_blend_mode(*numbers) == real.SDL_ComposeCustomBlendMode(*numbers)


def test_text_takes_sdls_names_and_numbers():
    expected = BlendState("src_alpha", "one", "reverse_subtract", "zero", "one", "add")
    for words in (
        "5,2,3,1,2,1",
        "0x02110253",
        "SDL_BLENDFACTOR_SRC_ALPHA,one,SDL_BLENDOPERATION_REV_SUBTRACT,zero,one,add",
    ):
        assert BlendState.parse(f"sdl:{words}") == expected


@pytest.mark.parametrize(
    ("version", "backend", "ops"),
    [
        ("2.0.6", "direct3d", list(OPS)),
        ("2.0.6", "direct3d11", list(OPS)),
        ("2.0.6", "opengl", ["add"]),
        ("2.0.6", "opengles", ["add"]),
        ("2.0.6", "opengles2", ["add", "subtract", "rev_subtract"]),
        ("2.0.6", "psp", []),
        ("2.0.6", "software", []),
        *(
            ("2.32", name, list(OPS))
            for name in ("direct3d", "direct3d11", "direct3d12", "metal", "opengl", "opengles2")
        ),
        ("2.32", "software", []),
        ("2.0.6", "any", list(OPS)),
    ],
)
def test_back_ends_take_the_built_ins_and_their_own_operations_with_all_factors(version, backend, ops):
    assert all(sdl.supports(mode, backend, version) for mode in (0, 1, 2, 4, 8))
    assert not sdl.supports(sdl.BLENDMODE_INVALID, backend, version)
    for src, dst, op in product(FACTORS, FACTORS, OPS):
        if (src, dst, op) != ("one", "zero", "add"):  # That one is BLENDMODE_NONE.
            assert sdl.supports(compose(src, dst, op, src, dst, op), backend, version) == (op in ops)


def test_some_back_ends_need_colour_and_alpha_alike():
    other_factors = compose("one", "one", "add", "zero", "zero", "add")
    other_op = compose("one", "one", "add", "one", "one", "subtract")
    assert sdl.supports(other_factors, "opengl")
    assert not sdl.supports(other_factors, "opengles")
    assert sdl.supports(other_op, "opengles2")
    assert not sdl.supports(other_op, "opengl", "2.32")


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: sdl.compose_custom_blend_mode(1, 11, 1, 1, 1, 1), "dst_color_factor: .* 1 to 10; got 11"),
        (lambda: sdl.compose_custom_blend_mode(1, 1, 1, 1, 1, 6), "alpha_operation: .* 1 to 5; got 6"),
        (lambda: sdl.blend_state(3), "3 is not an SDL blend mode"),
        (lambda: sdl.supports(1, "opengl3"), "Did you mean"),
        (lambda: sdl.supports("add", "opengl"), "expected an integer"),
    ],
)
def test_mistakes_get_advice(call, advice):
    with pytest.raises(RasterizerError, match=advice):
        call()
