"""Writing a run of frames, in the form that the path asks for. Frames are encoded while the next ones are made."""

import itertools
import numbers as number_types
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rasterizer.checks import check_image_size
from rasterizer.encode.clips import Clip, Pixels, Writer
from rasterizer.encode.gif import GifWriter
from rasterizer.encode.png import ApngWriter
from rasterizer.encode.sheets import SheetOptions, SheetWriter
from rasterizer.encode.stills import FRAME_NUMBER, RAW_SUFFIXES, STILL_FORMATS, StillsWriter
from rasterizer.encode.video import VideoWriter
from rasterizer.encode.webp import WebpWriter
from rasterizer.errors import RasterizerError, choose, shown, within
from rasterizer.files.paths import PathLike, as_path
from rasterizer.imaging.look import Encoding
from rasterizer.jit.threads import available_cores
from rasterizer.limits import MAX_FPS, MAX_FRAMES, MEGABYTE, MIN_FPS

WRITERS: dict[str, Callable[[Clip], Writer]] = {
    ".gif": GifWriter,
    ".apng": ApngWriter,
    ".webp": WebpWriter,
    ".mp4": VideoWriter,
    ".webm": VideoWriter,
}
LOSSY_SUFFIXES = ".jpg", ".jpeg", ".webp", ".mp4", ".webm"
WAITING_BYTES = 512 * MEGABYTE  # Of frames that are being encoded. Very large ones get fewer threads.


class Output(NamedTuple):
    """A path, and the keywords that `Scene.save` and `save_frames` share."""

    path: PathLike
    sheet: SheetOptions | None = None
    quality: int | None = None
    scheduler: str | None = None
    progress: Callable[[int], None] | None = None
    threads: int | None = None


def encoding_of(output: Output) -> Encoding:
    if as_path(output.path).suffix.lower() in RAW_SUFFIXES:
        return "raw"
    return "premultiplied" if output.sheet and output.sheet.premultiplied else "straight"


def is_still(path: PathLike) -> bool:
    """Whether the path has room for only one frame."""
    path = as_path(path)
    suffix = path.suffix.lower()
    return suffix in STILL_FORMATS and suffix not in WRITERS and not FRAME_NUMBER.search(path.name)


def write_frames(
    output: Output,
    frames: Iterable[Any],
    *,
    size: tuple[int, int],
    fps: float,
    numbers: range | None = None,
    make: Callable[[Any], Pixels] = np.array,
) -> list[Path]:
    """Write `make(frame)` for each frame, and give the files. What can be foreseen is refused before any is made.

    `make` must give a new array each time. On a cluster it runs on the workers.
    """
    writer = _writer_for(output, size, fps, numbers)
    kept = ((done, frame) for done, frame, delay in zip(itertools.count(1), frames, writer.delays()) if delay)
    report = output.progress or (lambda done: None)
    if output.scheduler is None:
        threads = min(output.threads or available_cores(), WAITING_BYTES // (8 * size[0] * size[1]) + 1)
        packets, join = _encode_here(writer, kept, make, threads, report), writer.join
    else:
        from rasterizer.encode.cluster import encode_on_cluster

        packets, join = encode_on_cluster(output.scheduler, writer, kept, make, report), writer.join_runs
    with closing(packets):
        return join(packets)


def _encode_here(
    writer: Writer,
    frames: Iterator[tuple[int, Any]],
    make: Callable[[Any], Pixels],
    threads: int,
    report: Callable[[int], None],
) -> Generator[Any, None, None]:
    pool, previous = ThreadPoolExecutor(threads, "rasterizer-encoder"), None
    pending: deque[Future[Any]] = deque()
    try:
        for done, frame in frames:
            pixels = make(frame)
            report(done)
            if threads == 1:
                yield writer.encode(pixels, previous)
            else:
                pending.append(pool.submit(writer.encode, pixels, previous))
            previous = pixels if writer.needs_previous else None
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _writer_for(output: Output, size: tuple[int, int], fps: float, numbers: range | None) -> Writer:
    path, sheet = as_path(output.path), output.sheet
    suffix, numbered = path.suffix.lower(), FRAME_NUMBER.search(path.name)
    with within(path):
        choose("output suffix", path.suffix, WRITERS | STILL_FORMATS)
        check_image_size(*size)
        if numbers is not None and (not numbers or numbers[MAX_FRAMES:]):
            raise RasterizerError(f"frames {numbers.start}:{numbers.stop}: expected 1 to {MAX_FRAMES:,} frames")
        is_timed = sheet or (suffix in WRITERS and not numbered)
        if not isinstance(fps, number_types.Real) or not (MIN_FPS <= fps <= MAX_FPS if is_timed else fps > 0):
            raise RasterizerError(f"fps: expected {MIN_FPS} to {MAX_FPS} for an animation, not {shown(fps)}")
        if sheet and numbered:
            raise RasterizerError(f"a sprite sheet is one file; leave {numbered[0]} out of its name")
        if numbered and suffix not in STILL_FORMATS:
            raise RasterizerError(f"a video is one file; leave {numbered[0]} out of its name, or write .png")
        if output.quality and suffix not in LOSSY_SUFFIXES:
            raise RasterizerError(
                f"quality: a {suffix} file has no such setting; it is for {', '.join(LOSSY_SUFFIXES)}"
            )
        if is_still(path) and not sheet and (numbers is None or len(numbers) > 1):
            raise RasterizerError(
                f"a {suffix} file holds one frame, not {format(len(numbers), ',') if numbers else 'several'}. "
                f"Number the files, as in {path.stem}_%04d{suffix}, or write one of {', '.join(WRITERS)}"
            )
    clip = Clip(path, size, float(fps), numbers, output.quality)
    if sheet:
        return SheetWriter(clip, sheet)
    return StillsWriter(clip) if numbered or suffix not in WRITERS else WRITERS[suffix](clip)
