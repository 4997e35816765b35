"""The kernel cache, on a copy of the package that a test may damage, upgrade or lock."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rasterizer

# One small kernel, which calls into another file.
PROGRAM = """
import logging, numpy as np
from rasterizer.kernels.layers import divide_by_weights

logging.basicConfig(level=logging.INFO)
colors = np.float32([255, 0, 0, 0])
divide_by_weights(colors, np.ones(4, np.float32), 0, 1)
print(int(colors[0]))
"""


@pytest.fixture
def run(tmp_path):
    shutil.copytree(Path(rasterizer.__file__).parent, tmp_path / "rasterizer", ignore=shutil.ignore_patterns("*.pyc"))

    def run(folder=tmp_path, **settings):
        """The kernel's result, and whether it was compiled."""
        settings = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(tmp_path / "cache")) | settings
        settings["PYTHONDONTWRITEBYTECODE"] = "1"
        command = [sys.executable, "-c", PROGRAM]
        done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return int(done.stdout), "compiling" in done.stderr

    return run


def test_a_second_process_compiles_nothing_unless_the_cache_is_damaged(run, tmp_path):
    assert [run(), run()] == [(255, True), (255, False)]
    for damage in lambda data: data[:-999] + bytes(999), lambda data: data[:20]:
        (path,) = (tmp_path / "cache").rglob("*divide*")
        path.write_bytes(damage(path.read_bytes()))
        assert run() == (255, True)
    assert run() == (255, False)


def test_the_same_source_elsewhere_and_with_other_times_finds_a_cache_that_anyone_can_read(run, tmp_path):
    usual = os.umask(0o022)
    try:
        assert run() == (255, True)
    finally:
        os.umask(usual)
    assert all(path.stat().st_mode & 0o004 for path in (tmp_path / "cache").rglob("*"))
    shutil.copytree(tmp_path / "rasterizer", tmp_path / "image/rasterizer", copy_function=shutil.copyfile)
    assert run(tmp_path / "image") == (255, False)


def test_with_numbas_compiler_switched_off_one_line_says_why_nothing_is_drawn(tmp_path):
    command = [sys.executable, "-c", "from rasterizer.cli.main import main; main()", "render", "smoke", "--frame", "1"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "NUMBA_DISABLE_JIT is set" in done.stderr


def test_numba_has_an_upper_bound_and_its_private_names_are_in_one_module():
    package = Path(rasterizer.__file__).parent
    assert re.search(r'"numba>=[\d.]+,<[\d.]+"', (Path(__file__).parents[2] / "pyproject.toml").read_text())
    private = re.compile(r"numba\.(core|np|cpython)|call_conv|make_array")
    assert [path.name for path in package.rglob("*.py") if private.search(path.read_text("utf-8"))] == ["internals.py"]


@pytest.mark.parametrize("settings", [{}, {"NUMBA_CACHE_LOCATOR_CLASSES": "InTreeCacheLocator"}])
def test_an_upgrade_of_another_file_never_runs_the_old_kernel(run, tmp_path, settings):
    assert run(**settings) == (255, True)
    source = tmp_path / "rasterizer/kernels/pixels.py"
    before = source.stat()
    source.write_text(source.read_text().replace("maximum(values, low), high)", "maximum(values, low), 100 )"))
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run(**settings) == (100, True)


def test_kernels_run_where_nothing_can_be_written(run, tmp_path):
    # Nothing can be made inside a file, not even by root.
    (blocked := tmp_path / "file").touch()
    for folder in (tmp_path / "rasterizer").rglob("__pycache__"):
        folder.rmdir()
        folder.touch()
    before = set(tmp_path.rglob("*"))
    assert run(**dict.fromkeys(["NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(blocked))) == (
        255,
        True,
    )
    assert set(tmp_path.rglob("*")) == before
