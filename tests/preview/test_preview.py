"""The real command, on loopback, with a real browser."""

import http.client
import json
import os
import subprocess
import sys
import threading
import time
import zlib
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from browser import PATIENCE, needs_chromium, opened, wait_until
from PIL import Image

from rasterizer.preview.watching import LiveScene
from rasterizer.scene import Scene

pytestmark = pytest.mark.slow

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
COMMAND = [sys.executable, "-c", "from rasterizer.cli.main import main; main()", "preview", "scene.toml", "--no-open"]
RED, WHITE, BLUE = (255, 0, 0), (255, 255, 255), (0, 0, 255)


@contextmanager
def serving(folder):
    with subprocess.Popen(COMMAND, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "scene.toml").write_text(SCENE % "red")
    Image.new("RGB", (1, 1), "white").save(tmp_path / "tile.png")
    return tmp_path


@pytest.fixture
def url(folder):
    with serving(folder) as url:
        yield url


def get(url, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


def test_it_answers_only_at_its_own_address_serves_no_files_and_outlives_mistakes(url, tmp_path):
    assert url.startswith("http://127.0.0.1:")
    assert zlib.decompress(get(url, "/pixels?frame=5")[1])[4 * (50 * 200 + 100) :][:4] == bytes([*RED, 255])
    assert get(url, "/", Host=f"example.test:{urlsplit(url).port}")[0] == 403
    paths = "/scene.toml", "/../tile.png", "/pixels?frame=6", "/pixel?x=a"
    assert [get(url, path)[0] for path in paths] == [404, 404, 410, 400]
    first = json.loads(get(url, "/state")[1])
    (tmp_path / "tile.png").rename(tmp_path / "away.png")
    broken = json.loads(get(url, "/state?after=1")[1])
    assert "tile.png" in broken["error"] and broken["picture"] == first["picture"] and get(url, "/pixels")[0] == 200
    (tmp_path / "away.png").rename(tmp_path / "tile.png")
    while broken["error"]:
        broken = json.loads(get(url, f"/state?after={broken['revision']}")[1])
    assert broken["picture"] > first["picture"]


@needs_chromium
def test_the_page_follows_edits_and_mistakes_and_outlives_its_server(folder, tmp_path_factory):
    def save(text):
        (folder / "new.toml").write_text(text)
        os.replace(folder / "new.toml", folder / "scene.toml")

    with opened("about:blank", tmp_path_factory.mktemp("profile")) as page:
        with serving(folder) as url:
            page.call("Page.navigate", url=url)
            wait_until(lambda: page.text("#facts") and page.color("#stage") == RED)
            save(SCENE.replace("0.2", "0.1") % "white")  # Shorter, during play.
            wait_until(lambda: page.color("#stage") == WHITE and "3 frames" in page.text("#facts"))
            assert page.text("#error") == ""

            page.click("#behind", 0.6, 0.5)
            wait_until(lambda: "255, 255, 255, 255" in page.text("#history"))
            assert page.text("#history td.name").startswith("<b>wall</b>") and page.text("#play") == "Play"
            Image.new("RGB", (1, 1), "blue").save(folder / "new.png")
            os.replace(folder / "new.png", folder / "tile.png")
            wait_until(lambda: "0, 0, 255, 255" in page.text("#history") and page.color("#stage") == BLUE)
            page.choose("#frame", 2)
            wait_until(lambda: "of frame 2 has 1 fragment." in page.text("#summary"))

            wait_until(lambda: "After 1 of 1" in page.text("#step-name"))
            page.choose("#background", "black")
            page.click("#step-back")
            assert page.color("#stage") == (0, 0, 0)
            page.choose("#background", "checks")
            assert page.color("#stage") in [(0x55,) * 3, (0x77,) * 3]
            page.click("#step-on")
            page.choose("#show", "overdraw")
            wait_until(lambda: page.text("#legend .note") == "Fragments at each pixel")
            assert page.color("#behind", 0.1) == (0, 0, 0) and page.color("#behind") not in [(0, 0, 0), BLUE]
            page.choose("#show", "picture")

            save(SCENE % "bleu")
            wait_until(lambda: 'Did you mean "blue"? (line 11, in the draw "<b>wall</b>")' in page.text("#error"))
            page.click("#behind", 0.4, 0.5)
            wait_until(lambda: "Pixel (80" in page.text("#summary") or "Pixel (79" in page.text("#summary"))
            assert "bleu" in page.text("#error") and page.color("#stage") == BLUE

        wait_until(lambda: "has stopped" in page.text("#error"))
        page.click("#behind", 0.6, 0.5)
        Image.new("RGB", (1, 1), "white").save(folder / "tile.png")
        save(SCENE % "red")
        with serving(folder):
            wait_until(lambda: page.color("#stage") == RED and page.text("#error") == "")
        assert all(each["request"]["url"].startswith((url, "data:")) for each in page.seen("Network.requestWillBeSent"))
        assert page.seen("Runtime.exceptionThrown") == []


def test_a_save_while_the_scene_first_loads_is_shown(folder):
    def load():
        scene = Scene.load(folder / "scene.toml")
        if scene.frame_count == 6:
            (folder / "scene.toml").write_text(SCENE.replace("0.2", "10.0") % "red")
        return scene

    live, stop = LiveScene(load), threading.Event()
    follower = threading.Thread(target=live.follow, args=[stop])
    follower.start()
    state = live.state_after(1, PATIENCE)
    stop.set()
    follower.join()
    assert state["frames"] == 300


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
