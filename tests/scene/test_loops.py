"""Loops: the step from the last frame to the first is like any other."""

import math
import tomllib
import warnings

import numpy as np
import pytest

from rasterizer import Circles, RasterizerError, Scene
from rasterizer.particles import Effect, Emitter, ParticleSystem
from rasterizer.particles.loops import LoopingSystem
from rasterizer.scene.gallery import bundled_scenes

pytestmark = pytest.mark.filterwarnings("error")

SPRAY = {"rate": 40, "life": [0.5, 2.6], "spread": 6.28, "speed": [3, 9], "turbulence": 9, "turbulence_rate": 1.3}
PATH = {"path": [[0, 0, 0], [0.5, 9, 4], [1, 0, 0]], "path_loop": True}
SYSTEMS = {
    "long lives": lambda: ParticleSystem(Emitter(**SPRAY, warmup=0.3)),
    "a path": lambda: ParticleSystem(Emitter(**SPRAY, **PATH, insert="bottom")),
    "bursts": lambda: ParticleSystem(Emitter(**SPRAY | {"rate": 0}, bursts=[(0.1, 9), (0.8, 9)], warmup=0.5)),
    "children": lambda: ParticleSystem(
        Emitter(**SPRAY | {"rate": 3}, per_death=2), parent=ParticleSystem(Emitter(**SPRAY))
    ),
    "a full pool": lambda: ParticleSystem(Emitter(**SPRAY, pool=20, runtime="cocos")),
    "bounces": lambda: ParticleSystem(Emitter(**SPRAY, obstacles=[{"circle": (3, 0, 2)}], braking=1)),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_particles_at_the_end_of_a_loop_go_on_from_its_start(name):
    loop = LoopingSystem(SYSTEMS[name](), 1.0)
    last, first = loop.at(1 - 1e-4), loop.at(0)
    nearest = np.abs(last.positions[:, None] - first.positions).max(axis=2).min(axis=1)
    assert len(last) > 12 and (nearest < 0.01).mean() > 0.97
    is_new = np.abs(first.positions[:, None] - last.positions).max(axis=2).min(axis=1) > 0.01
    assert (first.ages[is_new] <= 1 / 60).all()
    assert not list(loop.jumps())


def test_a_loop_has_as_many_particles_as_the_stream_would():
    loop = LoopingSystem(ParticleSystem(Emitter(rate=60, life=2.5)), 1.0)
    assert {len(loop.at(seconds)) for seconds in (0.004, 0.31, 0.77)} == {150}


def seam_and_steps(scene):
    frames = [np.asarray(frame.to_image(dither=False), float) for frame in scene.frames()]
    steps = [np.abs(frame - before).mean() for before, frame in zip(frames[-1:] + frames, frames, strict=False)]
    return steps[0], steps[1:]


LOOPING = [name for name, path in bundled_scenes().items() if tomllib.loads(path.read_text("utf-8")).get("loop")]


@pytest.mark.slow
@pytest.mark.parametrize("name", LOOPING)
def test_each_looping_scene_of_the_gallery_has_no_seam(name):
    seam, steps = seam_and_steps(Scene.load(name, output_size=(128, 72), fps=10))
    assert "campfire" in LOOPING and 0 < seam <= 1.15 * max(steps)


def test_each_endless_effect_of_the_corpus_has_no_seam(corpus):
    paths = [path for path in sorted((corpus / "effects").rglob("*")) if path.suffix in (".pex", ".plist")]
    endless = [path for path in paths if Effect.open(path).emitter.stop is None]
    warnings.filterwarnings("ignore", ".*a loop holds a whole number of births")
    for path in endless:
        seam, steps = seam_and_steps(Scene.load(path, output_size=(64, 64), duration=1, loop=True))
        assert seam <= 1.25 * max(steps), path
    assert len(endless) > 20


def test_a_fading_layer_starts_as_it_ends_and_a_frame_alone_is_the_same():
    def orbit(seconds):
        return Circles([8 + 5 * math.cos(math.tau * seconds), 8 + 5 * math.sin(math.tau * seconds)], 2)

    keys = {"size": (16, 16), "format": "rgba32f", "fps": 8, "layers": {"trail": {"half_life": 0.3}}}
    keys["draw"] = [{"batch": orbit, "target": "trail"}, {"kind": "layer", "layer": "trail"}]
    looped, long_run = Scene(**keys, duration=1, loop=True), Scene(**keys, duration=20)
    in_turn = [frame.pixels for frame in looped.frames()]
    assert np.allclose(in_turn[0], long_run.render(152).pixels, atol=0.001)
    assert np.array_equal(Scene(**keys, duration=1, loop=True).render(5).pixels, in_turn[5])


ONE_WAY = {"keyframes": [[0, 1], [1, 2]]}


@pytest.mark.parametrize(
    ("draw", "keys", "named"),
    [
        ({"zoom": ONE_WAY}, {}, r"draw\[0\]\.zoom"),
        ({"speed": ONE_WAY}, {}, r"draw\[0\]\.speed"),
        ({"path": [[0, 0, 0], [1, 9, 0]]}, {}, r"draw\[0\]\.path"),
        ({"rate": 0, "bursts": [[0, 1]], "life": 1000, "speed": 9}, {}, r"draw\[0\]\.life"),
        ({}, {"camera": {"angle": ONE_WAY}}, r"camera\.angle"),
        ({"texture": "ink"}, {"layers": {"ink": {"persist": True}}}, r"layers\.ink"),
    ],
)
def test_what_cannot_loop_is_named_in_a_warning(draw, keys, named):
    with pytest.warns(UserWarning, match=f"the loop will jump, since {named}"):
        Scene(duration=1, loop=True, draw=[{"kind": "particles", "rate": 9} | draw], **keys)


@pytest.mark.parametrize("keys", [{}, {"stop": 1}, {"warmup": 0.4}, {"stop": 5, "warmup": 0.4}, {"runtime": "cocos"}])
def test_a_fast_stream_has_no_gap_where_the_loop_closes(keys):
    loop = LoopingSystem(ParticleSystem(Emitter(rate=6000, life=0.1, **keys)), 1.0)
    alive = 500 if "runtime" in keys else 600  # In cocos all are a step old at birth, so five steps' births show.
    assert [len(loop.at(seconds)) for seconds in (0, 0.05, 0.5, 0.65)] == pytest.approx([alive] * 4, abs=1)


@pytest.mark.parametrize("rate", [0, 1e-3])
@pytest.mark.parametrize(("times", "warmup"), [([1.99], 0), ([0.49], 0.5), ([2.49], 0.5), ([0.49, 2.49, 2.6], 0.5)])
def test_a_burst_just_before_the_end_or_the_start_fires_once_a_turn(times, warmup, rate):
    emitter = Emitter(rate=rate, bursts=[(time, 50) for time in times], life=0.3, warmup=warmup)
    ages = LoopingSystem(ParticleSystem(emitter), 2.0).at(0.2).ages
    assert np.isclose(ages, 0.21, atol=1e-4).sum() == 50 and len(ages) <= 51


def test_children_that_are_born_on_a_later_turn_follow_the_keyframes():
    parent = ParticleSystem(Emitter(bursts=[(0.9, 1)], life=0.6))
    swell = {"keyframes": [[0, 0], [0.5, 100], [1, 0]]}
    sparks = LoopingSystem(ParticleSystem(Emitter(per_death=1, life=0.4, speed=swell), parent=parent), 1.0).at(0.7)
    assert np.hypot(*sparks.positions.T) == pytest.approx([20], abs=0.1)
    # From 0.9 to 1.5 the rate's integral is 1 + 25.
    trail = LoopingSystem(ParticleSystem(Emitter(rate=swell, life=0.9), parent=parent), 1.0).at(0.6)
    assert len(trail) == pytest.approx(26, abs=1)


def test_the_limit_counts_the_turns_that_overlap():
    with pytest.raises(RasterizerError, match="60,000,000 particles would be alive"):
        Scene(duration=1, loop=True, draw=[{"kind": "particles", "rate": 0, "bursts": [[0, 2_000_000]], "life": 30}])


@pytest.mark.parametrize(("rate", "alive"), [(0.4, 5), (1.4, 5), (1.6, 10)])
def test_a_slow_stream_takes_the_nearest_rate_that_can_loop_and_says_so(rate, alive):
    draw = {"kind": "particles", "rate": rate, "life": 5}
    with pytest.warns(UserWarning, match=f"rate is taken as {alive // 5} a second"):
        Scene(size=(8, 8), duration=1, loop=True, draw=[draw])
    loop = LoopingSystem(ParticleSystem(Emitter(rate=rate, life=5)), 1.0)
    assert {len(loop.at(seconds)) for seconds in (0.01, 0.31, 0.77)} == {alive}


def test_a_whole_turn_of_direction_is_no_jump():
    turning = Emitter(rate=30, speed=9, direction={"keyframes": [[0, 0], [1, math.tau]]})
    assert not list(LoopingSystem(ParticleSystem(turning), 1.0).jumps())


def test_a_loop_that_is_shorter_than_a_step_warns():
    with pytest.warns(UserWarning, match="raise step_rate"):
        Scene(size=(8, 8), duration=0.4, loop=True, step_rate=1, draw=[{"kind": "particles", "rate": 30, "speed": 9}])
