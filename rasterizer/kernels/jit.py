"""The decorators that set Numba's options for every compiled function."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from rasterizer.kernels import cache

Function = TypeVar("Function", bound=Callable[..., Any])

# The checked build tests every index, vector ones too, and raises IndexError.
CHECKED = os.environ.get("RASTERIZER_CHECKED") == "1"

# Without reference counting an array is a bare pointer and a length, but kernels cannot allocate.
# There is no `fastmath`: it would let results differ between CPUs.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "boundscheck": CHECKED}

log = logging.getLogger("rasterizer.compile")


def inline(function: Function) -> Function:
    """A piece of a kernel, merged into each caller."""
    return cast(Function, register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def template(function: Function) -> Function:
    """Merged before types are known. For a large piece with one caller, that saves compiling it twice."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """A large piece of a kernel, which may stay a function of its own."""
    return cast(Function, register_jitable(forceinline=False, no_cfunc_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls, without the GIL. Its first call fixes its argument types for good."""
    return cast(Function, update_wrapper(Kernel(function), function))


class Kernel:
    """Compiles on first use, or loads from the cache."""

    compile_seconds = 0.0  # Spent by this process on compiling and loading all kernels.
    lock = threading.RLock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self.compiled or self.prepare(*arguments))(*arguments)

    def prepare(self, *arguments: Any) -> Any:
        with Kernel.lock:
            if self.compiled is None:
                start = time.perf_counter()
                self.compiled = self._load_or_compile(tuple(map(numba.typeof, arguments)))
                Kernel.compile_seconds += time.perf_counter() - start
        return self.compiled

    def _load_or_compile(self, signature: tuple[Any, ...]) -> Any:
        name = f"{self.function.__module__}.{self.function.__name__}"
        if folder := cache.find(name):
            with suppress(OSError):
                return self._build(signature, folder)
        log.info("compiling %s", name)
        with suppress(OSError), cache.new_entry(name) as folder:
            return self._build(signature, folder)
        return self._build(signature, None)

    def _build(self, signature: tuple[Any, ...], folder: Path | None) -> Any:
        with _configured(CACHE_DIR=str(folder or "")):
            dispatcher = numba.njit(nogil=True, cache=bool(folder), no_cfunc_wrapper=True, **_OPTIONS)(self.function)
        is_core = self.function.__module__.startswith(f"{__package__}.")
        # Unswitching and vectorising loops that are vectors already would double the time, and gain nothing.
        with _configured(**({"OPT": 1, "LOOP_VECTORIZE": 0} if is_core else {})):
            entry_point = dispatcher.compile(signature)
        dispatcher.disable_compile()
        self.dispatcher = dispatcher  # It owns the machine code.
        # Working out the types of a Job costs more than drawing a sprite. Only the checked build does so on each call.
        return entry_point if is_core and not CHECKED else dispatcher


@contextmanager
def _configured(**settings: object) -> Iterator[None]:
    """Numba has these as global settings only. Its lock keeps them from the user's own functions."""
    with global_compiler_lock:
        usual = {name: getattr(numba.config, name) for name in settings}
        vars(numba.config).update(settings)
        try:
            yield
        finally:
            vars(numba.config).update(usual)


if hasattr(os, "register_at_fork"):
    # A child forked in the middle of another thread's compile would inherit held locks.
    os.register_at_fork(
        before=Kernel.lock.acquire, after_in_parent=Kernel.lock.release, after_in_child=Kernel.lock.release
    )
