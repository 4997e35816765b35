"""The target that batches are drawn into."""

import io
import threading
import weakref
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.aliases import Array
from rasterizer.blend.text import BlendLike
from rasterizer.checks import check_image_size, flag, real_number, thread_count, whole_number
from rasterizer.colors import ColorLike, parse_color
from rasterizer.draw import filters
from rasterizer.draw.atlas import Atlas
from rasterizer.draw.batch import WHITE, Batch, require_batches
from rasterizer.draw.blitting import exactly, keep_blit, one_sprite
from rasterizer.draw.depths import checked_depths, draw_far_to_near
from rasterizer.draw.plan.data import PLAIN, DrawData, DrawOptions, Target
from rasterizer.draw.plan.scheduler import draw_batches, target_for, thread_memory
from rasterizer.draw.plan.texels import padded_pixels
from rasterizer.draw.plan.tiles import touch_all
from rasterizer.draw.surfaces import Surface, surface_format, surface_view, unlocked_alias
from rasterizer.draw.texture import Texture, layer_texture
from rasterizer.errors import RasterizerError, shown, suggesting
from rasterizer.files.paths import PathLike, as_path
from rasterizer.formats import FORMATS, PixelFormat, format_named
from rasterizer.imaging.look import Encoding, Look, shown_bytes
from rasterizer.imaging.tonemap import BRIGHTEST_LIGHT
from rasterizer.jit.threads import available_cores, spread_range
from rasterizer.keys import FAR
from rasterizer.limits import MAX_SIDE
from rasterizer.raster.bands import draw_if_little
from rasterizer.raster.records import NO_TILES
from rasterizer.simd import LARGEST_CHANNEL

if TYPE_CHECKING:
    from PIL.Image import Image

FILL_PER_THREAD = 1_500_000  # Tuned: the bytes that repay waking one more thread.


class Recorder(Protocol):
    """Is told of each change to a target before it happens."""

    def record(self, target: "Framebuffer", batch: Any) -> None: ...

    def record_draw(self, target: "Framebuffer", batches: Sequence[Batch], depths: Sequence[Array] | None) -> None: ...

    def record_clear(self, target: "Framebuffer", color: Array) -> None: ...


