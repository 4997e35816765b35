"""The two arguments that every analysis starts with."""

from collections.abc import Iterable

from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.errors import RasterizerError, shown

Batches = Batch | Iterable[Batch]


def checked(target: Framebuffer, batches: Batches) -> tuple[Framebuffer, tuple[Batch, ...]]:
    """A copy of the target to draw on, and the batches. A lone batch counts as a list of one."""
    if not isinstance(target, Framebuffer):
        raise RasterizerError(f"target: expected a Framebuffer, got {shown(target)}.")
    if isinstance(batches, str) or not isinstance(batches, Iterable):
        raise RasterizerError(f"batches: expected a batch or a list of batches, got {shown(batches)}.")
    listed = (batches,) if isinstance(batches, Batch) else tuple(batches)
    for index, batch in enumerate(listed):
        if not isinstance(batch, Batch):
            raise RasterizerError(f"batches[{index}]: expected a batch, such as Sprites or Rects, got {shown(batch)}.")
    return target._copy(), listed
