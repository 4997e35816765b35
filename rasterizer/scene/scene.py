"""The public face of a scene: making one, rendering its frames, and saving them."""

import base64
import dataclasses
import html
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from rasterizer.aliases import Array
from rasterizer.checks import folded, thread_count, whole_number
from rasterizer.compose.buffers import snapshot
from rasterizer.compose.painting import Observer
from rasterizer.compose.passes import Frame, Pass
from rasterizer.draw.framebuffer import Framebuffer, saved_pixels
from rasterizer.errors import RasterizerError, shown, users_errors_restored, warn
from rasterizer.files.paths import PathLike, noting_inputs, protecting, real_files
from rasterizer.imaging.look import Encoding
from rasterizer.scene.description import Description, describe, frame_count
from rasterizer.scene.hints import hints, loop_warnings
from rasterizer.scene.loading import load, locate
from rasterizer.scene.places import draw_tables, located
from rasterizer.scene.player import Player

NOTEBOOK_SIDE, NOTEBOOK_FRAMES = 640, 300  # A notebook file holds the whole animation.


class Scene:
    """Textures, layers and draws, played as frames. The keywords are the keys of a scene file.

    Where a file has a list or a name, Python may also give an array, a `Texture`, an `Atlas`, a `BlendState`, an
    `Effect` or an `Emitter`. A draw may also be a batch, a function from seconds to batches, or a table with either
    as `batch`. `threads` is how many draw at once, by default one for each core.
    """

    def __init__(self, *, threads: int | None = None, **keys: Any) -> None:
        with _within_memory(), noting_inputs() as inputs:
            self._start(describe(keys, Path()), thread_count(threads), None)
        self._inputs = real_files(inputs)
        self._check_loop()

    @classmethod
    def load(cls, path: PathLike, *, y: str | None = None, threads: int | None = None, **keys: Any) -> "Scene":
        """Read a scene file, an effect file, or a bundled scene by name.

        Args:
            path: The file, or the bundled scene's name.
            y: "up" or "down", for effect files that were made for the other kind of screen.
            threads: How many draw at once. By default, one for each core.
            keys: Replace the file's own. An effect file also takes `texture`, as `Effect.open` does.
        """
        texture = keys.pop("texture", None)
        file, threads = locate(path), thread_count(threads)
        with _within_memory(), noting_inputs() as inputs:
            description = load(file, folded(keys), y, texture)
            scene = _restore(description, threads, str(file), real_files(inputs))
        scene._check_loop()
        return scene

    def _check_loop(self) -> None:
        if self._keys.loop:
            with self._playing():
                for warning in loop_warnings(self._description, self._player):
                    warn(warning)

    def _start(self, description: Description, threads: int | None, path: str | None) -> None:
        self._description, self._keys, self._threads, self._path = description, description.keys, threads, path
        self._lock = threading.RLock()
        with self._playing():
            self._player = Player(description, threads)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of a rendered frame."""
        return self._player.size

    @property
    def fps(self) -> float:
        """Frames a second."""
        return self._keys.fps

    @property
    def frame_count(self) -> int:
        """How many frames it has. A still has one."""
        return frame_count(self._keys)

    @property
    def still_frame(self) -> int:
        """The frame to take for one picture: the middle one, or for a short effect file one that shows it."""
        return self.frame_count // 2 if self._description.still is None else self._description.still

    def render(self, frame: int = 0) -> Framebuffer:
        """A new picture of that `frame`, the same whatever was rendered before. It saves with the scene's own look."""
        frame = checked_frame(self, frame)
        with users_errors_restored(), self._playing():
            return self._player.executor.buffers.lend(self._player.render(frame), self._player.look)

    def frames(self) -> Iterator[Framebuffer]:
        """Render each frame in turn."""
        return (self.render(frame) for frame in range(self.frame_count))

    def save(
        self,
        path: PathLike,
        *,
        frames: range | None = None,
        sheet: bool = False,
        scheduler: str | None = None,
        progress: Callable[[int], None] | None = None,
        trim: bool = False,
        padding: int = 0,
        columns: int | None = None,
        quality: int | None = None,
        premultiplied: bool = False,
        power_of_two: bool = False,
    ) -> list[Path]:
        """Write the frames in the format that the suffix names, and give the files.

        Args:
            path: An animation, a video, a still, or stills numbered as in "frame%04d.png".
            frames: Those to write. By default, all.
            sheet: Pack the frames into one image, with a JSON atlas beside it.
            scheduler: The address of a Dask cluster to work on.
            progress: A function that is told how many frames are done.
            trim: In a sheet, cut the clear margin off each frame.
            padding: In a sheet, the pixels between frames.
            columns: In a sheet, the frames in each row.
            quality: 1 to 100, for JPEG and video. It makes WebP lossy.
            premultiplied: In a sheet, store colour multiplied by alpha, so that a glow adds light to any background.
            power_of_two: In a sheet, make each side a power of two.
        """
        from rasterizer.compose.saving import checked_output
        from rasterizer.encode.animations import encoding_of, write_frames
        from rasterizer.encode.sheets import SheetOptions

        layout = SheetOptions(trim, padding, columns, premultiplied, power_of_two)
        output = checked_output(path, sheet, layout, quality, scheduler, progress)
        output, numbers = output._replace(threads=self._threads), self._checked_frames(frames)
        # Dask runs a task on each core already.
        scene = self if scheduler is None else _restore(self._description, self._threads or 1, self._path, set())
        make, fps = partial(scene._pixels, encoding_of(output)), self.fps / numbers.step
        with users_errors_restored(), _within_memory(), protecting(self._inputs):
            return write_frames(output, numbers, numbers=numbers, size=self.size, fps=fps, make=make)

    def __repr__(self) -> str:
        return f"<Scene {self.size[0]}x{self.size[1]}, {self.frame_count:,} frames at {self.fps:g} fps>"

    def _repr_html_(self) -> str:
        """In Jupyter, its first frames as a small animation."""
        scale = min(1, NOTEBOOK_SIDE / max(self.size))
        keys = replace(self._keys, output_size=tuple(max(1, round(side * scale)) for side in self.size))
        small = _restore(self._description._replace(keys=keys), self._threads, self._path, set())
        with tempfile.TemporaryDirectory() as folder:
            frames = range(min(self.frame_count, NOTEBOOK_FRAMES))
            data = small.save(Path(folder, "scene.webp"), frames=frames, quality=90)[0].read_bytes()
        return f'<img alt="{html.escape(repr(self))}" src="data:image/webp;base64,{base64.b64encode(data).decode()}">'

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._description, self._threads, self._path, self._inputs)

    def _pixels(self, encoding: Encoding, frame: int) -> Array:
        with self._playing():
            picture = self._player.render(frame)
            pixels = saved_pixels(picture, self._player.look, encoding)
            self._player.executor.buffers.recycle(picture)
        return pixels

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

    @contextmanager
    def _playing(self) -> Iterator[None]:
        with self._lock, located(Path(self._path)) if self._path else nullcontext(), _within_memory():
            yield


