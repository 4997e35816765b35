"""A NumPy simulation of a million faint points, to video. Give a number of frames for a shorter run."""

import sys

import numpy as np

import rasterizer as rz


def frames(count):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 1_000_000)).astype(np.float32)
    # Each point adds less than one level of 255, which an 8-bit target would round to nothing.
    target = rz.Framebuffer(1280, 720, "rgba32f")
    for frame in range(count):
        a, b = -1.4 - frame / 2000, 1.6 + frame / 3000
        for _ in range(1 if frame else 20):  # A Clifford attractor.
            before_x, before_y = x, y
            x, y = np.sin(a * y) + np.cos(a * x), np.sin(b * x) + 0.7 * np.cos(b * y)
        speed = np.hypot(x - before_x, y - before_y)[:, None] / 3
        colors = np.float32([0.0019, 0.0007, 0.0002]) * speed + np.float32([0.0001, 0.0006, 0.0019]) * abs(1 - speed)
        target.clear("black")
        target.draw(rz.Points(np.column_stack([590 + 300 * x, 325 + 215 * y]), colors=colors, blend="one,one"))
        yield target


count = int(sys.argv[1]) if sys.argv[1:] else 120
rz.save_frames("attractor.mp4", frames(count), fps=30, exposure=20, tonemap="aces", linear=True, opaque=True)
