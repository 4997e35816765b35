"""Textures, and the layouts of their texels that kernels read."""

from functools import cached_property
from typing import Any

import numpy as np

from rasterizer.draw._states import Blank, Table
from rasterizer.draw.arrays import Array, refuse_where, require_finite
from rasterizer.errors import RasterizerError, choose_name, shown, within
from rasterizer.kernels import layout
from rasterizer.media.files import PathLike
from rasterizer.media.limits import check_image_size

FILTERS = "nearest", "linear"
WRAPS = {"clamp": layout.CLAMP, "repeat": layout.REPEAT, "mirror": layout.MIRROR}
ALPHAS = "straight", "premultiply", "premultiplied"

MAKING_ONE = "Use Texture(image), Texture.open(path) or framebuffer.as_texture()."

HULL_TEXELS = 512 * 512  # A larger texture is an atlas or a layer, whose hull is not worth finding.
PRODUCT_TEXELS = 128 * 128  # Tuned: products take three times the memory, and pay only while they stay in cache.
HULL_MARGIN = 1 / 16  # In texels: more than snapping and float32 can move a sample.
HULL_SHARE = 0.92  # Tuned: a hull that keeps more of the texture than this costs more than it saves.

NO_HULL = np.empty(0)
NO_PAIRS = np.empty(0, np.uint64)
NO_WORDS = np.empty(0, np.uint32)
NO_IMAGE = layout.Image(layout.Sampler(0, 0, 0, False, 0), NO_WORDS, NO_PAIRS, NO_WORDS, NO_HULL)


