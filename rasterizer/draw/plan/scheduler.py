"""The scheduler: it packs batches into jobs, a slice at a time, has them placed, and then has their bands drawn."""

import struct
import threading
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from rasterizer.aliases import Array
from rasterizer.draw.plan.data import PLAIN, DrawData, DrawOptions, Target, style_on_bytes
from rasterizer.draw.plan.materials import loop_name, material_for
from rasterizer.draw.plan.meshes import NO_SEAMS, seams_for
from rasterizer.draw.plan.mipmaps import NO_MIPMAPS, mipmaps_for
from rasterizer.draw.plan.tiles import count_of, touch_all
from rasterizer.formats import PixelFormat
from rasterizer.jit.structs import TUPLE_AS_STRUCT, aligned_empty, slots_of
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range
from rasterizer.limits import MAX_SIDE, MAX_THREADS
from rasterizer.raster.backdrop import lay_bands
from rasterizer.raster.bands import WORK_PER_THREAD, draw_bands, draw_if_little, place_shapes
from rasterizer.raster.fast.points import plot_points
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import (
    CACHE_LINE,
    CANCELLED,
    EVERYWHERE,
    MAPPING,
    NO_BACKDROP,
    OUTLINE,
    SHAPE,
    TAKEN,
    Backdrop,
    Box,
    Canvas,
    Job,
    Material,
    Matrix,
    Mipmaps,
    Seams,
    Workspace,
)
from rasterizer.raster.routes import ROUTE_NAMES
from rasterizer.raster.tiles import LEAST_TILE_SHIFT, MOST_TILES
from rasterizer.raster.worker import SLICE, new_workers

# Tuned: what repays waking one more thread.
SHAPES_PER_THREAD = 2048
POINTS_PER_THREAD = 30_000

FEW_POINTS = 32  # Tuned: fewer are drawn as boxes, along with the batches around them.
POINT_THREADS = 8  # Each reads every point, so more would gain little.
LONG_JOB = 200_000_000  # In pixels. Above this the caller only waits, so that it can answer Ctrl-C.
BANDS_PER_THREAD = 4  # Short targets get thinner bands, so that threads finish together.
LEAST_BAND_SHIFT = 3

_job_slots, _pack_job = slots_of(Job)
_pack_box = struct.Struct("4q").pack


