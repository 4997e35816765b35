"""Weighted blended order-independent transparency (McGuire and Bavoil, 2013), as two draws into float layers.

With opacity a and weight w = a f(depth), the layers sum S = Σ c a w and A = Σ a w, and multiply R = Π (1 − a).
The result is (S / A) (1 − R) over the target: what shows through is exact, and the mix of colours approximate.
"""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from rasterizer import portable
from rasterizer.aliases import Array
from rasterizer.blend.state import ACCUMULATE
from rasterizer.blend.traits import traits_of
from rasterizer.colors import as_floats
from rasterizer.draw.batch import Batch, data_of, recolored, restyled, retextured
from rasterizer.draw.framebuffer import Framebuffer, live_texture
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.imaging.filters import divide_by_weights
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range

FARTHEST_WEIGHT = 0.001  # f falls to this from 1 by equal ratios, as the paper's equation 7 does from z = 5 to 160.
EMPTY_SUMS = 0.0, 0.0, 0.0, 1.0

_whitened: WeakKeyDictionary[Texture, Texture] = WeakKeyDictionary()


def summing_batches(batch: Batch, depths: Array | None, depth_range: tuple[float, float] | None) -> tuple[Batch, Batch]:
    """The batch that sums S, and the same in white, which sums A."""
    style, columns, *_ = data_of(batch)
    weights = np.ones(len(batch)) if depths is None or not len(batch) else _falloff(depths, depth_range)
    if style.kind.has_joints:
        weights = weights[columns.joints[:, 0]]
    tints = np.broadcast_to(as_floats(batch.colors), (len(weights), *batch.colors.shape[1:]))
    colors = tints.copy()
    whites = tints.copy()
    whites[..., :3] = weights[:, None, None]
    texture = batch.texture
    colors[..., :3] *= whites[..., :3]
    if texture and texture not in _whitened:
        pixels = np.ones(texture.pixels.shape, np.float32)
        pixels[..., 3] = as_floats(texture.pixels)[..., 3].clip(0, 1)
        _whitened[texture] = Texture(pixels, filter=texture.filter, wrap=texture.wrap)
    is_straight = traits_of(batch.blend).multiplies_by_alpha
    summing = restyled(batch, blend=ACCUMULATE, write_mask="rgba", premultiplies_fragments=is_straight)
    weighing = recolored(restyled(summing, premultiplies_fragments=True, has_premultiplied_tints=False), whites)
    return recolored(summing, colors), retextured(weighing, _whitened[texture]) if texture else weighing


def laid_over(batch: Batch, colors: Framebuffer, weights: Framebuffer) -> Batch:
    """The sprite that lays the sums over the batch's target. It takes `colors` for its texture."""
    divide = partial(divide_by_weights.run, colors.pixels, weights.pixels)
    spread_range(divide, colors.width * colors.height, colors.threads, PIXELS_PER_THREAD)
    return Sprites(
        live_texture(colors, "nearest", "clamp"), (0, 0), anchor=(0, 0), write_mask=data_of(batch).style.write_mask
    )


def _falloff(depths: Array, depth_range: tuple[float, float] | None) -> Array:
    near, far = depth_range or (float(depths.min()), float(depths.max()))
    with np.errstate(all="ignore"):
        return portable.power(FARTHEST_WEIGHT, np.nan_to_num((depths - near) / (far - near)).clip(0, 1))
