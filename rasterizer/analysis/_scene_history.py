"""The history of one pixel of a scene's frame, followed back through the layers that it samples."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from rasterizer.analysis._history import PixelWatcher
from rasterizer.analysis.wording import blend_name
from rasterizer.draw.arrays import whole_number
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.texture import Texture
from rasterizer.scene._painter import FRAME, Draw, Painter
from rasterizer.scene.scene import Scene


class Place(NamedTuple):
    layer: str
    x: int
    y: int


class Pass(NamedTuple):
    backdrop: Framebuffer
    draws: list[Draw]


class Tracer(Painter):
    """Keeps each sub-frame's passes until the last of them shows which pixels of the others matter."""

    def __init__(self, places: Sequence[Place], numbers: dict[str, int]) -> None:
        self.places, self.numbers, self.subframe = places, numbers, 0
        self.passes: dict[str, Pass] = {}
        self.followed: set[Place] = set()
        self.fragments: list[dict[str, Any]] = []

    def submit(self, layer: str, target: Framebuffer, draw: Draw) -> None:
        if layer not in self.passes:
            self.passes[layer] = Pass(target._copy(), [])
        self.passes[layer].draws.append(draw)
        super().submit(layer, target, draw)

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw]) -> None:
        super().paint(layer, target, draws)
        if layer == FRAME:
            for place in self.places:
                self._follow(place)
            self.passes, self.followed, self.subframe = {}, set(), self.subframe + 1

    def _follow(self, place: Place) -> None:
        """List the fragments at a place, after those at the places that they sample."""
        if place in self.followed or place.layer not in self.passes:
            return
        self.followed.add(place)
        backdrop, draws = self.passes[place.layer]
        watcher, found = PixelWatcher(backdrop, place.x, place.y), []
        for draw in draws:
            fragments = watcher.fragments(self.numbers[draw.name], draw.batch)
            texels = _texels(draw.batch, backdrop, place) if fragments and draw.source else {}
            for fragment in fragments:
                sampled = Place(draw.source, *texels[fragment.primitive]) if draw.source else None
                if sampled:
                    self._follow(sampled)
                facts = {
                    "name": draw.name,
                    "primitive": int(draw.ids[fragment.primitive]),
                    "blend": blend_name(fragment.blend),
                    "samples": sampled and sampled._asdict(),
                }
                found.append({"subframe": self.subframe, **place._asdict(), **vars(fragment), **facts})
        self.fragments += found


def _texels(batch: Batch, target: Framebuffer, place: Place) -> dict[int, tuple[int, int]]:
    """The texel nearest to what each primitive samples, found by drawing with texels that hold their own x and y."""
    assert batch._texture
    height, width = batch._texture.pixels.shape[:2]
    places = np.ones((height, width, 4), np.float32)
    places[..., 1], places[..., 0] = np.ogrid[:height, :width]
    texture = Texture(places, filter="nearest", wrap=batch._texture.wrap)
    watcher = PixelWatcher(Framebuffer(target.width, target.height, "rgba32f"), place.x, place.y)
    fragments = watcher.fragments(0, batch._with(texture=texture, colors=np.ones((batch._colors.shape[1], 4))))
    return {each.primitive: (round(each.source[0]), round(each.source[1])) for each in fragments}


def trace_pixel(scene: Scene, frame: int, x: int, y: int) -> dict[str, Any]:
    """What `pixel --json` prints."""
    (width, height), keys, layer = scene.size, scene._keys, scene._player.layers[FRAME]
    x, y, side = whole_number("X", x, 0, width - 1), whole_number("Y", y, 0, height - 1), keys.supersample
    # An output of another shape has the picture in its middle, between bars.
    left, top = side * (x - (width - layer.width // side) // 2), side * (y - (height - layer.height // side) // 2)
    samples = product(range(top, top + side), range(left, left + side))
    places = [
        Place(FRAME, column, row) for row, column in samples if 0 <= left < layer.width and 0 <= top < layer.height
    ]
    tracer = Tracer(places, {draw.keys.name: number for number, draw in enumerate(scene._description.draws)})
    picture = scene._render(frame, tracer)
    value, fragments = tuple(picture.pixels[y, x].tolist()), tracer.fragments
    if fragments and side * keys.subframes > 1:
        blank = dict.fromkeys(fragments[-1])
        name = f"mean of {side * side * keys.subframes} samples"
        colors = {"before": fragments[-1]["after"], "source": value, "after": value}
        fragments.append(blank | {"layer": FRAME, "x": x, "y": y, "name": name} | colors)
    saved = np.asarray(picture.to_image())[y, x].tolist()
    return {"frame": frame, "x": x, "y": y, "fragments": fragments, "value": value, "saved": saved}
