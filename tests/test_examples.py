"""The programs in examples/ run as a user would run them."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz
from rasterizer.encode.video import find_ffmpeg

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parent.parent / "examples"


def run(name, folder, *arguments):
    command, environment = [sys.executable, EXAMPLES / name, *arguments], os.environ | {"SDL_VIDEODRIVER": "dummy"}
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def test_the_flipbook_is_smaller_than_its_frames(tmp_path):
    assert run("flipbook.py", tmp_path).split() == ["flame.png", "flame.json"]
    atlas = rz.Atlas.open(tmp_path / "flame.json")
    assert len(atlas) == 24 and atlas.texture.width * atlas.texture.height < 0.7 * 24 * 128 * 192


def test_the_game_shows_its_ship_in_the_middle_with_an_aura_and_fire(tmp_path):
    run("pygame_particles.py", tmp_path, "80")
    red, green, blue = np.moveaxis(np.asarray(Image.open(tmp_path / "mines.png"))[..., :3].astype(int), 2, 0)
    assert blue[360, 640] > 160 and (green > red + 100).sum() > 200 and (green > blue + 80).sum() > 500


def test_the_order_bug_is_traced_to_its_line_and_the_fixed_order_matches_its_golden_image(tmp_path):
    line = (EXAMPLES / "sdl_order_bug.py").read_text("utf-8").splitlines().index("    renderer.fill_rect(None)") + 1
    assert run("sdl_order_bug.py", tmp_path).endswith(f"sdl_order_bug.py:{line}\n")
    runpy.run_path(str(EXAMPLES / "sdl_order_bug.py"))["test_the_health_bar_stays_bright"]()
    assert Image.open(EXAMPLES / "sdl_order_bug.png").getpixel((20, 18))[:3] == (255, 70, 70)


def test_a_million_faint_points_add_up(tmp_path):
    run("million_points.py", tmp_path, "2")
    command = [
        find_ffmpeg(),
        "-v",
        "error",
        "-i",
        tmp_path / "attractor.mp4",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "gray",
        "-",
    ]
    frames = np.frombuffer(subprocess.check_output(command), np.uint8).reshape(2, 720, 1280)
    assert 0.05 < (frames > 60).mean() < 0.6


def test_the_title_dissolves():
    scene = rz.Scene.load(EXAMPLES / "dissolve.toml")
    whole, scattered, gone = ((scene.render(frame).pixels[..., 0] > 40).sum() for frame in (0, 45, 89))
    assert scattered > whole > 5000 and gone == 0


def test_every_benchmark_finds_what_it_imports():
    folder = EXAMPLES.parent / "benchmarks"
    names = sorted(path.stem for path in folder.glob("*.py"))
    assert subprocess.run([sys.executable, "-c", f"import {', '.join(names)}"], cwd=folder).returncode == 0
