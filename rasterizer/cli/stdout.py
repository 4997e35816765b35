"""Standard output that cannot change what a command's exit code means."""

import errno
import io
import os
import sys
from typing import Any

from rasterizer.errors import RasterizerError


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
