"""LiveParticles, against ParticleSystem and against hand calculations."""

import copy
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rasterizer as rz
from rasterizer.particles import Effect, Emitter, LiveParticles, ParticleSystem
from rasterizer.particles.particles import ARRAYS

SPRAY = {"rate": 90, "life": (0.2, 0.9), "spread": 6.283, "speed": (20, 300), "acceleration": (0, 400), "spin": (0, 3)}
FLOOR = {"obstacles": [{"rect": (-500, 30, 1000, 9)}, {"circle": (30, 0, 9)}]}
EMITTERS = {
    "a stream": SPRAY,
    "bursts and a warm-up": SPRAY | {"bursts": [(0.1, 9), (0.77, 30)], "warmup": 0.4, "stop": 1.2},
    "a path and eddies": SPRAY | {"path": [(0, 0, 0), (1, 90, 0)], "inherit": 0.5, "turbulence": 200, "orbit": 1},
    "a full pool": SPRAY | {"pool": 20, "insert": "random"},
    "keyframes": SPRAY | {"rate": {"keyframes": [[0, 0], [1, 200]]}, "direction": {"keyframes": [[0, 0], [1, 3]]}},
    "bounces": SPRAY | FLOOR | {"attractors": [{"position": (9, 9), "strength": 300}], "braking": 20},
    "deaths on a hit": SPRAY | FLOOR | {"on_hit": "die"},
    "cocos": SPRAY | {"runtime": "cocos", "pool": 30},
    "starling": SPRAY | {"runtime": "starling", "pool": 30},
}
updates = st.lists(st.sampled_from([0, 0.001, 1 / 144, 1 / 60, 0.0171, 0.05, 0.31, 2.5]), min_size=1, max_size=12)


def contents(particles):
    return [getattr(particles, name).tobytes() for name in ARRAYS]


@given(name=st.sampled_from(sorted(EMITTERS)), steps=updates, looks=st.booleans())
def test_left_alone_it_shows_what_a_particle_system_shows(name, steps, looks):
    emitter = Emitter(**EMITTERS[name])
    live, system = LiveParticles(emitter, seed=3), ParticleSystem(emitter, seed=3)
    for count, seconds in enumerate(steps, 1):
        live.update(seconds)
        if looks or count == len(steps):
            expected = system.at(sum(steps[:count]))
            assert len(live) == len(expected) and np.array_equal(live.positions, expected.positions)
            assert contents(live.particles) == contents(expected)


@pytest.mark.slow
@given(name=st.sampled_from(sorted(EMITTERS)), steps=updates, child_first=st.booleans())
def test_so_does_a_child_whichever_of_the_two_is_updated_first(name, steps, child_first):
    emitters = Emitter(**EMITTERS[name]), Emitter(per_death=2, rate=5, life=0.3, speed=9, spread=6, inherit=0.5)
    parent = LiveParticles(emitters[0])
    child = LiveParticles(emitters[1], parent=parent)
    for seconds in steps:
        for each in (child, parent) if child_first else (parent, child):
            each.update(seconds)
    expected = ParticleSystem(emitters[1], parent=ParticleSystem(emitters[0])).at(sum(steps))
    assert contents(child.particles) == contents(expected)


def test_an_effect_file_plays_live(files):
    emitter = Effect.open(files.pex(speed=50, angleVariance=90)).emitter
    live = LiveParticles(emitter)
    live.update(1.234)
    assert len(live) > 50 and contents(live.particles) == contents(ParticleSystem(emitter).at(1.234))


@pytest.mark.parametrize("name", EMITTERS)
def test_a_long_pause_gives_the_particles_of_every_step(name):
    emitter = Emitter(**EMITTERS[name])
    paused, stepped, system = LiveParticles(emitter), LiveParticles(emitter), ParticleSystem(emitter)
    paused.update(8)
    for _ in range(256):
        stepped.update(1 / 32)
    system.at(20)
    assert contents(paused.particles) == contents(stepped.particles) == contents(system.at(8))


def test_a_pause_of_months_simulates_only_the_last_life():
    live = LiveParticles(Emitter(rate=100, life=1))
    live.update(1e7 - 0.005)  # Step by step this would take hours.
    assert live.particles.ids.tolist() == list(range(10**9 - 100, 10**9))


@pytest.mark.parametrize("before", [0.1, 0.105])
def test_births_are_spread_along_the_way_and_the_living_stay(before):
    live = LiveParticles(Emitter(rate=1000, life=9, position=(5, 5)))
    live.update(before)
    live.position = (105, 5)
    live.update(0.1)
    particles = live.particles
    assert np.allclose(particles.positions[:, 0], 105 - 1000 * np.minimum(particles.ages, 0.1), atol=0.01)
    live.jump((500, 5))
    live.update(0.1)
    assert set(live.particles.positions[len(particles) :, 0]) == {500} and live.position == (500, 5)


def test_direction_and_is_emitting_act_from_then_on():
    live = LiveParticles(Emitter(rate=1000, life=9, speed=10))
    live.update(0.1055)
    live.direction = math.pi / 2
    live.update(0.1)
    live.is_emitting = False
    live.update(1)
    assert np.allclose(live.velocities, [(10, 0)] * 106 + [(0, 10)] * 100, atol=1e-4)
    live.is_emitting = True
    live.update(0.1)
    assert len(live) == 206 + 100  # Nothing is owed for the pause.


