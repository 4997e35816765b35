"""MP4 and WebM, piped a frame at a time to the ffmpeg that the `video` extra installs."""

import itertools
import signal
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rasterizer.encode.clips import Clip, Pixels, Writer, over_black, with_colors_spread
from rasterizer.encode.yuv import to_yuv
from rasterizer.errors import RasterizerError, within
from rasterizer.files.extras import import_extra
from rasterizer.files.paths import replacing

# Each has a constant rate factor for {}: its default, and those for qualities 1 and 100.
CODECS = {
    ".mp4": ("-c:v libx264 -preset veryfast -crf {}", "-movflags +faststart -f mp4", (15, 45, 5)),
    ".webm": ("-c:v libvpx-vp9 -b:v 0 -cpu-used 4 -row-mt 1 -crf {}", "-f webm", (20, 60, 4)),
}
# Without this label, a player guesses the matrix from the picture's size.
BT709 = "-vf setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv"
CHROMA = "-chroma_sample_location center"  # Each colour is the mean of a square, and the default says otherwise.
LOG_BYTES = 4096
SECONDS_TO_EXPLAIN = 2  # An encoder that has stopped reading gets this long to say why.


def find_ffmpeg() -> str:
    package = import_extra("imageio_ffmpeg", extra="video", package="imageio-ffmpeg")
    try:
        return str(package.get_ffmpeg_exe())
    except RuntimeError as error:
        raise RasterizerError(str(error)) from None


class VideoWriter(Writer):
    """Here a packet is a frame in YUV. On a cluster it is a segment of video, and segments are joined as they are."""

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        with within(clip.path):
            find_ffmpeg()
        self.suffix = clip.path.suffix.lower()
        codec, self.container, (usual, worst, best) = CODECS[self.suffix]
        self.codec = codec.format(round(worst + (best - worst) * (clip.quality - 1) / 99) if clip.quality else usual)

    def encode(self, frame: Pixels, previous: Pixels | None) -> tuple[str, Pixels]:
        if self.suffix == ".mp4":
            frame = over_black(frame)
            height, width = frame.shape[:2]
            if height % 2 or width % 2:  # Players need H.264 to have even sides.
                frame = np.pad(frame, ((0, height % 2), (0, width % 2), (0, 0)), "edge")
        height, width, channels = frame.shape
        layout = f"-pix_fmt {'yuva420p' if channels == 4 else 'yuv420p'} -s {width}x{height}"
        return layout, to_yuv(with_colors_spread(frame))

    def join(self, packets: Iterator[tuple[str, Pixels]]) -> list[Path]:
        with replacing(self.clip.path) as temporary:
            self._compress(packets, temporary)
        return [self.clip.path]

    def encode_run(self, frames: Iterable[Pixels], previous: Pixels | None) -> list[Any]:
        counted = itertools.count()
        with tempfile.TemporaryDirectory() as folder:
            packets = (self.encode(frame, None) for frame, _ in zip(frames, counted, strict=False))
            self._compress(packets, segment := Path(folder, "segment"))
            return [(segment.read_bytes(), next(counted))]

    def join_runs(self, packets: Iterator[tuple[bytes, int]]) -> list[Path]:
        with replacing(self.clip.path) as temporary, tempfile.TemporaryDirectory() as folder:
            with (listing := Path(folder, "list")).open("w") as lines:
                for index, (data, frames) in enumerate(packets):
                    Path(folder, str(index)).write_bytes(data)
                    print(f"file {index}\nduration {frames / self.clip.fps:.6f}", file=lines)
            _run(["-f", "concat", "-i", f"file:{listing}", "-c", "copy", *self.container.split()], (), temporary)
        return [self.clip.path]

    def _compress(self, packets: Iterator[tuple[str, Pixels]], path: Path) -> None:
        layout, first = next(packets)
        source = f"-f rawvideo {layout} {CHROMA} -framerate {self.clip.fps} -i pipe:0"
        options = f"{source} {BT709} {CHROMA} {self.codec} {self.container}"
        _run(options.split(), itertools.chain([first], (planes for _, planes in packets)), path)


def _run(options: list[str], frames: Iterable[Pixels], path: Path) -> None:
    """A failure is an OSError, as with any other way of writing a file."""
    # With "file:" in front, no name is taken for an option or a protocol.
    command = [find_ffmpeg(), "-y", "-loglevel", "error", *options, f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        try:
            # With Python's signal settings, a limit on file size is an error to report, and not a crash.
            encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, restore_signals=False)
        except OSError as error:
            raise OSError(f"the encoder {command[0]} does not start: {error.strerror}") from None
        complete = _feed(encoder, frames)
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
                encoder.stdin.write(frame.data)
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
