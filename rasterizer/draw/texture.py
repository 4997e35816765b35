"""Textures, and the layouts of their texels that kernels read."""

from typing import Any

import numpy as np

from rasterizer.draw.arrays import Array, refuse_where, require_finite
from rasterizer.draw.surfaces import is_surface, surface_pixels
from rasterizer.errors import RasterizerError, choose_name, shown, within
from rasterizer.files.paths import PathLike
from rasterizer.limits import check_image_size
from rasterizer.raster import records as layout

FILTERS = "nearest", "linear"
WRAPS = {"clamp": layout.CLAMP, "repeat": layout.REPEAT, "mirror": layout.MIRROR}
ALPHAS = "straight", "premultiply", "premultiplied"

MAKING_ONE = "Use Texture(image), Texture.open(path) or framebuffer.as_texture()."


class Texture:
    """A picture to draw with. It takes a copy of the image, and never changes."""

    _is_sheet = False  # It holds another's mipmaps.

    def __init__(self, image: Any, *, filter: str = "linear", wrap: str = "clamp", alpha: str = "straight") -> None:
        alpha = choose_name("alpha", alpha, ALPHAS)
        source = _channels(image)
        height, width, channels = source.shape
        # Spare rows and columns let vectors and filters run past the edge. The first of each serves "repeat".
        stride, dtype = (width + 17) & -16, np.float32 if source.dtype.kind == "f" else np.uint8
        padded = layout.aligned_empty((height + 3) * stride * 4, dtype).reshape(height + 3, stride, 4)
        padded[height:] = padded[:, width:] = 0
        self._adopt(padded.reshape(-1, 4), (width, height, stride), filter, wrap, alpha != "straight", is_live=False)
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

    def _adopt(
        self, texels: Array, sides: tuple[int, int, int], filter: str, wrap: str, premultiplied: bool, is_live: bool
    ) -> None:
        self._texels, (self._width, self._height, self._stride) = texels, sides
        self._filter, self._wrap = choose_name("filter", filter, FILTERS), choose_name("wrap", wrap, WRAPS)
        self._premultiplied, self._is_live = premultiplied, is_live
        self._layouts: dict[object, Any] = {}  # See `_images`.
        self._materials: dict[object, layout.Material] = {}

    @classmethod
    def open(cls, path: PathLike, *, filter: str = "linear", wrap: str = "clamp", alpha: str = "straight") -> "Texture":
        """Read any image that Pillow can."""
        from rasterizer.files.images import read_image

        return cls(read_image(path), filter=filter, wrap=wrap, alpha=alpha)

    @property
    def pixels(self) -> Array:
        """The texels as stored: (h, w, 4), uint8 or float32, read-only."""
        pixels = self._texels[: self._height * self._stride].reshape(self._height, -1, 4)[:, : self._width]
        pixels.flags.writeable = False
        return pixels

    @property
    def width(self) -> int:
        return self._width

    @property
    def height(self) -> int:
        return self._height

    @property
    def filter(self) -> str:
        return self._filter

    @property
    def wrap(self) -> str:
        return self._wrap

    @property
    def premultiplied(self) -> bool:
        return self._premultiplied

    def __repr__(self) -> str:
        return f"<Texture {self.width}x{self.height} {self._texels.dtype}, {self.filter}, {self.wrap}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.pixels, self.filter, self.wrap, "premultiplied" if self._premultiplied else "straight")


def live_texture(texels: Array, width: int, height: int, filter: str, wrap: str, premultiplied: bool) -> Texture:
    """One that reads (n, 4) pixels where they lie, as `layout.Image` describes. It must go before they change."""
    texture = Texture.__new__(Texture)
    texture._adopt(texels, (width, height, width), filter, wrap, premultiplied, is_live=True)
    return texture


def stand_in(width: int, height: int, premultiplied: bool) -> Texture:
    """Holds the place of a picture that is yet to be drawn, and takes no memory. `Batch.derived` replaces it."""
    return live_texture(
        np.broadcast_to(np.uint8(0), (width * height, 4)), width, height, "linear", "clamp", premultiplied
    )


def _restore(pixels: Array, filter: str, wrap: str, alpha: str) -> Texture:
    return Texture(pixels, filter=filter, wrap=wrap, alpha=alpha)


def _channels(image: Any) -> Array:
    """(h, w, 1 to 4) floats, or integers from 0 to 255."""
    if is_surface(image):
        image = surface_pixels(image)
    elif hasattr(image, "getbands"):
        from rasterizer.files.images import image_pixels

        image = image_pixels(image)
    try:
        array = np.asarray(image)
    except (ValueError, TypeError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiu" or array.ndim not in (2, 3) or array.shape[2:] not in ((), (1,), (2,), (3,), (4,)):
        got = f"shape {array.shape} of {array.dtype}" if array.ndim else shown(image)
        raise RasterizerError(
            f"image: expected a Pillow image, a pygame surface, or numbers of shape (h, w), (h, w, 3) or (h, w, 4); "
            f"got {got}. For a file, use Texture.open."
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
