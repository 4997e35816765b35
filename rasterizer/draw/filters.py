"""Whole pictures in, whole pictures out: threshold, shrink, blur and bloom."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array, Pair
from rasterizer.blend.state import BlendState
from rasterizer.draw.batch import data_of
from rasterizer.draw.plan.data import PLAIN, Target
from rasterizer.draw.plan.scheduler import draw_batches, target_for
from rasterizer.draw.plan.texels import Texels, bare_sampler, padded_pixels
from rasterizer.draw.plan.tiles import all_tiles, stretches_around, touch_all
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import layer_texture
from rasterizer.formats import FORMATS
from rasterizer.imaging import filters as kernels
from rasterizer.imaging.blur import BOX_PASSES, Blur, blur_lines, room_for
from rasterizer.jit.structs import aligned_empty
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range
from rasterizer.raster.mipmaps.make import NewLevels, shrink_rows
from rasterizer.raster.records import LEVEL

ADD_LIGHT = BlendState("one", "one", src_alpha="zero", dst_alpha="one")
# Tuned: a bloom is shrunk until its sigma is at least this. Bright floats would show the facets that bytes hide.
LEAST_BYTE_SIGMA, LEAST_FLOAT_SIGMA = 2, 4


class Filter(NamedTuple):
    """What a recorder is told of a blur or a bloom."""

    name: str
    change: Callable[[Target], None]


def keep_bright(source: Array, target: Target, tiles: Array, threshold: float) -> None:
    canvas, level = target.canvas, threshold * (1 if target.format.is_float else 255)
    rows = partial(kernels.keep_bright.run, source, canvas.packed, tiles, level, target.premultiplied)
    spread_range(rows, canvas.height, target.threads, PIXELS_PER_THREAD // canvas.width)


def shrink(source: Texels, pixels: Array, threads: int, threshold: float = -math.inf) -> None:
    """Each of the (h, w, 4) pixels becomes the mean of the area that it covers in the source."""
    height, width = pixels.shape[:2]
    level = np.zeros(1, LEVEL)
    level["stride"], level["size"], level["length"] = width, (width, height), (source.width, source.height)
    job = NewLevels(
        sampler=bare_sampler(source),
        levels=level,
        texels=pixels,
        is_float=pixels.itemsize == 4,
        reads_floats=source.is_float,
        threshold=threshold,
    )

    def make_rows(start: int, stop: int) -> None:
        shrink_rows.run(job.packed, aligned_empty(4 * source.width + 16, np.float32), start * width, stop * width)

    spread_range(make_rows, height, threads, PIXELS_PER_THREAD * height // (source.width * source.height))


def blur_reach(sigma: float) -> int:
    """How many pixels a blur spreads light by, at most."""
    return BOX_PASSES * (_box_for(sigma, math.inf)[0] + 1)


def blur(source: Array, floats: Array, target: Target, sigmas: Pair, tiles: Array, gain: float = 1) -> None:
    """`sigmas` are in pixels, across and down. `floats` holds the picture halfway. Any of the three may be one.

    Only around `tiles` is the target written, so they must hold all that the light spreads to.
    """
    canvas = target.canvas
    across, down = stretches_around(tiles, canvas)

    def along(length: int, sigma: float, **fields: object) -> None:
        radius, fringe = _box_for(sigma, length)
        job = Blur(radius=radius, fringe=fringe, **fields)  # type: ignore[arg-type]

        def blur_some(start: int, stop: int) -> None:
            blur_lines.run(job.packed, aligned_empty(room_for(length, radius), np.float32), start, stop)

        spread_range(blur_some, job.lines, target.threads, PIXELS_PER_THREAD // (4 * length))

    columns = {"lines": canvas.width, "line_step": 1, "pixel_step": canvas.width, "group_shift": canvas.tile_shift}
    rows = {"lines": canvas.height, "line_step": canvas.width, "pixel_step": 1, "group_shift": canvas.band_shift}
    along(canvas.height, sigmas[1], source=source, target=floats, stretches=down, is_raw=True, gain=1, **columns)
    along(
        canvas.width, sigmas[0], source=floats, target=canvas.pixels, stretches=across, is_raw=False, gain=gain, **rows
    )


def _box_for(sigma: float, length: float) -> tuple[int, float]:
    """Its radius and its fringe."""
    # A box of whole pixels has variance r (r + 1) / 3. A part of the next pixel on each side makes up the rest.
    variance = sigma * sigma / BOX_PASSES
    radius = math.floor(math.sqrt(3 * variance + 0.25) - 0.5)
    fringe = (2 * radius + 1) * (variance - radius * (radius + 1) / 3) / (2 * ((radius + 1) ** 2 - variance))
    if (radius, fringe) > (length - 1, 0.5):
        return int(length) - 1, 0.5  # That box holds the line and its mirror image, so gives the mean.
    return radius, fringe


def blur_in_place(target: Target, sigma: float) -> None:
    pixels = target.canvas.pixels
    floats = pixels if target.format.is_float else aligned_empty(pixels.size, np.float32)
    blur(pixels, floats, target, (sigma, sigma), all_tiles(target.canvas))
    touch_all(target.canvas)


def bloom(target: Target, sigma: float, threshold: float, strength: float) -> None:
    """The bright part is shrunk, blurred, and drawn back as a sprite."""
    canvas, is_float = target.canvas, target.format.is_float
    least = LEAST_FLOAT_SIGMA if is_float else LEAST_BYTE_SIGMA
    factor = 1 << max(int(sigma / least).bit_length() - 1, 0)
    width, height = -(-canvas.width // factor), -(-canvas.height // factor)
    scales = canvas.width / width, canvas.height / height
    # Shrinking and enlarging by f blur by a variance of about (f² - 1) / 4 themselves.
    across, down = (math.sqrt(sigma * sigma - (scale * scale - 1) / 4) / scale for scale in scales)

    format = FORMATS["rgba32f" if is_float else "rgba8"]  # Every colour is treated alike, so their order is no matter.
    memory = padded_pixels(width, height, format.dtype)
    glow = target_for(memory[: width * height].reshape(height, width, 4), format, True, target.threads)
    floats = glow.canvas.pixels if is_float else np.empty((height, width, 4), np.float32)
    source = Texels(canvas.pixels, canvas.width, canvas.height, canvas.width, "linear", "clamp", True, is_layer=True)
    shrink(source, floats, target.threads, threshold)
    blur(floats, floats, glow, (across, down), all_tiles(glow.canvas), strength * (1 if is_float else 255))

    texture = layer_texture(memory, width, height, "linear", "clamp", premultiplied=True)
    sprite = Sprites(texture, (0, 0), anchor=(0, 0), scales=[scales], blend=ADD_LIGHT)
    draw_batches(target._replace(format=format), [data_of(sprite)], PLAIN)
