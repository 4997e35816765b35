"""Where a frame's time and fragments go.

The frame is drawn several times, so that no measurement disturbs another. The stages are timed as an ordinary render
runs them, just after the frame before. Draws then share each band, so to tell their times apart they are drawn again
one by one. Last, nothing is kept or skipped, and the probe counts every fragment.
"""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.probes import count_fragments
from rasterizer.analysis.results import Cost, DrawKey, DrawProfile, Profile, draw_key
from rasterizer.analysis.timing import Span, Stopwatch
from rasterizer.compose.executor import Executor
from rasterizer.compose.painting import UNOBSERVED, Observer, paint
from rasterizer.compose.passes import FRAME, Call, Draw, Frame
from rasterizer.draw.batch import Batch, data_of
from rasterizer.draw.framebuffer import Framebuffer, saved_pixels, target_of
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.draw.plan.tiles import all_tiles, count_of
from rasterizer.encode.png import QUICK, png_bytes
from rasterizer.jit.kernel import Kernel
from rasterizer.jit.threads import available_cores
from rasterizer.raster.records import NO_TILES

STAGES = "simulate", "build", "bin", "draw", "layers", "resolve", "encode"
MOST_RUNS = 3  # The best of them counts, since a busy machine only ever adds time.
ENOUGH_SECONDS = 0.5  # A frame is not run again once it has taken this long.


@dataclass
class Tally:
    """The draws of one name and caller in one layer, summed over the sub-frames."""

    primitives: int = 0
    fragments: int = 0
    unchanged: int = 0
    seconds: float = 0.0
    is_kept: bool = False
    skipped: list[float] = field(default_factory=list)  # Each time, the share of its target's tiles.
    routes: Counter[str] = field(default_factory=Counter)
    loops: dict[str, None] = field(default_factory=dict)  # A set that keeps its order.

    def note_routes(self, routes: dict[str, int], loop: str) -> None:
        self.routes.update(routes)
        self.loops[loop] = None

    def result(self, layer: str, name: str) -> DrawProfile:
        routes = " + ".join(route for route, _ in self.routes.most_common())
        path = f"{routes}; {' + '.join(self.loops)}" if routes else "nothing in view"
        is_kept, skipped = self.is_kept and not self.skipped, fmean(self.skipped or [0])
        if is_kept or skipped == 1:
            path = "kept from the frame before" if is_kept else "skipped: its layer is empty"
        elif skipped:
            path += f"; {skipped:.0%} skipped as empty"
        return DrawProfile(
            name=name,
            layer=layer,
            primitives=self.primitives,
            fragments=self.fragments,
            seconds=self.seconds,
            fragments_per_second=self.fragments / self.seconds if self.seconds else 0.0,
            unchanged=self.unchanged / max(self.fragments, 1),
            path=path,
            routes=dict(self.routes),
            is_kept=is_kept,
            skipped=skipped,
        )


class PathFinder(Observer):
    def __init__(self, tallies: dict[tuple[str, str], Tally]) -> None:
        self.tallies = tallies
        self.painted: list[tuple[DrawKey, Tally]] = []  # Each draw, in turn.

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        for draw in draws:
            tally = self.tallies[layer, draw.label]
            self.painted.append((draw_key(layer, draw), tally))
            tiles = data_of(draw.batch).tiles if isinstance(draw.batch, Batch) else NO_TILES
            tally.skipped.append(
                1 - count_of(tiles) / count_of(all_tiles(target_of(target).canvas)) if len(tiles) else 0
            )
            paint(target, [draw.batch], DrawOptions(report=tally.note_routes))

    def kept(self, layer: str, draws: Sequence[Draw]) -> None:
        for draw in draws:
            self.tallies[layer, draw.label].is_kept = True


class FragmentCounter(Observer):
    def __init__(self, frame: Frame) -> None:
        layers = [layer for layer, _ in next(iter(frame.moments)).passes]
        # The frame is drawn last, and matters most.
        self.counts = {layer.name: np.zeros((layer.height, layer.width), np.int64) for layer in reversed(layers)}
        self.draws: list[tuple[str, Draw, int, int]] = []  # With its fragments, and those that changed nothing.

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        self.draws += [(layer, draw, *count_fragments(target, draw.batch, self.counts[layer])) for draw in draws]


