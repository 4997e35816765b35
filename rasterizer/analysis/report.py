"""Order and profile as one HTML page that needs no other file."""

import base64
import math
from collections.abc import Iterator
from importlib.resources import files
from itertools import groupby

import jinja2
import numpy as np
from PIL import Image

from rasterizer.analysis import results, wording
from rasterizer.analysis.heat import Scale, palette
from rasterizer.analysis.history import trace_pixel
from rasterizer.analysis.trials import Arrangement, Trials
from rasterizer.checks import Array
from rasterizer.compose.passes import FRAME, Frame
from rasterizer.draw.framebuffer import saved_pixels
from rasterizer.encode.png import png_bytes

MOST_STEPS, STEP_SIDE = 48, 400  # Of the pictures that show the frame being built.
MOST_FRAGMENTS = 40  # The last so many, of the worst pixel's history.


def report_page(title: str, frame: Frame, order: results.Order, profile: results.Profile) -> str:
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["png"] = lambda pixels: "data:image/png;base64," + base64.b64encode(png_bytes(pixels)).decode()
    template = pages.from_string(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    history = trace_pixel(frame, order.frame, *order.worst_pixel) if order.worst_pixel else None
    facts = history and history.to_dict() | {"fragments": history.to_dict()["fragments"][-MOST_FRAGMENTS:]}
    helpers = {"wording": wording, "scale_for": Scale.fitting, "ramp": palette()[None]}
    return template.render(
        title=title, order=order, profile=profile, history=facts, steps=list(_steps(frame)), **helpers
    )


def _steps(frame: Frame) -> Iterator[tuple[str, Array]]:
    """The picture after each run of draws of one name. Of too many runs, several make one step."""
    trials = Trials(frame, lambda picture: saved_pixels(picture, frame.look))
    own = [number for number in trials.draws if trials.slots[number].layer.name == FRAME]
    runs = [(name, [*run][-1]) for name, run in groupby(own, lambda number: trials.slots[number].draw.label)]
    for start in range(0, len(runs), stride := math.ceil(len(runs) / MOST_STEPS) or 1):
        names, ends = zip(*runs[start : start + stride], strict=True)
        image = Image.fromarray(
            trials.render(Arrangement("", sorted({*trials.draws} - {each for each in own if each > ends[-1]}), {}))
        )
        image.thumbnail((STEP_SIDE, STEP_SIDE))
        yield ", ".join(dict.fromkeys(names)), np.asarray(image)
