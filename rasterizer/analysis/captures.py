"""A frame of a program or of a scene, kept so that it can be asked questions."""

from collections.abc import Collection, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple, Protocol, Self

from rasterizer.aliases import Array
from rasterizer.analysis.history import trace_pixel
from rasterizer.analysis.order import study_order
from rasterizer.analysis.profile import count_overdraw, profile_frame
from rasterizer.analysis.recording import Recording
from rasterizer.analysis.results import History, Order, Profile
from rasterizer.analysis.timing import Span, Stopwatch
from rasterizer.checks import flag
from rasterizer.compose.passes import Draw, Frame
from rasterizer.draw.framebuffer import Framebuffer, recorders_of, set_recorders, surface_of
from rasterizer.draw.surfaces import is_surface
from rasterizer.errors import RasterizerError, shown, warn
from rasterizer.files.paths import PathLike, as_path, protecting, replacing
from rasterizer.scene.scene import Scene, checked_frame, composed, inputs_of

OTHERS_CALLS = (
    "capture sees only this package's own drawing, and not pygame's. "
    "For that, run the whole program as: rasterizer pixel PROGRAM.py X Y, or rasterizer report PROGRAM.py."
)


class HasFramebuffer(Protocol):
    """An `sdl.Renderer`."""

    @property
    def framebuffer(self) -> Framebuffer: ...


def capture(target: Framebuffer | HasFramebuffer | Scene, *, frame: int | None = None) -> "Capture":
    """Keep a frame, to ask questions about it.

    Args:
        target: A Scene; or a Framebuffer or an `sdl.Renderer`, to draw on inside a `with` statement.
        frame: Of a Scene, which. By default, 0.
    """
    if isinstance(target, Scene):
        number, watch = checked_frame(target, 0 if frame is None else frame), Stopwatch()
        return Capture(Origin(number, inputs_of(target), watch.spans), composed(target, number, watch))
    if is_surface(target):
        raise RasterizerError(f"target: {OTHERS_CALLS}")
    if not isinstance(framebuffer := getattr(target, "framebuffer", target), Framebuffer):
        raise RasterizerError(f"target: expected a Framebuffer, an sdl.Renderer or a Scene, got {shown(target)}.")
    if frame is not None:
        raise RasterizerError("frame: only a Scene has numbered frames. Capture a program in a `with` statement.")
    return Capture(Origin(), framebuffer)


class Origin(NamedTuple):
    number: int | None = None  # Of the frame.
    inputs: Collection[str] = ()  # The files that no output may replace.
    preparation: Sequence[Span] = ()  # How long its passes took to make.
    command: str = ""  # That lists a pixel's fragments, with X and Y for its place.


class Capture:
    """Made by `capture`. It keeps its own backdrop, so later drawing does not change its answers."""

    def __init__(self, origin: Origin, source: Frame | Framebuffer) -> None:
        self._origin = origin
        self._target = source if isinstance(source, Framebuffer) else None
        self._kept = source if isinstance(source, Frame) else None
        self._recording: Recording | None = None

    def __enter__(self) -> Self:
        if target := self._target:
            if self._recording:
                raise RasterizerError("this capture is recording already.")
            self._kept = None
            self._recording = Recording(target)
            set_recorders(target, [*recorders_of(target), self._recording])
        return self

    def __exit__(self, error: object, *_: object) -> None:
        recording, self._recording = self._recording, None
        if recording:
            set_recorders(recording.target, (each for each in recorders_of(recording.target) if each is not recording))
            with suppress(RasterizerError) if error else nullcontext():
                self._kept = recording.frame()
            if not (error or recording.draws) and surface_of(recording.target):
                warn(f"nothing was captured: {OTHERS_CALLS}")

    @property
    def draws(self) -> list[Draw]:
        """In order, each with its `.name`. For a scene, those of the first sub-frame, layer by layer."""
        return [draw for _, draws in next(iter(self._frame.moments)).passes for draw in draws]

    def pixel(self, x: int, y: int) -> History:
        """The fragments that reach the pixel at `x`, `y`, in order. One that the alpha test drops changes nothing."""
        return trace_pixel(self._frame, self._origin.number, x, y)

    def order(self, *, shuffles: int = 16, seed: int = 0, within_draws: bool = False) -> Order:
        """Draw the frame reversed and shuffled, and say what changes and which draws cause it.

        Args:
            shuffles: How many random orders to try, besides the reversed one.
            seed: Another gives other shuffles.
            within_draws: Keep the draws in their order, and reorder only the primitives of each.
        """
        return study_order(self._frame, self._origin.number, shuffles, seed, not flag("within_draws", within_draws))

    def profile(self) -> Profile:
        """Time each stage and each draw, and count the fragments."""
        return profile_frame(self._frame, self._origin.number, self._origin.preparation)

    def overdraw(self) -> Array:
        """An (h, w) array of how many fragments reach each pixel, transparent and alpha-tested ones included."""
        return count_overdraw(self._frame)

    def report(
        self, path: PathLike, *, title: str | None = None, shuffles: int = 16, within_draws: bool = False
    ) -> Path:
        """Write all of this as one HTML page, which needs no other file and no network.

        Args:
            path: The page.
            title: By default, the page's name.
            shuffles: As for `order`.
            within_draws: As for `order`.
        """
        from rasterizer.analysis.report import report_page

        path, profile = as_path(path), self.profile()  # First, so that its peak memory is the frame's own.
        order = self.order(shuffles=shuffles, within_draws=within_draws)
        page = report_page(title or path.stem, self._frame, order, profile, self._origin.command)
        with protecting(self._origin.inputs), replacing(path) as temporary:
            temporary.write_text(page, encoding="utf-8", errors="replace")
        return path

    @property
    def _frame(self) -> Frame:
        if frame := self._recording.frame() if self._recording else self._kept:
            return frame
        raise RasterizerError("nothing was captured. Draw inside `with capture(target) as frame:`.")


def frame_of(captured: Capture) -> Frame:
    return captured._frame


def origin_of(captured: Capture) -> Origin:
    return captured._origin
