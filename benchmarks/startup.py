"""How long the command takes to start, in units of importing Numba.

Run: python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import machine, medians, seconds

COMMAND = Path(sys.executable).with_name("rasterizer")

with tempfile.TemporaryDirectory() as folder:
    run = partial(
        subprocess.run,
        check=True,
        capture_output=True,
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": folder, "XDG_CACHE_HOME": folder},
    )
    render = partial(run, [COMMAND, "render", "campfire", "--frame", "30"])
    first = seconds(render)
    assert b"ompiling" not in render().stderr, "a second process compiled"
    runs = {
        "import numba": partial(run, [sys.executable, "-c", "import numba"]),
        "later renders": render,
        "--help": partial(run, [COMMAND, "--help"]),
        "explain": partial(run, [COMMAND, "explain", "additive"]),
    }
    times = medians(runs, 9) | {"first render": first}
print(f"{machine()}\n\n| Command | Seconds | Imports of Numba |\n|---|--:|--:|")
for name, value in times.items():
    print(f"| {name} | {value:.2f} | {value / times['import numba']:.1f} |")
