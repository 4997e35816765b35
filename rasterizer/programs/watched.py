"""One of a program's surfaces, and what is drawn on it in the frame."""

import copy
from collections.abc import Callable

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import Stamp, area, differs
from rasterizer.analysis.recording import Recording
from rasterizer.compose.passes import Call
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import Box


class Watched:
    """It keeps a mirror of what the calls that it has seen account for. Where the surface differs from that, something
    unseen has drawn. To be quick, it looks only where the next call is about to draw, and once more at the end.
    """

    def __init__(
        self,
        size: tuple[int, int],
        format: str,
        read: Callable[[Box], Array],
        recording: Callable[[Framebuffer], Recording],
    ) -> None:
        """`read` gives a box of the real surface, in that format."""
        self.read = read
        self.whole = Box(0, 0, *size)
        self.mirror = Framebuffer.from_array(np.array(read(self.whole), order="C"), format=format)
        self.recording = recording(self.mirror)
        self.recording.backdrop = copy.copy(self.mirror)
        self.is_closed = False

    def catch_up(self, box: Box | None = None) -> None:
        """Before a call that draws in the box."""
        box = intersect(box or self.whole, self.whole)
        if self.is_closed or is_empty(box) or not differs(self.read(box), self.mirror.pixels[area(box)]).any():
            return
        self.recording.record_unseen(self.stamp("unseen"))

    def stamp(self, kind: str, covers_all: bool = False) -> Stamp:
        """All that has changed, which the mirror then takes up."""
        real = self.read(self.whole)
        stamp = Stamp.of(kind, real, differs(real, self.mirror.pixels) | covers_all)
        self.mirror.pixels[...] = real
        return stamp

    def add(self, drawing: Batch | Call, box: Box | None = None) -> None:
        """After a call, which drew in the box if the mirror is still to take that up."""
        self.recording.record(self.mirror, drawing)
        if box and not is_empty(box := intersect(box, self.whole)):
            self.mirror.pixels[area(box)] = self.read(box)

    def close(self) -> None:
        """The surface is about to go, or the frame has ended."""
        self.catch_up()
        self.is_closed = True
