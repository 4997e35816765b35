"""Look for cliffs: variations on the workloads, each beside llvmpipe.

Run: python benchmarks/sweeps.py [WORD ...] to keep the cases whose names hold one of the words.
"""

import sys
from dataclasses import replace

import numpy as np
from ours import ours
from peers import UNCOMMON, llvmpipe
from timing import machine, medians
from workloads import HEIGHT, WIDTH, make, puff

ROUNDS = 5
FRAGMENTS = 25_000_000


def sized(side, turned):
    """About as many fragments as glow has, as sprites of one size from a 64-texel puff."""
    rng, count = np.random.default_rng(side), min(FRAGMENTS // side**2, 200_000)
    return replace(
        make("smoke"),
        centers=(rng.random((count, 2)) * (WIDTH, HEIGHT)).astype(np.float32),
        scales=np.full(count, side / 64, np.float32),
        rotations=rng.uniform(0, 6.283, count).astype(np.float32) if turned else None,
        colors=np.resize(make("smoke").colors, (count, 4)),
    )


def from_atlas(work):
    """Each sprite shows its own cell of a 2048 × 2048 sheet."""
    rng, side = np.random.default_rng(0), len(work.texture)
    cells = rng.integers(0, 2048 // side, (len(work.centers), 2)) * side
    sheet = np.tile(puff(side, rng), (2048 // side, 2048 // side, 1))
    return replace(work, texture=sheet, regions=np.c_[cells, np.full(cells.shape, side)].astype(np.float32))


def opaque(work):
    """Square tiles, of which no texel can be skipped."""
    return replace(work, texture=work.texture | np.uint8([0, 0, 0, 255]), colors=None, blend="alpha")


def piled(work):
    spot = np.random.default_rng(0).normal((WIDTH / 2, HEIGHT / 2), 3, work.centers.shape)
    return replace(work, centers=spot.astype(np.float32))


def cases():
    for side in 2, 4, 8, 16, 32, 64, 128, 256, 512:
        yield f"size {side}, upright", sized(side, turned=False), "rgba8"
        yield f"size {side}, turned", sized(side, turned=True), "rgba8"
    for name in "glow", "smoke":
        yield f"{name}, atlas", from_atlas(make(name)), "rgba8"
        yield f"{name}, opaque", opaque(make(name)), "rgba8"
        yield f"{name}, piled", piled(make(name)), "rgba8"
        for blend in UNCOMMON:
            yield f"{name}, {blend}", replace(make(name), blend=blend), "rgba8"
    yield "blit, opaque", opaque(make("blit")), "rgba8"
    for name in "glow", "smoke", "triangles", "points", "blit", "layers":
        yield f"{name}, float", make(name), "rgba32f"


def main():
    print(f"{machine()}\n\n| Case | llvmpipe, ms | Ours, ms | Lead | Mean error |\n|---|--:|--:|--:|--:|")
    for name, work, format in cases():
        if not any(word in name for word in sys.argv[1:] or [""]):
            continue
        floats = format == "rgba32f"
        (theirs, expected), (frame, pixels) = llvmpipe(work, floats), ours(work, format=format)
        peer, own = medians({"llvmpipe": theirs, "ours": frame}, ROUNDS).values()
        error = np.abs(pixels().astype(float) - expected()).mean() * (255 if floats else 1)
        print(f"| {name} | {1e3 * peer:,.0f} | {1e3 * own:.1f} | {peer / own:.1f}× | {error:.2f} |", flush=True)


if __name__ == "__main__":
    main()
