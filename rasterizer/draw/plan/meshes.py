"""Which smooth triangles form meshes, and the memory in which those share out their pixels."""

import threading

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch
from rasterizer.draw.triangles import Triangles
from rasterizer.raster.records import SEAM, SLICE, Canvas, Meshes
from rasterizer.raster.write.seams import blend_span, number_meshes


class _Memory(threading.local):
    seams: Array = np.zeros(0, SEAM)
    used_numbers = 1  # No number comes twice, so seams need no clearing.


_memory = _Memory()

NO_MESHES = Meshes(0, np.zeros(0, np.int64), _memory.seams)


def meshes_for(batch: Batch, canvas: Canvas, threads: int, is_probed: bool) -> Meshes:
    count = len(batch)
    if isinstance(batch, Triangles) and count > 1:
        numbers, is_joined = np.empty(count, np.int64), np.zeros(count, np.int32)
        number_meshes(batch._points, np.zeros(4 << count.bit_length(), np.int32), numbers, is_joined)
        if is_joined.any():
            first, _memory.used_numbers = _memory.used_numbers, _memory.used_numbers + count
            return Meshes(blend_span.address, np.where(is_joined, numbers + first, -1), _seams(canvas, threads, count))
    return Meshes(blend_span.address, NO_MESHES.numbers, NO_MESHES.seams) if is_probed else NO_MESHES


def _seams(canvas: Canvas, threads: int, triangles: int) -> Array:
    if triangles > SLICE:  # Each band is then visited more than once, and must keep its seams meanwhile.
        return np.zeros(canvas.width * canvas.height, SEAM)
    if len(_memory.seams) < (size := canvas.width * min(threads << canvas.band_shift, canvas.height)):
        _memory.seams = np.zeros(size, SEAM)
    return _memory.seams
