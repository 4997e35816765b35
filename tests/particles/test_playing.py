"""What a game does to a LiveParticles: it changes, restarts and saves it, from any thread. Values are by hand."""

import copy
import math
import pickle
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rasterizer as rz
from rasterizer.particles import Emitter, LiveParticles
from rasterizer.particles.steering import Steered

FRAME = 1 / 60
TWINS = copy.copy, copy.deepcopy, lambda saved: pickle.loads(pickle.dumps(saved))


def live(**keys):
    return LiveParticles(Emitter(**{"speed": 0, "life": 10} | keys))


def test_a_position_before_the_first_update_is_where_all_begins():
    system = live(rate=600, bursts=[(0, 5)], warmup=0.1, inherit=1)
    system.position = 400, 200
    system.update(FRAME)
    assert len(system) > 70 and (system.particles.positions == (400, 200)).all() and not system.velocities.any()


@pytest.mark.parametrize("updates_while_off", [0, 1])
def test_a_move_while_it_is_off_leaves_no_streak(updates_while_off):
    system = live(rate=600, inherit=1)
    system.update(0.02)
    system.is_emitting = False
    for _ in range(updates_while_off):
        system.update(FRAME)
    system.position, system.is_emitting = (400, 0), True
    system.update(FRAME)
    assert set(system.particles.positions[:, 0]) == {0, 400}


def test_a_turning_emitter_sprays_an_even_arc_the_shorter_way_round():
    system = live(rate=600, speed=100)
    for frame in range(10):
        system.direction = (6 + 0.2 * frame) % math.tau
        system.update(FRAME)
    angles = np.unwrap(np.arctan2(*system.velocities.T[::-1]))
    assert np.diff(angles) == pytest.approx([0] * 10 + [0.02] * 90, abs=1e-4)


@pytest.mark.parametrize("rate", [60, 100, 144])
def test_it_inherits_the_velocity_of_physics_that_ticks_less_often_and_so_does_a_burst(rate):
    system = live(rate=500, life=0.2, inherit=1)
    for frame in range(rate):
        system.position = 2 * (frame * 60 // rate), 0
        system.update(1 / rate)
    system.emit(1)
    assert system.velocities[:, 0] == pytest.approx(120, rel=0.1)


def test_set_acts_on_later_births_alone_and_emits_keys_on_that_burst():
    system = live(rate=10, sizes=[10])
    system.update(0.255)  # Births at 0, 0.1 and 0.2, and 0.45 of the wait for the next is left.
    system.set(rate=100, scale=2, tints=["red"], life=5)
    system.emit(1, scale=3)
    system.update(0.02)
    particles = system.particles
    assert particles.ages == pytest.approx([0.275, 0.175, 0.075, 0.02, 0.0155, 0.0055], abs=1e-5)
    assert particles.sizes[:, 0].tolist() == [10, 10, 10, 30, 20, 20]
    assert particles.colors[:, 1].tolist() == [1, 1, 1, 0, 0, 0] and particles.lives[-1] == pytest.approx(5)


@pytest.mark.parametrize("keys", [{"damping": 1}, {"rat": 1}, {"life": "long"}, {"rate": -1}, {"rate": 9e8}])
def test_a_bad_key_is_named_and_changes_nothing(keys):
    system = live(rate=10)
    with pytest.raises(rz.RasterizerError, match=next(iter(keys))):
        system.set(speed=50, **keys)
    system.update(0.95)
    assert len(system) == 10 and not system.particles.positions.any()


def test_a_one_shot_finishes_with_its_child_and_plays_again_where_it_is_put():
    shot = live(bursts=[(0, 3), (0.5, 1)], life=0.2)
    embers = LiveParticles(Emitter(per_death=2, life=0.2, speed=0), parent=shot)
    shot.update(0.45)
    assert (len(shot), len(embers), shot.is_finished, embers.is_finished) == (0, 0, False, False)
    shot.update(0.3055)
    assert (shot.is_finished, embers.is_finished) == (True, False)
    shot.restart()
    shot.position = 7, 7
    assert shot.particles.positions.tolist() == [[7, 7]] * 3 and len(embers) == 2
    shot.update(0.501)
    assert shot.particles.ages == pytest.approx([0.001], abs=1e-5)


@pytest.mark.parametrize(
    "floor",
    [
        lambda y: {"rect": (-99, y, 200, 50)},
        lambda y: {"line": (-99, y, 99, y)},
        lambda y: {"circle": (0, y + 1000, 1000)},
        lambda y: {"mask": [[1] * 4], "cell": 50, "origin": (-99, y)},
    ],
)
def test_a_rising_floor_carries_what_lies_on_it(floor):
    system = live(bursts=[(0, 20)], acceleration=(0, 500), bounce=0, obstacles=[floor(1)])
    system.update(0.5)
    for frame in range(1, 31):
        system.obstacles = [floor(1 - 0.1 * frame)]
        system.update(0.013)
    assert system.particles.positions[:, 1] == pytest.approx(-2, abs=0.01)


def test_a_mask_is_read_once():
    texture = rz.Texture.stock("disc")
    first, second = (live(obstacles=[{"mask": texture}]) for _ in range(2))
    second.obstacles = [*second.obstacles, {"rect": (0, 0, 1, 1)}]
    assert first.obstacles[0]["mask"] is second.obstacles[0]["mask"]


def test_aligned_particles_lie_still_in_a_shallow_v():
    lines = [{"line": (-50, 0, 0, 5)}, {"line": (0, 5, 50, 0)}]
    system = live(bursts=[(0, 1)], position=(3, 0), acceleration=(0, 500), obstacles=lines, align="motion", life=99)
    system.update(30)
    assert len({system.update(FRAME) or float(system.particles.rotations[0]) for _ in range(20)}) == 1


def test_another_thread_reads_whole_moments():
    system = live(rate=50_000, life=0.1)
    system.update(0.2)
    updating = threading.Thread(target=lambda: [system.update(0.007) for _ in range(200)])
    updating.start()
    while updating.is_alive():
        ids = system.particles.ids
        assert abs(len(ids) - 5000) <= 1 and (np.diff(ids) == 1).all()


def test_after_ctrl_c_it_goes_on(monkeypatch):
    system, spawn = live(rate=600), Steered.spawn

    def interrupted(simulation, births):
        spawn(simulation, births)
        if simulation.step == 5:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Steered, "spawn", interrupted)
        system.update(0.5)
    system.update(0.1)
    assert len(set(system.particles.ids)) == len(system) >= 351  # Of 361, the interrupted step's may be lost.


