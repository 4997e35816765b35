"""The last step of placing any shape. Each function gives the work that the shape holds, in pixels."""

from numpy import int16

from rasterizer import simd
from rasterizer.jit.kernel import inline
from rasterizer.raster.geometry import (
    Corners,
    box_of,
    crosses,
    extent_of,
    intersect,
    is_empty,
    pixels_within,
    snapped,
    total,
)
from rasterizer.raster.jobs import polygon_of, record_of
from rasterizer.raster.place.matrix import moved
from rasterizer.raster.records import Job
from rasterizer.raster.routes import POLYGON, is_polygon
from rasterizer.simd import I32x4

SETUP_WORK = 256  # Setting a shape up costs about as much as this many fragments.


@inline
def submit_polygon(job: Job, shape: int, corners: Corners) -> int:
    """Any convex shape of up to four corners, in the batch's own units."""
    return submit(job, shape, snapped(moved(job.matrix, corners), job.material.subpixels), POLYGON)


@inline
def submit(job: Job, shape: int, corners: Corners, route: int) -> int:
    """The corners are in pixels, and snapped."""
    if is_polygon(route) or job.material.is_smooth:
        simd.store(polygon_of(job, shape).x, 0, corners.x)
        simd.store(polygon_of(job, shape).y, 0, corners.y)
    has_area = total(crosses(corners)) != 0
    return mark_bands(job, shape, pixels_within(extent_of(corners), job.material.is_smooth), route, has_area)


@inline
def mark_bands(job: Job, shape: int, sides: I32x4, route: int, has_area: bool) -> int:
    record = record_of(job, shape)
    record.route = route
    simd.store(record.extent, 0, simd.convert(sides, int16))
    box = intersect(box_of(sides), job.clip)
    if is_empty(box) or not has_area:
        return 0
    bins, shift = job.workspace.bins, job.canvas.band_shift
    group = (shape >> 6) * job.canvas.bands
    bit = 1 << (shape & 63)
    top = group + (box.top >> shift)
    bottom = group + ((box.bottom - 1) >> shift)
    # Most shapes reach one band or two: marking both ends first spares them a branch that cannot be predicted.
    simd.put(bins, top, simd.get(bins, top) | bit)
    simd.put(bins, bottom, simd.get(bins, bottom) | bit)
    while top + 1 < bottom:
        top += 1
        simd.put(bins, top, simd.get(bins, top) | bit)
    return SETUP_WORK + (box.right - box.left) * (box.bottom - box.top)
