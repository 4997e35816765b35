"""Plays a description: the layers of each moment in turn, and the moments of a frame averaged into one picture."""

from functools import cache, reduce

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, within
from rasterizer.media.limits import MAX_PARTICLES, MAX_PIXELS, check_image_size
from rasterizer.particles import ParticleSystem
from rasterizer.scene._description import Description
from rasterizer.scene._layers import Layer, drawing_order, filled, with_unit_alpha
from rasterizer.scene._light import linear_texture
from rasterizer.scene._painter import FRAME, Painter
from rasterizer.scene._schema import LayerKeys
from rasterizer.scene._sources import BatchSource, ParticleSource, Source
from rasterizer.scene._tables import under

MAX_LAYER_PIXELS = 2 * MAX_PIXELS  # In all layers together.

Carried = dict[str, Framebuffer]


class Player:
    def __init__(self, description: Description, threads: int | None) -> None:
        self.keys = keys = description.keys
        self.size = keys.output_size or keys.size
        self.layers = _layers(description, threads)
        self.sources = _sources(description, self.layers, threads)
        samples = {
            name: [source.layer for source in sources if source.layer is not None]
            for name, sources in self.sources.items()
        }
        self.order = drawing_order(samples, [FRAME])
        self.persistent = [name for name in self.order if self.layers[name].keys.persist]
        self.seeking_order = drawing_order(samples, self.persistent)
        # The layers that persist, as they are when that frame begins. They are replaced whole and never drawn into,
        # so an interrupted or a shuffled frame leaves no trace.
        self.checkpoint: tuple[int, Carried] = 0, {}
        self.primitives: int | None = None  # In all that has been drawn, if anything has.

    def render(self, frame: int, painter: Painter | None) -> Framebuffer:
        """Only a frame that is painted plainly is carried into the next."""
        self._seek(frame)
        active = painter or Painter()
        with active.stage("layers"):
            carried = self._carried_copy()
        total = None
        for moment in self._moments(frame):
            picture = self._draw_moment(moment, self.order, carried, active)
            if self.keys.subframes > 1 or self.keys.supersample > 1:
                with active.stage("resolve"), np.errstate(all="ignore"):
                    sums = _block_sums(with_unit_alpha(picture.pixels), self.keys.supersample)
                    total = sums if total is None else np.add(total, sums, out=total)
        if painter is None:
            self.checkpoint = frame + 1, carried
        with active.stage("resolve"):
            if total is not None:
                total /= self.keys.subframes * self.keys.supersample**2
                picture = filled(self.layers[FRAME].blank((total.shape[1], total.shape[0])), total)
            return self._with_bars(picture)

    def _seek(self, frame: int) -> None:
        if self.checkpoint[0] > frame:
            self.checkpoint = 0, {}
        if self.persistent and self.checkpoint[0] < frame:
            carried = self._carried_copy()
            for earlier in range(self.checkpoint[0], frame):
                for moment in self._moments(earlier):
                    self._draw_moment(moment, self.seeking_order, carried, Painter())
            self.checkpoint = frame, carried

    def _carried_copy(self) -> Carried:
        kept = self.checkpoint[1]
        return {name: kept[name]._copy() if kept else self.layers[name].blank() for name in self.persistent}

    def _moments(self, frame: int) -> range:
        return range(frame * self.keys.subframes, (frame + 1) * self.keys.subframes)

    def _seconds(self, moment: int) -> float:
        frame, part = divmod(moment, self.keys.subframes)
        return (frame + self.keys.shutter * part / self.keys.subframes) / self.keys.fps

    def _draw_moment(self, moment: int, order: list[str], carried: Carried, painter: Painter) -> Framebuffer:
        """Draw these layers in turn, and give the last."""
        seconds = self._seconds(moment)
        textures: dict[str, Texture] = {}
        for name in order:
            layer = self.layers[name]
            draws = [source.at(seconds, textures, painter) for source in self.sources[name]]
            self.primitives = (self.primitives or 0) + sum(len(draw.batch) for draw in draws)
            with painter.stage("layers"):
                target = carried.get(name) or layer.blank()
                if name in carried:
                    layer.fade(target, seconds - self._seconds(moment - 1))
            with painter.stage("draw"):
                painter.paint(name, target, draws)
            if name != order[-1]:
                with painter.stage("layers"), within(f"layers.{name}"):
                    textures[name] = layer.texture(target)
        return target

    def _with_bars(self, picture: Framebuffer) -> Framebuffer:
        """Centre the picture in an output of another shape."""
        if (picture.width, picture.height) == self.size:
            return picture
        whole = self.layers[FRAME].blank(self.size)
        top, left = (whole.height - picture.height) // 2, (whole.width - picture.width) // 2
        whole.pixels[top : top + picture.height, left : left + picture.width] = picture.pixels
        return whole


def _layers(description: Description, threads: int | None) -> dict[str, Layer]:
    keys = description.keys
    width, height = keys.output_size or keys.size
    with within("output_size" if keys.output_size else "size"):
        check_image_size(width, height)
    scale = min(width / keys.size[0], height / keys.size[1])
    frame = LayerKeys(size=keys.size, background=keys.background, format=keys.format, premultiplied=keys.premultiplied)
    layers = {}
    for name, layer in ({FRAME: frame} | description.layers).items():
        with within("supersample" if name == FRAME else f"layers.{name}"):
            layers[name] = Layer(layer, scale, keys.supersample, keys.linear, threads)
    if (pixels := sum(layer.width * layer.height for layer in layers.values())) > MAX_LAYER_PIXELS:
        raise RasterizerError(f"layers: together they have {pixels:,} pixels; the limit is {MAX_LAYER_PIXELS:,}")
    return layers


def _sources(description: Description, layers: dict[str, Layer], threads: int | None) -> dict[str, list[Source]]:
    """The visible draws into each layer."""
    linear, rate, decoded = description.keys.linear, description.keys.step_rate, cache(linear_texture)
    sources: dict[str, list[Source]] = {name: [] for name in layers}
    systems: dict[str | None, ParticleSystem] = {}
    for draw in description.draws:
        source: Source
        if linear and not isinstance(draw.texture, str | None):
            draw = draw._replace(texture=decoded(draw.texture))
        with under(draw.place):
            if draw.kind == "particles":
                emitter, parent = draw.options["emitter"], systems.get(draw.options.get("parent"))
                system = ParticleSystem(emitter, seed=draw.keys.seed or 0, rate=rate, parent=parent, threads=threads)
                systems[draw.keys.name], source = system, ParticleSource(draw, layers, linear, system)
            else:
                source = BatchSource(draw, layers, linear)
        if draw.keys.visible:
            sources[draw.keys.target or FRAME].append(source)
    if (alive := sum(system._most_alive for system in systems.values())) > MAX_PARTICLES:
        raise RasterizerError(f"up to {alive:,.0f} particles would be alive at once; the limit is {MAX_PARTICLES:,}")
    return sources


def _block_sums(pixels: Array, side: int) -> Array:
    rows = reduce(np.add, (pixels[row::side] for row in range(side)))
    return reduce(np.add, (rows[:, column::side] for column in range(side)))