def count_overdraw(frame: Frame) -> Array:
    """At each pixel of the picture, over all its samples and sub-frames."""
    Executor(frame.threads, takes_shortcuts=False).run(frame, counter := FragmentCounter(frame))
    counts, side = counter.counts[FRAME], frame.supersample
    counts = counts.reshape(len(counts) // side, side, -1, side).sum(axis=(1, 3))
    bars = [divmod(whole - part, 2) for whole, part in zip(frame.size[::-1], counts.shape, strict=True)]
    return np.pad(counts, [(half, half + odd) for half, odd in bars])


class Rehearsal:
    """Runs a frame again and again, each time as it would be in its sequence."""

    def __init__(self, frame: Frame) -> None:
        self.frame, self.executor = frame, Executor(frame.threads)
        self.lead_in = frame._replace(moments=[frame.lead_in()], subframes=1) if frame.lead_in else None
        self.run(UNOBSERVED)  # To compile kernels, touch memory, and make what is kept.

    def run(self, observer: Observer) -> Array:
        """Gives the picture as it would be saved."""
        if self.lead_in:
            self._shown(self.lead_in, UNOBSERVED)
        else:
            self.executor.forget()
        return self._shown(self.frame, observer)

    def timed(self, preparation: Sequence[Span], watches_draws: bool) -> list[Stopwatch]:
        watches: list[Stopwatch] = []
        while len(watches) < MOST_RUNS and sum(watch.total() for watch in watches) < ENOUGH_SECONDS:
            watches.append(Stopwatch(preparation, watches_draws))
            self.run(watches[-1])
        return watches

    def _shown(self, frame: Frame, observer: Observer) -> Array:
        if isinstance(observer, Stopwatch):
            observer.resume()
        picture, carried = self.executor.run(frame, observer)
        with observer.stage("resolve"):
            pixels = saved_pixels(picture, frame.look)
        self.executor.buffers.recycle(picture, *carried.values())
        return pixels


def profile_frame(frame: Frame, number: int | None, preparation: Sequence[Span]) -> Profile:
    """`preparation` is how long its passes took to make."""
    tallies: dict[tuple[str, str], Tally] = {}
    draws = [(layer.name, draw) for moment in frame.moments for layer, own in moment.passes for draw in own]
    for layer, draw in draws:
        tallies.setdefault((layer, draw.label), Tally()).primitives += len(draw.batch)
    rehearsal = Rehearsal(frame)
    pixels = rehearsal.run(finder := PathFinder(tallies))
    apart = rehearsal.timed(preparation, watches_draws=True)
    has_own_times = any(isinstance(draw.batch, Call) and draw.batch.seconds is not None for _, draw in draws)
    watch = min(apart if has_own_times else rehearsal.timed(preparation, watches_draws=False), key=Stopwatch.total)
    watch.resume()
    with watch.stage("encode"):
        png_bytes(pixels, QUICK)
    stages = {name: watch.seconds("stage", name) for name in STAGES} | {"bin": watch.seconds("step", "bin")}
    draw_seconds = np.min([each.draws for each in apart], axis=0)
    draw_seconds *= min(1, stages["draw"] / (draw_seconds.sum() or 1))
    stages["draw"] -= stages["bin"]
    busy, memory = [watch.busy(thread) for thread in range(frame.threads or available_cores())], _peak_memory()
    del rehearsal

    Executor(frame.threads, takes_shortcuts=False).run(frame, counter := FragmentCounter(frame))
    costs: defaultdict[DrawKey, Cost] = defaultdict(lambda: Cost(0.0, 0))
    for (key, tally), seconds in zip(finder.painted, draw_seconds.tolist(), strict=True):
        costs[key] = costs[key]._replace(seconds=costs[key].seconds + seconds)
        tally.seconds += seconds
    for layer, draw, fragments, unchanged in counter.draws:
        key, tally = draw_key(layer, draw), tallies[layer, draw.label]
        costs[key] = costs[key]._replace(fragments=costs[key].fragments + fragments)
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
        fragments=sum(tally.fragments for tally in tallies.values()),
        draws=[tally.result(*key) for key, tally in tallies.items()],
        overdraw={name: {"mean": float(each.mean()), "max": int(each.max())} for name, each in counter.counts.items()},
        picture=pixels,
        counts=counter.counts,
        trace=watch.chrome_trace(),
        costs=dict(costs),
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
