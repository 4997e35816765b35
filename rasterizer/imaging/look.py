"""From a target's own values to 8-bit pixels."""

from functools import cache, partial
from typing import Literal, NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.checks import flag, real_number
from rasterizer.errors import choose
from rasterizer.formats import PixelFormat
from rasterizer.imaging.tonemap import ACES, BRIGHTEST_LIGHT, NO_CURVE, REINHARD, ToneMapping, tone_map_rows
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range

TONEMAPS = {"none": NO_CURVE, "reinhard": REINHARD, "aces": ACES}

# How a file holds a picture: as bytes with one kind of alpha or the other, or as the target's own values.
Encoding = Literal["straight", "premultiplied", "raw"]


class Look(NamedTuple):
    """How a target is to be shown. These are the keywords of `to_image`."""

    opaque: bool = False
    exposure: float = 1.0
    tonemap: str | None = None
    dither: bool = False
    linear: bool = False

    def checked(self) -> tuple[bool, float, int, bool, bool]:
        """Its fields as kernels take them. A bad one is an error that names it."""
        exposure = real_number("exposure", self.exposure, 0, BRIGHTEST_LIGHT)
        opaque, dither, linear = flag("opaque", self.opaque), flag("dither", self.dither), flag("linear", self.linear)
        curve = choose("tonemap", "none" if self.tonemap is None else self.tonemap, TONEMAPS)
        return opaque, exposure, curve, dither, linear


def shown_bytes(
    pixels: Array,
    format: PixelFormat,
    premultiplied: bool,
    look: Look,
    threads: int = 1,
    encoding: Encoding = "straight",
) -> Array:
    """A new uint8 array, in RGB order: (h, w, 3) if opaque, else (h, w, 4)."""
    opaque, exposure, curve, dither, linear = look.checked()
    height, width = pixels.shape[:2]
    if width < 16:
        wide = np.pad(pixels, ((0, 0), (0, 16 - width), (0, 0)))
        return shown_bytes(wide, format, premultiplied, look, 1, encoding)[:, :width].copy()
    is_untouched = not format.is_float and exposure == 1 and curve == NO_CURVE and not linear
    straightens = premultiplied and format.has_alpha and not opaque and encoding == "straight"
    job = ToneMapping(
        pixels=np.ascontiguousarray(pixels),
        result=np.empty((height, width, 3 if opaque else 4), np.uint8),
        width=width,
        channels=3 if opaque else 4,
        is_blue_first=format.is_blue_first,
        has_alpha=format.has_alpha,
        is_copy=is_untouched and not straightens,
        straightens=straightens,
        is_linear=linear,
        exposure=exposure,
        curve=curve,
        rounding=_rounding_offsets(dither and not is_untouched),
    )
    spread_range(partial(tone_map_rows.run, job.packed), height, threads, PIXELS_PER_THREAD // width)
    result: Array = job.result
    if encoding == "premultiplied" and not (premultiplied or opaque):
        result[..., :3] = (result[..., :3].astype(np.uint16) * result[..., 3:] + 127) // 255
    return result


@cache
def _rounding_offsets(dither: bool) -> Array:
    """Dither is a 16 × 16 Bayer matrix. It is the same in every frame, so that video does not shimmer."""
    matrix = np.zeros((1, 1), np.float32)
    while len(matrix) < 16:
        matrix = np.block([[4 * matrix, 4 * matrix + 2], [4 * matrix + 3, 4 * matrix + 1]])
    return np.tile((matrix + 0.5) / 256 if dither else 0 * matrix + 0.5, 2)
