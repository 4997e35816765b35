"""The history of one pixel, followed back through the layers that it samples."""

import copy
from collections.abc import Sequence
from itertools import product

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.probes import list_fragments
from rasterizer.analysis.results import Color, Fragment, History, Place
from rasterizer.checks import whole_number
from rasterizer.compose.executor import Executor
from rasterizer.compose.painting import Observer
from rasterizer.compose.passes import FRAME, Draw, Frame
from rasterizer.draw.batch import Batch, recolored, restyled, retextured
from rasterizer.draw.framebuffer import Framebuffer, format_of, saved_pixels
from rasterizer.draw.texture import Texture


class Tracer(Observer):
    """Keeps each moment's passes until the last of them shows which pixels of the others matter."""

    def __init__(self, places: Sequence[Place]) -> None:
        self.places, self.subframe = places, 0
        self.passes: dict[str, tuple[Framebuffer, list[Draw]]] = {}
        self.followed: set[Place] = set()
        self.fragments: list[Fragment] = []

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        if sums or layer not in self.passes:
            self.passes[sums or layer] = copy.copy(target), []
        self.passes[sums or layer][1].extend(draws)
        super().paint(layer, target, draws)

    def moment_ended(self) -> None:
        for place in self.places:
            self._follow(place)
        self.passes, self.followed, self.subframe = {}, set(), self.subframe + 1

    def _follow(self, place: Place) -> None:
        """List the fragments at a place, after those at the places that they sample."""
        if place in self.followed or place.layer not in self.passes:
            return
        self.followed.add(place)
        (backdrop, draws), found = self.passes[place.layer], []
        for draw in draws:
            if not len(events := list_fragments(backdrop, draw.batch, place.x, place.y)):
                continue
            sampled, ids = _sampled(draw, backdrop, place), draw.primitive_ids[events["primitive"]].tolist()
            colors = (_colors(events[name], backdrop) for name in ("before", "source", "after"))
            for event, primitive, before, source, after in zip(events, ids, *colors, strict=True):
                if texel := sampled.get(event["primitive"]):
                    self._follow(texel)
                what = draw.number, primitive, draw.batch.blend, before, source, after, draw.name
                where = *place, self.subframe, texel
                found.append(Fragment(*what, float(event["coverage"]), *where, draw.caller, draw.code, *draw.call))
        self.fragments += found


def _colors(words: Array, target: Framebuffer) -> list[Color]:
    channels = np.ascontiguousarray(words[:, : target.pixels.itemsize]).view(target.pixels.dtype)
    return list(map(tuple, format_of(target).reordered(channels).tolist()))


def _sampled(draw: Draw, target: Framebuffer, place: Place) -> dict[int, Place]:
    """The pixel of a layer that each primitive samples, found by drawing with texels that hold their own x and y."""
    if not (draw.source and isinstance(batch := draw.batch, Batch) and batch.texture):
        return {}
    texels = np.ones((batch.texture.height, batch.texture.width, 4), np.float32)
    texels[..., 1], texels[..., 0] = np.ogrid[: batch.texture.height, : batch.texture.width]
    texture = Texture(texels, filter="nearest", wrap=batch.texture.wrap)
    white = recolored(batch, np.ones(batch.colors[:1].shape, np.float32))
    floats = Framebuffer(target.width, target.height, "rgba32f")
    events = list_fragments(floats, restyled(retextured(white, texture), premultiplies_fragments=False), *place[1:])
    found = zip(events["primitive"].tolist(), _colors(events["source"], floats), strict=True)
    return {primitive: Place(draw.source, round(x), round(y)) for primitive, (x, y, *_) in found}


def trace_pixel(frame: Frame, number: int | None, x: int, y: int) -> History:
    (width, height), layer, side = frame.size, next(iter(frame.moments)).passes[-1].layer, frame.supersample
    x, y = whole_number("x", x, 0, width - 1), whole_number("y", y, 0, height - 1)
    # An output of another shape has the picture in its middle, between bars.
    left, top = side * (x - (width - layer.width // side) // 2), side * (y - (height - layer.height // side) // 2)
    samples = product(range(top, top + side), range(left, left + side))
    is_inside = 0 <= left < layer.width and 0 <= top < layer.height
    tracer = Tracer([Place(FRAME, column, row) for row, column in samples if is_inside])
    picture, fragments = Executor(frame.threads, takes_shortcuts=False).run(frame, tracer).picture, tracer.fragments
    value = tuple(format_of(picture).reordered(picture.pixels[y, x]).tolist())
    count = side * side * frame.subframes
    steps = [f"mean of {count} samples"] * (count > 1) + ["bloom"] * bool(frame.bloom)
    if fragments and steps:
        colors, name = (fragments[-1].after, value, value), ", and then ".join(steps)
        fragments.append(Fragment(None, None, None, *colors, name, x=x, y=y, subframe=None))
    return History(fragments, number, x, y, value, tuple(saved_pixels(picture, frame.look)[y, x].tolist()))
