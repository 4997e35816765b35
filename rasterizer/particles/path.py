"""An emitter's way through its keyframes. Points and vectors are complex numbers: x + iy."""

import numpy as np

from rasterizer.aliases import Array
from rasterizer.particles.emitter import Emitter


def on_path(emitter: Emitter, seconds: Array) -> tuple[Array, Array]:
    """The emitter's positions and velocities."""
    keys = np.array(emitter.path or [(0, 0, 0)], float)
    times, points = keys[:, 0], keys[:, 1] + 1j * keys[:, 2] + complex(*emitter.position)
    if len(keys) == 1:
        return np.full(len(seconds), points[0]), np.zeros(len(seconds), complex)
    if emitter.path_loop:
        seconds = times[0] + (seconds - times[0]) % (times[-1] - times[0])
    leg = np.clip(np.searchsorted(times, seconds, "right") - 1, 0, len(keys) - 2)
    spans = np.diff(times)
    slopes = np.diff(points) / spans
    leaving = arriving = slope = slopes[leg]
    if emitter.path_smooth:  # A cubic whose slope at each keyframe is the mean of the two legs that meet there.
        before, after = (slopes[-1:], slopes[:1]) if emitter.path_loop else (slopes[:1], slopes[-1:])
        tangents = (np.concatenate([before, slopes]) + np.concatenate([slopes, after])) / 2
        leaving, arriving = tangents[leg], tangents[leg + 1]
    along = (seconds - times[leg]) / spans[leg]
    t = along.clip(0, 1)
    square, cube = 3 * slope - 2 * leaving - arriving, leaving + arriving - 2 * slope
    positions = points[leg] + spans[leg] * t * (leaving + t * (square + t * cube))
    return positions, (leaving + t * (2 * square + 3 * t * cube)) * (t == along)
