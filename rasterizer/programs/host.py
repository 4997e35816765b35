"""The main module of the program's process. Its argument is a file that holds the request, and then the answer."""

import os
import pickle
import runpy
import sys
import threading
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import as_drawing
from rasterizer.analysis.recording import Recording
from rasterizer.compose.passes import Call
from rasterizer.draw.batch import Batch
from rasterizer.draw.filters import Filter
from rasterizer.draw.framebuffer import Framebuffer, record_every_target, surface_of
from rasterizer.draw.shapes import Rects
from rasterizer.programs.pygame_hooks import PygameHooks
from rasterizer.programs.sdl_hooks import SdlHooks
from rasterizer.programs.session import Session


class OwnDrawing:
    """The `Recorder` of what the program draws through this package."""

    def __init__(self, session: Session, pygame: PygameHooks) -> None:
        self.session = session
        self.pygame = pygame
        self.recordings: dict[Framebuffer, Recording] = {}

    def record(self, target: Framebuffer, drawing: Batch | Call | Filter) -> None:
        if self.session.is_recording:
            self.record_draw(target, [as_drawing(target, drawing)], None)

    def record_draw(self, target: Framebuffer, batches: Sequence[Any], depths: Sequence[Array] | None) -> None:
        if not self.session.is_recording or self.pygame.took_draw(surface_of(target), batches, depths):
            return
        if target not in self.recordings:
            self.recordings[target] = self.session.new_recording(target)
        self.recordings[target].record_draw(target, batches, depths)

    def record_clear(self, target: Framebuffer, color: Array) -> None:
        if target in self.recordings or surface_of(target):
            self.record(target, Rects([(0, 0, target.width, target.height)], colors=color, blend="replace"))


def run(session: Session) -> NoReturn:
    program = session.request.program
    sys.argv = [program, *session.request.arguments]
    sys.path.insert(0, os.path.dirname(os.path.realpath(program)))
    record_every_target(OwnDrawing(session, PygameHooks(session)))
    SdlHooks(session)
    session.begin_if_wanted()
    code: object = None
    try:
        runpy.run_path(os.path.abspath(program), run_name="__main__")
    except SystemExit as exit:
        code = exit.code
    except KeyboardInterrupt:
        session.fail(f"was interrupted in frame {session.frame}.")
    except BaseException as error:
        _print_own_traceback(session, error)
        session.fail(f"crashed in frame {session.frame}, with the {type(error).__name__} above.")
    for thread in threading.enumerate():
        if not (thread.daemon or thread is threading.current_thread()):
            thread.join()
    if code:
        session.fail(f"exited in frame {session.frame}, with {code!r}.")
    if session.wanted == session.frame == 0:
        session.finish()
    if session.wanted is None:
        session.fail("ended before F12 was pressed.")
    last = f"Its last whole frame is {session.frame - 1}." if session.frame else "It has only frame 0."
    session.fail(f"ended before frame {session.wanted} was shown. {last}")


def _print_own_traceback(session: Session, error: BaseException) -> None:
    """Without the frames by which we started it."""
    entry = error.__traceback__
    while entry and not session.is_own(entry.tb_frame.f_code.co_filename):
        entry = entry.tb_next
    traceback.print_exception(type(error), error, entry)


if __name__ == "__main__":
    run(Session(pickle.loads(Path(sys.argv[1]).read_bytes()), sys.argv[1]))
