"""One fixed view for a whole effect."""

from collections.abc import Iterable

import numpy as np

from rasterizer.particles.emitter import Emitter
from rasterizer.particles.particles import Particles

SAMPLE = 5000  # About as many particles as are taken from each moment.
LEAST_ALPHA = 0.02  # Some blends show a sprite whatever its alpha.


def bounds_of(emitter: Emitter, moments: Iterable[Particles], strays: float) -> tuple[float, float, float, float]:
    """x, y, width and height. Faint sprites count for less, so that a few dying sparks do not shrink the rest."""
    boxes, weights = [], []
    for particles in moments:
        every = len(particles) // SAMPLE + 1
        sizes, colors = particles.sizes[::every].astype(float), particles.colors[::every].astype(float)
        across, down = (np.subtract(0.5, emitter.anchor) * sizes).T
        shifts = (across + 1j * down) * np.exp(1j * particles.rotations[::every])
        centers = particles.positions[::every] + np.column_stack([shifts.real, shifts.imag])
        reach = sizes.max(axis=1, keepdims=True) / 2
        boxes.append(np.hstack([reach - centers, centers + reach]))
        alphas = 1 if emitter.premultiply else np.maximum(colors[:, 3], LEAST_ALPHA)
        weights.append(colors.max(axis=1) * alphas * every * (sizes.min(axis=1) > 0))
    box, weight = np.concatenate(boxes), np.concatenate(weights)
    if not weight.sum() > 0:
        return emitter.position[0] - 0.5, emitter.position[1] - 0.5, 1.0, 1.0
    left, top, right, bottom = np.quantile(box, 1 - strays, 0, method="inverted_cdf", weights=weight).tolist()
    return -left, -top, max(left + right, 1.0), max(top + bottom, 1.0)
