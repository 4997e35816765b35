"""Layers: their sizes in pixels, their order, and what happens to one before and after it is drawn into."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from rasterizer.draw.arrays import Array
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown
from rasterizer.media.limits import check_image_size
from rasterizer.scene._light import linear_colors
from rasterizer.scene._schema import LayerKeys

FAINTEST = np.float32(1e-20)  # Adding and removing it zeroes a fading value before it turns denormal, and slow.


class Layer:
    def __init__(self, keys: LayerKeys, scale: float, supersample: int, linear: bool, threads: int | None) -> None:
        assert keys.size and keys.format
        self.keys, self.format, self.threads = keys, keys.format, threads
        self.width, self.height = (supersample * max(1, round(side * scale * keys.resolution)) for side in keys.size)
        check_image_size(self.width, self.height)
        self.density = np.array([self.width, self.height]) / keys.size  # Pixels for each unit, across and down.
        self.background = linear_colors(np.array(keys.background)) if linear else np.array(keys.background)

    def blank(self, size: tuple[int, int] | None = None) -> Framebuffer:
        width, height = size or (self.width, self.height)
        target = Framebuffer(width, height, self.format, premultiplied=self.keys.premultiplied, threads=self.threads)
        if self.background.any():
            target.clear(self.background)
        return target

    def fade(self, target: Framebuffer, seconds: float) -> None:
        """Move towards the background. Bytes round towards it too, so that a trail vanishes and does not stick."""
        if self.keys.half_life is None:
            return
        rest = np.tile(self.blank((1, 1)).pixels[0, 0], self.width).astype(np.float32)
        rows = target.pixels.reshape(self.height, -1)
        with np.errstate(all="ignore"):
            left = (rows - rest) * np.float32(0.5 ** (seconds / self.keys.half_life))
            rows[...] = rest + (np.trunc(left) if rows.dtype == np.uint8 else left + FAINTEST - FAINTEST)

    def texture(self, target: Framebuffer) -> Texture:
        """The blur is not written back, so in a layer that persists it does not build up."""
        if self.keys.blur:
            from rasterizer.scene._blur import blurred

            sigma = self.keys.blur * float(self.density.mean())
            target = filled(self.blank(), blurred(with_unit_alpha(target.pixels), sigma))
        return target.as_texture(filter=self.keys.filter, wrap=self.keys.wrap)


def with_unit_alpha(pixels: Array) -> Array:
    """A float32 copy to average. Additive drawing takes a float alpha far above 1, which must not spread."""
    floats = pixels.astype(np.float32)
    if pixels.dtype != np.uint8:
        floats[..., 3].clip(0, 1, out=floats[..., 3])
    return floats


def filled(target: Framebuffer, values: Array) -> Framebuffer:
    target.pixels[...] = values if target.format == "rgba32f" else values + np.float32(0.5)
    return target


def drawing_order(samples: Mapping[str, list[str]], wanted: Iterable[str]) -> list[str]:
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
