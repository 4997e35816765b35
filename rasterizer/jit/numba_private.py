"""All that we use of Numba which it does not promise to keep. Check it before raising the bound on Numba.

Numba types each piece of a kernel, and writes its LLVM IR. Left to itself, it would then optimise each piece and make
machine code of it, and do so again inside every caller. Here the pieces are linked once and optimised once, and become
one object file, which needs nothing of Numba to run. This module is imported only to compile.
"""

import functools
import gc
import inspect
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeAlias, get_args, get_origin

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, compiler, lowering, typed_passes, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global

from rasterizer.jit import loader
from rasterizer.jit.cache import CHECKED
from rasterizer.jit.structs import BYTES_HEADER, MAX_AXES, SLOT, Struct, tuple_fields

Node: TypeAlias = Any  # A Numba type, an LLVM value, or a builder of them.

# These are `@njit`'s options. Without reference counting an array is a bare pointer and a length, but kernels cannot
# allocate. There is no `fastmath`: it would let results differ between CPUs.
OPTIONS = {"nopython": True, "error_model": "numpy", "_nrt": False, "boundscheck": CHECKED}


class _Lower(lowering.Lower):  # type: ignore[misc]
    def lower_print(self, call: Node) -> None:
        """Labels, numbers and vectors, through C. Numba's own `print` needs its runtime, and would hang."""
        builder = self.builder
        for index, variable in enumerate(call.args):
            kind = types.unliteral(self.typeof(variable.name))
            if isinstance(label := call.consts.get(index), str):
                cgutils.printf(builder, label.replace("%", "%%") + " ")
                continue
            form, lanes = "%.10g ", [self.loadvar(variable.name)]
            if isinstance(kind, VectorType):
                form = f"[{' '.join(['%.10g'] * kind.count)}] "
                kind, lanes = kind.dtype, [builder.extract_element(lanes[0], _INT64(at)) for at in range(kind.count)]
            if not isinstance(kind, types.Number | types.Boolean):
                raise TypeError(f"a kernel can print only labels, numbers and vectors, not {kind}")
            cgutils.printf(builder, form, *(self.context.cast(builder, lane, kind, types.float64) for lane in lanes))
        cgutils.printf(builder, "\n")
        flush = cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.IntType(32), [_ADDRESS]), "fflush")
        builder.call(flush, [_ADDRESS(None)])


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "rasterizer_lowering"
    lowering_class = _Lower


# The passes of `@njit` that a kernel needs, which are a third of them.
PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.IRLegalization,
    _Lowering,
    typed_passes.NoPythonBackend,
)
SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}

# Offsets into CPython's bytes, and into NumPy 2's arrays and dtypes. They are part of each one's C interface.
_HEAD = object.__basicsize__
_DATA = _HEAD
_AXES = _HEAD + 8
_SHAPE = _HEAD + 16
_DTYPE = _HEAD + 40
_ITEMSIZE = _HEAD + 24

# LLVM would unroll loops of unknown length. Most of ours run once or twice, and would then mispredict two branches for
# one. Only a loop's last branch counts, but marking all is simpler.
_BRANCH = re.compile(r"^ *br .*$", re.MULTILINE)
_NOT_UNROLLED = '\n!9999990 = distinct !{!9999990, !{!"llvm.loop.unroll.runtime.disable"}}'

_INT64 = ir.IntType(64)
_ADDRESS = ir.IntType(8).as_pointer()


# Compiling


def compiled(function: Callable[..., Any], definitions: list[Callable[[], None]]) -> bytes:
    """An object file with two symbols: `kernel` for other kernels to call, and `entry` for Python.

    `definitions` are taken off their list, and run first.
    """
    kinds = tuple(numba_type(parameter.annotation) for parameter in inspect.signature(function).parameters.values())
    was_collecting = gc.isenabled()
    gc.disable()  # Nearly all that a compile makes stays alive, so collecting would only add a tenth to its time.
    try:
        with global_compiler_lock:
            while definitions:
                definitions.pop()()
            return loader.object_file(_linked(_lowered(function, kinds, False)))
    finally:
        if was_collecting:
            gc.enable()


class _Piece:
    """Stands in for Numba's code library. It only keeps a function's IR, and which others that calls."""

    recorded_timings = None

    def __init__(self) -> None:
        self.codegen = cpu_target.target_context.codegen()
        self.callees: dict[Node, None] = {}
        self._reload_init: set[Node] = set()

    def create_ir_module(self, name: str) -> Node:
        return cpu_target.target_context.create_module(name)

    def add_linking_library(self, library: Node) -> None:
        if library is not rtsys.library:
            self.callees[library] = None

    def add_ir_module(self, module: Node) -> None:
        self.source = module

    @functools.cached_property
    def module(self) -> Node:
        return llvm.parse_assembly(_BRANCH.sub(r"\g<0>, !llvm.loop !9999990", str(self.source)) + _NOT_UNROLLED)


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Node]:
        manager = PassManager("kernel")
        for step in PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]


