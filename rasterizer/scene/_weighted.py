"""Weighted blended order-independent transparency (McGuire and Bavoil, 2013), as two draws into float layers.

With opacity a and weight w = a f(depth), the layers sum S = Σ c a w and A = Σ a w, and multiply R = Π (1 − a).
The result is (S / A) (1 − R) over the target: what shows through is exact, and the mix of colours approximate.
"""

from weakref import WeakKeyDictionary

import numpy as np

from rasterizer.blend import BlendState, Factor, Op
from rasterizer.draw.arrays import Array
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.scene._light import as_floats

FARTHEST_WEIGHT = 0.001  # f falls to this from 1 by equal ratios, as the paper's equation 7 does from z = 5 to 160.
# Fragments are c a f, and the source factor brings the second a. Alpha starts at 1 and becomes R.
ACCUMULATE = BlendState("src_alpha", "one", "add", "zero", "one_minus_src_alpha")

_variants: WeakKeyDictionary[Texture, tuple[Texture, Texture]] = WeakKeyDictionary()


def is_source_over(blend: BlendState) -> bool:
    covers = blend.dst_color is Factor.ONE_MINUS_SRC_ALPHA and blend.color_op is Op.ADD
    return covers and blend.src_color in (Factor.ONE, Factor.SRC_ALPHA)


def new_sums(target: Framebuffer) -> Framebuffer:
    sums = Framebuffer(target.width, target.height, "rgba32f", premultiplied=False, threads=target.threads)
    sums.clear("black")
    return sums


def passes(batch: Batch, depths: Array | None, depth_range: tuple[float, float] | None) -> tuple[Batch, Batch]:
    """The batch that sums S, and the same in white, which sums A."""
    is_straight = batch.blend.src_color is Factor.SRC_ALPHA
    tints = as_floats(batch._colors)
    tints = np.broadcast_to(tints, (len(batch), *tints.shape[1:]))
    colors, whites = tints.copy(), tints.copy()
    whites[..., :3] = 1 if depths is None or not len(batch) else _falloff(depths, depth_range)[:, None, None]
    colors[..., :3] *= whites[..., :3]
    texture = white_texture = batch._texture
    if texture is not None:
        premultiplied, white_texture = _variants_of(texture)  # These premultiply their tints too.
        texture = premultiplied if is_straight else texture
    else:
        whites[..., :3] *= tints[..., 3:]
        colors[..., :3] *= tints[..., 3:] if is_straight else 1
    return (
        batch._with(texture=texture, colors=colors, blend=ACCUMULATE, write_mask="rgba"),
        batch._with(texture=white_texture, colors=whites, blend=ACCUMULATE, write_mask="rgba"),
    )


def resolved(batch: Batch, colors: Framebuffer, weights: Framebuffer) -> Batch:
    """The sprite that lays the sums over the batch's target."""
    coverage = (1 - colors.pixels[..., 3:]).clip(0, 1)
    with np.errstate(all="ignore"):
        pixels = np.nan_to_num(colors.pixels * (coverage / np.maximum(weights.pixels[..., :1], 1e-20)), copy=False)
    pixels[..., 3:] = coverage
    texture = Texture(pixels, filter="nearest", alpha="premultiplied")
    return Sprites(texture, (0, 0), anchor=(0, 0), write_mask=batch._write_mask)


def _falloff(depths: Array, depth_range: tuple[float, float] | None) -> Array:
    near, far = depth_range or (float(depths.min()), float(depths.max()))
    with np.errstate(all="ignore"):
        falloff: Array = FARTHEST_WEIGHT ** np.nan_to_num((depths - near) / (far - near)).clip(0, 1)
    return falloff


def _variants_of(texture: Texture) -> tuple[Texture, Texture]:
    if texture not in _variants:
        options = {"filter": texture.filter, "wrap": texture.wrap}
        pixels = as_floats(texture.pixels)
        _variants[texture] = (
            Texture(pixels, alpha="premultiplied" if texture.premultiplied else "premultiply", **options),
            Texture(pixels[..., [3, 3, 3, 3]], alpha="premultiplied", **options),
        )
    return _variants[texture]
