"""A vector of array elements, picked by a vector of indices."""

from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import INT32, Lanes, LanesType, Node, lane, operation, permute, select
from rasterizer.kernels.memory import INT64, _address, load_first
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
def picked(texels: Pixels, columns: Lanes) -> Lanes:
    """`texels[columns]` for rising columns. Those that lie close together are shuffled out of two whole loads."""
    first, span = lane(columns, 0), lane(columns, 15) - lane(columns, 0) + 1
    if span > 32 or not HAS_AVX512:
        return gather(texels, columns)
    near, far = load_first(texels, first, min(span, 16)), load_first(texels, first + 16, max(span - 16, 0))
    offsets = columns - first
    return select(offsets < 16, permute(near, offsets & 15), permute(far, offsets & 15))
