"""The seven workloads that speed is judged on, as plain arrays that any renderer can draw."""

from dataclasses import dataclass

import numpy as np

WIDTH, HEIGHT = 1920, 1080
BACKGROUND = (16, 16, 32, 255)


@dataclass(frozen=True)
class Sprites:
    texture: np.ndarray  # (h, w, 4) uint8, straight alpha
    centers: np.ndarray  # (n, 2) float32
    scales: np.ndarray | None  # (n,) float32
    rotations: np.ndarray | None  # (n,) float32, radians, clockwise on screen
    colors: np.ndarray | None  # (n, 4) uint8
    blend: str  # "alpha" or "additive"
    filter: str  # "nearest" or "linear"
    regions: np.ndarray | None = None  # (n, 4) float32: square parts of the texture


@dataclass(frozen=True)
class Triangles:
    vertices: np.ndarray  # (3n, 2) float32
    colors: np.ndarray  # (3n, 4) uint8
    blend: str
    texture: np.ndarray | None = None
    uvs: np.ndarray | None = None  # (3n, 2) float32
    filter: str = "linear"


@dataclass(frozen=True)
class Points:
    positions: np.ndarray  # (n, 2) float32
    colors: np.ndarray  # (n, 4) uint8
    blend: str


@dataclass(frozen=True)
class Rects:
    rects: np.ndarray  # (n, 4) float32: x, y, w, h
    colors: np.ndarray  # (n, 4) uint8
    blend: str  # "alpha" or "multiply2x"


def puff(size, rng):
    """A soft, slightly mottled disc whose rim is fully transparent."""
    y, x = (np.mgrid[:size, :size] + 0.5) / size * 2 - 1
    texture = rng.integers(200, 256, (size, size, 4)).astype(np.uint8)
    texture[..., 3] = np.round(255 * np.clip(1 - np.hypot(x, y) / 0.95, 0, 1))
    return texture


def make(name, seed=0):
    rng = np.random.default_rng(seed)

    def spots(n):
        return (rng.random((n, 2)) * (WIDTH, HEIGHT)).astype(np.float32)

    def tints(n, low, high):
        colors = rng.integers(32, 256, (n, 4)).astype(np.uint8)
        colors[:, 3] = rng.integers(low, high, n)
        return colors

    def uniform(low, high, n):
        return rng.uniform(low, high, n).astype(np.float32)

    match name:
        case "glow":  # small tinted sparks at sub-pixel positions
            n = 100_000
            return Sprites(
                puff(16, rng), spots(n), uniform(0.75, 1.25, n), None, tints(n, 16, 96), "additive", "linear"
            )
        case "smoke":  # large tinted puffs, turned and scaled
            n = 10_000
            return Sprites(
                puff(64, rng),
                spots(n),
                uniform(0.75, 1.5, n),
                uniform(0, 6.283, n),
                tints(n, 32, 200),
                "alpha",
                "linear",
            )
        case "blit":  # untinted sprites at whole-pixel positions
            return Sprites(puff(32, rng), np.floor(spots(50_000)), None, None, None, "alpha", "nearest")
        case "triangles":  # small translucent triangles, a colour per vertex
            n = 100_000
            corners = spots(n)[:, None] + uniform(-20, 20, (n, 3, 2))
            return Triangles(corners.reshape(-1, 2), tints(3 * n, 64, 224), "alpha")
        case "points":
            n = 2_000_000
            return Points(spots(n), tints(n, 16, 96), "additive")
        case "layers" | "custom":  # translucent passes over nearly the whole screen
            n = 40
            colors = tints(n, 16, 96) if name == "layers" else rng.integers(120, 136, (n, 4)).astype(np.uint8)
            corners = rng.integers(0, 32, (n, 2))
            rects = np.hstack([corners, (WIDTH, HEIGHT) - corners - rng.integers(0, 32, (n, 2))]).astype(np.float32)
            return Rects(rects, colors, "alpha" if name == "layers" else "multiply2x")
    raise ValueError(f"no workload named {name!r}")


NAMES = ("glow", "smoke", "blit", "triangles", "points", "layers", "custom")
