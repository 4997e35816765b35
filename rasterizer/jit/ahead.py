"""Every kernel at once: for a loading screen, a cache or a wheel."""

import importlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rasterizer.errors import RasterizerError
from rasterizer.jit import cache
from rasterizer.jit.kernel import Kernel
from rasterizer.jit.threads import available_cores

PACKAGE = Path(__file__).resolve().parent.parent
MAX_PROCESSES = 16  # Each takes 300 MB, and with more the largest kernel alone sets the time.


def warm_up() -> None:
    """Load or compile every kernel now, as behind a loading screen, so that no later call has to wait for one.

    With the kernels of a wheel or of the cache it takes a fraction of a second. Otherwise it takes about a minute.
    """
    for kernel in all_kernels():
        kernel.load(is_expected=True)


def all_kernels() -> Iterator[Kernel[Any]]:
    for path in sorted(PACKAGE.rglob("*.py")):
        if b"\n@kernel" in path.read_bytes():
            module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            for value in list(vars(importlib.import_module(module)).values()):
                if isinstance(value, Kernel) and value.function.__module__ == module:
                    yield value


def missing_kernels() -> list[Kernel[Any]]:
    return [kernel for kernel in all_kernels() if not (kernel.file_name and cache.read(kernel.file_name))]


def compile_in_processes(kernels: list[Kernel[Any]]) -> None:
    """Into the cache. Numba holds a lock while it compiles, so threads would not help.

    These are plain processes, since a pool of them can hang under Wine.
    """
    from multiprocessing import get_context

    context = get_context("spawn")
    taken = context.Value("i", 0)
    count = min(available_cores(), MAX_PROCESSES, len(kernels))
    names = [(kernel.function.__module__, kernel.function.__name__) for kernel in kernels]
    processes = [context.Process(target=_compile, args=(names, taken), daemon=True) for _ in range(count)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    if any(process.exitcode for process in processes):  # Here the caller sees the error, or finishes the work.
        for kernel in kernels:
            kernel.object_file(is_expected=True)


def _compile(names: list[tuple[str, str]], taken: Any) -> None:
    while True:
        with taken.get_lock():
            number = taken.value
            taken.value += 1
        if number >= len(names):
            return
        module, function = names[number]
        try:
            getattr(importlib.import_module(module), function).object_file(is_expected=True)
        except (RasterizerError, KeyboardInterrupt):
            sys.exit(1)
