"""Arguments that cost almost nothing to pass: flat arrays, and structs that Python packs into bytes.

Numba unpacks each field of a tuple and each array at every call, which takes longer than drawing a small sprite. A
`Struct` is packed once, and a kernel reads a field only where it needs it. An array travels as the address of its
Python object, whose header the kernel reads. Python must keep both alive until the kernel returns.
"""

import dataclasses
import struct
from collections import namedtuple
from collections.abc import Callable, Iterable
from functools import partial
from itertools import accumulate
from types import MethodType
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar, cast, dataclass_transform, get_args, get_origin

import numpy as np

from rasterizer.aliases import Array

# A kernel sees a C-contiguous array of any shape and type as a flat run of these elements. `len` gives its first
# axis, and `itemsize` the bytes of an item of its real type. `size` counts the kernel's elements, so it is twice
# NumPy's for float64 that is seen as Words.
Bytes: TypeAlias = Annotated[Any, np.uint8]
Words: TypeAlias = Annotated[Any, np.uint32]
Integers: TypeAlias = Annotated[Any, np.int32]
Counters: TypeAlias = Annotated[Any, np.int64]
Floats: TypeAlias = Annotated[Any, np.float32]
Doubles: TypeAlias = Annotated[Any, np.float64]
Numbers: TypeAlias = Words  # Float32 or float64; read them with `load_numbers`.

Record = TypeVar("Record", bound=type[Any])

SLOT = 8  # The bytes of a field. A tuple of numbers takes a slot for each.
MAX_AXES = 3
BYTES_HEADER = bytes.__basicsize__ - 1  # From the address of a bytes object to its contents.
# Add this to the `id` of a named tuple of arrays, for its slot in a struct.
TUPLE_AS_STRUCT = tuple.__basicsize__ - BYTES_HEADER


def tuple_fields(annotation: Any) -> list[Any]:
    """The types in a tuple or a named tuple. Anything else has none."""
    if get_origin(annotation) is tuple:
        return list(get_args(annotation))
    return list(annotation.__annotations__.values()) if hasattr(annotation, "_fields") else []


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Struct:
    """A frozen dataclass for kernels to read. Pass `.packed` where a kernel's parameter has the class as its type."""

    layout: ClassVar[struct.Struct]
    offsets: ClassVar[dict[str, int]]
    kinds: ClassVar[dict[str, Any]]
    packed: ClassVar[bytes]  # Of each instance.
    address: ClassVar[int]  # Of those bytes.

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False, kw_only=True)(cls)
        cls.kinds = {name: _in_place(kind) for name, kind in cls.__annotations__.items()}
        parts = [tuple_fields(kind) or [kind] for kind in cls.kinds.values()]
        codes = ["".join("d" if part is float else "q" for part in field) for field in parts]
        cls.layout = struct.Struct("".join(codes))
        cls.offsets = dict(zip(cls.kinds, accumulate((SLOT * len(code) for code in codes), initial=0), strict=False))

    def __post_init__(self) -> None:
        packed = self.layout.pack(*_slots(map(vars(self).__getitem__, self.kinds)))
        vars(self).update(packed=packed, address=id(packed))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(
            type(self), **{name: vars(self)[name] for name in self.kinds}
        ), ()  # A copy's arrays lie elsewhere.


def _in_place(kind: Any) -> Any:
    """A named tuple of arrays holds their addresses, just as a struct of them would. So it is read where it lies."""
    fields = tuple_fields(kind)
    if not (fields and all(get_origin(field) is Annotated for field in fields)):
        return kind
    return type(kind.__name__, (Struct,), {"__annotations__": kind.__annotations__, "__module__": kind.__module__})


def by_keyword(kind: Record) -> Record:
    """A named tuple's constructor, less the dictionary that calling its class makes of the keywords."""
    return cast(Record, MethodType(kind.__new__, kind))


def slots_of(kind: type[Struct]) -> tuple[Callable[..., Any], Callable[..., bytes]]:
    """For loops that cannot afford a Struct: a named tuple of its numbers and addresses, and a function to pack that.

    A field that is a tuple is given as its packed bytes.
    """
    sizes = [SLOT * len(tuple_fields(field)) for field in kind.kinds.values()]
    codes = [
        f"{size}s" if size else "d" if field is float else "q"
        for size, field in zip(sizes, kind.kinds.values(), strict=True)
    ]
    return by_keyword(namedtuple("Slots", kind.kinds)), struct.Struct("".join(codes)).pack


def _slots(values: Iterable[Any]) -> list[Any]:
    slots: list[Any] = []
    for value in values:
        kind = type(value)
        if kind is int or kind is bool or kind is float:  # Most are, and a frame packs hundreds.
            slots.append(value)
        elif isinstance(value, np.ndarray):
            assert value.flags.c_contiguous and 1 <= value.ndim <= MAX_AXES
            slots.append(id(value))
        elif isinstance(value, Struct):
            slots.append(value.address)
        else:
            slots += value if isinstance(value, tuple) else [value]
    return slots


def fits(annotation: Any, value: Any) -> bool:
    """Whether a kernel can take the value for a parameter of that type."""
    if get_origin(annotation) is Annotated:
        return isinstance(value, np.ndarray) and value.flags.c_contiguous and 1 <= value.ndim <= MAX_AXES
    if isinstance(annotation, type) and issubclass(annotation, Struct):
        return isinstance(value, bytes) and len(value) % annotation.layout.size == 0
    if fields := tuple_fields(annotation):
        return isinstance(value, tuple) and len(value) == len(fields) and all(map(fits, fields, value))
    return annotation is not int or isinstance(value, int | np.integer)


def aligned_empty(count: int, dtype: Any) -> Array:
    """An array that starts on a cache line, which makes vector access cheaper."""
    size = count * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    aligned: Array = memory[start : start + size].view(dtype)
    return aligned
