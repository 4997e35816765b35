"""Time `fill_rects` and `geometry` on large batches, beside real SDL's software renderer.

Run `python benchmarks/sdl_batches.py [WORD ...]`; words pick workloads. It needs the `test` extra. Each figure is the
best of several calls that alternate between the two. CPU time is summed over our threads; SDL has one.
The exit status is 1 if a picture differs from SDL's, or if we take more CPU time.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rasterizer import sdl

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
import real_sdl

WIDTH, HEIGHT = 1920, 1080
ROUNDS = 5
TEXTURE_SIDE = 32
CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)

Random = np.random.Generator
Draw = Callable[[Any, Any], None]  # Takes a renderer and its texture.


class Timing(NamedTuple):
    cpu: float
    wall: float


def spots(rng: Random, count: int, margin: int = 0) -> np.ndarray:
    return rng.uniform(0, (WIDTH - margin, HEIGHT - margin), (count, 2)).astype(np.float32)


def colors(rng: Random, count: int) -> np.ndarray:
    return rng.integers(32, 224, (count, 4), np.uint8)


def fills(rng: Random, count: int, side: int) -> Draw:
    rects = np.hstack([spots(rng, count, side), np.full((count, 2), side, np.float32)])
    return lambda renderer, _: renderer.fill_rects(rects)


def triangles(rng: Random, count: int, side: int, look: str) -> Draw:
    offsets = rng.uniform(0, side, (count, 3, 2)).astype(np.float32)
    positions = (spots(rng, count, side)[:, None] + offsets).reshape(-1, 2)
    tints = colors(rng, count).repeat(3, axis=0) if look == "flat" else colors(rng, 3 * count)
    uvs = rng.uniform(0, 0.99, positions.shape).astype(np.float32)
    return lambda renderer, texture: renderer.geometry(texture if look == "textured" else None, positions, tints, uvs)


def quads(rng: Random, count: int, side: int, look: str) -> Draw:
    """SDL draws these as fills and copies, which are its fastest routines."""
    positions = (np.floor(spots(rng, count, side))[:, None] + side * CORNERS).reshape(-1, 2)
    tints = np.full((4 * count, 4), 255, np.uint8) if look == "untinted" else colors(rng, count).repeat(4, axis=0)
    uvs = np.tile(CORNERS, (count, 1))
    indices = (4 * np.arange(count)[:, None] + (0, 1, 2, 0, 2, 3)).astype(np.int32).ravel()
    return lambda renderer, texture: renderer.geometry(
        None if look == "flat" else texture, positions, tints, uvs, indices
    )


WORKLOADS = {
    "fill_rects: 500,000 of 2 px, NONE": (sdl.BLENDMODE_NONE, fills, 500_000, 2),
    "fill_rects: 500,000 of 2 px, BLEND": (sdl.BLENDMODE_BLEND, fills, 500_000, 2),
    "fill_rects: 100,000 of 16 px, NONE": (sdl.BLENDMODE_NONE, fills, 100_000, 16),
    "fill_rects: 100,000 of 16 px, BLEND": (sdl.BLENDMODE_BLEND, fills, 100_000, 16),
    "fill_rects: 100,000 of 16 px, ADD": (sdl.BLENDMODE_ADD, fills, 100_000, 16),
    "fill_rects: 1,000 of 256 px, NONE": (sdl.BLENDMODE_NONE, fills, 1_000, 256),
    "fill_rects: 1,000 of 256 px, BLEND": (sdl.BLENDMODE_BLEND, fills, 1_000, 256),
    "geometry: 200,000 flat triangles of 4 px, NONE": (sdl.BLENDMODE_NONE, triangles, 200_000, 4, "flat"),
    "geometry: 100,000 shaded triangles of 40 px, BLEND": (sdl.BLENDMODE_BLEND, triangles, 100_000, 40, "shaded"),
    "geometry: 100,000 textured triangles of 40 px, ADD": (sdl.BLENDMODE_ADD, triangles, 100_000, 40, "textured"),
    "geometry: 1,000 shaded triangles of 500 px, BLEND": (sdl.BLENDMODE_BLEND, triangles, 1_000, 500, "shaded"),
    "geometry: 100,000 flat quads of 16 px, BLEND": (sdl.BLENDMODE_BLEND, quads, 100_000, 16, "flat"),
    "geometry: 50,000 untinted 1:1 quads, NONE": (sdl.BLENDMODE_NONE, quads, 50_000, TEXTURE_SIDE, "untinted"),
    "geometry: 50,000 untinted 1:1 quads, BLEND": (sdl.BLENDMODE_BLEND, quads, 50_000, TEXTURE_SIDE, "untinted"),
    "geometry: 50,000 untinted quads of 24 px, NONE": (sdl.BLENDMODE_NONE, quads, 50_000, 24, "untinted"),
    "geometry: 50,000 tinted quads of 24 px, ADD": (sdl.BLENDMODE_ADD, quads, 50_000, 24, "tinted"),
}


def timed(draw: Draw, renderer: Any, texture: Any) -> Timing:
    cpu, wall = time.process_time(), time.perf_counter()
    draw(renderer, texture)
    return Timing(1000 * (time.process_time() - cpu), 1000 * (time.perf_counter() - wall))


def race(mode: int, build: Callable[..., Draw], *arguments: Any) -> tuple[Timing, Timing, bool]:
    """Our best times, SDL's, and whether the pictures are equal."""
    rng = np.random.default_rng(0)
    draw, image = build(rng, *arguments), rng.integers(0, 256, (TEXTURE_SIDE, TEXTURE_SIDE, 4), np.uint8)
    with real_sdl.Renderer(WIDTH, HEIGHT) as real:
        renderers = sdl.Renderer(WIDTH, HEIGHT), real
        sides = [(renderer, renderer.create_texture(image)) for renderer in renderers]
        for renderer, texture in sides:
            renderer.set_draw_color(200, 120, 40, 20)
            renderer.set_draw_blend_mode(mode)
            texture.set_blend_mode(mode)
            draw(renderer, texture)
        is_equal = np.array_equal(renderers[0].pixels, real.pixels)
        ours, theirs = np.min([[timed(draw, *side) for side in sides] for _ in range(ROUNDS)], axis=0)
    return Timing(*ours), Timing(*theirs), is_equal


def main(words: list[str]) -> int:
    print("| Workload | SDL, CPU ms | Ours, CPU ms | Ratio | Ours, wall ms | Same bytes |\n|---|--:|--:|--:|--:|---|")
    has_failed = False
    for name, workload in WORKLOADS.items():
        if all(word in name for word in words):
            ours, theirs, is_equal = race(*workload)
            figures = f"{theirs.cpu:.1f} | {ours.cpu:.1f} | {theirs.cpu / ours.cpu:.1f}× | {ours.wall:.1f}"
            print(f"| {name} | {figures} | {'yes' if is_equal else 'NO'} |", flush=True)
            has_failed |= ours.cpu > theirs.cpu or not is_equal
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
