"""What an installed copy holds."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent


def built(project, folder, **settings):
    """The wheel's name and contents, which are unpacked into folder/site."""
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=project, env=os.environ | settings, check=True)
    (path,) = folder.glob("numba_rasterizer-*.whl")
    with zipfile.ZipFile(path) as wheel:
        wheel.extractall(folder / "site")
        return path.name, set(wheel.namelist())


def run_installed(folder, *arguments):
    settings = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], str(folder / "cache"))
    environment = os.environ | settings | {"PYTHONPATH": str(folder / "site")}
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=environment, text=True)


@pytest.fixture
def small_project(tmp_path):
    """The project with one kernel marked for the build to find, since compiling them all takes a minute."""
    project = tmp_path / "project"
    for name in "rasterizer", "scenes":
        shutil.copytree(ROOT / name, project / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "hatch_build.py", "README.md":
        shutil.copy(ROOT / name, project)
    for path in project.glob("rasterizer/**/*.py"):
        if path.name != "yuv.py":
            path.write_bytes(path.read_bytes().replace(b"\n@kernel", b"\n@ kernel"))
    return project


def test_the_wheel_holds_the_package_its_data_and_the_gallery(tmp_path):
    name, names = built(ROOT, tmp_path, RASTERIZER_CPU="none")
    assert name.endswith("-py3-none-any.whl")
    sources = [path for path in ROOT.glob("rasterizer/**/*.*") if "__pycache__" not in path.parts]
    gallery = {f"rasterizer/gallery/{scene.name}" for scene in (ROOT / "scenes").iterdir()}
    expected = gallery | {path.relative_to(ROOT).as_posix() for path in sources}
    assert {name for name in names if name.startswith("rasterizer/")} == expected

    program = "import rasterizer.cli.main as cli; print(cli.__file__); cli.main()"
    output = run_installed(tmp_path, "-c", program, "scenes", "campfire", "--copy", "mine")
    assert output.startswith(str(tmp_path / "site"))
    assert (tmp_path / "mine/campfire.toml").read_bytes() == (ROOT / "scenes/campfire.toml").read_bytes()


def test_a_wheels_kernels_run_without_numba_or_a_cache_until_their_source_changes(small_project, tmp_path):
    name, names = built(small_project, tmp_path)
    assert "-any." not in name and sum("/compiled/" in name for name in names) == 1
    program = """
import sys, numpy as np
from rasterizer.encode.yuv import to_yuv
print(to_yuv(np.full((2, 2, 3), 255, np.uint8))[0], "numba" in sys.modules)
"""
    assert run_installed(tmp_path, "-c", program).split() == ["235", "False"]  # BT.709's white.
    assert not (tmp_path / "cache").exists()
    source = tmp_path / "site/rasterizer/encode/yuv.py"
    source.write_bytes(source.read_bytes().replace(b"+ 16))", b"+ 20))"))
    assert run_installed(tmp_path, "-c", program).split() == ["239", "True"]


def test_a_wheel_is_built_even_if_compiling_fails(small_project, tmp_path):
    name, names = built(small_project, tmp_path, NUMBA_DISABLE_JIT="1")
    assert name.endswith("-py3-none-any.whl") and "rasterizer/encode/yuv.py" in names
