"""`order`, `pixel`, `profile` and `report`, as a user runs them."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rasterizer.cli.main import main

# On black, the pair gives (64, 0, 128) where it overlaps, and (128, 0, 64) the other way round.
SCENE = """
size = [8, 4]
background = "black"
[[draw]]
kind = "rects"
name = "pair"
rects = [[0, 0, 6, 4], [2, 0, 6, 4]]
colors = ["#ff000080", "#0000ff80"]
"""
MARKUP = "<b>[/red]</b> & {{ 6 * 7 }} :fire: <script>document.title = 'ran'</script>"
COMMANDS = [["order"], ["pixel", 0, 0], ["profile"], ["report"]]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, *arguments, scene=SCENE):
        Path("pair.toml").write_text(scene, encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["rasterizer", command, "pair.toml", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run


def has_color(picture, color):
    with Image.open(picture) as image:
        return (np.asarray(image)[..., :3] == color).all(axis=2).any()


def test_order_prints_its_findings_and_draws_both_orders(run):
    code, out, _ = run("order", "-o", "order.png")
    assert code == 0
    for words in "16 of 32 pixels change (50.0%)", "largest difference is 64, at (2, 0)", "matters in: pair (64)":
        assert words in out
    assert out.splitlines()[-1].split() == ["pair", "2", "alpha", "yes", "64", "32.00", "16", "0"]
    assert has_color("order.png", (64, 0, 128)) and has_color("order.png", (128, 0, 64))


@pytest.mark.parametrize(("limit", "expected"), [(0, 1), (63.5, 1), (64, 0)])
def test_order_fails_only_above_the_limit_and_still_prints_json(run, limit, expected):
    code, out, _ = run("order", "--json", "--fail-above", limit)
    assert (code, json.loads(out)["max_difference"], json.loads(out)["pixels_changed"]) == (expected, 64, 16)


def test_a_failure_that_only_the_draws_order_causes_points_to_the_option(run):
    scene = SCENE + 'blend = "additive"\n[[draw]]\nkind = "rects"\nrects = [[0, 0, 1, 1]]\ncolors = "green"'
    code, _, err = run("order", "--fail-above", 0, scene=scene)
    assert code == 1 and "--within-draws" in err
    code, out, _ = run("order", "--fail-above", 0, "--within-draws", scene=scene)
    assert code == 0 and "no pixel changes" in out


def test_pixel_lists_the_fragments(run):
    row = run("pixel", 3, 1)[1].splitlines()[-1]
    assert re.findall(r"\w+", row) == re.findall(r"\w+", "pair 1 alpha (128 0 0 255) (0 0 255 128) (64 0 128 255)")
    last = json.loads(run("pixel", 3, 1, "--json")[1])["fragments"][-1]
    expected = {"draw": 0, "primitive": 1, "before": [128, 0, 0, 255], "source": [0, 0, 255, 128]}
    assert last == last | expected | {"after": [64, 0, 128, 255], "name": "pair"}


def test_an_overflow_is_null_in_json(run):
    scene = 'format = "rgba32f"' + SCENE.replace('"#ff000080", "#0000ff80"', "[3e38, 0.0, 0.0]") + 'blend = "one,one"'
    assert json.loads(run("pixel", 3, 1, "--json", scene=scene)[1])["value"][0] is None


def test_profile_gives_stages_draws_a_trace_and_a_picture(run):
    facts = json.loads(run("profile", "--json", "--trace", "trace.json", "-o", "heat.png", "--threads", 3)[1])
    assert {"compile", "simulate", "bin", "draw", "encode"} <= set(facts["stages"])
    assert facts["seconds"] == pytest.approx(sum(facts["stages"].values()) - facts["stages"]["compile"])
    assert [(draw["name"], draw["primitives"], draw["fragments"]) for draw in facts["draws"]] == [("pair", 2, 48)]
    assert facts["draws"][0]["seconds"] > 0 and len(facts["threads"]) == 3
    assert {"pair", "bin", "encode"} <= {
        each["name"] for each in json.loads(Path("trace.json").read_text())["traceEvents"]
    }
    assert has_color("heat.png", (64, 0, 128))
    assert "1.5 a pixel in frame, at most 2" in run("profile")[1]


@pytest.mark.parametrize("command", COMMANDS)
def test_an_animation_with_nothing_to_see_works_and_its_middle_frame_is_taken(run, command):
    for draws in "", '[[draw]]\nkind = "particles"\nrate = 0\ntransparency = "weighted"':
        code, out, err = run(*command, scene=f"size = [8, 4]\nduration = 1\n{draws}")
        assert code == 0 and out and "frame 15" in err


@pytest.mark.parametrize("command", COMMANDS[:3])
def test_names_reach_the_terminal_as_text(run, command):
    assert MARKUP + r"\x1b[2J" in run(*command, scene=SCENE.replace("pair", MARKUP + r"\u001b[2J"))[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["order", "--fail-above", "nan"], "--fail-above: "),
        (["order", "--shuffles", -1], "shuffles: "),
        (["order", "-o", "order.txt"], "order.txt: unknown image suffix"),
        (["order", "--frame", 1], "frame: "),
        (["pixel", 8, 0], "X: expected a whole number from 0 to 7, got 8"),
        (["profile", "--trace", "pair.toml"], "that is the scene itself"),
        (["profile", "--trace", "."], "it is a folder"),
        (["report", "-o", "pair.toml"], "should end in .html"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_files_alone(run, arguments, message):
    code, out, err = run(*arguments)
    assert (code, out) == (2, "") and message in err and err.count("\n") == 1
    assert [file.read_text() for file in Path().iterdir()] == [SCENE]


def test_the_manuals_worked_examples_print_what_it_shows(run):
    page = (Path(__file__).parents[2] / "docs/order.md").read_text(encoding="utf-8")
    (scene,) = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    examples = re.findall(r"\$ rasterizer (\w+) puffs.toml (.*?)\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 2
    for command, arguments, output in examples:
        assert run(command, *arguments.split(), scene=scene)[:2] == (0, output.replace("puffs.toml", "pair.toml"))


def test_the_report_escapes_names_and_links_to_nothing(run):
    assert run("report", scene=SCENE.replace("pair", MARKUP))[:2] == (0, "pair.html\n")
    page = Path("pair.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;[/red]&lt;/b&gt; &amp; {{ 6 * 7 }}" in page and page.count("<script") == 1
    assert page.count("src=") == page.count('src="data:image/png') > 0 and "href" not in page and "://" not in page
