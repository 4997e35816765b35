import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rasterizer import Scene
from rasterizer.cli.main import main

SCENE = """
size = [32, 18]
background = "black"
duration = 0.4
[[draw]]
kind = "particles"
rate = 200
position = [16, 9]
spread = 6.3
speed = 30
sizes = [5]
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("spray.toml").write_text(SCENE)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["rasterizer", *line.split()])
        with pytest.raises(SystemExit) as caught:
            main()
        return caught.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("options", "files"),
    [
        ("", ["spray.gif"]),
        ("--frame 3", ["spray_0003.png"]),
        ("--sheet", ["spray_sheet.png", "spray_sheet.json"]),
        ("--frames 2:4 -o out/%04d.png", ["out/0002.png", "out/0003.png"]),
        ("--frames 10: -o %d.exr", ["10.exr", "11.exr"]),
        ("--size 33x19 -o odd.mp4", ["odd.mp4"]),
        ("--size 33x19 --background transparent -o odd.webm", ["odd.webm"]),
    ],
)
def test_the_files_are_written_and_listed(run, options, files):
    code, out, _ = run(f"render spray.toml {options}")
    assert (code, out.split()) == (0, files) and all(map(os.path.getsize, files))


@pytest.mark.parametrize("name", ["a.gif", "a.apng", "a.webp"])
def test_an_animation_lasts_as_long_as_its_scene(run, name):
    run(f"render spray.toml --duration 0.5 --fps 24 -o {name}")
    with Image.open(name) as image:
        total = 0
        for index in range(image.n_frames):
            image.seek(index)
            image.load()
            total += image.info["duration"]
    assert total == pytest.approx(500, abs=1)


def test_a_still_of_an_animation_is_its_middle_frame_with_a_notice(run):
    _, _, err = run("render spray.toml -o a.png --seed 5 --size 64x36 --background navy --threads 2")
    expected = Scene.load("spray.toml", seed=5, output_size=(64, 36), background="navy").render(6).to_image()
    assert "frame 6" in err and np.array_equal(Image.open("a.png"), expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("render campfir", 'Did you mean "campfire"?'),
        ("render missing.toml", "missing.toml: cannot read it"),
        ("render spray.toml --frame 12", "from 0 to 11"),
        ("render spray.toml --frames 5:99", "within 0:12"),
        ("render spray.toml --frames 5:5", "at least one frame"),
        ("render spray.toml --frames 1-5", "as in 0:30"),
        ("render spray.toml --frame 1 --frames 1:2", "not both"),
        ("render spray.toml --frames 0:5 -o a.png", "holds one frame"),
        ("render spray.toml --size big", "as in 640x360"),
        ("render spray.toml --size 0x5", "from 1 to 16,384"),
        ("render spray.toml --fps 0", "fps: expected"),
        ("render spray.toml --duration inf", "duration: expected"),
        ("render spray.toml --background blakc", 'Did you mean "black"?'),
        ("render spray.toml --threads 0", "threads: expected"),
        ("render spray.toml --y left", "up, down"),
        ("render spray.toml -o a.avi", "unknown output suffix"),
        ("render spray.toml -o spray.toml/a.gif", "cannot write it"),
        ("scenes smok", 'Did you mean "smoke"?'),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(run, line, words):
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1) and words in err
    assert os.listdir() == ["spray.toml"]


def test_a_damaged_effect_gets_one_line_with_its_name_and_the_cause(run, corpus):
    code, _, err = run(f"render {corpus / 'damaged' / 'BoilingFoam.plist'}")
    assert (code, err.count("\n")) == (2, 1) and "BoilingFoam.plist: the embedded texture" in err


def test_bundled_scenes_are_listed_and_a_copy_renders_the_same(run):
    names = {line.split()[0] for line in run("scenes")[1].splitlines()}
    assert names >= {"campfire", "fireworks", "smoke", "galaxy", "trails", "blend_modes", "transparency"}
    run("scenes blend_modes --copy mine")
    run("render blend_modes --frame 0 -o bundled.png")
    run("render mine/blend_modes.toml --frame 0 -o copied.png")
    assert Path("bundled.png").read_bytes() == Path("copied.png").read_bytes()


def test_copying_never_replaces_an_edited_scene(run):
    Path("smoke.toml").write_text("mine")
    assert run("scenes smoke --copy .")[0] == 2 and Path("smoke.toml").read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_exits_130_and_leaves_the_old_video(run):
    Path("old.mp4").write_bytes(b"old")
    # A process that is started in the background inherits an ignored SIGINT.
    program = "import signal as s; s.signal(2, s.default_int_handler); from rasterizer.cli.main import main; main()"
    command = [sys.executable, "-c", program, *["render", "spray.toml", "--duration", "9000", "-o", "old.mp4"]]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not any(path.stat().st_size for path in Path().glob(".*.mp4")):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        err = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in err
    assert sorted(os.listdir()) == ["old.mp4", "spray.toml"] and Path("old.mp4").read_bytes() == b"old"