class _Memory(threading.local):
    """A calling thread's workspace. Pages that are never touched cost nothing."""

    def __init__(self) -> None:
        self.workspace = Workspace(
            shapes=aligned_empty(SLICE, SHAPE),
            outlines=aligned_empty(SLICE, OUTLINE),
            mappings=aligned_empty(SLICE, MAPPING),
            bins=aligned_empty(SLICE // 64 * (MAX_SIDE >> LEAST_BAND_SHIFT), np.int64),
            workers=new_workers(1),
            progress=aligned_empty(TAKEN + CACHE_LINE * MAX_THREADS, np.int64),
        )
        self.workspace.progress[:] = 0


thread_memory = _Memory()


def workspace_for(threads: int) -> Workspace:
    workspace = thread_memory.workspace
    if len(workspace.workers) < threads:
        workspace = thread_memory.workspace = replace(workspace, workers=new_workers(threads))
    return workspace


def target_for(pixels: Array, format: PixelFormat, premultiplied: bool, threads: int) -> Target:
    height, width = pixels.shape[:2]
    shift = 4 if format.is_float else 5  # Tuned: a band of 1080p is 240 KB in bytes and 480 KB in floats, for L2.
    while shift > LEAST_BAND_SHIFT and threads > 1 and height >> shift < BANDS_PER_THREAD * threads:
        shift -= 1
    bands = ((height - 1) >> shift) + 1
    tile_shift = max(((width - 1) // MOST_TILES).bit_length(), LEAST_TILE_SHIFT)
    canvas = Canvas(
        pixels=pixels,
        width=width,
        height=height,
        box=Box(0, 0, width, height),
        is_float=format.is_float,
        words=pixels.itemsize,
        band_shift=shift,
        bands=bands,
        tile_shift=tile_shift,
        touched=np.empty(bands, np.int64),
    )
    touch_all(canvas)
    return Target(canvas, format, premultiplied, threads)


def draw_batches(target: Target, batches: Iterable[DrawData], options: DrawOptions) -> None:
    """This loop runs for every batch that anyone draws, so it is written for speed."""
    canvas, _, _, threads = target
    if len((workspace := thread_memory.workspace).workers) < threads:
        workspace = workspace_for(threads)
    if options.probe.is_on:
        target = target._replace(threads=1)

    jobs: list[bytes] = []
    held: list[tuple[Material, DrawData, Seams, Mipmaps]] = []  # Jobs have only addresses, so this keeps all alive.
    first = 0  # The workspace's first free shape.
    backdrop = options.backdrop  # Until it is laid.
    for data in batches:
        style, columns, texels, matrix, clip, tiles = data
        count = len(columns.points)
        if clip is EVERYWHERE is options.window:
            clip = canvas.box
        else:
            clip = intersect(intersect(clip, options.window), canvas.box)
            count = 0 if is_empty(clip) else count
        if not count:
            continue

        if columns.colors.itemsize == 4 and not canvas.is_float:
            style = style_on_bytes(data)
        kind = style.kind
        material = material_for(style, texels, target, options)
        seams, mipmaps = NO_SEAMS, NO_MIPMAPS
        if kind.forms_meshes and (style.is_smooth or kind.has_joints):
            seams = seams_for(columns.points, kind.has_joints, canvas, threads)
        if style.is_smooth and texels:
            mipmaps = mipmaps_for(data._replace(style=style), material, target)
        is_plotted = kind.plots and _can_plot(count, material, matrix)

        done = 0  # Primitives of this batch. Plotted ones take no room in the workspace, and so go in one job.
        while done < count:
            if first and (is_plotted or first + count - done > SLICE):
                draw_slice(b"".join(jobs), backdrop, first, target, workspace, held[-1][0], options)
                jobs.clear()
                first, backdrop = 0, NO_BACKDROP
            stop = first + count - done if is_plotted or count - done < SLICE else SLICE
            slots = _job_slots(
                canvas=canvas.address,
                workspace=workspace.address,
                probe=options.probe.address,
                material=material.address,
                matrix=matrix.address,
                seams=seams.address,
                mipmaps=mipmaps.address,
                clip=_pack_box(*clip),
                first=first,
                stop=stop,
                offset=done - first,
                columns=id(columns) + TUPLE_AS_STRUCT,
                tiles=id(tiles),
            )
            done += stop - first
            held.append((material, data, seams, mipmaps))
            if is_plotted:
                _lay_alone(backdrop, target)
                backdrop = NO_BACKDROP
                _plot(_pack_job(*slots), count, clip, target, material, options)
            else:
                jobs.append(_pack_job(*slots))
                first = stop
    if not first:
        _lay_alone(backdrop, target)
    elif not (options is PLAIN and first < SHAPES_PER_THREAD and draw_if_little.run(b"".join(jobs), first)):
        draw_slice(b"".join(jobs), backdrop, first, target, workspace, held[-1][0], options)


def _lay_alone(backdrop: Backdrop, target: Target) -> None:
    if backdrop is not NO_BACKDROP and (work := _work_of(backdrop, target.canvas)):
        lay, bands = partial(lay_bands.run, target.canvas.packed, backdrop.packed), target.canvas.bands
        spread_range(lay, bands, target.threads, bands * PIXELS_PER_THREAD // work)


def _work_of(backdrop: Backdrop, canvas: Canvas) -> int:
    return count_of(backdrop.tiles) << canvas.tile_shift + canvas.band_shift


def draw_slice(
    jobs: bytes,
    backdrop: Backdrop,
    shapes: int,
    target: Target,
    workspace: Workspace,
    last: Material,
    options: DrawOptions,
) -> None:
    work = _place(jobs, shapes, target.threads, options) + _work_of(backdrop, target.canvas)
    if not work:
        return
    threads = min(target.threads, work // WORK_PER_THREAD + 1, target.canvas.bands)
    cancel = partial(workspace.progress.put, CANCELLED, 1) if work > LONG_JOB else None
    try:
        options.run(
            "draw", lambda thread: draw_bands.run(jobs, backdrop.packed, shapes, thread, threads), threads, cancel
        )
    finally:
        workspace.progress[: TAKEN + CACHE_LINE * threads] = 0
    if options.report:
        options.report(_routes_taken(workspace, shapes, target.canvas.bands), loop_name(last))


def _place(jobs: bytes, shapes: int, threads: int, options: DrawOptions) -> int:
    parts = min(threads, shapes // SHAPES_PER_THREAD + 1)
    share = -(-shapes // (64 * parts)) * 64
    runs = [(start, min(start + share, shapes)) for start in range(0, shapes, share)]
    work: int = sum(options.run("bin", lambda part: place_shapes.run(jobs, *runs[part]), len(runs)))
    return work


def _can_plot(count: int, material: Material, matrix: Matrix) -> bool:
    return count >= FEW_POINTS and material.skips_queue and matrix.is_identity and not material.is_smooth


def _plot(job: bytes, count: int, clip: Box, target: Target, material: Material, options: DrawOptions) -> None:
    touch_all(target.canvas)
    parts = min(target.threads, count // POINTS_PER_THREAD + 1, POINT_THREADS)
    cuts = [clip.top + (clip.bottom - clip.top) * part // parts for part in range(parts + 1)]
    options.run("draw", lambda part: plot_points.run(job, part, cuts[part], cuts[part + 1]), parts)
    if options.report:
        options.report({"points": count}, loop_name(material))


def _routes_taken(workspace: Workspace, shapes: int, bands: int) -> dict[str, int]:
    groups = -(-shapes // 64)
    words = np.bitwise_or.reduce(workspace.bins[: groups * bands].reshape(groups, bands), axis=1)
    in_view = np.unpackbits(words.view(np.uint8), count=shapes, bitorder="little").astype(bool)
    counts = np.bincount(workspace.shapes["route"][:shapes][in_view]).tolist()
    return {name: count for name, count in zip(ROUTE_NAMES, counts, strict=False) if count}
