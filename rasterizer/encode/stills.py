"""Writing one picture, in the format that its suffix names; and reading the raw formats back."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from rasterizer.encode.clips import Clip, Pixels, Writer, over_black
from rasterizer.encode.gif import GifWriter
from rasterizer.encode.png import QUICK, THOROUGH, png_bytes
from rasterizer.errors import RasterizerError, choose, shown, within
from rasterizer.files.extras import import_extra
from rasterizer.files.paths import PathLike, as_path, read_bytes, replacing
from rasterizer.limits import MAX_INFLATED_BYTES


class StillFormat(NamedTuple):
    name: str
    alpha: bool = True
    options: tuple[tuple[str, object], ...] = ()
    max_side: int | None = None


JPEG = StillFormat("JPEG", alpha=False, options=(("quality", 95), ("subsampling", 0)))
TIFF = StillFormat("TIFF")
STILL_FORMATS = {
    ".png": StillFormat("PNG"),
    ".apng": StillFormat("PNG"),
    ".webp": StillFormat("WebP", options=(("lossless", True), ("exact", True)), max_side=16_383),
    ".gif": StillFormat("GIF"),
    ".jpg": JPEG,
    ".jpeg": JPEG,
    ".tif": TIFF,
    ".tiff": TIFF,
    ".tga": StillFormat("TGA"),
    ".bmp": StillFormat("BMP", alpha=False),
    ".ppm": StillFormat("PPM", alpha=False),
    ".exr": StillFormat("EXR"),
    ".npy": StillFormat("NPY"),
}
RAW_SUFFIXES = (".exr", ".npy")
FRAME_NUMBER = re.compile(r"%(\d{1,2})d|%d(?![a-z])")  # So "100%done.png" is a plain name.


def write_still(path: PathLike, pixels: Pixels) -> None:
    """Write (h, w, 3 or 4) pixels: uint8 with straight alpha, or for EXR and .npy the raw values of any type."""
    writer = StillsWriter(Clip(as_path(path), (pixels.shape[1], pixels.shape[0]), 1, range(1)))
    _write(writer.clip.path, writer.encode(pixels, None))


class StillsWriter(Writer):
    """A file for each frame. Encoding in memory leaves the disk to Python: libraries can miss a short write."""

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self.format = still_format(clip.path, clip.size)

    def encode(self, frame: Pixels, previous: Pixels | None) -> bytes:
        still, quality, buffer = self.format, self.clip.quality, io.BytesIO()
        if still.name == "PNG":
            return png_bytes(frame, THOROUGH if self.clip.numbers and len(self.clip.numbers) == 1 else QUICK)
        if still.name == "GIF":
            gif = GifWriter(self.clip._replace(fps=1))
            return b"".join(gif.blocks(iter([gif.encode(frame, None)])))
        if still.name == "NPY":
            np.save(buffer, frame)
        elif still.name == "EXR":
            exr = _openexr()
            floats = np.array(frame / 255 if frame.dtype == np.uint8 else frame, np.float32, order="C")
            # Additive drawing takes alpha beyond 1, and a compositor would then subtract.
            floats[..., 3:] = floats[..., 3:].clip(0, 1)
            header = {"compression": exr.ZIP_COMPRESSION, "type": exr.scanlineimage}
            exr.File(header, {"RGBA"[: frame.shape[2]]: floats}).write(buffer)
        else:
            options = dict(still.options) | ({"quality": quality, "lossless": False} if quality else {})
            Image.fromarray(frame if still.alpha else over_black(frame)).save(buffer, still.name, **options)
        return buffer.getvalue()

    def join(self, packets: Iterator[bytes]) -> list[Path]:
        paths = []
        for index, data in enumerate(packets):
            paths.append(_numbered(self.clip.path, self.clip.number(index)))
            _write(paths[-1], data)
        return paths


def _numbered(pattern: Path, number: int) -> Path:
    return pattern.with_name(FRAME_NUMBER.sub(lambda match: str(number).zfill(int(match[1] or 0)), pattern.name))


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def still_format(path: Path, size: tuple[int, int]) -> StillFormat:
    """The format that a suffix names, once it is known to be able to write a picture of this size."""
    with within(path):
        still = choose("image suffix", path.suffix, STILL_FORMATS)
        if still.max_side and max(size) > still.max_side:
            raise RasterizerError(f"{still.name} holds {still.max_side:,} pixels a side, not {max(size):,}; use .png")
        if still.name == "EXR":
            _openexr()
    return still


def read_raw(path: Path) -> Pixels:
    """The values in an EXR or .npy file."""
    data = io.BytesIO(read_bytes(path, MAX_INFLATED_BYTES))
    with within(path):
        exr = _openexr() if path.suffix.lower() == ".exr" else None
        try:
            (pixels,) = [channel.pixels for channel in exr.File(data).channels().values()] if exr else [np.load(data)]
        except Exception as error:  # Neither library says what it raises for a damaged file.
            raise RasterizerError(f"cannot read it as one RGB or RGBA picture: {shown(str(error))}") from None
    return np.asarray(pixels)


def _openexr() -> Any:
    return import_extra("OpenEXR", extra="exr", package="OpenEXR")
