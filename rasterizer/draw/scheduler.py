"""The band scheduler: it takes a batch a slice at a time, has it placed, and then has its bands drawn."""

import copy
import threading
from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from rasterizer.draw._stacks import DEPTH, area, as_table, find_stacks, margins, new_ramp
from rasterizer.draw._states import Table, table_for
from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch
from rasterizer.draw.shapes import Points, Rects
from rasterizer.draw.texture import HULL_TEXELS, NO_IMAGE
from rasterizer.kernels import layout
from rasterizer.kernels.colors import Colors, convert_colors
from rasterizer.kernels.layout import SLICE, Bands, Box, Canvas, Job, Paint, Probe, Shapes, aligned_empty
from rasterizer.kernels.lookup import look_up
from rasterizer.kernels.pipeline import draw_bytes, draw_floats
from rasterizer.kernels.place import Run
from rasterizer.kernels.points import plot_points
from rasterizer.kernels.threads import MAX_THREADS, spread

T = TypeVar("T")

# Tuned: what repays waking one more thread.
SHAPES_PER_THREAD = 2048
PIXELS_PER_THREAD = 150_000
POINTS_PER_THREAD = 30_000
FILL_PER_THREAD = 3_000_000  # In bytes.

POINT_THREADS = 8  # Each reads every point, so more would gain little.
LONG_JOB = 200_000_000  # In pixels. Above this the caller only waits, so that it can answer Ctrl-C.
BANDS_PER_THREAD = 4  # Short targets get thinner bands, so that threads finish together.
MAX_BANDS = layout.MAX_SIDE >> 3

WHITES = np.full(4, 255, np.uint8).tobytes(), np.ones(4, np.float32).tobytes()
NO_INK = Box(0, 0, 0, 0)
NO_PROBE = Probe(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, layout.EVENT))


