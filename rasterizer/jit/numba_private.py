"""All that we use of Numba and LLVM which neither promises to keep. Check it before raising the bound on Numba."""

import gc
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate as AttributeTemplate

Node: TypeAlias = Any  # A Numba type, an LLVM value, or a builder of them.


class MachineCode(NamedTuple):
    entry_point: Callable[..., Any]  # For Python to call. It does not look at the types of its arguments.
    address: int  # For another kernel to call.


def compile_function(function: Callable[..., Any], signature: tuple[Node, ...], options: dict[str, Any]) -> Node:
    dispatcher, was_collecting = numba.njit(**options)(function), gc.isenabled()
    gc.disable()  # Nearly all that a compile makes stays alive, so collecting would only add a tenth to its time.
    try:
        dispatcher.compile(signature)
    finally:
        if was_collecting:
            gc.enable()
    return dispatcher.overloads[signature]


def saved(result: Node) -> bytes:
    return bytes(serialize.dumps(result._reduce()))


def loaded(data: bytes) -> Node:
    """Numba's own cache would first import all of its compiler, which takes longer than a short render."""
    with global_compiler_lock:
        return CompileResult._rebuild(cpu_target.target_context, *pickle.loads(data))


def machine_code(result: Node) -> MachineCode:
    with global_compiler_lock:
        return MachineCode(result.entry_point, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


@contextmanager
def configured(**settings: object) -> Iterator[None]:
    """Numba has these as global settings only. Its lock keeps them from the user's own functions."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()  # It is set up on first use, and must keep the user's settings.
        usual = {name: getattr(numba.config, name) for name in settings}
        vars(numba.config).update(settings)
        try:
            yield
        finally:
            vars(numba.config).update(usual)


def array_fields(context: Node, builder: Node, kind: Node, array: Node) -> Node:
    return context.make_array(kind)(context, builder, array)


def new_array(context: Node, builder: Node, kind: Node, **fields: Node) -> Node:
    array = context.make_array(kind)(context, builder)
    for name, value in fields.items():
        setattr(array, name, value)
    return array._getvalue()


def raise_error(context: Node, builder: Node, error: type[Exception], message: str) -> None:
    context.call_conv.return_user_exc(builder, error, (message,))


def call_address(context: Node, builder: Node, address: Node, kinds: Sequence[Node], values: Sequence[Node]) -> Node:
    """Call a compiled function that returns an integer, and pass on any exception."""
    convention, result = context.call_conv, numba.types.int64
    function = builder.inttoptr(address, convention.get_function_type(result, kinds).as_pointer())
    status, value = convention.call_function(builder, function, result, kinds, values)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return value


def alignment_arguments() -> list[Node]:
    """A masked load or store takes its alignment as an argument before LLVM 22, and none from then on."""
    return [ir.IntType(32)(1)] if llvmlite.binding.llvm_version_info[0] < 22 else []