@functools.cache
def _lowered(function: Callable[..., Any], kinds: tuple[Node, ...], is_inlined: bool) -> Node:
    """Once for each set of types, whoever calls it."""
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, {"forceinline": is_inlined, **OPTIONS})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, _Piece(), _Compiler)


def _linked(kernel: Node) -> Node:
    module = llvm.parse_assembly(str(_entry(kernel)))
    libraries = [kernel.library]
    for library in libraries:
        libraries += [callee for callee in getattr(library, "callees", ()) if callee not in libraries]
        module.link_in(library.module if isinstance(library, _Piece) else library._get_module_for_linking(), True)
    module.get_function(kernel.fndesc.llvm_func_name).name = "kernel"
    for value in *module.functions, *module.global_variables:
        if not value.is_declaration and value.name not in ("kernel", "entry"):
            # LLVM would merge an internal routine with one caller into it, however large.
            value.linkage = "linkonce_odr" if value.is_function else "internal"
    return module


def _entry(kernel: Node) -> Node:
    """The function that `loader.python_function` takes. It unpacks the arguments, and releases the GIL."""
    context, description = kernel.target_context, kernel.fndesc
    module = context.create_module("entry")
    pointer = context.get_value_type(types.pyobject)
    entry = ir.Function(module, ir.FunctionType(pointer, [pointer, pointer.as_pointer(), _INT64]), "entry")
    raiser, objects, count = entry.args
    builder = ir.IRBuilder(entry.append_basic_block())
    python = context.get_python_api(builder)

    with builder.if_then(builder.icmp_signed("!=", count, _INT64(len(description.argtypes))), likely=False):
        python.err_set_string("PyExc_TypeError", "wrong number of arguments for a kernel")
        builder.ret(pointer(None))
    values = []
    for index, kind in enumerate(description.argtypes):
        native = python.to_native_value(kind, builder.load(builder.gep(objects, [_INT64(index)])))
        with builder.if_then(native.is_error, likely=False):
            builder.ret(pointer(None))
        values.append(native.value)

    thread_state = python.save_thread()
    callee = context.declare_function(module, description)
    status, result = context.call_conv.call_function(
        builder, callee, description.restype, description.argtypes, values, attrs=("noinline",)
    )
    python.restore_thread(thread_state)

    with builder.if_then(status.is_error, likely=False):
        error = builder.load(status.excinfoptr)
        length = builder.sext(builder.extract_value(error, 1), _INT64)
        pickled = python.bytes_from_string_and_size(builder.extract_value(error, 0), length)
        python.call_function_objargs(raiser, [pickled])
        python.decref(pickled)
        builder.ret(pointer(None))
    builder.ret(python.from_native_value(description.restype, result))
    return module


# Teaching Numba our functions


def _define(function: Node, signature_for: Callable[..., Node], lower: Callable[..., Node], literals: bool) -> None:
    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function
        prefer_literal = literals

        def generic(self, kinds: Node, named: Node) -> Node:
            return signature_for(tuple(kinds), named)

    infer_global(function, types.Function(Template))
    extending.lower_builtin(function, types.VarArg(types.Any))(lower)


def define_piece(function: Callable[..., Any], is_inlined: bool) -> None:
    parameters = inspect.signature(function)

    def signature_for(kinds: Node, named: Node) -> Node:
        kinds = tuple(parameters.bind(*kinds, **named).arguments.values())
        return _lowered(function, kinds, is_inlined).signature.replace(pysig=parameters)

    def lower(context: Node, builder: Node, signature: Node, values: Node) -> Node:
        piece = _lowered(function, signature.args, is_inlined)
        context.add_linking_libs([piece.library])
        return context.call_internal(builder, piece.fndesc, signature, values)

    _define(function, signature_for, lower, literals=False)


def define_operation(function: Callable[..., Any], define: Callable[..., Node]) -> None:
    def signature_for(kinds: Node, named: Node) -> Node:
        result, _ = define(*kinds)
        return result(*kinds)

    def lower(context: Node, builder: Node, signature: Node, values: Node) -> Node:
        builder.context = context
        _, emit = define(*signature.args)
        value = emit(builder, *values)
        return context.get_dummy_value() if value is None else value

    _define(function, signature_for, lower, literals=True)


def define_operator(function: Node, infer: Callable[..., Node], lower: Callable[..., Node]) -> None:
    """A function of two vectors, or of a vector and a scalar."""
    extending.type_callable(function)(lambda context: infer)
    for operands in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        extending.lower_builtin(function, *operands)(lower)


# Our types


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Node, count: int) -> None:
        self.dtype = dtype
        self.count = count
        super().__init__(name=f"Vector({count} x {dtype})")


@extending.register_model(VectorType)
class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Node, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count))


class StructType(types.Type):  # type: ignore[misc]
    def __init__(self, target: type[Struct]) -> None:
        self.target = target
        super().__init__(name=f"Struct({target.__module__}.{target.__name__})")


class FlatArray(types.Array):  # type: ignore[misc]
    pass


