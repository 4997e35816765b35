"""The decorators that set Numba's options for every compiled function."""

import hashlib
import inspect
import logging
import os
import threading
import time
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from rasterizer.errors import RasterizerError
from rasterizer.jit import cache
from rasterizer.jit import numba_private as internals
from rasterizer.jit.structs import FlatArray, StructType, numba_type

Result = TypeVar("Result")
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


class Kernel(Generic[Result]):
    """A function that Python calls, without the GIL. It is compiled on first use, or loaded from the cache.

    Its annotations give its argument types (see `structs.numba_type`), and only the checked build tests them.
    """

    compile_seconds = 0.0  # Spent by this process on compiling and loading all kernels.
    lock = threading.RLock()

    def __init__(self, function: Callable[..., Result]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.run: Callable[..., Result] = self._checked_run if CHECKED else self._first_run  # The quickest way in.
        self._code: internals.MachineCode | None = None

    def __call__(self, *arguments: Any) -> Result:
        return self.run(*arguments)

    @property
    def address(self) -> int:
        """For `structs.call`."""
        return self._prepared(()).address

    def _first_run(self, *arguments: Any) -> Result:
        self.run = self._prepared(arguments).entry_point
        return self.run(*arguments)

    def _checked_run(self, *arguments: Any) -> Result:
        entry_point = self._prepared(arguments).entry_point
        if self._types(arguments) != self._signature or not all(map(_fits, self._signature, arguments)):
            raise TypeError(f"{self.function.__name__} takes {self._signature}")
        return cast(Result, entry_point(*arguments))

    def _types(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        kinds = [parameter.annotation for parameter in inspect.signature(self.function).parameters.values()]
        return tuple(map(numba_type, kinds, arguments or [None] * len(kinds)))

    def _prepared(self, arguments: tuple[Any, ...]) -> internals.MachineCode:
        with Kernel.lock:
            if self._code is None:
                start, self._signature = time.perf_counter(), self._types(arguments)
                self._result = self._load_or_compile()  # It owns the machine code.
                self._code = internals.machine_code(self._result)
                Kernel.compile_seconds += time.perf_counter() - start
        return self._code

    def _load_or_compile(self) -> Any:
        if numba.config.DISABLE_JIT:
            raise RasterizerError("NUMBA_DISABLE_JIT is set, but the rasterizer's vector code runs only compiled.")
        name, package = f"{self.function.__module__}.{self.function.__name__}", self.function.__module__.split(".")[1]
        entry = f"{name}-{hashlib.sha256(repr(self._signature).encode()).hexdigest()[:8]}"
        if data := cache.read(package, entry):
            return internals.loaded(data)
        log.info("compiling %s", name)
        # Unswitching and vectorising loops that are vectors already would double the time, and gain nothing.
        with internals.configured(**({"OPT": 1, "LOOP_VECTORIZE": 0} if package != "sdl" else {})):
            options = {"nogil": True, "no_cfunc_wrapper": True, **_OPTIONS}
            result = internals.compile_function(self.function, self._signature, options)
        cache.write(package, entry, internals.saved(result))
        return result


kernel = Kernel


def _fits(kind: Any, value: Any) -> bool:
    if isinstance(kind, FlatArray):
        return isinstance(value, np.ndarray) and value.flags.c_contiguous and 1 <= value.ndim <= 3
    if isinstance(kind, StructType):
        return isinstance(value, bytes) and len(value) % kind.target.layout.size == 0
    if isinstance(kind, numba.types.BaseTuple):
        return all(map(_fits, kind, value))
    return not isinstance(kind, numba.types.Integer) or isinstance(value, int | np.integer)


if hasattr(os, "register_at_fork"):
    # A child forked in the middle of another thread's compile would inherit held locks.
    os.register_at_fork(
        before=Kernel.lock.acquire, after_in_parent=Kernel.lock.release, after_in_child=Kernel.lock.release
    )