@pytest.mark.parametrize("before", [0, 0.1, 0.107])
def test_a_burst_counts_at_once_and_is_as_old_as_the_time_since(before):
    live = LiveParticles(Emitter(life=1, speed=100))
    live.update(before)
    live.position = (7, 7)
    live.emit(3)
    live.emit(2, position=(50, 60), direction=math.pi)
    assert len(live) == 5
    earlier = live.particles
    live.update(0.25)
    assert np.allclose(live.particles.positions, [(32, 7)] * 3 + [(25, 60)] * 2, atol=1e-3)
    assert np.allclose(earlier.positions, [(7, 7)] * 3 + [(50, 60)] * 2, atol=1e-3)
    live.update(0.76)
    assert len(live) == 0


def test_a_burst_fills_the_pool_and_no_more():
    live = LiveParticles(Emitter(pool=10))
    live.emit(7)
    live.emit(7)
    assert len(live) == 10


def test_clearing_kills_without_feeding_a_child_and_a_burst_feeds_it():
    parent = LiveParticles(Emitter(life=0.1))
    child = LiveParticles(Emitter(per_death=3, life=9), parent=parent)
    parent.emit(4)
    parent.update(0.01)
    parent.clear()
    assert len(parent) == 0
    parent.emit(2, position=(8, 9))
    child.update(1)
    assert child.particles.positions.tolist() == [[8, 9]] * 6


@pytest.mark.parametrize("keys", [{}, {"insert": "bottom"}, {"roll": 1, "tilt": 0.5}])
@pytest.mark.parametrize("before", [0.1, 0.107])
def test_positions_and_velocities_can_be_written(keys, before):
    live = LiveParticles(Emitter(life=9, position=(3, 4), speed=20, **keys))
    live.emit(2)
    live.update(before)
    live.positions[:] = [(10, 10), (20, 20)]
    live.velocities *= 0
    live.velocities[1] += (8, -4)
    assert np.allclose(live.particles.positions, [(10, 10), (20, 20)], atol=1e-3)
    live.update(0.5)
    assert np.allclose(live.particles.positions, [(10, 10), (24, 18)], atol=1e-2)


@pytest.mark.parametrize("wrong", [math.nan, math.inf, 1e30])
@pytest.mark.parametrize("array", ["positions", "velocities"])
def test_a_wild_value_drops_that_particle_alone(wrong, array):
    live, twin = (LiveParticles(Emitter(**SPRAY | FLOOR | {"rate": 0, "life": 9})) for _ in range(2))
    for each in live, twin:
        each.emit(20)
        each.update(0.03)
    getattr(live, array)[5, 0] = wrong
    for each in live, twin:
        each.update(0.5)
    assert np.array_equal(live.particles.positions, np.delete(twin.particles.positions, 5, axis=0))


def test_obstacles_and_attractors_can_be_replaced():
    live = LiveParticles(Emitter(life=9, speed=100, bounce=1))
    live.emit(1)
    live.update(0.105)
    live.obstacles = [{"line": (11, -5, 11, 5)}]
    live.update(0.105)
    assert live.particles.positions[0] == pytest.approx((1, 0), abs=0.01)
    live.update(1 / 150)
    live.obstacles = []
    live.attractors = [{"position": (1e6, 0), "strength": 100}]
    live.update(1)
    assert live.velocities[0] == pytest.approx((0, 0), abs=0.01) and live.attractors[0]["strength"] == 100


def test_a_copy_goes_on_by_itself():
    live = LiveParticles(Emitter(**EMITTERS["bounces"]))
    live.update(0.31)
    twin = copy.deepcopy(live)
    twin.update(0.2)
    assert contents(live.particles) == contents(ParticleSystem(live.emitter).at(0.31))
    assert contents(twin.particles) == contents(ParticleSystem(live.emitter).at(0.51))


def test_an_offset_moves_the_sprites():
    live, target = LiveParticles(Emitter(position=(100, 100), sizes=2)), rz.Framebuffer(4, 4)
    live.emit(1)
    target.draw(live.particles.sprites(rz.Texture(np.ones((1, 1))), offset=np.array([-99, -97])))
    assert np.argwhere(target.pixels[..., 3]).tolist() == [[2, 0], [2, 1], [3, 0], [3, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda live: live.update(-1), "seconds: "),
        (lambda live: live.update(math.nan), "seconds: "),
        (lambda live: live.emit(10**9), "count: "),
        (lambda live: live.emit(-1), "count: "),
        (lambda live: live.emit(1, position=(math.nan, 0)), "position: "),
        (lambda live: live.emit(1, direction="up"), "direction: "),
        (lambda live: setattr(live, "position", (1, 2, 3)), "position: expected (x, y)"),
        (lambda live: setattr(live, "obstacles", [{"rect": (1, 2, 3)}]), "obstacles[0]: rect: expected (x, y, w, h)"),
        (lambda live: setattr(live, "obstacles", [{"cirle": (1, 2, 3)}]), 'Did you mean "circle"'),
        (lambda live: setattr(live, "attractors", [{"position": (1, 2)}]), "strength: it is missing"),
        (lambda live: setattr(live, "positions", [1, 2, 3]), "positions: "),
    ],
)
def test_bad_input_is_named_and_harms_nothing(call, message):
    live = LiveParticles(Emitter(**SPRAY))
    live.update(0.21)
    with pytest.raises(rz.RasterizerError, match=re.escape(message)):
        call(live)
    live.update(0.2)
    assert contents(live.particles) == contents(ParticleSystem(live.emitter).at(0.41))


@pytest.mark.parametrize("name", ["rate", "pos", "emitting"])
def test_what_is_no_setting_cannot_be_set(name):
    with pytest.raises(AttributeError, match="is_emitting"):
        setattr(LiveParticles(Emitter()), name, 0)
