"""Convert a batch's colours to the form that a pipeline reads."""

from typing import NamedTuple

from numpy import float32, int32, uint8

from rasterizer.kernels.jit import inline, kernel
from rasterizer.kernels.lanes import convert, lane, lanes_of, view
from rasterizer.kernels.layout import Array
from rasterizer.kernels.memory import load, store
from rasterizer.kernels.pixels import to_bytes


class Colors(NamedTuple):
    values: Array
    words: int  # For each colour.


@inline
def convert_color(source: Colors, index: int, target: Colors, at: int, premultiply: bool) -> None:
    if source.words == 4:
        color = view(load(source.values, 4 * index, 4), float32)
    else:
        color = convert(convert(view(load(source.values, index, 1), uint8), int32), float32) / 255
    if premultiply:
        alpha = lane(color, 3)
        color = color * lanes_of(float32, alpha, alpha, alpha, 1)
    if target.words == 4:
        store(target.values, 4 * at, color)
    else:
        store(target.values, at, to_bytes(color))


@kernel
def convert_colors(source: Colors, target: Colors, start: int, stop: int, premultiply: bool) -> None:
    for index in range(start, stop):
        convert_color(source, index, target, index, premultiply)
