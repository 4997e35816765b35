"""Timing a frame on its usual paths. The clock is read around kernels, never inside them."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple, TypeVar

from rasterizer.compose.painting import Observer, paint
from rasterizer.compose.passes import Call, Draw
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.jit.kernel import Kernel
from rasterizer.jit.threads import spread

T = TypeVar("T")


class Span(NamedTuple):
    kind: str  # "stage", "draw", "step" (all threads' binning or drawing of one slice), or "task" (one thread's).
    name: str
    start: float
    seconds: float
    thread: int


class Stopwatch(Observer):
    def __init__(self, earlier: Sequence[Span] = (), watches_draws: bool = True) -> None:
        """Its clock stands still while a kernel compiles."""
        self.spans, self.origin = list(earlier), 0.0
        self.watches_draws, self.options = watches_draws, DrawOptions(run=self.run)
        self.draws: list[float] = []  # The seconds of each, in turn.
        self.resume()

    def resume(self) -> None:
        """Go on from the end of the spans so far."""
        self.origin += self.now() - max((span.start + span.seconds for span in self.spans), default=0)

    def total(self) -> float:
        return sum(span.seconds for span in self.spans if span.kind == "stage" and span.name != "seek")

    def now(self) -> float:
        return time.perf_counter() - Kernel.compile_seconds - self.origin

    @contextmanager
    def timing(self, kind: str, name: str, thread: int = 0) -> Iterator[None]:
        start = self.now()
        yield
        self.spans.append(Span(kind, name, start, self.now() - start, thread))

    def stage(self, name: str) -> AbstractContextManager[object]:
        return self.timing("stage", name)

    def drawing(self, draws: Sequence[Draw]) -> AbstractContextManager[object]:
        return self.timing("draw", " + ".join(draw.name for draw in draws)) if draws else nullcontext()

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        for draw in draws:
            known = len(self.spans)
            with self.timing("draw", draw.name):
                start = self.now()
                paint(target, [draw.batch], self.options)
                if isinstance(draw.batch, Call) and draw.batch.seconds is not None:
                    # A replay's copying is none of the program's time, so the clock is set by its own call.
                    del self.spans[known:]
                    self.origin += self.now() - start - draw.batch.seconds
            self.draws.append(self.spans[-1].seconds)

    def run(self, step: str, task: Callable[[int], T], count: int, cancel: Callable[[], None] | None = None) -> list[T]:
        def timed(thread: int) -> T:
            with self.timing("task", step, thread):
                return task(thread)

        with self.timing("step", step):
            return spread(timed, count, cancel)

    def seconds(self, kind: str, name: str) -> float:
        return sum((span.seconds for span in self.spans if (span.kind, span.name) == (kind, name)), 0.0)

    def busy(self, thread: int) -> float:
        return sum((span.seconds for span in self.spans if (span.kind, span.thread) == ("task", thread)), 0.0)

    def chrome_trace(self) -> dict[str, Any]:
        """Complete events in the Trace Event Format, whose times are microseconds."""
        spans, process = (
            sorted((span for span in self.spans if span[:2] != ("stage", "seek")), key=lambda span: span.start),
            os.getpid(),
        )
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
