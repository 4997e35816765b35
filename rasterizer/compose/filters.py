"""Whole layers in, whole layers out: fade, threshold, blur, and means of pixels."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rasterizer.aliases import Array
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.imaging import filters as kernels
from rasterizer.jit.structs import aligned_empty
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # The fractions of its multiples spread evenly, however few are taken.
SLOW_FADE = 0.5 ** (1 / 31)  # Rounding down more often than this in a half-life would make a trail visibly short.
MOST_DITHER = 0.999  # So that no level rises, even in float32.


def each_pixel(run: Callable[[int, int], None], target: Framebuffer) -> None:
    spread_range(run, target.width * target.height, target.threads, PIXELS_PER_THREAD)


def fade(source: Framebuffer, target: Framebuffer, background: Array, share: float, moment: int) -> None:
    """`background` is a pixel as the target stores it. The source may be the target.

    Bytes round towards the background, so that a trail vanishes and does not stick. That loses half a level each
    time. A slow fade rounds at another point in each moment instead, and loses only as much in each half-life.
    """
    dither = 0.0
    if share > SLOW_FADE:
        dither = min(moment * GOLDEN_RATIO % 1, MOST_DITHER) - 0.5 * (1 - share) / (1 - SLOW_FADE)
    rest = background.astype(np.float32)
    each_pixel(partial(kernels.fade.run, source.pixels, target.pixels, rest, share, dither), target)


def keep_bright(source: Framebuffer, target: Framebuffer, threshold: float) -> None:
    level = threshold * (255 if source.pixels.dtype == np.uint8 else 1)
    each_pixel(partial(kernels.keep_bright.run, source.pixels, target.pixels, level, source.premultiplied), target)


def shrink(source: Framebuffer, target: Framebuffer) -> None:
    rows = partial(kernels.shrink_rows.run, source.pixels, source.width, target.pixels, target.width)
    spread_range(rows, target.height, target.threads, PIXELS_PER_THREAD * target.height // (source.pixels.size // 4))


def blur(source: Framebuffer, floats: Framebuffer, target: Framebuffer, sigma: float) -> None:
    """Near-Gaussian, as three box filters each way, so that the cost does not grow with the width.

    `sigma` is the standard deviation in pixels. `floats` holds the picture halfway, and may be the target.
    """
    width, height = source.width, source.height
    columns = kernels.Blur(source.pixels, floats.pixels, width, height, 1, width, *_box_for(sigma, height), False)
    rows = kernels.Blur(floats.pixels, target.pixels, height, width, width, 1, *_box_for(sigma, width), True)
    for job in columns, rows:
        spread_range(partial(_blur_lines, job), job.lines, source.threads, PIXELS_PER_THREAD // (4 * job.length))


def _box_for(sigma: float, length: int) -> tuple[int, float]:
    """Its radius and its fringe."""
    # A box of whole pixels has variance r (r + 1) / 3. A part of the next pixel on each side makes up the rest.
    variance = sigma * sigma / kernels.BOX_PASSES
    radius = math.floor(math.sqrt(3 * variance + 0.25) - 0.5)
    fringe = (2 * radius + 1) * (variance - radius * (radius + 1) / 3) / (2 * ((radius + 1) ** 2 - variance))
    return min((radius, fringe), (length - 1, 0.5))  # That box holds the line and its mirror image, so gives the mean.


def _blur_lines(job: kernels.Blur, start: int, stop: int) -> None:
    kernels.blur_lines(job.packed, aligned_empty(32 * job.length, np.float64), start, stop)


def add_samples(samples: Framebuffer, totals: Framebuffer | None, target: Framebuffer, divisor: int) -> None:
    """Each pixel of the target becomes its square of samples plus its total so far, over the divisor."""
    side, earlier = samples.width // target.width, (totals or target).pixels
    job = kernels.Resolve(samples.pixels, earlier, target.pixels, target.width, side, totals is None, divisor)
    least = PIXELS_PER_THREAD // (side * samples.width)
    spread_range(partial(kernels.resolve_rows.run, job.packed), target.height, target.threads, least)
