"""Pixel formats."""

from dataclasses import dataclass

import numpy as np

from rasterizer.aliases import Array
from rasterizer.errors import choose


@dataclass(frozen=True, eq=False)
class PixelFormat:
    name: str
    dtype: type
    has_alpha: bool = True  # Without it, the fourth byte is always 255.
    is_blue_first: bool = False

    @property
    def is_float(self) -> bool:
        return self.dtype is np.float32

    def reordered(self, channels: Array) -> Array:
        """RGBA in the order that pixels are stored in, or the other way round."""
        return np.ascontiguousarray(channels[..., [2, 1, 0, 3]]) if self.is_blue_first else channels

    def __reduce__(self) -> tuple[object, ...]:
        return format_named, (self.name,)


FORMATS = {
    format.name: format
    for format in (
        PixelFormat("rgba8", np.uint8),
        PixelFormat("rgbx8", np.uint8, has_alpha=False),
        PixelFormat("rgba32f", np.float32),
        PixelFormat("bgra8", np.uint8, is_blue_first=True),
        PixelFormat("bgrx8", np.uint8, has_alpha=False, is_blue_first=True),
    )
}


def format_named(name: object) -> PixelFormat:
    return choose("format", name, FORMATS)
