"""Time smooth drawing beside llvmpipe, which has mipmaps here but no anti-aliasing, and so does less.

Run: python benchmarks/smooth.py
"""

import numpy as np
from ours import ours
from peers import llvmpipe
from timing import machine, medians
from workloads import HEIGHT, WIDTH, Sprites, Triangles, puff

ROUNDS = 9
MEAN_ERROR_ALLOWED = 8  # In levels. Edges differ, and so do the filters that make the mipmaps.

rng = np.random.default_rng(0)


def spots(count):
    return (rng.random((count, 2)) * (WIDTH, HEIGHT)).astype(np.float32)


def tints(count):
    return rng.integers(32, 200, (count, 4)).astype(np.uint8)


def grid(cells):
    """Its points from 0 to 1, and three indices for each triangle."""
    points = np.mgrid[: cells + 1, : cells + 1].reshape(2, -1).T / cells
    corners = np.arange(cells * (cells + 1)).reshape(cells, -1)[:, :-1].reshape(-1, 1)
    return points, (corners + np.array([0, 1, cells + 2, 0, cells + 2, cells + 1])).ravel()


def large_texture():
    return np.tile(puff(64, rng), (32, 32, 1))


def dust():
    """A million sprites of 1 to 4 pixels, added in floats"""
    count = 1_000_000
    scales = rng.uniform(1 / 64, 4 / 64, count).astype(np.float32)
    return Sprites(puff(64, rng), spots(count), scales, None, tints(count), "additive", "linear")


def atlas():
    """20,000 turned sprites from a 2048×2048 atlas"""
    count = 20_000
    regions = np.float32(np.hstack([64 * rng.integers(0, 32, (count, 2)), np.full((count, 2), 64)]))
    scales, turns = np.float32(rng.uniform(0.1, 1, count)), np.float32(rng.uniform(0, 6, count))
    return Sprites(large_texture(), spots(count), scales, turns, None, "alpha", "linear", regions)


def globe():
    """A globe of 1,152 triangles with a 2048×2048 texture"""
    uvs, indices = grid(24)
    longitude, latitude = (np.pi * (uvs - 0.5)).T
    points = 500 + 350 * np.column_stack([np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    white = np.full((len(indices), 4), 255, np.uint8)
    return Triangles(np.float32(points[indices]), white, "alpha", large_texture(), np.float32(uvs[indices]))


def mesh():
    """One shaded mesh of 80,000 triangles"""
    points, indices = grid(200)
    points = points * (WIDTH, HEIGHT) + rng.uniform(-2, 2, points.shape)
    return Triangles(np.float32(points[indices]), tints(len(points))[indices], "alpha")


def shards():
    """100,000 triangles that share no corners"""
    corners = spots(100_000)[:, None] + rng.uniform(-20, 20, (100_000, 3, 2))
    return Triangles(np.float32(corners.reshape(-1, 2)), tints(100_000).repeat(3, axis=0), "alpha")


if __name__ == "__main__":
    print(f"{machine()}\nMedian milliseconds a frame\n\n| Smooth work | Ours | llvmpipe | Lead |\n|---|--:|--:|--:|")
    for make in dust, atlas, globe, mesh, shards:
        work, floats = make(), make is dust
        our_frame, our_pixels = ours(work, format="rgba32f" if floats else "rgba8", smooth=True)
        their_frame, their_pixels = llvmpipe(work, floats, mipmaps=True)
        times = medians({"ours": our_frame, "theirs": their_frame}, ROUNDS)
        error = np.abs(np.float32(our_pixels()) - their_pixels())[..., :3].mean() * (255 if floats else 1)
        assert error < MEAN_ERROR_ALLOWED, f"{make.__name__}: the pictures are {error:.1f} levels apart"
        mine, theirs = 1e3 * times["ours"], 1e3 * times["theirs"]
        print(f"| {make.__doc__} | {mine:.1f} | {theirs:.1f} | {theirs / mine:.1f}× |", flush=True)
