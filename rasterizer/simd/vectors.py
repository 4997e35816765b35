"""Names for vectors, by their shape: F32x16 is 16 lanes of float32.

Vectors exist only in compiled code, where mypy cannot follow, so the names are for the reader.
"""

from typing import Any, TypeAlias

Vector: TypeAlias = Any  # Of whichever shape the caller gives.
Mask16: TypeAlias = Any

U8x64: TypeAlias = Any
U16x32: TypeAlias = Any
U32x16: TypeAlias = Any  # Sixteen words: as many 8-bit pixels, or the bits of four float pixels.
I32x4: TypeAlias = Any
I32x16: TypeAlias = Any
I64x16: TypeAlias = Any
F32x4: TypeAlias = Any
F32x16: TypeAlias = Any
F64x2: TypeAlias = Any
F64x4: TypeAlias = Any
F64x16: TypeAlias = Any
Planes: TypeAlias = Any  # See `planes`.
