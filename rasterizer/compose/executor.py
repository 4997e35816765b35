"""The one place where a frame becomes a picture.

It does as little as gives the same picture. A layer's start and all its draws share each band while that is in cache.
Only the tiles that were drawn on are cleared, faded, blurred and laid on others. And the leading draws that are the
same as in the frame before are drawn once more into a picture that is kept, and then not again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from rasterizer.aliases import Array
from rasterizer.compose import layers
from rasterizer.compose.buffers import Buffers
from rasterizer.compose.groups import gathered
from rasterizer.compose.layers import FLOATS, Sampled, Start
from rasterizer.compose.painting import UNOBSERVED, Observer, Painter
from rasterizer.compose.passes import Frame, Layer, Moment, Pass
from rasterizer.compose.sameness import Signature, leading_same, signatures_of, worth_remembering
from rasterizer.draw import filters
from rasterizer.draw.framebuffer import Framebuffer, target_of
from rasterizer.imaging.filters import Resolve, resolve_rows
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range
from rasterizer.raster.records import NO_BACKDROP, Backdrop


class Result(NamedTuple):
    picture: Framebuffer
    carried: dict[str, Framebuffer]  # The layers that persist, as the frame leaves them.


@dataclass(eq=False)
class _Kept:
    """A layer's picture after its first draws."""

    picture: Framebuffer
    count: int
    version: object = field(default_factory=object)


@dataclass(eq=False)
class _LastPass:
    """What a layer was given when it last ran, and what came of that."""

    layer: Layer
    count: int = -1  # Of its draws.
    signatures: list[Signature] = field(default_factory=list)
    kept: _Kept | None = None
    finished: Sampled | None = None
    buffers: list[Framebuffer] = field(default_factory=list)  # That hold the finished layer.


