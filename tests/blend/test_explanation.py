import re
from types import SimpleNamespace

import numpy as np
import pytest
from blend_maths import CONSTANT, EQUATIONS, maths, mixed_states

from rasterizer import BlendState
from rasterizer.blend.explanation import explanation, spelling
from rasterizer.blend.formula import formula
from rasterizer.blend.text import PRESETS

SRC, DST = np.random.default_rng(1).uniform(-1, 2, (2, 32, 4))
PRESET_NAMES = [tuple(member.name.lower() for member in state._color + state._alpha) for state in PRESETS.values()]
STATES = EQUATIONS + mixed_states(300) + PRESET_NAMES

# Each engine's lacks: a state with none of these in its names must be expressible.
LACKS = {
    "love": ".",
    "sdl": "constant|saturate",
    "xna": "constant_alpha",
    "gamemaker": "constant|factored",
    "love@12": "constant|factored",
    "monogame": "constant_alpha|factored",
    **dict.fromkeys(["pygame", "godot", "pixi"], "."),
    "wonderland": "constant",
    "gl": "factored",
}


def text_from_code(engine, code, note):
    """Read the code as the engine would, without looking at the blend text that came with it."""
    numbers = re.search(r"(?:Vector4|glBlendColor)\(([^()]*)\)", code)
    constant = f";constant={numbers[1].replace('f', '')}" if numbers else ""
    if engine == "love":
        version = re.search(r"for LÖVE ([\d.]+\d)", note)
        return f"love@{version[1] if version else 11}:" + ",".join(re.findall(r'"(\w+)"', code))
    if engine in ("love@12", "pixi"):
        return f"{engine}:" + ",".join(re.findall(r"""["']([\w-]+)["']""", code))
    if engine in ("pygame", "godot"):
        return f"{engine}:" + re.search(r"BLEND_\w+", code)[0]
    if engine == "monogame":
        return "monogame:" + ",".join(re.findall(r"\w+ = Blend[\w.]+|BlendState\.\w+", code)) + constant
    if engine == "xna":
        return "xna:" + ",".join(re.findall(r"RenderState\.(\w+ = [\w.]+);", code)) + constant
    if engine == "wonderland":
        return "wonderland:" + code.replace("\n", ",")
    if engine == "gl":
        factors, ops = (re.findall(r"GL_\w+", line) for line in code.splitlines()[:2])
        return "gl:" + ",".join([*factors[:2], ops[0], *factors[-2:], ops[-1]]) + constant
    return f"{engine}:" + ",".join(re.findall(r"SDL_BLEND\w+|bm_\w+", code))


@pytest.mark.slow
@pytest.mark.parametrize("engine", LACKS)
def test_each_engines_text_and_code_parse_back_to_an_equivalent_state(engine):
    for names in STATES:
        spelled = spelling(BlendState(*names, constant=CONSTANT), engine)
        if spelled["code"] is None:
            assert spelled["note"] and any(re.search(LACKS[engine], name) for name in names), names
            continue
        for text in spelled["text"], text_from_code(engine, spelled["code"], spelled["note"]):
            result = BlendState.parse(text).apply(SRC, DST, clamp=False)
            assert abs(result - maths(*names)(SRC, DST)).max() < 1e-12, (names, text)


@pytest.mark.parametrize(
    ("blend", "engine", "text"),
    [
        ("sdl:add", "love", "love:add,alphamultiply"),
        ("love:alpha", "sdl", "sdl:blend"),
        ("multiply", "sdl", "sdl:mod"),
        ("xna:multiplicative", "love", "love:multiply,premultiplied"),
        ("gamemaker:bm_add", "love", "love@0.9:additive"),
        ("love@0.8:alpha", "gamemaker", "gamemaker:bm_normal"),
        ("additive", "wonderland", "wonderland:additive"),
        ("src_alpha,zero,max", "love", "love:lighten,premultiplied"),
        ("constant_color,one;constant=white", "gamemaker", "gamemaker:bm_one,bm_one"),
    ],
)
def test_an_engines_own_name_is_preferred(blend, engine, text):
    assert spelling(BlendState.parse(blend), engine)["text"] == text


def test_a_constant_of_minus_one_is_no_subtraction_since_8_bit_targets_clamp_it():
    state = BlendState("constant_color", "one", constant=(-1.0, -1.0, -1.0, -1.0))
    assert spelling(state, "sdl")["code"] is None


def test_the_printed_equation_computes_the_blend():
    colors = {"src": SRC, "dst": DST, "constant": CONSTANT}
    names = {name: SimpleNamespace(rgb=color[..., :3], a=color[..., 3:]) for name, color in colors.items()}
    for equation in EQUATIONS:
        expected = maths(*equation)(SRC, DST)
        for channels, part in ("rgb", expected[:, :3]), ("a", expected[:, 3:]):
            printed = formula(BlendState(*equation)._color, channels)
            assert abs(eval(printed, {"min": np.minimum, "max": np.maximum, **names}) - part).max() < 1e-12, printed


@pytest.mark.parametrize(
    ("blend", "backends"),
    [
        ("love:add", ["direct3d", "direct3d11", "opengl", "opengles", "opengles2", "psp", "software"]),
        ("additive", ["direct3d", "direct3d11", "opengl", "opengles2"]),
        ("subtract", ["direct3d", "direct3d11", "opengles2"]),
        ("lighten", ["direct3d", "direct3d11"]),
        ("src_alpha_saturate,one", []),
    ],
)
def test_the_back_ends_are_those_that_take_the_sdl_code(blend, backends):
    assert explanation(BlendState.parse(blend))["sdl_backends"]["2.0.6"] == backends


@pytest.mark.parametrize(
    ("blend", "traps"),
    [
        ("alpha", ["expects straight"]),
        ("premultiplied", ["expects premultiplied"]),
        ("gamemaker:bm_normal", ["punches holes .* at 0.75", "expects straight"]),
        ("love:add", ["never changes destination alpha", "expects straight", "above 1"]),
        ("subtract", ["never changes destination alpha", "expects straight", "below 0"]),
        ("love:screen", ["alpha 0 still changes"]),
        ("xna:multiplicative", ["punches holes", "Make them white"]),
        ("one_minus_dst_alpha,one", ["always 1 on rgbx8", "expects premultiplied", "above 1"]),
        ("lighten", ["expects premultiplied"]),
        ("src_alpha,one,max", ["expects premultiplied", "ignore the factors, as on a GPU"]),
        ("sdl:src_alpha,one,maximum", ["expects straight", "GPUs ignore them"]),
        ("constant_color,one", ["as it is", "until set"]),
    ],
)
def test_a_state_has_its_own_traps_and_no_others(blend, traps):
    found = explanation(BlendState.parse(blend))["traps"]
    assert len(found) == len(traps), found
    assert all(map(re.search, traps, found)), found
