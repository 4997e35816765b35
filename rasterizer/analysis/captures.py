"""A frame of a program or of a scene, kept so that it can be asked questions."""

from pathlib import Path
from typing import Any, Self

from rasterizer.analysis.history import trace_pixel
from rasterizer.analysis.order import study_order
from rasterizer.analysis.profile import count_overdraw, profile_frame
from rasterizer.analysis.recording import Recording
from rasterizer.analysis.results import History, Order, Profile
from rasterizer.analysis.timing import Stopwatch
from rasterizer.checks import Array, flag
from rasterizer.compose.passes import Draw, Frame
from rasterizer.draw.framebuffer import Framebuffer, recorders_of, set_recorders
from rasterizer.errors import RasterizerError, shown
from rasterizer.files.paths import PathLike, as_path, protecting, replacing
from rasterizer.scene.scene import Scene, checked_frame, composed, inputs_of


def capture(target: Any, *, frame: int | None = None) -> "Capture":
    """Use it in a `with` statement, to keep what is drawn on a Framebuffer or an `sdl.Renderer`; or give a Scene."""
    if isinstance(target, Scene):
        return Capture(target, checked_frame(target, 0 if frame is None else frame))
    if not isinstance(framebuffer := getattr(target, "framebuffer", target), Framebuffer):
        raise RasterizerError(f"target: expected a Framebuffer, an sdl.Renderer or a Scene, got {shown(target)}.")
    if frame is not None:
        raise RasterizerError("frame: only a Scene has numbered frames. Capture a program in a `with` statement.")
    return Capture(framebuffer, None)


class Capture:
    """It keeps its own backdrop, so later drawing does not change its answers."""

    def __init__(self, source: Scene | Framebuffer, number: int | None) -> None:
        self._source, self._number, self._watch = source, number, Stopwatch()
        self._recording: Recording | None = None
        self._kept = composed(source, number or 0, self._watch) if isinstance(source, Scene) else None

    def __enter__(self) -> Self:
        if isinstance(target := self._source, Framebuffer):
            if self._recording:
                raise RasterizerError("this capture is recording already.")
            self._kept, self._recording = None, Recording(target)
            set_recorders(target, [*recorders_of(target), self._recording])
        return self

    def __exit__(self, *exception: object) -> None:
        if recording := self._recording:
            set_recorders(recording.target, (each for each in recorders_of(recording.target) if each is not recording))
            self._kept, self._recording = recording.frame(), None

    @property
    def draws(self) -> list[Draw]:
        """In order, each with its `.name`. For a scene, those of the first sub-frame, layer by layer."""
        return [draw for _, draws in next(iter(self._frame.moments)).passes for draw in draws]

    def pixel(self, x: int, y: int) -> History:
        """The fragments that reach a pixel, in order. One that the alpha test drops is listed, and changes nothing."""
        return trace_pixel(self._frame, self._number, x, y)

    def order(self, *, shuffles: int = 16, seed: int = 0, within_draws: bool = False) -> Order:
        """Draw the frame reversed and shuffled, and say what changes and which draws cause it."""
        return study_order(self._frame, self._number, shuffles, seed, not flag("within_draws", within_draws))

    def profile(self) -> Profile:
        """Time each stage and each draw, and count the fragments."""
        return profile_frame(self._frame, self._number, self._watch.spans)

    def overdraw(self) -> Array:
        """An (h, w) array of how many fragments reach each pixel, transparent and alpha-tested ones included."""
        return count_overdraw(self._frame)

    def report(
        self, path: PathLike, *, title: str | None = None, shuffles: int = 16, within_draws: bool = False
    ) -> Path:
        """Write order and profile as one HTML page, which needs no other file and no network."""
        from rasterizer.analysis.report import report_page

        path, profile = as_path(path), self.profile()  # First, so that its peak memory is the frame's own.
        order = self.order(shuffles=shuffles, within_draws=within_draws)
        page = report_page(title or path.stem, self._frame, order, profile)
        with (
            protecting(inputs_of(self._source) if isinstance(self._source, Scene) else ()),
            replacing(path) as temporary,
        ):
            temporary.write_text(page, encoding="utf-8", errors="replace")
        return path

    @property
    def _frame(self) -> Frame:
        if frame := self._recording.frame() if self._recording else self._kept:
            return frame
        raise RasterizerError("nothing was captured. Draw inside `with capture(target) as frame:`.")
