"""Several batches, drawn far to near as if they were one."""

from collections.abc import Sequence

import numpy as np

from rasterizer.aliases import Array
from rasterizer.checks import numbers, refuse_where
from rasterizer.draw.batch import Batch, data_of
from rasterizer.draw.plan.data import DrawOptions, Target
from rasterizer.draw.plan.interleaving import Runs, draw_runs, has_seams, job_for
from rasterizer.draw.plan.scheduler import draw_batches
from rasterizer.errors import RasterizerError, shown


def checked_depths(batches: Sequence[Batch], depths: object) -> list[Array]:
    """A new array for each batch, with a depth for each of its primitives."""
    if not isinstance(depths, list | tuple | np.ndarray) or getattr(depths, "ndim", 1) == 0:
        raise RasterizerError(f"depths: expected a number or an array for each batch, not {shown(depths)}.")
    if len(depths) != len(batches):
        hint = " For a single batch, write depths=[...]." * (len(batches) == 1)
        raise RasterizerError(f"depths: expected {len(batches)}, one for each batch; got {len(depths):,}.{hint}")
    checked = []
    for index, (batch, given) in enumerate(zip(batches, depths, strict=True)):
        name = f"depths[{index}], for {shown(batch.name) if batch.name else f'batches[{index}]'}"
        values = numbers(name, given)
        if values.shape not in ((), (len(batch),)):
            raise RasterizerError(f"{name}: expected one number, or {len(batch):,}; got shape {values.shape}.")
        refuse_where(name, values.reshape(-1), np.isnan(values).reshape(-1), "a number")
        checked.append(np.full(len(batch), values, np.float64))
    return checked


def far_to_near(depths: Sequence[Array]) -> tuple[list[Array], Runs]:
    """Each batch's own order, and the runs in which the batches, once in those orders, take turns."""
    counts, keys = np.array([len(each) for each in depths]), -np.concatenate(depths)
    order = np.argsort(keys)
    if ((ordered := keys[order])[1:] == ordered[:-1]).any():  # Only ties need the stable sort, which is far slower.
        order = np.argsort(keys, kind="stable")
    owners = np.arange(len(counts), dtype=np.min_scalar_type(len(counts))).repeat(counts)[order]
    by_batch, firsts = np.argsort(owners, kind="stable"), counts.cumsum() - counts
    ranks, before = np.empty(len(order), np.intp), firsts.repeat(counts)
    ranks[by_batch] = np.arange(len(order)) - before
    heads = np.flatnonzero(np.concatenate([[len(order) > 0], owners[1:] != owners[:-1]]))
    runs = Runs(owners[heads], ranks[heads], ranks[heads] + np.diff(heads, append=len(order)))
    return np.split(order[by_batch] - before, firsts[1:]), runs


def draw_far_to_near(target: Target, batches: Sequence[Batch], depths: Sequence[Array], options: DrawOptions) -> None:
    orders, runs = far_to_near(depths)
    batches = [batch[order] for batch, order in zip(batches, orders, strict=True)]
    jobs = [job_for(data_of(batch), target, options) for batch in batches]
    # Meshes and strokes share memory for their seams, so each run of them goes the usual way.
    apart, done = np.array([has_seams(data_of(batch)) for batch in batches])[runs.owners], 0
    for run in np.flatnonzero(apart).tolist():
        if done < run:
            draw_runs(target, jobs, runs.picked(slice(done, run)), options)
        draw_batches(target, [data_of(batches[runs.owners[run]][runs.starts[run] : runs.stops[run]])], options)
        done = run + 1
    draw_runs(target, jobs, runs.picked(slice(done, None)), options)