class Workspace(threading.local):
    """A calling thread's scratch memory. Pages that are never touched cost nothing."""

    def __init__(self) -> None:
        self.shapes = Shapes(
            aligned_empty(8 * SLICE, np.float64),
            aligned_empty(SLICE, layout.MAPPING),
            aligned_empty(8 * SLICE, np.int16),
            aligned_empty(SLICE, np.uint8),
            aligned_empty(SLICE // 64 * MAX_BANDS, np.int64),
        )
        self.colors = aligned_empty(12 * SLICE, np.uint32)
        self.progress = aligned_empty(layout.TAKEN + layout.CACHE_LINE * MAX_THREADS, np.int64)
        self._queues: list[Array] = []

    def queues(self, count: int) -> list[Array]:
        while len(self._queues) < count:
            queue = aligned_empty(1, layout.QUEUE)
            queue["fragments"] = queue["spans"] = 0
            self._queues.append(queue)
        return self._queues


class Scheduler:
    """Draws batches on one target. The profiler's schedulers override its public members."""

    fast = True  # Tests turn the fast paths off, and expect the same bytes.
    probe = NO_PROBE

    def __init__(self, pixels: Array, format: str, threads: int) -> None:
        self.height, width = pixels.shape[:2]
        self.canvas = Canvas(pixels.view(np.uint32).reshape(-1), width, pixels.itemsize)
        self.format, self.threads = format, threads
        # Tuned: a band of 1080p is 240 KB in bytes and 480 KB in floats, and stays in L2.
        self.shift = 4 if format == "rgba32f" else 5
        while self.shift > 3 and threads > 1 and self.height >> self.shift < BANDS_PER_THREAD * threads:
            self.shift -= 1

    def fill(self, pixel: Array) -> None:
        whole = np.complex128 if self.format == "rgba32f" else np.uint32  # Filling whole pixels is far faster.
        pixels, value = self.canvas.pixels.view(whole), pixel.view(whole)[0]
        parts = self._threads_for(pixels.nbytes, FILL_PER_THREAD)
        share = -(-len(pixels) // parts)
        spread(lambda part: pixels[part * share : (part + 1) * share].fill(value), parts)

    def clip_of(self, batch: Batch) -> Box:
        left, top, right, bottom = batch._clip
        return Box(left, top, min(right, self.canvas.width), min(bottom, self.height))

    def draw(self, batch: Batch) -> None:
        clip, done = self.clip_of(batch), 0
        if clip.left >= clip.right or clip.top >= clip.bottom:
            return
        if self.fast and isinstance(batch, Points):
            self._plot(batch, clip)
            return
        may_stack = self.fast and isinstance(batch, Rects) and len(batch) >= DEPTH and self.canvas.words == 1
        if may_stack and self._table(batch).separable:
            for start, stop, core in find_stacks(batch._arrays[0], clip):
                self._draw_binned(batch[done:start], clip)
                self.draw_stack(batch[start:stop], core, clip)
                done = stop
        self._draw_binned(batch[done:] if done else batch, clip)

    def _threads_for(self, work: int, per_thread: int) -> int:
        return min(self.threads, work // per_thread + 1)

    def _table(self, batch: Batch) -> Table:
        return table_for(batch._blend, self.format, batch._alpha_test, batch._write_mask, self.fast)

    def _draw_binned(self, batch: Batch, clip: Box) -> None:
        bands, count = Bands(clip, self.shift, ((self.height - 1) >> self.shift) + 1), len(batch)
        for first in range(0, count, SLICE):
            self._draw_slice(batch if count <= SLICE else batch[first : first + SLICE], bands, first)

    def draw_stack(self, stack: Batch, core: Box, clip: Box) -> None:
        rims = stack[np.arange(len(stack)).repeat(4)]
        rims._arrays = (margins(stack._arrays[0], core, clip),)
        self._draw_binned(rims, clip)
        ramp, fills = new_ramp(), copy.copy(stack)
        fills._arrays = (np.tile([0.0, 0.0, 256.0, 1.0], (len(stack), 1)),)
        Scheduler(ramp, self.format, 1)._draw_binned(fills, Box(0, 0, 256, 1))
        boxes, table = _share_rows(core, self._threads_for(area(core), PIXELS_PER_THREAD)), as_table(ramp)
        self.run("draw", lambda part: look_up(self.canvas, boxes[part], table), len(boxes))

    def needs_floats(self, batch: Batch) -> bool:
        has_float_texels = batch._texture is not None and batch._texture._padded.itemsize == 4
        return self.canvas.words == 4 or has_float_texels or batch._vivid or batch._shading == layout.RADIAL

    def _draw_slice(self, batch: Batch, bands: Bands, first: int) -> None:
        count, texture, floats = len(batch), batch._texture, self.needs_floats(batch)
        shapes, progress = _workspace.shapes, _workspace.progress
        arrays = [_to_widen(array, count) if array.dtype.char == "f" else array for array in batch._arrays]
        is_white, table = batch._colors.size == 4 and batch._colors.tobytes() in WHITES, self._table(batch)
        may_blit = self.fast and is_white and floats == (self.canvas.words == 4)
        ink = texture._ink(table.blank) if texture and may_blit else NO_INK
        parts = self._threads_for(count, SHAPES_PER_THREAD)
        share = -(-count // (64 * parts)) * 64

        def place(part: int) -> int:
            start, stop = part * share, min(count, (part + 1) * share)
            for wide, given in zip(arrays, batch._arrays, strict=True):
                if wide is not given:
                    wide[start:stop] = given[start:stop]
            return batch._place(Run(bands, shapes, start, stop, self.fast, ink), *arrays)

        work = sum(self.run("bin", place, parts))
        if not work:
            return
        image = NO_IMAGE
        if texture:
            # Pairs take twice a texture's memory, so a large one gets them only for a shape that reads them.
            paired = texture._padded.size <= 4 * HULL_TEXELS or shapes.routes[:count].min() <= layout.TRIMMED
            image = texture._image(floats, table, paired)
        threads, paint = min(self._threads_for(work, PIXELS_PER_THREAD), bands.total), _paint(batch, floats)
        job = Job(self.canvas, bands, shapes, count, paint, image, table.record, self.probe, threads, progress)
        queues, pipeline = _workspace.queues(threads), draw_floats if floats else draw_bytes
        progress[: layout.TAKEN + layout.CACHE_LINE * threads] = 0
        if work > LONG_JOB:
            pipeline.prepare(job, queues[0], 0)  # type: ignore[attr-defined]
        cancel = (lambda: progress.put(layout.CANCELLED, 1)) if work > LONG_JOB else None
        self.run("draw", lambda thread: pipeline(job, queues[thread], thread), threads, cancel)
        self.drew(job, first)

    def _plot(self, batch: Points, clip: Box) -> None:
        table = self._table(batch)
        threads = min(self._threads_for(len(batch), POINTS_PER_THREAD), POINT_THREADS)
        cells, queues = batch._arrays[0].view(np.int32).reshape(-1), _workspace.queues(threads)
        boxes, colors = _share_rows(clip, threads), _words(batch._colors)
        self.run(
            "draw",
            lambda part: plot_points(self.canvas, boxes[part], cells, colors, table.record, queues[part]),
            threads,
        )

    def run(
        self, stage: str, task: Callable[[int], T], count: int, cancel: Callable[[], None] | None = None
    ) -> list[T]:
        return spread(task, count, cancel)

    def drew(self, job: Job, first: int) -> None:
        """A slice that starts at primitive `first` is done."""


def _share_rows(box: Box, parts: int) -> list[Box]:
    rows = [box.top + (box.bottom - box.top) * part // parts for part in range(parts + 1)]
    return [Box(box.left, top, box.right, bottom) for top, bottom in pairwise(rows)]


def _to_widen(singles: Array, count: int) -> Array:
    """Kernels place in float64. Each thread converts its own rows, unless all share one."""
    return np.empty(singles.shape) if len(singles) == count else singles.astype(np.float64)


def _words(colors: Array) -> Colors:
    return Colors(colors.view(np.uint32).reshape(-1), colors.itemsize)


def _paint(batch: Batch, floats: bool) -> Paint:
    colors, (rows, each, _) = _words(batch._colors), batch._colors.shape
    premultiply, words = batch._texture is not None and batch._texture._premultiplied, 4 if floats else 1
    if premultiply or colors.words != words:
        given, colors = colors, Colors(_workspace.colors, words)
        convert_colors(given, colors, 0, rows * each, premultiply)
    return Paint(batch._shading, colors.values, each if rows > 1 else 0)


_workspace = Workspace()
