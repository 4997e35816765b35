"""Bands: which one a thread draws next, and which shapes reach it."""

from rasterizer.kernels.jit import inline
from rasterizer.kernels.lanes import trailing_zeros
from rasterizer.kernels.layout import BLIT, BOX, CACHE_LINE, SLICE, TAKEN, Box, Job, Record
from rasterizer.kernels.memory import claim, get, prefetch, put, take_ticket

LOOKAHEAD = 6  # Tuned: shapes between asking for a record and using it.
COLUMNS_PER_SHAPE = 8  # Tuned: shapes this dense touch nearly all of a band.


@inline
def next_band(job: Job, thread: int) -> int:
    """A thread draws its own part of the target, which its cache may still hold, and then helps others. -1 ends."""
    first = job.bands.clip.top >> job.bands.shift
    count = ((job.bands.clip.bottom - 1) >> job.bands.shift) + 1 - first
    for turn in range(job.threads):
        owner = (thread + turn) % job.threads
        band: int = count * owner // job.threads + take_ticket(job.progress, TAKEN + CACHE_LINE * owner)
        if band < count * (owner + 1) // job.threads:
            return first + band
    return -1


@inline
def list_members(job: Job, queue: Record, band: int, strip: Box) -> int:
    """List the band's shapes in order, and return how many there are."""
    bins, bands, count = job.shapes.bins, job.bands.total, 0
    for first in range(0, job.size, 64):
        word = get(bins, (first >> 6) * bands + band)
        while word:
            put(queue.members, count, first + trailing_zeros(word))
            word, count = word & (word - 1), count + 1
    if count * COLUMNS_PER_SHAPE > strip.right - strip.left:
        # Pixels arrive far sooner in one sweep than in the order that shapes touch them.
        pixels, width, words = job.canvas.pixels, job.canvas.width, job.canvas.words
        for row in range(strip.top * width, strip.bottom * width, width):
            for at in range((row + strip.left) * words, (row + strip.right) * words, 16):
                claim(pixels, at)
    return count


@inline
def _prefetch_shape(job: Job, shape: int, words: int) -> None:
    route = get(job.shapes.routes, shape & SLICE - 1)
    prefetch(job.shapes.extents, 8 * shape)
    prefetch(job.shapes.outlines, 0 if BOX <= route <= BLIT else 8 * shape)
    prefetch(job.shapes.mappings, shape if route != BLIT and job.image.sampler.width else 0)
    prefetch(job.paint.colors, shape * job.paint.stride * words)
    prefetch(job.paint.colors, (shape + 1) * job.paint.stride * words - 1)


@inline
def member_at(job: Job, queue: Record, member: int, words: int) -> int:
    """Also asks for the records of later members: twice, since some CPUs drop a prefetch that misses the TLB."""
    _prefetch_shape(job, get(queue.members, member + LOOKAHEAD), words)
    _prefetch_shape(job, get(queue.members, member + LOOKAHEAD // 2), words)
    shape: int = get(queue.members, member)
    return shape
