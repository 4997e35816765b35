"""What order does to one frame: in all, for each draw, and with each remedy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis import results
from rasterizer.analysis.difference import Gap, figures, hottest, levels_apart
from rasterizer.analysis.trials import Arrangement, Trials
from rasterizer.analysis.wording import blend_name
from rasterizer.blend.function import BlendFunction
from rasterizer.blend.order import order_verdict
from rasterizer.blend.traits import traits_of
from rasterizer.compose.groups import depths_of
from rasterizer.compose.passes import Draw, Frame
from rasterizer.draw.batch import Batch, data_of
from rasterizer.draw.framebuffer import Framebuffer, format_of, saved_pixels
from rasterizer.errors import warn
from rasterizer.imaging.look import shown_bytes

# Each row has the whole frame drawn again several times. In a frame of very many draws, rows get fewer shuffles.
MOST_REPLAYS = 1_000_000  # Of single draws.
FEWEST_ROWS = 20

REMEDIES: dict[str, dict[str, Any]] = {
    "unsorted": {"sort": "none", "is_weighted": False},
    **{by: {"sort": by, "is_weighted": False} for by in ("age", "depth", "random")},
    "weighted": {"is_weighted": True},
}


def study_order(frame: Frame, number: int | None, shuffles: int, seed: int, across: bool) -> results.Order:
    def levels(picture: Framebuffer) -> Array:
        """As saved, but not divided by alpha, which would blow a faint pixel's rounding up into a large difference."""
        return shown_bytes(picture.pixels, format_of(picture), False, frame.look, picture.threads)

    trials = Trials(frame, levels, shuffles, seed)
    shuffles = trials.shuffles
    within, overall = trials.compared(across)
    local, unsorted = within, (within, overall)
    if in_order := {number for number, slot in enumerate(trials.slots) if _is_sorted(slot.draw)}:
        trials.spared = in_order
        unsorted, trials.spared = trials.compared(across), ()
    rows, draws = trials.rows(), []
    affordable = MOST_REPLAYS // max(len(trials.slots), 1)
    if len(rows) > (most_rows := max(affordable // 3, FEWEST_ROWS)):
        largest = sorted(sorted(rows, key=len, reverse=True)[:most_rows])
        warn(f"only {most_rows} of the {len(rows):,} lines that draw are tried apart, since there are so many.")
        rows = largest
    trials.shuffles = min(trials.shuffles, max(affordable // max(len(rows), 1) - 3, 0))
    for row in rows:
        layer, draw = trials.slots[row[0]]
        own = trials.within(row).joined(trials.across(row if across else [])) if len(rows) > 1 else overall
        local = local.joined(own)
        style = data_of(draw.batch).style if isinstance(draw.batch, Batch) else None
        state: dict[str, Any] = {"write_mask": style.write_mask, "alpha_test": style.alpha_test} if style else {}
        verdict = "weighted" if draw.is_weighted else order_verdict(draw.batch.blend, layer.format.name, **state).kind
        is_sorted = in_order.issuperset(row)
        has_remedies = draw.is_weighted or (verdict == "dependent" and own.heatmap.any())
        draws.append(
            results.DrawOrder(
                *figures(own.heatmap),
                name=draw.label,
                layer=layer.name,
                primitives=sum(len(trials.slots[slot].draw.batch) for slot in row),
                blend=blend_name(draw.batch.blend),
                verdict=verdict,
                moved=Gap(*figures(trials.moved(row).heatmap)) if across else None,
                remedies=_remedies(trials, row) if has_remedies else None,
                is_sampled=isinstance(draw.batch.blend, BlendFunction),
                is_sorted=is_sorted,
            )
        )
    saved = partial(trials.render, read=lambda picture: saved_pixels(picture, frame.look))
    return results.Order(
        *figures(overall.heatmap),
        heatmap=overall.heatmap,
        frame=number,
        size=frame.size,
        shuffles=shuffles,
        across=across,
        worst_pixel=hottest(overall.heatmap) if overall.heatmap.any() else None,
        furthest_order=overall.furthest.name,
        within=Gap(*figures(within.heatmap)),
        unsorted=Gap(*figures(unsorted[1].heatmap)),
        unsorted_within=Gap(*figures(unsorted[0].heatmap)),
        groups=list(_groups(trials)),
        draws=draws,
        submitted=saved(trials.nothing.furthest),
        furthest=saved(overall.furthest),
        local=results.Local(local.heatmap, local.furthest.name, saved(local.furthest)),
    )


def _is_sorted(draw: Draw) -> bool:
    return (draw.sort != "none" or bool(draw.sort_group)) and not draw.is_weighted


def _groups(trials: Trials) -> Iterator[results.Group]:
    """For each layer, what it would change to sort all its draws that have depths together, and not each alone."""
    members: dict[str, dict[int, Draw]] = {}
    for number, (layer, draw) in enumerate(trials.slots):
        has_depths = draw.depths is not None and len(draw.depths) and (draw.ages is None or draw.depths.any())
        if has_depths and not draw.is_weighted:  # Particles that were given no depth all have 0.
            members.setdefault(layer.name, {})[number] = draw
    for name, draws in members.items():
        far_to_near = np.concatenate([np.sort(-each) for each in depths_of(list(draws.values()))])
        if all(draw.sort_group for draw in draws.values()) or (far_to_near[1:] >= far_to_near[:-1]).all():
            continue
        edits = partial(replace, sort="depth", reverse=False), partial(replace, sort="none", sort_group="all")
        alone, together = (trials.render(Arrangement("", trials.draws, dict.fromkeys(draws, edit))) for edit in edits)
        if (levels := levels_apart(alone, together)).any():
            names = list(dict.fromkeys(draw.label for draw in draws.values()))
            yield results.Group(*figures(levels), layer=name, draws=names)


def _remedies(trials: Trials, row: Sequence[int]) -> results.Remedies | None:
    """How far the frame is from the sorted one, with each remedy applied to this draw."""
    draw = trials.slots[row[0]].draw
    has_depths = draw.depths is not None and len(draw.depths) > 0 and bool(np.ptp(draw.depths))
    if not has_depths and draw.ages is None:
        return None
    usable = {"age": draw.ages is not None, "depth": has_depths, "weighted": traits_of(draw.batch.blend).is_source_over}
    pictures = {
        name: trials.render(Arrangement(name, trials.draws, dict.fromkeys(row, partial(replace, **keys))))
        for name, keys in REMEDIES.items()
        if usable.get(name, True)
    }
    sorted_by = "depth" if has_depths else "age"
    gaps = {name: Gap(*figures(levels_apart(pictures[sorted_by], picture))) for name, picture in pictures.items()}
    return results.Remedies(sorted_by, gaps)
