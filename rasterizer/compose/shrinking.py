"""How much smaller a draw shows a layer. A filter reads only four texels, so such a layer is averaged first."""

import numpy as np

from rasterizer.aliases import Array
from rasterizer.draw.batch import Batch, data_of
from rasterizer.draw.plan.data import DrawData
from rasterizer.draw.plan.mipmaps import weighs_alpha
from rasterizer.draw.plan.tiles import axes_of
from rasterizer.raster.mipmaps.choose import OVERSAMPLED

NEARLY_WHOLE = 0.98  # At this scale or more, the filter alone keeps light to within a few hundredths.


def size_drawn(batch: Batch) -> tuple[int, int] | None:
    """The pixels that its texture would cover in the primitive that shows it largest, or None if the filter will do.

    Several sprites use a layer as they would any texture, which `smooth` averages at each one's own size.
    """
    data, texture = data_of(batch), batch.texture
    if not (texture and len(batch)) or data.style.is_smooth or texture.filter == "nearest":
        return None
    if len(batch) > 1 and not data.style.kind.forms_meshes:
        return None
    size = np.array([texture.width, texture.height])
    zoom = np.abs([data.matrix.scale_x, data.matrix.scale_y])
    with np.errstate(all="ignore"):
        scales = zoom * (_triangle_scales(data, size) if data.style.kind.forms_meshes else _sprite_scales(data))
    scales = np.where(scales < NEARLY_WHOLE, scales, 1)
    width, height = np.maximum(np.rint(size * scales), 1).astype(int).tolist()
    return None if (width, height) == (texture.width, texture.height) else (width, height)


def _sprite_scales(data: DrawData) -> Array:
    scales: Array = np.abs(data.columns.sizes).max(axis=0) / data.columns.regions["unit"].min(axis=0)
    return scales


def _triangle_scales(data: DrawData, size: Array) -> Array:
    """How far one must go on the screen to cross one texel in u, and one in v."""
    corners, texels = data.columns.points.reshape(-1, 3, 2), data.columns.uvs.reshape(-1, 3, 2) * size
    (x1, y1), (x2, y2) = np.transpose(corners[:, 1:] - corners[:, :1], (1, 2, 0))
    first, second = np.transpose(texels[:, 1:] - texels[:, :1], (1, 2, 0))
    scales = np.abs(x1 * y2 - y1 * x2) / np.hypot(first * y2 - second * y1, second * x1 - first * x2)
    largest: Array = np.fmax.reduce(scales, axis=1)
    return largest


def is_halved(data: DrawData) -> bool:
    """Whether each sample falls between four texels, whose mean is just what averaging or a mipmap would give."""
    texels, axes = data.texels, axes_of(data)
    if not (texels and texels.filter == "linear" and axes and all(axis.is_aligned(0.5) for axis in axes)):
        return False
    is_plain_mean = not weighs_alpha(data.style, texels) and min(axis.size for axis in axes) / 2 >= OVERSAMPLED[1]
    return not data.style.is_smooth or (texels.is_float and is_plain_mean)