# What the rest of the package may do with a scene, and users may not.


def checked_frame(scene: Scene, frame: int) -> int:
    return whole_number("frame", frame, 0, scene.frame_count - 1)


def description_of(scene: Scene) -> Description:
    return scene._description


def inputs_of(scene: Scene) -> frozenset[str]:
    """The real paths of the files that it was read from."""
    return frozenset(scene._inputs)


def hints_for(scene: Scene) -> list[str]:
    """What is valid, but most likely not what the author meant. Ask after rendering."""
    return list(hints(scene._description, scene._player))


def composed(scene: Scene, frame: int, observer: Observer) -> Frame:
    """That frame's passes, to keep and to run any number of times. The work of reaching it is the stage "seek"."""
    player = scene._player
    with users_errors_restored(), scene._playing():
        with observer.stage("seek"):
            player.seek(frame)
            lead_in = player.moment_before(frame) if frame else None
        passes = player.frame(frame, observer)
        backdrops = {name: snapshot(layer) for name, layer in passes.backdrops.items()}
        moments = list(passes.moments)
        if scene._path and (tables := draw_tables(Path(scene._path))) and len(tables) == len(scene._description.draws):
            lines = [f"{os.path.basename(scene._path)}:{table[0][0]}" for table in tables]
            moments = [
                moment._replace(passes=[_with_lines(each, lines) for each in moment.passes]) for moment in moments
            ]
        return passes._replace(moments=moments, backdrops=backdrops, threads=scene._threads, lead_in=lead_in)


def _with_lines(drawn: Pass, lines: list[str]) -> Pass:
    return Pass(drawn.layer, [dataclasses.replace(draw, code=lines[draw.number]) for draw in drawn.draws])


def _restore(description: Description, threads: int | None, path: str | None, inputs: set[str]) -> Scene:
    scene = Scene.__new__(Scene)
    scene._start(description, threads, path)
    scene._inputs = inputs
    return scene


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise RasterizerError("there is not enough memory; use a smaller size, or fewer layers or particles") from None