class Framebuffer:
    """Pixels to draw into. They start as (0, 0, 0, 0).

    Args:
        width: In pixels.
        height: In pixels.
        format: "rgba8", "rgbx8" (without alpha), "rgba32f", or with blue first "bgra8" and "bgrx8".
        premultiplied: Whether its colours count as multiplied by their alpha, as blending onto clear leaves them.
        threads: How many draw at once. By default, one for each core.
    """

    _recorders: tuple[Recorder, ...] = ()
    _look = Look()  # How a scene means it to be shown.
    _is_lent = False
    _memory: Array | None = None  # Our own pixels, with room after them for a sampler to run into.

    @suggesting
    def __init__(
        self, width: int, height: int, format: str = "rgba8", *, premultiplied: bool = True, threads: int | None = None
    ) -> None:
        self._allocate(width, height, format_named(format), premultiplied, threads)
        self.clear()

    @classmethod
    def from_array(
        cls, a: Array, premultiplied: bool = False, *, threads: int | None = None, format: str | None = None
    ) -> "Framebuffer":
        """Draw in place into an array.

        Args:
            a: A writable (h, w, 4) array of uint8 or float32.
            premultiplied: Whether its colours are multiplied by their alpha.
            threads: How many draw at once. By default, one for each core.
            format: Give one if its channels are not RGBA, such as "bgrx8".
        """
        if not isinstance(a, np.ndarray) or a.shape[2:] != (4,) or a.dtype not in (np.uint8, np.float32):
            got = f"shape {a.shape} of {a.dtype}" if isinstance(a, np.ndarray) else shown(a)
            raise RasterizerError(f"from_array: expected an (h, w, 4) array of uint8 or float32, got {got}.")
        if not a.flags.writeable:
            raise RasterizerError("from_array: the array is read-only, so it cannot be drawn in place. Pass a copy.")
        check_image_size(a.shape[1], a.shape[0])
        fitting = [name for name, known in FORMATS.items() if known.dtype == a.dtype]
        chosen = format_named(fitting[0] if format is None else format)
        if chosen.name not in fitting:
            raise RasterizerError(f"format: an array of {a.dtype} takes {' or '.join(fitting)}, not {chosen.name}.")
        target = cls.__new__(cls)
        target._adopt(a, chosen, premultiplied, threads)
        return target

    @staticmethod
    def from_surface(surface: Surface, premultiplied: bool = False, *, threads: int | None = None) -> "Framebuffer":
        """Draw in place on a pygame surface, which stays unlocked between calls.

        Args:
            surface: It must have 32 bits a pixel. Its `set_clip` is not followed; give the batch a `clip`.
            premultiplied: Whether its colours are multiplied by their alpha.
            threads: How many draw at once. By default, one for each core.
        """
        return _SurfaceTarget(surface, premultiplied, threads)

    def _allocate(self, width: int, height: int, format: PixelFormat, premultiplied: bool, threads: int | None) -> None:
        width, height = whole_number("width", width, 1, MAX_SIDE), whole_number("height", height, 1, MAX_SIDE)
        check_image_size(width, height)
        self._memory = memory = padded_pixels(width, height, format.dtype)
        self._adopt(memory[: width * height].reshape(height, width, 4), format, premultiplied, threads)

    def _adopt(self, pixels: Array, format: PixelFormat, premultiplied: bool, threads: int | None) -> None:
        self._format = format
        self._premultiplied = flag("premultiplied", premultiplied)
        self._threads = thread_count(threads) or available_cores()
        self._pixels = pixels
        self._target = self._target_on(pixels)
        self._lock = threading.Lock()

    def _target_on(self, pixels: Array) -> Target | None:
        """Kernels need rows end to end and whole words. Any other array is drawn through a copy."""
        is_direct = pixels.flags.c_contiguous and pixels.ctypes.data % 4 == 0
        return target_for(np.asarray(pixels), self._format, self._premultiplied, self._threads) if is_direct else None

    @property
    def pixels(self) -> Array:
        """The live, writable (h, w, 4) array."""
        if self._is_lent:  # Whoever holds the array may write anywhere, and the scene must know.
            touch_all(target_of(self).canvas)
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
        """In pixels."""
        return int(self._live_pixels().shape[1])

    @property
    def height(self) -> int:
        """In pixels."""
        return int(self._live_pixels().shape[0])

    @property
    def format(self) -> str:
        """Its name, such as "rgba8"."""
        return self._format.name

    @property
    def premultiplied(self) -> bool:
        """Whether its colours count as multiplied by their alpha."""
        return self._premultiplied

    @property
    def threads(self) -> int:
        """How many draw at once."""
        return self._threads

    def clear(self, color: ColorLike = (0, 0, 0, 0)) -> None:
        """Fill with one `color`, which a premultiplied target premultiplies."""
        stored = stored_color(color, self._format, self._premultiplied)
        for recorder in self._recorders:
            recorder.record_clear(self, stored)
        with self._lock:
            pixels, pixel = self.pixels, self._format.reordered(stored)
            if not pixels.flags.c_contiguous:
                pixels[...] = pixel
                return
            whole = np.complex128 if self._format.is_float else np.uint32  # Filling whole pixels is far faster.
            run, value = np.asarray(pixels).view(whole).reshape(-1), pixel.view(whole)[0]
            least = FILL_PER_THREAD // run.itemsize
            spread_range(lambda start, stop: run[start:stop].fill(value), len(run), self._threads, least)

    def draw(self, *batches: Batch, depths: Sequence[ArrayLike] | None = None) -> None:
        """Blend every fragment of the `batches` into the target, in order.

        With `depths`, which has a number or an array for each batch, all their primitives are drawn far to near.
        Larger is farther, and equal depths keep their order.
        """
        draws = []
        for batch in batches:
            if not isinstance(batch, Batch):
                require_batches(batches)
            draws.append(batch._data)
        far = None if depths is None else checked_depths(batches, depths)
        for recorder in self._recorders:
            recorder.record_draw(self, batches, far)
        if far:
            return draw_sorted(self, batches, far, PLAIN)
        if not self._target:
            return draw_with(self, draws, PLAIN)
        with self._lock:
            draw_batches(self._target, draws, PLAIN)

    def blit(
        self,
        texture: Texture | Atlas,
        position: ArrayLike,
        *,
        scale: ArrayLike = 1,
        rotation: float = 0,
        color: ColorLike = WHITE,
        region: ArrayLike | None = None,
        frame: int | str | None = None,
        anchor: ArrayLike = (0, 0),
        blend: BlendLike | None = None,
        smooth: bool = False,
    ) -> None:
        """Draw one sprite now, with the bytes that Sprites would give. For many, one batch is far faster.

        Args:
            texture: A Texture, or an Atlas.
            position: Where its anchor lands.
            scale: A number, or a pair for x and y.
            rotation: In radians, clockwise about the anchor.
            color: Multiplies the texture.
            region: The x, y, w and h of a part of a Texture.
            frame: The name or index of an Atlas's frame.
            anchor: A point of the sprite, in shares of its size. By default, the top left corner.
            blend: As for Sprites.
            smooth: As for Sprites.
        """
        with self._lock:
            pixels = None if self._target else self._live_pixels()  # They lock a surface until it is drawn on.
            target, key = self._target or self._target_on(pixels), None  # type: ignore[arg-type]
            if target and smooth is False and not self._recorders:
                canvas, is_even = target.canvas, not isinstance(scale, tuple)
                tint = color if type(color) is str else exactly(color)
                key = (
                    (
                        canvas.address,
                        canvas.packed,
                        thread_memory.workspace.address,
                        target.format.name,
                        target.premultiplied,
                    ),
                    (() if is_even else (scale,), tint, region, frame, anchor, blend),
                )
                try:
                    job, place, size, angle, _ = texture._blits[key]
                    place[0], place[1] = position  # type: ignore[misc, str-unpack]
                    angle[0] = rotation
                    if is_even:
                        size[0] = scale
                    if abs(place[0]) + abs(place[1]) + abs(angle[0]) + abs(size[0]) < FAR and draw_if_little.run(
                        job, 1
                    ):
                        return
                except KeyError:
                    pass
                except (TypeError, ValueError, AttributeError, OverflowError):  # The usual way takes it, or explains.
                    key = None
        keys = {"scale": scale, "rotation": rotation, "color": color, "region": region, "frame": frame}
        self.draw(sprite := one_sprite(texture, position, anchor, blend, smooth, **keys))
        if key and target:
            keep_blit(texture, key, sprite, target)

    def blur(self, sigma: float) -> None:
        """Blur all four channels in place, as a scene blurs a layer. `sigma` is the standard deviation, in pixels."""
        sigma = real_number("sigma", sigma, 0, MAX_SIDE)
        self._filter(filters.Filter("blur", partial(filters.blur_in_place, sigma=sigma)))

    def bloom(self, blur: float = 8, *, threshold: float = 0, strength: float = 1) -> None:
        """Add a glow in place: a blurred copy of whatever is brighter than the threshold. Alpha stays.

            screen.bloom(12, threshold=0.6)

        Args:
            blur: Its standard deviation, in pixels.
            threshold: What is taken off each colour first. 1.0 is full.
            strength: Multiplies the glow.
        """
        sigma = real_number("blur", blur, 0, MAX_SIDE)
        threshold = real_number("threshold", threshold, 0, BRIGHTEST_LIGHT)
        strength = real_number("strength", strength, 0, BRIGHTEST_LIGHT)
        self._filter(
            filters.Filter("bloom", partial(filters.bloom, sigma=sigma, threshold=threshold, strength=strength))
        )

    def _filter(self, filter: filters.Filter) -> None:
        for recorder in self._recorders:
            recorder.record(self, filter)
        change_with(self, filter.change)

    def as_texture(self, *, filter: str = "linear", wrap: str = "clamp") -> Texture:
        """A copy of the picture as it is now. `filter` and `wrap` are as for Texture.

        Alpha is held to 0 to 1, and what has overflowed is merely very bright.
        """
        pixels = self._format.reordered(self.pixels)
        if self._format.is_float:
            high, low = np.float32([LARGEST_CHANNEL] * 3 + [1]), np.float32([-LARGEST_CHANNEL] * 3 + [0])  # type: ignore[arg-type]
            pixels = np.maximum(np.fmin(pixels, high), low)
        alpha = "premultiplied" if self._premultiplied else "straight"
        return Texture(pixels if self._format.has_alpha else pixels[..., :3], filter=filter, wrap=wrap, alpha=alpha)

    def to_image(
        self,
        *,
        opaque: bool = False,
        exposure: float = 1.0,
        tonemap: str | None = None,
        dither: bool = False,
        linear: bool = False,
    ) -> "Image":
        """A Pillow image: RGBA with straight alpha, or RGB if opaque.

        Args:
            opaque: Drop alpha, as a window does.
            exposure: Multiplies the colours.
            tonemap: "reinhard" or "aces", to bring what is brighter than 1.0 into range.
            dither: Hide bands in soft gradients, in place of rounding.
            linear: The pixels are linear light, to be encoded as sRGB.
        """
        from PIL import Image

        pixels = saved_pixels(self, Look(opaque, exposure, tonemap, dither, linear))
        if pixels.shape[2] == 4:
            return Image.fromarray(pixels)
        image = Image.new("RGB", (self.width, self.height), None)  # `fromarray` would first fill it with black.
        image.frombytes(pixels.data)
        return image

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
        """Write what `to_image` gives.

        Args:
            path: Its suffix names the format. EXR and .npy hold the raw values.
            opaque: Drop alpha, as a window does.
            exposure: Multiplies the colours.
            tonemap: "reinhard" or "aces", to bring what is brighter than 1.0 into range.
            dither: Hide bands in soft gradients, in place of rounding.
            linear: The pixels are linear light, to be encoded as sRGB.
        """
        from rasterizer.encode.stills import RAW_SUFFIXES, write_still

        encoding: Encoding = "raw" if as_path(path).suffix.lower() in RAW_SUFFIXES else "straight"
        write_still(path, saved_pixels(self, Look(opaque, exposure, tonemap, dither, linear), encoding))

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

    _last: tuple[object, Target | None] = None, None

    def __init__(self, surface: Any, premultiplied: bool, threads: int | None) -> None:
        format = FORMATS[surface_format(surface)]
        check_image_size(*surface.get_size())
        self._adopt(surface_view(surface), format, premultiplied, threads)
        self._surface = surface
        self._target = None
        del self._pixels

    def _live_pixels(self) -> Array:
        return surface_view(self._surface)

    def _target_on(self, pixels: Array) -> Target | None:
        """It is kept for as long as the pixels stay where they are, and so must not lock them."""
        place = pixels.ctypes.data, pixels.shape, pixels.strides
        if place != self._last[0]:
            self._last = place, super()._target_on(unlocked_alias(pixels))
        return self._last[1]


