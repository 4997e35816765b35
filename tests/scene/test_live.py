"""A LiveScene's copies, against the scene's own frames, which another driver simulates."""

import copy
import pickle
import tracemalloc
import warnings

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.draw.batch import data_of
from rasterizer.scene.gallery import bundled_scenes
from rasterizer.scene.scene import description_of

SIZE = 96, 96
STILL = {"kind": "particles", "position": (48, 48), "speed": 0, "life": 1}
SHOWER = {"kind": "particles", "position": (48, 48), "life": (0.2, 0.6), "spread": 6.283, "speed": (20, 70)}
SHOWER |= {"sizes": [9, 3], "colors": ["gold", "#0000ff80"], "acceleration": (0, 90)}
DRAWS = {
    "a stream": [SHOWER | {"rate": 130, "turbulence": 200, "spin": (-3, 3), "texture": "streak", "aspect": 0.5}],
    "bursts, sorted": [SHOWER | {"bursts": [(0, 20), (0.21, 30)], "sort": "random"}],
    "a full pool": [SHOWER | {"rate": 400, "pool": 25, "warmup": 0.3, "insert": "random", "sort": "age"}],
    "a floor": [SHOWER | {"rate": 90, "obstacles": [{"line": (0, 60, 96, 64)}], "bounce": 0.7, "align": "motion"}],
    "keyframes": [
        SHOWER
        | {"rate": {"keyframes": [[0, 200], [0.5, 0]], "ease": "out"}, "opacity": {"keyframes": [[0, 1], [1, 0.2]]}}
        | {
            "zoom": {"keyframes": [[0, 1], [1, 0.5]]},
            "angle": 0.2,
            "offset": {"keyframes": [[0, [9, -9]], [1, [30, 10]]]},
        }
    ],
    "a family": [
        SHOWER | {"name": "shell", "rate": 9, "visible": False},
        SHOWER | {"parent": "shell", "position": (0, 0), "per_death": 6, "rate": 25, "inherit": 0.5},
    ],
    **{name: [SHOWER | {"rate": 150, "pool": 40, "runtime": name}] for name in ("cocos", "starling")},
}


def scene_of(draws, **keys):
    return rz.Scene(**{"size": SIZE, "duration": 1, "fps": 25, "background": "black", "draw": draws} | keys)


def drawn(batches, size=SIZE):
    target = rz.Framebuffer(*size)
    target.clear("black")
    target.draw(*batches)
    return target.pixels.astype(int)


def places(live, draw=0):
    return data_of(live.batches()[draw]).columns.points.reshape(-1, 2)


def assert_alike(pixels, expected):
    """Positions are rounded to float32 at other points, which moves an edge now and then."""
    assert (abs(pixels - expected).max(axis=2) > 2).mean() < 0.002


@pytest.mark.parametrize("name", DRAWS)
def test_a_copy_with_a_seed_shows_that_scenes_frames_whenever_it_starts_and_whatever_else_plays(name):
    scene, live = scene_of(DRAWS[name], seed=7), rz.LiveScene(scene_of(DRAWS[name]))
    others = [live.spawn((900, 0))]
    live.update(0.123)
    live.spawn((48, 48), seed=7)
    for frame in range(20):
        assert_alike(drawn(live.batches()), expected := scene.render(frame).pixels.astype(int))
        assert frame != 9 or expected[..., :3].any()
        others.append(live.spawn((900, 0)))
        if frame % 3 == 2:
            others.pop(0).kill()
        live.update(0.013)
        live.update(0.027)


