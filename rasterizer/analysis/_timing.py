"""Timing a frame on its usual paths. The clock is read around kernels, never inside them."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.scheduler import Scheduler
from rasterizer.scene._painter import Draw, Painter

T = TypeVar("T")


class Span(NamedTuple):
    kind: str  # "stage", "draw", "step" (all threads' binning or drawing of one slice), or "task" (one thread's).
    name: str
    start: float
    seconds: float
    thread: int


class Stopwatch(Painter):
    def __init__(self) -> None:
        self.spans: list[Span] = []

    @contextmanager
    def timing(self, kind: str, name: str, thread: int = 0) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.spans.append(Span(kind, name, start, time.perf_counter() - start, thread))

    def stage(self, name: str) -> AbstractContextManager[object]:
        return self.timing("stage", name)

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw]) -> None:
        for draw in draws:
            with self.timing("draw", draw.name):
                super().paint(layer, target, [draw])

    def submit(self, layer: str, target: Framebuffer, draw: Draw) -> None:
        target._draw_with(TimingScheduler(target, self), (draw.batch,))

    def seconds(self, kind: str, name: str) -> float:
        return sum((span.seconds for span in self.spans if (span.kind, span.name) == (kind, name)), 0.0)

    def busy(self, thread: int) -> float:
        return sum((span.seconds for span in self.spans if (span.kind, span.thread) == ("task", thread)), 0.0)

    def chrome_trace(self) -> dict[str, Any]:
        """Complete events in the Trace Event Format, whose times are microseconds."""
        spans, process = sorted(self.spans, key=lambda span: span.start), os.getpid()
        events: list[dict[str, Any]] = [
            {
                "ph": "M",
                "name": "thread_name",
                "pid": process,
                "tid": thread + 1,
                "ts": 0,
                "args": {"name": f"thread {thread}"},
            }
            for thread in sorted({span.thread for span in spans})
        ]
        for kind, name, start, seconds, thread in spans:
            times = {"ts": 1e6 * (start - spans[0].start), "dur": 1e6 * seconds}
            events.append({"ph": "X", "cat": kind, "name": name, "pid": process, "tid": thread + 1, **times})
        return {"traceEvents": events, "displayTimeUnit": "ms"}


class TimingScheduler(Scheduler):
    def __init__(self, target: Framebuffer, watch: Stopwatch) -> None:
        super().__init__(np.asarray(target._drawn), target.format, target.threads)
        self.watch = watch

    def run(
        self, stage: str, task: Callable[[int], T], count: int, cancel: Callable[[], None] | None = None
    ) -> list[T]:
        def timed(thread: int) -> T:
            with self.watch.timing("task", stage, thread):
                return task(thread)

        with self.watch.timing("step", stage):
            return super().run(stage, timed, count, cancel)
