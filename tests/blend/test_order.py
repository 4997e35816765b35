from functools import cache
from itertools import permutations

import numpy as np
import pytest
from blend_maths import CONSTANT, EQUATIONS, maths, mixed_states

from rasterizer import BlendState, RasterizerError
from rasterizer.analysis import order_verdict
from rasterizer.blend.order import outcomes

FORMATS = "rgba8", "rgbx8", "rgba32f"
KINDS = ["independent", "rounding", "clamping", "dependent"]
PARTS = {"color": slice(0, 3), "alpha": slice(3, 4)}
STATES = EQUATIONS + mixed_states(300)


def samples(format):
    """A destination and three sources, rich in extremes."""
    random, shape = np.random.default_rng(1), (4, 20000, 4)
    if format == "rgba32f":
        return np.where(random.random(shape) < 0.8, random.random(shape), random.uniform(-2, 3, shape)).astype("f4")
    levels = np.where(
        random.random(shape) < 0.6, random.integers(0, 256, shape), random.choice([0, 1, 254, 255], shape)
    )
    return levels / 255


def differing_parts(formula, format, colors, store):
    """The parts in which some order of the sources ends differently from the first."""
    results = []
    for order in permutations(colors[1:]):
        pixels = colors[0].copy()
        for source in order:
            if format == "rgbx8":
                pixels[:, 3] = 1
            pixels = store(formula(source, pixels))
        results.append(pixels)
    differs = (abs(np.array(results) - results[0]) > 1e-11).any(axis=(0, 1))
    return {
        part for part, channels in PARTS.items() if differs[channels].any() and (part, format) != ("alpha", "rgbx8")
    }


def brute_force(formula, format, colors):
    """Each part's kind, from two fragments in real numbers, with the clamp, and as the target stores them."""
    is_float, pair = format == "rgba32f", colors[:3].astype(float)
    store = (lambda x: x.astype("f4")) if is_float else (lambda x: np.rint(255 * x.clip(0, 1)) / 255)
    stored = differing_parts(formula, format, colors[:3], store)
    stored |= differing_parts(formula, format, colors[:, :30], store)  # And three fragments, in all six orders.
    real = stored and differing_parts(formula, format, pair, lambda x: x)
    clamped = real if is_float else stored and differing_parts(formula, format, pair, lambda x: x.clip(0, 1))
    return {part: KINDS[(part in stored) * (1 + (part in clamped) * (1 + (part in real)))] for part in PARTS}


@cache
def verdicts(format):
    states = {names: BlendState(*names, constant=CONSTANT) for names in STATES}
    return [(names, state, order_verdict(state, format)) for names, state in states.items()]


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
def test_verdicts_agree_with_brute_force_for_every_factor_pair_and_operation(format):
    colors, wrong = samples(format), []
    for names, _, verdict in verdicts(format):
        kinds = {"color": verdict.color.kind, "alpha": verdict.alpha.kind}
        # More samples only ever find more differences, and some states have very few.
        if all(brute_force(maths(*names), format, colors[:, :count]) != kinds for count in (300, 20000)):
            wrong.append((names, verdict))
        assert verdict.kind == max(verdict.color.kind, verdict.alpha.kind, key=KINDS.index)
    assert not wrong


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
def test_every_witness_reproduces_on_the_real_kernels(format, drawn):
    for names, state, verdict in verdicts(format):
        assert verdict.witness in (verdict.color.witness, verdict.alpha.witness)
        for part, channels in PARTS.items():
            judged = getattr(verdict, part)
            assert (judged.witness is None) == (judged.kind == "independent"), names
            if judged.witness:
                under, first, second = judged.witness
                results = drawn([under] * 2, state, [first, second], [second, first], format=format)
                assert (results[0, channels] != results[1, channels]).any(), (names, part)
                assert abs(results - outcomes(state, format, judged.witness)).max() < 1e-4, (names, part)


@pytest.mark.parametrize(
    ("blend", "format", "color", "alpha"),
    [
        ("alpha", "rgba8", "dependent", "rounding"),
        ("alpha", "rgbx8", "dependent", "independent"),
        ("additive", "rgba8", "independent", "independent"),
        ("additive", "rgba32f", "rounding", "rounding"),
        ("subtract", "rgba8", "independent", "independent"),
        ("multiply", "rgba8", "rounding", "independent"),
        ("multiply2x", "rgba8", "clamping", "clamping"),
        ("multiply2x", "rgba32f", "rounding", "rounding"),
        ("screen", "rgba8", "rounding", "rounding"),
        ("lighten", "rgba32f", "independent", "independent"),
        ("replace", "rgba8", "dependent", "dependent"),
        ("one_minus_dst_alpha,one", "rgba8", "dependent", "rounding"),
        ("one_minus_dst_alpha,one", "rgbx8", "independent", "independent"),
        ("dst_alpha,one,add,zero,one,add", "rgba8", "independent", "independent"),
        # Colour that is independent only because of what becomes of alpha.
        ("one,one_minus_dst_alpha,add,zero,zero,add", "rgba8", "independent", "independent"),
        ("one_minus_dst_alpha,src_color,reverse_subtract,one,one,subtract", "rgba8", "independent", "dependent"),
        ("zero,dst_alpha,factored_max,one,zero,factored_min", "rgba32f", "independent", "dependent"),
    ],
)
def test_verdicts_worked_out_by_hand(blend, format, color, alpha):
    verdict = order_verdict(blend, format)
    assert (verdict.color.kind, verdict.alpha.kind) == (color, alpha)


def test_the_constant_is_rounded_as_the_kernels_round_it(drawn):
    state = BlendState("constant_color", "zero", constant=(0.3, 0.3, 0.3, 0.3))  # 76.5 levels.
    witness = order_verdict(state).witness
    result = drawn(witness.destination, state, witness.first, witness.second, format="rgba8")
    assert tuple(result[0]) == outcomes(state, "rgba8", witness)[0]


def test_bad_arguments_are_named():
    with pytest.raises(RasterizerError, match="blend: unknown mode"):
        order_verdict("aditive")
    with pytest.raises(RasterizerError, match="unknown format"):
        order_verdict("alpha", "rgb565")
