"""The memory of layers and pictures. It is used again, since fresh memory is slow to touch.

A buffer starts from a base: a background, or a picture that was kept. It remembers which, and kernels note the tiles
that they touch. So when it next starts from the same base, only those tiles need to be laid again.
"""

import copy
from collections import defaultdict, deque
from collections.abc import Hashable
from weakref import WeakKeyDictionary

from rasterizer.aliases import Array
from rasterizer.compose.passes import Layer
from rasterizer.draw.framebuffer import Framebuffer, format_of, lent, target_of, unfilled
from rasterizer.draw.plan.tiles import all_tiles, touch_all
from rasterizer.imaging.look import Look


class Buffers:
    def __init__(self, threads: int | None, remembers: bool) -> None:
        self.threads = threads
        self.remembers = remembers
        self._spare: defaultdict[object, list[Framebuffer]] = defaultdict(list)
        self._bases: WeakKeyDictionary[Framebuffer, Hashable] = WeakKeyDictionary()
        self._dropped: deque[Framebuffer] = deque(maxlen=1)  # The garbage collector fills it, on any thread.

    def take(self, layer: Layer) -> Framebuffer:
        """For a caller who will write every pixel."""
        target = self._spare_for(layer, None)
        self._bases.pop(target, None)
        touch_all(target_of(target).canvas)
        return target

    def take_on(self, layer: Layer, base: Hashable) -> tuple[Framebuffer, Array]:
        """A buffer that counts as untouched, and the stale tiles in which the caller must first lay the base."""
        target = self._spare_for(layer, base)
        canvas = target_of(target).canvas
        stale = canvas.touched.copy() if self.remembers and self._bases.get(target) == base else all_tiles(canvas)
        self._bases[target] = base
        canvas.touched[:] = 0
        return target, stale

    def recycle(self, *targets: Framebuffer) -> None:
        """Hand back pictures or layers that came from here, once nothing reads them."""
        for target in targets:
            self._spare[_key_of(target)].append(target)

    def lend(self, picture: Framebuffer, look: Look) -> Framebuffer:
        """For a user, who may keep it and draw on it. Its memory comes back when nothing refers to it."""
        return lent(picture, look, self._dropped.append)

    def _spare_for(self, layer: Layer, base: Hashable) -> Framebuffer:
        key = layer.width, layer.height, layer.format, layer.premultiplied
        spare = self._spare[key]
        if self._dropped and not spare and _key_of(self._dropped[0]) == key:
            spare.append(self._dropped.pop())
        if not spare:
            return unfilled(*key, self.threads)
        fitting = [place for place, target in enumerate(spare) if self._bases.get(target) == base]
        return spare.pop(fitting[-1] if fitting else -1)


def _key_of(target: Framebuffer) -> object:
    return target.width, target.height, format_of(target), target.premultiplied


def snapshot(layer: Framebuffer) -> Framebuffer:
    """A copy that knows its touched tiles too."""
    twin = copy.copy(layer)
    target_of(twin).canvas.touched[:] = target_of(layer).canvas.touched
    return twin
