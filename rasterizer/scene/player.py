"""Plays a description: it says which passes each frame has, and keeps the layers that persist between frames."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from graphlib import CycleError, TopologicalSorter

import numpy as np

from rasterizer.checks import check_image_size
from rasterizer.compose.executor import Executor
from rasterizer.compose.light import linear_colors
from rasterizer.compose.painting import UNOBSERVED, Observer
from rasterizer.compose.passes import FRAME, Draw, Frame, Layer, Moment, Pass
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.errors import RasterizerError, shown, within
from rasterizer.formats import format_named
from rasterizer.imaging.look import Look
from rasterizer.keys import under
from rasterizer.limits import MAX_PARTICLES, MAX_PIXELS
from rasterizer.particles import ParticleSystem
from rasterizer.scene.camera import with_camera_settled
from rasterizer.scene.description import Description, frame_count
from rasterizer.scene.schema import LayerKeys
from rasterizer.scene.sources import BatchSource, DrawSource, ParticleSource

MAX_LAYER_PIXELS = 2 * MAX_PIXELS  # In all layers together.
FORGOTTEN_AFTER = 12  # Half-lives, after which a 4,096th is left.
MOST_RUN_UPS = 16


class Player:
    def __init__(self, description: Description, threads: int | None) -> None:
        self.keys = keys = description.keys
        self.size, self.executor = keys.output_size or keys.size, Executor(threads)
        self.layers = _layers(description)
        is_opaque = keys.background[3] >= 1 or not self.layers[FRAME].format.has_alpha
        self.look = Look(is_opaque, keys.exposure, keys.tonemap, keys.dither, keys.linear)
        self.bloom = None
        if bloom := description.bloom:
            scale = min(self.size[0] / keys.size[0], self.size[1] / keys.size[1])
            self.bloom = bloom.blur * scale, bloom.threshold, bloom.strength
        self.sources = _sources(with_camera_settled(description), self.layers, threads)
        self.samples = samples = {
            name: [source.layer for source in sources if source.layer is not None]
            for name, sources in self.sources.items()
        }
        self.order = _drawing_order(samples, [FRAME])
        self.seeking_order = _drawing_order(samples, [name for name in self.order if self.layers[name].persists])
        # The layers that persist, as they are when that frame begins. They are replaced whole and never drawn into,
        # so an interrupted or a shuffled frame leaves no trace.
        self.first = -_run_up(description, self.seeking_order)
        self.checkpoint: tuple[int, dict[str, Framebuffer]] = self.first, {}
        self.previous = self.checkpoint  # So that a frame which was just rendered can be inspected without a replay.
        self.primitives: int | None = None  # In all that has been drawn, if anything has.

    def render(self, number: int) -> Framebuffer:
        picture, carried = self.executor.run(self.frame(number))
        self._keep(number + 1, carried)
        return picture

    def frame(self, number: int, observer: Observer = UNOBSERVED) -> Frame:
        """It holds until the player next moves."""
        self.seek(number)
        return self._frame(number, self.order, observer)

    def seek(self, number: int) -> None:
        if self.checkpoint[0] > number:
            self.checkpoint, self.previous = self.previous, self.checkpoint
        if self.checkpoint[0] > number:
            self._keep(self.first, {})
        for earlier in range(self.checkpoint[0], number if self.seeking_order else self.first):
            self._keep(earlier + 1, self.executor.carry(self._frame(earlier, self.seeking_order, UNOBSERVED)))

    def first_pictures(self, names: Iterable[str]) -> dict[str, Framebuffer]:
        """Those layers, which persist, after the first frame alone."""
        return self.executor.carry(self._frame(0, _drawing_order(self.samples, names), UNOBSERVED))

    def all_sources(self) -> list[DrawSource]:
        """Those that show, in drawing order."""
        return [source for name in self.order for source in self.sources[name]]

    def moment_before(self, number: int) -> Callable[[], Moment]:
        """The last before that frame. Particles are simulated up to it now, and a user's function is asked later."""
        index = number * self.keys.subframes - 1
        particles = [source for source in self.all_sources() if isinstance(source, ParticleSource)]
        known = {source.number: source.at(self._seconds(index), UNOBSERVED) for source in particles}
        return partial(self._moment, index, self.order, UNOBSERVED, known)

    def _keep(self, number: int, carried: dict[str, Framebuffer]) -> None:
        old, self.previous, self.checkpoint = self.previous[1], self.checkpoint, (number, carried)
        self.executor.buffers.recycle(*old.values())

    def _frame(self, number: int, order: list[str], observer: Observer) -> Frame:
        keys, moments = self.keys, self._moments(number, order, observer)
        return Frame(
            moments, self.size, self.checkpoint[1], keys.subframes, keys.supersample, self.look, bloom=self.bloom
        )

    def _moments(self, number: int, order: list[str], observer: Observer) -> Iterator[Moment]:
        for index in range(number * self.keys.subframes, (number + 1) * self.keys.subframes):
            moment = self._moment(index, order, observer, {})
            drawn = sum(len(draw.batch) for _, draws in moment.passes for draw in draws)
            self.primitives = (self.primitives or 0) + drawn
            yield moment

    def _moment(self, index: int, order: list[str], observer: Observer, known: Mapping[int, list[Draw]]) -> Moment:
        """`known` has the draws of some sources already."""
        in_loop = index % (frame_count(self.keys) * self.keys.subframes)
        seconds, passes = self._seconds(in_loop), []
        for name in order:
            parts = (known.get(source.number) or source.at(seconds, observer) for source in self.sources[name])
            passes.append(Pass(self.layers[name], [draw for part in parts for draw in part]))
        return Moment(passes, self._seconds(index) - self._seconds(index - 1), in_loop)

    def _seconds(self, moment: int) -> float:
        frame, part = divmod(moment, self.keys.subframes)
        return (frame + self.keys.shutter * part / self.keys.subframes) / self.keys.fps


