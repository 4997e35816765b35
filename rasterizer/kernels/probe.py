"""Probe: blend the queue one row at a time, and note what each fragment did. It needs the fast paths off."""

from collections.abc import Callable

from rasterizer.kernels.jit import inline
from rasterizer.kernels.layout import EVENTS, Job, Record
from rasterizer.kernels.memory import get, put

Blender = Callable[[Job, Record, int, int], None]


@inline
def _note(job: Job, queue: Record, span: int) -> None:
    probe, pixels, words, clip = job.probe, job.canvas.pixels, job.canvas.words, job.bands.clip
    at = get(queue.at, span)
    cell = (at // job.canvas.width - clip.top) * (clip.right - clip.left) + at % job.canvas.width - clip.left
    for x in range(get(queue.width, span)):
        same = True
        for word in range(words * x, words * (x + 1)):
            same &= get(queue.scratch, word) == get(pixels, words * at + word)
        put(probe.counts, cell + x, get(probe.counts, cell + x) + 1)
        put(probe.unchanged, cell + x, get(probe.unchanged, cell + x) + same)
    if cell == 0 and get(queue.width, span) > 0:
        event = probe.events[get(job.progress, EVENTS)]
        put(job.progress, EVENTS, get(job.progress, EVENTS) + 1)
        event.shape = get(queue.shape, span)
        for word in range(words):
            put(event.before, word, get(queue.scratch, word))
            put(event.source, word, get(queue.colors, words * get(queue.source, span) + word))
            put(event.after, word, get(pixels, words * at + word))


@inline
def blend_queue(blend: Blender, job: Job, queue: Record) -> None:
    """Blend every span, and empty the queue."""
    probing, words = len(job.probe.counts) > 0, job.canvas.words
    step = 1 if probing else max(queue.spans, 1)
    for span in range(0, queue.spans, step):
        for word in range(words * get(queue.width, span) if probing else 0):
            put(queue.scratch, word, get(job.canvas.pixels, words * get(queue.at, span) + word))
        blend(job, queue, span, span + step)
        if probing:
            _note(job, queue, span)
    queue.spans = queue.fragments = 0
