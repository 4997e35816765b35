import copy
import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rasterizer import RasterizerError, Scene

FIXTURES = Path(__file__).parent / "version1"
PLAIN = """# Café
size = [2, 1]
[textures.pair]
file = "mes images/été.png"
[[draw]]
kind = "sprites"
texture = "pair"
positions = [[1, 0.5]]
colors = "grey"
"""
RECT = {"kind": "rects", "rects": [[0, 0, 1, 1]]}


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.toml", PLAIN.encode("utf-8-sig")),
        ("a.toml", PLAIN.encode("utf-16")),
        ("a.toml", PLAIN.encode("windows-1252")),
        ("a.toml", PLAIN.replace("\n", "\r\n").encode()),
        ("a.toml", PLAIN.replace("colors", "Colours").replace("draw", "DRAW").replace('"sprites', '"Sprites').encode()),
        ("a.toml", PLAIN.replace('"pair"', '"PAIR"').encode()),
        ("a.toml", PLAIN.replace('"mes images/été.png"', "'Mes Images\\Été.PNG'").encode()),
        ("a.toml", PLAIN.replace("[2, 1]", "[2.0, 1.0]").replace("[[draw]]", "[draw]").encode()),
        ("ma scène.TOML", PLAIN.encode()),
        ("a.json", json.dumps(tomllib.loads(PLAIN)).encode("utf-16")),
        ("a.txt", json.dumps(tomllib.loads(PLAIN)).encode()),
    ],
    ids=range(11),
)
def test_a_scene_as_people_save_it(tmp_path, name, data):
    (tmp_path / "mes images").mkdir()
    shutil.copy(FIXTURES / "pair.png", tmp_path / "mes images" / "été.png")
    (tmp_path / name).write_bytes(data)
    assert Scene.load(tmp_path / name).render().pixels.tolist() == [[[128, 0, 0, 255], [0, 128, 0, 255]]]


