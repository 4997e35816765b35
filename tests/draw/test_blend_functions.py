"""Blends that are written in NumPy, against the same functions run by NumPy."""

import math
import pickle

import numpy as np
import pytest
from blend_maths import telling_pixels
from random_batches import FORMATS, KINDS, backdrop, draw, random_batch

import rasterizer as rz

CONTINUOUS = [
    lambda a, b, c: a + b * c,
    lambda a, b, c: a - 0.3 * b,
    lambda a, b, c: -a / (abs(b) + 1),
    lambda a, b, c: np.minimum(a, np.maximum(b, c)),
    lambda a, b, c: np.clip(a, 0.2, 0.9),
    lambda a, b, c: np.sqrt(abs(a) + 0.1),
    lambda a, b, c: (abs(a) + 0.1) ** 2.2 / 4 + b**2 / 4,
]
# These take inputs alone, so that float32's rounding cannot tip them the other way.
STEPPED = [
    lambda a, b, c: np.where((a < b) & ~(c >= 0.2) | (a == 1), a, c),
    lambda a, b, c: (a != b) * c + ((a <= 0.4) ^ (b > c)),
    lambda a, b, c: np.floor(a * 5) / 5 + np.ceil(b) * ((a > b) + (c > b)) - c % 0.25,
]


def random_function(seed):
    def function(src, dst):
        rng, values = np.random.default_rng(seed), [*src, *dst]
        for steps, reach in [(STEPPED, 8)] * 3 + [(CONTINUOUS, 99)] * 8:
            operands = (values[index] for index in rng.integers(0, min(reach, len(values)), 3))
            values.append(steps[rng.integers(len(steps))](*operands))
        return values[-4:]

    return function


def blended(blend, format, source, below, **keys):
    order = [2, 1, 0, 3] if format.startswith("bgr") else [0, 1, 2, 3]
    pixels = (below / np.float32(255) if format == "rgba32f" else below)[None, :, order].copy()
    places = np.c_[np.arange(len(source)), np.zeros(len(source))]
    rz.Framebuffer.from_array(pixels, format=format).draw(rz.Points(places, colors=source, blend=blend, **keys))
    return pixels[0][:, order]


@pytest.mark.parametrize("seed", range(30))
def test_a_random_function_agrees_with_its_own_apply(seed):
    format = ["rgba8", "bgra8", "bgrx8", "rgba32f"][seed % 4]
    blend, (source, below) = rz.BlendFunction(random_function(seed)), telling_pixels(1000)
    below[:, 3] |= 255 * ("x" in format)
    found, expected = blended(blend, format, source, below), blend.apply(source / 255, below / 255, format != "rgba32f")
    if "x" in format:
        expected[:, 3] = 1
    if format == "rgba32f":
        assert np.allclose(found, expected, rtol=1e-4, atol=1e-5)
    else:
        assert abs(found - 255 * expected).max() <= 0.51


def over(src, dst):
    return *(d + (s - d) * src[3] for s, d in zip(src[:3], dst, strict=False)), dst[3] + (1 - dst[3]) * src[3]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("format", FORMATS)
def test_source_over_as_a_function_draws_what_the_state_does(kind, smooth, format):
    for seed, keys in enumerate([{}, {}, {"alpha_test": 0.4}, {"write_mask": "ga"}]):
        batches = (
            random_batch(seed, kind, blend=blend, smooth=smooth, **keys) for blend in (rz.BlendFunction(over), "alpha")
        )
        found, expected = (draw(backdrop(format, threads=3), batch) for batch in batches)
        assert np.allclose(found, expected, rtol=1e-4, atol=1e-4)  # In bytes there are no ties, so that is equality.


@pytest.mark.parametrize(
    "blend",
    [
        rz.BlendFunction(over),
        rz.BlendFunction(lambda src, dst: [d + s for s, d in zip(src, dst, strict=True)]),
        rz.BlendFunction(lambda src, dst: [d + 0 * (s / src[3]) for s, d in zip(src, dst, strict=True)]),
        rz.BlendFunction(lambda src, dst: (*dst[:3], src[3])),
        "w3c:overlay",
        "w3c:color-dodge",
    ],
)
def test_a_clear_rim_is_skipped_only_where_it_changes_nothing(blend):
    for seed in range(12):
        batch, format = random_batch(seed, "turned", blend=blend), FORMATS[seed % 2]
        assert np.array_equal(draw(backdrop(format), batch), draw(backdrop(format), batch, fast=False))


@pytest.mark.parametrize(("format", "expected"), [("rgba8", [0, 255, 0, 64]), ("rgba32f", [0, math.inf, 0, 0.25])])
def test_nan_stores_as_zero(format, expected):
    blend = rz.BlendFunction(lambda src, dst: (dst[0] / dst[0], 1 / dst[0], np.minimum(np.sqrt(dst[0] - 1), 1), 0.25))
    assert blended(blend, format, *np.zeros((2, 1, 4), np.uint8)).tolist() == [expected]
    assert blend.apply([0] * 4, [0] * 4).tolist() == [0, 1, 0, 0.25]


def test_changing_a_channel_in_place_is_as_in_numpy():
    def function(src, dst):
        red = dst[0]
        red += src[0]
        return dst

    blend, below = rz.BlendFunction(function), np.uint8([[10, 20, 30, 40]])
    assert blended(blend, "rgba8", below, below).tolist() == [[20, 20, 30, 40]]
    assert blend.apply(below / 100, below / 100) == pytest.approx(np.array([[0.2, 0.2, 0.3, 0.4]]))


def test_a_lambda_survives_pickling():
    blend = rz.BlendFunction(lambda src, dst: [abs(s - d) for s, d in zip(src, dst, strict=True)])
    twin = pickle.loads(pickle.dumps(rz.Points([(0, 0)], blend=blend))).blend
    assert twin == blend and twin.apply([0.5] * 4, [0.25, 1, 0, 0.5]).tolist() == [0.25, 0.5, 0.5, 0]


def test_an_if_on_a_channel_is_refused_with_its_line_and_what_to_write():
    def brighter(src, dst):
        if src[0] > dst[0]:
            return src
        return dst

    line = brighter.__code__.co_firstlineno + 1
    with pytest.raises(rz.RasterizerError, match=rf"functions.py, line {line}, `if src\[0\] > dst\[0\]:`.*np.where"):
        rz.BlendFunction(brighter)


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda src, dst: [max(s, d) for s, d in zip(src, dst, strict=True)], "np.maximum"),
        (lambda src, dst: [np.sin(s) for s in src], "np.sin cannot be compiled"),
        (lambda src, dst: [math.sqrt(s) for s in src], "not one number"),
        (lambda src, dst: [s * np.ones(3) for s in src], "one channel at a time"),
        (lambda src, dst: [s ** dst[0] for s in src], "an exponent must be a plain number"),
        (lambda src, dst: [s & 1 for s in src], "between comparisons"),
        (lambda src, dst: src[..., :3], "line .*TypeError"),
        (lambda src, dst: src[:3], "returns 3"),
        (lambda src: src, r"expected a function of \(src, dst\)"),
    ],
)
def test_what_cannot_be_compiled_is_refused(function, advice):
    with pytest.raises(rz.RasterizerError, match=advice):
        rz.BlendFunction(function)
