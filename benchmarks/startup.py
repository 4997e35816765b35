"""How long an installed copy takes to start, and what the first use of each feature costs a running program.

Run `python benchmarks/startup.py` with the Python of an environment that has a built wheel. The caches are empty.
The exit status is 1 if Numba is imported, a cache is written, or a limit is passed.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import machine, medians, seconds

README_PROGRAM = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[1] / "README.md").read_text("utf-8"), re.S)[
    0
]
LIMITS = {"render campfire --frame 30": 2.5, "the README's program": 1.8}  # Over the time of `import numba`.
STALL_LIMIT = 0.020


def first_uses():
    """For each feature in turn, the seconds by which its first use is slower than its second."""
    import numpy as np

    import rasterizer as rz
    from rasterizer import sdl
    from rasterizer.particles import Emitter, ParticleSystem

    image, places = np.full((16, 16, 4), 200, np.uint8), np.linspace((5, 5), (60, 50), 48)
    batches = {
        "Rects": partial(rz.Rects, np.hstack([places, places])),
        "Sprites": partial(rz.Sprites, rz.Texture(image), places, scales=0.6, rotations=1),
        "Triangles": partial(rz.Triangles, [(0, 0), (9, 0), (0, 9), (9, 9)], indices=[0, 1, 2, 1, 2, 3]),
        "Points": partial(rz.Points, places),
        "Lines": partial(rz.Lines, places.reshape(-1, 4)),
        "Circles": partial(rz.Circles, places, 4),
    }
    uses = {}
    for format in "rgba8", "rgba32f", "rgbx8", "bgra8", "bgrx8":
        target = rz.Framebuffer(64, 64, format)
        for smooth in False, True:
            for name, batch in batches.items():
                label = f"{'smooth ' * smooth}{name} on {format}"
                uses[label] = lambda target=target, batch=batch, smooth=smooth: target.draw(batch(smooth=smooth))
    uses["particles"] = lambda: ParticleSystem(Emitter(rate=100, life=0.1, speed=9)).at(0.2)

    renderer = sdl.Renderer(64, 64)
    texture = renderer.create_texture(image)
    uses |= {
        "SDL fill_rect": lambda: renderer.fill_rect((1, 1, 5, 5)),
        "SDL draw_line": lambda: renderer.draw_line(1, 1, 9, 5),
        "SDL draw_line, scaled": lambda: (renderer.set_scale(2, 2), renderer.draw_line(1, 1, 9, 5)),
        "SDL copy_ex": lambda: renderer.copy_ex(texture, None, (1, 1, 9, 9), 30),
        "SDL geometry": lambda: renderer.geometry(None, [(0, 0), (9, 0), (0, 9)], "red"),
    }
    return {name: seconds(use) - seconds(use) for name, use in uses.items()}


def main():
    with tempfile.TemporaryDirectory() as folder:
        cache = Path(folder, "cache")
        environment = os.environ | dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(cache))
        run = partial(subprocess.run, check=True, capture_output=True, text=True, cwd=folder, env=environment)
        commands = {
            "import numba": ["-c", "import numba"],
            "render campfire --frame 30": ["-m", "rasterizer", "render", "campfire", "--frame", "30"],
            "the README's program": ["-c", README_PROGRAM],
            "--help": ["-m", "rasterizer", "--help"],
        }
        times = medians({name: partial(run, [sys.executable, *words]) for name, words in commands.items()}, 15)
        imports = "".join(run([sys.executable, "-X", "importtime", *commands[name]]).stderr for name in LIMITS)
        trials = [json.loads(run([sys.executable, Path(__file__).resolve(), "--first-uses"]).stdout) for _ in range(7)]
        faults = {"Numba was imported": re.search(r"\| +numba$", imports, re.M), "a cache was written": cache.exists()}

    print(f"{machine()}\n\n| Command | Seconds | Over `import numba` |\n|---|--:|--:|")
    for name, value in times.items():
        print(f"| {name} | {value:.2f} | {value / times['import numba']:.2f} |")
    stalls = {name: statistics.median(trial[name] for trial in trials) for name in trials[0]}
    print(f"\n| The slowest of {len(stalls)} first uses | Extra ms |\n|---|--:|")
    for name in sorted(stalls, key=stalls.get, reverse=True)[:6]:
        print(f"| {name} | {1000 * stalls[name]:.1f} |")

    faults |= {f"{name} is too slow": times[name] > limit * times["import numba"] for name, limit in LIMITS.items()}
    faults["a first use stalls"] = max(stalls.values()) > STALL_LIMIT
    return "; ".join(name for name, is_found in faults.items() if is_found) or 0


if __name__ == "__main__":
    if "--first-uses" in sys.argv:
        print(json.dumps(first_uses()))
    else:
        sys.exit(main())
