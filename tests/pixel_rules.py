"""The pixel rules written out slowly in NumPy, one shape at a time, as the oracle for the kernels."""

import numpy as np


def snap(points):
    """Vertices as whole numbers of 1/256 pixel."""
    return np.rint(np.asarray(points, np.float64) * 256).astype(np.int64)


def centers(width, height):
    y, x = np.mgrid[:height, :width]
    return x * 256 + 128, y * 256 + 128


def covers(polygon, width, height):
    """The pixels of a convex polygon, by exact edge functions and the top-left rule."""
    corners = snap(polygon)
    x, y = centers(width, height)
    following = np.roll(corners, -1, axis=0)
    area = (corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]).sum()
    inside = np.full((height, width), area != 0)
    for (x0, y0), (x1, y1) in zip(corners, following, strict=True):
        dx, dy = (x1 - x0) * np.sign(area), (y1 - y0) * np.sign(area)
        if dx or dy:
            side = dx * (y - y0) - dy * (x - x0)
            inside &= (side > 0) | ((side == 0) & (dy < 0 or (dy == 0 and dx > 0)))
    return inside


def interpolate(polygon, values, width, height):
    """The plane that fits the values at the snapped corners, at each pixel's centre."""
    corners = snap(polygon) / 256
    plane = np.linalg.lstsq(np.c_[corners, np.ones(len(corners))], np.asarray(values, np.float64), rcond=None)[0]
    x, y = centers(width, height)
    return np.stack([x / 256, y / 256, np.ones(x.shape)], axis=-1) @ plane


def wrapped(index, size, wrap):
    if wrap == "clamp":
        return index.clip(0, size - 1)
    if wrap == "repeat":
        return index % size
    return np.minimum(index % (2 * size), 2 * size - 1 - index % (2 * size))


def sample(texels, uv, filter="linear", wrap="clamp"):
    """`uv` is in texels."""
    height, width = texels.shape[:2]

    def fetch(at):
        return texels[wrapped(at[..., 1], height, wrap), wrapped(at[..., 0], width, wrap)].astype(np.float64)

    if filter == "nearest":
        return fetch(np.floor(uv).astype(int))
    corner = np.floor(uv - 0.5).astype(int)
    across, down = np.split(uv - 0.5 - corner, 2, axis=-1)
    upper = fetch(corner) * (1 - across) + fetch(corner + np.array([1, 0])) * across
    lower = fetch(corner + np.array([0, 1])) * (1 - across) + fetch(corner + 1) * across
    return upper * (1 - down) + lower * down


def sprite_corners(position, size, rotation=0.0, anchor=(0.5, 0.5)):
    x, y = ((np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) - anchor) * size).T
    cos, sin = np.cos(rotation), np.sin(rotation)
    return np.stack([x * cos - y * sin, x * sin + y * cos], axis=1) + position
