"""The decorators of every compiled function.

Importing Numba takes longer than a short render, so they only note what Numba must be told. It is imported, and told,
when a kernel is found neither in the wheel nor in the cache.
"""

import importlib
import logging
import os
import threading
import time
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, Generic, TypeAlias, TypeVar

from rasterizer.errors import RasterizerError
from rasterizer.jit import cache, loader
from rasterizer.jit.structs import fits

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])
Node: TypeAlias = Any  # A Numba type, an LLVM value, or a builder of them.

WAITING = (
    "rasterizer is compiling kernels for this CPU, which can take several seconds, and will then keep them. "
    "To do it all beforehand, run `rasterizer compile`, or call rasterizer.warm_up()."
)

log = logging.getLogger("rasterizer.compile")


class _OnDemand:
    """A module that is imported when it is first used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self._name), name)


types: Any = _OnDemand("numba.types")
compiler: Any = _OnDemand("rasterizer.jit.numba_private")

_definitions: list[Callable[[], None]] = []
before_compiling = _definitions.append


def inline(function: Function) -> Function:
    """A piece of a kernel, merged into each caller."""
    before_compiling(lambda: compiler.define_piece(function, is_inlined=True))
    return function


def routine(function: Function) -> Function:
    """A large piece of a kernel, which may stay a function of its own."""
    before_compiling(lambda: compiler.define_piece(function, is_inlined=False))
    return function


def operation(define: Callable[..., tuple[Node, Callable[..., Node]]]) -> Any:
    """A function for kernels that writes LLVM's IR itself.

    Given the types of the arguments, `define` returns the type of the result, and `emit(builder, *arguments)`.
    """

    def only_in_kernels(*_: Any) -> None:
        raise TypeError(f"{define.__name__} runs only in a kernel")

    before_compiling(lambda: compiler.define_operation(only_in_kernels, define))
    return update_wrapper(only_in_kernels, define)


class Kernel(Generic[Result]):
    """A function that Python calls, without the GIL. It is loaded or compiled when it is first used.

    Its annotations give its argument types (see `structs`), and only the checked build tests them.
    """

    compile_seconds = 0.0  # Spent by this process on compiling and loading all kernels.
    has_warned = False
    lock = threading.RLock()

    def __init__(self, function: Callable[..., Result]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.run: Callable[..., Result] = self._checked_run if cache.CHECKED else self._first_run  # The quickest way.
        self._entry: Callable[..., Result] | None = None
        self._address = 0

    def __call__(self, *arguments: Any) -> Result:
        return self.run(*arguments)

    def __reduce__(self) -> str:
        return self.function.__name__  # It is found again by name, as a function is.

    @property
    def address(self) -> int:
        """For another kernel to `call`."""
        self.load()
        return self._address

    @property
    def file_name(self) -> str | None:
        return cache.file_name(self.function.__module__, self.function.__name__)

    def prepare(self) -> None:
        """Do the part of loading that never compiles, and that most kernels share: read the source, and start LLVM."""
        cache.file_name(self.function.__module__, self.function.__name__)
        loader.target()

    def load(self, is_expected: bool = False) -> Callable[..., Result]:
        """Its entry point. Unless a wait `is_expected`, the user is told of the first compile."""
        with Kernel.lock:
            if self._entry is None:
                start = time.perf_counter()
                address_of = loader.load(self.object_file(is_expected))
                self._address = address_of("kernel")
                self._entry = loader.python_function(self.function.__name__, address_of("entry"))
                Kernel.compile_seconds += time.perf_counter() - start
            return self._entry

    def object_file(self, is_expected: bool) -> bytes:
        name = self.file_name
        if name and (kept := cache.read(name)):
            return kept
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
            raise RasterizerError("NUMBA_DISABLE_JIT is set, but the rasterizer's vector code runs only compiled.")
        if not (is_expected or Kernel.has_warned):
            Kernel.has_warned = True
            log.warning(WAITING)  # Not a Python warning, which a test suite may have made an error.
        log.info("compiling %s.%s", self.function.__module__, self.function.__name__)
        with Kernel.lock:
            data: bytes = compiler.compiled(self.function, _definitions)
        if name:
            cache.write(name, data)
        return data

    def _first_run(self, *arguments: Any) -> Result:
        self.run = self.load()
        return self.run(*arguments)

    def _checked_run(self, *arguments: Any) -> Result:
        parameters = {name: kind for name, kind in self.function.__annotations__.items() if name != "return"}
        for (name, kind), value in zip(parameters.items(), arguments, strict=True):
            if not fits(kind, value):
                raise TypeError(f"{self.function.__name__} takes {kind} as {name}")
        return self.load()(*arguments)


kernel = Kernel


@operation
def call(address: Node, *arguments: Node) -> Node:
    """Call the kernel whose `.address` this is, and which returns an int. So a job loads only those that it needs."""
    kinds = [types.unliteral(kind) for kind in arguments]
    return types.int64, lambda builder, at, *values: compiler.call_address(builder, at, kinds, values)


@operation
def call_c(address: Node, *integers: Node) -> Node:
    """Call a C function that takes whole numbers or addresses, and returns nothing."""
    return types.none, lambda builder, at, *values: compiler.call_c_address(builder, at, values)


@operation
def next_struct(struct: Node) -> Node:
    """The one after this, where Python has joined the bytes of several."""
    return struct, lambda builder, address: compiler.offset(builder, address, struct.target.layout.size)


if hasattr(os, "register_at_fork"):
    # A child forked in the middle of another thread's compile would inherit held locks.
    os.register_at_fork(
        before=Kernel.lock.acquire, after_in_parent=Kernel.lock.release, after_in_child=Kernel.lock.release
    )
