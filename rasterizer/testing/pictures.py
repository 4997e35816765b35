"""Whatever a test compares, as frames of RGBA; and golden files made from those."""

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageSequence

from rasterizer.aliases import Array
from rasterizer.compose.saving import rgba_of
from rasterizer.draw.framebuffer import Framebuffer, format_of
from rasterizer.draw.surfaces import is_surface
from rasterizer.encode.animations import Output, write_frames
from rasterizer.encode.clips import Clip
from rasterizer.encode.png import ApngWriter
from rasterizer.encode.stills import RAW_SUFFIXES, read_raw, write_still
from rasterizer.errors import RasterizerError, within
from rasterizer.files.images import frames_in, image_pixels, read_frames
from rasterizer.files.paths import as_path
from rasterizer.formats import FORMATS
from rasterizer.imaging.look import Look, shown_bytes
from rasterizer.scene.scene import Scene

ANIMATED_SUFFIXES = ".png", ".apng", ".webp"
GOLDEN_SUFFIXES = *ANIMATED_SUFFIXES, ".tif", ".tiff", ".tga", ".npy", ".exr"
GOLDEN_FPS = 30  # Only for looking at the file. Times are not compared.

# A Framebuffer, an sdl.Renderer, a pygame surface, a Pillow image, an array or a path; a Scene; or several pictures.
Picture = Any


class Still(NamedTuple):
    pixels: Array  # (h, w, 4), as uint8 or as floats.
    is_straight: bool  # So the colour of a clear pixel means nothing. Otherwise it may be a glow's light.
    is_array: bool = False


def suffix_of(picture: Picture) -> str | None:
    return as_path(picture).suffix.lower() if isinstance(picture, str | os.PathLike) else None


def is_saved(picture: Picture) -> bool:
    """Whether it holds what `save` would write, and not a target's own values."""
    return isinstance(picture, Image.Image) or suffix_of(picture) not in (None, *RAW_SUFFIXES)


def may_be_animated(picture: Picture) -> bool:
    if isinstance(picture, Image.Image):
        return frames_in(picture) > 1
    return isinstance(picture, Scene) or _is_several(picture) or (is_saved(picture) and _has_frames(picture))


def frames_of(name: str, picture: Picture, as_saved: bool, plays: bool) -> Iterator[Still]:
    """Unless it `plays`, a Pillow image gives only the frame that it is at."""
    pictures: Iterable[Picture] = [picture]
    if isinstance(picture, Scene):
        pictures = picture.frames()
    elif isinstance(picture, Image.Image) and plays:
        pictures = ImageSequence.Iterator(picture)
    elif _is_several(picture):
        pictures = picture
    for each in pictures:
        with within(name):
            yield from _frames_in_one(getattr(each, "framebuffer", each), as_saved)


def _has_frames(path: Picture) -> bool:
    return len(list(itertools.islice(read_frames(path), 2))) > 1


def _is_several(picture: Picture) -> bool:
    """A list may also be the rows of one picture."""
    if isinstance(picture, list | tuple):
        return len(picture) > 0 and not isinstance(picture[0], list | tuple) and getattr(picture[0], "ndim", 3) == 3
    return isinstance(picture, Iterator)


def _frames_in_one(picture: Picture, as_saved: bool) -> Iterator[Still]:
    if isinstance(picture, Framebuffer):
        if as_saved:
            yield Still(image_pixels(picture.to_image()), picture.premultiplied)
        else:
            yield Still(format_of(picture).reordered(picture.pixels), False)
    elif suffix_of(picture) in RAW_SUFFIXES:
        yield Still(rgba_of(read_raw(as_path(picture)))[0], False, is_array=True)
    elif suffix_of(picture) is not None:
        yield from (Still(pixels, True) for pixels in read_frames(picture))
    else:
        is_image = isinstance(picture, Image.Image) or is_surface(picture)
        yield Still(rgba_of(picture)[0], is_image, is_array=not is_image)


def record(frames: list[Still], path: Path) -> None:
    suffix, allowed = path.suffix.lower(), ANIMATED_SUFFIXES if len(frames) > 1 else GOLDEN_SUFFIXES
    if suffix not in allowed:
        what = "an animation" if len(frames) > 1 else "a picture"
        raise RasterizerError(f"expected: {path} cannot hold {what} exactly. Use one of {', '.join(allowed)}.")
    pictures = [frame.pixels if suffix in RAW_SUFFIXES else as_bytes(frame.pixels) for frame in frames]
    if len({pixels.shape for pixels in pictures}) != 1:
        raise RasterizerError("actual: expected one or more frames, all of one size.")
    size, numbers = (pictures[0].shape[1], pictures[0].shape[0]), range(len(pictures))
    if len(pictures) == 1:
        write_still(path, pictures[0])
    elif suffix == ".png":
        writer = ApngWriter(Clip(path, size, GOLDEN_FPS, numbers))
        writer.join(iter(writer.encode_run(pictures, None)))
    else:
        write_frames(Output(path), pictures, size=size, fps=GOLDEN_FPS, numbers=numbers)


def as_bytes(pixels: Array) -> Array:
    return shown_bytes(pixels, FORMATS["rgba8" if pixels.dtype == np.uint8 else "rgba32f"], False, Look())
