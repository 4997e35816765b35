"""Reducing a frame to a palette.

Each colour is an ordered mix of the two entries either side of it. Error diffusion would crawl from frame to frame,
and would sprinkle smoke with the colour of a distant spark. All sums are of whole numbers, so every CPU agrees.
"""

import numpy as np
from numpy import float32, int32

from rasterizer import simd
from rasterizer.encode.clips import Pixels
from rasterizer.jit.kernel import inline, kernel
from rasterizer.jit.structs import Bytes, Floats, Integers

CLEAR = 255  # The last index, which leaves the first 255 for colours.
SAMPLES = 8192
FLAT_SHARE = 0.02  # A colour that covers this much of a frame is kept exactly.
SETTLED, MOST_ROUNDS = 50, 16  # The palette is refined until no more than this many samples change entry.
REACH = 2  # Tuned: the second entry is sought this many errors beyond the colour. Less gives bands, more grain.

# A 4x4 Bayer matrix, from 0 to 255. GIF has no partial alpha, so that is dithered too: a glow becomes dots.
THRESHOLDS = np.array([0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5], np.int32) * 16 + 8


def reduce_colors(frame: Pixels, previous: Pixels | None) -> tuple[Pixels, Pixels]:
    """A palette, and an index for each pixel. It is CLEAR where the pixel is clear, or is as it was before."""
    height, width, channels = frame.shape
    table = np.zeros(2 << min(height * width, 2**24).bit_length(), np.int32)
    keys, counts, numbers = np.empty((3, height * width), np.int32)
    before = np.ascontiguousarray(frame[:0] if previous is None else previous)
    count = _list_colors(np.ascontiguousarray(frame), before, width, channels, table, keys, counts, numbers)
    colors = np.stack([keys[:count] >> shift & 255 for shift in (0, 8, 16)]).astype(np.float32)
    if count <= CLEAR:
        palette, near, far, share_of_far = colors, np.arange(count), np.arange(count), np.zeros(count, int)
    else:
        palette = _choose_palette(colors, counts[:count])
        near = _nearest(colors, palette)
        error = colors - palette.take(near, axis=1)
        far = _nearest(colors + REACH * error, palette)
        step = palette.take(far, axis=1) - palette.take(near, axis=1)
        share_of_far = np.ceil(256 * (error * step).sum(axis=0) / np.maximum((step * step).sum(axis=0), 1)).astype(int)
    indices = np.empty((height, width), np.uint8)
    _dither(numbers, (near | far << 8 | share_of_far << 16).astype(np.int32), indices, width)
    return palette.T.astype(np.uint8), indices


def _choose_palette(colors: Pixels, counts: Pixels) -> Pixels:
    """By k-means. Weighing each colour by the root of its count leaves room for small bright sparks."""
    is_kept = counts >= FLAT_SHARE * counts.sum()
    # No mix is darker than the darkest entry, so without these a glow would fade out to a visible rim.
    brightness = colors.sum(axis=0)
    is_kept[[brightness.argmin(), brightness.argmax()]] = True
    kept, totals = colors[:, is_kept], np.cumsum(np.sqrt(counts))
    picks, weights = np.unique(np.searchsorted(totals, np.linspace(0, totals[-1], SAMPLES)), return_counts=True)
    samples, palette = colors.take(picks, axis=1), np.zeros((3, CLEAR), np.float32)
    fixed, owners = kept.shape[1], np.full(len(picks), -1)
    palette[:, :fixed] = kept
    _spread_entries(padded := _padded(samples), palette, fixed, np.full(padded.shape[1], np.inf, np.float32))
    for _ in range(MOST_ROUNDS):
        before, owners = owners, _nearest(samples, palette)
        if weights[before != owners].sum() <= SETTLED:
            break
        members = np.bincount(owners, weights, CLEAR)
        moving = fixed + np.flatnonzero(members[fixed:])
        for entries, channel in zip(palette, samples, strict=True):
            entries[moving] = np.rint(np.bincount(owners, weights * channel, CLEAR)[moving] / members[moving])
    return palette