class _Picture(Framebuffer):
    """A finished picture, whose `to_image` and `save` take its look as their defaults."""

    def to_image(self, **options: Any) -> "Image":
        return super().to_image(**self._look._asdict() | options)

    def save(self, path: PathLike, **options: Any) -> None:
        super().save(path, **self._look._asdict() | options)

    def __copy__(self) -> Framebuffer:
        return with_look(super().__copy__(), self._look)

    def __reduce__(self) -> tuple[Any, ...]:
        return with_look, (super().__copy__(), self._look)


class _Lease:
    """NumPy keeps it as the base of an array, and so for as long as any view of that array lives."""

    def __init__(self, array: Array) -> None:
        self.__array_interface__ = array.__array_interface__


# What the rest of the package may do with a framebuffer, and users may not.


def with_look(target: Framebuffer, look: Look) -> Framebuffer:
    picture = _Picture.__new__(_Picture)
    vars(picture).update(vars(target), _look=look)
    return picture


def lent(target: Framebuffer, look: Look, take_back: Callable[[Framebuffer], None]) -> Framebuffer:
    """A picture on the target's memory. The target is taken back once the picture and all its arrays are gone."""
    assert target._memory is not None
    lease = _Lease(target._memory)
    weakref.finalize(lease, take_back, target).atexit = False
    picture = with_look(target, look)
    picture._memory, picture._is_lent = np.asarray(lease), True
    picture._pixels = picture._memory[: target.width * target.height].reshape(target._pixels.shape)
    return picture


