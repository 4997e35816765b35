"""Images of more than 8 bits a sample, as float32. Pillow's own conversion clips or truncates them."""

import io
import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from rasterizer.errors import RasterizerError

Pixels = np.ndarray[Any, np.dtype[Any]]

TAG = ExifTags.Base
WHITE_IS_ZERO, SIGNED = 0, 2
DEEP_COLOR = re.compile(r"(RGB[AX]?|LA);16[BLN]")
OTHER_ORDER = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}


def raw_mode(image: Image.Image) -> str:
    """How the file lays its samples out. Pillow forgets this once it has decoded them."""
    tiles = getattr(image, "tile", None)
    layout = tiles[0].args if tiles else None
    layout = layout[0] if isinstance(layout, tuple) and layout else layout
    return layout if isinstance(layout, str) else ""


def is_deep(image: Image.Image) -> bool:
    if image.format == "PNG" and image.tell():  # A later frame is drawn over earlier ones, which have only 8 bits.
        return image.mode.startswith("I")
    return image.mode.startswith(("I", "F")) or bool(DEEP_COLOR.fullmatch(raw_mode(image))) or _has_deep_planes(image)


def deep_pixels(image: Image.Image) -> Pixels:
    samples, full = _grey_samples(image) if image.mode.startswith(("I", "F")) else (_color_samples(image), 65535)
    height, width, channels = samples.shape
    pixels = np.empty((height, width, 4), np.float32)
    pixels[..., :3] = samples[..., :3] if channels >= 3 else samples[..., :1]
    pixels[..., 3] = samples[..., -1] if image.has_transparency_data and channels in (2, 4) else full
    if (key := image.info.get("transparency")) is not None:
        pixels[(samples == key).all(axis=-1), 3] = 0
    if samples.dtype.kind != "f":
        np.clip(np.divide(pixels, full, out=pixels), 0, 1, out=pixels)
    elif not np.isfinite(samples).all():
        y, x, _ = np.argwhere(~np.isfinite(samples))[0]
        raise RasterizerError(f"pixel ({x}, {y}) is {samples[y, x, 0]}; every pixel must be a finite number")
    return pixels


def _grey_samples(image: Any) -> tuple[Pixels, int]:
    """(h, w, 1) samples, and the value of white."""
    if image.format == "FITS":  # Pillow takes its samples in the wrong byte order, and ignores their scale.
        raise RasterizerError("FITS is read only at 8 bits; export the picture as 16-bit PNG or float TIFF")
    if raw_mode(image) == "F;32BF" and image.tile[0].codec_name == "libtiff":  # This has already swapped the bytes.
        samples = _decoded_as(image, lambda _: "F;32NF")
    else:
        samples = np.asarray(image)
    bits, signed = _tiff_tag(image, TAG.BitsPerSample, 16), _tiff_tag(image, TAG.SampleFormat, 1) == SIGNED
    if image.mode == "I" and bits == 32 and not signed:
        samples = samples.view(np.uint32)
    full = 1 if image.mode == "F" else 2 ** (bits - signed) - 1
    inverted = _tiff_tag(image, TAG.PhotometricInterpretation, 1) == WHITE_IS_ZERO
    return (full - samples if inverted else samples)[..., None], full


def _color_samples(image: Any) -> Pixels:
    """Pillow keeps only the high byte of 16-bit colour. Told that the byte order is the other, it keeps the low one."""
    if raw_mode(image) == "LA;16B":
        return _decoded_as(image, lambda _: "RGBA").view(">u2")
    depth = "" if not _has_deep_planes(image) else ";16L" if image.tag_v2.prefix == b"II" else ";16B"
    high = _decoded_as(image, lambda layout: layout + depth)
    low = _decoded_as(image, lambda layout: (layout + depth)[:-1] + OTHER_ORDER[(layout + depth)[-1]])
    samples: Pixels = high.astype(np.uint16) << 8 | low
    return samples


def _has_deep_planes(image: Image.Image) -> bool:
    """Whether this is a 16-bit TIFF with a plane for each channel, which Pillow takes for 8 bits."""
    return raw_mode(image) == "R" and _tiff_tag(image, TAG.BitsPerSample, 8) == 16


def _tiff_tag(image: Any, tag: int, default: int) -> int:
    return int(np.ravel(getattr(image, "tag_v2", {}).get(tag, default))[0])


def _decoded_as(image: Any, layout: Callable[[str], str]) -> Pixels:
    """The current frame decoded afresh, with each tile's raw mode changed by `layout`."""
    image.fp.seek(0)
    again = Image.open(io.BytesIO(image.fp.read()))
    again.seek(image.tell())
    for index, tile in enumerate(again.tile):
        first, *others = tile.args if isinstance(tile.args, tuple) else (tile.args,)
        args = (layout(first), *others) if isinstance(tile.args, tuple) else layout(first)
        again.tile[index] = tile._replace(args=args)
    return np.asarray(again)
