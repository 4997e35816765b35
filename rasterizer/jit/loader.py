"""From LLVM's IR to an object file, and from that to code that can be called. It needs llvmlite, and not Numba."""

import ctypes
import functools
import pickle
from collections.abc import Callable
from typing import Any, NoReturn

import llvmlite.binding as llvm

from rasterizer.jit.cpu import CPU

_FASTCALL = 0x80  # CPython's flag for a function that takes its arguments as an array.

# Machine code is never unloaded, not even at exit, when a helper thread may still be in it.
_KEPT: list[Any] = []
ctypes.pythonapi.Py_IncRef(ctypes.py_object(_KEPT))

# Code and constants are loaded as one block, and so can be addressed from the instruction pointer. That gains 3%.
IS_COMPACT = CPU.triple.startswith("x86_64") and "linux" in CPU.triple


class _MethodDefinition(ctypes.Structure):
    _fields_ = ("name", ctypes.c_char_p), ("code", ctypes.c_void_p), ("flags", ctypes.c_int), ("doc", ctypes.c_char_p)


_new_function = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)(
    ("PyCFunction_NewEx", ctypes.pythonapi)
)


def object_file(module: Any) -> bytes:
    """Optimise a parsed module, and make machine code of it."""
    machine = _machine()
    module.triple = CPU.triple
    module.data_layout = str(machine.target_data)
    # Kernels are vectors already. Level 3 and the vectorisers would only make them larger, and slower to compile.
    options = llvm.create_pipeline_tuning_options(2)
    options.loop_vectorization = options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))


def load(data: bytes) -> Callable[[str], int]:
    """Load an object file, and give a function from the names in it to their addresses."""
    CPU.require_runnable()
    empty = llvm.parse_assembly("", llvm.create_context())
    engine = llvm.create_mcjit_compiler(empty, target().create_target_machine(jit=True), use_lmm=IS_COMPACT or None)
    engine.remove_module(empty)  # An engine needs one to start with, but compiling it would take most of this time.
    engine.add_object_file(llvm.ObjectFileRef.from_data(data))
    engine.finalize_object()
    _KEPT.append((engine, empty, data))
    address_of: Callable[[str], int] = engine.get_function_address
    return address_of


def python_function(name: str, address: int) -> Any:
    """A built-in function, as a C extension would make it. Its `self` is `_raise`, for it to report errors through."""
    definition = _MethodDefinition(name.encode(), address, _FASTCALL, None)
    _KEPT.append(definition)
    return _new_function(ctypes.addressof(definition), _raise, None)


def _raise(pickled: bytes) -> NoReturn:
    """Numba keeps each error that a kernel can raise as a pickle, inside the machine code."""
    error, arguments, _ = pickle.loads(pickled)
    raise error(*arguments or ())


@functools.cache
def target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(CPU.triple)


@functools.cache
def _machine() -> Any:
    relocation = "static" if CPU.triple.startswith("x86") else "default"
    model = ("pic", "small") if IS_COMPACT else (relocation, "jitdefault")
    return target().create_target_machine(CPU.name, ",".join(CPU.features), 3, *model, jit=True)
