"""Whole layers in, whole layers out: fade, blur, and the mean of samples."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rasterizer.checks import Array
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.imaging import filters as kernels
from rasterizer.jit.structs import aligned_empty
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range


def each_pixel(run: Callable[[int, int], None], target: Framebuffer) -> None:
    spread_range(run, target.width * target.height, target.threads, PIXELS_PER_THREAD)


def fade(source: Framebuffer, target: Framebuffer, background: Array, share: float) -> None:
    """`background` is a pixel as the target stores it. The source may be the target."""
    each_pixel(partial(kernels.fade.run, source.pixels, target.pixels, background.astype(np.float32), share), target)


def blur(source: Framebuffer, floats: Framebuffer, target: Framebuffer, sigma: float) -> None:
    """Near-Gaussian, as three box filters each way, so that the cost does not grow with the width.

    `sigma` is the standard deviation in pixels. `floats` holds the picture halfway, and may be the target.
    """
    # A box of whole pixels has variance r (r + 1) / 3. A part of the next pixel on each side makes up the rest.
    variance = sigma * sigma / kernels.BOX_PASSES
    radius = math.floor(math.sqrt(3 * variance + 0.25) - 0.5)
    fringe = (2 * radius + 1) * (variance - radius * (radius + 1) / 3) / (2 * ((radius + 1) ** 2 - variance))
    width, height = source.width, source.height
    columns = kernels.Blur(source.pixels, floats.pixels, width, height, 1, width, radius, fringe, False)
    rows = kernels.Blur(floats.pixels, target.pixels, height, width, width, 1, radius, fringe, True)
    for job in columns, rows:
        spread_range(partial(_blur_lines, job), job.lines, source.threads, PIXELS_PER_THREAD // (4 * job.length))


def _blur_lines(job: kernels.Blur, start: int, stop: int) -> None:
    kernels.blur_lines(job.packed, aligned_empty(32 * job.length, np.float64), start, stop)


def add_samples(samples: Framebuffer, totals: Framebuffer | None, target: Framebuffer, divisor: int) -> None:
    """Each pixel of the target becomes its square of samples plus its total so far, over the divisor."""
    side, earlier = samples.width // target.width, (totals or target).pixels
    job = kernels.Resolve(samples.pixels, earlier, target.pixels, target.width, side, totals is None, divisor)
    least = PIXELS_PER_THREAD // (side * samples.width)
    spread_range(partial(kernels.resolve_rows.run, job.packed), target.height, target.threads, least)