@pytest.mark.parametrize("name", bundled_scenes())
def test_a_copy_has_the_particles_of_each_bundled_scene(name):
    description = description_of(scene := rz.Scene.load(name))
    draws = [draw for draw in description.draws if draw.kind == "particles" and draw.keys.visible]
    if not draws:
        with pytest.raises(rz.RasterizerError, match="no draw of particles"):
            rz.LiveScene(scene)
        return
    systems = {}
    for draw in description.draws:
        if draw.kind == "particles":
            keys = {"seed": draw.keys.seed, "step_rate": description.keys.step_rate}
            parent = systems.get(draw.options.get("parent"))
            systems[draw.keys.name] = rz.particles.ParticleSystem(draw.options["emitter"], parent=parent, **keys)
    live = rz.LiveScene(scene, draws=[draw.keys.name for draw in draws], origin=(0, 0))
    live.spawn((0, 0), seed=description.keys.seed)
    live.update(1.51)
    for draw, batch in zip(draws, live.batches(), strict=True):
        expected = systems[draw.keys.name].at(1.51).positions
        assert len(batch) == len(expected)
        if (draw.keys.offset, draw.keys.zoom, draw.keys.angle) == ((0, 0), 1, 0):
            assert np.array_equal(np.sort(data_of(batch).columns.points.reshape(-1, 2), 0), np.sort(expected, 0))


def test_turned_and_scaled_it_is_as_the_scenes_own_keys_make_it_and_so_is_a_camera():
    draw, keys = DRAWS["a stream"][0], {"angle": 0.7, "zoom": 1.4}
    expected = scene_of([draw | keys | {"offset": (40, -45)}], smooth=True).render(12).pixels.astype(int)
    turned, plain = (rz.LiveScene(scene_of([draw], smooth=True), origin=(0, 0)) for _ in range(2))
    turned.spawn((40, -45), seed=0, **keys), plain.spawn((0, 0), seed=0)
    turned.update(0.48), plain.update(0.48)
    assert expected[..., :3].any()
    assert_alike(drawn(turned.batches()), expected)
    assert_alike(drawn(plain.batches(offset=(40, -45), **keys)), expected)


def test_births_follow_a_copy_and_the_living_only_if_it_is_attached():
    for attached, expected in (False, [0, 10, 20, 30, 40]), (True, [40] * 5):
        live = rz.LiveScene(scene_of([STILL | {"rate": 10}]))
        playing = live.spawn((500, 500), attached=attached)
        playing.position = 0, 5
        live.update(0.001)
        playing.position = 40, 5
        live.update(0.399)
        assert places(live) == pytest.approx(np.c_[expected, [5] * 5], abs=0.1)


def test_births_inherit_a_copys_velocity_however_it_is_turned():
    live = rz.LiveScene(scene_of([STILL | {"bursts": [(0.5, 1)], "inherit": 1}]))
    playing = live.spawn((0, 0), angle=2, zoom=3)
    for frame in range(10):
        live.update(0.1)
        playing.position = 10 * (frame + 1), 0
    assert places(live)[0] == pytest.approx((90, 0), abs=0.01)


def test_a_stream_runs_until_it_is_stopped_and_a_burst_until_it_has_died():
    live = rz.LiveScene(scene_of([STILL | {"rate": 1000}]))
    stopped, killed = live.spawn((0, 0)), live.spawn((9, 9))
    live.update(3.0045)
    stopped.stop(), killed.kill()
    assert (len(live), killed.is_finished, len(places(live))) == (1, True, 1000)
    live.update(0.999)
    assert (len(places(live)), stopped.is_finished) == (1, False)
    live.update(0.002)
    assert stopped.is_finished and len(live) == 0
    bursts = rz.LiveScene(scene_of([STILL | {"bursts": [(2, 1)]}]))
    late = bursts.spawn((0, 0))
    bursts.update(2.9)
    assert not late.is_finished
    bursts.update(1e6)
    assert late.is_finished


