"""A texture as the scheduler sees it, and the layouts of its texels that kernels read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from rasterizer.aliases import Array
from rasterizer.draw.plan.tables import Blank, BlendTable
from rasterizer.jit.structs import aligned_empty
from rasterizer.raster.mipmaps.make import NewLevels, find_hull
from rasterizer.raster.records import CLAMP, LEVEL, MIRROR, NO_TILES, REPEAT, Box, Material, Sampler

Function = TypeVar("Function", bound=Callable[..., Any])

WRAPS = {"clamp": CLAMP, "repeat": REPEAT, "mirror": MIRROR}

SMALL_TEXELS = 512 * 512  # A larger texture is an atlas or a layer, and is worth neither a hull nor pairs.
PRODUCT_TEXELS = 128 * 128  # Tuned: products take three times the memory, and pay only while they stay in cache.

NOTHING = np.empty(0)


@dataclass(eq=False)
class Texels:
    array: Array  # (n, 4), as `Sampler` describes.
    width: int
    height: int
    stride: int
    filter: str
    wrap: str
    premultiplied: bool
    is_layer: bool = False  # They are a target's own pixels, and serve only until it next changes.
    filled: Array = field(default_factory=lambda: NO_TILES)  # As in `Sampler`.
    tile_shifts: tuple[int, int] = (0, 0)
    layouts: dict[object, Any] = field(default_factory=dict)  # Each is made when it is first needed.
    materials: dict[object, Material] = field(default_factory=dict)

    @property
    def is_float(self) -> bool:
        return self.array.itemsize == 4

    @property
    def pixels(self) -> Array:
        return self.array[: self.height * self.stride].reshape(self.height, -1, 4)[:, : self.width]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.pixels, self.filter, self.wrap, self.premultiplied)


@contextmanager
def filling(shape: tuple[int, ...], dtype: Any, filter: str, wrap: str, premultiplied: bool) -> Iterator[Texels]:
    """New texels, whose `pixels` the caller fills in."""
    height, width = shape[:2]
    # Spare rows and columns let vectors and filters run past the edge. The first of each serves "repeat".
    stride = (width + 17) & -16
    padded = aligned_empty((height + 3) * stride * 4, dtype).reshape(height + 3, stride, 4)
    padded[height:] = padded[:, width:] = 0
    yield Texels(padded.reshape(-1, 4), width, height, stride, filter, wrap, premultiplied)
    padded[:, width] = padded[:, 0]
    padded[height] = padded[0]


def padded_pixels(width: int, height: int, dtype: Any) -> Array:
    """(n, 4), for rows that lie end to end. They have room after them for a sampler to run into."""
    memory: Array = aligned_empty(4 * (width * (height + 2) + 32), dtype).reshape(-1, 4)
    memory[width * height :] = 0
    return memory


def _restored(pixels: Array, filter: str, wrap: str, premultiplied: bool) -> Texels:
    with filling(pixels.shape, pixels.dtype, filter, wrap, premultiplied) as texels:
        texels.pixels[...] = pixels
    return texels


def _kept(make: Function) -> Function:
    @wraps(make)
    def find(texture: Texels, *arguments: Any) -> Any:
        key = make, *arguments
        if key not in texture.layouts:
            texture.layouts[key] = make(texture, *arguments)
        return texture.layouts[key]

    return cast(Function, find)


def sampler_for(texture: Texels, floats: bool, blue_first: bool, is_smooth: bool, table: BlendTable) -> Sampler:
    area = texture.width * texture.height
    is_small = area <= SMALL_TEXELS and not texture.is_layer
    blank = table.blank if is_small and not (is_smooth and texture.filter != "linear") else None
    pairs = products = NOTHING
    if is_small and not floats and not is_smooth:
        pairs = _pairs(texture, blue_first)
        if area <= PRODUCT_TEXELS and table.over_base is not None:
            products = _products(texture, blue_first, table.over_base)
    return bare_sampler(
        texture,
        is_linear=texture.filter == "linear" or is_smooth,
        texels=_texels(texture, floats, blue_first).view(np.uint32).ravel(),
        pairs=pairs,
        products=products,
        alphas=_white_alphas(texture) if floats and blank == "transparent" else NOTHING,
        hull=_hull(texture, blank),
        visible=_visible_box(texture, _hull(texture, blank)),
    )


def bare_sampler(texture: Texels, **changes: Any) -> Sampler:
    """The texels as they lie, with nothing prepared."""
    own = {name: getattr(texture, name) for name in ("width", "height", "stride", "filled", "tile_shifts")}
    own |= {"wrap": WRAPS[texture.wrap], "is_raw": texture.is_layer and texture.is_float, "texels": texture.array}
    own |= dict.fromkeys(["pairs", "products", "alphas", "hull"], NOTHING) | {"is_linear": False}
    own["visible"] = _visible_box(texture, NOTHING)
    return Sampler(**own | changes)


@_kept
def _texels(texture: Texels, floats: bool, blue_first: bool) -> Array:
    texels = texture.array
    if not blue_first and floats == (texels.itemsize == 4):
        return texels
    converted: Array = aligned_empty(texels.size, np.float32 if floats else np.uint8).reshape(-1, 4)
    converted[...] = texels[:, [2, 1, 0, 3]] if blue_first else texels
    if floats and texels.itemsize == 1:
        converted /= np.float32(255)
    return converted


@_kept
def _pairs(texture: Texels, blue_first: bool) -> Array:
    words, stride = _texels(texture, False, blue_first).view(np.uint32).ravel(), texture.stride
    pairs: Array = aligned_empty(2 * (len(words) - stride), np.uint32).reshape(-1, 2)
    pairs[:, 0], pairs[:, 1] = words[:-stride], words[stride:]
    return pairs


@_kept
def _products(texture: Texels, blue_first: bool, over_base: int) -> Array:
    texels = _texels(texture, False, blue_first).view(np.uint32).ravel()
    above, alpha = texels | over_base, texels >> 24
    planes: Array = aligned_empty(3 * len(texels), np.uint32)
    even, odd = (above & 0xFF00FF) * alpha + 0x800080, (above >> 8 & 0xFF00FF) * alpha + 0x800080
    np.concatenate([even, odd, (255 - alpha) * 0x10001], out=planes)
    return planes


@_kept
def _white_alphas(texture: Texels) -> Array:
    is_white = (texture.pixels[..., :3] == (1 if texture.is_float else 255)).all()
    return _texels(texture, True, False)[:, 3].copy() if is_white else NOTHING


@_kept
def _hull(texture: Texels, blank: Blank) -> Array:
    """An octagon round the texels that can change the target; or nothing, if it would save too little."""
    if blank is None:
        return NOTHING
    level = np.zeros(1, LEVEL)
    level["stride"], level["size"] = texture.stride, (texture.width, texture.height)
    hides = {"hides_clear": blank == "transparent", "hides_zero": blank == "zero", "is_float": texture.is_float}
    find_hull.run(NewLevels(sampler=NO_SAMPLER, levels=level, texels=texture.array, reads_floats=False, **hides).packed)
    return level["hull"][0].copy() if level["hull"].any() else NOTHING


def _visible_box(texture: Texels, hull: Array) -> Box:
    """The texels within the hull, less its margin. The box starts on a cache line, where loads are cheaper."""
    if not len(hull):
        return Box(0, 0, texture.width, texture.height)
    left, top, _, _, right, bottom, _, _ = map(round, hull.tolist())
    return Box(left + 1 & -16, top + 1, right, bottom)


NO_SAMPLER = bare_sampler(Texels(NOTHING, 0, 0, 0, "nearest", "clamp", premultiplied=False))
