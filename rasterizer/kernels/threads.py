"""A pool of threads for kernels, which release the GIL.

Numba's own `parallel=True` aborts when two threads call it, or after a fork, depending on its threading layer.
"""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")

MAX_THREADS = 256

_pool = ThreadPoolExecutor(MAX_THREADS, "rasterizer")


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_THREADS)


def spread(task: Callable[[int], T], count: int, cancel: Callable[[], None] | None = None) -> list[T]:
    """Run task(0) to task(count - 1) at once, and return their results.

    Python sees Ctrl-C only between kernels. For long tasks, give `cancel`: the caller then just waits, and calls it.
    """
    if count == 1 and cancel is None:
        return [task(0)]
    futures = []
    try:
        for index in range(0 if cancel else 1, count):
            futures.append(_start(task, index))
        own = [] if cancel else [task(0)]
        # A signal that comes just as a wait begins, or goes to another thread, does not end that wait.
        while cancel and wait(futures, timeout=0.1).not_done:
            pass
        return own + [future.result() for future in futures]
    except BaseException:
        if cancel:
            cancel()
        wait(futures)
        raise


def _start(task: Callable[[int], T], index: int) -> Future[T]:
    try:
        return _pool.submit(task, index)
    except RuntimeError as error:
        if "shutdown" not in str(error):
            raise
    done: Future[T] = Future()  # The pool closes with the main thread, but other threads and exit hooks may still draw.
    done.set_result(task(index))
    return done


def _replace_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(MAX_THREADS, "rasterizer")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_replace_pool)
