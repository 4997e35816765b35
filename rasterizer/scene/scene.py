"""The public face of a scene: making one, rendering its frames, and saving them."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from rasterizer.draw.arrays import Array, whole_number
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.errors import RasterizerError, shown, within
from rasterizer.kernels.threads import MAX_THREADS
from rasterizer.media.files import PathLike, noting_inputs, sparing
from rasterizer.scene._description import Description, describe, frame_count
from rasterizer.scene._frame import Frame
from rasterizer.scene._loading import load, locate
from rasterizer.scene._painter import Painter
from rasterizer.scene._player import Player
from rasterizer.scene._tables import folded


class Scene:
    """Textures, layers and draws, played as frames. The keywords are the keys of a scene file.

    Where a file has a list or a name, Python may also give an array, a `Texture`, an `Atlas`, a `BlendState`, an
    `Effect` or an `Emitter`.
    """

    def __init__(self, *, threads: int | None = None, **keys: Any) -> None:
        with _within_memory(), noting_inputs() as inputs:
            self._start(describe(keys, Path()), _checked_threads(threads), None)
        self._inputs = inputs

    @classmethod
    def load(cls, path: PathLike, *, y: str | None = None, threads: int | None = None, **keys: Any) -> "Scene":
        """Read a scene file, an effect file, or a bundled scene by name. `keys` replace the file's own."""
        file, threads = locate(path), _checked_threads(threads)
        with _within_memory(), noting_inputs() as inputs:
            return _restore(load(file, folded(keys), y), threads, str(file), inputs)

    def _start(self, description: Description, threads: int | None, path: str | None) -> None:
        self._description, self._threads, self._path = description, threads, path
        keys = self._keys = description.keys
        self._look: dict[str, Any] = {key: getattr(keys, key) for key in ("exposure", "tonemap", "dither", "linear")}
        self._look["opaque"] = keys.background[3] >= 1 or keys.format == "rgbx8"
        self._lock = threading.RLock()
        with self._naming_file():
            self._player = Player(description, threads)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of a rendered frame."""
        return self._player.size

    @property
    def fps(self) -> float:
        return self._keys.fps

    @property
    def frame_count(self) -> int:
        return frame_count(self._keys)

    def render(self, frame: int = 0) -> Framebuffer:
        """A new picture of that frame, the same whatever was rendered before. It saves with the scene's own look."""
        return self._render(frame, None)

    def frames(self) -> Iterator[Framebuffer]:
        return (self.render(frame) for frame in range(self.frame_count))

    def save(
        self,
        path: PathLike,
        *,
        frames: range | None = None,
        sheet: bool = False,
        scheduler: str | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> list[Path]:
        """Write the frames in the format that the suffix names, and give the files.

        `scheduler` is the address of a Dask cluster to render on. `progress` is told how many frames are done.
        """
        from rasterizer.media.animations import is_raw, write_frames

        numbers, raw = self._checked_frames(frames), is_raw(path)
        if scheduler is None:
            pictures = (self._pixels(number, raw) for number in numbers)
        else:
            pictures = self._on_cluster(scheduler, numbers, raw)
        with closing(pictures), _within_memory(), sparing(self._inputs):
            counted = _counted(pictures, progress) if progress else pictures
            fps = self.fps / numbers.step
            return write_frames(path, counted, numbers=numbers, size=self.size, fps=fps, sheet=sheet)

    def __repr__(self) -> str:
        return f"<Scene {self.size[0]}x{self.size[1]}, {self.frame_count:,} frames at {self.fps:g} fps>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._description, self._threads, self._path, self._inputs)

    def _render(self, frame: int, painter: Painter | None) -> Framebuffer:
        """Earlier frames that a layer carries over are drawn plainly, and a given painter leaves no trace in it."""
        frame = self._checked_frame(frame)
        with self._lock, self._naming_file(), _within_memory():
            return Frame(self._player.render(frame, painter), self._look)

    def _pixels(self, frame: int, raw: bool) -> Array:
        """What a writer takes: the target's own values, or bytes with straight alpha."""
        picture = self.render(frame)
        if raw:
            return picture.pixels[..., : 3 if self._look["opaque"] else 4]
        return picture._bytes(**self._look)

    def _on_cluster(self, address: str, numbers: range, raw: bool) -> Generator[Array, None, None]:
        from rasterizer.scene._cluster import render_on_cluster

        # Dask runs a task on each core already.
        travelling = _restore(self._description, self._threads or 1, self._path, set())
        frame_bytes = self.size[0] * self.size[1] * (16 if raw else 4)
        return render_on_cluster(address, partial(travelling._pixels, raw=raw), numbers, frame_bytes)

    def _checked_frame(self, frame: int) -> int:
        return whole_number("frame", frame, 0, self.frame_count - 1)

    def _checked_frames(self, frames: range | None) -> range:
        if frames is None:
            return range(self.frame_count)
        if not isinstance(frames, range) or frames.step < 1:
            raise RasterizerError(f"frames: expected a rising range, such as range(0, 30), not {shown(frames)}")
        if not frames or frames[0] < 0 or frames[-1] >= self.frame_count:
            raise RasterizerError(
                f"frames: expected at least one frame within 0:{self.frame_count}, not {frames.start}:{frames.stop}"
            )
        return frames

    def _naming_file(self) -> AbstractContextManager[None]:
        return within(self._path) if self._path else nullcontext()


def _restore(description: Description, threads: int | None, path: str | None, inputs: set[str]) -> Scene:
    scene = Scene.__new__(Scene)
    scene._start(description, threads, path)
    scene._inputs = inputs
    return scene


def _checked_threads(threads: int | None) -> int | None:
    return None if threads is None else whole_number("threads", threads, 1, MAX_THREADS)


def _counted(pictures: Iterator[Array], progress: Callable[[int], None]) -> Iterator[Array]:
    for done, picture in enumerate(pictures, start=1):
        progress(done)
        yield picture


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise RasterizerError("there is not enough memory; use a smaller size, or fewer layers or particles") from None
