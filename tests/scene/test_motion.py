"""Batches and functions as draws, keyframes, opacity and the camera, against hand calculations."""

import math

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.particles import Emitter, ParticleSystem
from rasterizer.scene.scene import hints_for

DOT = {"kind": "rects", "rects": [[0, 0, 1, 1]]}


def keyed(*rows, **keys):
    return {"keyframes": list(rows), **keys}


def lit(scene, frame=0):
    """The x and y of each pixel that has any red."""
    return np.argwhere(scene.render(frame).pixels[..., 0] > 0)[:, ::-1].tolist()


def test_batches_and_functions_are_in_the_scenes_units_and_take_any_draw_key():
    draws = [rz.Points([0, 0]), {"batch": lambda seconds: [rz.Points([2 * seconds, 0])], "offset": [0, 1]}]
    scene = rz.Scene(size=(4, 2), output_size=(8, 4), duration=1, fps=2, draw=draws)
    assert np.argwhere(scene.render(1).pixels[::2, ::2, 0]).tolist() == [[0, 0], [1, 1]] and len(lit(scene, 1)) == 8


def test_points_are_scaled_before_they_snap_and_never_vanish():
    points = {"kind": "points", "positions": [[0.1, 0.1], [0.9, 0.9]], "zoom": 50}
    assert rz.Scene(size=(99, 99), draw=[points]).render().pixels[[4, 5, 94], [4, 5, 94], 0].tolist() == [0, 255, 255]
    row = {"kind": "points", "positions": [[10 * x + 5, 5] for x in range(200)], "zoom": 0.1}
    assert len(lit(rz.Scene(size=(200, 2), draw=[row]))) == 200


@pytest.mark.parametrize(
    ("ease", "places"),
    [("linear", [0, 0, 8, 16, 24, 32, 32]), ("smooth", [0, 0, 5, 16, 27, 32, 32]), ("step", [0, 0, 0, 0, 0, 32, 32])],
)
def test_keyframes_hold_at_both_ends_and_ease_between(ease, places):
    scene = rz.Scene(
        size=(40, 1), duration=7, fps=1, draw=[DOT | {"offset": keyed([1, [0, 0]], [5, [32, 0]], ease=ease)}]
    )
    assert [lit(scene, frame) for frame in range(7)] == [[[x, 0]] for x in places]


def test_a_draw_turns_clockwise_about_its_origin_then_zooms_then_moves():
    draw = {"kind": "rects", "rects": [[2, 0, 0.5, 0.5]], "angle": math.pi / 2, "zoom": 2, "offset": [5, 1]}
    assert lit(rz.Scene(size=(9, 9), draw=[draw])) == [[4, 5]]


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize(
    ("alpha", "blend"),
    [
        ("straight", "alpha"),
        ("straight", "additive"),
        ("premultiply", "premultiplied"),
        ("premultiply", "additive"),
        ("premultiply", "one,one"),
        ("straight", "one,one"),
    ],
)
def test_opacity_goes_that_share_of_the_way(alpha, blend, linear):
    sprite = rz.Sprites(rz.Texture([[[200, 100, 50, 150]]], alpha=alpha), (0.5, 0.5), blend=blend, colors="#ffc080e0")

    def pixel(opacity):
        keys = {"size": (1, 1), "background": "#204060", "format": "rgba32f", "linear": linear}
        return rz.Scene(**keys, draw=[{"batch": sprite, "opacity": opacity}]).render().pixels[0, 0, :3]

    assert pixel(keyed([-1, 0], [3, 1])) == pytest.approx(0.75 * pixel(0) + 0.25 * pixel(1), abs=1e-5)
    assert abs(pixel(1) - pixel(0)).max() > 0.05


def test_the_camera_centres_its_position_and_a_draw_can_opt_out():
    draws = [DOT | {"rects": [[101, 50, 0.5, 0.5]]}, DOT | {"camera": False}]
    assert lit(rz.Scene(size=(10, 10), camera={"position": [100, 50], "zoom": 2}, draw=draws)) == [[0, 0], [7, 5]]
    # A camera that turns clockwise sees the world turn the other way.
    assert lit(
        rz.Scene(size=(10, 10), camera={"position": [100, 50], "zoom": 2, "angle": math.pi / 2}, draw=draws[:1])
    ) == [[5, 2]]


@pytest.mark.parametrize("layer", [{}, {"size": [4, 4]}])
def test_what_passes_through_layers_is_moved_once(layer):
    draws = [DOT | {"target": "a"}, {"kind": "layer", "layer": "a", "target": "b"}, {"kind": "layer", "layer": "b"}]
    assert lit(rz.Scene(size=(10, 10), camera={"position": [3, 4]}, layers={"a": layer, "b": {}}, draw=draws)) == [
        [2, 1]
    ]


def test_a_keyframed_rate_gives_its_integral():
    system = ParticleSystem(Emitter(rate=keyed([1, 0], [3, 100], [4, 0], ease="linear"), life=99))
    assert [len(system.at(seconds)) for seconds in (0.9, 2, 3, 9)] == [0, 25, 100, 150]
    trail = ParticleSystem(
        Emitter(rate=keyed([0, 0], [2, 41], ease="smooth"), life=99),
        parent=ParticleSystem(Emitter(bursts=[(0, 3)], life=99)),
    )
    assert len(trail.at(3.01)) == 3 * 82


