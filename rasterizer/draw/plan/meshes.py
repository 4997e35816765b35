"""The memory in which the triangles of a smooth mesh, or of a stroke, share out their pixels."""

import threading
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.raster.place.meshes import number_meshes
from rasterizer.raster.records import Canvas, Seams
from rasterizer.raster.worker import SLICE

SPARE_PIXELS = 16  # After each band's, for vectors to run into.


def _empty_seams(pixels: int) -> dict[str, Any]:
    return {
        "owners": np.zeros(pixels, np.int64),
        "covered": np.zeros(pixels, np.float32),
        "before": np.zeros(4 * pixels, np.uint32),
        "values": np.zeros(4 * pixels, np.float32),
    }


class _Memory(threading.local):
    arrays = _empty_seams(0)
    used_numbers = 1  # No mesh's number comes twice, so seams need no clearing.


_memory = _Memory()

NO_SEAMS = Seams(meshes=np.zeros(0, np.int64), pitch=0, is_by_band=False, **_memory.arrays)


def _mesh_numbers(triangles: Array) -> Array | None:
    numbers = np.empty(len(triangles), np.int64)
    is_joined = np.zeros(len(triangles), np.int32)
    number_meshes(triangles, np.zeros(4 << len(triangles).bit_length(), np.int32), numbers, is_joined)
    return np.where(is_joined, numbers + _memory.used_numbers, -1) if is_joined.any() else None


def seams_for(triangles: Array, is_stroke: bool, canvas: Canvas, threads: int) -> Seams:
    count = len(triangles)
    meshes = np.arange(count, dtype=np.int64) + _memory.used_numbers if is_stroke else _mesh_numbers(triangles)
    if meshes is None:
        return NO_SEAMS
    _memory.used_numbers += count

    pitch = (canvas.width << canvas.band_shift) + SPARE_PIXELS
    if count > SLICE:  # Each band is then visited more than once, and must keep its seams meanwhile.
        return Seams(meshes=meshes, pitch=pitch, is_by_band=True, **_empty_seams(pitch * canvas.bands))
    pixels = pitch * min(threads, canvas.bands)
    if len(_memory.arrays["owners"]) < pixels:
        _memory.arrays = _empty_seams(pixels)
    return Seams(meshes=meshes, pitch=pitch, is_by_band=False, **_memory.arrays)
