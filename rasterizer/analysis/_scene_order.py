"""What order does to one frame of a scene: in all, for each draw, and with each remedy."""

import copy
import operator
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from rasterizer.analysis._order import Order, Trials, measure
from rasterizer.analysis.difference import Difference, hottest, levels_apart
from rasterizer.analysis.wording import blend_name
from rasterizer.blend.order import order_verdict
from rasterizer.draw.arrays import Array
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.output import to_bytes
from rasterizer.scene._painter import FRAME, Draw, Painter
from rasterizer.scene._sources import ParticleSource
from rasterizer.scene.scene import Scene, _restore

# Each is what one would write in the draw's table.
REMEDIES: dict[str, dict[str, Any]] = {
    "unsorted": {"sort": "none", "reverse": False, "transparency": "ordered"},
    "age": {"sort": "age", "transparency": "ordered"},
    "depth": {"sort": "depth", "transparency": "ordered"},
    "random": {"sort": "random", "transparency": "ordered"},
    "weighted": {"transparency": "weighted"},
}


class OrderStudy(NamedTuple):
    facts: dict[str, Any]  # As `order --json` prints them.
    heatmap: Array
    submitted: Array  # Both pictures are as the scene would save them.
    furthest: Array


class Sighting(NamedTuple):
    layer: str
    format: str
    draw: Draw


class Survey(Painter):
    """Notes each draw of a frame, in the sub-frame where it is largest."""

    def __init__(self) -> None:
        self.seen: dict[str, Sighting] = {}

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw]) -> None:
        for draw in draws:
            if draw.name not in self.seen or len(draw.batch) > len(self.seen[draw.name].draw.batch):
                self.seen[draw.name] = Sighting(layer, target.format, draw)


class Reordering(Painter):
    """Paints in another order. A draw stays in its own layer.

    Orders often begin alike. So `starts` keeps each layer as its first so many draws left it, for the next painter.
    """

    def __init__(self, order: Order, names: Sequence[str], starts: dict[str, tuple[int, Array]]) -> None:
        self.places = {names[draw]: place for place, draw in enumerate(order.draws)}
        self.reorders = {names[draw]: reorder for draw, reorder in order.primitives.items()}
        self.starts, self.is_as_submitted = starts, True

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw]) -> None:
        ordered = [self._reordered(draw) for draw in sorted(draws, key=lambda draw: self.places[draw.name])]
        alike = [*map(operator.is_, draws, ordered), False].index(False) if self.is_as_submitted else 0
        self.is_as_submitted &= alike == len(draws) and layer != FRAME  # After FRAME comes another sub-frame.
        if alike and layer in self.starts and self.starts[layer][0] == alike:
            target.pixels[...] = self.starts[layer][1]
        elif alike:
            super().paint(layer, target, ordered[:alike])
            self.starts[layer] = alike, target.pixels.copy()
        super().paint(layer, target, ordered[alike:])

    def _reordered(self, draw: Draw) -> Draw:
        reorder = self.reorders.get(draw.name)
        return draw.reordered(reorder(len(draw.batch))) if reorder else draw


def study_order(scene: Scene, frame: int, *, shuffles: int = 16, across: bool = True) -> OrderStudy:
    scene, survey = copy.copy(scene), Survey()
    scene._render(frame, survey)
    _remember_particles(scene)
    names, sightings = list(survey.seen), list(survey.seen.values())
    starts: dict[str, tuple[int, Array]] = {}

    def render(order: Order) -> Framebuffer:
        return scene._render(frame, Reordering(order, names, starts))

    lengths = [len(sighting.draw.batch) for sighting in sightings]
    trials = Trials(lambda order: _levels(scene, render(order)), lengths, shuffles, seed=0)
    result = measure(trials, across)
    draws = []
    for index, (layer, format, draw) in enumerate(sightings):
        own = result.within if len(names) == 1 else Difference.of(trials.within([index]).heatmap)
        verdict = "weighted" if draw.weighted else order_verdict(draw.batch.blend, format).kind
        has_remedies = draw.weighted or (verdict == "dependent" and own.pixels_changed > 0)
        draws.append(
            {
                "name": draw.name,
                "layer": layer,
                "primitives": len(draw.batch),
                "blend": blend_name(draw.batch.blend),
                "verdict": verdict,
                **own._figures(),
                "moved": Difference.of(trials.moved(index).heatmap)._figures() if across else None,
                "remedies": _remedies(scene, frame, draw) if has_remedies else None,
            }
        )
    facts = {
        "frame": frame,
        "size": scene.size,
        "shuffles": shuffles,
        "across": across,
        **result._figures(),
        "worst_pixel": hottest(result.heatmap) if result.pixels_changed else None,
        "furthest_order": result._furthest.name,
        "within": result.within._figures(),
        "draws": draws,
    }
    pictures = (np.asarray(render(order).to_image()) for order in (trials.nothing.furthest, result._furthest))
    return OrderStudy(facts, result.heatmap, *pictures)


def _remember_particles(scene: Scene) -> None:
    """Going back to a frame's first sub-frame would start each simulation again, for every order."""
    for sources in scene._player.sources.values():
        for source in sources:
            if isinstance(source, ParticleSource):
                source.system.at = cache(source.system.at)  # type: ignore[method-assign]


def _levels(scene: Scene, picture: Framebuffer) -> Array:
    """As saved, but not divided by alpha, which would blow a faint pixel's rounding up into a large difference."""
    return to_bytes(picture.pixels, premultiplied=False, **scene._look)


def _remedies(scene: Scene, frame: int, draw: Draw) -> dict[str, Any] | None:
    """How far the frame is from the sorted one, with each remedy written into this draw."""
    has_depths = draw.depths is not None and len(draw.depths) > 0 and bool(np.ptp(draw.depths))
    if not has_depths and draw.ages is None:
        return None
    usable = {"age": draw.ages is not None, "depth": has_depths, "weighted": draw.can_be_weighted}
    pictures = {
        name: _levels(scene, _rewritten(scene, draw.name, keys).render(frame))
        for name, keys in REMEDIES.items()
        if usable.get(name, True)
    }
    sorted_by = "depth" if has_depths else "age"
    gaps = {name: Difference.of(levels_apart(pictures[sorted_by], picture)) for name, picture in pictures.items()}
    return {"sorted_by": sorted_by, "distances": {name: gap._figures() for name, gap in gaps.items()}}


def _rewritten(scene: Scene, name: str, keys: dict[str, Any]) -> Scene:
    description = scene._description
    draws = [
        draw._replace(keys=replace(draw.keys, **keys)) if draw.keys.name == name else draw for draw in description.draws
    ]
    return _restore(description._replace(draws=draws), scene._threads, scene._path, scene._inputs)
