"""The real command, on loopback, with a real browser."""

import http.client
import json
import os
import shutil
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest
from browser import PATIENCE, opened
from PIL import Image

SCENE = """
size = [200, 100]
duration = 0.2
textures.tile.file = "tile.png"
[[draw]]
kind = "sprites"
name = "<b>wall</b>"
texture = "tile"
positions = [[100, 50]]
scales = 99
colors = "%s"
"""
COLOR = "[...document.getElementById('picture').getContext('2d').getImageData(100, 50, 1, 1).data]"


@pytest.fixture
def url(tmp_path):
    (tmp_path / "scene.toml").write_text(SCENE % "red")
    Image.new("RGB", (1, 1), "white").save(tmp_path / "tile.png")
    command = [
        sys.executable,
        "-c",
        "from rasterizer.cli.main import main; main()",
        "preview",
        "scene.toml",
        "--no-open",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.kill()


def get(url, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


def test_it_answers_only_at_its_own_address_serves_no_files_and_outlives_mistakes(url, tmp_path):
    assert url.startswith("http://127.0.0.1:") and get(url, "/frame?frame=5")[1].startswith(b"\x89PNG")
    assert get(url, "/", Host=f"example.test:{urlsplit(url).port}")[0] == 403
    assert [get(url, path)[0] for path in ("/scene.toml", "/../tile.png", "/frame?frame=6", "/pixel?x=a")] == [
        404,
        404,
        400,
        400,
    ]
    (tmp_path / "tile.png").rename(tmp_path / "away.png")
    broken = json.loads(get(url, "/state?after=1")[1])
    assert "tile.png" in broken["error"] and broken["picture"] == 1 and get(url, "/frame")[0] == 200
    (tmp_path / "away.png").rename(tmp_path / "tile.png")
    while broken["error"]:
        broken = json.loads(get(url, f"/state?after={broken['revision']}")[1])
    assert broken["picture"] > 1


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_follows_edits_shows_mistakes_and_lists_fragments(url, tmp_path_factory, tmp_path):
    def wait_for(expression, expected):
        deadline = time.monotonic() + PATIENCE
        while (value := page.evaluate(expression)) != expected:
            assert time.monotonic() < deadline, value
            time.sleep(0.02)

    with opened(url, tmp_path_factory.mktemp("profile")) as page:
        wait_for(COLOR, [255, 0, 0, 255])
        (tmp_path / "new.toml").write_text(SCENE % "white")
        os.replace(tmp_path / "new.toml", tmp_path / "scene.toml")
        wait_for(COLOR, [255, 255, 255, 255])
        Image.new("RGB", (1, 1), "blue").save(tmp_path / "tile.png")
        wait_for(COLOR, [0, 0, 255, 255])
        (tmp_path / "scene.toml").write_text(SCENE % "bleu")
        wait_for("""document.getElementById('error').innerText.includes('Did you mean "blue"?')""", True)
        assert page.evaluate(COLOR) == [0, 0, 255, 255]
        box = page.box("canvas")
        page.drag(*[(box["x"] + 100.5, box["y"] + 90.5)] * 2)
        wait_for("document.querySelector('tbody td')?.innerText", "<b>wall</b>")
        page.evaluate("document.getElementById('overdraw').click()")
        wait_for("document.getElementById('most').innerText", "(up to 1)")
        assert all(each["request"]["url"].startswith((url, "data:")) for each in page.seen("Network.requestWillBeSent"))


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_it_follows_a_file_that_appears_in_a_folder_and_a_link_that_is_replaced(url, tmp_path):
    def state_when(is_awaited, state):
        deadline = time.monotonic() + PATIENCE
        while not is_awaited(state := json.loads(get(url, f"/state?after={state['revision']}")[1])):
            assert time.monotonic() < deadline, state
        return state

    (tmp_path / "art").mkdir()
    (tmp_path / "scene.toml").write_text(SCENE.replace("tile.png", "art/link.png") % "red")
    state = state_when(lambda state: "link.png" in (state["error"] or ""), {"revision": 1})
    (tmp_path / "art/link.png").symlink_to(tmp_path / "tile.png")
    state = state_when(lambda state: not state["error"], state)
    (tmp_path / "art/new").symlink_to(tmp_path / "scene.toml")
    os.replace(tmp_path / "art/new", tmp_path / "art/link.png")
    assert "link.png" in state_when(lambda state: state["error"], state)["error"]