ACTIONS = {
    "update": lambda system, x: system.update(x * x / 10),
    "move": lambda system, x: setattr(system, "position", (40 * x, -30 * x)),
    "turn": lambda system, x: setattr(system, "direction", 9 * x),
    "switch": lambda system, x: setattr(system, "is_emitting", x > 0.5),
    "set": lambda system, x: system.set(rate=900 * x, life=0.01 + x / 3, speed=900 * x),
    "emit": lambda system, x: system.emit(round(20 * x), spread=1),
    "restart": lambda system, x: system.restart(),
    "look": lambda system, x: system.positions,
}


@given(
    actions=st.lists(st.tuples(st.sampled_from([*ACTIONS, "update", "update", "save"]), st.floats(0, 1)), max_size=30),
    on_hit=st.sampled_from(["bounce", "die"]),
)
def test_in_any_play_twins_agree_no_pool_overflows_and_nothing_passes_the_floor(actions, on_hit):
    keys = {"rate": 300, "life": (0.02, 0.3), "spread": 6.283, "speed": (9, 700), "pool": 10, "inherit": 0.5}
    floor = {"obstacles": [{"line": (-1e6, 3, 1e6, 3)}], "on_hit": on_hit}
    parent = LiveParticles(Emitter(**keys, **floor, bursts=[(0, 4)]))
    family = parent, LiveParticles(Emitter(**keys, **floor, per_death=2), parent=parent)
    twins = copy.deepcopy(family)
    for name, x in actions:
        if name == "save":
            twins = TWINS[1 + (x > 0.5)](twins)
            continue
        ACTIONS[name](family[0], x), ACTIONS[name](twins[0], x)
        for system, twin in zip(family, twins, strict=True):
            assert system.particles.positions.tobytes() == twin.particles.positions.tobytes()
            assert len(system) <= 10 and (system.particles.positions[:, 1] < 3).all()


@pytest.mark.parametrize("twin_of", TWINS)
def test_a_twin_leaves_the_original_alone(twin_of):
    system = live(rate=100, life=1)
    system.update(0.505)
    twin = twin_of(system)
    twin.update(0.2), twin.clear()
    assert (len(system), len(twin)) == (51, 0)


def test_aspect_multiplies_the_height_and_the_eases_are_squares():
    sizes = [{"stops": [[0, 0], [1, 16]], "ease": ease} for ease in ("in", "out")]
    systems = [live(bursts=[(0, 1)], life=1, sizes=each, aspect=2) for each in sizes]
    assert [system.update(0.25) or system.particles.sizes.tolist() for system in systems] == [[[1, 2]], [[7, 14]]]
