import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz
from rasterizer import Scene
from rasterizer.analysis import capture
from rasterizer.draw.stock import SHAPES, shape_pixels
from rasterizer.particles import Emitter

SPRAY = {"kind": "particles", "rate": 400, "position": [16, 16], "spread": 6.3, "speed": [5, 40], "sizes": [6]}
SPRAY |= {"tints": ["#ff000080", "#0000ff80"]}
TRAILS = {"layers": {"trails": {"half_life": 0.2}}}
TRAILS["draw"] = [SPRAY | {"target": "trails"}, {"kind": "layer", "layer": "trails"}]
STYLES = [{"draw": [SPRAY]}, TRAILS, TRAILS | {"subframes": 3, "supersample": 2, "linear": True}]


def spray(**keys):
    return Scene(**{"size": (32, 32), "duration": 0.5, "draw": [SPRAY]} | keys)


@pytest.mark.parametrize("style", STYLES)
def test_a_frame_alone_has_the_same_bytes_as_in_a_sequence_on_any_threads(style):
    sequence = [frame.pixels for frame in spray(threads=1, **style).frames()]
    assert len(sequence) == 15 and (sequence[9] != sequence[4]).any()
    scene = spray(threads=3, **style)
    for number in 9, 9, 4, 14, 0:
        np.testing.assert_array_equal(scene.render(number).pixels, sequence[number])


def test_the_simulation_does_not_depend_on_fps():
    pictures = [spray(fps=fps).render(frame).pixels for fps, frame in [(8, 3), (24, 9), (200, 75)]]
    assert pictures[0].any() and (pictures[0] == pictures[1]).all() and (pictures[0] == pictures[2]).all()


def test_seeking_draws_only_what_carries_over():
    def moments_asked(**keys):
        asked = []
        draws = [{"batch": asked.append, **keys}, *TRAILS["draw"]]
        Scene(size=(8, 8), fps=1, duration=20, draw=draws, layers=TRAILS["layers"]).render(10)
        return asked

    assert moments_asked() == [10]
    assert moments_asked(target="trails") == list(range(11))


def test_analysis_or_an_interruption_leaves_no_trace():
    interruptions = []

    def interrupt(seconds):
        if interruptions and seconds > 0.25:
            raise interruptions.pop()

    scene, plain = (spray(**TRAILS | {"draw": [*TRAILS["draw"], {"batch": interrupt}]}) for _ in range(2))
    assert capture(scene, frame=5).order(shuffles=1).pixels_changed
    interruptions.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        scene.render(9)
    np.testing.assert_array_equal(scene.render(10).pixels, plain.render(10).pixels)


def test_one_scene_serves_several_python_threads():
    scene = spray(**TRAILS)
    with ThreadPoolExecutor(3) as pool:
        pictures = [frame.pixels for frame in pool.map(scene.render, range(15))]
    np.testing.assert_array_equal(pictures, [frame.pixels for frame in spray(**TRAILS).frames()])


def test_seeds():
    def picture(seed=0, before=()):
        return spray(seed=seed, draw=[*before, SPRAY | {"name": "spray"}]).render(9).pixels

    assert (picture(1) != picture(2)).any()
    np.testing.assert_array_equal(picture(), picture(before=[SPRAY | {"visible": False}]))


def test_like_repeats_a_draw_with_its_chances():
    left = SPRAY | {"name": "left", "speed": [2, 20]}
    pixels = spray(size=(64, 32), draw=[left, {"like": "left", "offset": [32, 0]}]).render(9).pixels.astype(int)
    assert pixels.any() and abs(pixels[:, :32] - pixels[:, 32:]).max() <= 2


def test_python_objects_say_what_a_file_says():
    keys = {key: value for key, value in SPRAY.items() if key != "kind"}
    texture = rz.Texture(shape_pixels(SHAPES["ring"], 64, 0))
    draw = {"kind": "particles", "emitter": Emitter(**keys), "texture": texture, "blend": rz.BlendState("one", "one")}
    written = SPRAY | {"texture": "ring", "blend": "one,one"}
    np.testing.assert_array_equal(spray(draw=[draw]).render(9).pixels, spray(draw=[written]).render(9).pixels)


def test_a_scene_keeps_its_own_arrays():
    rects = np.array([[0.0, 0, 1, 1]])
    scene = Scene(size=np.array([2, 1]), draw=[{"kind": "rects", "rects": rects}])
    rects[0, 0] = 1
    assert pickle.loads(pickle.dumps(scene)).render().pixels[0, :, 3].tolist() == [255, 0]


@pytest.mark.parametrize(("duration", "fps", "count"), [(None, 30, 1), (0.1, 30, 3), (3, 30, 90), (1, 29.97, 30)])
def test_frame_count(duration, fps, count):
    assert Scene(duration=duration, fps=fps).frame_count == count


