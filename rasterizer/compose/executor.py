"""The one place where a frame becomes a picture."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from rasterizer import portable
from rasterizer.compose import filters, weighted
from rasterizer.compose.passes import Call, Draw, Frame, Layer, Moment, Pass
from rasterizer.compose.shrinking import size_drawn
from rasterizer.draw.batch import Batch, data_of, retextured
from rasterizer.draw.framebuffer import Framebuffer, draw_with, format_of, live_texture, stored_color, unfilled
from rasterizer.draw.plan.data import PLAIN, DrawOptions
from rasterizer.draw.texture import Texture
from rasterizer.formats import FORMATS

FLOATS = FORMATS["rgba32f"]


class Observer:
    """Stands between the executor and the drawing. Subclasses time, count and trace."""

    def stage(self, name: str) -> AbstractContextManager[object]:
        """Wraps each piece of work: "simulate", "build", "draw", "layers" or "resolve". Stages do not nest."""
        return nullcontext()

    def paint(self, layer: str, target: Framebuffer, draws: Sequence[Draw], sums: str = "") -> None:
        """Every batch is drawn here. A weighted draw first goes to two layers of its own, which `sums` names."""
        paint(target, [draw.batch for draw in draws])

    def moment_ended(self) -> None:
        """Its layers are about to be reused."""


UNOBSERVED = Observer()


def paint(target: Framebuffer, batches: Sequence[Batch | Call], options: DrawOptions = PLAIN) -> None:
    """Batches that follow each other are drawn as one job."""
    for paint_run, run in groupby(batches, _painter):
        paint_run(list(run), target, options)


def _painter(batch: Batch | Call) -> Callable[[Any, Framebuffer, DrawOptions], None]:
    return _paint_batches if isinstance(batch, Batch) else batch.replay_all


def _paint_batches(batches: Sequence[Batch], target: Framebuffer, options: DrawOptions) -> None:
    draw_with(target, list(map(data_of, batches)), options)


class Result(NamedTuple):
    picture: Framebuffer
    carried: dict[str, Framebuffer]  # The layers that persist, as the frame leaves them.


class Sampled(NamedTuple):
    """A finished layer, as draws see it."""

    layer: Layer
    pixels: Framebuffer
    texture: Texture


class Executor:
    """Runs frames, one at a time. It keeps their buffers for the next, since fresh memory is slow to touch."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads
        self._spare: defaultdict[object, list[Framebuffer]] = defaultdict(list)
        self._stills: dict[str, tuple[Pass, Sampled, list[Framebuffer]]] = {}

    def run(self, frame: Frame, observer: Observer = UNOBSERVED) -> Result:
        carried: dict[str, Framebuffer] = {}
        totals, samples = None, frame.subframes * frame.supersample**2
        for number, moment in enumerate(frame.moments, start=1):
            picture, layer = self._run_moment(moment, frame.backdrops, carried, observer), moment.passes[-1].layer
            if samples > 1:
                with observer.stage("resolve"):
                    side = frame.supersample
                    small = layer._replace(width=layer.width // side, height=layer.height // side)
                    is_last = number == frame.subframes
                    sums = self._take(small) if is_last else totals or self._take(small._replace(format=FLOATS))
                    filters.add_samples(picture, totals, sums, samples if is_last else 1)
                    self.recycle(picture, *([totals] if totals and is_last else []))
                    picture = totals = sums
        if (picture.width, picture.height) != frame.size:
            with observer.stage("resolve"):
                whole = self._blank(layer._replace(width=frame.size[0], height=frame.size[1]))
                top, left = (whole.height - picture.height) // 2, (whole.width - picture.width) // 2
                whole.pixels[top : top + picture.height, left : left + picture.width] = picture.pixels
                self.recycle(picture)
                picture = whole
        return Result(picture, {name: target for name, target in carried.items() if name != layer.name})

    def carry(self, frame: Frame) -> dict[str, Framebuffer]:
        """Run a frame whose last pass is into a layer that persists, for the sake of such layers alone."""
        carried: dict[str, Framebuffer] = {}
        for moment in frame.moments:
            self._run_moment(moment, frame.backdrops, carried, UNOBSERVED)
        return carried

    def recycle(self, *targets: Framebuffer) -> None:
        """Hand back pictures or layers that this made, once nothing reads them."""
        for target in targets:
            self._spare[target.width, target.height, format_of(target), target.premultiplied].append(target)

    def _take(self, layer: Layer) -> Framebuffer:
        key = layer.width, layer.height, layer.format, layer.premultiplied
        return self._spare[key].pop() if self._spare[key] else unfilled(*key, self.threads)

    def _blank(self, layer: Layer) -> Framebuffer:
        target = self._take(layer)
        target.clear(tuple(map(float, layer.background)))
        return target

    def _run_moment(
        self, moment: Moment, backdrops: Mapping[str, Framebuffer], carried: dict[str, Framebuffer], observer: Observer
    ) -> Framebuffer:
        """Gives the last pass's target."""
        finished: dict[str, Sampled] = {}
        used: list[Framebuffer] = []
        for layer, draws in moment.passes:
            is_last = layer is moment.passes[-1].layer
            # A layer that nothing has changed is kept, with its mipmaps. An observer must see it drawn.
            may_stay = observer is UNOBSERVED and not (is_last or layer.persists or any(draw.source for draw in draws))
            if may_stay and (still := self._stills.get(layer.name)):
                if still[0] == (layer, draws):
                    finished[layer.name] = still[1]
                    continue
                self.recycle(*self._stills.pop(layer.name)[2])
            with observer.stage("build"):
                ready = [self._with_texture(draw.resolved, finished) for draw in draws]
            with observer.stage("layers"):
                if layer.persists:
                    earlier = carried.get(layer.name) or backdrops.get(layer.name)
                    target = self._faded(layer, earlier, carried.get(layer.name), moment)
                    carried[layer.name] = target
                else:
                    target = self._blank(layer)
            with observer.stage("draw"):
                for is_weighted, run in groupby(ready, lambda draw: draw.is_weighted):
                    if is_weighted:
                        for draw in run:
                            self._paint_weighted(layer, target, draw, observer, used)
                    else:
                        observer.paint(layer.name, target, list(run))
            if not is_last:
                with observer.stage("layers"):
                    own = [] if layer.persists else [target]
                    pixels = self._filtered(layer, target, own)
                    finished[layer.name] = Sampled(layer, pixels, live_texture(pixels, layer.filter, layer.wrap))
                if may_stay:
                    self._stills[layer.name] = Pass(layer, list(draws)), finished[layer.name], own
                else:
                    used += own
        observer.moment_ended()
        self.recycle(*used)
        return target

    def _faded(
        self, layer: Layer, source: Framebuffer | None, target: Framebuffer | None, moment: Moment
    ) -> Framebuffer:
        if source is None:
            return self._blank(layer)
        target = target or self._take(layer)
        if layer.half_life is not None:
            background = layer.format.reordered(stored_color(layer.background, layer.format, layer.premultiplied))
            share = float(portable.power(0.5, moment.elapsed / layer.half_life))
            filters.fade(source, target, background, share, moment.number)
        elif target is not source:
            target.pixels[...] = source.pixels
        return target

    def _filtered(self, layer: Layer, source: Framebuffer, used: list[Framebuffer]) -> Framebuffer:
        if layer.threshold:
            used.append(bright := self._take(layer))
            filters.keep_bright(source, bright, layer.threshold)
            source = bright
        if not layer.blur:
            return source
        floats = self._take(layer._replace(format=FLOATS))
        target = floats if layer.format.is_float else self._take(layer)
        filters.blur(source, floats, target, layer.blur)
        used += {floats, target}
        return target

    def _with_texture(self, draw: Draw, finished: Mapping[str, Sampled]) -> Draw:
        if draw.source is None:
            return draw
        assert isinstance(draw.batch, Batch)
        layer, pixels, texture = finished[draw.source]
        batch = retextured(draw.batch, texture)
        if size := size_drawn(batch):
            # Its memory is not kept for the next frame, since a zoom has too many sizes.
            small = unfilled(*size, layer.format, layer.premultiplied, self.threads)
            filters.shrink(pixels, small)
            batch = retextured(draw.batch, live_texture(small, layer.filter, layer.wrap))
        return replace(draw, batch=batch)

    def _paint_weighted(
        self, layer: Layer, target: Framebuffer, draw: Draw, observer: Observer, used: list[Framebuffer]
    ) -> None:
        assert isinstance(draw.batch, Batch)
        names, sums = (f"{draw.name} colours", f"{draw.name} weights"), []
        for name, batch in zip(names, weighted.summing_batches(draw.batch, draw.depths, draw.depth_range), strict=True):
            sums.append(self._blank(Layer(name, layer.width, layer.height, FLOATS, True, weighted.EMPTY_SUMS)))
            observer.paint(layer.name, sums[-1], [replace(draw, batch=batch)], name)
        over = Draw(weighted.laid_over(draw.batch, *sums), draw.name, draw.number, source=names[0])
        observer.paint(layer.name, target, [over])
        used += sums
