"""Smooth triangles without seams.

Two triangles that each cover half of a pixel would together move it only three quarters of the way. So the triangles
of one mesh share a pixel out: each blends with the value that the pixel had before the first of them, and adds its
share of the change. The pixel's seam keeps that value, the sum so far, and how much is covered.

A stroke's triangles may overlap at a joint, smooth or not. So each takes only what its joint has left of a pixel.

Both steps go along a piece's spans four pixels at a time, with a lane for each channel.
"""

from numpy import float32, int32, uint8, uint32

from rasterizer import simd
from rasterizer.checks import Array
from rasterizer.jit.kernel import inline
from rasterizer.raster.cover.queue import QueuedPiece
from rasterizer.raster.records import Job
from rasterizer.raster.worker import Worker
from rasterizer.simd import F32x4, F32x16, Vector

FILLED = 0.999  # The shares of a pixel that is covered whole add up to 1 but for rounding.
OVERFILLED = 1.01  # Beyond this the mesh lies over itself.
BAND_SHIFT = 50  # In a seam's owner, above the number of its mesh.

_channel_pairs = simd.shuffle([index ^ 1 for index in range(16)])
_other_pair = simd.shuffle([index ^ 2 for index in range(16)])
_first_channels = simd.shuffle([0, 4, 8, 12])


@inline
def is_in_mesh(job: Job, shape: int) -> bool:
    return bool(len(job.seams.meshes) and simd.get(job.seams.meshes, shape + job.offset) >= 0)


@inline
def _seam_offset(job: Job, worker: Worker) -> int:
    """From a pixel's index in the target to its seam's."""
    place = worker.band.number if job.seams.is_by_band else worker.number
    return int(place * job.seams.pitch - worker.band.top * job.canvas.width)


@inline
def _channels(pixels: Array, at: int, words: int) -> F32x16:
    """Of four pixels, in the target's units."""
    if words == 4:
        return simd.view(simd.load(pixels, 4 * at, 16), float32)
    return simd.to_levels(simd.load(pixels, at, 4))


@inline
def _as_stored(channels: F32x16, words: int) -> F32x16:
    return channels if words == 4 else simd.convert(simd.convert(channels + 0.5, int32), float32)


@inline
def _store_where(mask: Vector, pixels: Array, at: int, channels: F32x16, words: int) -> None:
    """Those of four pixels that the mask picks."""
    if words == 4:
        old = simd.load(pixels, 4 * at, 16)
        simd.store(pixels, 4 * at, simd.select(simd.for_each_channel(mask), simd.view(channels, uint32), old))
    else:
        new = simd.view(simd.convert(simd.convert(channels + 0.5, int32), uint8), uint32)
        simd.store(pixels, at, simd.select(mask, new, simd.load(pixels, at, 4)))


@inline
def _are_equal(a: F32x16, b: F32x16) -> Vector:
    """For each of four pixels, in all of its channels."""
    same = simd.view(a, uint32) == simd.view(b, uint32)
    same = same & _channel_pairs(same)
    return _first_channels(same & _other_pair(same))


@inline
def _is_in_span(left: int) -> Vector:
    """`left` pixels remain of it."""
    return simd.first_four(simd.ramp(int32)) < left


@inline
def _is_shared(job: Job, share: F32x4, left: int) -> Vector:
    """A stroke must remember whole pixels too."""
    return (share > 0) & (share < (2 if len(job.joints) else 1)) & _is_in_span(left)


@inline
def open_seams(job: Job, worker: Worker, piece: QueuedPiece, words: int) -> None:
    """Replace what lies below each partly covered pixel by what lay there before the mesh."""
    seams, spans, below = job.seams, worker.spans, worker.write.below
    owners, covereds, befores, values = seams.owners, seams.covered, seams.before, seams.values
    triangle = piece.shape + job.offset
    owner = worker.band.number << BAND_SHIFT | simd.get(seams.meshes, triangle)
    earliest_owner = owner - (simd.get(job.joints, 2 * triangle + 1) if len(job.joints) else 0)
    offset = _seam_offset(job, worker)
    for span in range(piece.first_span, piece.stop_span):
        width = simd.get(spans.width, span)
        for x in range(0, width, 4):
            seam = simd.get(spans.pixel, span) + offset + x
            fragment = simd.get(spans.fragment, span) + x
            share = simd.load(worker.fragments.coverage, fragment, 4)
            pixel = _channels(below, fragment - piece.fragment, words)
            covered = simd.load(covereds, seam, 4)
            value = simd.load(values, 4 * seam, 16)
            last_owner = simd.load(owners, seam, 4)
            is_ours = (last_owner >= earliest_owner) & (last_owner <= owner)
            simd.store(owners, seam, simd.select(_is_shared(job, share, width - x), owner, last_owner))
            if len(job.joints):
                rest = simd.select(covered < FILLED, 1 - covered, 0)
                share = simd.select(is_ours & _is_in_span(width - x), simd.minimum(share, rest), share)
                simd.store(worker.fragments.coverage, fragment, share)

            # A seam starts afresh, unless this mesh was the last to change the pixel, and has left room.
            has_room = (covered < FILLED) & (covered + share < OVERFILLED)
            is_ours = is_ours & has_room & _are_equal(_as_stored(value, words), pixel)
            is_shared = _is_shared(job, share, width - x)
            goes_on = is_shared & is_ours
            starts = is_shared ^ goes_on

            _store_where(goes_on, below, fragment - piece.fragment, _channels(befores, seam, words), words)
            _store_where(starts, befores, seam, pixel, words)
            simd.store(covereds, seam, simd.select(starts, 0, covered))
            simd.store(values, 4 * seam, simd.select(simd.for_each_channel(starts), pixel, value))


@inline
def add_shares(job: Job, worker: Worker, piece: QueuedPiece, words: int) -> None:
    """Replace each partly covered pixel's result by its seam's new sum."""
    spans, covereds, values = worker.spans, job.seams.covered, job.seams.values
    offset = _seam_offset(job, worker)
    for span in range(piece.first_span, piece.stop_span):
        width = simd.get(spans.width, span)
        for x in range(0, width, 4):
            seam = simd.get(spans.pixel, span) + offset + x
            fragment = simd.get(spans.fragment, span) + x
            share = simd.load(worker.fragments.coverage, fragment, 4)
            before = _channels(worker.write.below, fragment - piece.fragment, words)
            result = _channels(worker.write.results, fragment - piece.fragment, words)

            is_shared = _is_shared(job, share, width - x)
            covered = simd.load(covereds, seam, 4) + simd.select(is_shared, share, 0)
            value = simd.load(values, 4 * seam, 16)
            value = simd.select(
                simd.for_each_channel(is_shared), value + (result - before) * simd.for_each_channel(share), value
            )
            simd.store(covereds, seam, covered)
            simd.store(values, 4 * seam, value)

            filled = before + (value - before) / simd.for_each_channel(covered)
            shown = simd.select(simd.for_each_channel(covered >= FILLED), filled, value)
            shown = simd.select(simd.for_each_channel(is_shared), shown, before)
            changes = (share < 1) & _is_in_span(width - x)
            _store_where(changes, worker.write.results, fragment - piece.fragment, shown, words)
