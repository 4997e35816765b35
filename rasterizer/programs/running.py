"""Starting a program in a process of its own, and getting its frame back."""

import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

from rasterizer.errors import RasterizerError
from rasterizer.files.paths import read_bytes
from rasterizer.programs.session import Answer, Request

STANDARD_ERROR = 2


def frame_of_program(request: Request) -> Answer:
    read_bytes(request.program)  # For the usual words, if it is not there.
    with tempfile.TemporaryDirectory() as folder:
        letter = Path(folder, "letter.pickle")
        letter.write_bytes(pickle.dumps(request))
        command = [sys.executable, "-P", "-u", "-m", "rasterizer.programs.host", str(letter)]
        code = subprocess.call(command, stdout=STANDARD_ERROR)
        answer = pickle.loads(letter.read_bytes())
    if isinstance(answer, Answer):
        return answer
    if isinstance(answer, RasterizerError):
        raise answer
    how = f"was killed by signal {-code}" if code < 0 else f"left at once, with exit code {code},"
    raise RasterizerError(f"{request.program} {how} before its frame was complete.")
