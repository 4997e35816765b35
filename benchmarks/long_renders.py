"""Whether memory grows with a render's length, and what a cluster on this machine gains.

Run: python benchmarks/long_renders.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distributed import Client, LocalCluster
from timing import machine, seconds

import rasterizer as rz

# A fresh process, since a peak never falls. The peak is in bytes on macOS, and else in KB.
PEAK_MEMORY = """
import resource, sys, rasterizer as rz
rz.Scene.load("campfire", duration=int(sys.argv[1]) / 30).save(sys.argv[2])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


def report_memory(folder):
    print("| Campfire as | Peak MB, 60 frames | 600 frames |\n|---|--:|--:|")
    for name in "%d.png", "a.gif", "a.apng", "a.webp", "a.mp4", "a.webm":
        runs = (
            subprocess.check_output([sys.executable, "-Wignore", "-c", PEAK_MEMORY, count, folder / name])
            for count in ("2", "60", "600")
        )
        _, short, long = map(float, runs)
        print(f"| {Path(name).suffix} | {short:.0f} | {long:.0f} |", flush=True)


def keep_to_one_core(dask_worker):
    if hasattr(os, "sched_setaffinity"):
        core = sorted(os.sched_getaffinity(0))[dask_worker.name]
        for thread in os.listdir("/proc/self/task"):
            os.sched_setaffinity(int(thread), {core})


def cpu_and_wall(run):
    run()
    start = time.process_time()
    wall = min(seconds(run), seconds(run))
    return (time.process_time() - start) / 2, wall


def report_cluster(folder):
    """The scheduler shares the client's process here, and its time counts as the client's."""
    print("\n| Campfire at 720p as | Client's CPU over a local render's | Two workers over one |\n|---|--:|--:|")
    scene = rz.Scene.load("campfire", output_size=(1280, 720))
    for path in folder / "a.gif", folder / "a.apng":
        local, times = cpu_and_wall(lambda path=path: scene.save(path))[0], []
        for workers in 1, 2:
            options = {
                "host": "127.0.0.1",
                "dashboard_address": None,
                "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
            }
            with LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster:
                with Client(cluster, set_as_default=False) as client:
                    client.run(keep_to_one_core)
                times.append(cpu_and_wall(lambda path=path: scene.save(path, scheduler=cluster.scheduler_address)))
        print(f"| {path.suffix} | {times[1][0] / local:.2f} | {times[0][1] / times[1][1]:.2f}× |", flush=True)


if __name__ == "__main__":
    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as folder:
        report_memory(Path(folder))  # First, since on Linux a child's peak starts from its parent's.
        report_cluster(Path(folder))
