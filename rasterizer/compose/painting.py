"""How draws reach a target: as an observer wishes, and else with the target's start in one visit to each band."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import Any, cast

from rasterizer.aliases import Array
from rasterizer.compose import layers, weighted
from rasterizer.compose.buffers import Buffers
from rasterizer.compose.groups import depths_of, runs_of
from rasterizer.compose.layers import FLOATS, Sampled, Start
from rasterizer.compose.passes import Call, Draw, Layer, Pass
from rasterizer.draw.batch import Batch, data_of
from rasterizer.draw.framebuffer import Framebuffer, draw_sorted, draw_with, target_of
from rasterizer.draw.plan.data import PLAIN, DrawOptions
from rasterizer.draw.plan.tiles import all_tiles, touch_all


class Observer:
    """Stands between the executor and the drawing. Subclasses time, count and trace."""

    watches_draws = True  # Otherwise `paint` is not called, and the executor draws with `options`.
    options = PLAIN

    def stage(self, name: str) -> AbstractContextManager[object]:
        """Wraps each piece of work: "simulate", "build", "draw", "layers" or "resolve". Stages do not nest."""
        return nullcontext()

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        """Every batch is drawn here. A weighted draw first goes to two layers of its own, which `sums` names."""
        paint(target, [draw.batch for draw in draws])

    def drawing(self, draws: Sequence[Draw]) -> AbstractContextManager[object]:
        """Wraps those that are drawn together, where it does not watch each."""
        return nullcontext()

    def kept(self, layer: str, draws: Sequence[Draw]) -> None:
        """These are not drawn, since their picture is kept from an earlier frame."""

    def moment_ended(self) -> None:
        """Its layers are about to be reused."""


UNOBSERVED = Observer()
UNOBSERVED.watches_draws = False


def paint(target: Framebuffer, batches: Sequence[Batch | Call], options: DrawOptions = PLAIN) -> None:
    """Batches that follow each other are drawn as one job."""
    for paint_run, run in groupby(batches, _painter):
        paint_run(list(run), target, options)


def _painter(batch: Batch | Call) -> Callable[[Any, Framebuffer, DrawOptions], None]:
    return _paint_batches if isinstance(batch, Batch) else batch.replay_all


def _paint_batches(batches: Sequence[Batch], target: Framebuffer, options: DrawOptions) -> None:
    draw_with(target, list(map(data_of, batches)), options)


@dataclass
class Painter:
    """Draws the passes of one moment."""

    buffers: Buffers
    observer: Observer
    takes_shortcuts: bool
    finished: dict[str, Sampled] = field(default_factory=dict)
    used: list[Framebuffer] = field(default_factory=list)  # Until the moment ends.

    def draw(self, start: Start, drawn: Pass) -> Framebuffer:
        (target, backdrop), layer, observer = start, drawn.layer, self.observer
        with observer.stage("build"):
            ready = [self._with_texture(draw, target) for draw in drawn.draws]
        is_plain = [isinstance(draw.batch, Batch) and not (draw.is_weighted or draw.sort_group) for draw in ready]
        together = 0 if observer.watches_draws else [*is_plain, False].index(False)
        with observer.stage("draw" if together else "layers"), observer.drawing(ready[:together]):
            first = [data_of(draw.batch) for draw in ready[:together]]  # type: ignore[arg-type]
            draw_with(target, first, observer.options._replace(backdrop=backdrop))
        with observer.stage("draw"):
            for (is_weighted, group), run in groupby(ready[together:], attrgetter("is_weighted", "sort_group")):
                if group and not is_weighted:
                    self._paint_group(layer, target, list(run))
                elif is_weighted:
                    for draw in run:
                        self._paint_weighted(layer, target, draw)
                else:
                    self._paint(layer, target, list(run))
        if any(isinstance(draw.batch, Call) for draw in ready):
            touch_all(target_of(target).canvas)
        return target

    def finish(self, layer: Layer, target: Framebuffer, drawn: Array, used: list[Framebuffer]) -> Sampled:
        with self.observer.stage("layers"):
            drawn = drawn if self.takes_shortcuts else all_tiles(target_of(target).canvas)
            sampled = self.finished[layer.name] = layers.finished(self.buffers, layer, target, drawn, used)
        return sampled

    def _paint(self, layer: Layer, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        if self.observer.watches_draws:
            self.observer.paint(layer.name, target, draws, sums)
        else:
            paint(target, [draw.batch for draw in draws], self.observer.options)

    def _paint_group(self, layer: Layer, target: Framebuffer, group: Sequence[Draw]) -> None:
        if self.observer.watches_draws:
            self.observer.paint(layer.name, target, list(runs_of(group)))
        else:
            batches = [cast(Batch, draw.batch) for draw in group]
            draw_sorted(target, batches, depths_of(group), self.observer.options)

    def _with_texture(self, draw: Draw, target: Framebuffer) -> Draw:
        if draw.source is None:
            return draw
        draw = layers.sampling(draw, self.finished[draw.source], self.buffers.threads)
        return layers.sparing(draw, target_of(target)) if self.takes_shortcuts else draw

    def _paint_weighted(self, layer: Layer, target: Framebuffer, draw: Draw) -> None:
        assert isinstance(draw.batch, Batch)
        names, sums = (f"{draw.name} colours", f"{draw.name} weights"), []
        for name, batch in zip(names, weighted.summing_batches(draw.batch, draw.depths, draw.depth_range), strict=True):
            sums.append(self.buffers.take(Layer(name, layer.width, layer.height, FLOATS, True)))
            sums[-1].clear(weighted.EMPTY_SUMS)
            self._paint(layer, sums[-1], [replace(draw, batch=batch)], name)
        over = Draw(weighted.laid_over(draw.batch, *sums), draw.name, draw.number, source=names[0])
        self._paint(layer, target, [over])
        self.used += sums
