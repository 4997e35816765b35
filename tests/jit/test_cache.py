"""The kernel cache, on a small package that a test may edit, damage or lock."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rasterizer

pytestmark = pytest.mark.slow

PACKAGE = Path(rasterizer.__file__).parent

# A kernel outside our package. It calls a helper two folders away, which takes a constant from yet another file.
FILES = {
    "game/__init__.py": "",
    "game/rules.py": "BONUS = 5\n",
    "game/unrelated.py": "",
    "game/maths/__init__.py": "",
    "game/maths/whole/__init__.py": "",
    "game/maths/whole/scoring.py": """
from rasterizer.jit.kernel import inline
from ...rules import BONUS

@inline
def with_bonus(points):
    return 2 * points + BONUS
""",
    "game/loops/__init__.py": "",
    "game/loops/score.py": """
from game.maths.whole import (
    scoring as helpers,
)
from rasterizer.jit.kernel import kernel

@kernel
def score(points: int) -> int:
    return helpers.with_bonus(points)
""",
}
PROGRAM = """
import sys
from game.loops.score import score
{}
print(score(10), "numba" in sys.modules)
"""


@pytest.fixture
def run(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def run(folder=tmp_path, before="", **settings):
        """The kernel's result, and whether it was compiled."""
        settings = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(tmp_path / "cache")) | settings
        settings["PYTHONDONTWRITEBYTECODE"] = "1"
        command = [sys.executable, "-c", PROGRAM.format(before)]
        done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        result, has_numba = done.stdout.split()
        is_compiled = has_numba == "True"
        assert done.stderr.count("run `rasterizer compile`") == is_compiled
        return int(result), is_compiled

    return run


def edit(path, old, new):
    """Neither its size nor its time gives the change away."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_second_process_compiles_nothing_unless_the_cache_is_damaged(run, tmp_path):
    assert [run(), run()] == [(25, True), (25, False)]
    for damage in lambda data: data[:-99] + bytes(range(99)), lambda data: data[:20]:
        (path,) = (tmp_path / "cache").rglob("*score*")
        path.write_bytes(damage(path.read_bytes()))
        assert run() == (25, True)
    assert run() == (25, False)


def test_an_edit_two_folders_away_gives_the_new_result(run, tmp_path):
    assert run() == (25, True)
    edit(tmp_path / "game/maths/whole/scoring.py", "2 *", "3 *")
    assert run() == (35, True)
    edit(tmp_path / "game/rules.py", "5", "7")
    assert run() == (37, True)
    (tmp_path / "game/unrelated.py").write_text("LIVES = 3\n")
    assert run() == (37, False)


def test_code_that_is_edited_after_its_import_is_not_kept_under_the_new_text(run):
    slow_edit = "import time; time.sleep(0.05); open('game/rules.py', 'w').write('BONUS = 9'); time.sleep(0.05)"
    assert run(before=slow_edit) == (25, True)
    assert run() == (29, True)


def test_the_same_source_elsewhere_and_with_other_times_finds_a_cache_that_anyone_can_read(run, tmp_path):
    usual = os.umask(0o022)
    try:
        assert run() == (25, True)
    finally:
        os.umask(usual)
    assert all(path.stat().st_mode & 0o004 for path in (tmp_path / "cache").rglob("*"))
    shutil.copytree(tmp_path / "game", tmp_path / "image/game", copy_function=shutil.copyfile)
    assert run(tmp_path / "image") == (25, False)


def test_kernels_run_where_nothing_can_be_written(run, tmp_path):
    blocked = tmp_path / "file"
    blocked.touch()  # Nothing can be made inside a file, not even by root.
    before = set(tmp_path.rglob("*"))
    nowhere = dict.fromkeys(["NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(blocked))
    assert run(**nowhere) == (25, True)
    assert set(tmp_path.rglob("*")) == before


def test_with_numbas_compiler_switched_off_one_line_says_why_nothing_is_drawn(tmp_path):
    command = [sys.executable, "-m", "rasterizer", "render", "smoke", "--frame", "1"]
    settings = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(tmp_path))
    settings |= {"NUMBA_DISABLE_JIT": "1", "NUMBA_BOUNDSCHECK": "1"}  # No wheel has kernels for the second.
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "NUMBA_DISABLE_JIT is set" in done.stderr


def test_numba_has_an_upper_bound_and_only_one_module_imports_it():
    assert re.search(r'"numba>=[\d.]+,<[\d.]+"', (Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    private = re.compile(r"^\s*(from|import) numba|call_conv|make_array", re.MULTILINE)
    users = [path.name for path in PACKAGE.rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["numba_private.py"]