def test_copies_differ_and_a_tint_colours_and_fades_only_its_own():
    live = rz.LiveScene(scene_of([SHOWER | {"bursts": [(0, 1)]}]))
    live.spawn((0, 0)), live.spawn((0, 0))
    live.update(0.1)
    assert (places(live)[0] != places(live)[1]).all()
    live = rz.LiveScene(scene_of([STILL | {"bursts": [(0, 1)], "texture": "disc", "sizes": [9], "blend": "additive"}]))
    live.spawn((10, 10)), live.spawn((30, 10), tint=(0.0, 1.0, 0.5, 0.4))
    assert drawn(live.batches())[10, [10, 30], :3].tolist() == [[255, 255, 255], [0, 102, 51]]


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda saved: pickle.loads(pickle.dumps(saved))])
def test_a_saved_one_goes_on_as_the_original_does_and_by_itself(twin_of):
    live = rz.LiveScene(scene_of(DRAWS["a family"]))
    playing = live.spawn((48, 48))
    live.update(0.41)
    twin, twins_playing = twin_of((live, playing))
    before = places(live).copy()
    twins_playing.position = 20, 20
    twin.spawn((5, 5)), twin.update(0.5)
    assert np.array_equal(places(live), before)
    playing.position = 20, 20
    live.spawn((5, 5)), live.update(0.5)
    assert len(before) and np.array_equal(places(live), places(twin))


def test_spawning_for_ever_grows_no_memory():
    live, sizes = rz.LiveScene(scene_of([STILL | {"bursts": [(0, 30)], "life": 0.05}])), []
    tracemalloc.start()
    for _ in range(2):
        for _ in range(60):
            [live.spawn((0, 0)) for _ in range(10)], live.update(1 / 30)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] < sizes[0] + 20_000 and len(live) == 10


def test_one_warning_names_what_is_left_out():
    draws = [STILL | {"name": "dust", "rate": 1}, {"kind": "rects", "name": "sky", "rects": [(0, 0, 9, 9)]}]
    scene = scene_of(draws, camera={"zoom": 2}, tonemap="aces")
    with pytest.warns(UserWarning, match='the draw "sky", the camera, tone mapping') as caught:
        rz.LiveScene(scene)
    with warnings.catch_warnings(action="error"):
        live = rz.LiveScene(scene, draws=["dust"])
    assert len(caught) == 1 and [batch.name for batch in live.batches()] == ["dust"]
    for name, message in ("sky", 'draws: "sky" is not'), ("dusk", "dust"):
        with pytest.raises(rz.RasterizerError, match=message):
            rz.LiveScene(scene, draws=[name])


@pytest.mark.parametrize(
    "keys", [{"position": (np.nan, 0)}, {"zoom": -1}, {"angle": "up"}, {"tint": "bleu"}, {"seed": 0.5}, {"scale": 2}]
)
def test_a_bad_spawn_names_its_key_and_starts_nothing(keys):
    live = rz.LiveScene(scene_of([STILL | {"rate": 1}]))
    with pytest.raises((rz.RasterizerError, TypeError), match=next(iter(keys))):
        live.spawn(**{"position": (0, 0)} | keys)
    assert len(live) == 0


def test_a_layer_serves_as_a_texture_and_is_not_left_out():
    art = {"kind": "rects", "target": "tile", "rects": [(0, 0, 4, 8)], "colors": "#00ff0080"}
    scene = scene_of([art, SHOWER | {"rate": 50, "texture": "tile"}], layers={"tile": {"size": (8, 8)}})
    with warnings.catch_warnings(action="error"):
        live = rz.LiveScene(scene)
    live.spawn((48, 48), seed=0), live.update(0.4)
    assert drawn(live.batches())[..., 1].any()
    assert_alike(drawn(live.batches()), scene.render(10).pixels.astype(int))


@pytest.mark.filterwarnings("ignore")
def test_a_copy_shows_the_frames_of_each_effect_file_of_the_corpus(corpus):
    paths = [path for path in (corpus / "effects").rglob("*") if path.suffix in (".pex", ".lap", ".plist")]
    for path in paths:
        scene = scene_of([{"kind": "particles", "effect": str(path), "offset": (48, 48)}], seed=5)
        live = rz.LiveScene(scene)
        live.update(0.01), live.spawn((48, 48), seed=5), live.update(0.17), live.update(0.43)
        assert abs(drawn(live.batches()) - scene.render(15).pixels).mean() < 0.05, path
    assert paths
