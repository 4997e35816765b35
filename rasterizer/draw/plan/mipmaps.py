"""Mipmaps: smaller copies of a texture's regions, for smooth drawing. Each is made when first needed, and then kept.

A GPU mixes two levels that are an octave apart. Here there are four levels to the octave, so that the nearest one will
do and one bilinear sample is enough. Width and height shrink separately, so a spark that is stretched along its motion
stays sharp along it. Each region has levels of its own, which hold nothing of its neighbours.

All levels of a texture are packed into one sheet. A smooth batch is drawn as a copy whose regions point into that.
"""

import threading
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from rasterizer.blend.state import ACCUMULATE
from rasterizer.blend.traits import traits_of
from rasterizer.checks import Array
from rasterizer.draw.plan.data import DrawData, Style, Target
from rasterizer.draw.plan.materials import equation_of
from rasterizer.draw.plan.tables import Blank, table_for
from rasterizer.draw.plan.texels import SMALL_TEXELS, Texels, hull_of
from rasterizer.draw.plan.transform import IDENTITY
from rasterizer.errors import RasterizerError
from rasterizer.imaging.resample import Resample, resample_rows
from rasterizer.jit.threads import PIXELS_PER_THREAD, available_cores, spread_range
from rasterizer.raster.records import LEVEL

STEPS = 64  # Levels along each axis. 0 is the texture itself, and 1 has its size but clear texels lend no colour.
BLUR = 0.47  # Tuned: a sample's standard deviation, in pixels. With less, a thin line flickers as it drifts.
OVERSAMPLED = 2.6, 9  # Tuned: between these sizes a level has two texels a pixel, as one is too coarse for that blur.
TRIMMED_FROM = 24 * 24  # Tuned: the texels from which a level repays a hull.
KEPT_TEXELS = 2**24  # A sheet that has grown beyond this starts again.
MOST_TEXELS = 2**28

# A positive float32's bits are nearly its logarithm. Their top ones give four steps an octave on every CPU.
_ONE, _STEP_SHIFT = 0x3F800000, 21
_ROUNDING = 1024  # In those bits. A scale this near to 1 was meant to be 1.
SCALES = (_ONE - (np.arange(-1, STEPS - 1, dtype=np.int32).clip(0) << _STEP_SHIFT)).view(np.float32).astype(np.float64)

_lock = threading.Lock()


class Axis(NamedTuple):
    """One side of a level."""

    start: int
    length: int  # In the texture.
    texels: int  # In the level.
    spread: float  # The share that each of those hands to either neighbour.
    repeats: bool
    is_shrunk: bool


