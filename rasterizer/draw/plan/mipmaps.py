"""A texture's mipmaps. Each level is made when it is first needed, and kept with the texture while there is room.

Levels lie end to end in one array, so a sprite's texels are close together however large its atlas. Arrays are only
added to or replaced, so a batch that another thread is drawing keeps its texels.
"""

import os
import threading
from functools import partial

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.state import ACCUMULATE
from rasterizer.blend.traits import traits_of
from rasterizer.draw.plan.data import DrawData, Style, Target
from rasterizer.draw.plan.materials import blank_of
from rasterizer.draw.plan.tables import Blank
from rasterizer.draw.plan.texels import NOTHING, SMALL_TEXELS, Texels
from rasterizer.jit.threads import PIXELS_PER_THREAD, spread_range
from rasterizer.raster.mipmaps.choose import STEPS, TOTALS, Search, choose_levels
from rasterizer.raster.mipmaps.make import NewLevels, finish_levels, shrink_rows
from rasterizer.raster.records import LEVEL, Material, Mipmaps, Sampler

# These two count in textures, and any texture as at least this large.
LEAST_TEXELS = 2**20
KEPT = 4  # Besides twice what a batch needs. Levels that outgrow that start again.
MOST_WORK = 64  # A batch whose regions overlap so much that making their levels takes more uses the whole texture's.

RECORD_TEXELS = 64  # A level's record takes as much memory.
SPARE_TEXELS = 32  # For vectors to run into.

NO_MIPMAPS = Mipmaps(picks=np.zeros(1, np.int32), levels=np.zeros(1, LEVEL), texels=NOTHING, alphas=NOTHING)

_lock = threading.Lock()


def mipmaps_for(data: DrawData, material: Material, target: Target) -> Mipmaps:
    """For smooth sprites or textured triangles."""
    style, texture = data.style, data.texels
    assert texture
    blank = blank_of(style, texture, target)
    is_weighed = weighs_alpha(style, texture)
    key = material.is_float, material.is_blue_first, is_weighed, blank
    with _lock:
        if key not in texture.layouts:
            texture.layouts[key] = _Levels(material.sampler, material.is_float, is_weighed, blank)
        levels: _Levels = texture.layouts[key]
        try:
            return levels.for_batch(data, material.sharpens, target.threads)
        except BaseException:  # Such as Ctrl-C, which may leave levels half made.
            levels.start_again()
            raise


def weighs_alpha(style: Style, texture: Texels) -> bool:
    """Whether a clear texel's colour is unseen. If it is added whatever its alpha, it must count in full."""
    traits = traits_of(style.blend, texture.premultiplied)
    if style.blend == ACCUMULATE:  # Its source factor is a weight, and says nothing of the texture.
        return style.premultiplies_fragments or not texture.premultiplied
    return traits.multiplies_by_alpha or (traits.is_copy and not texture.premultiplied)


def _grown(array: Array, length: int, kept: int) -> Array:
    """Pages that are never touched cost nothing."""
    if length <= len(array):
        return array
    larger = np.empty(2 * length, array.dtype)
    larger[:kept] = array[:kept]
    return larger