def _run_up(description: Description, layers: list[str]) -> int:
    """The frames that a loop plays before its first, so that its layers start as they will end."""
    half_lives = [description.layers[name].half_life or 0 for name in layers if description.keys.loop]
    frames = math.ceil(FORGOTTEN_AFTER * max(half_lives, default=0) * description.keys.fps)
    return min(frames, MOST_RUN_UPS * frame_count(description.keys))


def _layers(description: Description) -> dict[str, Layer]:
    scene = description.keys
    width, height = scene.output_size or scene.size
    with within("output_size" if scene.output_size else "size"):
        check_image_size(width, height)
    scale, layers = min(width / scene.size[0], height / scene.size[1]), {}
    frame = LayerKeys(background=scene.background, format=scene.format, premultiplied=scene.premultiplied)
    for name, keys in ({FRAME: frame} | description.layers).items():
        size = description.size_of(name)
        width, height = (scene.supersample * max(1, round(side * scale * keys.resolution)) for side in size)
        with within("supersample" if name == FRAME else f"layers.{name}"):
            check_image_size(width, height)
        background = tuple(linear_colors(np.array(keys.background)).tolist()) if scene.linear else keys.background
        blur = keys.blur * (width / size[0] + height / size[1]) / 2
        layers[name] = Layer(
            name,
            width,
            height,
            format_named(keys.format),
            keys.premultiplied,
            background,
            persists=keys.persist,
            half_life=keys.half_life,
            blur=blur,
            filter=keys.filter,
            wrap=keys.wrap,
            threshold=keys.threshold,
        )
    if (pixels := sum(layer.width * layer.height for layer in layers.values())) > MAX_LAYER_PIXELS:
        raise RasterizerError(f"layers: together they have {pixels:,} pixels; the limit is {MAX_LAYER_PIXELS:,}")
    return layers


def _sources(description: Description, layers: dict[str, Layer], threads: int | None) -> dict[str, list[DrawSource]]:
    """The visible draws into each layer."""
    sources: dict[str, list[DrawSource]] = {name: [] for name in layers}
    systems: dict[str | None, ParticleSystem] = {}
    alive = 0.0
    for number, draw in enumerate(description.draws):
        source: DrawSource
        with under(draw.place):
            if draw.kind == "particles":
                emitter, parent = draw.options["emitter"], systems.get(draw.options.get("parent"))
                seed, rate = draw.keys.seed or 0, description.keys.step_rate
                systems[draw.keys.name] = ParticleSystem(
                    emitter, seed=seed, step_rate=rate, parent=parent, threads=threads
                )
                source = ParticleSource(description, number, layers, systems[draw.keys.name])
                alive += source.most_alive
            else:
                source = BatchSource(description, number, layers)
        if draw.keys.visible:
            sources[draw.keys.target or FRAME].append(source)
    if alive > MAX_PARTICLES:
        raise RasterizerError(f"up to {alive:,.0f} particles would be alive at once; the limit is {MAX_PARTICLES:,}")
    return sources


def _drawing_order(samples: Mapping[str, list[str]], wanted: Iterable[str]) -> list[str]:
    """The wanted layers and all that they sample, each after those that it samples."""
    try:
        order = list(TopologicalSorter(samples).static_order())
    except CycleError as error:
        chain = ", which is drawn into ".join(map(shown, error.args[1]))
        raise RasterizerError(
            f"layers: there is a cycle: {chain}. Remove one of these draws; to keep a layer's picture, give it persist"
        ) from None
    needed = set(wanted)
    for name in reversed(order):
        if name in needed:
            needed.update(samples[name])
    return [name for name in order if name in needed]
