"""Runs from several batches, in any order. Each batch is made into a job once, and NumPy repeats that for its runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.draw.plan.data import DrawData, DrawOptions, Target, style_on_bytes
from rasterizer.draw.plan.materials import material_for
from rasterizer.draw.plan.meshes import NO_SEAMS
from rasterizer.draw.plan.mipmaps import NO_MIPMAPS, mipmaps_for
from rasterizer.draw.plan.scheduler import draw_slice, workspace_for
from rasterizer.jit.structs import SLOT, TUPLE_AS_STRUCT
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import NO_BACKDROP, Job
from rasterizer.raster.worker import SLICE

FIRST, STOP, OFFSET = (Job.offsets[name] // SLOT for name in ("first", "stop", "offset"))


class Runs(NamedTuple):
    """For each: its batch, and the primitive that it starts at and the one that it stops before."""

    owners: Array
    starts: Array
    stops: Array

    def picked(self, picks: Array | slice) -> "Runs":
        return Runs(self.owners[picks], self.starts[picks], self.stops[picks])


def has_seams(data: DrawData) -> bool:
    return data.style.kind.forms_meshes and (data.style.is_smooth or data.style.kind.has_joints)


def job_for(data: DrawData, target: Target, options: DrawOptions) -> Job:
    """For the first primitive of a batch that has no seams. It keeps alive all that it points to but the columns."""
    if data.columns.colors.itemsize == 4 and not target.canvas.is_float:
        data = data._replace(style=style_on_bytes(data))
    material = material_for(data.style, data.texels, target, options)
    return Job(
        canvas=target.canvas,
        workspace=workspace_for(target.threads),
        probe=options.probe,
        material=material,
        matrix=data.matrix,
        seams=NO_SEAMS,
        mipmaps=mipmaps_for(data, material, target) if data.style.is_smooth and data.texels else NO_MIPMAPS,
        clip=intersect(intersect(data.clip, options.window), target.canvas.box),
        first=0,
        stop=1,
        offset=0,
        columns=id(data.columns) + TUPLE_AS_STRUCT,  # type: ignore[arg-type]
        tiles=data.tiles,
    )


def draw_runs(target: Target, jobs: Sequence[Job], runs: Runs, options: DrawOptions) -> None:
    runs = runs.picked(np.array([not is_empty(job.clip) for job in jobs])[runs.owners])
    templates = np.frombuffer(b"".join(job.packed for job in jobs), np.int64).reshape(len(jobs), -1)
    ends = (runs.stops - runs.starts).cumsum()  # In primitives, counted straight through.
    total = int(ends[-1]) if len(ends) else 0
    for start in range(0, total, SLICE):
        count = min(SLICE, total - start)
        within = slice(np.searchsorted(ends, start, "right"), np.searchsorted(ends, start + count) + 1)
        packed, stops = templates[runs.owners[within]], ends[within] - start
        packed[:, STOP], packed[:, OFFSET] = np.minimum(stops, count), runs.stops[within] - stops
        packed[1:, FIRST] = stops[:-1]
        draw_slice(packed.tobytes(), NO_BACKDROP, count, target, jobs[0].workspace, jobs[-1].material, options)