def test_direction_spread_and_speed_act_at_birth():
    keys = {
        "direction": keyed([0, 0], [2, math.pi]),
        "speed": keyed([0, 10], [2, [30, 30]]),
        "spread": keyed([1, 0], [2, 6]),
    }
    particles = ParticleSystem(Emitter(bursts=[(0, 1), (1, 1), (2, 50)], life=9, **keys)).at(3)
    assert particles.positions[:2] == pytest.approx(np.array([[30, 0], [0, 40]]), abs=0.01)
    assert (
        np.hypot(*particles.positions[2:].T) == pytest.approx(30, abs=0.01) and np.ptp(particles.positions[2:, 0]) > 50
    )


def test_births_from_an_image_follow_its_alpha_and_take_its_colours():
    logo = rz.Texture([[[255, 0, 0, 240], [9, 9, 9, 0]], [[0, 0, 0, 0], [0, 51, 255, 80]]])
    emitter = Emitter(bursts=[(0, 4000)], area="image", area_texture=logo, tint_by="image", colors="#ffffff80")
    particles = ParticleSystem(emitter).at(0)
    is_red = particles.colors[:, 0] > 0
    assert is_red.mean() == pytest.approx(0.75, abs=0.03) and abs(particles.positions).max() == pytest.approx(
        1, abs=0.01
    )
    assert (particles.positions[is_red] <= 0).all() and (particles.positions[~is_red] >= 0).all()
    assert particles.colors[~is_red][0] == pytest.approx([0, 0.2, 1, 128 / 255])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"zoom": keyed([1, 1], [0, 2])}, r"draw\[0\]\.zoom: keyframes\[1\]: its time, 0, must be later than 1"),
        ({"opacity": keyed([0, 2])}, r"opacity: keyframes\[0\]: expected a number from 0 to 1"),
        ({"offset": keyed([0, [0, 0]], ease="smoth")}, 'Did you mean "smooth"'),
        ({"angle": {"keyframe": []}}, 'Did you mean "keyframes"'),
        ({"rate": keyed([0, -1])}, r"rate: keyframes\[0\]: expected a number from 0 to .*, not -1"),
        ({"area": "image"}, "give both or neither"),
    ],
)
def test_a_mistake_is_named_with_its_place(keys, message):
    with pytest.raises(rz.RasterizerError, match=message):
        rz.Scene(draw=[{"kind": "particles", **keys}])


def test_additive_particles_on_a_clear_background_get_a_hint():
    for blend, count in ("additive", 1), ("love:add", 0):
        scene = rz.Scene(size=(4, 4), draw=[DOT | {"blend": blend}])
        assert sum("love:add" in hint for hint in hints_for(scene)) == count


def test_a_scene_shows_itself_in_a_notebook():
    assert 'src="data:image/webp;base64,UklGR' in rz.Scene(size=(8, 8), duration=0.1, draw=[DOT])._repr_html_()


def test_a_layer_follows_its_draws_whether_or_not_they_change():
    draws = [DOT | {"target": "fixed"}, DOT | {"target": "moving", "offset": keyed([0, [1, 0]], [3, [4, 0]])}]
    draws += [{"kind": "layer", "layer": name} for name in ("fixed", "moving")]
    scene = rz.Scene(size=(5, 1), duration=4, fps=1, layers={"fixed": {}, "moving": {}}, draw=draws)
    assert [lit(scene, frame) for frame in (0, 1, 3, 3, 2)] == [[[0, 0], [x, 0]] for x in (1, 2, 4, 4, 3)]


def test_the_camera_reaches_through_a_long_chain_of_layers():
    names = [f"layer{number}" for number in range(600)]
    chain = [{"kind": "layer", "layer": a, "target": b} for a, b in zip(names, [*names[1:], "frame"], strict=True)]
    keys = {"size": (4, 2), "layers": {name: {} for name in names}, "camera": {"position": [1, 1]}}
    dot = DOT | {"target": names[0]}
    assert lit(rz.Scene(draw=[dot, *4 * chain], **keys)) == [[1, 0]]
    assert lit(rz.Scene(draw=[dot, *4 * chain[:-1], chain[-1] | {"camera": False}], **keys)) == [[0, 0]]


def test_capturing_the_frame_that_was_just_rendered_replays_no_earlier_one():
    asked = []
    trail = {"batch": lambda seconds: asked.append(seconds) or rz.Points([seconds, 0]), "target": "trail"}
    draws, layers = [trail, {"kind": "layer", "layer": "trail"}], {"trail": {"persist": True}}
    scene = rz.Scene(size=(8, 1), duration=8, fps=1, layers=layers, draw=draws)
    scene.render(5)
    asked.clear()
    assert len(rz.analysis.capture(scene, frame=5).draws) == 2 and asked == [5]
    assert len(lit(scene, 6)) == 7 and len(lit(scene, 2)) == 3 and len(lit(scene, 5)) == 6
