"""A scene that follows its files, and keeps its last good state when one of them has a mistake."""

import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import watchfiles

from rasterizer.errors import RasterizerError
from rasterizer.files.paths import noting_inputs, stamp_of
from rasterizer.scene.scene import Scene, hints_for

QUIET_MILLISECONDS = 20  # An editor may save in several steps. This long after the last, the file counts as whole.
RECHECK_MILLISECONDS = 500


def message_for(error: Exception) -> str:
    return str(error) if isinstance(error, RasterizerError) else f"{type(error).__name__}: {error}"


class LiveScene:
    def __init__(self, load: Callable[[], Scene]) -> None:
        self._load, self._changed = load, threading.Condition()
        self.scene: Scene | None = None
        self.frame: int | None = None  # The one that the page last showed.
        self.files: dict[str, object] = {}  # Each with its stamp when it was read.
        self.state: dict[str, Any] = {"revision": 0, "picture": 0}  # The second changes with each good one.
        self.reload()

    def reload(self) -> None:
        news: dict[str, Any] = {"error": None, "revision": self.state["revision"] + 1}
        stamps = {path: stamp_of(path) for path in self.files}
        with noting_inputs() as inputs, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                scene = self._load()
                scene.render(scene.still_frame if self.frame is None else min(self.frame, scene.frame_count - 1))
                self.scene, notes = scene, [*(str(each.message) for each in caught), *hints_for(scene)]
                news |= {"picture": time.time(), "size": scene.size, "fps": scene.fps, "notes": notes}
                news |= {"frames": scene.frame_count, "still": scene.still_frame}
            except Exception as error:  # Whatever the file holds, the server goes on.
                news["error"] = message_for(error)
        self.files = stamps | inputs if news["error"] else inputs
        with self._changed:
            self.state = self.state | news
            self._changed.notify_all()

    def state_after(self, revision: int, seconds: float) -> dict[str, Any]:
        with self._changed:
            self._changed.wait_for(lambda: self.state["revision"] != revision, seconds)
            return self.state

    def follow(self, stop: threading.Event) -> None:
        """Folders are watched, and not files, since many editors save by putting a new file in the old one's place."""
        while not stop.is_set():
            folders = self._folders()
            options: dict[str, Any] = {"step": QUIET_MILLISECONDS, "rust_timeout": RECHECK_MILLISECONDS}
            options |= {"recursive": False, "watch_filter": None, "yield_on_timeout": True}
            for changes in watchfiles.watch(*folders, stop_event=stop, **options):
                # After a mistake any new file may be the one that was missing.
                is_edited = any(stamp_of(path) != stamp for path, stamp in self.files.items())
                if is_edited or (changes and self.state["error"]):
                    self.reload()
                if self._folders() != folders:
                    break

    def _folders(self) -> set[Path]:
        return {next(folder for folder in Path(path).parents if folder.is_dir()) for path in self.files}
