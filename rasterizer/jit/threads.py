"""A pool of threads for kernels, which release the GIL.

Numba's own `parallel=True` aborts when two threads call it, or after a fork, depending on its threading layer. An
executor's futures make the caller wait for a thread that the system has not yet started, which on a busy machine can
take longer than the task. Here the caller takes any task that no helper has begun. Idle helpers sleep.
"""

import os
import threading
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from rasterizer.limits import MAX_THREADS

T = TypeVar("T")

RUNS_PER_THREAD = 4
PIXELS_PER_THREAD = 60_000  # Tuned: what repays waking one more thread for a pass over a picture.
WAKE_SECONDS = 0.1  # A signal that comes just as a wait begins, or goes to another thread, does not end that wait.


class _Task(Generic[T]):
    result: T

    def __init__(self, function: Callable[[int], T], index: int) -> None:
        self.function: Any = function
        self.index, self.error = index, None
        self.taken, self.running = threading.Lock(), threading.Lock()
        self.running.acquire()
        self.is_done = False

    def run_unless_taken(self) -> None:
        if self.taken.acquire(blocking=False):
            try:
                self.result = self.function(self.index)
            except BaseException as error:
                self.error = error  # type: ignore[assignment]
            self.function, self.is_done = None, True  # A helper that sleeps must not keep a caller's arrays alive.
            self.running.release()

    def wait(self) -> None:
        while not self.is_done:
            self.running.acquire(timeout=WAKE_SECONDS)


class _Pool:
    def __init__(self) -> None:
        self.tasks: SimpleQueue[_Task[Any]] = SimpleQueue()
        self.helpers = 0

    def offer(self, tasks: list[_Task[Any]]) -> bool:
        """Whether anyone will take them. No thread can start while the interpreter exits."""
        try:
            while self.helpers < len(tasks):
                threading.Thread(target=self._help, name="rasterizer", daemon=True).start()
                self.helpers += 1
        except RuntimeError:
            return False
        for task in tasks:
            self.tasks.put(task)
        return True

    def _help(self) -> None:
        while True:
            self.tasks.get().run_unless_taken()


_pool = _Pool()


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_THREADS)


def spread(function: Callable[[int], T], count: int, cancel: Callable[[], None] | None = None) -> list[T]:
    """Run function(0) to function(count - 1), at once as far as threads allow, and return their results.

    Python sees Ctrl-C only between kernels. For long tasks, give `cancel`: the caller then just waits, and calls it.
    """
    if count == 1 and cancel is None:
        return [function(0)]
    tasks = [_Task(function, index) for index in range(0 if cancel else 1, count)]
    try:
        is_helped = _pool.offer(tasks)
        own = [] if cancel else [function(0)]
        for task in [] if cancel and is_helped else reversed(tasks):
            if task.taken.acquire(blocking=False):
                task.function, task.is_done = None, True
                task.result = function(task.index)
        for task in tasks:
            task.wait()
    except BaseException:
        if cancel:
            cancel()
        for task in tasks:
            if not task.taken.acquire(blocking=False):
                task.wait()
        raise
    for task in tasks:
        if task.error:
            raise task.error
    return own + [task.result for task in tasks]


def spread_range(function: Callable[[int, int], T], length: int, threads: int, least: int) -> list[T]:
    """Share out range(length) as function(start, stop), in runs of at least `least` that start at multiples of 16.

    There are more runs than threads, so one that starts late or runs slowly just takes fewer.
    """
    threads = min(threads, length // max(least, 1))
    if threads < 2:
        return [function(0, length)]
    step = -(-length // (16 * RUNS_PER_THREAD * threads)) * 16
    starts = deque(range(0, length, step))  # Unlike a shared iterator, it is safe without the GIL.

    def take_runs(_: int) -> list[T]:
        results: list[T] = []
        while True:
            try:
                start = starts.popleft()
            except IndexError:
                return results
            results.append(function(start, min(start + step, length)))

    return [result for share in spread(take_runs, threads) for result in share]


def _replace_pool() -> None:
    global _pool
    _pool = _Pool()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_replace_pool)
