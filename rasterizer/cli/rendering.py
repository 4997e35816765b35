"""The commands that render and play scenes, and those that prepare for them."""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rasterizer.cli.options import FrameOption, SceneChoice, give_hints, one_frame, with_choices
from rasterizer.cli.output import notice, print_paths, working
from rasterizer.errors import RasterizerError, choose, shown

RENDER_OUTPUT_HELP = (
    "The suffix picks the format: .png, .jpg, .exr, .npy and other stills; .gif, .apng, .webp, .mp4, .webm. "
    "%04d numbers stills. By default NAME.gif, or NAME_0030.png for one frame, or NAME_sheet.png."
)


@with_choices
def render(
    choice: SceneChoice,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="OUT", readable=False, help=RENDER_OUTPUT_HELP)
    ] = None,
    frame: FrameOption = None,
    frames: Annotated[str | None, Option(metavar="A:B", help="Frames from A, up to but without B.")] = None,
    sheet: Annotated[bool, Option("--sheet", help="Pack the frames into one image, with a JSON atlas.")] = False,
    trim: Annotated[bool, Option("--trim", help="In a sheet, cut the clear margin off each frame.")] = False,
    padding: Annotated[int, Option(metavar="N", help="In a sheet, the pixels between frames.")] = 0,
    columns: Annotated[int | None, Option(metavar="N", help="In a sheet, the frames in each row.")] = None,
    premultiplied: Annotated[
        bool, Option("--premultiplied", help="In a sheet, store premultiplied colour, so that glows add light.")
    ] = False,
    power_of_two: Annotated[bool, Option("--power-of-two", help="In a sheet, make each side a power of two.")] = False,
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
            premultiplied=premultiplied,
            power_of_two=power_of_two,
        )
    give_hints(loaded)
    print_paths(paths)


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


@with_choices
def preview(
    choice: SceneChoice,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="By default, the same free one each time.")] = 0,
    no_open: Annotated[bool, Option("--no-open", help="Only print the address; start no browser.")] = False,
) -> None:
    """Play a scene in the browser, and reload it whenever it, or a file that it uses, is saved.

    Example: rasterizer preview campfire.toml
    """
    import webbrowser

    from rasterizer.preview.server import PreviewServer
    from rasterizer.preview.watching import LiveScene

    live = LiveScene(choice.load)
    if not any(map(Path.is_file, map(Path, live.files))):  # There is nothing that an edit could mend.
        raise RasterizerError(live.state["error"])
    with PreviewServer(live, choice.scene, port) as server:
        print(server.url, flush=True)
        notice("Press Ctrl-C to stop.")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        if not no_open:
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        try:
            live.follow(threading.Event())
        finally:
            server.shutdown()


def scenes(
    name: Annotated[str | None, Argument(help="One bundled scene. Without --copy, its text is printed.")] = None,
    copy: Annotated[Path | None, Option(metavar="DIR", help="Copy the scene, or all, into this folder.")] = None,
) -> None:
    """List the bundled scenes, or copy one out to edit.

    Example: rasterizer scenes campfire --copy .
    """
    from rasterizer.scene.gallery import bundled_scenes, description, scene_files

    bundled = bundled_scenes()
    chosen = list(bundled.values()) if name is None else [choose("scene", name.removesuffix(".toml"), bundled)]
    if copy is not None:
        _copy([file for scene in chosen for file in scene_files(scene)], copy)
    elif name is not None:
        print(chosen[0].read_text(encoding="utf-8"), end="")
    else:
        for scene in chosen:
            print(f"{scene.stem:{max(map(len, bundled))}}  {description(scene)}")


def _copy(files: list[Path], folder: Path) -> None:
    from rasterizer.files.paths import read_bytes, replacing

    for file in files:
        if os.path.isfile(folder / file.name) and read_bytes(folder / file.name) != file.read_bytes():
            raise RasterizerError(f"{folder / file.name} exists and differs; move it, or copy to another folder")
    for file in files:
        with replacing(folder / file.name) as temporary:
            temporary.write_bytes(file.read_bytes())
        print_paths([folder / file.name])


def compile() -> None:
    """Compile every kernel now, on all cores, so that no later program waits for one.

    A wheel brings its kernels with it. This is for a clone, a CI job or a Docker image.

    Example: rasterizer compile
    """
    from rasterizer.jit.ahead import all_kernels, compile_in_processes, missing_kernels
    from rasterizer.jit.cpu import CPU

    missing = missing_kernels()
    if missing:
        with working(f"Compiling {len(missing)} kernels"):
            compile_in_processes(missing)
        if missing_kernels():
            raise RasterizerError("the kernels could not be kept. Set NUMBA_CACHE_DIR to a folder that can be written.")
    print(f"{len(list(all_kernels()))} kernels are ready for {CPU.name}; {len(missing)} had to be compiled.")
