"""The state of the program's own process: which frame it is in, and what has been drawn in the wanted one."""

import os
import pickle
import sys
import sysconfig
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple, NoReturn

from rasterizer.analysis.recording import PACKAGE, Recording
from rasterizer.compose.passes import Frame
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.errors import RasterizerError
from rasterizer.programs.watched import Watched

INSTALLED = {"site-packages", "dist-packages"}
MOST_LISTED = 8
OPENGL = "draws through OpenGL, which cannot be seen. Only pygame's surfaces and SDL's renderer can."


class Request(NamedTuple):
    program: str
    arguments: list[str]
    frame: int | None  # None waits for F12.
    surface: int | None


class Answer(NamedTuple):
    frame: Frame
    number: int
    notes: list[str]


class Session:
    def __init__(self, request: Request, answer_file: str) -> None:
        self.request = request
        self.answer_file = answer_file
        self.frame = 0
        self.wanted = request.frame
        self.canvases: dict[Hashable, Watched] = {}  # In the order in which they were first drawn on.
        self.recordings: list[Recording] = []
        self.display: Recording | None = None
        self.on_start: list[Callable[[], None]] = []  # Each library's way to begin on its display.
        self.is_recording = False
        self.is_own = cache(self._is_own)
        self._folder = Path(request.program).resolve().parent
        self._process = os.getpid()

    def is_on(self) -> bool:
        return self.is_recording

    @contextmanager
    def unobserved(self) -> Iterator[None]:
        """For our own calls to the library, and for those that it makes to itself."""
        was_recording, self.is_recording = self.is_recording, False
        try:
            yield
        finally:
            self.is_recording = was_recording

    def new_recording(self, target: Framebuffer) -> Recording:
        self.recordings.append(Recording(target, self.is_own))
        return self.recordings[-1]

    def begin_if_wanted(self) -> None:
        if self.frame == self.wanted:
            for start in self.on_start:
                start()
            self.is_recording = True

    def before_present(self) -> None:
        if self.is_recording:
            self.finish()

    def after_present(self) -> None:
        self.frame += 1
        self.begin_if_wanted()

    def note_f12(self) -> None:
        if self.wanted is None:
            self.wanted = self.frame + 1

    def finish(self) -> NoReturn:
        self.is_recording = False
        for canvas in self.canvases.values():
            canvas.close()
        try:
            self._exit_with(self._answer())
        except RasterizerError as error:
            self._exit_with(error)

    def fail(self, reason: str) -> NoReturn:
        self._exit_with(RasterizerError(f"{self.request.program} {reason}"))

    def _answer(self) -> Answer:
        others = [each for each in self.recordings if each is not self.display and each.draws]
        surfaces = dict(enumerate(others, 1)) | ({0: self.display} if self.display else {})
        if not surfaces:
            self.fail(f"drew nothing in frame {self.frame} through pygame, PySDL2 or rasterizer.")
        busiest_first = sorted(surfaces, key=lambda number: (number != 0, -len(surfaces[number].draws)))
        chosen = busiest_first[0] if self.request.surface is None else self.request.surface
        listing = [_described(number, surfaces[number]) for number in sorted(busiest_first[:MOST_LISTED])]
        if len(surfaces) > MOST_LISTED:
            listing.append(f"  and {len(surfaces) - MOST_LISTED:,} more, up to {len(others)}, with fewer draws")
        if chosen not in surfaces:
            self.fail("\n".join([f"has no surface {chosen} in frame {self.frame}. It has:", *listing]))
        notes = [f"Showing surface {chosen}. Pick another with --surface:", *listing] if len(surfaces) > 1 else []
        if not surfaces[chosen].draws:
            notes.append(f"Nothing was drawn on it in frame {self.frame}. Choose another with --frame.")
        return Answer(surfaces[chosen].frame(), self.frame, notes)

    def _exit_with(self, answer: Answer | RasterizerError) -> NoReturn:
        """An exception would not do, since a program may catch it, or save its state on the way out."""
        if os.getpid() == self._process:
            Path(self.answer_file).write_bytes(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
        for stream in sys.stdout, sys.stderr:
            with suppress(Exception):
                stream.flush()
        os._exit(0)

    def _is_own(self, file: str) -> bool:
        """The program may itself lie among libraries, as their examples do; and libraries in its folder's venv."""
        if file.startswith(("<", PACKAGE)):
            return False
        path = Path(file).resolve()
        libraries = [Path(sysconfig.get_path("stdlib")), *(each for each in path.parents if each.name in INSTALLED)]
        for name in "pygame", "sdl2":
            libraries += [Path(each).resolve() for each in getattr(sys.modules.get(name), "__path__", ())]
        holders = [library for library in libraries if path.is_relative_to(library)]
        is_beside_program = path.is_relative_to(self._folder)
        return all(is_beside_program and self._folder.is_relative_to(holder) for holder in holders)


def _described(number: int, recording: Recording) -> str:
    count, target = len(recording.draws), recording.target
    which = "the display" if number == 0 else f"the first at {recording.draws[0].name}"
    return f"  {number}: {target.width}x{target.height}, {count:,} draw{'s' * (count != 1)}, {which}"
