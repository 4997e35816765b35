import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rasterizer import Atlas, Scene, __version__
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
    assert (code, out.replace(os.sep, "/").split()) == (0, files) and all(map(os.path.getsize, files))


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


@pytest.mark.parametrize("options", ["--frame 0 -o gems.png", "--sheet -o gems.png", "--sheet -o gems.webp"])
def test_a_file_that_the_scene_uses_is_never_replaced(run, options):
    assert run("render spray.toml --sheet -o gems.png")[0] == 0
    Path("uses.toml").write_text(SCENE + 'texture = "gems"\n[textures.gems]\natlas = "gems.json"')
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, error = run(f"render uses.toml {options}")
    assert (code, "a file that it uses" in error) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("old", "new", "code", "message"),
    [
        ("rate = 200", "", 0, "draw[0] emits nothing"),
        ("rate = 200", "bursts = [[9, 1]]", 0, "nothing to draw"),
        ("duration = 0.4", "", 0, "give a duration"),
        ("6.3", "360", 0, "radians"),
        ("sizes = [5]", 'target = "glow"\n[layers.glow]', 0, 'nothing shows the layer "glow"'),
        ("speed = 30", "gravity = [0, 9]", 2, 'Did you mean "acceleration"?'),
        ("speed = 30", 'texture = "a.png"', 2, '[textures.NAME] file = "a.png"'),
        ('"black"', '"fff"', 2, 'Did you mean "#fff"?'),
    ],
)
def test_a_beginners_mistake_gets_a_hint(run, old, new, code, message):
    Path("spray.toml").write_text(SCENE.replace(old, new))
    result = run("render spray.toml")
    assert (result[0], message in result[2]) == (code, True), result


@pytest.mark.parametrize("looks", ['sizes = 5\ncolors = "red"', "sizes = 5\ncolors = [255, 0, 0]"])
def test_one_size_or_colour_needs_no_list(run, looks):
    Path("listed.toml").write_text(SCENE + 'colors = ["red"]')
    Path("spray.toml").write_text(SCENE.replace("sizes = [5]", looks))
    assert run("render spray.toml --frame 9")[::2] == (0, "")
    assert (Scene.load("spray.toml").render(9).pixels == Scene.load("listed.toml").render(9).pixels).all()


@pytest.mark.parametrize("option", ["fps 0", "frame 999", "background nope"])
def test_a_bad_option_is_not_blamed_on_the_file(run, option):
    assert run(f"render spray.toml --{option}")[2].startswith(f"{option.split()[0]}: ")


def test_the_version_is_shown(run):
    assert run("--version") == (0, f"rasterizer {__version__}\n", "")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_being_told_to_stop_leaves_no_temporary_file(tmp_path, name):
    (tmp_path / "spray.toml").write_text(SCENE)
    command = [sys.executable, "-m", "rasterizer", "render", "spray.toml", "--duration", "9999", "-o", "a.gif"]
    number = getattr(signal, name)
    with subprocess.Popen(command, cwd=tmp_path, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        while process.poll() is None and not list(tmp_path.glob(".rasterizer-*")):
            time.sleep(0.01)
        process.send_signal(number)
    assert process.returncode == 128 + number and os.listdir(tmp_path) == ["spray.toml"]


def test_a_pipe_gets_a_name_that_its_encoding_lacks(tmp_path):
    command = [sys.executable, "-m", "rasterizer", "render", "torch", "--size", "8x8", "-o", "é火.png"]
    said = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert said.decode().strip() == "é火.png"


def test_a_render_that_cannot_take_its_place_is_kept(run, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    Path("a.gif").write_text("open elsewhere")
    monkeypatch.setattr(Path, "replace", refuse)
    code, _, said = run("render spray.toml -o a.gif")
    assert code == 2 and "kept as a-2.gif" in said
    assert Path("a.gif").read_text() == "open elsewhere" and Image.open("a-2.gif").n_frames == 12
    assert "kept as b-2.png" in run("render spray.toml --sheet --trim -o b.png")[2]
    assert '"image": "b-2.png"' in Path("b-2.json").read_text() and len(Atlas.open("b-2.json")) == 12


def test_a_texture_is_not_replaced_under_another_of_its_names(run):
    Image.new("RGB", (1, 1)).save("Fire.png")
    if not Path("fire.png").exists():  # As on a disk that ignores case.
        os.link("Fire.png", "fire.png")
    Path("a.toml").write_text('textures.fire.file = "Fire.png"')
    assert "a file that it uses" in run("render a.toml -o fire.png")[2]


def test_the_sheet_options_reach_the_atlas(run):
    assert run("render spray.toml --background transparent --sheet --premultiplied --power-of-two -o a.png")[0] == 0
    assert Image.open("a.png").size == (128, 64) and '"premultipliedAlpha": true' in Path("a.json").read_text()
