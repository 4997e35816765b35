"""The W3C's modes, against its formulas, written here for one pixel at a time."""

import math

import numpy as np
import pytest
from blend_maths import premultiplied, telling_pixels

import rasterizer as rz
from rasterizer.analysis import capture, order_verdict


def lum(color):
    return 0.3 * color[0] + 0.59 * color[1] + 0.11 * color[2]


def set_lum(color, wanted):
    color = color + (wanted - lum(color))
    least, most = min(color), max(color)
    if least < -1e-12:
        color = wanted + (color - wanted) * wanted / (wanted - least)
    if most > 1 + 1e-12:
        color = wanted + (color - wanted) * (1 - wanted) / (most - wanted)
    return color


def set_sat(color, wanted):
    low, middle, high = np.argsort(color)
    result = np.zeros(3)
    if color[high] > color[low]:
        result[middle], result[high] = (color[middle] - color[low]) * wanted / (color[high] - color[low]), wanted
    return result


def hard_light(b, s):
    return b * 2 * s if s <= 0.5 else b + (2 * s - 1) - b * (2 * s - 1)


def soft_light(b, s):
    if s <= 0.5:
        return b - (1 - 2 * s) * b * (1 - b)
    return b + (2 * s - 1) * ((((16 * b - 12) * b + 4) * b if b <= 0.25 else math.sqrt(b)) - b)


SEPARABLE = {
    "normal": lambda b, s: s,
    "multiply": lambda b, s: b * s,
    "screen": lambda b, s: 1 - (1 - b) * (1 - s),
    "overlay": lambda b, s: hard_light(s, b),
    "darken": min,
    "lighten": max,
    "color-dodge": lambda b, s: 0 if b == 0 else 1 if s == 1 else min(1, b / (1 - s)),
    "color-burn": lambda b, s: 1 if b == 1 else 0 if s == 0 else 1 - min(1, (1 - b) / s),
    "hard-light": hard_light,
    "soft-light": soft_light,
    "difference": lambda b, s: abs(b - s),
    "exclusion": lambda b, s: b + s - 2 * b * s,
}
WHOLE = {
    "hue": lambda b, s: set_lum(set_sat(s, np.ptp(b)), lum(b)),
    "saturation": lambda b, s: set_lum(set_sat(b, np.ptp(s)), lum(b)),
    "color": lambda b, s: set_lum(s, lum(b)),
    "luminosity": lambda b, s: set_lum(b, lum(s)),
}


def composited(mode, source, backdrop):
    """From straight colours to a premultiplied one."""
    (s, a), (b, alpha) = ((color[:3], color[3]) for color in (source, backdrop))
    mixed = WHOLE[mode](b, s) if mode in WHOLE else np.array(list(map(SEPARABLE[mode], b, s)))
    return [*a * ((1 - alpha) * s + alpha * mixed) + (1 - a) * alpha * b, a + alpha * (1 - a)]


def straightened(colors):
    return np.c_[colors[:, :3] / np.where(colors[:, 3:] > 0, colors[:, 3:], 1), colors[:, 3]]


@pytest.mark.parametrize("mode", [*SEPARABLE, *WHOLE])
@pytest.mark.parametrize("source_alpha", ["straight", "premultiplied"])
@pytest.mark.parametrize("target", ["rgba8 straight", "bgra8 premultiplied", "rgbx8 straight", "rgba32f premultiplied"])
def test_each_mode_is_within_a_level_of_the_standard(mode, source_alpha, target):
    format, target_alpha = target.split()
    source, below = telling_pixels(300)
    below[:, 3] |= 255 * (format == "rgbx8")
    source = premultiplied(source) if source_alpha == "premultiplied" else source
    below = premultiplied(below) if target_alpha == "premultiplied" else below
    s, b = (
        straightened(c / 255) if a != "straight" else c / 255
        for c, a in [(source, source_alpha), (below, target_alpha)]
    )
    expected = np.array([composited(mode, *pair) for pair in zip(s, b, strict=True)])

    order = [2, 1, 0, 3] if format == "bgra8" else [0, 1, 2, 3]
    pixels = (below / np.float32(255) if format == "rgba32f" else below)[None, :, order].copy()
    canvas = rz.Framebuffer.from_array(pixels, target_alpha == "premultiplied", format=format)
    texture = rz.Texture(source[None], alpha=source_alpha, filter="nearest")
    canvas.draw(rz.Sprites(texture, [(0, 0)], anchor=(0, 0), blend=f"w3c:{mode}"))
    found = pixels[0][:, order] * (255 if format == "rgba32f" else 1)
    if target_alpha == "straight":
        expected = np.where(expected[:, 3:] > 0, straightened(expected), b)
    assert abs(found - 255 * expected).max() <= (0.02 if format == "rgba32f" else 0.52)


@pytest.mark.parametrize(("mode", "kind"), [("multiply", "rounding"), ("screen", "rounding"), ("overlay", "dependent")])
def test_a_verdict_on_order_says_that_it_was_sampled(mode, kind):
    verdict = order_verdict(f"w3c:{mode}")
    assert (verdict.kind, verdict.is_sampled) == (kind, True) and not order_verdict("alpha").is_sampled


def test_a_scene_takes_a_mode_with_an_opacity_and_its_analysis_names_it():
    draw = {"kind": "rects", "rects": [[0, 0, 2, 2]] * 2, "colors": ["#c86432", "#0000"], "blend": "w3c:difference"}
    scene = rz.Scene(size=(2, 2), background="#64c8ff", draw=[draw | {"opacity": 0.2}])
    # The difference is (100, 100, 205), and a fifth of the way there is (100, 180, 245).
    assert scene.render().pixels[0, 0].tolist() == [100, 180, 245, 255]
    frame = capture(scene, frame=0)
    assert "w3c:difference" in str(frame.pixel(0, 0)) and "(sampled)" in str(frame.order(shuffles=1))
