"""The kernel cache, on a copy of the package that a test may damage, upgrade or lock."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rasterizer

# One small kernel, which calls into another file.
PROGRAM = """
import logging, numpy as np
from rasterizer.kernels.colors import Colors, convert_colors

logging.basicConfig(level=logging.INFO)
result = np.zeros(1, np.uint32)
convert_colors(Colors(np.ones(4, np.float32).view(np.uint32), 4), Colors(result, 1), 0, 1, False)
print(result.view(np.uint8)[0])
"""


@pytest.fixture
def run(tmp_path):
    shutil.copytree(Path(rasterizer.__file__).parent, tmp_path / "rasterizer", ignore=shutil.ignore_patterns("*.pyc"))

    def run(**settings):
        """The kernel's result, and whether it was compiled."""
        settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"} | settings
        command = [sys.executable, "-c", PROGRAM]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return int(done.stdout), "compiling" in done.stderr

    return run


def test_a_second_process_compiles_nothing_unless_the_cache_is_damaged(run, tmp_path):
    assert [run(), run()] == [(255, True), (255, False)]
    for pattern, damage in ("*.nbc", lambda data: data[:-999] + bytes(999)), ("*.nbi", lambda data: data[:20]):
        (path,) = (tmp_path / "cache").rglob(pattern)
        path.write_bytes(damage(path.read_bytes()))
        assert run() == (255, True)
    assert run() == (255, False)


def test_an_upgrade_of_another_file_never_runs_the_old_kernel(run, tmp_path):
    assert run() == (255, True)
    source = tmp_path / "rasterizer/kernels/pixels.py"
    before = source.stat()
    source.write_text(source.read_text().replace("* 255 + 0.5", "* 100 + 0.5"))
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run() == (100, True)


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
