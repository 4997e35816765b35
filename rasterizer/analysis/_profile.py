"""Where a frame's time and fragments go.

The frame is drawn three times, so that no measurement disturbs another: to compile kernels and see which paths are
taken, then against the clock, and then with the probe on.
"""

import copy
import io
import re
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rasterizer.analysis._counts import ProbingScheduler
from rasterizer.analysis._timing import Stopwatch
from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.scheduler import Scheduler
from rasterizer.draw.shapes import Points
from rasterizer.kernels.jit import Kernel
from rasterizer.kernels.layout import ROUTE_NAMES, RULE_NAMES, WEIGHTED, Box, Job
from rasterizer.scene._painter import Draw, Painter
from rasterizer.scene.scene import Scene

STAGES = "simulate", "build", "bin", "draw", "layers", "resolve", "encode"


class Profile(NamedTuple):
    facts: dict[str, Any]  # As `profile --json` prints them.
    picture: Array
    overdraw: dict[str, Array]  # For each layer, at its own size.
    trace: dict[str, Any]


@dataclass
class Tally:
    """One draw, summed over the sub-frames."""

    layer: str = ""
    primitives: int = 0
    fragments: int = 0
    unchanged: int = 0
    routes: Counter[str] = field(default_factory=Counter)
    loops: dict[str, None] = field(default_factory=dict)  # A set that keeps its order.

    @property
    def path(self) -> str:
        routes = " + ".join(route for route, _ in self.routes.most_common())
        return f"{routes}; {' + '.join(self.loops)}" if self.loops else routes or "nothing in view"


class RouteScheduler(Scheduler):
    def __init__(self, target: Framebuffer, tally: Tally) -> None:
        super().__init__(np.asarray(target._drawn), target.format, target.threads)
        self.tally = tally

    def draw(self, batch: Batch) -> None:
        self.precision = "float" if self.needs_floats(batch) else "8-bit"
        if isinstance(batch, Points) and len(batch):
            self.tally.routes["points"] += len(batch)
        super().draw(batch)

    def draw_stack(self, stack: Batch, core: Box, clip: Box) -> None:
        routes = self.tally.routes + Counter(stack=len(stack))
        super().draw_stack(stack, core, clip)
        self.tally.routes = routes  # Not those of its margins.

    def drew(self, job: Job, first: int) -> None:
        groups = -(-job.size // 64)
        words = np.bitwise_or.reduce(job.shapes.bins[: groups * job.bands.total].reshape(groups, -1), axis=1)
        in_view = np.unpackbits(words.view(np.uint8), count=job.size, bitorder="little").astype(bool)
        for route, count in enumerate(np.bincount(job.shapes.routes[: job.size][in_view]).tolist()):
            self.tally.routes += {ROUTE_NAMES[route]: count}
        rule = job.blend[0]["rule"]
        # To a user, "weighted" is a kind of transparency.
        self.tally.loops[f"{self.precision} {'scaled' if rule == WEIGHTED else RULE_NAMES[rule]}"] = None


class PathFinder(Painter):
    def __init__(self, tallies: defaultdict[str, Tally]) -> None:
        self.tallies = tallies

    def submit(self, layer: str, target: Framebuffer, draw: Draw) -> None:
        target._draw_with(RouteScheduler(target, self.tallies[draw.name]), (draw.batch,))


class FragmentCounter(Painter):
    def __init__(self, tallies: defaultdict[str, Tally]) -> None:
        self.tallies = tallies
        self.overdraw: dict[str, Array] = {}

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw]) -> None:
        self.overdraw.setdefault(layer, np.zeros((target.height, target.width), np.int64))
        for draw in draws:
            self.tallies[draw.name].layer = layer
            self.tallies[draw.name].primitives += len(draw.batch)
        super().paint(layer, target, draws)

    def submit(self, layer: str, target: Framebuffer, draw: Draw) -> None:
        scheduler, tally = ProbingScheduler(target), self.tallies[draw.name]
        target._draw_with(scheduler, (draw.batch,))
        tally.fragments += int(scheduler.counts.sum())
        tally.unchanged += int(scheduler.unchanged.sum())
        self.overdraw[tally.layer] += scheduler.counts  # A weighted draw's own layers count towards its target.


def profile_frame(scene: Scene, frame: int) -> Profile:
    """Times are those of this frame when it follows the one before."""
    tallies: defaultdict[str, Tally] = defaultdict(Tally)
    _encode(copy.copy(scene)._render(frame, PathFinder(tallies)))  # On a copy, which leaves the simulation unstarted.

    start, compiled, watch = time.perf_counter(), Kernel.compile_seconds, Stopwatch()
    if frame:
        scene.render(frame - 1)
    seek = time.perf_counter() - start - (Kernel.compile_seconds - compiled)
    picture = scene._render(frame, watch)
    with watch.stage("encode"):
        pixels = _encode(picture)
    stages = {name: watch.seconds("stage", name) for name in STAGES}
    stages["bin"] = watch.seconds("step", "bin")
    stages["draw"] -= stages["bin"]
    busy = [watch.busy(thread) for thread in range(picture.threads)]
    facts = {
        "frame": frame,
        "size": scene.size,
        "stages": {"compile": Kernel.compile_seconds, **stages},
        "seconds": sum(stages.values()),
        "seek_seconds": seek if frame else 0.0,
        "threads": busy,
        "balance": sum(busy) / (len(busy) * max(busy)) if any(busy) else 1.0,
        "peak_memory": _peak_memory(),
    }

    counter = FragmentCounter(tallies)
    scene._render(frame, counter)
    facts["fragments"] = sum(tally.fragments for tally in tallies.values())
    facts["draws"] = [_draw_facts(name, tally, watch.seconds("draw", name)) for name, tally in tallies.items()]
    overdraw = dict(reversed(counter.overdraw.items()))  # The frame is drawn last, and matters most.
    facts["overdraw"] = {
        layer: {"mean": float(each.mean()), "max": int(each.max())} for layer, each in overdraw.items()
    }
    return Profile(facts, pixels, overdraw, watch.chrome_trace())


def _draw_facts(name: str, tally: Tally, seconds: float) -> dict[str, Any]:
    return {
        "name": name,
        "layer": tally.layer,
        "primitives": tally.primitives,
        "fragments": tally.fragments,
        "seconds": seconds,
        "fragments_per_second": tally.fragments / seconds if seconds else 0.0,
        "unchanged": tally.unchanged / max(tally.fragments, 1),
        "path": tally.path,
        "routes": dict(tally.routes),
    }


def _encode(picture: Framebuffer) -> Array:
    image = picture.to_image()
    image.save(io.BytesIO(), "PNG")
    return np.asarray(image)


def _peak_memory() -> int | None:
    """The most bytes that this process has held, where the system tells."""
    with suppress(OSError):  # On Linux, getrusage starts from the peak of the parent process.
        if peak := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            return 1024 * int(peak[1])
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
