"""`rasterizer render`: a scene or an effect, to stills, an animation, a video or a sprite sheet."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Option

from rasterizer.cli.options import (
    FrameOption,
    SceneChoice,
    give_hints,
    one_frame,
    taking_a_scene,
)
from rasterizer.errors import RasterizerError, shown

OUTPUT_HELP = (
    "The suffix picks the format: .png, .jpg, .exr, .npy and other stills; .gif, .apng, .webp, .mp4, .webm. "
    "%04d numbers stills. By default NAME.gif, or NAME_0030.png for one frame, or NAME_sheet.png."
)


@taking_a_scene
def render(
    choice: SceneChoice,
    output: Annotated[Path | None, Option("--output", "-o", metavar="OUT", readable=False, help=OUTPUT_HELP)] = None,
    frame: FrameOption = None,
    frames: Annotated[str | None, Option(metavar="A:B", help="Frames from A, up to but without B.")] = None,
    sheet: Annotated[bool, Option("--sheet", help="Pack the frames into one image, with a JSON atlas.")] = False,
    trim: Annotated[bool, Option("--trim", help="In a sheet, cut the clear margin off each frame.")] = False,
    padding: Annotated[int, Option(metavar="N", help="In a sheet, the pixels between frames.")] = 0,
    columns: Annotated[int | None, Option(metavar="N", help="In a sheet, the frames in each row.")] = None,
    quality: Annotated[
        int | None, Option(metavar="N", help="1 to 100, for JPEG and video. It makes WebP lossy.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Render on this Dask cluster.")] = None,
) -> None:
    """Render a scene file, an effect file, or a bundled scene.

    Example: rasterizer render campfire -o campfire.gif
    """
    from rasterizer.encode.animations import is_still

    if frame is not None and frames is not None:
        raise RasterizerError("give --frame or --frames, not both")
    loaded = choice.load()
    if frames is not None:
        numbers = _frames(frames, loaded.frame_count)
    elif frame is not None or (output is not None and is_still(output) and not sheet):
        frame = one_frame(loaded, frame)
        numbers = range(frame, frame + 1)
    else:
        numbers = range(loaded.frame_count)
    # Never NAME.png, which is often the texture.
    ending = "_sheet.png" if sheet else f"_{numbers.start:04d}.png" if len(numbers) == 1 else ".gif"
    output = output or Path(Path(choice.scene).stem + ending)
    with _progress_bar(output.name, len(numbers)) as advance:
        paths = loaded.save(
            output,
            frames=numbers,
            sheet=sheet,
            scheduler=scheduler,
            progress=advance,
            trim=trim,
            padding=padding,
            columns=columns,
            quality=quality,
        )
    give_hints(loaded)
    print(*paths, sep="\n")


def _frames(text: str, count: int) -> range:
    if match := re.fullmatch(r"\s*(\d{0,9})\s*:\s*(\d{0,9})\s*", text):
        return range(int(match[1] or 0), int(match[2] or count))
    raise RasterizerError(f"--frames: expected the first frame and one past the last, as in 0:30, not {shown(text)}")


@contextmanager
def _progress_bar(name: str, total: int) -> Iterator[Callable[[int], None] | None]:
    if total < 2 or not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    label = progress.TextColumn("{task.description}", markup=False)
    with progress.Progress(label, *columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(name, total=total)
        yield lambda done: bar.update(task, completed=done)
