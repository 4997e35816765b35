"""Findings as sentences and tables, which the terminal and the report both show."""

from collections.abc import Collection, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from rasterizer.blend.text import PRESETS
from rasterizer.blend.traits import Blend

Facts = dict[str, Any]

MOST_NAMED = 12
MOST_LEADS = 3
VERDICTS = {
    "independent": "never",
    "rounding": "by rounding",
    "clamping": "by clamping",
    "dependent": "yes",
    "weighted": "no: weighted",
}
REMEDY_KEYS = {
    "unsorted": 'sort = "none"',
    "age": 'sort = "age"',
    "depth": 'sort = "depth"',
    "random": 'sort = "random"',
    "weighted": 'transparency = "weighted"',
}


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Collection[int] = (0,)  # These columns align left; the others hold numbers.


def blend_name(state: Blend) -> str:
    return next((name for name, preset in PRESETS.items() if preset == state), str(state))


def as_text(summary: Sequence[str], tables: Sequence[Table]) -> str:
    lines = list(map(_printable, summary))
    for title, headings, rows, words in filter(lambda table: table.rows, tables):
        cells = [list(map(_printable, row)) for row in (headings, *rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines += "", _printable(title)
        for row in cells:
            padded = (cell.ljust(widths[at]) if at in words else cell.rjust(widths[at]) for at, cell in enumerate(row))
            lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def _printable(text: str) -> str:
    """A name from a scene must not steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def frame_name(facts: Facts) -> str:
    return "The frame" if facts["frame"] is None else f"Frame {facts['frame']}"


def order_summary(facts: Facts) -> list[str]:
    shuffles = f"{facts['shuffles']} shuffle{'s' * (facts['shuffles'] != 1)}"
    tried = f"{frame_name(facts)}, reversed and in {shuffles}, within {'and across ' * facts['across']}draws"
    if not facts["pixels_changed"]:
        return [f"{tried}: no pixel changes.", *_group_leads(facts)]
    pixels = facts["size"][0] * facts["size"][1]
    lines = [
        f"{tried}: order changes the picture.",
        f"{facts['pixels_changed']:,} of {pixels:,} pixels change ({facts['pixels_changed'] / pixels:.1%}).",
        f"In levels of 255, the largest difference is {facts['max_difference']}, at {tuple(facts['worst_pixel'])}, "
        f"and the mean is {facts['mean_difference']:.2f}.",
    ]
    own = {draw["name"]: draw["max_difference"] for draw in facts["draws"] if not draw["is_sorted"]}
    moved = {draw["name"]: draw["moved"]["max_difference"] for draw in facts["draws"] if draw["moved"]}
    for what, levels in ("The order of primitives matters in", own), ("The place among the draws matters for", moved):
        if names := sorted(filter(levels.__getitem__, levels), key=levels.__getitem__, reverse=True):
            listed = [f"{name} ({levels[name]})" for name in names[:MOST_NAMED]]
            rest = [f"and {len(names) - MOST_NAMED:,} more"] if len(names) > MOST_NAMED else []
            lines.append(f"{what}: {', '.join(listed + rest)}.")
    if names := [draw["name"] for draw in facts["draws"] if draw["is_sorted"] and draw["max_difference"]]:
        rest_of_it = f"the largest difference is {facts['unsorted']['max_difference']}"
        lines.append(f"Already sorted: {', '.join(names[:MOST_NAMED])}. While they stay so, {rest_of_it}.")
    return lines + _group_leads(facts)


def _group_leads(facts: Facts) -> list[str]:
    return [
        f"The depths of {', '.join(group['draws'][:MOST_NAMED])} cross. The same sort_group on each would mend "
        f"{group['pixels_changed']:,} pixels, by up to {group['max_difference']} of 255."
        for group in facts["groups"]
    ]


def leads(order: Facts, profile: Facts) -> dict[str, list[str]]:
    """What one can act on, under its headings."""
    within = [draw for draw in order["draws"] if draw["max_difference"] and not draw["is_sorted"]]
    within.sort(key=itemgetter("max_difference"))
    moved = [draw for draw in order["draws"] if draw["moved"] and draw["moved"]["max_difference"]]
    slowest = sorted(profile["draws"], key=itemgetter("seconds"))
    found = {
        "Order within a draw": [_order_lead(draw) for draw in within[: -MOST_LEADS - 1 : -1]] + _group_leads(order)
        or ["It changes nothing, or is sorted." if order["within"]["max_difference"] else "It changes nothing."],
        "Time": [
            f"{_named(draw)} takes {milliseconds(draw['seconds'])} ms, and {draw['unchanged']:.0%} of its "
            f"{draw['fragments']:,} fragments change nothing."
            for draw in slowest[: -MOST_LEADS - 1 : -1]
        ]
        or ["Nothing is drawn."],
    }
    if order["across"]:
        found["Swapping whole draws"] = [
            f"Moving a draw changes the picture for {len(moved):,} of {len(order['draws']):,}. That is usual "
            "wherever one thing is drawn over another."
            if moved
            else "It changes nothing."
        ]
    return found


def _order_lead(draw: Facts) -> str:
    effect = f"{_named(draw)} changes {draw['pixels_changed']:,} pixels, by up to {draw['max_difference']} of 255."
    if draw["remedies"]:
        return f"{effect} To fix its order: {REMEDY_KEYS[draw['remedies']['sorted_by']]}."
    if draw["verdict"] in ("rounding", "clamping"):
        return f"{effect} That is only {VERDICTS[draw['verdict']]}."
    return effect


def order_tables(facts: Facts) -> list[Table]:
    headings = ["draw", "primitives", "blend", "order can matter", "largest", "mean", "pixels", "if moved"]
    rows = [
        [
            _named(draw),
            f"{draw['primitives']:,}",
            draw["blend"],
            "sorted" if draw["is_sorted"] else VERDICTS[draw["verdict"]] + " (sampled)" * draw["is_sampled"],
            *_gap(draw),
            *([str(draw["moved"]["max_difference"])] if draw["moved"] else []),
        ]
        for draw in facts["draws"]
    ]
    tables = [Table("Each draw, reordered alone", headings[: 7 + facts["across"]], rows, (0, 2, 3))]
    for draw in facts["draws"]:
        if (remedies := draw["remedies"]) and not draw["is_sorted"]:
            title = f"Remedies for {draw['name']}, against sorting by {remedies['sorted_by']}"
            rows = [[REMEDY_KEYS[name], *_gap(gap)] for name, gap in remedies["distances"].items()]
            tables.append(Table(title, ["with", "largest", "mean", "pixels"], rows))
    return tables


def profile_summary(facts: Facts) -> list[str]:
    (width, height), memory = facts["size"], facts["peak_memory"]
    busy = ", ".join(map(milliseconds, facts["threads"]))
    threads = f"Threads were busy for {busy} ms: a balance of {facts['balance']:.0%}."
    layers = (
        f"{each['mean']:.1f} a pixel in {layer}, at most {each['max']:,}" for layer, each in facts["overdraw"].items()
    )
    return [
        f"{frame_name(facts)}, {width}x{height}: "
        f"{milliseconds(facts['seconds'])} ms, {facts['fragments']:,} fragments.",
        f"Apart from that: {facts['stages']['compile']:.2f} s to compile or load kernels, "
        f"and {facts['seek_seconds']:.2f} s to reach the frame.",
        *([threads] if any(facts["threads"]) else []),
        f"Overdraw: {'; '.join(layers)}.",
        *([f"Peak memory: {memory / 1e6:,.0f} MB."] if memory else []),
    ]


def profile_tables(facts: Facts) -> list[Table]:
    stages = [
        [name, milliseconds(seconds), f"{seconds / facts['seconds']:.0%}"]
        for name, seconds in facts["stages"].items()
        if name != "compile"
    ]
    draws = [
        [
            _named(draw),
            f"{draw['primitives']:,}",
            f"{draw['fragments']:,}",
            milliseconds(draw["seconds"]),
            f"{draw['fragments_per_second'] / 1e6:,.0f}" if draw["seconds"] else "",
            f"{draw['unchanged']:.0%}",
            draw["path"],
        ]
        for draw in facts["draws"]
    ]
    return [
        Table("Stages", ["stage", "ms", "share"], stages),
        Table("Draws", ["draw", "primitives", "fragments", "ms", "Mfrag/s", "unchanged", "path"], draws, (0, 6)),
    ]


def pixel_summary(facts: Facts) -> list[str]:
    count = sum(fragment["draw"] is not None for fragment in facts["fragments"])
    lines = [
        f"Pixel ({facts['x']}, {facts['y']}) of {frame_name(facts).lower()}: {count:,} fragment{'s' * (count != 1)}. "
        f"It holds {_color(facts['value'])}, and is saved as {_color(facts['saved'])}."
    ]
    changes = [each for each in facts["fragments"] if each["before"] != each["after"] and each["draw"] is not None]
    if changes and changes[-1]["code"]:
        lines.append(f"It was last changed by {_label(changes[-1])}: {changes[-1]['code']}")
    return lines


def _label(fragment: Facts) -> str:
    return " < ".join(filter(None, (fragment["name"], fragment["caller"])))


def pixel_tables(facts: Facts) -> list[Table]:
    fragments = [fragment for fragment in facts["fragments"] if fragment["draw"] is not None]
    has_subframes = any(fragment["subframe"] for fragment in fragments)
    is_smooth = any(fragment["coverage"] < 1 for fragment in fragments)
    has_calls = any(fragment["call"] for fragment in fragments)
    tables = []
    headings = [
        "draw",
        *["call"] * has_calls,
        "primitive",
        "blend",
        *["coverage"] * is_smooth,
        "before",
        "source",
        "after",
    ]
    for title, group in groupby(
        fragments, lambda each: _place(each) + f", sub-frame {each['subframe']}" * has_subframes
    ):
        rows = [
            [
                _label(each) + (f" from {_place(each['samples'])}" if each["samples"] else ""),
                *[f"#{each['draw']} {each['call']} {tuple(each['rect'] or ()) or ''}".strip()] * has_calls,
                str(each["primitive"]),
                each["blend"],
                *[f"{each['coverage']:.2f}"] * is_smooth,
                *(_color(each[moment], 3) for moment in ("before", "source", "after")),
            ]
            for each in group
        ]
        tables.append(Table(f"In {title}", headings, rows, (0, 1, 3) if has_calls else (0, 2)))
    return tables


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.2f}"


def _named(draw: Facts) -> str:
    return str(draw["name"] if draw["layer"] == "frame" else f"{draw['name']} (in {draw['layer']})")


def _gap(figures: Facts) -> list[str]:
    return [str(figures["max_difference"]), f"{figures['mean_difference']:.2f}", f"{figures['pixels_changed']:,}"]


def _place(place: Facts) -> str:
    return f"{place['layer']} ({place['x']}, {place['y']})"


def _color(channels: Sequence[float], width: int = 1) -> str:
    values = (f"{value:.4f}" if isinstance(value, float) else f"{value:{width}}" for value in channels)
    return f"({', '.join(values)})"
