"""A frame as the viewer steps through it: its draws, and what each changed in the picture."""

import base64
import io
import zlib
from collections import deque
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from rasterizer.aliases import Array
from rasterizer.analysis.heat import Scale, palette
from rasterizer.analysis.pixel_calls import area, box_around, differs
from rasterizer.analysis.results import Cost, DrawKey, Profile, draw_key
from rasterizer.analysis.trials import Arrangement, Trials
from rasterizer.compose.executor import Executor
from rasterizer.compose.painting import paint
from rasterizer.compose.passes import FRAME, Call, Draw, Frame
from rasterizer.draw.framebuffer import format_of, saved_pixels
from rasterizer.encode.png import QUICK, THOROUGH, png_bytes
from rasterizer.imaging.look import shown_bytes
from rasterizer.raster.geometry import is_empty
from rasterizer.raster.records import Box

MOST_UNPACKED = 200_000_000  # Bytes of changes, which a browser must hold.
MOST_LOSSLESS = 800_000  # Bytes of one picture.
LARGEST_WEBP = 16_383


class Step(NamedTuple):
    key: DrawKey
    box: Box
    levels: Array  # After less before, modulo 256, in RGBA. It is zero where nothing changed, and so packs well.
    size: int  # Once packed.


def data_url(pixels: Array, level: int = THOROUGH) -> str:
    """For a picture that is only looked at. A large and noisy one loses detail, so that the page stays small."""
    kind, data = "png", png_bytes(pixels, level)
    if len(data) > MOST_LOSSLESS and max(pixels.shape) <= LARGEST_WEBP:
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "webp", quality=80, method=0)
        kind, data = "webp", file.getvalue()
    return f"data:image/{kind};base64," + base64.b64encode(data).decode()


def heat_map(values: Array, caption: str) -> dict[str, Any]:
    scale = Scale.fitting(values)
    picture = data_url(scale.paint(values), QUICK)
    return {"picture": picture, "ramp": data_url(palette()[None]), "ticks": scale.ticks, "caption": caption}


def steps_of(frame: Frame, profile: Profile, most_bytes: int) -> dict[str, Any]:
    """Where all the changes would take more than `most_bytes`, the earliest are merged into the first picture."""
    pictures = _pictures(frame)
    _, whole, picture = next(pictures)
    first = picture.copy()
    kept: deque[Step] = deque()
    merged: dict[DrawKey, Box] = {}
    size = unpacked = 0
    for key, part, after in pictures:
        inner = box_around(differs(picture[area(part)], after))
        box = Box(*(side + origin for side, origin in zip(inner, part[:2] * 2, strict=True)))
        levels = after[area(inner)] - picture[area(box)]
        picture[area(part)] = after
        kept.append(Step(key, box, levels, len(zlib.compress(levels.tobytes(), 1))))
        size += kept[-1].size
        unpacked += levels.nbytes
        while size > most_bytes or unpacked > MOST_UNPACKED:
            oldest = kept.popleft()
            first[area(oldest.box)] += oldest.levels
            merged[oldest.key] = oldest.box
            size -= oldest.size
            unpacked -= oldest.levels.nbytes
    packed = zlib.compress(b"".join([first.tobytes(), *(change.levels.tobytes() for change in kept)]))
    boxes = merged | {change.key: change.box for change in kept}
    draws = {
        draw_key(layer.name, draw): draw for moment in frame.moments for layer, own in moment.passes for draw in own
    }
    return {
        "size": whole[2:],
        "draws": [_row(key, draw, profile.costs.get(key, Cost(0, 0)), boxes.get(key)) for key, draw in draws.items()],
        "merged": len(merged),
        "changes": base64.b64encode(packed).decode(),
    }


def _row(key: DrawKey, draw: Draw, cost: Cost, box: Box | None) -> dict[str, Any]:
    """A draw into another layer has no box, and is no step."""
    facts = {"number": draw.number, "name": draw.label, "code": draw.code, "call": draw.call[0], "box": box}
    layer = "" if key[0] == FRAME else key[0]
    return facts | {"layer": layer, "ms": round(1000 * cost.seconds, 4), "fragments": cost.fragments}


def _pictures(frame: Frame) -> Iterator[tuple[Any, Box, Array]]:
    """The picture before any draw, and then for each draw, a box that holds its changes and what is in that."""
    (moment, *others), whole = frame.moments, Box(0, 0, *frame.size)
    layer, draws = moment.passes[-1]
    is_plain = not (
        others or frame.bloom or moment.passes[1:] or any(draw.is_weighted or draw.sort_group for draw in draws)
    )
    if not is_plain or (layer.width, layer.height) != frame.size:
        yield from _pictures_by_redrawing(frame)
        return
    empty = moment._replace(passes=[moment.passes[-1]._replace(draws=[])])
    target = Executor(frame.threads).run(frame._replace(moments=[empty])).picture
    yield None, whole, as_rgba(saved_pixels(target, frame.look))
    for key, run in groupby(draws, lambda draw: draw_key(FRAME, draw)):
        batches = [draw.resolved.batch for draw in run]
        paint(target, batches)
        is_one_call = len(batches) == 1 and isinstance(batches[0], Call) and not frame.look.dither
        box = batches[0].box if is_one_call else whole  # type: ignore[union-attr]
        box = Box(0, 0, 1, 1) if is_empty(box) else box
        shown = shown_bytes(target.pixels[area(box)], format_of(target), target.premultiplied, frame.look)
        yield key, box, as_rgba(shown)


def _pictures_by_redrawing(frame: Frame) -> Iterator[tuple[Any, Box, Array]]:
    """For a frame with layers, samples or sort groups, whose picture is more than its last target."""
    trials, whole = Trials(frame, lambda picture: as_rgba(saved_pixels(picture, frame.look))), Box(0, 0, *frame.size)
    keys = [draw_key(layer.name, draw) for layer, draw in trials.slots]
    shown = {key for key in keys if key[0] != FRAME}
    for key in None, *dict.fromkeys(key for key in keys if key[0] == FRAME):
        shown |= {key} if key else set()
        yield key, whole, trials.render(Arrangement("", [slot for slot in trials.draws if keys[slot] in shown], {}))


def as_rgba(pixels: Array) -> Array:
    if pixels.shape[2] == 4:
        return pixels
    opaque = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    opaque[..., :3] = pixels
    return opaque
