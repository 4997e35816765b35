"""What an installed copy holds."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_wheel_holds_the_package_its_data_and_the_gallery(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (path,) = tmp_path.glob("numba_rasterizer-*-py3-none-any.whl")
    with zipfile.ZipFile(path) as wheel:
        wheel.extractall(tmp_path / "site")
        names = set(wheel.namelist())
    assert {"rasterizer/py.typed", "rasterizer/analysis/_report.html"} <= names
    assert {f"rasterizer/gallery/{scene.name}" for scene in (ROOT / "scenes").iterdir()} <= names

    program = "import rasterizer.cli.main as cli; print(cli.__file__); cli.main()"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    command = [sys.executable, "-c", program, "scenes", "campfire", "--copy", "mine"]
    output = subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True).stdout
    assert output.startswith(str(tmp_path / "site"))
    assert (tmp_path / "mine/campfire.toml").read_bytes() == (ROOT / "scenes/campfire.toml").read_bytes()