def look_of(target: Framebuffer) -> Look:
    return target._look


def format_of(target: Framebuffer) -> PixelFormat:
    return target._format


def recorders_of(target: Framebuffer) -> tuple[Recorder, ...]:
    return target._recorders


def set_recorders(target: Framebuffer, recorders: Iterable[Recorder]) -> None:
    target._recorders = tuple(recorders)


def record_every_target(recorder: Recorder) -> None:
    Framebuffer._recorders = (recorder,)


def surface_of(target: Framebuffer) -> Any:
    """The pygame surface that it draws on, if any."""
    return target._surface if isinstance(target, _SurfaceTarget) else None


def draw_with(target: Framebuffer, draws: Sequence[DrawData], options: DrawOptions) -> None:
    change_with(target, lambda direct: draw_batches(direct, draws, options))


def draw_sorted(target: Framebuffer, batches: Sequence[Batch], depths: Sequence[Array], options: DrawOptions) -> None:
    change_with(target, lambda direct: draw_far_to_near(direct, batches, depths, options))


def change_with(target: Framebuffer, change: Callable[[Target], None]) -> None:
    with target._lock:
        pixels = target._live_pixels()
        direct = target._target or target._target_on(pixels)
        if direct:
            change(direct)
        else:
            own = np.array(pixels, order="C")
            change(target_for(own, target._format, target._premultiplied, target._threads))
            pixels[...] = own


