"""The target that batches are drawn into."""

import io
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from rasterizer.colors import parse_color
from rasterizer.draw.arrays import Array, flag, whole_number
from rasterizer.draw.batch import Batch
from rasterizer.draw.output import to_bytes
from rasterizer.draw.scheduler import Scheduler
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, choose_name, shown
from rasterizer.kernels.layout import aligned_empty
from rasterizer.kernels.threads import MAX_THREADS, available_cores
from rasterizer.media.files import PathLike, as_path
from rasterizer.media.limits import MAX_SIDE, check_image_size

if TYPE_CHECKING:
    from PIL.Image import Image

FORMATS = "rgba8", "rgbx8", "rgba32f"


class Framebuffer:
    """Pixels to draw into, as `rgba8`, `rgbx8` or `rgba32f`. They start as (0, 0, 0, 0)."""

    def __init__(
        self, width: int, height: int, format: str = "rgba8", *, premultiplied: bool = True, threads: int | None = None
    ) -> None:
        width, height = whole_number("width", width, 1, MAX_SIDE), whole_number("height", height, 1, MAX_SIDE)
        check_image_size(width, height)
        format = choose_name("format", format, FORMATS)
        pixels = aligned_empty(4 * width * height, np.float32 if format == "rgba32f" else np.uint8)
        self._adopt(pixels.reshape(height, width, 4), format, premultiplied, threads)
        self.clear()

    @classmethod
    def from_array(cls, a: Array, premultiplied: bool = False, *, threads: int | None = None) -> "Framebuffer":
        """Draw in place into a writable (h, w, 4) array of uint8 or float32."""
        if not isinstance(a, np.ndarray) or a.shape[2:] != (4,) or a.dtype not in (np.uint8, np.float32):
            got = f"shape {a.shape} of {a.dtype}" if isinstance(a, np.ndarray) else shown(a)
            raise RasterizerError(f"from_array: expected an (h, w, 4) array of uint8 or float32, got {got}.")
        if not a.flags.writeable:
            raise RasterizerError("from_array: the array is read-only, so it cannot be drawn in place. Pass a copy.")
        check_image_size(a.shape[1], a.shape[0])
        target = cls.__new__(cls)
        target._adopt(a, "rgba8" if a.dtype == np.uint8 else "rgba32f", premultiplied, threads)
        return target

    def _adopt(self, pixels: Array, format: str, premultiplied: bool, threads: int | None) -> None:
        self._pixels, self._format, self._premultiplied = pixels, format, flag("premultiplied", premultiplied)
        self._threads = available_cores() if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
        # Kernels need rows end to end and whole words. Any other array is drawn through a copy.
        direct = pixels.flags.c_contiguous and pixels.ctypes.data % 4 == 0
        self._drawn = pixels if direct else np.empty(pixels.shape, pixels.dtype)
        self._scheduler = Scheduler(np.asarray(self._drawn), format, self._threads)
        self._lock = threading.Lock()

    @property
    def pixels(self) -> Array:
        """The live, writable (h, w, 4) array."""
        return self._pixels

    @pixels.setter
    def pixels(self, values: Array) -> None:
        """So that `target.pixels *= 0.9` works."""
        try:
            self._pixels[...] = values
        except (ValueError, TypeError, OverflowError) as error:
            raise RasterizerError(f"pixels: {error}") from None
        if self._format == "rgbx8":
            self._pixels[..., 3] = 255

    @property
    def width(self) -> int:
        return int(self._pixels.shape[1])

    @property
    def height(self) -> int:
        return int(self._pixels.shape[0])

    @property
    def format(self) -> str:
        return self._format

    @property
    def premultiplied(self) -> bool:
        return self._premultiplied

    @property
    def threads(self) -> int:
        return self._threads

    def clear(self, color: object = (0, 0, 0, 0)) -> None:
        """Fill with one colour, which a premultiplied target premultiplies."""
        value = np.array(parse_color(color))
        if self._format != "rgba32f":
            value = value.clip(0, 1)
        if self._format == "rgbx8":
            value[3] = 1
        if self._premultiplied:
            value[:3] *= value[3]
        with self._lock, np.errstate(over="ignore"):
            pixel = value.astype(np.float32) if self._format == "rgba32f" else (255 * value + 0.5).astype(np.uint8)
            self._scheduler.fill(pixel)
            if self._drawn is not self._pixels:
                self._pixels[...] = self._drawn

    def draw(self, *batches: Batch) -> None:
        """Blend every fragment of the batches into the target, in order."""
        self._draw_with(self._scheduler, require_batches(batches))

    def _draw_with(self, scheduler: Scheduler, batches: tuple[Batch, ...]) -> None:
        with self._lock:
            if self._drawn is not self._pixels:
                self._drawn[...] = self._pixels
            for batch in batches:
                scheduler.draw(batch)
            if self._drawn is not self._pixels:
                self._pixels[...] = self._drawn

    def as_texture(self, *, filter: str = "linear", wrap: str = "clamp") -> Texture:
        """A copy of the picture as it is now, with alpha held to 0 to 1."""
        alpha = "premultiplied" if self._premultiplied else "straight"
        texture = Texture(self._pixels, filter=filter, wrap=wrap, alpha=alpha)
        alphas = texture._padded[..., 3]
        if self._format == "rgba32f":
            alphas.clip(0, 1, out=alphas)
        elif self._format == "rgbx8":
            alphas.fill(255)
        return texture

    def to_image(
        self,
        *,
        opaque: bool = False,
        exposure: float = 1.0,
        tonemap: str | None = None,
        dither: bool = False,
        linear: bool = False,
    ) -> "Image":
        """A Pillow image: RGBA with straight alpha, or RGB if opaque."""
        from PIL import Image

        return Image.fromarray(self._bytes(opaque, exposure=exposure, tonemap=tonemap, dither=dither, linear=linear))

    def save(
        self,
        path: PathLike,
        *,
        opaque: bool = False,
        exposure: float = 1.0,
        tonemap: str | None = None,
        dither: bool = False,
        linear: bool = False,
    ) -> None:
        """Write what `to_image` gives, in the format that the suffix names. EXR and .npy hold `.pixels` raw."""
        from rasterizer.media.stills import RAW_SUFFIXES, write_still

        if as_path(path).suffix.lower() in RAW_SUFFIXES:
            write_still(path, self._pixels[..., :3] if flag("opaque", opaque) else self._pixels)
        else:
            write_still(path, self._bytes(opaque, exposure=exposure, tonemap=tonemap, dither=dither, linear=linear))

    def _bytes(self, opaque: bool, **options: Any) -> Array:
        has_alpha = self._format != "rgbx8"
        result = to_bytes(self._pixels, self._premultiplied and has_alpha, opaque=opaque, **options)
        if not has_alpha:
            result[..., 3:] = 255
        return result

    def _copy(self) -> "Framebuffer":
        return _restore(self._pixels, self._format, self._premultiplied, self._threads)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.to_image().save(buffer, "PNG")
        return buffer.getvalue()

    def __repr__(self) -> str:
        return f"<Framebuffer {self.width}x{self.height} {self._format}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._pixels, self._format, self._premultiplied, self._threads)


def require_batches(batches: Any) -> tuple[Batch, ...]:
    for index, batch in enumerate(batches):
        if not isinstance(batch, Batch):
            hint = " Unpack a list: draw(*batches)." if isinstance(batch, list | tuple) else ""
            kinds = "Sprites, Triangles, Rects, Points, Lines or Circles"
            raise RasterizerError(f"batches[{index}]: expected {kinds}, got {shown(batch)}.{hint}")
    return tuple(batches)


def _restore(pixels: Array, format: str, premultiplied: bool, threads: int) -> Framebuffer:
    target = Framebuffer(pixels.shape[1], pixels.shape[0], format, premultiplied=premultiplied, threads=threads)
    target.pixels[...] = pixels
    return target
