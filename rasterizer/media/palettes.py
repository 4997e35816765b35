"""Reducing a frame to a palette.

Each colour is an ordered mix of the two entries either side of it. Error diffusion would crawl from frame to frame,
and would sprinkle smoke with the colour of a distant spark.
"""

import numpy as np
from PIL import Image

from rasterizer.media.clips import Pixels

SAMPLES = 8192
FLAT_SHARE = 0.02  # A colour that covers this much of a frame is kept exactly.
SETTLED = 50  # The palette is refined until no more than this many samples change entry.
REACH = 2  # Tuned: the second entry is sought this many errors beyond the colour. Less gives bands, more grain.
BLOCK = 256  # Tuned: this many colours' distances stay in cache.


def reduce_colors(rgb: Pixels, thresholds: Pixels, size: int) -> tuple[Pixels, Pixels]:
    """A palette of at most `size` colours, and an index for each of (n, 3) pixels, dithered by thresholds to 255."""
    keys = rgb @ np.array([65536, 256, 1], np.int32)
    packed, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    colors = np.stack([packed >> 16, packed >> 8, packed], axis=-1).astype(np.uint8)
    if len(colors) <= size:
        return colors, inverse
    palette = _choose_palette(colors, counts, size)
    wanted, entries = colors.astype(np.float32), palette.astype(np.float32)
    near = _nearest(wanted, entries)
    error = wanted - entries[near]
    far = _nearest(wanted + REACH * error, entries)
    step = entries[far] - entries[near]
    share_of_far = 256 * (error * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1)
    return palette, np.where(share_of_far[inverse] > thresholds, far[inverse], near[inverse])


def _choose_palette(colors: Pixels, counts: Pixels, size: int) -> Pixels:
    """Weighing each colour by the root of its count leaves room for small bright sparks."""
    is_kept = counts >= FLAT_SHARE * counts.sum()
    # No mix is darker than the darkest entry, so without these a glow would fade out to a visible rim.
    brightness = colors.sum(axis=1)
    is_kept[[brightness.argmin(), brightness.argmax()]] = True
    kept = colors[is_kept]
    weights = np.cumsum(np.sqrt(counts))
    samples = colors[np.searchsorted(weights, np.linspace(0, weights[-1], SAMPLES))]
    reduced = Image.fromarray(samples[None]).quantize(size - len(kept), Image.Quantize.MAXCOVERAGE, kmeans=SETTLED)
    return np.concatenate([kept, np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)])


def _nearest(colors: Pixels, entries: Pixels) -> Pixels:
    """Every term is a whole number below 2**24, so float32 is exact, and any BLAS gives the same answer."""
    lengths, directions = (entries * entries).sum(axis=1), -2 * entries.T
    blocks = (colors[start : start + BLOCK] for start in range(0, len(colors), BLOCK))
    return np.concatenate([(block @ directions + lengths).argmin(axis=1) for block in blocks]).astype(np.uint8)