def target_of(target: Framebuffer) -> Target:
    """Of one that has its own pixels."""
    assert target._target
    return target._target


def live_texture(target: Framebuffer, filter: str, wrap: str, filled: Array = NO_TILES) -> Texture:
    """`as_texture` with no copy, where that can be. It serves only until the target next changes.

    `filled` are the tiles outside which all is zero, if they are known.
    """
    if target._memory is None or wrap == "repeat" or target._format.is_blue_first:
        return target.as_texture(filter=filter, wrap=wrap)
    canvas = target_of(target).canvas
    texture = layer_texture(target._memory, canvas.width, canvas.height, filter, wrap, target.premultiplied)
    texture._texels.filled, texture._texels.tile_shifts = filled, (canvas.tile_shift, canvas.band_shift)
    return texture


def saved_pixels(target: Framebuffer, look: Look | None = None, encoding: Encoding = "straight") -> Array:
    """A new array for a file, in RGB order."""
    look = look or target._look
    if encoding == "raw":
        channels = 3 if flag("opaque", look.opaque) else 4
        return np.array(target._format.reordered(target._live_pixels())[..., :channels])
    return shown_bytes(target._live_pixels(), target._format, target.premultiplied, look, target.threads, encoding)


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


def _restore(pixels: Array, format: str, premultiplied: bool, threads: int) -> Framebuffer:
    target = unfilled(pixels.shape[1], pixels.shape[0], FORMATS[format], premultiplied, threads)
    target.pixels[...] = pixels
    return target
