"""One particle against closed forms, and against LÖVE's update stepped by hand."""

import cmath
import math

import numpy as np
import pytest
from pytest import approx

from rasterizer.particles import Emitter, ParticleSystem


def lone(seconds, steps_a_second=60, **keys):
    return ParticleSystem(Emitter(**{"bursts": [(0, 1)], "life": 10} | keys), rate=steps_a_second).at(seconds)


def place(particles):
    (position,) = particles.positions
    return complex(*position)


@pytest.mark.parametrize("seconds", [0, 0.004, 1 / 60, 0.51, 3])
def test_a_free_particle_flies_straight_also_between_steps(seconds):
    particles = lone(seconds, position=(5, 7), speed=100, direction=0.5)
    assert place(particles) == approx(5 + 7j + cmath.rect(100 * seconds, 0.5), abs=1e-3)
    assert particles.ages[0] == approx(seconds, abs=1e-6)


@pytest.mark.parametrize("rate", [10, 60, 1000])
def test_a_fall_is_the_sum_of_semi_implicit_steps(rate):
    steps = 2 * rate
    fall = 98 * steps * (steps + 1) / 2 / rate**2
    assert place(lone(2, rate, speed=30, acceleration=(0, 98))) == approx(60 + fall * 1j, rel=1e-4)


def test_a_moment_between_steps_lies_on_the_line_between_them():
    # The steps of 0.5 s reach y = 2 and y = 6.
    assert place(lone(0.625, 2, acceleration=(0, 8))) == approx(3j)


def test_damping_divides_the_velocity_in_each_step():
    kept = 1 / (1 + 3 / 60)
    assert place(lone(1, speed=200, damping=3)) == approx(200 / 3 * (1 - kept**60), rel=1e-5)


def test_damping_tends_to_the_wind():
    keys = {"speed": 300, "damping": 5, "wind": (-20, 10)}
    assert place(lone(5, **keys)) - place(lone(4, **keys)) == approx(-20 + 10j, abs=1e-2)


def test_two_steps_of_radial_and_tangential_acceleration_by_hand():
    # Step 1: n = (1, 0), v = (0, 4), p = (3, 4). Step 2: n = (0.6, 0.8), v = (0, 4) - 3 n + 4 (-0.8, 0.6) = (-5, 4).
    keys = {"position": (100, 100), "radius": 3, "speed": 3, "radial_acceleration": -3, "tangential_acceleration": 4}
    assert place(lone(1, 1, **keys)) == approx(103 + 104j)
    assert place(lone(2, 1, **keys)) == approx(98 + 108j)


def test_all_forces_together_follow_the_steps_of_love():
    position, velocity = 0j, cmath.rect(80, 1)
    for _ in range(120):
        outward = position / abs(position) if position else 0
        velocity = (velocity + (-40 * outward + 25j * outward + (5 + 30j)) / 60) / (1 + 0.4 / 60)
        position += velocity / 60
    forces = {"acceleration": (5, 30), "radial_acceleration": -40, "tangential_acceleration": 25, "damping": 0.4}
    assert place(lone(2, speed=80, direction=1, **forces)) == approx(position, abs=2e-3)


def test_a_particle_at_its_origin_feels_no_radial_force():
    assert place(lone(1, radial_acceleration=50, tangential_acceleration=50)) == 0


@pytest.mark.parametrize("seconds", [0.3, 1.234, 9.5])
def test_an_orbit_is_a_circle_or_a_spiral(seconds):
    assert place(lone(seconds, radius=50, orbit=2)) == approx(cmath.rect(50, 2 * seconds), abs=2e-3)
    spiral = cmath.rect(50 - 4 * seconds, -seconds)
    assert place(lone(seconds, radius=50, end_radius=10, orbit=-1)) == approx(spiral, abs=2e-3)


def test_an_orbit_is_half_as_quick_at_its_falloff():
    assert place(lone(1, radius=50, orbit=2, orbit_falloff=50)) == approx(cmath.rect(50, 1), abs=1e-3)


def test_tilt_squashes_the_plane_and_puts_its_top_farther_and_roll_turns_it():
    particles = lone(2, radius=10, direction=-math.pi / 2, tilt=math.pi / 3, roll=math.pi / 2, depth=1, depth_speed=3)
    assert place(particles) == approx(5, abs=1e-5)
    assert particles.depths[0] == approx(1 + 6 + 10 * math.sin(math.pi / 3))


def pushes(**keys):
    """Particles over a wide square, and the acceleration of each in one long step."""
    emitter = Emitter(bursts=[(0, 20_000)], life=9, area="uniform", area_size=(3000, 3000), turbulence=40, **keys)
    system = ParticleSystem(emitter, rate=1)
    start = system.at(0).positions
    return start, system.at(1).positions - start


def test_turbulence_has_the_strength_asked_for_and_no_drift():
    _, push = pushes()
    assert np.sqrt((push**2).sum(axis=1).mean()) == approx(40, rel=0.03)
    assert push.mean(axis=0) == approx([0, 0], abs=1)


def test_turbulence_is_smooth_and_swirls_without_bunching():
    places, push = pushes(turbulence_size=1e5)
    # So small a part of the field is linear, and the trace of its gradient is the divergence.
    gradient = np.linalg.lstsq(np.column_stack([places, np.ones(len(places))]), push, rcond=None)[0][:2]
    assert abs(np.trace(gradient)) < 0.02 * np.linalg.norm(gradient)
    assert np.abs(push - push.mean(axis=0) - (places - places.mean(axis=0)) @ gradient).max() < 0.1 * 40


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [0, 0, 5, 10, 7, 4]),
        ({"path_loop": True}, [7, 0, 5, 10, 7, 5]),
    ],
)
def test_particles_stay_where_the_path_was_at_their_birth(keys, expected):
    path = [(1, 0, 0), (2, 10, 0), (3, 4, 0)]
    bursts = [(time, 1) for time in (0.5, 1, 1.5, 2, 2.5, 3.5)]
    particles = ParticleSystem(Emitter(bursts=bursts, life=9, position=(1, 2), path=path, **keys)).at(4)
    assert particles.positions == approx(np.array([(x + 1, 2) for x in expected]), abs=1e-4)


def test_a_smooth_path_is_a_hermite_curve_through_its_keyframes():
    # The first leg leaves with slope 8 and arrives with slope 0, so its middle is at 8 / 2 + (8 - 0) / 8.
    emitter = Emitter(bursts=[(0.5, 1), (1, 1)], life=9, path=[(0, 0, 0), (1, 1, 8), (2, 2, 0)], path_smooth=True)
    assert ParticleSystem(emitter).at(2).positions == approx(np.array([(0.5, 5), (1, 8)]))


def test_particles_inherit_a_share_of_the_paths_velocity():
    assert place(lone(2, path=[(0, 0, 0), (1, 40, 20)], inherit=0.25)) == approx(20 + 10j, abs=1e-3)
