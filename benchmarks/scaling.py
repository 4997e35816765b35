"""How cost follows threads and batch length, and what smooth drawing adds.

Run: python benchmarks/scaling.py
"""

import time
import tracemalloc
from dataclasses import fields, replace

import numpy as np
from ours import batch_maker, ours
from timing import machine, medians, seconds
from workloads import BACKGROUND, HEIGHT, WIDTH, make

import rasterizer as rz
from rasterizer.draw.batch import data_of
from rasterizer.draw.framebuffer import draw_with
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.jit.threads import spread

NAMES = "glow", "smoke", "triangles"


def serial_share(work):
    target, make_batch = rz.Framebuffer(WIDTH, HEIGHT, threads=1), batch_maker(work)
    shared = []

    def run(step, task, count, cancel=None):
        start = time.perf_counter()
        results = spread(task, count, cancel)
        shared.append(time.perf_counter() - start)
        return results

    def frame():
        target.clear(BACKGROUND)
        draw_with(target, [data_of(make_batch())], DrawOptions(run=run))

    whole = sum(seconds(frame) for _ in range(9))
    return 1 - sum(shared) / whole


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


def report_smooth():
    print("\n| Workload | Smooth over plain |\n|---|--:|")
    for name in NAMES:
        plain, smooth = medians({each: ours(make(name), smooth=each)[0] for each in (False, True)}, 15).values()
        print(f"| {name} | {smooth / plain:.2f}× |")


if __name__ == "__main__":
    print(machine(), end="\n\n")
    report_workloads()
    report_smooth()
    report_memory()
