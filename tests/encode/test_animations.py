import json
import os
import re
import subprocess
import sys
import tracemalloc

import imageio_ffmpeg
import numpy as np
import OpenEXR
import png
import pytest
from PIL import Image, ImageSequence

from rasterizer import RasterizerError
from rasterizer.encode.animations import Output, encoding_of, is_still, write_frames
from rasterizer.encode.sheets import SheetOptions
from rasterizer.encode.stills import write_still
from rasterizer.encode.video import find_ffmpeg
from rasterizer.files.atlases import find_images, read_atlas
from rasterizer.files.images import read_image


def write(path, frames, fps=30, first=0, sheet=False):
    size = frames[0].shape[1::-1]
    return write_frames(
        Output(path, SheetOptions() if sheet else None),
        iter(frames),
        numbers=range(first, first + len(frames)),
        size=size,
        fps=fps,
    )


def moving_patch(count, channels):
    """13x9 frames of noise, in which a patch changes at odd places, and the third frame repeats the second."""
    random = np.random.default_rng(2)
    frames = [random.integers(0, 256, (9, 13, channels), dtype=np.uint8)]
    for index in range(1, count):
        frames.append(frames[-1].copy())
        if index != 2:
            frames[-1][index % 7 :, index % 11 :][:3, :3] = random.integers(0, 256, channels)
    return frames


def played(path, mode="RGBA"):
    """The frames as Pillow shows them, and their delays in milliseconds."""
    with Image.open(path) as image:
        shown = [(np.array(frame.convert(mode)), frame.info["duration"]) for frame in ImageSequence.Iterator(image)]
        assert image.info["loop"] == 0
    return np.array([pixels for pixels, _ in shown]), [delay for _, delay in shown]


def played_by_ffmpeg(path, width, height):
    """RGBA frames, and what ffmpeg says of the file. Only libvpx decodes WebM's alpha."""
    decoder = ["-c:v", "libvpx-vp9"] if path.suffix == ".webm" else []
    output = ["-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgba", "-"]
    run = subprocess.run(
        [imageio_ffmpeg.get_ffmpeg_exe(), *decoder, "-i", path, *output], capture_output=True, check=True
    )
    return np.frombuffer(run.stdout, np.uint8).reshape(-1, height, width, 4), run.stderr.decode()


@pytest.mark.parametrize(
    ("suffix", "mode"), [(".apng", "RGB"), (".apng", "RGBA"), (".webp", "RGB"), (".webp", "RGBA"), (".GIF", "RGB")]
)
def test_an_animation_plays_back_exactly(suffix, mode, tmp_path):
    frames = moving_patch(6, len(mode))
    assert write(tmp_path / f"a{suffix}", frames) == [tmp_path / f"a{suffix}"]
    assert np.array_equal(played(tmp_path / f"a{suffix}", mode)[0], frames)


@pytest.mark.parametrize(("suffix", "channels"), [(".apng", 4), (".gif", 3)])
def test_a_second_decoder_agrees(suffix, channels, tmp_path):
    frames = moving_patch(6, channels)
    (path,) = write(tmp_path / f"a{suffix}", frames)
    assert np.array_equal(played_by_ffmpeg(path, 13, 9)[0][..., :channels], frames)


@pytest.mark.parametrize("suffix", [".gif", ".apng", ".webp"])
def test_frames_may_all_be_one_array_that_is_drawn_over(suffix, tmp_path):
    target = np.zeros((2, 2, 3), np.uint8)
    frames = (np.add(target, 10, out=target) for _ in range(3))
    (path,) = write_frames(Output(tmp_path / f"a{suffix}"), frames, numbers=range(3), size=(2, 2), fps=10)
    assert played(path)[0][:, 1, 1, 0].tolist() == [10, 20, 30]


