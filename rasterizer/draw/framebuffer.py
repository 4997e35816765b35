"""The target that batches are drawn into."""

import io
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from rasterizer.colors import parse_color
from rasterizer.draw.arrays import Array, flag, whole_number
from rasterizer.draw.batch import Batch
from rasterizer.draw.output import Look, to_bytes
from rasterizer.draw.plan.scheduler import PLAIN, Watcher, canvas_for, draw_batches
from rasterizer.draw.surfaces import surface_format, surface_view
from rasterizer.draw.texture import Texture, live_texture
from rasterizer.errors import RasterizerError, shown
from rasterizer.files.paths import PathLike, as_path
from rasterizer.formats import FORMATS, PixelFormat, format_named
from rasterizer.jit.threads import MAX_THREADS, available_cores, spread_range
from rasterizer.limits import MAX_SIDE, check_image_size
from rasterizer.raster.records import Canvas, aligned_empty
from rasterizer.simd.pixels import BRIGHTEST

if TYPE_CHECKING:
    from PIL.Image import Image

FILL_PER_THREAD = 1_500_000  # Tuned: the bytes that repay waking one more thread.


class Recorder(Protocol):
    """Is told of each change to a target before it happens."""

    def record(self, batch: Any) -> None: ...

    def record_clear(self, color: Array) -> None: ...


