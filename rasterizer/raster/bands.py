"""The two drivers: one has shapes placed and sorted into bands, and the other has the bands drawn.

Both walk a list of jobs, and call each job's own kernels. So many small batches cost one call from Python, and a
thread draws all of them in a band while its pixels are in cache.
"""

from rasterizer import simd
from rasterizer.jit.kernel import call, inline, kernel, next_struct
from rasterizer.raster.backdrop import lay_band
from rasterizer.raster.jobs import band_box, worker_of
from rasterizer.raster.records import CACHE_LINE, CANCELLED, TAKEN, Backdrop, Job
from rasterizer.raster.tiles import next_run
from rasterizer.raster.worker import Worker

COLUMNS_PER_SHAPE = 8  # Tuned: shapes this dense touch nearly all of a band.
WORK_PER_THREAD = 150_000  # Tuned: the pixels that repay waking one more thread.
NO_BAND = -1


@inline
def _place(job: Job, start: int, stop: int) -> int:
    bins, bands = job.workspace.bins, job.canvas.bands
    for word in range((start >> 6) * bands, ((stop + 63) >> 6) * bands):
        simd.put(bins, word, 0)
    work = 0
    while start < stop:
        while job.stop <= start:
            job = next_struct(job)
        end = min(stop, job.stop)
        work += call(job.material.place, job, start, end)
        start = end
    return work


@kernel
def place_shapes(jobs: Job, start: int, stop: int) -> int:
    """Gives the work that these shapes hold, in pixels. Threads may share a list at multiples of 64 shapes."""
    return _place(jobs, start, stop)


@inline
def _take_band(job: Job, thread: int, threads: int) -> int:
    """A thread draws its own part of the target, which its cache may still hold, and then helps the others."""
    count, progress = job.canvas.bands, job.workspace.progress
    for turn in range(threads):
        owner = (thread + turn) % threads
        band: int = count * owner // threads + simd.take_ticket(progress, TAKEN + CACHE_LINE * owner)
        if band < count * (owner + 1) // threads and not simd.get(progress, CANCELLED):
            return band
    return NO_BAND


@inline
def _list_members(job: Job, worker: Worker, band: int, shapes: int) -> int:
    """List the band's shapes, and give their number. Its bits are in submission order, so no sort is needed."""
    bins, bands = job.workspace.bins, job.canvas.bands
    members, count = worker.band.members, 0
    for first in range(0, shapes, 64):
        word = simd.get(bins, (first >> 6) * bands + band)
        at = count
        count += simd.count_set(word)
        while True:  # Four at a time, whether or not it has so many, so that the branch can be predicted.
            for _ in range(4):
                simd.put(members, at, first + simd.trailing_zeros(word))
                word &= word - 1
                at += 1
            if not word:
                break
    return count


@inline
def _fetch_pixels(job: Job, worker: Worker) -> None:
    """Pixels arrive far sooner in one sweep than in the order that shapes touch them."""
    pixels, width, words = job.canvas.pixels, job.canvas.width, job.canvas.words
    box = band_box(job, worker)
    for row in range(box.top * width, box.bottom * width, width):
        for at in range((row + box.left) * words, (row + box.right) * words, 16):
            simd.load_surely(pixels, at, 1)


@inline
def _draw_members(job: Job, worker: Worker, start: int, stop: int) -> None:
    """A job that has tiles is drawn once for each run of them, as if clipped to it."""
    band, canvas = worker.band, job.canvas
    if not len(job.tiles):
        call(job.material.draw, job, worker.number, start, stop)
        return
    tiles = simd.get(job.tiles, band.number)
    while tiles:
        band.left, band.right, tiles = next_run(tiles, canvas.tile_shift, canvas.width)
        call(job.material.draw, job, worker.number, start, stop)
    band.left, band.right = 0, canvas.width


@inline
def _draw_band(job: Job, worker: Worker, number: int, shapes: int) -> None:
    canvas, band = job.canvas, worker.band
    count = _list_members(job, worker, number, shapes)
    if not count:
        return
    band.number = number
    band.top = number << canvas.band_shift
    band.bottom = min((number + 1) << canvas.band_shift, canvas.height)
    band.left, band.right = 0, canvas.width
    band.end = band.bottom * canvas.width * canvas.words
    if count * COLUMNS_PER_SHAPE > canvas.width:
        _fetch_pixels(job, worker)
    start = 0
    while start < count:
        while job.stop <= simd.get(band.members, start):
            job = next_struct(job)
        is_last_job = job.stop == shapes
        stop = count if is_last_job else start
        while stop < count and simd.get(band.members, stop) < job.stop:
            stop += 1
        _draw_members(job, worker, start, stop)
        start = stop


@kernel
def draw_bands(jobs: Job, backdrop: Backdrop, shapes: int, thread: int, threads: int) -> None:
    while True:
        band = _take_band(jobs, thread, threads)
        if band == NO_BAND:
            return
        if len(backdrop.tiles):
            lay_band(jobs.canvas, backdrop, band)
        _draw_band(jobs, worker_of(jobs, thread), band, shapes)


@kernel
def draw_if_little(jobs: Job, shapes: int) -> bool:
    """Both drivers in one call, with no shared counters. Work that is worth more threads is left undone."""
    if _place(jobs, 0, shapes) >= WORK_PER_THREAD:
        return False
    for band in range(jobs.canvas.bands):
        if shapes > 64 or simd.get(jobs.workspace.bins, band):
            _draw_band(jobs, worker_of(jobs, 0), band, shapes)
    return True
