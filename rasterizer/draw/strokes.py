"""Cutting strokes into triangles.

A segment is a quadrilateral. Where two meet they share a mitred edge, if the corner is blunt enough and both are long
enough to give way. Otherwise both end square, and a third triangle fills the bevel. They then overlap on the inner
side, so each triangle says how many of those before it belong to the same joint; see `raster/write/seams.py`.

Points and directions are complex numbers. Multiplying by 1j turns to the right on the screen.
"""

from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array

MITER_LIMIT = 4  # SVG's default: the longest tip, in widths.
JOINT_WIDTHS = 2  # How far a joint reaches along the line. A stroke needs π widths to curl round and cross itself.
FARTHEST = 1e300  # Differences of such coordinates are finite.
LONGEST = 1e9  # A segment counts as no longer, so that it costs the sums after it no precision.

# The corners of a segment are start left, start right, end left, end right, and the outer corner of the next.
TRIANGLES = np.array([(0, 1, 2), (1, 3, 2), (2, 3, 4)])


class Strokes(NamedTuple):
    """A row for each triangle."""

    vertices: Array
    points: Array  # Which of the given points each vertex belongs to.
    uvs: Array
    joints: Array  # The number of its line, and how many triangles back its joint reaches.


class Segments(NamedTuple):
    """Those that have a length."""

    line: Array
    start: Array  # The numbers of its two points.
    end: Array
    first: Array  # Of the segments of its line.
    last: Array
    following: Array  # Itself, at the end of an open line.


def stroked(points: Array, lengths: Array, widths: Array, is_closed: bool) -> Strokes:
    places = points.astype(np.float64).clip(-FARTHEST, FARTHEST).view(np.complex128)[:, 0]
    half_widths = np.broadcast_to(np.minimum(widths, FARTHEST, dtype=np.float64) / 2, len(places))
    segments = _segments(places, lengths, is_closed)
    start, end, following = segments.start, segments.end, segments.following
    steps = places[end] - places[start]
    spans = abs(steps)
    directions = steps.real / spans + 1j * (steps.imag / spans)

    turns = directions[following] * directions.conj()
    is_joint = following != np.arange(len(following))
    is_blunt = 1 + turns.real >= 2 / MITER_LIMIT**2
    slants = turns.imag / np.where(is_blunt, 1 + turns.real, 1)  # The tangent of half the turn.
    has_room = abs(slants) * half_widths[end] <= np.minimum(spans, spans[following]) / 2
    is_mitred = is_joint & is_blunt & has_room

    start_reach = half_widths[start] * directions * 1j
    end_reach = half_widths[end] * directions * (1j - slants * is_mitred)
    start_reach[following[is_mitred]] = end_reach[is_mitred]
    outwards = np.where(turns.imag > 0, -1, 1)
    reaches = np.column_stack([-start_reach, start_reach, -end_reach, end_reach, outwards * start_reach[following]])
    corner_points = np.column_stack([start, start, end, end, start[following]])
    corners = (places[corner_points] + reaches).view(np.float64).reshape(-1, 5, 2)

    distances = np.append(0, np.minimum(spans, LONGEST).cumsum())
    is_drawn = np.ones((len(start), 3), bool)
    is_drawn[:, 2] = is_joint & ~is_mitred
    owners = is_drawn.nonzero()[0]
    earliest = _earliest_in_joint(segments, distances, 2 * JOINT_WIDTHS * half_widths, is_closed)
    reach_back = np.arange(len(owners)) - np.searchsorted(owners, earliest[owners])
    return Strokes(
        corners[:, TRIANGLES][is_drawn],
        corner_points[:, TRIANGLES][is_drawn],
        _uvs(segments, distances, outwards)[:, TRIANGLES][is_drawn],
        np.column_stack([segments.line[owners], reach_back]).astype(np.int32),
    )


def _segments(places: Array, lengths: Array, is_closed: bool) -> Segments:
    lines = np.repeat(np.arange(len(lengths)), lengths)
    next_points = _neighbours(lines, is_closed)[2]
    start = np.flatnonzero(places[next_points] != places)
    return Segments(lines[start], start, next_points[start], *_neighbours(lines[start], is_closed))


def _neighbours(lines: Array, is_closed: bool) -> tuple[Array, Array, Array]:
    """For things that are sorted by line: the first and the last of each one's line, and the one that follows it."""
    counts = np.bincount(lines)
    last = counts.cumsum()[lines] - 1
    first = last + 1 - counts[lines]
    own = np.arange(len(lines))
    return first, last, np.where(own < last, own + 1, first if is_closed else last)


def _earliest_in_joint(segments: Segments, distances: Array, reaches: Array, is_closed: bool) -> Array:
    """For each segment, the first that it must not blend over. That is never later than the one before it."""
    earliest = np.searchsorted(distances[1:], distances[:-1] - reaches[segments.start])
    if is_closed:
        earliest[distances[segments.last + 1] - distances[1:] <= reaches[segments.end]] = 0
    within_line: Array = np.maximum(earliest, segments.first)
    return within_line


def _uvs(segments: Segments, distances: Array, outwards: Array) -> Array:
    """u runs from 0 to 1 along each line, and v from its left side to its right."""
    origins = distances[segments.first]
    totals = np.maximum(distances[segments.last + 1] - origins, 1 / FARTHEST)
    uvs = np.empty((len(origins), 5, 2))
    uvs[:, :2, 0] = ((distances[:-1] - origins) / totals)[:, None]
    uvs[:, 2:, 0] = ((distances[1:] - origins) / totals)[:, None]
    uvs[:, :4, 1] = 0, 1, 0, 1
    uvs[:, 4, 1] = outwards > 0
    return uvs
