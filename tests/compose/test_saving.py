"""`save_frames`, and the options that it shares with scenes."""

import json
import subprocess
import threading

import numpy as np
import pytest
from PIL import Image, ImageSequence

import rasterizer as rz
from rasterizer.encode.video import find_ffmpeg


def frames_in(path):
    with Image.open(path) as image:
        return [np.array(frame.convert("RGBA")) for frame in ImageSequence.Iterator(image)]


def growing_square(count=5, size=(32, 24)):
    target = rz.Framebuffer(*size)
    for step in range(count):
        target.clear()
        target.draw(rz.Rects([3 + step, 4, 2 + 2 * step, 3 + step]))
        yield target


@pytest.mark.parametrize("suffix", [".apng", ".webp", ".gif"])
def test_a_generator_may_yield_one_object_again_and_again(suffix, tmp_path):
    (path,) = rz.save_frames(tmp_path / f"a{suffix}", growing_square())
    assert [(frame[..., 3] > 0).sum() for frame in frames_in(path)] == [6, 16, 30, 48, 70]


def test_arrays_and_images_are_frames_too(tmp_path):
    frames = [np.full((4, 4, 3), 7, np.uint8), np.full((4, 4), 0.5), Image.new("RGB", (4, 4), "white")]
    assert [frames_in(path)[0][0, 0, 0] for path in rz.save_frames(tmp_path / "a%d.png", frames)] == [7, 128, 255]


@pytest.mark.parametrize("error", [KeyError("mine"), OSError("mine"), rz.RasterizerError("mine")])
@pytest.mark.parametrize("suffix", [".gif", ".mp4"])
def test_a_users_exception_comes_out_as_itself_and_leaves_the_earlier_file(error, suffix, tmp_path):
    def failing():
        yield from growing_square()
        raise error

    def failing_draw(seconds):
        if seconds > 0.2:
            raise error

    (path := tmp_path / f"a{suffix}").write_text("earlier")
    for save in lambda: rz.save_frames(path, failing()), lambda: rz.Scene(duration=1, draw=[failing_draw]).save(path):
        with pytest.raises(type(error)) as caught:
            save()
        assert caught.value is error and path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]
    assert not [thread for thread in threading.enumerate() if "encoder" in thread.name]


@pytest.mark.parametrize(
    ("name", "frames", "keys", "message"),
    [
        ("a.gif", [], {}, "there are none"),
        ("a.png", [np.zeros((2, 2))] * 2, {}, "holds one frame"),
        ("a.gif", [np.zeros((2, 2)), np.zeros((3, 2))], {}, r"frames\[1\]: it is 2x3"),
        ("a.gif", [np.zeros((2, 2))], {"trim": True}, "only a sprite sheet"),
        ("a.gif", [np.zeros((2, 2))], {"quality": 50}, "no such setting"),
    ],
)
def test_bad_input_writes_nothing(name, frames, keys, message, tmp_path):
    with pytest.raises(rz.RasterizerError, match=message):
        rz.save_frames(tmp_path / name, frames, **keys)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("keys", [{"trim": True}, {"trim": True, "padding": 3}, {"padding": 2, "columns": 2}])
def test_a_packed_sheet_draws_the_same_frames_as_a_plain_one(keys, tmp_path):
    atlas = rz.Atlas.open(rz.save_frames(tmp_path / "fx.png", growing_square(), sheet=True, **keys)[1])
    for number, expected in enumerate(growing_square()):
        target = rz.Framebuffer(32, 24)
        target.draw(rz.Sprites(atlas, (0, 0), frames=number, anchor=(0, 0)))
        assert np.array_equal(target.pixels, expected.pixels)
    assert json.loads((tmp_path / "fx.json").read_text())["animations"] == {"fx": atlas.names}
    width, height = atlas.texture.width, atlas.texture.height
    assert width * height < 5 * 32 * 24 / 3 if "trim" in keys else (width, height) == (2 * 34 + 2, 3 * 26 + 2)


def test_a_white_square_of_a_sheet_has_no_grey_rim_when_filtered_over_white(tmp_path):
    atlas = rz.Atlas.open(rz.save_frames(tmp_path / "fx.png", growing_square(1), sheet=True)[1])
    target = rz.Framebuffer(32, 24)
    target.clear("white")
    target.draw(rz.Sprites(atlas, (0.5, 0.5), anchor=(0, 0)))
    assert target.pixels.min() == 255


def test_an_opaque_red_edge_at_an_odd_column_stays_red_in_webm(tmp_path):
    frame = np.zeros((32, 32, 4), np.uint8)
    frame[:, 15:] = 255, 0, 0, 255
    (path,) = rz.save_frames(tmp_path / "a.webm", [frame] * 2)
    command = [
        find_ffmpeg(),
        "-v",
        "error",
        "-c:v",
        "libvpx-vp9",
        "-i",
        path,
        "-f",
        "rawvideo",
        "-pix_fmt",
        "rgba",
        "-",
    ]
    decoded = np.frombuffer(subprocess.check_output(command), np.uint8).reshape(2, 32, 32, 4)
    assert decoded[0, 16, 15] == pytest.approx([255, 0, 0, 255], abs=8)


def test_a_fast_apng_has_its_right_length_in_browsers(tmp_path):
    (path,) = rz.save_frames(tmp_path / "a.apng", (np.full((4, 4), step, np.uint8) for step in range(100)), fps=100)
    with Image.open(path) as image:
        delays = [frame.info["duration"] for frame in ImageSequence.Iterator(image)]
    assert min(delays) > 10 and sum(delays) == pytest.approx(1000, abs=11)


def test_alpha_in_an_exr_is_within_0_and_1(tmp_path):
    exr = pytest.importorskip("OpenEXR")
    (path,) = rz.save_frames(tmp_path / "a.exr", [np.full((2, 2, 4), 12, np.float32)])
    assert exr.File(str(path)).channels()["RGBA"].pixels[0, 0].tolist() == [12, 12, 12, 1]


@pytest.mark.parametrize("suffix", [".jpg", ".webp", ".mp4"])
def test_less_quality_gives_a_smaller_file(suffix, tmp_path):
    noise = [np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)]
    low, high = (
        rz.save_frames(tmp_path / f"{each}{suffix}", noise, quality=each)[0].stat().st_size for each in (9, 99)
    )
    assert low < 0.7 * high