class Framebuffer:
    """Pixels to draw into, as `rgba8`, `rgbx8`, `rgba32f`, `bgra8` or `bgrx8`. They start as (0, 0, 0, 0)."""

    recorders: tuple[Recorder, ...] = ()
    look = Look()  # What `to_image` and `save` do unless they are told otherwise.
    _memory: Array | None = None  # Our own pixels, with room after them for a sampler to run into.

    def __init__(
        self, width: int, height: int, format: str = "rgba8", *, premultiplied: bool = True, threads: int | None = None
    ) -> None:
        self._allocate(width, height, format_named(format), premultiplied, threads)
        self.clear()

    @classmethod
    def from_array(
        cls, a: Array, premultiplied: bool = False, *, threads: int | None = None, format: str | None = None
    ) -> "Framebuffer":
        """Draw in place into a writable (h, w, 4) array of uint8 or float32, by default in RGBA order."""
        if not isinstance(a, np.ndarray) or a.shape[2:] != (4,) or a.dtype not in (np.uint8, np.float32):
            got = f"shape {a.shape} of {a.dtype}" if isinstance(a, np.ndarray) else shown(a)
            raise RasterizerError(f"from_array: expected an (h, w, 4) array of uint8 or float32, got {got}.")
        if not a.flags.writeable:
            raise RasterizerError("from_array: the array is read-only, so it cannot be drawn in place. Pass a copy.")
        check_image_size(a.shape[1], a.shape[0])
        fitting = [name for name, known in FORMATS.items() if known.dtype == a.dtype]
        if (chosen := format_named(fitting[0] if format is None else format)).name not in fitting:
            raise RasterizerError(f"format: an array of {a.dtype} takes {' or '.join(fitting)}, not {chosen.name}.")
        target = cls.__new__(cls)
        target._adopt(a, chosen, premultiplied, threads)
        return target

    @staticmethod
    def from_surface(surface: Any, premultiplied: bool = False, *, threads: int | None = None) -> "Framebuffer":
        """Draw in place on a 32-bit pygame surface, which stays unlocked between calls."""
        return _SurfaceTarget(surface, premultiplied, threads)

    def _allocate(self, width: int, height: int, format: PixelFormat, premultiplied: bool, threads: int | None) -> None:
        width, height = whole_number("width", width, 1, MAX_SIDE), whole_number("height", height, 1, MAX_SIDE)
        check_image_size(width, height)
        self._memory = memory = aligned_empty(4 * (width * (height + 2) + 32), format.dtype).reshape(-1, 4)
        memory[width * height :] = 0
        self._adopt(memory[: width * height].reshape(height, width, 4), format, premultiplied, threads)

    def _adopt(self, pixels: Array, format: PixelFormat, premultiplied: bool, threads: int | None) -> None:
        self._format, self._premultiplied = format, flag("premultiplied", premultiplied)
        self._threads = available_cores() if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
        self._pixels, self._canvas = pixels, self._canvas_on(pixels)
        self._lock = threading.Lock()

    def _canvas_on(self, pixels: Array) -> Canvas | None:
        """Kernels need rows end to end and whole words. Any other array is drawn through a copy."""
        is_direct = pixels.flags.c_contiguous and pixels.ctypes.data % 4 == 0
        return canvas_for(np.asarray(pixels), self._threads) if is_direct else None

    @property
    def pixels(self) -> Array:
        """The live, writable (h, w, 4) array."""
        return self._live_pixels()

    @pixels.setter
    def pixels(self, values: Array) -> None:
        """So that `target.pixels *= 0.9` works."""
        try:
            self.pixels[...] = values
        except (ValueError, TypeError, OverflowError) as error:
            raise RasterizerError(f"pixels: {error}") from None
        if not self._format.has_alpha:
            self.pixels[..., 3] = 255

    def _live_pixels(self) -> Array:
        return self._pixels

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    @property
    def height(self) -> int:
        return int(self.pixels.shape[0])

    @property
    def format(self) -> str:
        return self._format.name

    @property
    def pixel_format(self) -> PixelFormat:
        return self._format

    @property
    def premultiplied(self) -> bool:
        return self._premultiplied

    @property
    def threads(self) -> int:
        return self._threads

    def clear(self, color: object = (0, 0, 0, 0)) -> None:
        """Fill with one colour, which a premultiplied target premultiplies."""
        stored = stored_color(color, self._format, self._premultiplied)
        for recorder in self.recorders:
            recorder.record_clear(stored)
        with self._lock:
            pixels, pixel = self.pixels, self._format.reordered(stored)
            if not pixels.flags.c_contiguous:
                pixels[...] = pixel
                return
            whole = np.complex128 if self._format.is_float else np.uint32  # Filling whole pixels is far faster.
            run, value = np.asarray(pixels).view(whole).reshape(-1), pixel.view(whole)[0]
            least = FILL_PER_THREAD // run.itemsize
            spread_range(lambda start, stop: run[start:stop].fill(value), len(run), self._threads, least)

    def draw(self, *batches: Batch) -> None:
        """Blend every fragment of the batches into the target, in order."""
        for batch in batches:
            if not isinstance(batch, Batch):
                require_batches(batches)
        for recorder in self.recorders:
            for batch in batches:
                recorder.record(batch)
        if not self._canvas:
            return self.draw_watched(batches, PLAIN)
        with self._lock:
            draw_batches(self._canvas, self._format, self._threads, batches, PLAIN)

    def draw_watched(self, batches: Sequence[Batch], watcher: Watcher) -> None:
        with self._lock:
            pixels = self.pixels
            canvas = self._canvas or self._canvas_on(pixels) or canvas_for(np.array(pixels, order="C"), self._threads)
            draw_batches(canvas, self._format, self._threads, batches, watcher)
            if not np.may_share_memory(canvas.pixels, pixels):
                pixels[...] = canvas.pixels

    def as_texture(self, *, filter: str = "linear", wrap: str = "clamp") -> Texture:
        """A copy of the picture as it is now, with alpha held to 0 to 1. What has overflowed is merely very bright."""
        pixels = self._format.reordered(self.pixels)
        if self._format.is_float:
            high, low = np.float32([BRIGHTEST] * 3 + [1]), np.float32([-BRIGHTEST] * 3 + [0])  # type: ignore[arg-type]
            pixels = np.maximum(np.fmin(pixels, high), low)
        alpha = "premultiplied" if self._premultiplied else "straight"
        return Texture(pixels if self._format.has_alpha else pixels[..., :3], filter=filter, wrap=wrap, alpha=alpha)

    def live_texture(self, filter: str, wrap: str) -> Texture:
        """The same with no copy, where that can be. It serves only until the target next changes."""
        if self._memory is None or wrap == "repeat" or self._format.is_blue_first:
            return self.as_texture(filter=filter, wrap=wrap)
        return live_texture(self._memory, self.width, self.height, filter, wrap, self._premultiplied)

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

        return Image.fromarray(self.developed(Look(opaque, exposure, tonemap, dither, linear)))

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
        """Write what `to_image` gives, in the format that the suffix names. EXR and .npy hold the raw values."""
        from rasterizer.encode.stills import RAW_SUFFIXES, write_still

        is_raw = as_path(path).suffix.lower() in RAW_SUFFIXES
        write_still(path, self.developed(Look(opaque, exposure, tonemap, dither, linear), is_raw))

    def developed(self, look: Look, is_raw: bool = False) -> Array:
        """A new array for a file, in RGB order: bytes with straight alpha, or else the target's own values."""
        if is_raw:
            return np.array(self._format.reordered(self.pixels)[..., : 3 if flag("opaque", look.opaque) else 4])
        return to_bytes(self.pixels, self._format, self._premultiplied, look, self._threads)

    def __copy__(self) -> "Framebuffer":
        return _restore(self.pixels, self.format, self._premultiplied, self._threads)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.to_image().save(buffer, "PNG")
        return buffer.getvalue()

    def __repr__(self) -> str:
        return f"<Framebuffer {self.width}x{self.height} {self.format}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.pixels, self.format, self._premultiplied, self._threads)


