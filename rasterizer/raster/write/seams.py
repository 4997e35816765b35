"""Smooth triangles without seams.

Two triangles that each cover half of a pixel would together move it only three quarters of the way. So the triangles
of one mesh share a pixel out: each blends with the value that the pixel had before the first of them, and adds its
share of the change. Triangles belong to one mesh if a chain of equal corners joins them.
"""

from numpy import float32, int32, int64, uint8, uint32

from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Counters, Integers, Numbers
from rasterizer.raster.cover.antialias import partly_bytes, partly_floats
from rasterizer.raster.records import Job, Record
from rasterizer.raster.write.probe import note
from rasterizer.raster.write.rules import general_bytes, general_floats, load_state
from rasterizer.raster.write.spans import blend_of, is_solid
from rasterizer.simd.lanes import Lanes, bits, convert, lane, shuffle, splat, view
from rasterizer.simd.memory import get, load, load_first, load_numbers, put, record_at, store
from rasterizer.simd.pixels import four_pixels

FILLED = 0.999  # The shares of a pixel that is covered whole add up to 1 but for rounding.
OVERFILLED = 1.01  # Beyond this the mesh lies over itself.

_first_four = shuffle(range(4))


@inline
def _root(numbers: Counters, triangle: int) -> int:
    while get(numbers, triangle) != triangle:
        put(numbers, triangle, get(numbers, get(numbers, triangle)))
        triangle = get(numbers, triangle)
    return triangle


@kernel
def number_meshes(corners: Numbers, table: Integers, numbers: Counters, is_joined: Integers) -> None:
    """Union-find. The table is a zeroed hash table of corners, a power of two long, and longer than their count."""
    for corner in range(3 * len(numbers)):
        triangle, point = corner // 3, load_numbers(corners, 2 * corner, 2) + 0.0  # The sum turns -0 into 0.
        if corner % 3 == 0:
            put(numbers, triangle, triangle)
        words = view(point, int64)
        slot = lane(words, 0) + (lane(words, 0) >> 29) + 31 * (lane(words, 1) + (lane(words, 1) >> 31))
        slot = slot * 0x1E3779B97F4A7C15 >> 32 & (len(table) - 1)
        while get(table, slot) and bits(load_numbers(corners, 2 * (get(table, slot) - 1), 2) == point) != 0b11:
            slot = (slot + 1) & (len(table) - 1)
        if not get(table, slot):
            put(table, slot, corner + 1)
        other = (get(table, slot) - 1) // 3
        if other < triangle:
            put(numbers, _root(numbers, triangle), _root(numbers, other))
            put(is_joined, triangle, 1)
            put(is_joined, other, 1)
    for triangle in range(len(numbers)):
        put(numbers, triangle, _root(numbers, triangle))


@inline
def _channels(pixel: Lanes, words: int) -> Lanes:
    if words == 4:
        return view(_first_four(pixel), float32)
    return convert(convert(_first_four(view(pixel, uint8)), int32), float32)


@inline
def _stored(channels: Lanes, words: int) -> Lanes:
    if words == 4:
        return view(four_pixels(channels), uint32)
    return splat(lane(view(convert(convert(channels + 0.5, int32), uint8), uint32), 0), uint32, 16)


@inline
def _opened(job: Job, thread: int, mesh: int, at: int, pixel: Lanes, share: float) -> Record:
    """The pixel's seam. It starts afresh, unless this mesh was the last to change the pixel, and has left room."""
    canvas, seams, words = job.canvas, job.meshes.seams, job.canvas.words
    is_whole_target = len(seams) >= canvas.width * canvas.height
    skipped = 0 if is_whole_target else record_at(job.workspace.queues, thread).top - (thread << canvas.band_shift)
    seam = record_at(seams, at - skipped * canvas.width)
    is_ours = seam.mesh == mesh and seam.at == at and seam.covered < FILLED and seam.covered + share < OVERFILLED
    if not is_ours or ~bits(_stored(load(seam.value, 0, 4), words) == pixel) & ((1 << words) - 1):
        seam.mesh, seam.at, seam.covered = mesh, at, 0
        store(seam.before, 0, _first_four(pixel))
        store(seam.value, 0, _channels(pixel, words))
    return seam


@inline
def _add_share(seam: Record, result: Lanes, share: float, words: int) -> Lanes:
    before = _channels(load(seam.before, 0, 4), words)
    value = load(seam.value, 0, 4) + (_channels(result, words) - before) * share
    seam.covered += share
    store(seam.value, 0, value)
    return _stored(before + (value - before) / seam.covered if seam.covered >= FILLED else value, words)


@kernel
def blend_span(job: Job, thread: int, span: int) -> int:
    """Blend a span of smooth fragments one pixel at a time, by the general rule, and tell any probe of each."""
    queue, state = record_at(job.workspace.queues, thread), load_state(blend_of(job))
    pixels, words, is_edge = job.canvas.pixels, job.canvas.words, get(queue.is_edge, span)
    primitive = get(queue.shape, span) + job.offset
    mesh = get(job.meshes.numbers, primitive) if len(job.meshes.numbers) else -1
    for x in range(get(queue.width, span)):
        at, fragment = get(queue.at, span) + x, get(queue.source, span) + (0 if is_solid(job) and not is_edge else x)
        share = float(get(queue.coverage, fragment)) if is_edge else 1.0
        if share == 0:
            continue
        source, before = load(queue.colors, words * fragment, 16), load_first(pixels, words * at, words)
        coverage, below, is_shared = splat(share, float32, 16), before, mesh >= 0 and share < 1
        if is_shared:
            seam = _opened(job, thread, mesh, at, before, share)
            below = four_pixels(load(seam.before, 0, 4))
        after = general_bytes(state, source, below) if words == 1 else general_floats(state, source, below)
        if is_shared:
            after = _add_share(seam, after, share, words)
        else:
            after = partly_bytes(after, before, coverage) if words == 1 else partly_floats(after, before, coverage)
        if words == 1:
            put(pixels, at, lane(after, 0))
        else:
            store(pixels, 4 * at, _first_four(after))
        if job.probe.is_on:
            record_at(job.probe.tally, 0).primitive = primitive
            note(job.probe, at, 1, words, (before, source, after), coverage)
    return 0
