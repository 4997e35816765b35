"""MP4 and WebM, piped a frame at a time to the ffmpeg that the `video` extra installs."""

import itertools
import signal
import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from rasterizer.errors import RasterizerError
from rasterizer.media.clips import Clip, Pixels, over_black
from rasterizer.media.extras import import_extra

H264 = "-c:v libx264 -crf 16 -preset fast -movflags +faststart -f mp4"
VP9 = "-c:v libvpx-vp9 -crf 20 -b:v 0 -cpu-used 4 -row-mt 1 -f webm"
# Converted and labelled as BT.709: without a label, a player guesses the matrix from the picture's size.
TO_YUV = (
    "scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_int,format={},"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv"
)
LOG_BYTES = 4096
SECONDS_TO_EXPLAIN = 2  # An encoder that has stopped reading gets this long to say why.


def find_ffmpeg() -> str:
    package = import_extra("imageio_ffmpeg", extra="video", package="imageio-ffmpeg")
    try:
        return str(package.get_ffmpeg_exe())
    except RuntimeError as error:
        raise RasterizerError(str(error)) from None


def write_mp4(path: Path, clip: Clip) -> None:
    """Players need H.264 to have even sides, so an odd one repeats its last row or column."""
    width, height = clip.size
    padding = (0, height % 2), (0, width % 2), (0, 0)
    _encode(path, (np.pad(over_black(frame), padding, "edge") for frame in clip.frames), clip.fps, H264)


def write_webm(path: Path, clip: Clip) -> None:
    _encode(path, clip.frames, clip.fps, VP9)


def _encode(path: Path, frames: Iterable[Pixels], fps: float, codec: str) -> None:
    """A failure is an OSError, as with any other way of writing a file."""
    frames = iter(frames)
    first = next(frames)
    height, width, channels = first.shape
    source, target = ("rgba", "yuva420p") if channels == 4 else ("rgb24", "yuv420p")
    options = (
        f"-y -loglevel error -f rawvideo -pix_fmt {source} -s {width}x{height} -framerate {fps} -i pipe:0 "
        f"-vf {TO_YUV.format(target)} {codec}"
    )
    # With "file:" in front, no name is taken for an option or a protocol.
    command = [find_ffmpeg(), *options.split(), f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        try:
            # With Python's signal settings, a limit on file size is an error to report, and not a crash.
            encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, restore_signals=False)
        except OSError as error:
            raise OSError(f"the encoder {command[0]} does not start: {error.strerror}") from None
        complete = _feed(encoder, itertools.chain([first], frames))
        status = encoder.returncode
        if status or not complete or (path.is_file() and not path.stat().st_size):
            log.seek(0)
            said = log.read(LOG_BYTES).decode(errors="replace").strip().splitlines()[:1]
            ending = f"was stopped: {signal.strsignal(-status)}" if status < 0 else f"ended with status {status}"
            raise OSError(": ".join([f"the encoder {ending}", *said]))


def _feed(encoder: "subprocess.Popen[bytes]", frames: Iterable[Pixels]) -> bool:
    """Whether the encoder took every frame. Whatever happens, it has ended on return."""
    assert encoder.stdin
    try:
        for frame in frames:
            try:
                encoder.stdin.write(frame.tobytes())
                encoder.stdin.flush()
            except OSError:
                with suppress(subprocess.TimeoutExpired):
                    encoder.wait(SECONDS_TO_EXPLAIN)
                return False
        encoder.stdin.close()
        encoder.wait()
        return True
    finally:
        encoder.kill()
        encoder.wait()
        with suppress(OSError):
            encoder.stdin.close()
