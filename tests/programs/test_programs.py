"""Programs that have never heard of us, in processes of their own. Expected pixels are what they themselves saved."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from rasterizer.analysis.captures import Capture, Origin, frame_of
from rasterizer.cli.main import main
from rasterizer.compose.executor import Executor
from rasterizer.draw.framebuffer import saved_pixels
from rasterizer.errors import RasterizerError
from rasterizer.programs.running import frame_of_program
from rasterizer.programs.session import Request

pytestmark = pytest.mark.slow

GAMES = Path(__file__).with_name("games")
START = "import sys, pygame\npygame.display.init()\nscreen = pygame.display.set_mode((8, 4))\n"
COUNTING = START + "for n in range(3):\n    screen.fill((n, 0, 0))\n    pygame.display.update()\n"


@pytest.fixture(autouse=True)
def without_a_window(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


def frame_from(program, *arguments, frame=0, surface=None):
    if isinstance(program, str):
        Path("game.py").write_text(program, encoding="utf-8")
        program = "game.py"
    answer = frame_of_program(Request(str(program), list(arguments), frame, surface))
    return Capture(Origin(answer.number, set(), (), ""), answer.frame), answer.notes


def marked(program, mark):
    lines = program.read_text(encoding="utf-8").splitlines()
    return f"{program.name}:{next(n for n, line in enumerate(lines, 1) if line.endswith(f'# mark: {mark}'))}"


def assert_replays_exactly(capture):
    own = np.load("own.npy")
    assert [draw.name for draw in capture.draws if not draw.name.startswith("every_")] == []
    assert (saved_pixels(Executor(1).run(frame_of(capture)).picture)[..., :3] == own).all()
    for x, y in np.random.default_rng(0).integers(0, (160, 120), (25, 2)):
        history = capture.pixel(x, y)
        assert [each.before for each in history[1:]] == [each.after for each in history[:-1]]
        assert history[-1].after[:3] == tuple(own[y, x])


@pytest.mark.parametrize("depth", ["32", "16"])
def test_a_pygame_frame_is_replayed_byte_for_byte_and_names_its_lines(depth):
    game = GAMES / "every_pygame_call.py"
    capture, notes = frame_from(game, "own.npy", depth, frame=2)
    assert_replays_exactly(capture)
    assert [each.name for each in capture.pixel(1, 1)][-4:] == [
        marked(game, mark) for mark in ("black", "brush", "brush", "dot")
    ]
    assert [each.after for each in capture.pixel(1, 1)][-3:] == [(255, 0, 0, 255), (255, 0, 0, 255), (0, 255, 0, 255)]
    assert capture.draws[0].name == marked(game, "scaled")
    assert [draw.name for draw in capture.draws].count(marked(game, "group")) == 2
    assert f"  1: 40x30, 2 draws, the first at {marked(game, 'off screen')}" in notes


def test_a_pysdl2_frame_is_replayed_byte_for_byte_by_our_renderer():
    game = GAMES / "every_sdl_call.py"
    capture, notes = frame_from(game, "own.npy", frame=1)
    assert_replays_exactly(capture)
    assert [each.name for each in capture.pixel(1, 1)] == [marked(game, "clear"), marked(game, "sprite")]
    assert capture.pixel(1, 1)[-1].source == (255, 128, 0, 128)
    assert not [cost for cost in capture.profile().to_dict()["draws"] if "kept as pixels" in cost["path"]]
    assert "  1: 40x30, 2 draws" in "".join(notes)


def test_another_surface_can_be_picked():
    capture, _ = frame_from(GAMES / "every_pygame_call.py", "own.npy", "32", frame=1, surface=1)
    assert [each.after for each in capture.pixel(20, 15)] == [(0, 0, 128, 255), (0, 128, 128, 255)]


def test_a_write_that_cannot_be_seen_is_a_draw_in_its_place():
    program = "screen.fill('red')\npygame.surfarray.pixels3d(screen)[1, 1] = 7\nscreen.fill((1, 1, 1), None, 1)"
    history = frame_from(START + program)[0].pixel(1, 1)
    assert [(each.name, each.after[0]) for each in history] == [
        ("game.py:4", 255),
        ("(other changes to the pixels)", 7),
        ("game.py:6", 8),
    ]


def test_our_own_drawing_takes_its_place_among_pygames():
    program = """import rasterizer as rz
