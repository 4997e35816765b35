"""Probe: note what each fragment does. Only analysis compiles this."""

from numpy import float32

from rasterizer.jit.kernel import kernel, routine
from rasterizer.raster.records import Job, Probe
from rasterizer.raster.write.rules import general_bytes, general_floats, load_state
from rasterizer.raster.write.spans import blend_of, is_solid
from rasterizer.simd.lanes import Lanes, bits, lane, splat
from rasterizer.simd.memory import get, load, load_first, put, record_at, store_first


@routine
def note(probe: Probe, at: int, count: int, words: int, colors: tuple[Lanes, Lanes, Lanes], coverage: Lanes) -> None:
    """`count` pixels from `at` on, which fit in one vector. The colours are before, source and after."""
    (before, source, after), tally = colors, record_at(probe.tally, 0)
    same, whole = bits(before == after), (1 << words) - 1
    tally.fragments += count
    for x in range(count):
        tally.unchanged += (same >> words * x & whole) == whole
        if len(probe.counts):
            put(probe.counts, at + x, get(probe.counts, at + x) + 1)
    if at <= probe.watched < at + count:
        if tally.events < len(probe.events):
            event, first = record_at(probe.events, tally.events), words * (probe.watched - at)
            event.primitive, event.coverage = tally.primitive, lane(coverage, probe.watched - at)
            for word in range(words):
                put(event.before, word, lane(before, first + word))
                put(event.source, word, lane(source, first + word))
                put(event.after, word, lane(after, first + word))
        tally.events += 1


@kernel
def blend_and_note(job: Job, thread: int) -> int:
    """Blend a thread's queue by the general rule."""
    queue, state = record_at(job.workspace.queues, thread), load_state(blend_of(job))
    pixels, words = job.canvas.pixels, job.canvas.words
    for span in range(queue.spans):
        record_at(job.probe.tally, 0).primitive = get(queue.shape, span) + job.offset
        for x in range(0, get(queue.width, span), 16 // words):
            at, count = get(queue.at, span) + x, min(get(queue.width, span) - x, 16 // words)
            source = load(queue.colors, words * (get(queue.source, span) + (0 if is_solid(job) else x)), 16)
            before = load_first(pixels, words * at, words * count)
            after = general_bytes(state, source, before) if words == 1 else general_floats(state, source, before)
            store_first(pixels, words * at, after, words * count)
            note(job.probe, at, count, words, (before, source, after), splat(1, float32, 16))
    return 0
