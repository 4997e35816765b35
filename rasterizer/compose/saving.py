"""Any program's pictures, as an animation, a video, numbered stills or a sprite sheet."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from rasterizer.aliases import Array
from rasterizer.checks import flag, whole_number
from rasterizer.draw.framebuffer import Framebuffer, format_of, look_of, saved_pixels
from rasterizer.draw.surfaces import is_surface, is_translucent, surface_pixels
from rasterizer.encode.animations import Output, encoding_of, is_still, write_frames
from rasterizer.encode.sheets import SheetOptions
from rasterizer.errors import RasterizerError, shown, users_code, users_errors_restored, warn, within
from rasterizer.files.images import image_pixels
from rasterizer.files.paths import PathLike
from rasterizer.formats import FORMATS
from rasterizer.imaging.look import Encoding, Look, shown_bytes
from rasterizer.jit.threads import available_cores
from rasterizer.limits import MAX_SIDE

MAX_PADDING = 256
_END = object()


def save_frames(
    path: PathLike,
    frames: Iterable[Any],
    *,
    fps: float = 30,
    sheet: bool = False,
    trim: bool = False,
    padding: int = 0,
    columns: int | None = None,
    quality: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int], None] | None = None,
    opaque: bool | None = None,
    exposure: float | None = None,
    tonemap: str | None = None,
    dither: bool | None = None,
    linear: bool | None = None,
    premultiplied: bool = False,
    power_of_two: bool = False,
) -> list[Path]:
    """Write Framebuffers, arrays or Pillow images in the format that the suffix names, and give the files.

    Args:
        path: An animation, a video, a still, or stills numbered as in "frame%04d.png".
        frames: Each is read as it arrives, so a generator may be of any length, and may yield one object many times.
        fps: Frames a second.
        sheet: Pack the frames into one image, with a JSON atlas beside it.
        trim: In a sheet, cut the clear margin off each frame.
        padding: In a sheet, the pixels between frames.
        columns: In a sheet, the frames in each row.
        quality: 1 to 100, for JPEG and video. It makes WebP lossy.
        scheduler: The address of a Dask cluster to encode on.
        progress: A function that is told how many frames are done.
        opaque: Drop alpha. This and the next four are as for `Framebuffer.to_image`.
        exposure: Multiplies colour.
        tonemap: "reinhard" or "aces", to bring bright values into range.
        dither: Hide bands in dim gradients.
        linear: The frames hold linear light, to be encoded as sRGB.
        premultiplied: In a sheet, store colour multiplied by alpha, so that a glow adds light to any background.
        power_of_two: In a sheet, make each side a power of two.
    """
    layout = SheetOptions(trim, padding, columns, premultiplied, power_of_two)
    output = checked_output(path, sheet, layout, quality, scheduler, progress)
    look: dict[str, Any] = {
        key: value
        for key, value in zip(Look._fields, (opaque, exposure, tonemap, dither, linear), strict=True)
        if value is not None
    }
    if not isinstance(frames, Iterable) or isinstance(frames, str):
        raise RasterizerError(f"frames: expected an iterable of pictures, got {shown(frames)}.")
    Look(**look).checked()  # Here, so that the first frame is not blamed for a bad option.
    if (
        isinstance(frames, list)
        and len(frames) > 1
        and isinstance(frames[0], Framebuffer)
        and len({*map(id, frames)}) == 1
    ):
        warn("every frame of the list is the same Framebuffer. If it was redrawn, pass the generator and not a list.")
    with users_errors_restored():
        pictures = _as_arrays(frames, look, output)
        # A still has room for one frame only, so a second is looked for before anything is written.
        is_single = is_still(path) and not sheet
        if not (first := list(itertools.islice(pictures, 2 if is_single else 1))):
            raise RasterizerError("frames: there are none to write.")
        size, numbers = (first[0].shape[1], first[0].shape[0]), range(1) if is_single and len(first) == 1 else None
        return write_frames(
            output, itertools.chain(first, pictures), size=size, fps=fps, numbers=numbers, make=np.asarray
        )


def checked_output(
    path: PathLike,
    sheet: bool,
    layout: SheetOptions,
    quality: int | None,
    scheduler: str | None,
    progress: Callable[[int], None] | None,
) -> Output:
    options = SheetOptions(
        flag("trim", layout.trim),
        whole_number("padding", layout.padding, 0, MAX_PADDING),
        None if layout.columns is None else whole_number("columns", layout.columns, 1, MAX_SIDE),
        flag("premultiplied", layout.premultiplied),
        flag("power_of_two", layout.power_of_two),
    )
    for key, value in options._asdict().items():
        if value and not sheet:
            raise RasterizerError(f"{key}: only a sprite sheet has this; give --sheet or sheet=True too")

    def report(done: int) -> None:
        with users_code():
            progress(done)  # type: ignore[misc]

    quality = None if quality is None else whole_number("quality", quality, 1, 100)
    return Output(path, options if sheet else None, quality, scheduler, report if progress else None)


def _as_arrays(frames: Iterable[Any], look: dict[str, Any], output: Output) -> Iterator[Array]:
    """New arrays of one shape."""
    with users_code():
        pictures, shape = iter(frames), None
    for index in itertools.count():
        with users_code():
            picture = next(pictures, _END)
        if picture is _END:
            return
        with within(f"frames[{index}]"):
            pixels = _as_array(picture, look, encoding_of(output))
            if output.sheet and output.sheet.trim and pixels.shape[2] == 4 and not isinstance(picture, Framebuffer):
                pixels[pixels[..., 3] == 0] = 0  # Image editors leave any colour there, and it is no light to keep.
            if pixels.shape != (shape := shape or pixels.shape):
                got, first = (f"{w}x{h} {'RGBA'[:channels]}" for h, w, channels in (pixels.shape, shape))
                raise RasterizerError(f"it is {got}, but the first frame was {first}.")
        yield pixels


def _as_array(picture: Any, changes: dict[str, Any], encoding: Encoding) -> Array:
    if isinstance(picture, Framebuffer):
        look = look_of(picture)._replace(opaque=look_of(picture).opaque or not format_of(picture).has_alpha)
        return saved_pixels(picture, look._replace(**changes), encoding)
    pixels, has_alpha = rgba_of(picture)
    look = Look(opaque=not has_alpha)._replace(**changes)
    if encoding == "raw":
        return np.array(pixels[..., : 3 if look.opaque else 4])
    return shown_bytes(
        pixels, FORMATS["rgba8" if pixels.dtype == np.uint8 else "rgba32f"], False, look, available_cores(), encoding
    )


def rgba_of(picture: Any) -> tuple[Array, bool]:
    """An image, a surface or an array as (h, w, 4) uint8 or float32, and whether it came with alpha."""
    if isinstance(picture, Image.Image):
        return image_pixels(picture), picture.has_transparency_data
    if is_surface(picture):
        return surface_pixels(picture), is_translucent(picture)
    try:
        array = np.asarray(picture)
    except ValueError:
        array = np.empty(0)
    if not (array.size and array.ndim > 1 and array.shape[2:] in ((), (3,), (4,)) and array.dtype.kind in "iuf"):
        got = f"shape {array.shape} of {array.dtype}" if isinstance(picture, np.ndarray) else shown(picture)
        raise RasterizerError(f"expected a Framebuffer, an image, or a grey, RGB or RGBA array, got {got}.")
    is_float, has_alpha = array.dtype.kind == "f", array.shape[2:] == (4,)
    if not is_float and array.dtype != np.uint8 and (array.min() < 0 or array.max() > 255):
        raise RasterizerError(f"expected integers from 0 to 255, got {array.min()} to {array.max()}.")
    pixels = np.full((*array.shape[:2], 4), 1 if is_float else 255, np.float32 if is_float else np.uint8)
    with np.errstate(over="ignore"):
        pixels[..., : 4 if has_alpha else 3] = np.atleast_3d(array)
    return pixels, has_alpha
