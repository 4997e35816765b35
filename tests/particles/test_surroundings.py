"""Obstacles, attractors, braking, timed stops and the line area, against hand calculations."""

import math

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.particles import Emitter, ParticleSystem

RIM = np.pad(np.zeros((10, 10)), 1, constant_values=1)
BOXES = {  # Each encloses the square from 0 to 100.
    "rects": [{"rect": rect} for rect in [(0, -1, 100, 1), (0, 100, 100, 1), (-1, 0, 1, 100), (100, 0, 1, 100)]],
    "lines": [{"line": line} for line in [(0, 0, 100, 0), (100, 100, 100, 0), (0, 100, 100, 100), (0, 0, 0, 100)]],
    "mask": [{"mask": RIM, "cell": 10, "origin": (-10, -10)}],
}


def one(seconds, **keys):
    particles = ParticleSystem(Emitter(**{"bursts": [(0, 1)], "life": 99} | keys)).at(seconds)
    return pytest.approx(tuple(particles.positions[0]), abs=0.01)


WALLS = {
    "rect": {"rect": (33, -99, 5, 999)},
    "line": {"line": (33, -99, 33, 999)},
    "mask": {"mask": [[0, 1]], "cell": 500, "origin": (-467, -99)},
    "texture": {"mask": rz.Texture(np.uint8([[[9, 9, 9, 0], [0, 0, 0, 1]]])), "cell": 500, "origin": (-467, -99)},
}


@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize("seconds", [0.5501, 0.5555, 1])
def test_a_bounce_keeps_a_share_across_and_loses_a_share_along(wall, seconds):
    # At (60, 80) px/s it meets x = 33 at 0.55 s and y = 44, and leaves at (-60 * 0.5, 80 * 0.75).
    keys = {"speed": 100, "direction": math.atan2(4, 3), "bounce": 0.5, "friction": 0.25, "obstacles": [WALLS[wall]]}
    assert one(seconds, **keys) == (33 - 30 * (seconds - 0.55), 44 + 60 * (seconds - 0.55))


def test_a_moment_before_a_hit_in_the_same_step_it_is_still_on_its_way():
    assert one(0.32, speed=100, obstacles=[WALLS["rect"]]) == (32, 0)


def test_a_circle_turns_it_about_the_normal():
    # It meets the circle at (40, 0), where the normal is at 45°, and leaves straight up.
    assert one(1, speed=100, bounce=1, obstacles=[{"circle": (90, 50, 50 * math.sqrt(2))}]) == (40, -60)