@pytest.mark.parametrize(("suffix", "shortest"), [(".gif", 20), (".webp", 11), (".apng", 11)])
@pytest.mark.parametrize("fps", [0.5, 24, 29.97, 30, 60, 144])
def test_an_animation_lasts_as_long_as_its_frames_should(suffix, shortest, fps, tmp_path):
    (path,) = write(tmp_path / f"a{suffix}", moving_patch(45, 3), fps)
    delays = played(path)[1]
    assert sum(delays) == pytest.approx(45_000 / fps, abs=max(shortest / 2, 0.01))
    assert min(delays) >= shortest
    assert len(delays) == 45 or 1000 / fps < shortest


@pytest.mark.parametrize("suffix", [".gif", ".apng", ".webp"])
def test_transparent_frames_do_not_pile_up(suffix, tmp_path):
    frames = np.zeros((4, 3, 5, 4), np.uint8)
    for index in range(3):
        frames[index, 1, index + 1] = 255, 0, 0, 255
    decoded = played(write(tmp_path / f"a{suffix}", frames)[0])[0]
    assert (decoded == (255, 0, 0, 255)).all(axis=-1).sum(axis=(1, 2)).tolist() == [1, 1, 1, 0]
    assert np.array_equal(decoded[..., 3], frames[..., 3])


def test_a_gif_shows_a_faint_glow_as_that_share_of_its_pixels(tmp_path):
    decoded = played(write(tmp_path / "a.gif", np.full((1, 8, 8, 4), (255, 128, 0, 64), np.uint8))[0])[0]
    assert (decoded == (255, 128, 0, 255)).all(axis=-1).sum() == 16 == np.count_nonzero(decoded[..., 3])


def test_a_gif_of_many_colours_keeps_its_background_and_has_no_specks(tmp_path):
    y, x = np.mgrid[:96, :128]
    frame = np.stack([2 * x, x + y, 2 * y], axis=-1).astype(np.uint8) // 2
    frame[:16], frame[40:42, 40:42] = (11, 11, 20), (0, 255, 255)
    error = played(write(tmp_path / "a.gif", [frame])[0], "RGB")[0][0].astype(int) - frame
    assert not error[:16].any() and not error[40:42, 40:42].any()
    # 255 colours over a plane of 128x80 levels lie about 7 apart.
    assert abs(error).max() <= 14
    assert abs(error.reshape(12, 8, 16, 8, 3).mean(axis=(1, 3))).max() < 3


def test_a_glow_in_a_gif_fades_into_the_background_without_a_rim(tmp_path):
    y, x = np.mgrid[-1:1:128j, -1:1:128j]
    light = np.clip(1 - np.hypot(x, y), 0, 1)[..., None] ** 3 * np.dstack([400 + 300 * x, 400 + 300 * y, 400 - 300 * x])
    frames = np.clip([0 * light, light], 0, 235).astype(np.uint8) + 20
    decoded = played(write(tmp_path / "a.gif", frames)[0], "RGB")[0][1]
    faintest = frames[1].max(axis=-1) == 21
    assert abs(decoded[faintest].mean() - frames[1][faintest].mean()) < 1


