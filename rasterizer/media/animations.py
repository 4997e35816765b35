"""Writing a run of frames, in the form that the path asks for. Only a sprite sheet holds them all."""

import re
from collections.abc import Iterable
from pathlib import Path

from rasterizer.errors import RasterizerError, choose, shown, within
from rasterizer.media.apng import write_apng
from rasterizer.media.clips import Clip, Pixels
from rasterizer.media.files import PathLike, as_path, replacing
from rasterizer.media.gif import write_gif
from rasterizer.media.limits import MAX_FPS, MAX_FRAMES, MIN_FPS, check_image_size
from rasterizer.media.sheets import write_sheet
from rasterizer.media.stills import RAW_SUFFIXES, STILL_FORMATS, still_format, write_still
from rasterizer.media.video import find_ffmpeg, write_mp4, write_webm
from rasterizer.media.webp import write_webp

WRITERS = {".gif": write_gif, ".apng": write_apng, ".webp": write_webp, ".mp4": write_mp4, ".webm": write_webm}
FRAME_NUMBER = re.compile(r"%(\d{1,2})d|%d(?![a-z])")  # So "100%done.png" is a plain name.


def is_raw(path: PathLike) -> bool:
    """Whether the format takes a target's own values, instead of 8-bit pixels with straight alpha."""
    return as_path(path).suffix.lower() in RAW_SUFFIXES


def is_still(path: PathLike) -> bool:
    """Whether the path has room for only one frame."""
    path = as_path(path)
    suffix = path.suffix.lower()
    return suffix in STILL_FORMATS and suffix not in WRITERS and not FRAME_NUMBER.search(path.name)


def write_frames(
    path: PathLike, frames: Iterable[Pixels], *, numbers: range, size: tuple[int, int], fps: float, sheet: bool = False
) -> list[Path]:
    """Write one frame for each of `numbers`, and give the files. What can be foreseen is refused before any is made."""
    path = as_path(path)
    suffix, numbered = path.suffix.lower(), FRAME_NUMBER.search(path.name)
    clip = Clip((frame for _, frame in zip(numbers, frames, strict=True)), numbers, size, fps)
    with within(path):
        choose("output suffix", path.suffix, WRITERS | STILL_FORMATS)
        check_image_size(*size)
        if not numbers or numbers[MAX_FRAMES:]:
            raise RasterizerError(f"frames {numbers.start}:{numbers.stop}: expected 1 to {MAX_FRAMES:,} frames")
        if (sheet or (suffix in WRITERS and not numbered)) and not MIN_FPS <= fps <= MAX_FPS:
            raise RasterizerError(f"fps: expected {MIN_FPS} to {MAX_FPS} for an animation, not {shown(fps)}")
        if sheet and numbered:
            raise RasterizerError(f"a sprite sheet is one file; leave {numbered[0]} out of its name")
        if numbered and suffix not in STILL_FORMATS:
            raise RasterizerError(f"a video is one file; leave {numbered[0]} out of its name, or write .png")
        if is_still(path) and len(numbers) > 1 and not sheet:
            raise RasterizerError(
                f"a {suffix} file holds one frame, not {len(numbers):,}. "
                f"Number the files, as in {path.stem}_%04d{suffix}, or write one of {', '.join(WRITERS)}"
            )
        if suffix not in STILL_FORMATS and not sheet:
            find_ffmpeg()
    if sheet:
        return write_sheet(path, clip)
    if suffix in STILL_FORMATS:
        still_format(path, size)
    if numbered or suffix not in WRITERS:
        return _write_stills(path, clip)
    with replacing(path) as temporary:
        WRITERS[suffix](temporary, clip)
    return [path]


def _write_stills(pattern: Path, clip: Clip) -> list[Path]:
    paths = []
    for index, frame in enumerate(clip.frames):
        paths.append(_numbered(pattern, clip.numbers[index]))
        write_still(paths[-1], frame)
    return paths


def _numbered(pattern: Path, number: int) -> Path:
    return pattern.with_name(FRAME_NUMBER.sub(lambda match: str(number).zfill(int(match[1] or 0)), pattern.name))
