"""Arguments that cost almost nothing to pass: flat arrays, and structs that Python packs into bytes.

Numba unpacks each field of a tuple and each array at every call, which takes longer than drawing a small sprite. A
`Struct` is packed once, and a kernel reads a field only where it needs it. An array travels as the address of its
Python object, whose header the kernel reads. Python must keep both alive until the kernel returns.
"""

import dataclasses
import struct
from collections.abc import Iterator
from itertools import accumulate
from typing import Annotated, Any, ClassVar, TypeAlias, dataclass_transform, get_args, get_origin

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

from rasterizer.jit import numba_private as internals
from rasterizer.simd.lanes import Node, operation

# A kernel sees a C-contiguous array of any shape and type as a flat run of these elements. `len` gives its first
# axis, `size` counts the elements, and `itemsize` is that of the array's real type.
Bytes: TypeAlias = Annotated[Any, np.uint8]
Words: TypeAlias = Annotated[Any, np.uint32]
Integers: TypeAlias = Annotated[Any, np.int32]
Counters: TypeAlias = Annotated[Any, np.int64]
Floats: TypeAlias = Annotated[Any, np.float32]
Doubles: TypeAlias = Annotated[Any, np.float64]
Numbers: TypeAlias = Words  # Float32 or float64; read them with `load_numbers`.

SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
SLOT = 8  # The bytes of a field. A named tuple of integers takes a slot for each.
MAX_AXES = 3

# Offsets into CPython's bytes, and into NumPy 2's arrays and dtypes. They are part of each one's C interface.
_HEAD = object.__basicsize__
_BYTES_DATA = bytes.__basicsize__ - 1
_DATA, _AXES, _SHAPE, _DTYPE, _ITEMSIZE = _HEAD, _HEAD + 8, _HEAD + 16, _HEAD + 40, _HEAD + 24

_INT64, _ADDRESS = ir.IntType(64), ir.IntType(8).as_pointer()


@dataclass_transform(frozen_default=True)
class Struct:
    """A frozen dataclass for kernels to read. Pass `.packed` where a kernel's parameter has the class as its type."""

    layout: ClassVar[struct.Struct]
    offsets: ClassVar[dict[str, int]]
    packed: ClassVar[bytes]  # Of each instance.
    address: ClassVar[int]  # Of those bytes.

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False)(cls)
        kinds = cls.__annotations__
        codes = ["d" if kind is float else "q" * len(getattr(kind, "_fields", "1")) for kind in kinds.values()]
        cls.layout = struct.Struct("".join(codes))
        cls.offsets = dict(zip(kinds, accumulate((SLOT * len(code) for code in codes), initial=0), strict=False))

    def __post_init__(self) -> None:
        packed = self.layout.pack(*_slots(self._values()))
        vars(self).update(packed=packed, address=id(packed))

    def _values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self.offsets)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()  # A copy's arrays lie elsewhere.


def _slots(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous and 1 <= value.ndim <= MAX_AXES
            yield id(value)
        elif isinstance(value, Struct):
            yield value.address
        else:
            yield from value if isinstance(value, tuple) else [value]


class StructType(types.Type):  # type: ignore[misc]
    def __init__(self, target: type[Struct]) -> None:
        self.target = target
        super().__init__(name=f"Struct({target.__module__}.{target.__name__})")


class FlatArray(types.Array):  # type: ignore[misc]
    pass


def numba_type(annotation: Any, example: Any = None) -> Node:
    """The type that an annotation names. Where it names none, such as for a NumPy array, that of the example."""
    if get_origin(annotation) is Annotated:
        dtype = numba.from_dtype(np.dtype(get_args(annotation)[1]))
        return FlatArray(dtype, 1, "C", name=f"Flat({dtype})")
    if isinstance(annotation, type) and issubclass(annotation, Struct):
        return StructType(annotation)
    if isinstance(annotation, type) and hasattr(annotation, "_fields"):
        fields = [numba_type(kind, getattr(example, name, None)) for name, kind in annotation.__annotations__.items()]
        return types.BaseTuple.from_types(fields, annotation)
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([numba_type(kind) for kind in get_args(annotation)])
    return SCALARS.get(annotation) or numba.typeof(example)


def _read(builder: Node, address: Node, offset: Node, kind: Node) -> Node:
    """Nothing read here changes while a kernel runs. Told so, LLVM lifts it out of loops."""
    pointer = builder.gep(address, [_INT64(offset) if isinstance(offset, int) else offset])
    value = builder.load(builder.bitcast(pointer, kind.as_pointer()))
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
    step, one_axis = _INT64(context.get_abi_sizeof(element)), ir.ArrayType(_INT64, 1)(None)
    return internals.new_array(
        context,
        builder,
        kind,
        data=_read(builder, header, _DATA, element.as_pointer()),
        nitems=builder.udiv(size, step),
        itemsize=itemsize,
        shape=builder.insert_value(one_axis, length, 0),
        strides=builder.insert_value(one_axis, step, 0),
    )


def _contents(builder: Node, packed: Node) -> Node:
    return builder.gep(builder.bitcast(packed, _ADDRESS), [_INT64(_BYTES_DATA)])


def _get_field(context: Node, builder: Node, kind: StructType, address: Node, name: str) -> Node:
    field, offset = numba_type(kind.target.__annotations__[name]), kind.target.offsets[name]
    if isinstance(field, FlatArray):
        return _flat_array(context, builder, field, _read(builder, address, offset, _ADDRESS))
    if isinstance(field, StructType):
        return _contents(builder, _read(builder, address, offset, _ADDRESS))
    if isinstance(field, types.BaseTuple):
        slots = [_read(builder, address, offset + SLOT * index, _INT64) for index in range(len(field))]
        return context.make_tuple(builder, field, slots)
    if field == types.boolean:
        return builder.icmp_signed("!=", _read(builder, address, offset, _INT64), _INT64(0))
    return _read(builder, address, offset, context.get_value_type(field))


@infer_getattr
class _Fields(internals.AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Node:
        return numba_type(kind.target.__annotations__[name]) if name in kind.target.offsets else None


lower_getattr_generic(StructType)(_get_field)
register_model(StructType)(models.OpaqueModel)
register_model(FlatArray)(models.ArrayModel)
unbox(StructType)(lambda kind, packed, c: NativeValue(_contents(c.builder, packed)))
unbox(FlatArray)(lambda kind, array, c: NativeValue(_flat_array(c.context, c.builder, kind, array)))


@operation
def next_struct(struct: Node) -> Node:
    """The one after this, where Python has joined the bytes of several."""
    return struct, lambda builder, address: builder.gep(address, [_INT64(struct.target.layout.size)])


@operation
def call(address: Node, *arguments: Node) -> Node:
    """Call the kernel whose `.address` this is. So a job compiles only the kernels that it needs."""
    kinds = [types.unliteral(kind) for kind in arguments]
    return types.int64, lambda builder, at, *values: internals.call_address(builder.context, builder, at, kinds, values)
