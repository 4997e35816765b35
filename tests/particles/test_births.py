"""When particles are born and die, and the distributions that they are drawn from."""

import math

import numpy as np
import pytest
from pytest import approx

from rasterizer.particles import Emitter, ParticleSystem

COUNT = 20_000


def crowd(seconds=0, seed=1, **keys):
    return ParticleSystem(Emitter(**{"bursts": [(0, COUNT)], "life": 10} | keys), seed=seed).at(seconds)


def points(particles):
    return particles.positions.astype(float) @ [1, 1j]


def assert_uniform(values, low, high):
    """Kolmogorov's test, at a level of 0.001."""
    shares = (np.sort(values) - low) / (high - low)
    assert shares[0] > -1e-4 and shares[-1] < 1 + 1e-4
    assert np.abs(shares - (np.arange(len(values)) + 0.5) / len(values)).max() < 1.95 / math.sqrt(len(values))


@pytest.mark.parametrize("steps_a_second", [7, 60, 240])
def test_a_stream_is_evenly_spaced_whatever_the_step(steps_a_second):
    particles = ParticleSystem(Emitter(rate=100, life=0.495), rate=steps_a_second).at(1.003)
    assert particles.ids.tolist() == list(range(51, 101))
    assert particles.ages == approx(1.003 - particles.ids / 100, abs=1e-5)


def test_a_stream_runs_from_its_start_up_to_its_stop():
    system = ParticleSystem(Emitter(rate=10, start=1, stop=2, life=9))
    assert [len(system.at(time)) for time in (0.99, 1, 1.55, 2, 5)] == [0, 1, 6, 10, 10]


def test_bursts_come_at_their_exact_times_in_any_order():
    system = ParticleSystem(Emitter(bursts=[(0.505, 7), (0.1, 3), (0.1, 1)], life=1))
    assert [len(system.at(time)) for time in (0.099, 0.1, 0.504, 0.506, 1.099, 1.101, 1.506)] == [0, 4, 4, 11, 11, 7, 0]


def test_births_into_a_full_pool_are_lost():
    particles = ParticleSystem(Emitter(rate=4, life=1.1, pool=2)).at(1.6)
    assert particles.ages == approx([0.35, 0.1], abs=1e-5)


def test_a_warm_up_is_time_that_has_already_passed():
    keys = {"rate": 50, "life": (1, 2), "speed": (0, 90), "spread": 6, "turbulence": 20, "bursts": [(1.5, 9)]}
    warm, cold = ParticleSystem(Emitter(warmup=2, **keys)), ParticleSystem(Emitter(**keys))
    assert np.array_equal(warm.at(0.25).positions, cold.at(2.25).positions)


def test_the_insert_mode_decides_the_draw_order():
    def order(insert, seconds):
        return ParticleSystem(Emitter(rate=100, life=(0.2, 2), insert=insert)).at(seconds).ids.tolist()

    assert order("top", 1) == sorted(order("top", 1)) == order("bottom", 1)[::-1] == sorted(order("random", 1))
    earlier, later = order("random", 1), order("random", 1.2)
    assert earlier != sorted(earlier)
    assert [id for id in earlier if id in later] == [id for id in later if id in earlier]


@pytest.mark.parametrize("seed", [0, 1, -5, 2**70])
def test_ranges_are_uniform_and_independent(seed):
    keys = {"life": (2, 3), "speed": (10, 30), "direction": 1, "spread": 0.5, "rotation": (-1, 1), "depth": (5, 9)}
    particles = crowd(1, seed, scale=(1, 2), **keys)
    flown = points(particles)
    draws = particles.lives, abs(flown), np.angle(flown), particles.rotations, particles.depths, particles.sizes[:, 0]
    for values, ends in zip(draws, [(2, 3), (10, 30), (0.75, 1.25), (-1, 1), (5, 9), (16, 32)], strict=True):
        assert_uniform(values, *ends)
    neighbours = np.roll(particles.lives, 1)
    assert np.abs(np.corrcoef([*draws, neighbours]) - np.eye(7)).max() < 4 / math.sqrt(COUNT)


