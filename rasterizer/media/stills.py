"""Writing one picture, in the format that its suffix names; and reading the raw formats back."""

import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from rasterizer.errors import RasterizerError, choose, shown, within
from rasterizer.media.clips import Clip, Pixels, over_black
from rasterizer.media.extras import import_extra
from rasterizer.media.files import PathLike, as_path, read_bytes, replacing
from rasterizer.media.gif import write_gif
from rasterizer.media.limits import MAX_INFLATED_BYTES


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


def write_still(path: PathLike, pixels: Pixels) -> None:
    """Write (h, w, 3 or 4) pixels: uint8 with straight alpha, or for EXR and .npy the raw values of any type."""
    path = as_path(path)
    size = pixels.shape[1], pixels.shape[0]
    still = still_format(path, size)
    with replacing(path) as temporary:
        if still.name == "GIF":
            write_gif(temporary, Clip([pixels], range(1), size, fps=1))
        else:
            temporary.write_bytes(_encode(pixels, still))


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


def _encode(pixels: Pixels, still: StillFormat) -> bytes:
    """Encoding in memory leaves the disk to Python: the libraries' own writers can miss a short write."""
    buffer = io.BytesIO()
    if still.name == "NPY":
        np.save(buffer, pixels)
    elif still.name == "EXR":
        exr = _openexr()
        floats = np.ascontiguousarray(pixels / 255 if pixels.dtype == np.uint8 else pixels, np.float32)
        header = {"compression": exr.ZIP_COMPRESSION, "type": exr.scanlineimage}
        exr.File(header, {"RGBA"[: pixels.shape[2]]: floats}).write(buffer)
    else:
        Image.fromarray(pixels if still.alpha else over_black(pixels)).save(buffer, still.name, **dict(still.options))
    return buffer.getvalue()


def _openexr() -> Any:
    return import_extra("OpenEXR", extra="exr", package="OpenEXR")