class Executor:
    """Runs frames, one at a time. Unless it `takes_shortcuts`, it draws every fragment of each, and keeps nothing."""

    def __init__(self, threads: int | None = None, takes_shortcuts: bool = True) -> None:
        self.buffers = Buffers(threads, takes_shortcuts)
        self.takes_shortcuts = takes_shortcuts
        self._last: dict[str, _LastPass] = {}

    def run(self, frame: Frame, observer: Observer = UNOBSERVED) -> Result:
        buffers, totals = self.buffers, None
        carried: dict[str, Framebuffer] = {}
        samples = frame.subframes * frame.supersample**2
        for number, moment in enumerate(frame.moments, start=1):
            picture, layer = self._run_moment(moment, frame.backdrops, carried, observer), moment.passes[-1].layer
            if samples > 1:
                with observer.stage("resolve"):
                    side = frame.supersample
                    small = layer._replace(width=layer.width // side, height=layer.height // side)
                    is_last = number == frame.subframes
                    sums = buffers.take(small) if is_last else totals or buffers.take(small._replace(format=FLOATS))
                    _add_samples(picture, totals, sums, samples if is_last else 1)
                    buffers.recycle(picture, *([totals] if totals and is_last else []))
                    picture = totals = sums
        if frame.bloom:
            with observer.stage("layers"):
                filters.bloom(target_of(picture), *frame.bloom)
        if (picture.width, picture.height) != frame.size:
            with observer.stage("resolve"):
                picture = self._between_bars(picture, layer._replace(width=frame.size[0], height=frame.size[1]))
        return Result(picture, {name: target for name, target in carried.items() if name != layer.name})

    def carry(self, frame: Frame) -> dict[str, Framebuffer]:
        """Run a frame whose last pass is into a layer that persists, for the sake of such layers alone."""
        carried: dict[str, Framebuffer] = {}
        for moment in frame.moments:
            self._run_moment(moment, frame.backdrops, carried, UNOBSERVED)
        return carried

    def forget(self) -> None:
        """The next frame is then drawn as a first one is."""
        while self._last:
            self._drop(self._last.popitem()[1], with_kept=True)

    def _between_bars(self, picture: Framebuffer, layer: Layer) -> Framebuffer:
        whole = self.buffers.take(layer)
        whole.clear(tuple(map(float, layer.background)))
        top, left = (whole.height - picture.height) // 2, (whole.width - picture.width) // 2
        whole.pixels[top : top + picture.height, left : left + picture.width] = picture.pixels
        self.buffers.recycle(picture)
        return whole

    def _run_moment(
        self, moment: Moment, backdrops: Mapping[str, Framebuffer], carried: dict[str, Framebuffer], observer: Observer
    ) -> Framebuffer:
        """Gives the last pass's target."""
        painter = Painter(self.buffers, observer, self.takes_shortcuts)
        for layer, draws in moment.passes:
            is_last = layer is moment.passes[-1].layer
            with observer.stage("build"):
                drawn = Pass(layer, gathered([draw.resolved for draw in draws]))
            if not layer.persists:
                target = self._run_afresh(drawn, painter, is_last)
                continue
            if earlier := carried.get(layer.name) or backdrops.get(layer.name):
                start = layers.carried_on(self.buffers, layer, earlier, layer.name in carried, moment)
            else:
                start = layers.blank(self.buffers, layer)
            target = carried[layer.name] = painter.draw(start, drawn)
            if not is_last:
                painter.finish(layer, target, _touched(target), painter.used)
        observer.moment_ended()
        self.buffers.recycle(*painter.used)
        assert target
        return target

    def _run_afresh(self, drawn: Pass, painter: Painter, is_last: bool) -> Framebuffer | None:
        """A layer that does not persist. Gives its target, unless the whole layer is as it was."""
        layer, draws = drawn
        last = self._last.pop(layer.name, None) or _LastPass(layer)  # It is put back only if this pass ends.
        with painter.observer.stage("build"):
            versions = {name: each.version for name, each in painter.finished.items()}
            signatures = signatures_of(draws, versions) if self.takes_shortcuts else []
            same = leading_same(last.signatures, signatures) if last.layer == layer else 0
        if (
            last.finished
            and last.layer == layer
            and same == last.count == len(draws)
            and self.takes_shortcuts
            and not is_last
        ):
            painter.observer.kept(layer.name, draws)
            painter.finished[layer.name], self._last[layer.name] = last.finished, last
            return None

        self._drop(last, with_kept=bool(last.kept and last.kept.count > same))
        kept = last.kept
        painter.observer.kept(layer.name, draws[: kept.count if kept else 0])
        if same > (kept.count if kept else 0):
            start = Start(kept.picture, NO_BACKDROP) if kept else layers.blank(self.buffers, layer)
            kept = _Kept(painter.draw(start, Pass(layer, draws[kept.count if kept else 0 : same])), same)
        if kept:
            target, stale = self.buffers.take_on(layer, kept.version)
            start = Start(target, Backdrop(tiles=stale, color=NO_BACKDROP.color, source=kept.picture.pixels))
        else:
            start = layers.blank(self.buffers, layer)
        target = painter.draw(start, Pass(layer, draws[same:]))

        last = _LastPass(layer, len(draws), worth_remembering(signatures, same), kept)
        if not is_last:
            last.buffers.append(target)
            changed = _touched(target) | _touched(kept.picture) if kept else _touched(target)
            last.finished = painter.finish(layer, target, changed, last.buffers)
        self._last[layer.name] = last
        return target

    def _drop(self, last: _LastPass, with_kept: bool) -> None:
        self.buffers.recycle(*last.buffers)
        last.finished, last.signatures = None, []
        if with_kept and last.kept:
            self.buffers.recycle(last.kept.picture)
            last.kept = None


def _touched(target: Framebuffer) -> Array:
    touched: Array = target_of(target).canvas.touched.copy()
    return touched


def _add_samples(samples: Framebuffer, totals: Framebuffer | None, target: Framebuffer, divisor: int) -> None:
    """Each pixel of the target becomes its square of samples plus its total so far, over the divisor."""
    side, earlier = samples.width // target.width, (totals or target).pixels
    job = Resolve(
        samples=samples.pixels,
        totals=earlier,
        target=target.pixels,
        width=target.width,
        side=side,
        is_first=totals is None,
        divisor=divisor,
    )
    least = PIXELS_PER_THREAD // (side * samples.width)
    spread_range(partial(resolve_rows.run, job.packed), target.height, target.threads, least)
