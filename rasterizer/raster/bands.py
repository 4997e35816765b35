"""The two drivers: one has shapes placed and sorted into bands, and the other has the bands drawn.

Both walk a list of jobs, and call each job's own kernels. So many small batches cost one call from Python, and a
thread draws all of them in a band while its pixels are in cache.
"""

from rasterizer.jit.kernel import call, inline, kernel, next_struct
from rasterizer.raster.records import CACHE_LINE, CANCELLED, TAKEN, Job, Record
from rasterizer.simd.lanes import trailing_zeros
from rasterizer.simd.memory import claim, get, put, record_at, take_ticket

COLUMNS_PER_SHAPE = 8  # Tuned: shapes this dense touch nearly all of a band.


@kernel
def place_shapes(job: Job, start: int, stop: int) -> int:
    """Gives the work that these shapes hold, in pixels. Threads may share a list at multiples of 64 shapes."""
    bins, bands, work = job.workspace.bins, job.canvas.bands, 0
    for word in range((start >> 6) * bands, ((stop + 63) >> 6) * bands):
        put(bins, word, 0)
    while start < stop:
        while job.stop <= start:
            job = next_struct(job)
        end = min(stop, job.stop)
        work += call(job.material.place, job, start, end)
        start = end
    return work


@inline
def _next_band(job: Job, thread: int, threads: int) -> int:
    """A thread draws its own part of the target, which its cache may still hold, and then helps others. -1 ends."""
    count, progress = job.canvas.bands, job.workspace.progress
    for turn in range(threads):
        owner = (thread + turn) % threads
        band: int = count * owner // threads + take_ticket(progress, TAKEN + CACHE_LINE * owner)
        if band < count * (owner + 1) // threads and not get(progress, CANCELLED):
            return band
    return -1


@inline
def _list_members(job: Job, queue: Record, band: int, shapes: int) -> int:
    """List the band's shapes, and give their number. Its bits are in submission order, so no sort is needed."""
    bins, bands, count = job.workspace.bins, job.canvas.bands, 0
    for first in range(0, shapes, 64):
        word = get(bins, (first >> 6) * bands + band)
        while word:
            put(queue.members, count, first + trailing_zeros(word))
            word, count = word & (word - 1), count + 1
    return count


@inline
def _fetch_pixels(job: Job, queue: Record) -> None:
    """Pixels arrive far sooner in one sweep than in the order that shapes touch them."""
    pixels, width, words, clip = job.canvas.pixels, job.canvas.width, job.canvas.words, job.clip
    for row in range(max(queue.top, clip.top) * width, min(queue.bottom, clip.bottom) * width, width):
        for at in range((row + clip.left) * words, (row + min(clip.right, width)) * words, 16):
            claim(pixels, at)


@kernel
def draw_bands(jobs: Job, shapes: int, thread: int, threads: int) -> None:
    """Where `threads` is 0, this call is alone and cannot be cancelled, which spares it the shared counters."""
    queue, canvas, band = record_at(jobs.workspace.queues, thread), jobs.canvas, -1
    while True:
        band = _next_band(jobs, thread, threads) if threads else band + 1
        if not 0 <= band < canvas.bands:
            return
        count = _list_members(jobs, queue, band, shapes)
        if not count:
            continue
        queue.top, queue.bottom = band << canvas.band_shift, min((band + 1) << canvas.band_shift, canvas.height)
        queue.end = queue.bottom * canvas.width * canvas.words
        if count * COLUMNS_PER_SHAPE > canvas.width:
            _fetch_pixels(jobs, queue)
        job, start = jobs, 0
        while start < count:
            while job.stop <= get(queue.members, start):
                job = next_struct(job)
            stop = count if job.stop == shapes else start
            while stop < count and get(queue.members, stop) < job.stop:
                stop += 1
            call(job.material.draw, job, thread, start, stop)
            start = stop
