"""Images as (h, w, 4) arrays with straight alpha: uint8, or float32 where the file holds more than 8 bits."""

import io
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

from rasterizer._errors import RasterizerError, within
from rasterizer.media.clips import Pixels
from rasterizer.media.files import PathLike, read_bytes
from rasterizer.media.limits import MAX_INFLATED_BYTES, MAX_PIXELS, check_image_size
from rasterizer.media.stills import write_still

__all__ = ["decode_image", "image_mode", "image_pixels", "read_image", "write_still"]

FLOAT_PIXEL_BYTES = 16
WIDE_COLOR = re.compile(r"(RGB[AX]?|LA);16([BLN])")
# Pillow stretches 2-bit and 4-bit greys to 0..255 by these factors, but not the grey that is keyed out.
GREY_STRETCH = {"L;2": 85, "L;4": 17}
# For each EXIF orientation: whether to mirror left to right, then how many quarter turns anticlockwise.
UPRIGHT = {2: (True, 0), 3: (False, 2), 4: (True, 2), 5: (True, 1), 6: (False, 3), 7: (True, 3), 8: (False, 1)}

_pillow_settings = threading.RLock()


def read_image(path: PathLike) -> Pixels:
    data = read_bytes(path, MAX_INFLATED_BYTES)
    with within(path):
        return decode_image(data)


def decode_image(data: bytes) -> Pixels:
    with _decoding():
        return image_pixels(_open(data))


def image_mode(data: bytes) -> tuple[str, str]:
    """Pillow's names for the format and the mode, such as ("PNG", "RGBA"), from the header alone."""
    with _decoding():
        image = _open(data)
        return image.format or "", "LA" if _raw_mode(image) == "LA;16B" else image.mode


def image_pixels(image: Image.Image) -> Pixels:
    """The current frame, turned upright. Colour profiles and gamma are ignored, as a GPU upload ignores them."""
    with _decoding():
        raw_mode = _raw_mode(image)
        wide_color = WIDE_COLOR.fullmatch(raw_mode) and not getattr(image, "is_animated", False)
        wide_grey = image.mode.startswith(("I", "F"))
        check_image_size(*image.size, FLOAT_PIXEL_BYTES if wide_color or wide_grey else 4)
        if wide_color:
            pixels = _to_floats(_wide_samples(image, raw_mode), image.info.get("transparency"))
        elif wide_grey:
            pixels = _to_floats(np.asarray(image)[..., None], image.info.get("transparency"))
        else:
            pixels = _to_bytes(image, raw_mode)
        mirrored, turns = UPRIGHT.get(_orientation(image), (False, 0))
        return np.ascontiguousarray(np.rot90(pixels[:, ::-1] if mirrored else pixels, turns))


@contextmanager
def _decoding() -> Iterator[None]:
    """Give Pillow our pixel limit, since some formats allocate as they open, and turn its many errors into ours."""
    with _pillow_settings, warnings.catch_warnings(action="ignore"):
        usual, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, MAX_PIXELS // 2  # It refuses at twice this.
        try:
            yield
        except RasterizerError:
            raise
        except UnidentifiedImageError:
            raise RasterizerError("not an image, or a damaged one; PNG, JPEG, WebP, TIFF and more are read") from None
        except Image.DecompressionBombError as error:
            count = "".join(re.findall(r"\d+", str(error))[:1])
            raise RasterizerError(f"an image of {count} pixels is too large; the limit is {MAX_PIXELS:,}") from None
        except MemoryError:
            raise RasterizerError("there is not enough memory to read the image") from None
        except Exception as error:
            raise RasterizerError(f"cannot decode the image: {error}") from None
        finally:
            Image.MAX_IMAGE_PIXELS = usual


def _open(data: bytes) -> ImageFile.ImageFile:
    image = Image.open(io.BytesIO(data))
    if image.format == "EPS":
        raise RasterizerError("PostScript is a program, and is not run; export the picture as PNG")
    return image


def _raw_mode(image: Image.Image) -> str:
    """How the file lays its samples out. Pillow forgets this once it has decoded them."""
    tiles = getattr(image, "tile", None)
    layout = tiles[0].args if tiles else None
    layout = layout[0] if isinstance(layout, tuple) and layout else layout
    return layout if isinstance(layout, str) else ""


def _wide_samples(image: Any, raw_mode: str) -> Pixels:
    """Pillow keeps only the high byte of 16-bit colour. Told that the byte order is the other, it keeps the low one."""
    image.fp.seek(0)
    data = image.fp.read()

    def decode_as(layout: str) -> Pixels:
        again = _open(data)
        again.tile = [
            tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout)
            for tile in again.tile
        ]
        return np.asarray(again)

    if raw_mode == "LA;16B":
        return decode_as("RGBA").view(">u2")
    little_endian = raw_mode.endswith("L") or (raw_mode.endswith("N") and sys.byteorder == "little")
    low = decode_as(raw_mode[:-1] + ("B" if little_endian else "L"))
    return np.asarray(image).astype(np.uint16) << 8 | low


def _to_floats(samples: Pixels, key: object) -> Pixels:
    """From (h, w, 1 to 4) samples: integers on a 16-bit scale, or floats as they are."""
    height, width, channels = samples.shape
    pixels = np.empty((height, width, 4), np.float32)
    full = 1 if samples.dtype.kind == "f" else 65535
    pixels[..., :3] = samples[..., :3] if channels >= 3 else samples[..., :1]
    pixels[..., 3] = samples[..., -1] if channels in (2, 4) else full
    if key is not None:
        pixels[(samples == key).all(axis=-1), 3] = 0
    if samples.dtype.kind != "f":
        np.clip(np.divide(pixels, full, out=pixels), 0, 1, out=pixels)
    elif not np.isfinite(samples).all():
        y, x, _ = np.argwhere(~np.isfinite(samples))[0]
        raise RasterizerError(f"pixel ({x}, {y}) is {samples[y, x, 0]}; every pixel must be a finite number")
    return pixels


def _to_bytes(image: Image.Image, raw_mode: str) -> Pixels:
    key = image.info.get("transparency")
    if raw_mode in GREY_STRETCH and isinstance(key, int) and key * GREY_STRETCH[raw_mode] <= 255:
        image = image.copy()
        image.info["transparency"] = key * GREY_STRETCH[raw_mode]
    if image.mode == "La":
        image = image.convert("LA")
    pixels = np.array(image if image.mode == "RGBA" else image.convert("RGBA"))
    if not image.has_transparency_data:
        pixels[..., 3] = 255  # From some modes, such as LAB, the conversion leaves alpha unset.
    return pixels


def _orientation(image: Image.Image) -> int:
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except Exception:  # Damaged metadata does not spoil the picture.
        return 1
