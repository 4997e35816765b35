"""pygame's calls, which pygame itself replays from copies of their arguments, on a surface like the program's."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import PixelCall, differs
from rasterizer.blend.preset_engines import PYGAME_FLAGS
from rasterizer.blend.text import as_blend
from rasterizer.blend.traits import Blend
from rasterizer.compose.passes import Call
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.plan.data import PLAIN, DrawOptions
from rasterizer.formats import FORMATS
from rasterizer.programs.pygame_surfaces import Image, Layout, pygame_module, read_box, scratch_surface, write_box
from rasterizer.raster.records import Box

Rect = tuple[int, int, int, int]


class Root(NamedTuple):
    """The surface that is drawn on, or whose subsurface is."""

    layout: Layout
    size: tuple[int, int]


@dataclass(eq=False)
class PygameCall(PixelCall):
    root: Root
    box: Box
    flags: int

    library = "pygame"

    @abstractmethod
    def run(self, surface: Any) -> Any:
        """On a surface like the root."""

    @staticmethod
    def replay_all(calls: Sequence[Call], target: Framebuffer, options: DrawOptions) -> None:
        """The pixels cross to pygame and back only once."""
        if options is not PLAIN or len(calls) == 1:
            return Call.replay_all(calls, target, options)
        layout, size = cast(PygameCall, calls[0]).root
        surface, whole = scratch_surface(layout, size), Box(0, 0, *size)
        write_box(surface, layout, whole, target.pixels)
        for call in cast(Sequence[PygameCall], calls):
            call.run(surface)
        target.pixels[...] = read_box(surface, layout, whole)

    def painted(self, before: Array, part: Box) -> Array:
        surface = scratch_surface(*self.root)
        write_box(surface, self.root.layout, part, before)
        self.run(surface)
        return read_box(surface, self.root.layout, part)

    def _blend_or(self, usual: str) -> Blend:
        return as_blend(f"pygame:{self.flags}" if self.flags in PYGAME_FLAGS else usual)

    def _named(self, function: str) -> str:
        return f"{function} {PYGAME_FLAGS[self.flags]}" if self.flags in PYGAME_FLAGS else function

    def _in_order(self, color: Sequence[int]) -> Array:
        return FORMATS[self.root.layout.format].reordered(np.array(color, np.uint8))


@dataclass(eq=False)
class Blit(PygameCall):
    image: Image | None  # The part that lands in the box, unless that is empty.

    def __post_init__(self) -> None:
        self.kind = self._named("blit")
        is_opaque = self.image and self.image.layout.alpha is None and not self.image.layout.color_key
        self.blend = self._blend_or("replace" if is_opaque else "alpha")

    def run(self, surface: Any) -> None:
        if self.image:
            surface.blit(self.image.surface, self.box[:2], None, self.flags)

    def covered(self, part: Box) -> Array:
        return np.ones((part.bottom - part.top, part.right - part.left), bool)

    def source_at(self, pixel: Box) -> Array:
        """With the colour key and the surface's own alpha worked in."""
        assert self.image
        layout = self.image.layout
        *color, alpha = self.image.surface.get_at((pixel.left - self.box.left, pixel.top - self.box.top))
        if not self.flags:
            alpha = 255 if layout.alpha is None else alpha * layout.alpha // 255
            alpha *= tuple(color) != (layout.color_key or ())[:3]
        return self._in_order([*color, alpha])


@dataclass(eq=False)
class Shape(PygameCall):
    """A fill, a set_at, or a function of pygame.draw or gfxdraw."""

    owner: str  # "Surface", or the module's name.
    function: str
    arguments: tuple[Any, ...]  # After the surface.
    keywords: Mapping[str, Any]
    color: tuple[int, ...]
    subsurface: Rect
    clip: Rect

    def __post_init__(self) -> None:
        self.kind = self._named(self.function if self.owner == "Surface" else f"{self.owner}.{self.function}")
        self.blend = self._blend_or("alpha" if self.owner == "gfxdraw" or self.function.startswith("aa") else "replace")

    def run(self, surface: Any) -> Any:
        owner = pygame_module().Surface if self.owner == "Surface" else pygame_module(f"pygame.{self.owner}")
        part = surface.subsurface(self.subsurface)
        part.set_clip(self.clip)
        arguments = (each.surface if isinstance(each, Image) else each for each in self.arguments)
        return getattr(owner, self.function)(part, *arguments, **self.keywords)

    def covered(self, part: Box) -> Array:
        """It shows on black or on white."""
        black = np.zeros((part.bottom - part.top, part.right - part.left, 4), np.uint8)
        black[..., 3] = 0 if self.root.layout.masks[3] else 255
        white = np.full_like(black, 255)
        covered: Array = differs(self.painted(black, part), black) | differs(self.painted(white, part), white)
        return covered

    def source_at(self, pixel: Box) -> Array:
        return self._in_order(self.color)
