"""A vector of array elements, picked by a vector of indices."""

from numpy import int32

from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import INT32, Lanes, LanesType, Node, minimum, operation, permute, ramp, select
from rasterizer.kernels.memory import INT64, _address, load
from rasterizer.sdl._formulas import HAS_AVX512
from rasterizer.sdl._records import Pixels


@operation
def gather(array: Node, indices: Node) -> Node:
    """`array[indices]`, by plain loads, which are faster than the gather instructions."""
    kind = LanesType(array.dtype, indices.count)

    def emit(builder: Node, data: Node, at: Node) -> Node:
        vector = builder.context.get_value_type(kind)(None)
        for index in map(INT32, range(kind.count)):
            pointer = _address(builder, array, data, builder.extract_element(at, index), INT64(1))
            vector = builder.insert_element(vector, builder.load(pointer), index)
        return vector

    return kind, emit


@inline
def stepped(texels: Pixels, row: int, position: int, step: int, count: int) -> Lanes:
    """`count` texels from a row, at 16.16 positions. Those that lie close together are shuffled out of two loads."""
    first, fraction = row + (position >> 16), position & 0xFFFF
    if not HAS_AVX512 or fraction + 15 * step >= 32 << 16 or first + 32 > len(texels):
        return gather(texels, ((minimum(ramp(int32), count - 1) * step + fraction) >> 16) + first)
    offsets = (ramp(int32) * step + fraction) >> 16
    near, far = load(texels, first, 16), load(texels, first + 16, 16)
    return select(offsets < 16, permute(near, offsets & 15), permute(far, offsets & 15))
