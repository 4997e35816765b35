"""Particles as a pure function of time; parents; views; and what is refused."""

import math
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from rasterizer import RasterizerError
from rasterizer.particles import Emitter, ParticleSystem

ARRAYS = "ids", "positions", "sizes", "colors", "rotations", "depths", "ages", "lives"
BUSY = {
    "rate": 900,
    "bursts": [(0.105, 40)],
    "life": (0.01, 0.6),
    "speed": (10, 200),
    "spread": 6,
    "damping": (0, 2),
    "turbulence": 50,
    "orbit": (-1, 1),
    "colors": ["red", "blue"],
    "align": "motion",
}


def contents(particles):
    return [getattr(particles, name).tobytes() for name in ARRAYS]


def system_of(parent=None, threads=None, **keys):
    return ParticleSystem(Emitter(**keys), parent=parent, threads=threads)


SYSTEMS = {
    "plain": lambda: system_of(**BUSY),
    "pooled": lambda: system_of(**BUSY, pool=100, insert="random"),
    "cocos": lambda: system_of(**BUSY, pool=100, runtime="cocos"),
    "child": lambda: system_of(system_of(**BUSY), rate=9, per_death=2, life=(0, 0.3), inherit=0.5),
}


@pytest.mark.parametrize("make", SYSTEMS.values(), ids=SYSTEMS)
def test_a_moment_is_the_same_whatever_was_asked_before(make):
    for moment in 0.5, 0.507:
        alone = make().at(moment)
        assert len(alone) > 50
        histories = [np.arange(0, moment, 1 / fps) for fps in (24, 60, 144)]
        for history in *histories, [0.9], [31 / 60], [0.51], [0.5], [moment]:
            system = make()
            for time in history:
                system.at(time)
            assert contents(system.at(moment)) == contents(alone)


def test_the_thread_count_changes_nothing():
    systems = [system_of(**BUSY | {"rate": 2e6}, threads=threads) for threads in (1, 2, 5)]
    for moment in 0.2, 0.21:
        first, *others = (system.at(moment) for system in systems)
        assert len(first) > 250_000
        assert all(contents(other) == contents(first) for other in others)


def test_later_steps_leave_earlier_particles_alone():
    system = system_of(**BUSY)
    before = contents(particles := system.at(0.3))
    system.at(0.61)
    assert contents(particles) == before


def test_a_pickled_system_carries_on():
    system = system_of(**BUSY)
    system.at(0.3)
    assert contents(pickle.loads(pickle.dumps(system)).at(0.4)) == contents(system.at(0.4))


def test_an_emitter_is_a_value():
    emitter = Emitter(**BUSY)
    assert {emitter, pickle.loads(pickle.dumps(emitter)), Emitter(**BUSY | {"life": np.array([0.01, 0.6])})} == {
        emitter
    }
    assert msgspec.convert(msgspec.to_builtins(emitter), Emitter) == emitter


def rocket(**keys):
    return system_of(bursts=[(0, 1)], life=1.005, position=(10, 0), speed=100, depth=7, **keys)


def test_children_are_born_where_and_when_their_parent_dies():
    sparks = system_of(rocket(), per_death=30, life=5, position=(0, 3), inherit=0.5)
    assert len(sparks.at(1.004)) == 0
    particles = sparks.at(2.005)
    assert particles.positions == approx(np.array([(110.5 + 50, 3)] * 30), abs=1e-2)
    assert particles.ages == approx(1, abs=1e-4)
    assert particles.depths == approx(7)


def test_a_trail_is_evenly_spaced_behind_its_parent():
    trail = system_of(rocket(), rate=190, start=0.2525, life=5).at(2)
    assert trail.positions[:, 0] == approx(10 + 100 * np.arange(48, 191) / 190, abs=1e-2)


def test_children_can_share_their_parents_point_of_the_tints():
    shells = system_of(bursts=[(0, 5)], life=0.5, tints=["red", "blue"])
    sparks = system_of(shells, per_death=3, tints=["red", "blue"], tint_by="parent")
    assert sparks.at(1).colors == approx(shells.at(0).colors.repeat(3, axis=0))


@pytest.mark.parametrize(("parents", "childs", "death"), [(0, 2, 1.005), (0.5, 0, 0.505), (2, 0.5, -0.995)])
def test_a_parent_keeps_its_own_time_whichever_warms_up_longer(parents, childs, death):
    sparks = system_of(rocket(warmup=parents), per_death=1, life=9, warmup=childs)
    assert sparks.at(2).ages == approx([2 - death], abs=1e-4)


def test_a_child_can_be_a_parent():
    crackle = system_of(system_of(rocket(), per_death=4, life=0.5), per_death=5)
    assert [len(crackle.at(time)) for time in (1.5, 1.51)] == [0, 20]


def test_bounds_hold_every_sprite_until_the_time_given():
    system = system_of(bursts=[(0, 1)], life=9, position=(10, 20), speed=100, sizes=[8])
    assert system.bounds(2) == approx((6, 16, 208, 8), abs=1e-2)
    assert system_of(bursts=[(0, 1)], sizes=[8], anchor=(0, 1)).bounds() == approx((0, -8, 8, 8))


