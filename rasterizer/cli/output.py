"""What commands print and write. Paths are checked before the work, and written after it."""

import errno
import io
import json
import os
import sys
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rasterizer.errors import RasterizerError

if TYPE_CHECKING:
    from rasterizer.analysis.figures import Panel


def notice(text: str) -> None:
    print(text, file=sys.stderr)


def working(text: str) -> AbstractContextManager[object]:
    if not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console

    return Console(stderr=True).status(text)


def print_result(result: Any, as_json: bool) -> None:
    if as_json:  # A float target can overflow. JSON has no word for infinity or NaN, so they become null.
        print(json.dumps(json.loads(json.dumps(result.to_dict()), parse_constant=lambda _: None), indent=2))
    else:
        encoding = sys.stdout.encoding or "utf-8"
        print(str(result).encode(encoding, "backslashreplace").decode(encoding))


def print_paths(paths: Sequence[Path]) -> None:
    """A pipe on Windows has the system's code page. Names outside that go as UTF-8, so that a script can use them."""
    text = "".join(f"{path}\n" for path in paths)
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        sys.stdout.flush()
        sys.stdout.buffer.write(b"".join(f"{path}{os.linesep}".encode(errors="surrogateescape") for path in paths))
    else:
        print(text, end="")


def check_picture(path: Path | None) -> None:
    from rasterizer.encode.stills import still_format

    if path is not None:
        still_format(path, (1, 1))


def write_panels(path: Path, panels: Sequence["Panel"], inputs: Collection[str]) -> None:
    from rasterizer.analysis.figures import side_by_side
    from rasterizer.encode.stills import write_still
    from rasterizer.files.paths import protecting

    with protecting(inputs):
        write_still(path, side_by_side(panels))
    notice(f"Wrote {path}")


def write_text(path: Path, text: str, inputs: Collection[str]) -> None:
    from rasterizer.files.paths import protecting, replacing

    with protecting(inputs), replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
    notice(f"Wrote {path}")


class _Output(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as the second.
                raise RasterizerError(f"standard output: cannot write it: {error.strerror}") from None
            return len(data)


def guard_stdout() -> None:
    """A reader that leaves early is no fault, a full disk gets a message, and a letter with no encoding is a "?"."""
    stream = sys.__stdout__
    if stream and stream is sys.stdout and not stream.isatty():
        raw = io.BufferedWriter(_Output(stream.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(raw, stream.encoding, errors="replace", line_buffering=True)
