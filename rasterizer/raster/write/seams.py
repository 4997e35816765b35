"""Smooth triangles without seams.

Two triangles that each cover half of a pixel would together move it only three quarters of the way. So the triangles
of one mesh share a pixel out: each blends with the value that the pixel had before the first of them, and adds its
share of the change. The pixel's seam keeps that value, the sum so far, and how much is covered.

A stroke's triangles may overlap at a joint, smooth or not. So each takes only what its joint has left of a pixel.

Both steps go along a piece's spans STEP pixels at a time. Each reads one packed array and writes another, since
loading what was stored in part by the row before would stall.
"""

from numpy import int32

from rasterizer import simd
from rasterizer.aliases import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.queue import QueuedPiece
from rasterizer.raster.records import Job
from rasterizer.raster.worker import Worker
from rasterizer.simd import STEP, Planes, Vector

FILLED = 0.999  # The shares of a pixel that is covered whole add up to 1 but for rounding.
OVERFILLED = 1.01  # Beyond this the mesh lies over itself.
BAND_SHIFT = 50  # In a seam's owner, above the number of its mesh.


@inline
def is_in_mesh(job: Job, shape: int) -> bool:
    return bool(len(job.seams.meshes) and simd.get(job.seams.meshes, shape + job.offset) >= 0)


@inline
def _seam_offset(job: Job, worker: Worker) -> int:
    """From a pixel's index in the target to its seam's."""
    place = worker.band.number if job.seams.is_by_band else worker.number
    return int(place * job.seams.pitch - worker.band.top * job.canvas.width)


@inline
def _is_in_span(left: int) -> Vector:
    """`left` pixels remain of it."""
    return simd.one_step(simd.ramp(int32)) < left


@inline
def _is_shared(job: Job, share: Vector, left: int) -> Vector:
    """A stroke must remember whole pixels too."""
    return (share > 0) & (share < (2 if len(job.columns.joints) else 1)) & _is_in_span(left)


@inline
def _load_values(values: Array, seam: int) -> Planes:
    plane = len(values) // 4
    red, green = simd.load(values, seam, STEP), simd.load(values, seam + plane, STEP)
    return simd.join(red, green, simd.load(values, seam + 2 * plane, STEP), simd.load(values, seam + 3 * plane, STEP))


@inline
def _store_values(values: Array, seam: int, planes: Planes) -> None:
    plane = len(values) // 4
    red, green, blue, alpha = simd.apart(planes)
    simd.store(values, seam, red)
    simd.store(values, seam + plane, green)
    simd.store(values, seam + 2 * plane, blue)
    simd.store(values, seam + 3 * plane, alpha)


@inline
def open_seams(job: Job, worker: Worker, piece: QueuedPiece, words: int) -> None:
    """From the target's `pixels`, find what lies `below`: for a partly covered one, what lay there before the mesh."""
    seams, spans, pixels, below = job.seams, worker.spans, worker.write.pixels, worker.write.below
    owners, covereds, befores, values = seams.owners, seams.covered, seams.before, seams.values
    triangle = piece.shape + job.offset
    owner = worker.band.number << BAND_SHIFT | simd.get(seams.meshes, triangle)
    earliest_owner = owner - (simd.get(job.columns.joints, 2 * triangle + 1) if len(job.columns.joints) else 0)
    offset = _seam_offset(job, worker)
    for span in range(piece.first_span, piece.stop_span):
        width = simd.get(spans.width, span)
        for x in range(0, width, STEP):
            seam = simd.get(spans.pixel, span) + offset + x
            fragment = simd.get(spans.fragment, span) + x
            at = fragment - piece.fragment
            share = simd.load(worker.fragments.coverage, fragment, STEP)
            covered = simd.load(covereds, seam, STEP)
            last_owner = simd.load(owners, seam, STEP)
            is_ours = (last_owner >= earliest_owner) & (last_owner <= owner)
            simd.store(owners, seam, simd.select(_is_shared(job, share, width - x), owner, last_owner))
            if len(job.columns.joints):
                rest = simd.select(covered < FILLED, 1 - covered, 0)
                share = simd.select(is_ours & _is_in_span(width - x), simd.minimum(share, rest), share)
                simd.store(worker.fragments.coverage, fragment, share)

            # A seam starts afresh, unless this mesh was the last to change the pixel, and has left room.
            has_room = (covered < FILLED) & (covered + share < OVERFILLED)
            is_ours = is_ours & has_room & simd.are_stored_as(_load_values(values, seam), pixels, at, words)
            is_shared = _is_shared(job, share, width - x)
            goes_on = is_shared & is_ours
            starts = is_shared ^ goes_on

            simd.store_either((below, at), goes_on, (befores, seam), (pixels, at), words)
            simd.store_either((befores, seam), starts, (pixels, at), (befores, seam), words)
            simd.store(covereds, seam, simd.select(starts, 0, covered))


@inline
def add_shares(job: Job, worker: Worker, piece: QueuedPiece, words: int) -> None:
    """From the blend's `results`, find the new `pixels`: for a partly covered one, its seam's new sum."""
    spans, write, covereds, values = worker.spans, worker.write, job.seams.covered, job.seams.values
    offset = _seam_offset(job, worker)
    for span in range(piece.first_span, piece.stop_span):
        width = simd.get(spans.width, span)
        for x in range(0, width, STEP):
            seam = simd.get(spans.pixel, span) + offset + x
            fragment = simd.get(spans.fragment, span) + x
            at = fragment - piece.fragment
            share = simd.load(worker.fragments.coverage, fragment, STEP)
            before = simd.load_planes(write.below, at, words)
            change = (simd.load_planes(write.results, at, words) - before) * simd.in_each_plane(share)

            is_shared = _is_shared(job, share, width - x)
            covered, old = simd.load(covereds, seam, STEP), _load_values(values, seam)
            value = simd.select(simd.in_each_plane(covered > 0), old, before) + change
            covered = covered + simd.select(is_shared, share, 0)
            simd.store(covereds, seam, covered)
            _store_values(values, seam, simd.select(simd.in_each_plane(is_shared), value, old))

            filled = before + (value - before) * simd.in_each_plane(1 / covered)
            value = simd.select(simd.in_each_plane(covered >= FILLED), filled, value)
            simd.store_either((write.pixels, at), share < 1, (write.below, at), (write.results, at), words)
            simd.store_planes(write.pixels, at, value, is_shared & (share < 1), words)