class Texture:
    """A picture to draw with. It takes a copy of the image, and never changes."""

    def __init__(self, image: Any, *, filter: str = "linear", wrap: str = "clamp", alpha: str = "straight") -> None:
        self._linear = choose_name("filter", filter, FILTERS) == "linear"
        self._wrap = choose_name("wrap", wrap, WRAPS)
        alpha = choose_name("alpha", alpha, ALPHAS)
        self._premultiplied = alpha != "straight"
        source = _channels(image)
        height, width, channels = source.shape
        # Spare rows and columns let vectors and filters run past the edge. The first of each serves "repeat".
        self._sampler = layout.Sampler(width, height, (width + 17) & -16, self._linear, WRAPS[self._wrap])
        self._padded = padded = self._blank_texels(np.float32 if source.dtype.kind == "f" else np.uint8)
        pixels = padded[:height, :width]
        with np.errstate(over="ignore"):
            pixels[..., : 4 if channels == 4 else 3] = source if channels > 2 else source[..., :1]
            if channels < 4:
                pixels[..., 3] = source[..., 1] if channels == 2 else 255 if padded.dtype == np.uint8 else 1
            if alpha == "premultiply":
                _premultiply(pixels)
        if padded.dtype == np.float32:
            require_finite("image", padded)
        padded[:, width], padded[height] = padded[:, 0], padded[0]
        padded[height, width] = padded[0, 0]
        self._images: dict[tuple[object, ...], layout.Image] = {}
        self._inks: dict[Blank, layout.Box] = {}

    @classmethod
    def open(cls, path: PathLike, *, filter: str = "linear", wrap: str = "clamp", alpha: str = "straight") -> "Texture":
        """Read any image that Pillow can."""
        from rasterizer.media.images import read_image

        return cls(read_image(path), filter=filter, wrap=wrap, alpha=alpha)

    @property
    def pixels(self) -> Array:
        """The texels as stored: (h, w, 4), uint8 or float32, read-only."""
        pixels = self._padded[: self.height, : self.width]
        pixels.flags.writeable = False
        return pixels

    @property
    def width(self) -> int:
        return self._sampler.width

    @property
    def height(self) -> int:
        return self._sampler.height

    @property
    def filter(self) -> str:
        return "linear" if self._linear else "nearest"

    @property
    def wrap(self) -> str:
        return self._wrap

    @property
    def premultiplied(self) -> bool:
        return self._premultiplied

    def __repr__(self) -> str:
        return f"<Texture {self.width}x{self.height} {self._padded.dtype}, {self.filter}, {self.wrap}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.pixels, self.filter, self.wrap, "premultiplied" if self._premultiplied else "straight")

    def _image(self, floats: bool, table: Table, paired: bool) -> layout.Image:
        key = floats, table.blank, table.over_base, paired
        if key not in self._images:
            self._images[key] = layout.Image(
                self._sampler,
                (self._floats if floats else self._padded).view(np.uint32).ravel(),
                self._pairs if paired and not floats else NO_PAIRS,
                NO_WORDS if floats else self._products(table.over_base),
                self._hull(table.blank),
            )
        return self._images[key]

    def _products(self, over_base: int | None) -> Array:
        if over_base is None or self.width * self.height > PRODUCT_TEXELS:
            return NO_WORDS
        texels = self._padded.view(np.uint32).ravel()
        above, alpha = texels | over_base, texels >> 24
        planes: Array = layout.aligned_empty(3 * len(texels), np.uint32)
        even, odd = (above & 0xFF00FF) * alpha + 0x800080, (above >> 8 & 0xFF00FF) * alpha + 0x800080
        np.concatenate([even, odd, (255 - alpha) * 0x10001], out=planes)
        return planes

    def _blank_texels(self, dtype: Any) -> Array:
        rows, stride = self._sampler.height + 3, self._sampler.stride
        texels: Array = layout.aligned_empty(rows * stride * 4, dtype).reshape(rows, stride, 4)
        texels[self.height :] = texels[:, self.width :] = 0
        return texels

    @cached_property
    def _floats(self) -> Array:
        if self._padded.dtype == np.float32:
            return self._padded
        floats: Array = np.divide(self._padded, np.float32(255), out=self._blank_texels(np.float32))
        return floats

    @cached_property
    def _pairs(self) -> Array:
        words = self._padded.view(np.uint32)[..., 0]
        pairs: Array = layout.aligned_empty(words[1:].size, np.uint64)
        halves = pairs.view(np.uint32).reshape(*words[1:].shape, 2)
        halves[..., 0], halves[..., 1] = words[:-1], words[1:]
        return pairs

    @cached_property
    def _whole_region(self) -> Array:
        return np.array([[0, 0, self.width, self.height]], np.float64)

    def _ink(self, blank: Blank) -> layout.Box:
        """A box round the texels that can change the target. It starts on a cache line, where loads are cheaper."""
        if blank not in self._inks:
            u, v = self._inked(blank)
            tight = (int(u.min()) & -16, int(v.min()), int(u.max()) + 1, int(v.max()) + 1) if len(u) else None
            self._inks[blank] = layout.Box(*(tight or (0, 0, self.width, self.height)))
        return self._inks[blank]

    def _inked(self, blank: Blank) -> tuple[Array, Array]:
        """The columns and rows of the texels that are not blank; or none, where it is not worth looking."""
        if blank is None or self.width * self.height > HULL_TEXELS:
            return NO_HULL, NO_HULL
        v, u = np.nonzero(self.pixels[..., 3] if blank == "transparent" else self.pixels.any(axis=2))
        return u, v

    def _hull(self, blank: Blank) -> Array:
        u, v = self._inked(blank)
        if not len(u):
            return NO_HULL
        center, reach = (0.0, 1.0) if self._linear else (0.5, 0.5)
        axes = np.array([u + center, v + center, u + v + 2 * center, u - v])
        margins = np.array([1, 1, 2, 2]) * (reach + HULL_MARGIN)
        low, high = axes.min(axis=1) - margins, axes.max(axis=1) + margins
        v, u = np.ogrid[center : center + self.height, center : center + self.width]
        kept = np.ones((self.height, self.width), bool)
        for axis, least, greatest in zip((u, v, u + v, u - v), low, high, strict=True):
            kept &= (axis > least) & (axis < greatest)
        return np.concatenate([low, high]) if kept.mean() < HULL_SHARE else NO_HULL


def _restore(pixels: Array, filter: str, wrap: str, alpha: str) -> Texture:
    return Texture(pixels, filter=filter, wrap=wrap, alpha=alpha)


def _channels(image: Any) -> Array:
    """(h, w, 1 to 4) floats, or integers from 0 to 255."""
    if hasattr(image, "getbands"):
        from rasterizer.media.images import image_pixels

        image = image_pixels(image)
    try:
        array = np.asarray(image)
    except (ValueError, TypeError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiu" or array.ndim not in (2, 3) or array.shape[2:] not in ((), (1,), (2,), (3,), (4,)):
        got = f"shape {array.shape} of {array.dtype}" if array.ndim else shown(image)
        raise RasterizerError(
            f"image: expected a Pillow image, or numbers of shape (h, w), (h, w, 3) or (h, w, 4); got {got}. "
            "For a file, use Texture.open."
        )
    with within("image"):
        check_image_size(array.shape[1], array.shape[0])
    if array.dtype.kind != "f" and array.dtype != np.uint8:
        refuse_where("image", array, (array < 0) | (array > 255), "0 to 255 (for more depth, floats where 1.0 is full)")
    return array if array.ndim == 3 else array[..., None]


def _premultiply(pixels: Array) -> None:
    if pixels.dtype == np.uint8:
        pixels[..., :3] = (pixels[..., :3].astype(np.uint16) * pixels[..., 3:] + 127) // 255
    else:
        with np.errstate(invalid="ignore"):
            pixels[..., :3] *= pixels[..., 3:]
