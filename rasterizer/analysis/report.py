"""A frame's findings and the viewer, as one HTML page that needs no other file."""

import zlib
from importlib.resources import files

import jinja2

from rasterizer.analysis import results, wording
from rasterizer.analysis.steps import as_rgba, data_url, heat_map, steps_of
from rasterizer.compose.passes import FRAME, Frame

PAGE_BYTES = 9_000_000  # The steps take what the rest leaves of this.
LEAST_STEP_BYTES = 1_000_000
BYTES_PER_ROW = 250  # Of the table of draws.


def viewer_file(name: str) -> str:
    return files(__package__).joinpath("pages", name).read_text(encoding="utf-8")


def report_page(title: str, frame: Frame, order: results.Order, profile: results.Profile, command: str) -> str:
    """`command` lists a pixel's fragments, and has {x} and {y} for its place."""
    maps = {"overdraw": heat_map(profile.counts[FRAME], "Fragments at each pixel")}
    if order.local.heatmap.any():
        maps["order within draws"] = heat_map(order.local.heatmap, "The largest difference, in levels of 255")
    if order.across and order.heatmap.any():
        maps["swapping draws"] = heat_map(order.heatmap, "The largest difference, in levels of 255")
    layers = [heat_map(counts, f"Overdraw in {name}") for name, counts in profile.counts.items() if name != FRAME]
    other = order.local if order.local.heatmap.any() else order
    furthest = data_url(other.furthest) if other.heatmap.any() else None

    first_step = len(zlib.compress(as_rgba(order.submitted).tobytes(), 1))  # At most, about.
    taken = len(str([maps, layers, furthest])) + BYTES_PER_ROW * len(profile.costs)
    unencoded = (PAGE_BYTES - taken) * 3 // 4
    steps = steps_of(frame, profile, max(unencoded - first_step, LEAST_STEP_BYTES))
    data = {"frame": order.frame, "steps": steps, "maps": maps, "pixel": order.worst_pixel, "command": command}

    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return pages.from_string(viewer_file("report.html")).render(
        title=title,
        order=order,
        other=other,
        furthest=furthest,
        profile=profile,
        layers=layers,
        data=data,
        wording=wording,
        viewer_file=viewer_file,
    )
