"""How cost follows threads and batch length, and what the smallest draw costs.

Run: python benchmarks/scaling.py
"""

import time
import tracemalloc
from dataclasses import fields, replace

import numpy as np
from ours import batch_maker, ours
from PIL import Image
from timing import machine, medians, seconds
from workloads import BACKGROUND, HEIGHT, WIDTH, make, puff

import rasterizer as rz
from rasterizer.draw.scheduler import Scheduler

NAMES = "glow", "smoke", "triangles"


class Stopwatch(Scheduler):
    """Adds up the time of the stages that threads share."""

    shared = 0.0

    def run(self, *arguments):
        start = time.perf_counter()
        results = super().run(*arguments)
        self.shared += time.perf_counter() - start
        return results


def serial_share(work):
    target, make_batch, frames = rz.Framebuffer(WIDTH, HEIGHT, threads=1), batch_maker(work), range(9)
    watch = Stopwatch(target.pixels, target.format, 1)
    whole = seconds(lambda: [(target.clear(BACKGROUND), target._draw_with(watch, (make_batch(),))) for _ in frames])
    return 1 - watch.shared / whole


def repeated(work, times):
    arrays = {field.name: getattr(work, field.name) for field in fields(work) if field.name != "texture"}
    return replace(work, **{key: np.concatenate([a] * times) for key, a in arrays.items() if isinstance(a, np.ndarray)})


def report_workloads():
    print("| Workload | Two threads over one | Serial share | Time for 10× the primitives |\n|---|--:|--:|--:|")
    for name in NAMES:
        work = make(name)
        runs = {"one": ours(work, 1)[0], "two": ours(work, 2)[0], "long": ours(repeated(work, 10), 2)[0]}
        one, two, long = medians(runs, 31).values()
        print(f"| {name} | {one / two:.2f}× | {serial_share(work):.1%} | {long / two:.1f}× |", flush=True)


def report_memory():
    frame, _ = ours(repeated(make("glow"), 100))
    tracemalloc.start()  # Kernels allocate nothing, so NumPy's arrays are all that there is.
    frame()
    print(f"\nTen million sprites, beyond the caller's arrays: {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB")
    tracemalloc.stop()


def report_one_sprite(calls=200):
    texels = puff(32, np.random.default_rng(0))
    texture, target = rz.Texture(texels), rz.Framebuffer(WIDTH, HEIGHT)
    sprite, image = Image.fromarray(texels), Image.new("RGBA", (WIDTH, HEIGHT), BACKGROUND)
    runs = {
        "Pillow": lambda: [image.alpha_composite(sprite, (100, 100)) for _ in range(calls)],
        "ours": lambda: [target.draw(rz.Sprites(texture, [(116, 116)])) for _ in range(calls)],
    }
    pillow, own = (1e6 * value / calls for value in medians(runs, 31).values())
    print(f"One 32 × 32 sprite: {own:.1f} µs, {own / pillow:.2f}× Pillow's alpha_composite ({pillow:.1f} µs)")


if __name__ == "__main__":
    print(machine(), end="\n\n")
    report_workloads()
    report_memory()
    report_one_sprite()