def test_bounds_hold_a_brief_flash_and_are_never_empty():
    assert system_of(rate=60, stop=0.03, start=0.01, life=0.03, sizes=[50]).bounds(9) == approx((-25, -25, 50, 50))
    assert system_of(position=(4, 5)).bounds() == (3.5, 4.5, 1, 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rate": -1}, "rate: expected a number from 0 to 1,000,000,000,000, not -1"),
        (
            {"speed": math.nan},
            "speed: expected a number or a pair (low, high) from -1,000,000,000 to 1,000,000,000, not nan",
        ),
        ({"position": (0, math.inf)}, "position: expected (x, y), a pair of numbers from"),
        ({"life": (1, 2, 3)}, "life: expected a number or a pair"),
        ({"life": -1}, "cannot be negative"),
        ({"sizes": [[4]]}, "sizes: expected a list of numbers"),
        ({"sizes": []}, "sizes: expected 1 to 64 stops"),
        ({"size_variance": [1, 2]}, "one entry for each of the 1 stops"),
        ({"bursts": [(0, 1.5)]}, "(time, whole count)"),
        ({"area": "elipse"}, 'Did you mean "ellipse"?'),
        ({"colors": ["rde"]}, 'colors: unknown colour "rde"'),
        ({"start": 2, "stop": 1}, "before the start"),
        ({"path": [(1, 0, 0), (1, 5, 5)]}, "path[1]"),
        ({"per_death": 1}, "needs a parent"),
        ({"pool": 50_000_001}, "to 50,000,000"),
        ({"rate": 1e7, "life": 6}, "up to 60,000,000 particles would be alive at once; the limit is 50,000,000"),
        ({"bursts": [(0, 30_000_000), (0.5, 30_000_000)]}, "the limit is 50,000,000"),
    ],
)
def test_a_bad_emitter_is_refused_by_its_key(keys, message):
    with pytest.raises(RasterizerError, match=re.escape(message)):
        system_of(**keys)


def test_the_limit_counts_children_and_respects_a_pool():
    with pytest.raises(RasterizerError, match="the limit is 50,000,000"):
        system_of(system_of(bursts=[(0, 10_000)]), per_death=10_000)
    assert len(system_of(rate=1e12, pool=100).at(0.5)) == 100


@pytest.mark.parametrize("keys", [{"seed": 1.5}, {"rate": 0}, {"threads": 0}, {"parent": Emitter()}])
def test_bad_arguments_are_refused_by_name(keys):
    with pytest.raises(RasterizerError, match=f"^{next(iter(keys))}: "):
        ParticleSystem(Emitter(), **keys)


@pytest.mark.parametrize("seconds", [-1, math.nan, math.inf, "1", None])
def test_a_bad_time_is_refused(seconds):
    with pytest.raises(RasterizerError, match="seconds: "):
        system_of().at(seconds)


NUMBERS = st.sampled_from([0, 1, -1, 3, 0.5, 1e-3, 1e-30, 5e-324, 1e9, -1e9, 10**9])
PAIRS = st.tuples(NUMBERS, NUMBERS)
WILD = NUMBERS | PAIRS | st.lists(NUMBERS | PAIRS | st.tuples(NUMBERS, NUMBERS, NUMBERS), max_size=3) | st.booleans()
WORDS = st.sampled_from(["normal", "borderrectangle", "cocos", "motion", "random", "radius", None])


@pytest.mark.slow
@pytest.mark.filterwarnings("error", "ignore:.*(does nothing without|seems to be in degrees)")
@given(st.fixed_dictionaries({key: st.lists(WILD | WORDS, max_size=2) for key in Emitter.__struct_fields__}))
def test_any_emitter_that_is_accepted_gives_finite_particles(candidates):
    keys = {"rate": 200}
    for key, values in candidates.items():
        for value in values:
            try:
                Emitter(**keys | {key: value})
                keys[key] = value
            except RasterizerError:
                pass
    keys |= {"pool": 50, "warmup": 0, "per_death": 0}
    parent = system_of(**keys)
    for system in parent, system_of(parent, **keys | {"per_death": 2}):
        particles = system.at(0.105)
        assert all(np.isfinite(getattr(particles, name)).all() for name in ARRAYS)


CHECKED_RUN = """
from rasterizer.particles import Emitter, ParticleSystem
for count in [*range(50), 100_001, 150_017]:
    parent = ParticleSystem(Emitter(bursts=[(0, count)], life=(0, 0.06), turbulence=9, sizes=[1, 2, 3]), threads=3)
    for system in parent, ParticleSystem(Emitter(per_death=1), parent=parent, threads=3):
        assert all(len(system.at(time)) <= count for time in (0, 0.01, 0.04, 0.05))
"""


@pytest.mark.slow
def test_no_kernel_reaches_outside_its_arrays():
    subprocess.run([sys.executable, "-c", CHECKED_RUN], env=os.environ | {"RASTERIZER_CHECKED": "1"}, check=True)


def test_the_manual_lists_every_key():
    page = (Path(__file__).parents[2] / "docs" / "particles.md").read_text(encoding="utf-8")
    listed = [key for cell in re.findall(r"^\| (`.*?) \|", page, re.MULTILINE) for key in re.findall(r"`(\w+)`", cell)]
    assert set(Emitter.__struct_fields__) <= set(listed)
