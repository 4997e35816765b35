"""Built-in textures. Each is white or grey, so that a tint gives it its colour, and clear at its edges."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer import portable

Field = NDArray[Any]
Shape = Callable[[Field, Field, int], tuple[Field | float, Field]]  # From x, y and a seed, to shade and opacity.


def shape_pixels(shape: Shape, size: int, seed: int) -> NDArray[np.uint8]:
    """x and y run from -1 to 1 between the centres of the outermost texels."""
    axis = np.linspace(-1, 1, size, dtype=np.float32)
    shade, opacity = shape(axis[None, :], axis[:, None], seed)
    pixels = np.empty((size, size, 4), np.uint8)
    pixels[..., :3] = np.rint(255 * np.clip(shade, 0, 1))[..., None]
    pixels[..., 3] = np.rint(255 * np.clip(opacity, 0, 1))
    return pixels


def _smooth(value: Field) -> Field:
    value = np.clip(value, 0, 1)
    step: Field = value * value * (3 - 2 * value)
    return step


def _exp(value: Field) -> Field:
    return portable.exp(value).astype(np.float32)


def _disc(x: Field, y: Field, seed: int) -> tuple[float, Field]:
    return 1.0, (1 - np.hypot(x, y)) * x.size / 2


def _soft_disc(x: Field, y: Field, seed: int) -> tuple[float, Field]:
    inside = np.maximum(1 - x * x - y * y, 0).astype(np.float64)
    return 1.0, (inside * inside * inside).astype(np.float32)


def _ring(x: Field, y: Field, seed: int) -> tuple[float, Field]:
    return 1.0, _smooth(1 - abs(np.hypot(x, y) - 0.8) / 0.2)


def _spark(x: Field, y: Field, seed: int) -> tuple[float, Field]:
    radius = np.hypot(x, y)
    rays = _exp(-30 * np.minimum(abs(x), abs(y))) * (1 - radius)
    return 1.0, (1.3 * _exp(-((radius / 0.16) ** 2)) + 0.4 * _exp(-4 * radius) + rays) * _smooth(3 * (1 - radius))


def _streak(x: Field, y: Field, seed: int) -> tuple[float, Field]:
    return _soft_disc(x, 5 * y, seed)


def _smoke_puff(x: Field, y: Field, seed: int) -> tuple[Field, Field]:
    random = np.random.default_rng(seed)
    billows = np.sum([_noise(random, x, y, 3 << octave) * 0.55**octave for octave in range(5)], axis=0)
    radius = np.hypot(x, y)
    return 0.85 + 0.22 * billows, _smooth(1.15 - 1.2 * radius + 0.42 * billows) * _smooth(4 * (1 - radius))


def _noise(random: np.random.Generator, x: Field, y: Field, cells: int) -> Field:
    """Random values from -1 to 1 on a grid, joined smoothly."""
    values = 2 * random.random((cells + 2, cells + 2), np.float32) - 1
    for along in x.ravel(), y.ravel():
        fraction, cell = np.modf((along + 1) * cells / 2)
        before, after = values[:, cell.astype(int)], values[:, cell.astype(int) + 1]
        values = (before + (after - before) * _smooth(fraction)).T
    return values


SHAPES: dict[str, Shape] = {
    "disc": _disc,
    "soft_disc": _soft_disc,
    "ring": _ring,
    "spark": _spark,
    "streak": _streak,
    "smoke_puff": _smoke_puff,
}