def with_mipmaps(data: DrawData, target: Target) -> DrawData:
    """The same smooth sprites or textured triangles, each with a region that names its level."""
    style, columns, texture, matrix, _ = data
    assert texture
    format = target.format
    is_triangles = style.kind.forms_meshes
    with np.errstate(all="ignore"):
        across, down = _triangle_scales(data, texture) if is_triangles else _sprite_scales(data)
        steps = _step(across) * STEPS + _step(down)
    keys, picks = _distinct(columns.picks * np.int64(STEPS**2) + steps, len(columns.regions) * STEPS**2)
    regions, steps = columns.regions[keys // STEPS**2], np.column_stack([keys // STEPS % STEPS, keys % STEPS])

    # From here on, pairs follow the texture's axes, which for a turned frame are not the sprite's.
    whole, is_turned = np.array([texture.width, texture.height]), regions["is_turned"][:, None] != 0

    def upright(pairs: Array) -> Array:
        return np.where(is_turned, pairs[:, ::-1], pairs)

    steps, sizes = upright(steps), upright(regions["size"])
    low, high = np.floor(regions["start"]), np.ceil(regions["start"] + sizes)
    wraps = is_triangles | (low < 0) | (high > whole) | (high <= low)
    low, high = np.where(wraps, 0, low), np.where(wraps, whole, high)
    rows = np.stack([low, high - low, steps, wraps & (texture.wrap == "repeat")], axis=2).astype(int).tolist()
    wanted = [(_axis(*x), _axis(*y)) for x, y in rows]

    sheet, levels = texture, np.zeros(len(regions), LEVEL)
    levels["size"] = [(x.texels, y.texels) for x, y in wanted]
    if texture.filter == "linear" and not steps.any():
        levels["start"] = low[:, 1] * texture.stride + low[:, 0]
    else:
        floats = format.is_float or style.needs_floats or texture.array.itemsize == 4
        key = _Sheet, floats, _weighs_alpha(style, texture)
        with _lock:
            if key not in texture.layouts or not texture.layouts[key].has_room_for(wanted):
                texture.layouts[key] = _Sheet(texture.width, *key[1:])
            sheet, levels["start"] = texture.layouts[key].holding(texture, wanted)
    if not texture.is_layer and (matrix.angle or columns.angles.any()):  # Upright sprites are never trimmed.
        blank = table_for(equation_of(style, texture, target), format, style.alpha_test, style.write_mask, True).blank
        levels["hull"] = [
            _hull(sheet, start, x, y, blank) for start, (x, y) in zip(levels["start"], wanted, strict=True)
        ]

    ratios = levels["size"] / (high - low)
    regions["start"], sizes = (regions["start"] - low) * ratios, sizes * ratios
    # Rounding must not carry a region past its level's last texel.
    sizes = np.where(wraps, sizes, np.minimum(sizes, levels["size"] - regions["start"]))
    regions["size"], regions["unit"] = upright(sizes), regions["unit"] * upright(ratios)
    matrix = IDENTITY.matrix() if matrix.is_identity else matrix  # So that `unit` applies.
    return DrawData(style, columns._replace(regions=regions, levels=levels, picks=picks), sheet, matrix, data.clip)


def _hull(sheet: Texels, start: int, x: Axis, y: Axis, blank: Blank) -> Array:
    known, key = sheet.layouts, (_hull, start, x.texels, y.texels, blank)
    if key not in known:
        top, left = divmod(start, sheet.stride)
        pixels = sheet.pixels[top : top + y.texels, left : left + x.texels]
        hull = hull_of(pixels, "linear", blank if TRIMMED_FROM <= pixels.size // 4 <= SMALL_TEXELS else None)
        known[key] = hull if len(hull) else np.zeros(8)
    return np.asarray(known[key])


def _sprite_scales(data: DrawData) -> tuple[Array, Array]:
    """Pixels for each texel, across and down."""
    matrix, sizes = data.matrix, data.columns.sizes.reshape(len(data.columns.sizes), -1)
    zoom = [(matrix.scale_x + matrix.scale_y) / 2] * 2 if matrix.is_single else [matrix.scale_x, matrix.scale_y]
    factors = (zoom / data.columns.regions["unit"]).astype(np.float32)
    factors = factors[data.columns.picks] if len(factors) > 1 else factors
    return sizes[:, 0] * factors[:, 0], sizes[:, -1] * factors[:, 1]


def _triangle_scales(data: DrawData, texture: Texels) -> tuple[Array, Array]:
    """The same: how far one must go on the screen, at least, to cross one texel in u and one in v."""
    zoom, size = (data.matrix.scale_x, data.matrix.scale_y), (texture.width, texture.height)
    (ax, ay), (bx, by) = ((data.columns.points[:, 1:] - data.columns.points[:, :1]) * zoom).transpose(1, 2, 0)
    a, b = ((data.columns.uvs[:, 1:] - data.columns.uvs[:, :1]) * size).transpose(1, 2, 0)
    across, down = (ax * by - ay * bx) / np.sqrt((a * by - b * ay) ** 2 + (b * ax - a * bx) ** 2)
    return across, down


def _step(scales: Array) -> Array:
    magnitudes = scales.astype(np.float32).view(np.int32) & 0x7FFFFFFF
    nearest = (_ONE + (3 << _STEP_SHIFT - 1) - magnitudes) >> _STEP_SHIFT
    steps: Array = nearest.clip(0, STEPS - 1) * (magnitudes < _ONE - _ROUNDING)
    return steps


def _distinct(keys: Array, limit: int) -> tuple[Array, Array]:
    """The different keys, and each key's place among them. Where there can be few, a table beats sorting."""
    if limit > 16 * len(keys):
        distinct, places = np.unique(keys, return_inverse=True)
        return distinct, places.astype(np.int32)
    is_used = np.zeros(limit, bool)
    is_used[keys] = True
    return np.flatnonzero(is_used), (is_used.cumsum(dtype=np.int32) - np.int32(1))[keys]


@lru_cache(maxsize=4096)
def _axis(start: int, length: int, step: int, repeats: int) -> Axis:
    pixels = length * float(SCALES[step])
    texels = max(round(2 * pixels if OVERSAMPLED[0] < pixels < OVERSAMPLED[1] else pixels), 1) if step > 1 else length
    # Averaging into texels and sampling them blur by a variance of a quarter texel squared. The spread adds the rest.
    spread = min(max(((BLUR * texels / pixels) ** 2 - 0.25) / 2, 0), 0.25) if step > 1 and texels > 1 else 0
    return Axis(start, length, texels, spread, bool(repeats), step > 0)


def _weighs_alpha(style: Style, texture: Texels) -> bool:
    """Whether a clear texel's colour is unseen. If it is added whatever its alpha, it must count in full."""
    traits = traits_of(style.blend, texture.premultiplied)
    if style.blend == ACCUMULATE:  # Its source factor is a weight, and says nothing of the texture.
        return style.premultiplies_fragments or not texture.premultiplied
    return traits.multiplies_by_alpha or (traits.is_copy and not texture.premultiplied)


class _Sheet:
    """Levels on shelves. It only grows, so a batch that another thread is drawing keeps its texels."""

    def __init__(self, width: int, floats: bool, weighs_alpha: bool) -> None:
        self.weighs_alpha, self.starts = weighs_alpha, dict[tuple[Axis, Axis], int]()
        self.texels: Array = np.zeros((0, max(width + 17, 128) & -16, 4), np.float32 if floats else np.uint8)
        self.x = self.y = self.bottom = 0
        self.texture: Texels | None = None

    def has_room_for(self, levels: list[tuple[Axis, Axis]]) -> bool:
        return self.bottom * self.texels.shape[1] <= KEPT_TEXELS or all(level in self.starts for level in levels)

    def holding(self, source: Texels, levels: list[tuple[Axis, Axis]]) -> tuple[Texels, list[int]]:
        """The sheet as a texture, and the first texel of each of these levels."""
        for x, y in sorted({*levels} - self.starts.keys(), key=lambda level: -level[1].texels):
            self._add((x, y), _level(source, x, y, self.weighs_alpha))
            self.texture = None
        if not self.texture:
            width, texels = self.texels.shape[1], self.texels[: self.bottom + 3].reshape(-1, 4)
            self.texture = Texels(texels, width, self.bottom, width, source.filter, source.wrap, source.premultiplied)
        return self.texture, [self.starts[level] for level in levels]

    def _add(self, key: tuple[Axis, Axis], level: Array) -> None:
        (height, width, _), stride = level.shape, self.texels.shape[1]
        if self.x + width + 1 > stride:
            self.x, self.y = 0, self.bottom
        if (bottom := max(self.bottom, self.y + height + 1)) + 3 > len(self.texels):
            if bottom * stride > MOST_TEXELS:
                raise RasterizerError("smooth: this batch needs too many mipmaps. Draw it in parts, or without smooth.")
            old, self.texels = self.texels, np.zeros((bottom * 3 // 2 + 3, stride, 4), self.texels.dtype)
            self.texels[: len(old)] = old
        place = self.texels[self.y : self.y + height + 1, self.x : self.x + width + 1]
        place[:height, :width] = level if place.itemsize == 4 else level.clip(0, 1) * 255 + 0.5
        place[:, width], place[height] = place[:, 0], place[0]  # For "repeat", as in any texture.
        place[height, width] = place[0, 0]
        self.starts[key], self.x, self.bottom = self.y * stride + self.x, self.x + width + 1, bottom


def _level(texture: Texels, x: Axis, y: Axis, weighs_alpha: bool) -> Array:
    """Float texels."""
    weighs_alpha &= x.is_shrunk or y.is_shrunk or texture.filter != "linear"
    short, level = np.empty((y.texels, x.length, 4), np.float32), np.empty((y.texels, x.texels, 4), np.float32)
    first, stride = y.start * texture.stride + x.start, texture.stride
    for job in (
        Resample(texture.array, first, stride, short, x.length, False, weighs_alpha, *_filter(y)),
        Resample(short, 0, x.length, level, x.texels, True, False, *_filter(x)),
    ):
        least = PIXELS_PER_THREAD // job.width + 1
        spread_range(partial(resample_rows.run, job.packed), y.texels, available_cores(), least)
    if weighs_alpha:
        # A clear texel takes its neighbours' colour, since the filter will mix it with theirs.
        around = np.pad(level, ((1, 1), (1, 1), (0, 0)), "wrap" if x.repeats or y.repeats else "edge")
        around = around[:-2] + around[1:-1] + around[2:]
        sums = np.where(level[..., 3:] > 0, level, around[:, :-2] + around[:, 1:-1] + around[:, 2:])
        level[..., :3] = sums[..., :3] / np.maximum(sums[..., 3:], 1e-20)
    return level


@lru_cache(maxsize=256)
def _filter(axis: Axis) -> tuple[Array, Array]:
    """Each texel of the level is the mean over its own stretch of the texture, and a share of those either side."""
    width, reach = axis.length / axis.texels, 1 if axis.spread else 0
    starts = np.arange(axis.texels)[:, None] * width
    count = np.ceil(starts + (1 + reach) * width) - (firsts := np.floor(starts - reach * width))
    taps = firsts + np.arange(count.max())
    weights = np.zeros(taps.shape)
    for shift, share in (-width, axis.spread), (0, 1 - 2 * axis.spread), (width, axis.spread):
        weights += share * (np.minimum(taps + 1, starts + shift + width) - np.maximum(taps, starts + shift)).clip(0)
    # Beyond a region's edge it is mirrored, which keeps its total light.
    taps %= axis.length if axis.repeats else 2 * axis.length
    return np.minimum(taps, 2 * axis.length - 1 - taps).astype(np.int32), (weights / width).astype(np.float32)