class _Levels:
    def __init__(self, sampler: Sampler, is_float: bool, weighs_alpha: bool, blank: Blank) -> None:
        self.sampler = sampler
        self.is_float = is_float
        self.weighs_alpha = weighs_alpha
        self.blank = blank
        self.unit = max(sampler.width * sampler.height, LEAST_TEXELS)
        self.start_again()

    def start_again(self) -> None:
        size = self.sampler.width, self.sampler.height
        self.records = np.zeros(1, LEVEL)
        self.records["size"] = self.records["length"] = size
        self.records["stride"] = self.sampler.stride
        self.records["hull"] = self.sampler.hull if len(self.sampler.hull) else 0
        self.index = np.zeros(0, np.int32)
        self.totals = np.zeros(1, TOTALS)
        self.totals["levels"] = 1
        self.texels: Array = np.zeros(0, np.uint32)
        self.alphas: Array = np.zeros(0, np.float32)
        self.made_levels, self.made_texels = 1, 0

    def for_batch(self, data: DrawData, sharpens: bool, threads: int) -> Mipmaps:
        choose = partial(self._choose, data, sharpens and self.weighs_alpha)
        found = choose(is_whole=False)
        totals = self.totals[0]
        work = totals["found_sources"] + 4 * totals["found_texels"]
        is_whole = len(data.columns.regions) > 1 and bool(work > MOST_WORK * self.unit)
        if is_whole:
            self.totals[["levels", "indexed", "texels"]] = self.made_levels, 0, self.made_texels
            self.index[:] = 0
            found = choose(is_whole=True)
        memory, room = (
            totals["texels"] + RECORD_TEXELS * totals["levels"],
            KEPT * self.unit + 2 * totals["found_texels"],
        )
        if totals["levels"] > self.made_levels > 1 and memory > room:
            self.start_again()
            found = choose(is_whole=is_whole)
        self._make_new(threads)
        return Mipmaps(picks=found, levels=self.records, texels=self.texels, alphas=self.alphas)

    def _choose(self, data: DrawData, copies: bool, is_whole: bool) -> Array:
        columns, is_triangles = data.columns, data.style.kind.forms_meshes
        found = np.empty(len(columns.points) if is_triangles else max(len(columns.sizes), len(columns.picks)), np.int32)
        most = self.made_levels + min(len(found), len(columns.regions) * STEPS**2)
        self.records = _grown(self.records, most, self.made_levels)
        if len(self.index) < 2 * most:
            self.index = np.zeros(2 << most.bit_length(), np.int32)
            self.totals["indexed"] = 0
        search = Search(
            is_triangles=is_triangles,
            points=columns.points,
            sizes=columns.sizes,
            uvs=columns.uvs,
            picks=columns.picks,
            regions=columns.regions,
            matrix=data.matrix,
            sampler=self.sampler,
            copies=copies,
            is_large=self.sampler.width * self.sampler.height > SMALL_TEXELS,
            is_whole=is_whole,
            totals=self.totals,
            levels=self.records,
            index=self.index,
            found=found,
        )
        choose_levels.run(search.packed)
        return found

    def _make_new(self, threads: int) -> None:
        count, texels = int(self.totals["levels"][0]), int(self.totals["texels"][0])
        if count == self.made_levels:
            return
        words, first = 4 if self.is_float else 1, self.made_texels
        self.texels = _grown(self.texels, words * (texels + SPARE_TEXELS), words * first)
        new = self.records[self.made_levels : count]
        job = NewLevels(
            sampler=self.sampler,
            levels=new,
            texels=self.texels,
            is_float=self.is_float,
            reads_floats=self.is_float,
            weighs_alpha=self.weighs_alpha,
            hides_clear=self.blank == "transparent",
            hides_zero=self.blank == "zero",
        )

        def shrink(start: int, stop: int) -> None:
            shrink_rows.run(job.packed, np.empty(4 * self.sampler.width + 16, np.float32), first + start, first + stop)

        def finish(start: int, stop: int) -> None:
            finish_levels.run(job.packed, first + start, first + stop)

        parts = int(new["length"].prod(axis=1).sum()) // PIXELS_PER_THREAD + 1
        for step in shrink, finish:
            spread_range(step, texels - first, threads, (texels - first) // parts)
        if len(self.sampler.alphas) and self.weighs_alpha:  # Only then do the levels stay exactly white.
            self.alphas = _grown(self.alphas, texels + SPARE_TEXELS, first)
            self.alphas[first:texels] = self.texels.view(np.float32)[4 * first + 3 : 4 * texels : 4]
        self.made_levels, self.made_texels = count, texels


if hasattr(os, "register_at_fork"):
    # A child forked while another thread makes levels would inherit a held lock.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)