@pytest.mark.parametrize(
    ("suffix", "size", "stored"),
    [(".mp4", (33, 17), (34, 18)), (".webm", (33, 17), (33, 17)), (".mp4", (1, 1), (2, 2))],
)
def test_video_of_an_odd_size_keeps_its_frames_colours_and_length(suffix, size, stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    colors = np.uint8([(200, 30, 30), (30, 200, 30), (30, 30, 200), (0, 0, 0), (255, 255, 255)])
    (path,) = write(f"-y a:é'{suffix}", [np.tile(color, (*size[::-1], 1)) for color in colors], fps=10)
    decoded, description = played_by_ffmpeg(path.absolute(), *stored)
    assert len(decoded) == 5 and "Duration: 00:00:00.50" in description and "yuv420p" in description
    assert abs(decoded[..., :3].astype(int) - colors[:, None, None]).max() <= 5  # 8-bit YUV rounds twice.


@pytest.mark.parametrize(("suffix", "expected"), [(".webm", (255, 128, 0, 100)), (".mp4", (100, 50, 0, 255))])
def test_a_glow_keeps_its_alpha_in_webm_and_lies_over_black_in_mp4(suffix, expected, tmp_path):
    (path,) = write(tmp_path / f"a{suffix}", np.full((2, 16, 16, 4), (255, 128, 0, 100), np.uint8))
    assert abs(played_by_ffmpeg(path, 16, 16)[0].astype(int) - expected).max() <= 5


@pytest.mark.parametrize("name", ["a.gif", "a.apng", "a.webp", "a.mp4", "a.webm", "a%d.png"])
def test_ten_times_the_frames_take_no_more_memory(name, tmp_path):
    def peak(count):
        frames = (np.full((120, 160, 3), index, np.uint8) for index in range(count))
        tracemalloc.start()
        try:
            write_frames(Output(tmp_path / name, threads=1), frames, numbers=range(count), size=(160, 120), fps=30)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # Imports.
    # Twice, since Python's own table of names may happen to grow by megabytes in one of them.
    assert min(peak(40), peak(40)) < peak(4) + 2 * 120 * 160 * 3


def test_numbered_stills_carry_their_frame_numbers(tmp_path):
    frames = moving_patch(2, 4)
    paths = write(tmp_path / "100%done_%04d.png", frames, first=9)
    assert [path.name for path in paths] == ["100%done_0009.png", "100%done_0010.png"] == sorted(os.listdir(tmp_path))
    for path, frame in zip(paths, frames, strict=True):
        assert np.array_equal(list(png.Reader(bytes=path.read_bytes()).asRGBA8()[2]), frame.reshape(9, -1))


def test_the_name_tells_what_a_file_holds():
    assert [is_still(name) for name in ("a.PNG", "a.exr", "a%d.png", "a.apng", "a.mp4")] == [1, 1, 0, 0, 0]
    assert [encoding_of(Output(name)) for name in ("a.EXR", "a%d.npy", "a.png")] == ["raw", "raw", "straight"]


@pytest.mark.parametrize("suffix", [".png", ".apng", ".webp", ".tif", ".tga"])
def test_a_still_is_exact_from_any_layout(suffix, tmp_path):
    pixels = moving_patch(1, 4)[0][::-1, ::2]
    write_still(tmp_path / f"a{suffix}", pixels)
    assert np.array_equal(Image.open(tmp_path / f"a{suffix}"), pixels)


@pytest.mark.parametrize(("suffix", "tolerance"), [(".bmp", 0), (".ppm", 0), (".jpg", 2)])
def test_a_still_without_alpha_shows_a_glow_over_black(suffix, tolerance, tmp_path):
    write_still(tmp_path / f"a{suffix}", np.full((8, 8, 4), (255, 128, 0, 100), np.uint8))
    assert abs(np.array(Image.open(tmp_path / f"a{suffix}"), int) - (100, 50, 0)).max() <= tolerance


def test_exr_and_npy_keep_raw_floats(tmp_path):
    pixels = np.random.default_rng(4).normal(0, 50, (3, 5, 4)).astype(np.float32)[:, ::-1]
    assert np.array_equal(np.load(write(tmp_path / "a.NPY", [pixels])[0]), pixels)
    channels = OpenEXR.File(str(write(tmp_path / "a.exr", [pixels])[0]), separate_channels=True).channels()
    assert np.array_equal(np.dstack([channels[name].pixels for name in "RGB"]), pixels[..., :3])
    assert np.array_equal(channels["A"].pixels, pixels[..., 3].clip(0, 1))  # More would subtract when it is composited.


def test_exr_scales_bytes_to_fractions(tmp_path):
    write_still(tmp_path / "a.exr", np.uint8([[[255, 51, 0]]]))
    assert np.array_equal(OpenEXR.File(str(tmp_path / "a.exr")).channels()["RGB"].pixels, np.float32([[[1, 0.2, 0]]]))


def test_a_sprite_sheet_reads_back_frame_by_frame(tmp_path):
    frames = moving_patch(5, 4)
    stem = "é 'fx'" if os.name == "nt" else 'é "fx"'  # Windows allows no double quotes in a name.
    for _ in range(2):  # The second run replaces the first's atlas.
        image, atlas = write(tmp_path / f"{stem}.png", frames, first=3, sheet=True)
    regions, (named,) = read_atlas(atlas).frames, find_images(atlas, read_atlas(atlas))
    sheet = read_image(named)
    assert named == image and sheet.shape == (27, 26, 4) and not sheet[18:, 13:].any()
    assert json.loads(atlas.read_text())["meta"]["size"] == {"w": 26, "h": 27}
    assert [region.name for region in regions] == [f"{stem}_000{number}" for number in range(3, 8)]
    assert [region.duration for region in regions] == [0.033, 0.034, 0.033, 0.033, 0.034]
    assert np.array_equal([sheet[r.y : r.y + r.height, r.x : r.x + r.width] for r in regions], frames)


def test_a_sheet_does_not_replace_a_scene_of_the_same_name(tmp_path):
    (tmp_path / "fire.json").write_text('{"version": 1}')
    with pytest.raises(RasterizerError, match="which is not an atlas"):
        write(tmp_path / "fire.png", moving_patch(2, 4), sheet=True)
    assert (tmp_path / "fire.json").read_text() == '{"version": 1}'


def refused_before_the_first_frame(path, message, sheet=False, **changes):
    frames = (pytest.fail("a frame was drawn") for _ in range(1))
    with pytest.raises(RasterizerError, match=f"{re.escape(path.name)}: .*{re.escape(message)}"):
        write_frames(
            Output(path, SheetOptions() if sheet else None),
            frames,
            **{"numbers": range(2), "size": (4, 4), "fps": 30, **changes},
        )
    assert not os.listdir(path.parent)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("a.giff", {}, 'Did you mean ".gif"?'),
        ("a.png", {}, "as in a_%04d.png"),
        ("a%d.mp4", {}, "a video is one file"),
        ("a.gif", {"numbers": range(0)}, "expected 1 to 1,000,000 frames"),
        ("a.gif", {"numbers": range(1_000_001)}, "expected 1 to 1,000,000 frames"),
        ("a.gif", {"numbers": range(10**30)}, "expected 1 to 1,000,000 frames"),
        ("a.gif", {"fps": float("nan")}, "fps: expected"),
        ("a.gif", {"size": (16385, 1)}, "16,384 pixels a side"),
        ("a.webp", {"size": (16384, 1)}, "16,383 pixels a side"),
        ("a.png", {"sheet": True, "size": (1920, 1080), "numbers": range(90)}, "or write numbered stills or a video"),
        ("a.png", {"sheet": True, "numbers": range(100_001)}, "100,000 frames"),
        ("a.mp4", {"sheet": True}, "sprite sheet suffix"),
        ("a%d.png", {"sheet": True}, "a sprite sheet is one file"),
    ],
)
def test_what_cannot_work_is_refused_early(name, changes, message, tmp_path):
    refused_before_the_first_frame(tmp_path / name, message, **changes)


@pytest.mark.parametrize(
    ("name", "module", "package"),
    [
        ("a.mp4", "imageio_ffmpeg", "imageio-ffmpeg"),
        ("a.webm", "imageio_ffmpeg", "imageio-ffmpeg"),
        ("a%d.exr", "OpenEXR", "OpenEXR"),
    ],
)
def test_a_missing_extra_gives_the_install_command(name, module, package, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    refused_before_the_first_frame(tmp_path / name, f"pip install {package}")


def test_video_says_that_its_colours_are_centred(tmp_path):
    write_frames(Output(tmp_path / "a.mp4"), np.zeros((2, 16, 16, 3), np.uint8), size=(16, 16), fps=30)
    command = [find_ffmpeg(), "-i", tmp_path / "a.mp4", "-vf", "showinfo", "-f", "null", "-"]
    assert b"cl:center" in subprocess.run(command, capture_output=True, check=True).stderr