def test_an_error_names_the_file_the_key_the_value_and_the_cure(tmp_path):
    (path := tmp_path / "fire.json").write_text(json.dumps({"draw": [RECT, RECT, RECT | {"blend": "aditive"}]}))
    with pytest.raises(RasterizerError) as caught:
        Scene.load(path)
    assert str(caught.value) == f'{path}: draw[2].blend: unknown mode "aditive". Did you mean "additive"?'


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"version": 2, "novelty": 1}, "version: this release reads version 1, not 2"),
        ({"backgrund": "red"}, 'unknown key "backgrund". Did you mean "background"?'),
        ({"fps": float("nan")}, "fps: expected a number from 0.01 to 1,000, not nan"),
        ({"size": [640]}, "size: expected [width, height]"),
        ({"linear": "yes"}, 'linear: expected true or false, got "yes"'),
        ({"textures": {"a": {"shape": "sparc"}}}, 'textures.a.shape: unknown choice "sparc". Did you mean "spark"?'),
        ({"textures": {"a": {"shape": "ring", "file": "a.png"}}}, "got shape and file"),
        ({"textures": {"a": {"file": "missing.png"}}}, 'unknown file "missing.png"'),
        ({"textures": {"a": {"shape": "ring"}}, "layers": {"a": {}}}, "a layer has this name too"),
        ({"layers": {"frame": {}}}, "layers.frame: that is the name of the picture itself"),
        ({"layers": {"a": {"blurr": 1}}}, 'layers.a: unknown key "blurr". Did you mean "blur"?'),
        ({"draw": [{"rects": []}]}, "draw[0]: it has no kind"),
        ({"draw": [{"kind": "circles", "centres": []}]}, "draw[0].radii: it is missing"),
        ({"draw": [RECT | {"color": "red"}]}, 'unknown key "color". Did you mean "colors"?'),
        ({"draw": [RECT | {"colors": "red", "colours": "blue"}]}, "are the same key"),
        ({"draw": [RECT | {"rects": [[0, 0, 1, np.inf]], "zoom": 2}]}, "draw[0].rects[0, 3]: expected a finite"),
        ({"draw": [RECT | {"target": "glow"}]}, 'draw[0].target: unknown layer "glow"'),
        ({"draw": [RECT | {"sort": "age"}]}, "only particles have an age"),
        ({"draw": [RECT | {"sort": "depth"}]}, "draw[0].depths: it is missing"),
        ({"draw": [RECT | {"transparency": "weighted", "blend": "additive"}]}, "stands in for"),
        ({"draw": [RECT | {"name": "a"}, RECT | {"name": "a"}, {"like": "a"}]}, "more than one draw is called"),
        ({"draw": [{"kind": "particles", "sped": 1}]}, 'Did you mean "speed"?'),
        ({"draw": [{"kind": "particles", "name": "a", "parent": "a"}]}, "draw[0].parent: unknown earlier draw"),
        ({"draw": [{"kind": "particles", "y": 300}]}, "For a place, give position"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(RasterizerError) as caught:
        Scene(**keys)
    assert message in str(caught.value)


@pytest.mark.parametrize("frame", [-1, 3, 1.5, "1"])
def test_a_frame_outside_the_scene(frame):
    with pytest.raises(RasterizerError, match="frame: expected a whole number from 0 to 2"):
        Scene(duration=0.1).render(frame)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_limits_are_enforced_before_the_memory_is_taken(tmp_path):
    crowd = {"kind": "particles", "bursts": [[0, 30_000_000]]}
    documents = [
        ({"size": [16385, 1]}, "16,384"),
        ({"size": [16384, 16384]}, "134,217,728"),
        ({"size": [4000, 4000], "supersample": 8}, "16,384"),
        ({"layers": {"a": {"size": [9000, 9000], "resolution": 2}}}, "16,384"),
        ({"layers": {name: {"size": [9000, 9000]} for name in "abcd"}}, "268,435,456"),
        ({"duration": 40_000}, "1,000,000"),
        ({"draw": [crowd, crowd]}, "50,000,000"),
        ({"draw": json.loads("[" * 40 + "]" * 40)}, "32 levels"),
        ({"size": [11000, 11000], "format": "rgba32f"}, "not enough memory"),
    ]
    for index, (document, _) in enumerate(documents):
        (tmp_path / f"{index}.json").write_text(json.dumps(document))
    with (tmp_path / "large.json").open("wb") as file:
        file.truncate(65 * 2**20)
    program = """
import resource, sys
from rasterizer import RasterizerError, Scene
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)
for path in sys.argv[1:]:
    try:
        Scene.load(path).render()
    except RasterizerError as error:
        print(error)
"""
    output = subprocess.check_output([sys.executable, "-c", program, *sorted(tmp_path.iterdir())], text=True)
    for line, words in zip(output.splitlines(), [*(words for _, words in documents), "64 MB"], strict=True):
        assert words in line


def places(value):
    """Every container and key in a document."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


WILD = [None, True, 0, -1, 3, 0.5, 1e-300, 1e30, -1e308, 10**30, float("nan"), "", "glow", "ring", "pair.xml", "\0"]
WILD += [[], [[]], {}, [1, 2], [1e308, 1e308], [[1, 2, 3, 4]], ["red"], {"a": 1}, [[1, 2], [3]]]
DOCUMENTS = [tomllib.loads(path.read_text("utf-8")) for path in sorted(FIXTURES.glob("*.toml"))]
DOCUMENTS.append(json.loads((FIXTURES / "batches.json").read_text("utf-8")))


@pytest.fixture(scope="module")
def beside_fixtures(tmp_path_factory):
    return shutil.copytree(FIXTURES, tmp_path_factory.mktemp("mutants") / "scene") / "mutant.json"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rasterizer.errors.RasterizerWarning")
@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(st.randoms(use_true_random=True))
def test_a_mutated_scene_gives_a_picture_or_our_error(beside_fixtures, random):
    document = copy.deepcopy(random.choice(DOCUMENTS))
    for _ in range(random.randint(1, 2)):
        container, key = random.choice(list(places(document)))
        container[key] = copy.deepcopy(random.choice(WILD))
    beside_fixtures.write_text(json.dumps(document))
    try:
        scene = Scene.load(beside_fixtures)
        assert scene.render(min(2, scene.frame_count - 1)).to_image().size == scene.size
    except RasterizerError as error:
        assert str(error).startswith(str(beside_fixtures)) and "\n" not in str(error)


def test_an_effect_alone_plays_for_three_seconds_in_a_view_that_holds_it():
    scene = Scene.load(FIXTURES / "jet.pex")
    frame = scene.render(45)
    assert (scene.frame_count, scene.fps, frame.format) == (90, 30, "rgbx8")
    lit = (frame.pixels[..., :3] != 32).any(axis=2)
    assert lit.any(axis=1).mean() > 0.4 and not lit[[0, -1]].any() and not lit[:, [0, -1]].any()


@pytest.mark.parametrize(("y", "starts_in_top_half"), [(None, True), ("down", True), ("UP", False)])
def test_y_overrides_an_effect(y, starts_in_top_half):
    rows = np.flatnonzero((Scene.load(FIXTURES / "jet.pex", y=y).render(2).pixels[..., :3] != 32).any(axis=(1, 2)))
    assert (rows.mean() < 256) == starts_in_top_half


def test_an_additive_effect_on_a_clear_background_hides_nothing():
    pixels = Scene.load(FIXTURES / "jet.pex", background="transparent").render(30).pixels
    assert pixels[..., :3].any() and not pixels[..., 3].any()


def test_every_public_effect_shows_something(corpus):
    paths = [path for path in sorted(corpus.glob("effects/*/*")) if path.suffix in (".pex", ".lap", ".plist")]
    assert len(paths) == 27
    for path in paths:
        assert any((frame.pixels[..., :3] != 32).any() for frame in Scene.load(path, output_size=(64, 64)).frames()), (
            path
        )
