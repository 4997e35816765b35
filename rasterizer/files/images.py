"""Images as (h, w, 4) arrays with straight alpha: uint8, or float32 where the file holds more than 8 bits."""

import io
import re
import struct
import threading
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

from rasterizer.checks import check_image_size
from rasterizer.errors import RasterizerError, warn, within
from rasterizer.files.deep_images import Pixels, deep_pixels, is_deep, raw_mode
from rasterizer.files.paths import PathLike, read_bytes
from rasterizer.limits import MAX_INFLATED_BYTES, MAX_PIXELS

FLOAT_PIXEL_BYTES = 16
PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
BMP_HEADER = struct.Struct("<10x2I2i2HI")
TGA_DESCRIPTOR, TGA_ALPHA_BITS = 17, 0x0F
# Pillow stretches 2-bit and 4-bit greys to 0..255 by these factors, but not the grey that is keyed out.
GREY_STRETCH = {"L;2": 85, "L;4": 17}
# For each EXIF orientation: whether to mirror left to right, then how many quarter turns anticlockwise.
UPRIGHT = {2: (True, 0), 3: (False, 2), 4: (True, 2), 5: (True, 1), 6: (False, 3), 7: (True, 3), 8: (False, 1)}

_pillow_settings = threading.RLock()


def read_image(path: PathLike) -> Pixels:
    data = read_bytes(path, MAX_INFLATED_BYTES)
    with within(path):
        return decode_image(data, path)


def read_frames(path: PathLike) -> Iterator[Pixels]:
    """Each frame of an animation, or the one of a still."""
    data = read_bytes(path, MAX_INFLATED_BYTES)
    with within(path):
        first = decode_image(data, path)
        with _decoding():
            image = _open(_without_damaged_extras(data)[0])
            count = frames_in(image)
    yield first
    for number in range(1, count):
        with within(path), _decoding():
            image.seek(number)
            pixels = image_pixels(image)
        yield pixels


def frames_in(image: Image.Image) -> int:
    return int(getattr(image, "n_frames", 1)) if image.format in ("PNG", "GIF", "WEBP", "AVIF", "TIFF") else 1


def decode_image(data: bytes, name: object = "an image") -> Pixels:
    data, dropped = _without_damaged_extras(data)
    with _decoding():
        image = _open(data)
        if image.format == "PNG" and image.tile:
            _check_png_sums(data)
        pixels = image_pixels(image)
        if image.format == "BMP":
            _restore_bmp_alpha(data, pixels)
    if image.format == "TGA" and data[TGA_DESCRIPTOR] & TGA_ALPHA_BITS == 0 and not pixels[..., 3].any():
        pixels[..., 3] = 255  # It declares no alpha, so that byte is only spare.
    if dropped:
        warn(f"{name}: its {dropped[0]} chunk is damaged, and is ignored.")
    return pixels


def image_mode(data: bytes) -> tuple[str, str]:
    """Pillow's names for the format and the mode, such as ("PNG", "RGBA"), from the header alone."""
    with _decoding():
        image = _open(_without_damaged_extras(data)[0])
        return image.format or "", "LA" if raw_mode(image) == "LA;16B" else image.mode


def image_pixels(image: Image.Image) -> Pixels:
    """The current frame, turned upright. Colour profiles and gamma are ignored, as a GPU upload ignores them."""
    with _decoding():
        deep = is_deep(image)
        check_image_size(*image.size, FLOAT_PIXEL_BYTES if deep else 4)
        pixels = deep_pixels(image) if deep else _to_bytes(image)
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


def _without_damaged_extras(data: bytes) -> tuple[bytes, list[str]]:
    """Like libpng, drop the chunks of a PNG that have a wrong checksum and do not change its pixels."""
    kept, dropped, start, at = [], [], 0, len(PNG_SIGNATURE)
    while data.startswith(PNG_SIGNATURE) and (end := at + 12 + int.from_bytes(data[at : at + 4])) <= len(data):
        kind = data[at + 4 : at + 8]
        is_extra = kind.isalpha() and kind[:1].islower() and kind != b"tRNS"
        if is_extra and zlib.crc32(data[at + 4 : end - 4]) != int.from_bytes(data[end - 4 : end]):
            kept.append(data[start:at])
            dropped.append(kind.decode())
            start = end
        at = end if kind.isalpha() else len(data)
    return b"".join([*kept, data[start:]]), dropped


def _open(data: bytes) -> ImageFile.ImageFile:
    if data.startswith(PNG_SIGNATURE) and data[12:16] == b"CgBI":
        raise RasterizerError("Xcode has rewritten this PNG for iOS (CgBI); use the original from the project")
    image = Image.open(io.BytesIO(data))
    if image.format == "EPS":
        raise RasterizerError("PostScript is a program, and is not run; export the picture as PNG")
    # Pillow rounds these to 8 bits, and the brightest values wrap round to black.
    if image.format == "JPEG2000" and image.mode != "I;16" and _jpeg2000_bits(data) > 8:
        raise RasterizerError("JPEG 2000 in colour is read only at 8 bits; export the picture as 16-bit PNG or TIFF")
    return image


def _restore_bmp_alpha(data: bytes, pixels: Pixels) -> None:
    """By the book the fourth byte is spare. Programs keep alpha there, and SDL reads it unless all are 0."""
    start, header, _, height, _, bits, compression = BMP_HEADER.unpack_from(data.ljust(BMP_HEADER.size))
    if header >= 40 and bits == 32 and not compression:
        alphas = np.frombuffer(data, np.uint8, pixels.size, start).reshape(pixels.shape)[..., 3]
        if alphas.any():
            pixels[..., 3] = alphas[::-1] if height > 0 else alphas


def _jpeg2000_bits(data: bytes) -> int:
    """The depth of the first component, from the size marker that opens the code stream."""
    return (data[data.index(b"\xff\x4f\xff\x51") + 42] & 0x7F) + 1


def _check_png_sums(data: bytes) -> None:
    """Pillow decodes without looking at the checksums of the pixel data. A missing end chunk does no harm."""
    with suppress(OSError):
        _open(data).verify()


def _to_bytes(image: Image.Image) -> Pixels:
    key, stretch = image.info.get("transparency"), GREY_STRETCH.get(raw_mode(image))
    if stretch and isinstance(key, int) and key * stretch <= 255:
        image = image.copy()
        image.info["transparency"] = key * stretch
    if image.mode == "La":
        image = image.convert("LA")
    pixels = np.array(image if image.mode == "RGBA" else image.convert("RGBA"))
    if not image.has_transparency_data:
        pixels[..., 3] = 255  # From some modes, such as LAB, the conversion leaves alpha unset.
    return pixels


def _orientation(image: Image.Image) -> int:
    if image.format == "TIFF":  # Pillow turns these as it decodes them.
        return 1
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except Exception:  # Damaged metadata does not spoil the picture.
        return 1
