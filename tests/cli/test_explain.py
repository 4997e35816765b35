import json
import subprocess
import sys

import pytest

RUN_WITHOUT_NUMBA = "import sys; sys.modules['numba'] = None; from rasterizer.cli.main import main; main()"


def explain(*arguments):
    command = [sys.executable, "-X", "utf8", "-c", RUN_WITHOUT_NUMBA, "explain", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_the_text_has_the_equation_the_engines_the_back_ends_the_order_and_the_traps():
    result = explain("love:add")
    assert (result.returncode, result.stderr) == (0, "")
    for line in [
        "rgb = src.rgb * src.a + dst.rgb\n  a   = dst.a\n",
        'love.graphics.setBlendMode("add", "alphamultiply")',
        "SDL_SetTextureBlendMode(texture, SDL_BLENDMODE_ADD);",
        "RenderState.AlphaSourceBlend = Blend.Zero;",
        "gpu_set_blendmode_ext_sepalpha(bm_src_alpha, bm_one, bm_zero, bm_one);",
        "blendSrcAlpha: Zero",
        "psp, software",
        "rgba8: independent",
        "rgba32f: rounding",
        "never changes destination alpha",
    ]:
        assert line in result.stdout


@pytest.mark.parametrize(
    "blend", ["one,one,subtract", "constant_color,constant_color,subtract;constant=3e38,1.0,1.0,1.0"]
)
def test_json_is_strict_and_says_why_an_engine_cannot_express_a_mode(blend):
    result = explain(blend, "--json")
    facts = json.loads(result.stdout, parse_constant=pytest.fail)
    assert result.stderr == ""
    assert facts["engines"]["godot"] == {"code": None, "text": None, "note": "It has named modes only."}
    assert facts["order"]["rgba8"]["kind"] == "dependent"
    assert list(facts["order"]["rgba8"]["witness"]) == ["destination", "first", "second", "results"]


def test_a_wrong_mode_gets_one_line_and_exit_2():
    result = explain("aditive")
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr == 'unknown mode "aditive". Did you mean "additive"?\n'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("blend", "lines"),
    [
        ("xna:AlphaBlend", ["BlendState.NonPremultiplied", "another colour as monogame:AlphaBlend"]),
        ("w3c:overlay", ["mix-blend-mode: overlay;", "GL_OVERLAY_KHR", "rgba8: dependent", "from sampling"]),
        ("multiply", ["another colour as", "w3c:multiply"]),
        ("gamemaker:bm_one,bm_one,bm_eq_subtract", ["gpu_set_blendequation(bm_eq_subtract);", "the other way round"]),
        ("dst_alpha,constant_color,subtract,one,zero,max;constant=red", ["These cannot express it"]),
    ],
)
def test_it_stays_short_and_says_where_a_name_has_two_meanings(blend, lines):
    text = explain(blend).stdout
    assert all(line in " ".join(text.split()) for line in lines), text
    assert len(text.splitlines()) <= 65
