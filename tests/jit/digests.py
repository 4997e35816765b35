"""Prints a digest of what each family of kernels makes. Builds for different CPUs must print the same."""

import hashlib
import sys
import tempfile
from pathlib import Path

import numpy as np
from random_batches import KINDS, backdrop, draw, random_batch
from sdl_scenes import CALLS, HEIGHT, MODES, WIDTH, Dice, Pair

import rasterizer as rz
from rasterizer import sdl
from rasterizer.encode.yuv import to_yuv
from rasterizer.particles import Emitter, ParticleSystem
from rasterizer.simd import x86


def batches(kind):
    for seed in range(45):
        settings = {"blend": "w3c:soft-light"} if seed % 7 == 0 else {}
        batch = random_batch(seed, kind, smooth=seed % 3 == 0, **settings)
        yield draw(backdrop(("rgba8", "rgbx8")[seed % 2]), batch)


def sdl_calls(version):
    for seed, mode in enumerate(MODES * 2):
        dice = Dice(seed)
        renderer = sdl.Renderer(WIDTH, HEIGHT, version=version)
        pair = Pair(renderer, "rgba8", dice, version)
        for arguments in CALLS.values():
            pair.restyle(mode)
            pair.call(*arguments(dice))
            yield renderer.pixels


def particles():
    keys = {"rate": 900, "spread": 6, "speed": (20, 300), "damping": 1, "turbulence": 50, "align": "motion"}
    keys |= {"colors": ["red", "#00f8"], "sizes": [1, 9, 3], "obstacles": [{"circle": (40, 9, 20)}]}
    shown = ParticleSystem(Emitter(**keys)).at(0.71)
    return shown.positions, shown.rotations, shown.colors, shown.sizes


def files():
    frames = np.random.default_rng(0).integers(0, 256, (2, 37, 51, 4), np.uint8)
    yield to_yuv(frames[0])
    with tempfile.TemporaryDirectory() as folder:
        for name in "a.gif", "a.apng":
            yield rz.save_frames(Path(folder, name), frames)[0].read_bytes()


def show(name, results):
    digest = hashlib.sha256()
    for result in results:
        digest.update(result if isinstance(result, bytes) else result.tobytes())
    print(name, digest.hexdigest())


for kind in KINDS:
    show(kind, batches(kind))
if "--only-batches" not in sys.argv:
    for version in "2.32", "3.4":
        show(f"SDL {version}", sdl_calls(version))
    show("particles", particles())
    show("files", files())
print(x86.HAS_AVX2, x86.HAS_AVX512, file=sys.stderr)
