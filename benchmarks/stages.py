"""Where a scene's time goes, what a million particles cost, and whether a video's memory grows with its length.

Run: python benchmarks/stages.py [SCENE ...] [--frames N]
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from rasterizer.scene._painter import Painter

import rasterizer as rz
from rasterizer.encode.animations import Output, write_frames
from rasterizer.particles import Emitter, ParticleSystem

SCENES = "campfire", "fireworks", "smoke", "galaxy", "trails"
ENCODINGS = "%04d.png", "clip.gif", "clip.mp4"
REPEATS = 9

# A fresh process, since a peak never falls. The peak is in bytes on macOS, and else in KB.
PEAK_MEMORY = """
import resource, sys, rasterizer as rz
rz.Scene.load("campfire", duration=int(sys.argv[1]) / 30).save(sys.argv[2])
for who in resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN:
    print(resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


class Stopwatch(Painter):
    def __init__(self):
        self.seconds = Counter()

    @contextmanager
    def stage(self, name):
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start


def report_stages(names, count, folder):
    print(f"\nMilliseconds a frame, the mean of {count} frames in turn")
    columns = ["simulate", "build", "draw", "layers", "to 8 bits", *(Path(name).suffix for name in ENCODINGS)]
    print(f"{'scene':12}" + "".join(f"{column:>11}" for column in columns))
    for name in names:
        scene = rz.Scene.load(name)
        scene = rz.Scene.load(name, duration=(count + 1) / scene.fps)
        scene.render(0)  # Loads the kernels, and runs the emitters' warm-up.
        watch, pictures = Stopwatch(), []
        for number in range(1, count + 1):
            frame = scene._render(number, watch)
            with watch.stage("to 8 bits"):
                pictures.append(frame._bytes(**scene._look))
        for file in ENCODINGS:
            with watch.stage(Path(file).suffix):
                write_frames(Output(folder / file), pictures, numbers=range(count), size=scene.size, fps=scene.fps)
        watch.seconds["layers"] += watch.seconds["resolve"]
        print(f"{Path(name).stem:12}" + "".join(f"{1000 * watch.seconds[key] / count:11.1f}" for key in columns))


def report_million():
    emitter = Emitter(
        bursts=[(0, 1_000_000)],
        life=100,
        position=(960, 540),
        area="uniform",
        area_size=(900, 480),
        spread=6.283,
        speed=(0, 40),
        acceleration=(0, 20),
        radial_acceleration=-5,
        damping=0.1,
        sizes=(4,),
        colors=("#ff804020", "#4080ff20"),
    )
    system, target = ParticleSystem(emitter), rz.Framebuffer(1920, 1080)
    texture = rz.Texture([[60, 255, 60]] * 3)
    steps, draws = [], []
    for step in range(REPEATS + 1):
        start = time.perf_counter()
        particles = system.at(step / 60)
        stepped = time.perf_counter()
        sprites = particles.sprites(texture, blend="additive")
        built = time.perf_counter()
        target.draw(sprites)
        steps.append(1000 * (stepped - start))
        draws.append(1000 * (time.perf_counter() - built))
    print(f"\nA million particles at 1920x1080, in milliseconds: the median of {REPEATS}, and the range")
    for label, times in ("one step, with sizes and colours", steps[1:]), ("drawn as 4-pixel sprites", draws[1:]):
        print(f"{label:34}{statistics.median(times):7.1f}  ({min(times):.1f} to {max(times):.1f})")


def report_memory(count, folder):
    print("Peak memory of campfire as MP4, in MB")
    for frames in count, 10 * count:
        output = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, str(frames), folder / "memory.mp4"])
        own, encoder = map(float, output.split())
        print(f"{frames:6} frames: {own:5.0f} in Python, and at most {encoder:.0f} in ffmpeg")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenes", nargs="*", default=SCENES)
    parser.add_argument("--frames", type=int, default=60)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        # First, since on Linux a child's peak starts from its parent's.
        report_memory(arguments.frames, Path(folder))
        report_stages(arguments.scenes, arguments.frames, Path(folder))
        report_million()


if __name__ == "__main__":
    main()