def test_a_dropped_ball_rises_to_the_square_of_its_bounce():
    system = ParticleSystem(
        Emitter(bursts=[(0, 1)], life=9, acceleration=(0, 200), bounce=0.5, obstacles=[{"line": (-9, 100, 9, 100)}])
    )
    assert min(system.at(seconds).positions[0, 1] for seconds in np.arange(1.2, 1.8, 0.01)) == pytest.approx(75, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("aim", [{"spread": 6.283}, {"direction": math.pi / 4, "arms": 4}])
def test_nothing_gets_out_of_a_closed_box_even_through_a_corner(box, aim):
    keys = {"bursts": [(0, 10_000)], "life": 9, "position": (50, 50), "speed": (0, 50_000), "bounce": 1}
    system = ParticleSystem(Emitter(**keys, **aim, obstacles=BOXES[box], acceleration=(0, 500)))
    for seconds in np.linspace(0, 0.6, 14):
        positions = system.at(seconds).positions
        assert len(positions) == 10_000 and positions.min() >= 0 and positions.max() <= 100


@pytest.mark.slow
def test_nothing_is_squeezed_out_of_a_sharp_wedge():
    wedge = [{"line": line} for line in [(0, 0, 300, 7), (0, 0, 300, -7), (300, 7, 300, -7)]]
    keys = {"bursts": [(0, 2000)], "life": 9, "position": (200, 0), "speed": (0, 50_000), "spread": 6.283}
    x, y = ParticleSystem(Emitter(**keys, obstacles=wedge, acceleration=(-9000, 0))).at(2).positions.T
    assert (abs(y) <= x * 7 / 300).all() and x.max() <= 300


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("gravity", [(0, 900), (500, 900)])
def test_those_that_come_to_rest_neither_jitter_nor_sink(box, gravity):
    keys = {"bursts": [(0, 500)], "life": 99, "position": (50, 50), "speed": (0, 50_000), "spread": 6.283}
    system = ParticleSystem(Emitter(**keys, obstacles=BOXES[box], acceleration=gravity, bounce=0.6, friction=0.3))
    rested = system.at(8).positions
    assert (rested[:, 1] <= 100).all() and (rested[:, 1] > 99.99).all()
    for seconds in 8.004, 8.5, 20.01:
        assert np.array_equal(system.at(seconds).positions, rested)


def test_a_particle_slides_over_the_joints_of_tiles():
    tiles = [{"rect": (x, 1, 10, 10)} for x in range(-10, 200, 10)]
    assert one(1.5, speed=100, acceleration=(0, 900), bounce=0, obstacles=tiles) == (150, 1)


def test_a_death_on_a_hit_feeds_a_child_there_and_then():
    rain = ParticleSystem(Emitter(bursts=[(0, 1)], life=9, speed=100, on_hit="die", obstacles=[WALLS["line"]]))
    splash = ParticleSystem(Emitter(per_death=2, life=9), parent=rain).at(1)
    assert (len(rain.at(0.329)), len(rain.at(0.331))) == (1, 0)
    assert np.allclose(splash.positions, [(33, 0)] * 2, atol=0.01) and np.allclose(splash.ages, 0.67, atol=1e-4)


@pytest.mark.parametrize(
    ("keys", "pull"), [({"strength": 36}, 36), ({"strength": -36}, -36), ({"strength": 36, "radius": 200}, 27)]
)
def test_an_attractor_pulls_by_its_strength_and_fades_to_its_radius(keys, pull):
    emitter = Emitter(bursts=[(0, 1)], life=9, position=(10, 10), attractors=[{"position": (40, 50), **keys}])
    moved = ParticleSystem(emitter, rate=1).at(1).positions[0] - 10
    assert moved == pytest.approx((0.6 * pull, 0.8 * pull))


def test_beyond_its_radius_or_on_it_an_attractor_does_nothing():
    attractors = [{"position": (40, 0), "strength": 99, "radius": 30}, {"position": (0, 0), "strength": 99}]
    assert one(1, attractors=attractors) == (0, 0)


def test_braking_stops_at_zero():
    # The steps move at 59, 58, ... 1 px/s, for a sixtieth of a second each.
    assert one(1, speed=60, braking=60) == (29.5, 0) and one(5, speed=60, braking=60) == (29.5, 0)


@pytest.mark.parametrize("slowing", [{"damping": 20}, {"braking": 500}])
def test_a_particle_that_has_stopped_keeps_its_heading(slowing):
    system = ParticleSystem(Emitter(bursts=[(0, 1)], life=99, speed=100, direction=1, align="motion", **slowing))
    assert [system.at(seconds).rotations[0] for seconds in (1, 4.3, 50)] == pytest.approx([1, 1, 1], abs=1e-3)


@pytest.mark.parametrize(("ease", "share"), [("linear", 0.25), ("smooth", 0.15625), ("step", 0)])
def test_timed_stops_and_alphas(ease, share):
    emitter = Emitter(
        bursts=[(0, 1)],
        sizes={"stops": [[0.1, 5], [0.2, 10], [1, 90]], "ease": ease},
        colors={"stops": [[0, "white"], [0.2, (0, 0, 0, 0.5)], [1, (1, 0, 0, 0.5)]], "ease": ease},
        alphas=[1, 0],
    )
    assert ParticleSystem(emitter).at(0.05).sizes[0, 0] == 5
    particles = ParticleSystem(emitter).at(0.4)
    assert particles.sizes[0, 0] == pytest.approx(10 + 80 * share, rel=1e-5)
    assert particles.colors[0] == pytest.approx((share, 0, 0, 0.5 * 0.6), abs=1e-5)


def test_the_line_area_runs_evenly_from_one_end_to_the_other():
    x, y = ParticleSystem(Emitter(bursts=[(0, 4000)], area="line", area_size=(40, 10))).at(0).positions.T
    assert np.allclose(y, x / 4, atol=1e-4) and np.allclose(np.percentile(x, [0, 25, 100]), [-40, -20, 40], atol=1.5)


def test_the_number_of_threads_changes_nothing():
    keys = {"bursts": [(0, 80_000)], "position": (50, 50), "speed": (0, 900), "spread": 6.283, "braking": (0, 99)}
    emitter = Emitter(**keys, obstacles=BOXES["mask"], attractors=[{"position": (9, 9), "strength": 500}])
    alone, shared = (ParticleSystem(emitter, threads=threads).at(0.31).positions for threads in (1, 3))
    assert alone.tobytes() == shared.tobytes()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"obstacles": [WALLS["rect"]], "orbit": 1}, "obstacles: they cannot be used beside orbit"),
        ({"obstacles": [{"rect": (0, 0, 1, 1), "line": (0, 0, 1, 1)}]}, "expected one of rect"),
        ({"obstacles": [{"circle": (0, 0, -1)}]}, "cannot be negative"),
        ({"obstacles": [{"line": (0, 0, math.nan, 1)}]}, "line"),
        ({"obstacles": [{"mask": [1, 0]}]}, "mask: expected"),
        ({"bounce": 1.5}, "bounce"),
        ({"sizes": {"stops": [[0.5, 1], [0.2, 2]]}}, "sizes"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(rz.RasterizerError, match=message):
        Emitter(**keys)


def test_an_arrow_that_sticks_keeps_its_heading():
    arrow = {"bursts": [(0, 1)], "life": 9, "direction": 1, "speed": 100, "align": "motion", "bounce": 0, "friction": 1}
    stuck = ParticleSystem(Emitter(obstacles=[{"rect": (-99, 20, 200, 9)}], **arrow)).at(5)
    assert (stuck.rotations[0], stuck.positions[0, 1]) == pytest.approx((1, 20), abs=0.002)