def _padded(colors: Pixels) -> Pixels:
    """To whole vectors, with copies of the last."""
    count = colors.shape[1]
    padded = np.empty((3, -(-count // 16) * 16), np.float32)
    padded[:, :count], padded[:, count:] = colors, colors[:, -1:]
    return padded


def _nearest(colors: Pixels, palette: Pixels) -> Pixels:
    """Both are planes of red, green and blue."""
    nearest = np.empty((padded := _padded(colors)).shape[1], np.int32)
    _find_nearest(padded, np.vstack([-2 * palette, (palette * palette).sum(axis=0)]).T.copy(), nearest)
    return nearest[: colors.shape[1]]


@inline
def _key(pixels: Bytes, at: int) -> int:
    return int(
        int32(simd.get(pixels, at)) | int32(simd.get(pixels, at + 1)) << 8 | int32(simd.get(pixels, at + 2)) << 16
    )


@kernel
def _list_colors(
    frame: Bytes,
    before: Bytes,
    width: int,
    channels: int,
    table: Integers,
    keys: Integers,
    counts: Integers,
    numbers: Integers,
) -> int:
    """Number the different colours through a hash table, and give each pixel its colour's number, or -1."""
    count, mask = 0, len(table) - 1
    for y in range(len(frame)):
        for x in range(width):
            at = y * width + x
            key, number = _key(frame, channels * at), -1
            is_clear = channels == 4 and simd.get(frame, 4 * at + 3) < simd.get(THRESHOLDS, 4 * (y & 3) + (x & 3))
            if not (is_clear or (len(before) and key == _key(before, channels * at))):
                slot = key * 0x9E3779B97F4A7C1 >> 32 & mask
                while simd.get(table, slot) and simd.get(keys, simd.get(table, slot) - 1) != key:
                    slot = (slot + 1) & mask
                if not simd.get(table, slot):
                    simd.put(keys, count, key)
                    simd.put(counts, count, 0)
                    count += 1
                    simd.put(table, slot, count)
                number = simd.get(table, slot) - 1
                simd.put(counts, number, simd.get(counts, number) + 1)
            simd.put(numbers, at, number)
    return count


@kernel
def _spread_entries(samples: Floats, palette: Floats, given: int, distances: Floats) -> None:
    """After the given entries, each next one is the sample that lies farthest from all before it."""
    count = len(distances)
    for entry in range(CLEAR - 1):
        most, where = simd.splat(-1, float32, 16), simd.ramp(int32)
        for at in range(0, count, 16):
            red = simd.load(samples, at, 16) - simd.get(palette, entry)
            green = simd.load(samples, count + at, 16) - simd.get(palette, CLEAR + entry)
            blue = simd.load(samples, 2 * count + at, 16) - simd.get(palette, 2 * CLEAR + entry)
            distance = simd.minimum(red * red + green * green + blue * blue, simd.load(distances, at, 16))
            simd.store(distances, at, distance)
            most, where = (
                simd.select(distance > most, distance, most),
                simd.select(distance > most, simd.ramp(int32) + at, where),
            )
        best = 0
        for other in range(16):
            best = other if simd.lane(most, other) > simd.lane(most, best) else best
        for channel in range(3 if entry + 1 >= given else 0):
            simd.put(palette, channel * CLEAR + entry + 1, simd.get(samples, channel * count + simd.lane(where, best)))


@kernel
def _find_nearest(colors: Floats, terms: Floats, nearest: Integers) -> None:
    """|c - e|² is |c|² - 2 c·e + |e|², and the first term is the same for every entry e."""
    count = len(nearest)
    for at in range(0, count, 16):
        red, green, blue = (
            simd.load(colors, at, 16),
            simd.load(colors, count + at, 16),
            simd.load(colors, 2 * count + at, 16),
        )
        least, best = simd.splat(np.inf, float32, 16), simd.splat(0, int32, 16)
        for entry in range(len(terms)):
            distance = red * simd.get(terms, 4 * entry) + green * simd.get(terms, 4 * entry + 1)
            distance = distance + (blue * simd.get(terms, 4 * entry + 2) + simd.get(terms, 4 * entry + 3))
            least, best = simd.minimum(distance, least), simd.select(distance < least, entry, best)
        simd.store(nearest, at, best)


@kernel
def _dither(numbers: Integers, mixes: Integers, indices: Bytes, width: int) -> None:
    """A mix has the near entry in its first byte, the far one in its second, and above them the far one's share."""
    for y in range(len(indices)):
        for x in range(width):
            number = simd.get(numbers, y * width + x)
            mix = simd.get(mixes, number) if number >= 0 else CLEAR
            simd.put(
                indices, y * width + x, mix >> 8 if mix >> 16 > simd.get(THRESHOLDS, 4 * (y & 3) + (x & 3)) else mix
            )