def numba_type(annotation: Any) -> Node:
    if get_origin(annotation) is Annotated:
        dtype = numba.from_dtype(np.dtype(get_args(annotation)[1]))
        return FlatArray(dtype, 1, "C", name=f"Flat({dtype})")
    if isinstance(annotation, type) and issubclass(annotation, Struct):
        return StructType(annotation)
    if fields := tuple_fields(annotation):
        named = annotation if hasattr(annotation, "_fields") else None
        return types.BaseTuple.from_types([numba_type(field) for field in fields], named)
    return SCALARS[annotation]


def _read(builder: Node, address: Node, at: Node, kind: Node) -> Node:
    """Nothing read here changes while a kernel runs. Told so, LLVM lifts it out of loops."""
    value = builder.load(builder.bitcast(offset(builder, address, at), kind.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _flat_array(context: Node, builder: Node, kind: Node, header: Node) -> Node:
    """LLVM drops whatever of this the kernel does not use, which is mostly all but the data."""
    axes = builder.sext(_read(builder, header, _AXES, ir.IntType(32)), _INT64)
    shape = _read(builder, header, _SHAPE, _ADDRESS)
    length = _read(builder, shape, 0, _INT64)
    itemsize = _read(builder, _read(builder, header, _DTYPE, _ADDRESS), _ITEMSIZE, _INT64)
    size = builder.mul(length, itemsize)
    for axis in range(1, MAX_AXES):
        exists = builder.icmp_signed("<", _INT64(axis), axes)
        side = _read(builder, shape, builder.select(exists, _INT64(SLOT * axis), _INT64(0)), _INT64)
        size = builder.mul(size, builder.select(exists, side, _INT64(1)))
    element = context.get_data_type(kind.dtype)
    step = _INT64(context.get_abi_sizeof(element))
    one_axis = ir.ArrayType(_INT64, 1)(None)
    array = context.make_array(kind)(context, builder)
    array.data = _read(builder, header, _DATA, element.as_pointer())
    array.nitems = builder.udiv(size, step)
    array.itemsize = itemsize
    array.shape = builder.insert_value(one_axis, length, 0)
    array.strides = builder.insert_value(one_axis, step, 0)
    return array._getvalue()


def _contents(builder: Node, packed: Node) -> Node:
    return offset(builder, builder.bitcast(packed, _ADDRESS), BYTES_HEADER)


def _get_field(context: Node, builder: Node, kind: StructType, address: Node, name: str) -> Node:
    field = numba_type(kind.target.kinds[name])
    at = kind.target.offsets[name]
    if isinstance(field, FlatArray):
        return _flat_array(context, builder, field, _read(builder, address, at, _ADDRESS))
    if isinstance(field, StructType):
        return _contents(builder, _read(builder, address, at, _ADDRESS))
    if isinstance(field, types.BaseTuple):
        slots = [_read(builder, address, at + SLOT * i, context.get_value_type(each)) for i, each in enumerate(field)]
        return context.make_tuple(builder, field, slots)
    if field == types.boolean:
        return builder.icmp_signed("!=", _read(builder, address, at, _INT64), _INT64(0))
    return _read(builder, address, at, context.get_value_type(field))


@extending.infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Node:
        return numba_type(kind.target.kinds[name]) if name in kind.target.offsets else None


extending.lower_getattr_generic(StructType)(_get_field)
extending.register_model(StructType)(extending.models.OpaqueModel)
extending.register_model(FlatArray)(extending.models.ArrayModel)
extending.unbox(StructType)(lambda kind, packed, c: extending.NativeValue(_contents(c.builder, packed)))
extending.unbox(FlatArray)(lambda kind, array, c: extending.NativeValue(_flat_array(c.context, c.builder, kind, array)))


# For operations, which write IR themselves


def offset(builder: Node, address: Node, size: Node) -> Node:
    return builder.gep(address, [_INT64(size) if isinstance(size, int) else size])


def array_fields(builder: Node, kind: Node, array: Node) -> Node:
    return builder.context.make_array(kind)(builder.context, builder, array)


def function_name(builder: Node) -> str:
    """Of the kernel or the piece that is being written."""
    return str(builder.context.fndesc.qualname)


def raise_error(builder: Node, error: type[Exception], message: str) -> None:
    builder.context.call_conv.return_user_exc(builder, error, (message,))


def call_address(builder: Node, address: Node, kinds: Sequence[Node], values: Sequence[Node]) -> Node:
    """Call a compiled function that returns an integer, and pass on any exception."""
    convention = builder.context.call_conv
    function = builder.inttoptr(address, convention.get_function_type(types.int64, kinds).as_pointer())
    status, value = convention.call_function(builder, function, types.int64, kinds, values)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return value


def call_c_address(builder: Node, address: Node, values: Sequence[Node]) -> None:
    signature = ir.FunctionType(ir.VoidType(), [value.type for value in values])
    builder.call(builder.inttoptr(address, signature.as_pointer()), values)


def alignment_arguments() -> list[Node]:
    """A masked load or store takes its alignment as an argument before LLVM 22, and none from then on."""
    return [ir.IntType(32)(1)] if llvm.llvm_version_info[0] < 22 else []
