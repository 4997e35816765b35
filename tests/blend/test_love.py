"""Formulas are those of LÖVE's wiki page "BlendMode Formulas". The CSV was recorded from LÖVE 11.4 on llvmpipe."""

import csv
from pathlib import Path

import numpy as np
import pytest
from blend_maths import a, separately

from rasterizer import BlendState, RasterizerError
from rasterizer.blend import love

SINCE_0_10 = {
    "alpha,alphamultiply": separately(lambda s, d: d * (1 - a(s)) + s * a(s), lambda s, d: d * (1 - s) + s),
    "alpha,premultiplied": lambda s, d: d * (1 - a(s)) + s,
    "add,alphamultiply": separately(lambda s, d: d + s * a(s), lambda s, d: d),
    "add,premultiplied": separately(lambda s, d: d + s, lambda s, d: d),
    "subtract,alphamultiply": separately(lambda s, d: d - s * a(s), lambda s, d: d),
    "subtract,premultiplied": separately(lambda s, d: d - s, lambda s, d: d),
    "replace,alphamultiply": separately(lambda s, d: s * a(s), lambda s, d: s),
    "replace,premultiplied": lambda s, d: s,
    "multiply,premultiplied": lambda s, d: s * d,
    "lighten,premultiplied": np.maximum,
    "darken,premultiplied": np.minimum,
    "screen,alphamultiply": separately(lambda s, d: d * (1 - s) + s * a(s), lambda s, d: d * (1 - s) + s),
    "screen,premultiplied": lambda s, d: d * (1 - s) + s,
}
UNTIL_0_9 = {
    "premultiplied": lambda s, d: d * (1 - a(s)) + s,
    "screen": lambda s, d: d * (1 - s) + s,
    "additive": lambda s, d: d + s * a(s),
    "subtractive": lambda s, d: d - s * a(s),
    "replace": lambda s, d: s,
}
FORMULAS = {
    **{f"{version}:{mode}": maths for version in ("love", "love@0.10.1") for mode, maths in SINCE_0_10.items()},
    **{f"love@{version}:{mode}": maths for version in ("0.9.2", "0.8") for mode, maths in UNTIL_0_9.items()},
    "love@0.10:multiply,alphamultiply": lambda s, d: s * d,
    "love@0.9:alpha": separately(lambda s, d: d * (1 - a(s)) + s * a(s), lambda s, d: d * (1 - s) + s),
    "love@0.8:alpha": lambda s, d: d * (1 - a(s)) + s * a(s),
    "love@0.9:multiplicative": lambda s, d: s * d,
    "love@0.8:multiplicative": lambda s, d: d * (1 - a(s)) + s * d,
    "love:none": lambda s, d: s,
    "love:none,premultiplied": lambda s, d: s,
}


@pytest.mark.parametrize("text", FORMULAS)
def test_each_mode_follows_its_formula_and_clamps_except_on_floats(text, follows):
    follows(text, FORMULAS[text])


def test_every_pixel_recorded_from_real_love_is_matched(drawn):
    with Path(__file__).with_name("love-11.4.csv").open() as file:
        _, *rows = csv.reader(file)
    assert len(rows) == 312
    for mode, alpha_mode, format, *numbers in rows:
        colors = np.array(numbers, float).reshape(3, 4)
        src, dst, recorded = colors if format == "rgba32f" else np.rint(255 * colors)
        result = drawn(dst, f"love:{mode},{alpha_mode}", src, format=format)[0]
        assert abs(result - recorded).max() <= (1e-5 if format == "rgba32f" else 1), (mode, alpha_mode, numbers)


def test_the_defaults_are_version_11_and_alphamultiply():
    assert love.blend_state("add") == BlendState.parse("LÖVE@11.4:add,alphamultiply") == BlendState.parse("love:add")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("love:multiply", 'Write "love:multiply,premultiplied"'),
        ("love:lighten", 'Write "love:lighten,premultiplied"'),
        ("love:darken,alphamultiply", 'Write "love:darken,premultiplied"'),
        ("love@0.10:lighten", 'Write "love@0.10:lighten,premultiplied"'),
        ("love@0.10:darken", 'Write "love@0.10:darken,premultiplied"'),
        ("love@0.10:none", 'Write "love:none"'),
        ("love@0.9:lighten", "a mode of LÖVE 11, not 0.9"),
        ("love@0.9:alpha,premultiplied", "has no alpha modes"),
        ("love:additive", 'Write "love@0.9:additive", or choose from: alpha, add,'),
        ("love@0.9:subtractve", 'Did you mean "subtractive"'),
        ("love@13:add", 'unknown LÖVE version "13"'),
        ("love:add,premultiplied,add", "a mode and an alpha mode"),
    ],
)
def test_each_version_refuses_what_love_refuses(text, advice):
    with pytest.raises(RasterizerError, match=advice):
        BlendState.parse(text)
