"""What a frame is made of. These are plain values, which anyone can build, reorder, or run again."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend.traits import Blend
from rasterizer.compose.light import faded, linear_batch
from rasterizer.draw.batch import Batch, transformed
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.plan.data import DrawOptions
from rasterizer.draw.plan.transform import IDENTITY, Transform
from rasterizer.formats import PixelFormat
from rasterizer.imaging.look import Look
from rasterizer.raster.records import Box

FRAME = "frame"  # The layer that is the picture itself.


class Call(ABC):
    """Drawing that is no batch but can be replayed like one, such as a call of pygame or of SDL's software renderer."""

    blend: Blend
    kind: str  # As its library names it.
    box: Box  # It draws nowhere else.
    seconds: float | None = None  # As the program's own call took, if that is known.

    def __len__(self) -> int:
        return 1

    def __getitem__(self, indices: Array) -> "Call":
        return self

    @abstractmethod
    def replay(self, target: Framebuffer, options: DrawOptions) -> None: ...

    @staticmethod
    def replay_all(calls: Sequence["Call"], target: Framebuffer, options: DrawOptions) -> None:
        """Those that follow each other and share this method, which may have a quicker way."""
        for call in calls:
            call.replay(target, options)


@dataclass(frozen=True, eq=False)
class Draw:
    """A batch, and how it goes onto a layer. Each array has one value for each primitive."""

    batch: Batch | Call
    name: str
    number: int = 0  # Its place in the scene or the program.
    transform: Transform = IDENTITY
    opacity: float = 1.0
    ids: Array | None = None  # Stay with a primitive from frame to frame. By default, its place in the batch.
    depths: Array | None = None  # Larger is farther.
    ages: Array | None = None
    source: str | None = None  # The layer for which its texture stands in.
    is_linear: bool = False  # Its colours and texture are sRGB, and the layer holds linear light.
    sort: str = "none"
    reverse: bool = False
    sort_group: str = ""  # Draws of one pass that share it are drawn far to near together, at the place of the first.
    seed: int = 0
    is_weighted: bool = False
    depth_range: tuple[float, float] | None = None
    caller: str = ""  # Where one line of a program draws for several others: the lines that called it.
    code: str = ""  # The text of that line, or where a scene file has it.

    def __repr__(self) -> str:
        return f"<Draw {self.label}: {len(self.batch):,}, {self.batch.blend}>"

    @property
    def label(self) -> str:
        return f"{self.name} < {self.caller}" if self.caller else self.name

    @property
    def call(self) -> tuple[str, tuple[int, int, int, int] | None]:
        """If it is another library's call: which, and its x, y, w and h."""
        if not isinstance(self.batch, Call):
            return "", None
        left, top, right, bottom = self.batch.box
        return self.batch.kind, (left, top, right - left, bottom - top)

    @cached_property
    def resolved(self) -> "Draw":
        """The same with its transform, light, opacity and order worked into the batch."""
        batch = self.batch
        if isinstance(batch, Batch):
            if self.transform != IDENTITY:
                batch = transformed(batch, self.transform)
            if self.is_linear:
                batch = linear_batch(batch, with_texture=self.source is None)
            if self.opacity != 1:
                batch = faded(batch, self.opacity)
        plain = replace(self, batch=batch, transform=IDENTITY, opacity=1.0, is_linear=False, sort="none")
        keys = {"age": self.ages, "depth": self.depths}.get(self.sort)
        keys = _hashes(self.primitive_ids, self.seed) if self.sort == "random" else keys
        # The oldest or the farthest first. Equal keys keep their order, also in reverse.
        return plain if keys is None else plain.reordered(np.argsort(keys if self.reverse else -keys, kind="stable"))

    @property
    def primitive_ids(self) -> Array:
        return np.arange(len(self.batch)) if self.ids is None else self.ids

    def reordered(self, indices: Array) -> "Draw":
        depths, ages = (None if values is None else values[indices] for values in (self.depths, self.ages))
        return replace(self, batch=self.batch[indices], ids=self.primitive_ids[indices], depths=depths, ages=ages)


class Layer(NamedTuple):
    name: str
    width: int
    height: int
    format: PixelFormat
    premultiplied: bool
    background: tuple[float, ...] = (0, 0, 0, 0)
    persists: bool = False
    half_life: float | None = None
    blur: float = 0.0  # In pixels. It applies as the layer is sampled, so in one that persists it does not build up.
    filter: str = "linear"
    wrap: str = "clamp"
    threshold: float = 0.0  # Only the light above it is blurred and sampled.


class Pass(NamedTuple):
    layer: Layer
    draws: Sequence[Draw]


class Moment(NamedTuple):
    """A sub-frame. Each pass comes after those whose layers it samples, and the last is the picture."""

    passes: Sequence[Pass]
    elapsed: float = 0.0  # Seconds since the moment before, over which layers fade.
    number: int = 0  # In the scene, or in its loop.


class Frame(NamedTuple):
    """The picture is the mean of its moments, and of each square of `supersample` pixels, centred in `size`."""

    moments: Iterable[Moment]  # A generator keeps only one in memory, but can be run only once.
    size: tuple[int, int]
    backdrops: Mapping[str, Framebuffer]  # Layers that persist, as the frame finds them. They are never drawn into.
    subframes: int = 1
    supersample: int = 1
    look: Look = Look()
    threads: int | None = None  # That its maker would run it on.
    bloom: tuple[float, float, float] | None = None  # Of that mean: its blur in pixels, threshold and strength.
    # Gives the moment before its first, from which a render in sequence keeps what it can.
    lead_in: Callable[[], Moment] | None = None


def _hashes(ids: Array, seed: int) -> Array:
    """Of each id, so that two particles keep their order for as long as both live."""
    hashes = ids.astype(np.uint32) ^ np.uint32(seed % 2**32)
    for multiplier in 0x85EBCA6B, 0xC2B2AE35, 0x85EBCA6B:
        hashes = (hashes ^ hashes >> 15) * np.uint32(multiplier)
    return hashes.astype(np.int64)
