"""Time whole scenes at 1920×1080 beside release 1.2.0, from the simulation to an 8-bit image, and compare the pictures.

Run: python benchmarks/scenes.py [SCENE[=RATIO] ...] [--project FOLDER] [--frames N]

It needs the git history. A SCENE is one that the release bundles, or a path. Both sides play the same file, and take
turns frame by frame. A ratio is the release's median time over today's. Exits 1 if a RATIO is missed, or if a picture
differs.
"""

import argparse
import itertools
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import release

NAMES = "campfire", "fireworks", "trails", "title", "grinder", "smoke", "galaxy"
NAMES += tuple(str(Path(__file__).with_name(name)) for name in ("flight.toml", "blizzard.toml"))
FIRST_FRAMES = 12  # Not timed: an effect is still thin, and kernels may compile.
LEVELS_ALLOWED = 2  # At any pixel of the last frame.


def serve(path, picture):
    """For each line of input, make the next frame and print the seconds. Then save the last frame."""
    import rasterizer as rz

    scene = rz.Scene.load(path, output_size=(1920, 1080))
    frames = itertools.chain.from_iterable(scene.frames() for _ in itertools.count())
    for _ in sys.stdin:
        start = time.perf_counter()
        image = next(frames).to_image()
        print(time.perf_counter() - start, flush=True)
    np.save(picture, np.asarray(image.convert("RGBA").convert("RGBa")))


def race(name, project, frames, scratch):
    old = release.export(project, "1.2.0")
    path = Path(name) if name.endswith(".toml") else old / "scenes" / f"{name}.toml"
    code = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); import scenes; scenes.serve(*sys.argv[1:])"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    sides = [
        subprocess.Popen(
            [sys.executable, "-P", "-c", code, path, scratch / side], env=release.environment(source), **pipes
        )
        for side, source in {"release": old, "ours": project}.items()
    ]

    def seconds(process):
        print(file=process.stdin, flush=True)
        return float(process.stdout.readline())

    times = [[seconds(each) for each in sides] for _ in range(FIRST_FRAMES + frames)][FIRST_FRAMES:]
    then, now = map(statistics.median, zip(*times, strict=True))
    for process in sides:
        process.communicate()
    error = np.abs(np.load(scratch / "release.npy").astype(int) - np.load(scratch / "ours.npy")).max()
    figures = f"release {then * 1e3:.1f}  ours {now * 1e3:.1f} ({1 / now:.0f} a second)  error {error}"
    print(f"{path.stem:10}{then / now:6.2f}x  ms: {figures}", flush=True)
    return then / now, " WRONG PICTURE" if error > LEVELS_ALLOWED else ""


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("goals", nargs="*", default=NAMES, metavar="SCENE[=RATIO]")
    parser.add_argument("--project", type=Path, default=Path(__file__).parent.parent)
    parser.add_argument("--frames", type=int, default=30)
    options = parser.parse_args()
    summary, met = [], True
    for goal in options.goals:
        name, _, wanted = goal.partition("=")
        with tempfile.TemporaryDirectory() as scratch:
            ratio, fault = race(name, options.project, options.frames, Path(scratch))
        met &= not fault and ratio >= float(wanted or 0)
        summary.append(f"{Path(name).stem} {ratio:.2f}x" + (f"/{wanted}" if wanted else "") + fault)
    print(", ".join(summary))
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
