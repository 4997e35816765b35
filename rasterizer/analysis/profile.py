"""Where a frame's time and fragments go.

The frame is drawn three times, so that no measurement disturbs another: to compile kernels and see which paths are
taken, then against the clock, and then with the probe on.
"""

import re
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.probes import count_fragments
from rasterizer.analysis.results import Cost, DrawKey, DrawProfile, Profile, draw_key
from rasterizer.analysis.timing import Span, Stopwatch
from rasterizer.compose.executor import Executor, Observer, paint
from rasterizer.compose.passes import FRAME, Draw, Frame
from rasterizer.draw.framebuffer import Framebuffer, saved_pixels
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.encode.png import QUICK, png_bytes
from rasterizer.jit.kernel import Kernel

STAGES = "simulate", "build", "bin", "draw", "layers", "resolve", "encode"


@dataclass
class Tally:
    """The draws of one name and caller in one layer, summed over the sub-frames."""

    primitives: int = 0
    fragments: int = 0
    unchanged: int = 0
    seconds: float = 0.0
    routes: Counter[str] = field(default_factory=Counter)
    loops: dict[str, None] = field(default_factory=dict)  # A set that keeps its order.

    def note_routes(self, routes: dict[str, int], loop: str) -> None:
        self.routes.update(routes)
        self.loops[loop] = None

    def result(self, layer: str, name: str) -> DrawProfile:
        routes = " + ".join(route for route, _ in self.routes.most_common())
        path = f"{routes}; {' + '.join(self.loops)}" if routes else "nothing in view"
        speed = self.fragments / self.seconds if self.seconds else 0.0
        unchanged = self.unchanged / max(self.fragments, 1)
        return DrawProfile(
            name, layer, self.primitives, self.fragments, self.seconds, speed, unchanged, path, dict(self.routes)
        )


class PathFinder(Observer):
    def __init__(self) -> None:
        self.tallies: dict[tuple[str, str], Tally] = {}
        self.painted: list[Tally] = []  # That of each draw, in turn.
        self.keys: list[DrawKey] = []

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        for draw in draws:
            self.painted.append(self.tallies[layer, draw.label])
            self.keys.append(draw_key(layer, draw))
            paint(target, [draw.batch], DrawOptions(report=self.painted[-1].note_routes))


class FragmentCounter(Observer):
    def __init__(self, frame: Frame) -> None:
        layers = [layer for layer, _ in next(iter(frame.moments)).passes]
        # The frame is drawn last, and matters most.
        self.counts = {layer.name: np.zeros((layer.height, layer.width), np.int64) for layer in reversed(layers)}
        self.draws: list[tuple[int, int]] = []  # The fragments of each in turn, and those that changed nothing.

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        self.draws += [count_fragments(target, draw.batch, self.counts[layer]) for draw in draws]


def count_overdraw(frame: Frame) -> Array:
    """At each pixel of the picture, over all its samples and sub-frames."""
    Executor(frame.threads).run(frame, counter := FragmentCounter(frame))
    counts, side = counter.counts[FRAME], frame.supersample
    counts = counts.reshape(len(counts) // side, side, -1, side).sum(axis=(1, 3))
    bars = [divmod(whole - part, 2) for whole, part in zip(frame.size[::-1], counts.shape, strict=True)]
    return np.pad(counts, [(half, half + odd) for half, odd in bars])


def profile_frame(frame: Frame, number: int | None, preparation: Sequence[Span]) -> Profile:
    """`preparation` is how long its passes took to make."""
    executor, finder, counter = Executor(frame.threads), PathFinder(), FragmentCounter(frame)
    for layer, draws in (each for moment in frame.moments for each in moment.passes):
        for draw in draws:
            finder.tallies.setdefault((layer.name, draw.label), Tally()).primitives += len(draw.batch)
    picture, carried = executor.run(frame, finder)
    executor.recycle(picture, *carried.values())

    picture = executor.run(frame, watch := Stopwatch(preparation)).picture
    with watch.stage("encode"):
        png_bytes(pixels := saved_pixels(picture, frame.look), QUICK)
    stages = {name: watch.seconds("stage", name) for name in STAGES} | {"bin": watch.seconds("step", "bin")}
    stages["draw"] -= stages["bin"]
    busy, memory = [watch.busy(thread) for thread in range(picture.threads)], _peak_memory()

    executor.run(frame, counter)
    costs: dict[DrawKey, Cost] = {}
    for key, tally, seconds, (fragments, unchanged) in zip(
        finder.keys, finder.painted, watch.draws, counter.draws, strict=True
    ):
        so_far = costs.get(key, Cost(0.0, 0))
        costs[key] = Cost(so_far.seconds + seconds, so_far.fragments + fragments)
        tally.seconds += seconds
        tally.fragments += fragments
        tally.unchanged += unchanged
    return Profile(
        frame=number,
        size=frame.size,
        stages={"compile": Kernel.compile_seconds, **stages},
        seconds=sum(stages.values()),
        seek_seconds=watch.seconds("stage", "seek") if number else 0.0,
        threads=busy,
        balance=sum(busy) / (len(busy) * max(busy)) if any(busy) else 1.0,
        peak_memory=memory,
        fragments=sum(fragments for fragments, _ in counter.draws),
        draws=[tally.result(*key) for key, tally in finder.tallies.items()],
        overdraw={name: {"mean": float(each.mean()), "max": int(each.max())} for name, each in counter.counts.items()},
        picture=pixels,
        counts=counter.counts,
        trace=watch.chrome_trace(),
        costs=costs,
    )


def _peak_memory() -> int | None:
    """The most bytes that this process has held, where the system tells."""
    with suppress(OSError):  # On Linux, getrusage starts from the peak of the parent process.
        if peak := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            return 1024 * int(peak[1])
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
