"""The scheduler: it packs batches into jobs, a slice at a time, has them placed, and then has their bands drawn."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import EVERYWHERE, Batch, Style
from rasterizer.draw.plan.meshes import NO_MESHES, meshes_for
from rasterizer.draw.plan.mipmaps import with_mipmaps
from rasterizer.draw.plan.tables import table_for
from rasterizer.draw.plan.texels import NO_IMAGE, image_for
from rasterizer.draw.shapes import Points
from rasterizer.draw.texture import Texture
from rasterizer.draw.triangles import Triangles
from rasterizer.formats import PixelFormat
from rasterizer.jit.threads import MAX_THREADS, spread
from rasterizer.raster import records as layout
from rasterizer.raster.bands import draw_bands, place_shapes
from rasterizer.raster.fast.points import plot_points
from rasterizer.raster.geometry import FINE_SUBPIXELS, SUBPIXELS
from rasterizer.raster.pipeline import draw_bytes, draw_floats
from rasterizer.raster.records import SLICE, Box, Canvas, Job, Material, Meshes, Probe, Workspace, aligned_empty
from rasterizer.raster.routes import ROUTE_NAMES
from rasterizer.raster.smooth import draw_smooth_bytes, draw_smooth_floats
from rasterizer.raster.write.gathered import blend_smooth_bytes, blend_smooth_floats

T = TypeVar("T")

# Tuned: what repays waking one more thread.
SHAPES_PER_THREAD = 2048
PIXELS_PER_THREAD = 150_000
POINTS_PER_THREAD = 30_000

FEW_POINTS = 32  # Tuned: fewer are drawn as boxes, along with the batches around them.
POINT_THREADS = 8  # Each reads every point, so more would gain little.
LONG_JOB = 200_000_000  # In pixels. Above this the caller only waits, so that it can answer Ctrl-C.
BANDS_PER_THREAD = 4  # Short targets get thinner bands, so that threads finish together.
MAX_BANDS = layout.MAX_SIDE >> 3
KEPT_MATERIALS = 256  # For each texture or style.

NO_PROBE = Probe(False, 0, np.zeros(1, layout.TALLY), np.empty(0, np.int64), -1, np.empty(0, layout.EVENT))

# By whether a batch is smooth, and whether its fragments are floats.
PIPELINES = {
    (False, False): draw_bytes,
    (False, True): draw_floats,
    (True, False): draw_smooth_bytes,
    (True, True): draw_smooth_floats,
}

_pack = Job.layout.pack


class Watcher:
    """How batches are drawn. Analysis and tests have subclasses, which time, probe, or take the slow paths."""

    is_fast = True
    probe = NO_PROBE
    window = EVERYWHERE  # Nothing outside it is drawn.

    def run(self, step: str, task: Callable[[int], T], count: int, cancel: Callable[[], None] | None = None) -> list[T]:
        return spread(task, count, cancel)

    def took(self, routes: Callable[[], dict[str, int]], loop: Callable[[], str]) -> None:
        """A slice has been drawn. These say how many of its shapes took each route, and which loop blended them."""


PLAIN = Watcher()


class _Memory(threading.local):
    """A calling thread's workspace. Pages that are never touched cost nothing."""

    def __init__(self) -> None:
        shapes, outlines, mappings = (
            aligned_empty(SLICE, kind) for kind in (layout.SHAPE, layout.OUTLINE, layout.MAPPING)
        )
        progress = aligned_empty(layout.TAKEN + layout.CACHE_LINE * MAX_THREADS, np.int64)
        self.workspace = Workspace(
            shapes, outlines, mappings, aligned_empty(SLICE // 64 * MAX_BANDS, np.int64), _queues(1), progress
        )
        progress[:] = 0

    def for_threads(self, threads: int) -> Workspace:
        if len((old := self.workspace).queues) < threads:
            self.workspace = Workspace(old.shapes, old.outlines, old.mappings, old.bins, _queues(threads), old.progress)
        return self.workspace


def _queues(count: int) -> Array:
    queues: Array = aligned_empty(count, layout.QUEUE)
    queues["fragments"] = queues["spans"] = 0
    return queues


_memory = _Memory()


def canvas_for(pixels: Array, threads: int) -> Canvas:
    height, width = pixels.shape[:2]
    shift = 4 if pixels.itemsize == 4 else 5  # Tuned: a band of 1080p is 240 KB in bytes and 480 KB in floats, for L2.
    while shift > 3 and threads > 1 and height >> shift < BANDS_PER_THREAD * threads:
        shift -= 1
    return Canvas(pixels, width, height, pixels.itemsize, shift, ((height - 1) >> shift) + 1)


def draw_batches(canvas: Canvas, format: PixelFormat, threads: int, batches: Sequence[Batch], watcher: Watcher) -> None:
    """This loop runs for every batch that anyone draws, so it is written for speed."""
    workspace, is_fast, window = _memory.workspace, watcher.is_fast, watcher.window
    if len(workspace.queues) < threads:
        workspace = _memory.for_threads(threads)
    threads = 1 if watcher.probe.is_on else threads
    width, height, is_float = canvas.width, canvas.height, canvas.words == 4
    jobs: list[bytes] = []
    held: list[tuple[Material, Batch, Meshes]] = []  # Jobs have only their addresses, so this keeps them alive.
    first = 0
    for batch in batches:
        count, meshes, (left, top, right, bottom) = len(batch._points), NO_MESHES, batch._clip
        if window is not EVERYWHERE:
            left, top, right, bottom = *map(max, (left, top), window), *map(min, (right, bottom), window[2:])
        right, bottom = right if right < width else width, bottom if bottom < height else height
        if not count or left >= right or top >= bottom:
            continue
        style = batch._style_on_bytes if batch._colors.itemsize == 4 and not is_float else batch._style
        if style.is_smooth:
            meshes = meshes_for(batch, canvas, threads, watcher.probe.is_on)
            batch = with_mipmaps(batch, style, format) if batch._texture else batch
        known = style.materials if batch._texture is None else batch._texture._materials
        material = known.get((style, format, is_fast)) or _new_material(style, batch._texture, format, is_fast, known)
        is_plotted = style.kind is Points and _can_plot(batch, material)
        done = 0
        while done < count:
            if first and (is_plotted or first + count - done > SLICE):
                _draw_slice(b"".join(jobs), first, canvas, workspace, threads, held[-1][0], watcher)
                jobs, first = [], 0
            stop = first + count - done if is_plotted or count - done < SLICE else SLICE
            job = _pack(
                canvas.address, workspace.address, watcher.probe.address, material.address,
                batch._matrix.address, meshes.address,
                left, top, right, bottom, first, stop, done - first,
                id(batch._colors), id(batch._points), id(batch._sizes), id(batch._angles),
                id(batch._uvs), id(batch._picks), id(batch._regions), id(batch._levels),
            )  # fmt: skip
            done += stop - first
            held.append((material, batch, meshes))
            if is_plotted:
                _plot(job, count, Box(left, top, right, bottom), threads, material, watcher)
            else:
                jobs.append(job)
                first = stop
    if first:
        _draw_slice(b"".join(jobs), first, canvas, workspace, threads, held[-1][0], watcher)


def _new_material(
    style: Style, texture: Texture | None, format: PixelFormat, is_fast: bool, known: dict[object, Material]
) -> Material:
    table = table_for(style.blend, format, style.alpha_test, style.write_mask, is_fast)
    has_float_texels = texture is not None and texture._texels.itemsize == 4
    needs_floats = has_float_texels or style.needs_floats or style.premultiplies_fragments
    floats = format.is_float or needs_floats
    if len(known) >= KEPT_MATERIALS:
        known.clear()
    known[style, format, is_fast] = material = Material(
        place=style.kind._place.address,
        draw=PIPELINES[style.is_smooth, floats].address,
        blend_smooth=(blend_smooth_floats if format.is_float else blend_smooth_bytes).address if style.is_smooth else 0,
        blend=table.record,
        image=image_for(texture, floats, format.is_blue_first, style.is_smooth, table) if texture else NO_IMAGE,
        shading=style.shading,
        is_outline=style.is_outline,
        is_smooth=style.is_smooth,
        sharpens=style.is_smooth and texture is not None and texture.filter == "nearest",
        subpixels=FINE_SUBPIXELS if style.is_smooth and style.kind is not Triangles else SUBPIXELS,
        is_float=floats,
        is_fast=is_fast,
        is_direct=is_fast and floats == format.is_float and not style.premultiplies_fragments,
        is_blue_first=format.is_blue_first,
        premultiplies_tints=texture is not None and texture.premultiplied,
        premultiplies_fragments=style.premultiplies_fragments,
    )
    return material


def _draw_slice(
    jobs: bytes, shapes: int, canvas: Canvas, workspace: Workspace, threads: int, last: Material, watcher: Watcher
) -> None:
    if watcher is PLAIN and shapes < SHAPES_PER_THREAD:
        work = place_shapes.run(jobs, 0, shapes)
        if work < PIXELS_PER_THREAD:
            draw_bands.run(jobs, shapes, 0, 0)
            return
    else:
        parts = min(threads, shapes // SHAPES_PER_THREAD + 1)
        share = -(-shapes // (64 * parts)) * 64
        runs = [(start, min(start + share, shapes)) for start in range(0, shapes, share)]
        work = sum(watcher.run("bin", lambda part: place_shapes.run(jobs, *runs[part]), len(runs)))
    if work:
        threads, progress = min(threads, work // PIXELS_PER_THREAD + 1, canvas.bands), workspace.progress
        cancel = (lambda: progress.put(layout.CANCELLED, 1)) if work > LONG_JOB else None
        try:
            watcher.run("draw", lambda thread: draw_bands.run(jobs, shapes, thread, threads), threads, cancel)
        finally:
            progress[: layout.TAKEN + layout.CACHE_LINE * threads] = 0
        watcher.took(lambda: _routes_taken(workspace, shapes, canvas.bands), lambda: _loop_name(last))


def _can_plot(points: Batch, material: Material) -> bool:
    return len(points) >= FEW_POINTS and material.is_direct and points._matrix.is_identity and not material.is_smooth


def _plot(job: bytes, count: int, clip: Box, threads: int, material: Material, watcher: Watcher) -> None:
    parts = min(threads, count // POINTS_PER_THREAD + 1, POINT_THREADS)
    rows = [clip.top + (clip.bottom - clip.top) * part // parts for part in range(parts + 1)]
    watcher.run("draw", lambda part: plot_points.run(job, part, rows[part], rows[part + 1]), parts)
    watcher.took(lambda: {"points": count}, lambda: _loop_name(material))


def _routes_taken(workspace: Workspace, shapes: int, bands: int) -> dict[str, int]:
    groups = -(-shapes // 64)
    words = np.bitwise_or.reduce(workspace.bins[: groups * bands].reshape(groups, bands), axis=1)
    in_view = np.unpackbits(words.view(np.uint8), count=shapes, bitorder="little").astype(bool)
    counts = np.bincount(workspace.shapes["route"][:shapes][in_view]).tolist()
    return {name: count for name, count in zip(ROUTE_NAMES, counts, strict=False) if count}


def _loop_name(material: Material) -> str:
    depth, rule = "float" if material.is_float else "8-bit", layout.RULE_NAMES[material.blend["rule"][0]]
    return f"smooth {depth} {rule}" if material.is_smooth else f"{depth} {rule}"
