"""Each fault ends with a message, and leaves earlier output whole, no spare file and no encoder."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from rasterizer import RasterizerError
from rasterizer.encode.animations import Output, write_frames
from rasterizer.encode.sheets import SheetOptions

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs limits, users, signals or a shell")

OUTPUTS = ["a.gif", "a.apng", "a.webp", "a.mp4", "a.webm", "a%d.png", "a%d.jpg", "a%d.exr", "a%d.npy", "sheet.png"]
NOBODY = 65534


def write(path, frames=None, count=3):
    frames = np.random.default_rng(5).integers(0, 256, (count, 96, 96, 3), np.uint8) if frames is None else frames
    write_frames(
        Output(path, SheetOptions() if path.stem == "sheet" else None),
        frames,
        numbers=range(count),
        size=(96, 96),
        fps=30,
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def grey_frames(count, then):
    yield from np.full((count, 96, 96, 3), 128, np.uint8)
    then()
    while True:
        yield np.zeros((96, 96, 3), np.uint8)


@pytest.fixture(autouse=True)
def encoders(monkeypatch):
    """The processes that a test started. All must have been waited for by its end, as must every thread."""
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    yield started
    assert not any("encoder" in thread.name for thread in threading.enumerate())
    assert all(process.returncode is not None for process in started)


@contextmanager
def files_limited_to(size):
    """Writes are cut short and then fail, as on a disk that fills up."""
    import resource

    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@contextmanager
def without_privilege():
    """Root may write anywhere, so it becomes an ordinary user for a while."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@needs_posix
@pytest.mark.parametrize("name", OUTPUTS)
def test_a_disk_that_fills_up_leaves_earlier_output_whole(name, tmp_path):
    write(tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(RasterizerError, match=r"cannot write it: .*too large"), files_limited_to(4096):
        write(tmp_path / name)
    assert contents(tmp_path) == before


@needs_posix
@pytest.mark.parametrize("name", OUTPUTS)
def test_a_disk_that_fills_up_at_the_last_byte_is_noticed(name, tmp_path):
    write(tmp_path / name)
    before = contents(tmp_path)
    room = max(map(len, before.values())) - 1
    with pytest.raises(RasterizerError, match=r"cannot write it: .*too large"), files_limited_to(room):
        write(tmp_path / name)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_fault_that_shows_as_the_file_is_put_in_place_leaves_earlier_output_whole(name, tmp_path, monkeypatch):
    def fill_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write(tmp_path / name)
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "replace", fill_disk)
    with pytest.raises(RasterizerError, match="cannot write it: no space left"):
        write(tmp_path / name, np.zeros((3, 96, 96, 3), np.uint8))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_file_in_the_place_of_the_folder_is_named(name, tmp_path):
    (tmp_path / "out").write_bytes(b"earlier")
    with pytest.raises(RasterizerError, match=r"out.*: cannot write it"):
        write(tmp_path / "out" / name)
    assert contents(tmp_path) == {"out": b"earlier"}


@pytest.mark.skipif(os.name != "nt", reason="only Windows locks a file that is open")
@pytest.mark.parametrize("name", ["a.gif", "a.mp4", "sheet.png"])
def test_output_that_is_open_elsewhere_is_kept_under_another_name(name, tmp_path):
    write(path := tmp_path / name)
    earlier = path.read_bytes()
    with path.open("rb"), pytest.raises(RasterizerError, match=f"kept as {path.stem}-2"):
        write(path, np.zeros((3, 96, 96, 3), np.uint8))
    assert path.read_bytes() == earlier != path.with_stem(f"{path.stem}-2").read_bytes()


@needs_posix
@pytest.mark.parametrize("name", OUTPUTS)
def test_an_unwritable_folder_is_named(name):
    with tempfile.TemporaryDirectory() as place:  # An ordinary user cannot enter root's tmp_path at all.
        folder = Path(place)
        write(folder / name)
        before = contents(folder)
        folder.chmod(0o555)
        with pytest.raises(RasterizerError, match="cannot write it: permission denied"), without_privilege():
            write(folder / name)
        assert contents(folder) == before


@pytest.mark.parametrize("name", OUTPUTS)
def test_ctrl_c_leaves_earlier_output_whole(name, tmp_path):
    write(tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        frames = grey_frames(0 if "%" in name else 2, lambda: signal.default_int_handler(signal.SIGINT, None))
        write(tmp_path / name, frames)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["a.mp4", "a.webm"])
def test_a_killed_encoder_ends_the_run(name, tmp_path, encoders):
    (tmp_path / name).write_bytes(b"earlier")
    ending = "ended with status 1" if os.name == "nt" else "was stopped: Killed"
    with pytest.raises(RasterizerError, match=f"{name}: cannot write it: the encoder {ending}"):
        write(tmp_path / name, grey_frames(5, lambda: encoders[-1].kill()), count=1_000_000)
    assert contents(tmp_path) == {name: b"earlier"}


@needs_posix
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'no such codec' >&2; exit 3", "status 3: no such codec"),
        ("cat >/dev/null; echo 'bad trailer' >&2; exit 1", "status 1: bad trailer"),
        ("cat >/dev/null", "status 0"),
        ("exec sleep 60 <&-", "the encoder was stopped"),
        (None, "does not start"),
    ],
)
def test_a_failing_encoder_is_quoted(script, message, tmp_path, monkeypatch):
    encoder, folder = tmp_path / "encoder", tmp_path / "out"
    if script:
        encoder.write_text(f"#!/bin/sh\n{script}\n")
        encoder.chmod(0o755)
    monkeypatch.setattr("rasterizer.encode.video.SECONDS_TO_EXPLAIN", 0.1 if "sleep" in (script or "") else 60)
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(encoder))
    with pytest.raises(RasterizerError, match=message):
        write(folder / "a.mp4", count=10)
    assert not contents(folder)


INTERRUPTED_RUN = """
import itertools, signal, sys
import numpy as np
from rasterizer.encode.animations import Output, write_frames

def frames():
    for index in itertools.count():
        if index == 20:
            print(flush=True)
        yield np.zeros((96, 96, 3), np.uint8)

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    write_frames(Output(sys.argv[1]), frames(), numbers=range(10**6), size=(96, 96), fps=30)
except KeyboardInterrupt:
    sys.exit(130)
"""


@needs_posix
@pytest.mark.parametrize("send", ["kill", "killpg"], ids=["to the process", "from a terminal"])
def test_a_real_interrupt_takes_the_encoder_with_it(send, tmp_path):
    (tmp_path / "a.mp4").write_bytes(b"earlier")
    command = [sys.executable, "-c", INTERRUPTED_RUN, tmp_path / "a.mp4"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as run:
        run.stdout.readline()
        getattr(os, send)(run.pid, signal.SIGINT)
        assert run.wait() == 130
    with pytest.raises(ProcessLookupError):
        os.killpg(run.pid, 0)
    assert contents(tmp_path) == {"a.mp4": b"earlier"}