@pytest.mark.parametrize(
    "draw",
    [
        {"kind": "rects", "rects": [[1, 2, 3, 1]]},
        {"kind": "rects", "rects": [[0, 0, 9, 9]], "clip": [1, 2, 3, 1]},
        {"kind": "rects", "rects": [[0, 0, 6, 2]], "zoom": 0.5, "offset": [1, 2]},
        {"kind": "points", "positions": [[1.2, 2.9], [2, 2], [3.7, 2.1]]},
        {"kind": "lines", "segments": [[1, 2.5, 4, 2.5]]},
        {"kind": "triangles", "vertices": [[1, 2], [4, 2], [1, 3], [4, 2], [1, 3], [4, 3]]},
        {"kind": "sprites", "texture": "white", "positions": [[2.5, 2.5]], "scales": [[3, 1]]},
        {"kind": "sprites", "texture": "white", "positions": [[1.5, 2.5], [2.5, 2.5], [3.5, 2.5]]},
        {"kind": "sprites", "texture": "sheet", "positions": [[2.5, 2.5]], "regions": [[1, 1, 3, 1]]},
        {"kind": "layer", "layer": "strip", "offset": [1, 2]},
        {"kind": "particles", "texture": "wide", "bursts": [[0, 1]], "position": [2.5, 2.5], "sizes": [3]},
    ],
)
@pytest.mark.parametrize("scale", [1, 3])
def test_output_size_scales_every_kind_and_centres_the_picture(draw, scale):
    textures = {"white": {"pixels": [["white"]]}, "wide": {"pixels": [["white"] * 3]}}
    layers = {"strip": {"size": [3, 1], "background": "white"}, "sheet": {"background": "white", "resolution": 2}}
    scene = Scene(size=(5, 4), output_size=(7 * scale, 4 * scale), textures=textures, layers=layers, draw=[draw])
    expected = np.zeros((4, 7))
    expected[2, 2:5] = 255
    np.testing.assert_array_equal(scene.render().pixels[..., 3], np.kron(expected, np.ones((scale, scale))))


def test_output_size_scales_a_circle():
    scene = Scene(size=(8, 8), output_size=(80, 80), draw=[{"kind": "circles", "centers": [[4, 4]], "radii": 3}])
    assert scene.render().pixels[..., 3].sum() / 255 == pytest.approx(np.pi * 30**2, rel=0.01)


def test_a_frame_saves_as_its_scene_does(tmp_path):
    scene = spray(background="navy", linear=True, tonemap="aces", exposure=2)
    scene.render(9).save(tmp_path / "frame.png")
    scene.save(tmp_path / "scene.png", frames=range(9, 10))
    assert (tmp_path / "frame.png").read_bytes() == (tmp_path / "scene.png").read_bytes()
    assert Image.open(tmp_path / "frame.png").mode == "RGB"


def test_a_glow_on_a_clear_background_is_kept(tmp_path):
    glow = {"kind": "rects", "rects": [[0, 0, 1, 1]], "colors": [200, 100, 0], "blend": "love:add"}
    Scene(size=(2, 1), draw=[glow]).save(tmp_path / "glow.png")
    assert np.asarray(Image.open(tmp_path / "glow.png")).tolist() == [[[255, 128, 0, 200], [0, 0, 0, 0]]]


def test_float_frames_are_saved_raw(tmp_path):
    bright = {"kind": "rects", "rects": [[0, 0, 1, 1]], "colors": [4.0, 0.5, 0.0]}
    Scene(size=(1, 1), tonemap="aces", draw=[bright]).save(tmp_path / "raw.npy")
    assert np.load(tmp_path / "raw.npy").tolist() == [[[4, 0.5, 0, 1]]]


def test_a_sheet_reads_back_as_the_frames(tmp_path):
    scene, done = spray(background="black"), []
    scene.save(tmp_path / "sheet.png", frames=range(3, 9), sheet=True, progress=done.append)
    atlas = rz.Atlas.open(tmp_path / "sheet.json")
    target = rz.Framebuffer(32, 32)
    target.draw(rz.Sprites(atlas, [(16, 16)], frames="sheet_0007"))
    np.testing.assert_array_equal(target.pixels, scene.render(7).pixels)
    assert done == [1, 2, 3, 4, 5, 6]


def test_an_interrupted_save_leaves_the_old_file(tmp_path):
    def interrupt(done):
        if done == 5:
            raise KeyboardInterrupt

    (path := tmp_path / "old.gif").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        spray().save(path, progress=interrupt)
    assert path.read_bytes() == b"old" and os.listdir(tmp_path) == ["old.gif"]


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_is_clear_at_its_edges_and_nearly_opaque_somewhere(name):
    alpha = shape_pixels(SHAPES[name], 33, 0)[..., 3]
    assert not alpha[[0, -1]].any() and not alpha[:, [0, -1]].any() and alpha.max() > 240
    assert (alpha[16, 16] == 0) == (name == "ring")


def test_a_scene_keeps_its_own_copy_of_nested_lists():
    rects, tint = [[0, 0, 1, 1]], [255, 0, 0]
    draws = [
        {"kind": "rects", "rects": rects, "target": "paper"},
        {"kind": "layer", "layer": "paper", "colors": (tint,)},
    ]
    scene = Scene(size=(2, 1), layers={"paper": {}}, draw=draws)
    rects[0][0], tint[1] = 1, 255
    for each in scene, pickle.loads(pickle.dumps(scene)):
        assert each.render().pixels.tolist() == [[[255, 0, 0, 255], [0, 0, 0, 0]]]