class _SurfaceTarget(Framebuffer):
    """An array of a surface's pixels locks it, and pygame may move them. So each call takes them afresh."""

    def __init__(self, surface: Any, premultiplied: bool, threads: int | None) -> None:
        format = FORMATS[surface_format(surface)]
        check_image_size(*surface.get_size())
        self._adopt(surface_view(surface), format, premultiplied, threads)
        self._surface, self._canvas = surface, None
        del self._pixels

    def _live_pixels(self) -> Array:
        return surface_view(self._surface)


def stored_color(color: object, format: PixelFormat, premultiplied: bool) -> Array:
    """RGBA, in a target's own type and units."""
    value = np.array(parse_color(color))
    if not format.is_float:
        value = value.clip(0, 1)
    if not format.has_alpha:
        value[3] = 1
    if premultiplied:
        value[:3] *= value[3]
    with np.errstate(over="ignore"):
        return value.astype(np.float32) if format.is_float else (255 * value + 0.5).astype(np.uint8)


def unfilled(width: int, height: int, format: PixelFormat, premultiplied: bool, threads: int | None) -> Framebuffer:
    """A framebuffer for a caller who will write every pixel."""
    target = Framebuffer.__new__(Framebuffer)
    target._allocate(width, height, format, premultiplied, threads)
    return target


def require_batches(batches: Any) -> tuple[Batch, ...]:
    for index, batch in enumerate(batches):
        if not isinstance(batch, Batch):
            hint = " Unpack a list: draw(*batches)." if isinstance(batch, list | tuple) else ""
            hint = " For particles, draw particles.sprites(texture)." if hasattr(batch, "sprites") else hint
            kinds = "Sprites, Triangles, Rects, Points, Lines or Circles"
            raise RasterizerError(f"batches[{index}]: expected {kinds}, got {shown(batch)}.{hint}")
    return tuple(batches)


def _restore(pixels: Array, format: str, premultiplied: bool, threads: int) -> Framebuffer:
    target = unfilled(pixels.shape[1], pixels.shape[0], FORMATS[format], premultiplied, threads)
    target.pixels[...] = pixels
    return target
