"""A picture to draw with."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.aliases import Array
from rasterizer.checks import check_image_size, refuse_where, require_finite, whole_number
from rasterizer.draw.arrays import Blittable
from rasterizer.draw.plan.texels import WRAPS, Texels, filling
from rasterizer.draw.stock import SHAPES, shape_pixels
from rasterizer.draw.surfaces import Surface, is_surface, surface_pixels
from rasterizer.errors import RasterizerError, choose, choose_name, shown, suggesting, within
from rasterizer.files.paths import PathLike

if TYPE_CHECKING:
    from PIL.Image import Image

FILTERS = "nearest", "linear"
ALPHAS = "straight", "premultiply", "premultiplied"

ImageLike: TypeAlias = "ArrayLike | Image | Surface"

MAKING_ONE = "Use Texture(image), Texture.open(path) or framebuffer.as_texture()."


class Texture(Blittable):
    """A picture to draw with. It takes a copy of the image, and never changes.

    Args:
        image: A Pillow image, a pygame surface, or an array of (h, w), (h, w, 3) or (h, w, 4). An array holds
            integers up to 255, or floats where 1.0 is full.
        filter: "linear" mixes the four nearest texels, and "nearest" takes one.
        wrap: "clamp", "repeat" or "mirror": what lies beyond the edge.
        alpha: "straight" uses the texels as they are. "premultiply" multiplies them by their alpha, and
            "premultiplied" says that they already are.
    """

    @suggesting
    def __init__(
        self, image: ImageLike, *, filter: str = "linear", wrap: str = "clamp", alpha: str = "straight"
    ) -> None:
        alpha = choose_name("alpha", alpha, ALPHAS)
        source = _channels(image)
        filter = choose_name("filter", filter, FILTERS)
        wrap = choose_name("wrap", wrap, WRAPS)
        dtype = np.float32 if source.dtype.kind == "f" else np.uint8
        with filling(source.shape, dtype, filter, wrap, alpha != "straight") as self._texels:
            with np.errstate(over="ignore"):
                _copy_as_rgba(source, self._texels.pixels)
                if alpha == "premultiply":
                    _premultiply(self._texels.pixels)
            if dtype == np.float32:
                require_finite("image", self._texels.pixels)

    @classmethod
    def open(cls, path: PathLike, *, filter: str = "linear", wrap: str = "clamp", alpha: str = "straight") -> "Texture":
        """Read the image at `path`, in any format of Pillow's. `filter`, `wrap` and `alpha` are as for Texture."""
        from rasterizer.files.images import read_image

        return cls(read_image(path), filter=filter, wrap=wrap, alpha=alpha)

    @classmethod
    def stock(cls, name: str, size: int = 64, seed: int = 0) -> "Texture":
        """A built-in shape. It is white, so that a tint gives it its colour.

        Args:
            name: "disc", "soft_disc", "ring", "spark", "streak" or "smoke_puff".
            size: Its width and its height, in texels.
            seed: Picks among smoke puffs.
        """
        shape = choose("shape", name, SHAPES)
        return cls(shape_pixels(shape, whole_number("size", size, 2, 2048), whole_number("seed", seed, 0, 2**32)))

    @property
    def pixels(self) -> Array:
        """The texels as stored: (h, w, 4), uint8 or float32, read-only."""
        pixels = self._texels.pixels
        pixels.flags.writeable = False
        return pixels

    @property
    def width(self) -> int:
        """In texels."""
        return self._texels.width

    @property
    def height(self) -> int:
        """In texels."""
        return self._texels.height

    @property
    def filter(self) -> str:
        """Either "linear" or "nearest"."""
        return self._texels.filter

    @property
    def wrap(self) -> str:
        """One of "clamp", "repeat" and "mirror"."""
        return self._texels.wrap

    @property
    def premultiplied(self) -> bool:
        """Whether its colours are multiplied by their alpha."""
        return self._texels.premultiplied

    def __repr__(self) -> str:
        return f"<Texture {self.width}x{self.height} {self._texels.array.dtype}, {self.filter}, {self.wrap}>"


def layer_texture(pixels: Array, width: int, height: int, filter: str, wrap: str, premultiplied: bool) -> Texture:
    """One that reads (n, 4) pixels where they lie, as `Sampler` describes. It must go before they change."""
    texture = Texture.__new__(Texture)
    texture._texels = Texels(pixels, width, height, width, filter, wrap, premultiplied, is_layer=True)
    return texture


def stand_in(width: int, height: int, premultiplied: bool) -> Texture:
    """Holds the place of a picture that is yet to be drawn, and takes no memory. `retextured` replaces it."""
    nothing = np.broadcast_to(np.uint8(0), (width * height, 4))
    return layer_texture(nothing, width, height, "linear", "clamp", premultiplied)


def _copy_as_rgba(source: Array, pixels: Array) -> None:
    channels = source.shape[2]
    if channels == 4:
        pixels[...] = source
        return
    pixels[..., :3] = source if channels == 3 else source[..., :1]
    opaque = 255 if pixels.dtype == np.uint8 else 1
    pixels[..., 3] = source[..., 1] if channels == 2 else opaque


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
