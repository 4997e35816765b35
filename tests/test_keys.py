"""A value gets one verdict, whichever part of the package is given it."""

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.particles import Emitter, LiveParticles, ParticleSystem

DOT, BOX = rz.Texture([[255]]), [[0, 0, 1, 1]]
TAKERS = {
    "flag": [
        lambda value: rz.Rects(BOX, smooth=value),
        lambda value: rz.Scene(smooth=value),
        lambda value: rz.Scene(draw={"kind": "circles", "centers": [0, 0], "radii": 1, "outline": value}),
        lambda value: Emitter(spherical=value),
    ],
    "threads": [
        lambda value: rz.Framebuffer(1, 1, threads=value),
        lambda value: rz.Scene(threads=value),
        lambda value: ParticleSystem(Emitter(), threads=value),
    ],
    "seed": [lambda value: rz.Scene(seed=value), lambda value: LiveParticles(Emitter(), seed=value)],
}
GOOD = {"flag": [1, 0, np.True_], "threads": [2.0, 999, np.int8(3)], "seed": [3.0, np.uint8(3), -(2**70)]}
BAD = {"flag": [2, "yes", 0.5], "threads": [0, 1.5, "2"], "seed": [0.5, "3", float("nan")]}


@pytest.mark.parametrize("kind", TAKERS)
def test_one_verdict(kind):
    for take in TAKERS[kind]:
        for value in GOOD[kind]:
            take(value)
        for value in BAD[kind]:
            with pytest.raises(rz.RasterizerError):
                take(value)


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda: Emitter(sped=1), "speed"),
        (lambda: Emitter(gravity=(0, 9)), "acceleration"),
        (lambda: Emitter(drag=2), "damping"),
        (lambda: rz.Scene(draw={"kind": "particles", "drag": 2}), "damping"),
        (lambda: rz.Scene(layers={"a": {"blurr": 1}}), "blur"),
        (lambda: rz.Sprites(DOT, (0, 0), color="red"), "colors"),
        (lambda: rz.Circles((0, 0), 1, outlined=True), "outline"),
        (lambda: rz.Framebuffer(1, 1, thread=1), "threads"),
        (lambda: rz.Texture([[0]], filtre="linear"), "filter"),
        (lambda: LiveParticles(Emitter(), steprate=1), "step_rate"),
    ],
)
def test_a_mistyped_keyword_is_both_kinds_of_error_and_gets_a_suggestion(call, meant):
    with pytest.raises(TypeError, match=f'Did you mean "{meant}"') as caught:
        call()
    assert isinstance(caught.value, rz.RasterizerError)


def test_step_rate_and_rate_are_the_same():
    emitter = Emitter(rate=50, acceleration=(0, 100))
    new, old, usual = (
        ParticleSystem(emitter, **keys).at(0.9).positions for keys in ({"step_rate": 7}, {"rate": 7}, {})
    )
    assert np.array_equal(new, old) and not np.array_equal(new, usual)
