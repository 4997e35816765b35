"""The examples in the README and the manual work as written."""

import re
import shlex
import shutil
from pathlib import Path

import pygame
import pytest
from typer.main import get_command
from typer.testing import CliRunner

import rasterizer as rz
from rasterizer.cli.main import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
NOT_RUN = "pip", "make", "dask", "RASTERIZER_CPU="  # They install or serve. See test_wheel.py and test_cluster.py.
GAME_FRAMES = 20


def examples(page):
    return BLOCK.findall(page.read_text("utf-8"))


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """A folder with the files that the manual takes for granted, and a player who soon closes any game."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    for name, copy in ("jet.pex", "fire.pex"), ("pair.png", "pair.png"):
        shutil.copy(ROOT / "tests/scene/version1" / name, copy)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setenv("RASTERIZER_UPDATE_IMAGES", "1")
    events = iter([[]] * GAME_FRAMES + [[pygame.event.Event(pygame.QUIT)]])
    monkeypatch.setattr(pygame.event, "get", lambda: next(events))
    yield
    pygame.quit()


def run_python(text, page, names):
    before = set(names)
    exec(compile(text, page.name, "exec"), names)
    for name in names.keys() - before:
        if name.startswith("test_"):
            names[name]()


def run_command(line, shown):
    program, *arguments = shlex.split(line, comments=True)
    if program in ("python", "pytest"):
        assert f'"{Path(arguments[0]).name}"' in (ROOT / "tests/test_examples.py").read_text("utf-8")
    elif program != "rasterizer":
        assert program.startswith(NOT_RUN)
    elif arguments[0] == "preview" or "--scheduler" in arguments:  # These would wait, so they are only parsed.
        assert get_command(app).commands[arguments[0]].make_context(arguments[0], arguments[1:]).params
    else:
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        printed = result.stdout
        if arguments[0] == "profile":  # Times differ, and so does what the platform reports above the tables.
            printed, shown = (re.sub(r"[\d.,% ]+", " ", text.partition("Stages")[2]) for text in (printed, shown))
        start = shown.removesuffix("...\n")
        assert (printed if start == shown and shown else printed[: len(start)]) == start


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, workplace):
    names = {}
    for file, language, text in examples(page):
        if language == "python":
            run_python(text, page, names)
        elif language == "console":
            for line, shown in COMMAND.findall(text):
                run_command(line, shown)
        elif text.startswith("version = 1"):
            Path(file or "example.toml").write_text(text, "utf-8")
            scene = rz.Scene.load(file or "example.toml")
            assert scene.render(min(scene.frame_count - 1, 10)).pixels.std(axis=(0, 1)).any()


def test_the_architecture_names_every_folder_and_only_files_that_exist():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    package = Path(rz.__file__).parent
    folders = [path.parent.name for path in package.glob("*/**/__init__.py")]
    assert [name for name in folders if name != "atlases" and f"{name}/`" not in page] == []
    files = re.findall(r"`([\w/]+\.py)`", page)
    assert [name for name in files if not ((package / name).is_file() or (ROOT / name).is_file())] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text("utf-8")] == []