screen.fill((0, 0, 200))
rz.Framebuffer.from_surface(screen).draw(rz.Rects([(0, 0, 4, 4)], colors=(9, 0, 0), blend="additive"))
screen.fill((0, 5, 0), None, pygame.BLEND_ADD)
"""
    history = frame_from(START + program)[0].pixel(1, 1)
    assert [(each.name, each.after[:3]) for each in history] == [
        ("game.py:5", (0, 0, 200)),
        ("game.py:6", (9, 0, 200)),
        ("game.py:7", (9, 5, 200)),
    ]


def test_a_program_with_no_window_ends_its_frame_by_ending():
    program = "import rasterizer as rz\nrz.Framebuffer(2, 2).draw(rz.Points([(0.5, 0.5)], colors='red'))"
    assert [(each.name, each.after) for each in frame_from(program)[0].pixel(0, 0)] == [("game.py:2", (255, 0, 0, 255))]


def test_f12_captures_the_next_frame():
    press = "    if n == 0: pygame.event.post(pygame.event.Event(pygame.KEYDOWN, key=pygame.K_F12))\n"
    program = COUNTING.replace("    screen", f"{press}    pygame.event.get()\n    screen")
    assert frame_from(program, frame=None)[0].pixel(0, 0)[-1].after == (1, 0, 0, 255)


def test_the_program_sees_the_library_as_it_does_alone():
    program = """
import pickle
assert __name__ == "__main__" and type(screen) is type(screen.copy()) is pygame.Surface
assert screen.blit(pygame.Surface((3, 3)), (6, 2)) == (6, 2, 2, 2)
assert screen.blits([(screen, (1, 1))]) == [(1, 1, 7, 3)] and pygame.draw.rect(screen, 0, (1, 1, 2, 2)) == (1, 1, 2, 2)
try:
    screen.blit("wrong", (0, 0))
except TypeError as error:
    assert "must be pygame" in str(error)
    screen.fill("white")
"""
    assert frame_from(START + program)[0].pixel(0, 0)[-1].after == (255, 255, 255, 255)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (COUNTING, "game.py ended before frame 5 was shown. Its last whole frame is 2."),
        (COUNTING + "1 / 0", "game.py crashed in frame 3, with the ZeroDivisionError above."),
        (START + "pygame.display.set_mode((8, 4), pygame.OPENGL)", "game.py draws through OpenGL"),
        ("import os; os._exit(3)", "game.py left at once, with exit code 3,"),
    ],
    ids=["ends", "crashes", "OpenGL", "leaves"],
)
def test_a_frame_that_never_comes_is_explained(program, message):
    with pytest.raises(RasterizerError) as error:
        frame_from(program, frame=5)
    assert str(error.value).startswith(message)


def test_the_command_passes_arguments_on_and_keeps_the_programs_output_apart(monkeypatch, capfd):
    Path("game.py").write_text("import sys; print(sys.argv[1:])\n" + COUNTING)
    words = ["rasterizer", "pixel", "game.py", "0", "0", "--frame", "2", "--json", "--", "--level", "2"]
    monkeypatch.setattr(sys, "argv", words)
    with pytest.raises(SystemExit) as exit:
        main()
    out, err = capfd.readouterr()
    (fragment,) = json.loads(out)["fragments"]
    assert (exit.value.code, fragment["name"], fragment["after"]) == (0, "game.py:6", [2, 0, 0, 255])
    assert fragment["code"] == "screen.fill((n, 0, 0))" and "['--level', '2']" in err
