"""Timing in turns, so that a noisy machine treats every runner alike."""

import platform
import re
import statistics
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from rasterizer.jit.threads import available_cores


def seconds(run):
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def in_turns(runs, rounds):
    """Each run's times, after one call to warm it up."""
    for run in runs.values():
        run()
    turns = [{name: seconds(run) for name, run in runs.items()} for _ in range(rounds)]
    return {name: [turn[name] for turn in turns] for name in runs}


def medians(runs, rounds):
    return {name: statistics.median(times) for name, times in in_turns(runs, rounds).items()}


def machine():
    cpu = platform.processor()
    with suppress(OSError, TypeError):
        cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "pillow"))
    return f"{cpu}, {available_cores()} cores; Python {platform.python_version()}, {versions}"