def test_each_particle_keeps_its_own_acceleration_on_each_axis():
    x, y = crowd(1, acceleration=((0, 10), (-20, 20))).positions.T / (61 / 120)
    assert_uniform(x, 0, 10)
    assert_uniform(y, -20, 20)
    assert abs(np.corrcoef(x, y)[0, 1]) < 0.03


def test_seeds_give_unrelated_particles():
    assert abs(np.corrcoef(crowd(seed=1, life=(1, 2)).lives, crowd(seed=2, life=(1, 2)).lives)[0, 1]) < 0.03


def test_a_uniform_area_is_a_box_that_can_be_turned():
    upright = points(crowd(area="uniform", area_size=(30, 10), area_angle=0.7)) * np.exp(-0.7j)
    assert_uniform(upright.real, -30, 30)
    assert_uniform(upright.imag, -10, 10)


def test_a_normal_area_has_its_standard_deviations():
    for values in (crowd(area="normal", area_size=(30, 10)).positions / (30, 10)).T:
        assert_uniform(np.array([math.erf(value / math.sqrt(2)) for value in values]), -1, 1)


def test_an_ellipse_is_loves_map_of_a_square():
    x, y = (crowd(area="ellipse", area_size=(30, 10)).positions / (30, 10)).T
    assert np.hypot(x, y).max() <= 1 + 1e-6
    # E[a² (1 - b² / 2)] = 1/3 * 5/6, where an even disc would give 1/4.
    assert [(x**2).mean(), (y**2).mean()] == approx([5 / 18] * 2, abs=0.006)


def test_an_ellipses_border_is_uniform_by_angle():
    ring = (crowd(area="borderellipse", area_size=(30, 10)).positions / (30, 10)) @ [1, 1j]
    assert abs(ring) == approx(1, abs=1e-5)
    assert_uniform(np.angle(ring), -math.pi, math.pi)


def test_a_rectangles_border_is_uniform_by_length():
    x, y = crowd(area="borderrectangle", area_size=(30, 10)).positions.T
    sides = [y == -10, x == 30, y == 10, x == -30]
    assert np.any(sides, axis=0).all()
    assert_uniform(np.select(sides, [x + 30, y + 70, x + 110, y + 150]), 0, 160)


def test_a_relative_direction_starts_from_the_way_out():
    keys = {"area": "borderellipse", "area_size": (10, 10), "area_relative": True, "speed": 5}
    assert points(crowd(1, **keys)) == approx(1.5 * points(crowd(0, **keys)), abs=1e-3)


def test_a_spherical_burst_is_the_shadow_of_a_sphere():
    distances = abs(points(crowd(1, speed=100, spread=math.tau, spherical=True))) / 100
    assert_uniform(np.sqrt(np.maximum(1 - distances**2, 0)), 0, 1)  # Archimedes: height on a sphere is uniform.


def test_arms_are_logarithmic_spirals_of_equal_weight():
    stars = points(crowd(radius=(10, 160), radius_bias=2, arms=3, twist=0.8))
    assert_uniform(np.sqrt(np.maximum(abs(stars) - 10, 0) / 150), 0, 1)
    arms = (np.angle(stars) - 0.8 * np.log2(abs(stars) / 160)) / (math.tau / 3)
    assert arms == approx(arms.round(), abs=1e-4)
    assert np.bincount(arms.round().astype(int) % 3) / COUNT == approx([1 / 3] * 3, abs=0.012)


def test_parents_that_die_before_a_child_is_due_take_turns():
    """20 parents are alive, and each gives 4 a second, which live for 10."""
    parents = ParticleSystem(Emitter(rate=100, life=0.2))
    assert len(ParticleSystem(Emitter(rate=4, life=10), parent=parents).at(20)) == pytest.approx(800, abs=8)
