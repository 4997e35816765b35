"""Arguments that several commands share."""

import functools
import inspect
import os
import re
import shlex
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rasterizer.checks import whole_number
from rasterizer.cli.output import notice
from rasterizer.errors import RasterizerError, shown

if TYPE_CHECKING:
    from rasterizer.analysis.captures import Capture
    from rasterizer.scene.scene import Scene

SceneArgument = Annotated[
    str, Argument(metavar="SCENE", help="A scene or effect file, a bundled scene's name, or a .py program.")
]
FrameOption = Annotated[int | None, Option(metavar="N", help="One frame, counted from 0.")]
SurfaceOption = Annotated[int | None, Option(metavar="N", help="Of a program: this surface, and not the display.")]
KeyOption = Annotated[bool, Option("--key", help="Of a program: the frame after F12 is pressed.")]
ProgramArguments = Annotated[list[str] | None, Argument(metavar="[-- ARGUMENTS]", help="A program's own.")]
ThreadsOption = Annotated[int | None, Option(metavar="N", help="By default, one for each core.")]
JsonOption = Annotated[bool, Option("--json", help="Print the findings as JSON.")]
ShufflesOption = Annotated[int, Option(metavar="N", help="Random orders to try, besides the reversed one.")]
WithinOption = Annotated[bool, Option("--within-draws", help="Keep the draws in their order; reorder only primitives.")]
SizeOption = Annotated[str | None, Option(metavar="WxH", help="Scale the picture to fit this size.")]
DurationOption = Annotated[float | None, Option(metavar="S", help="Length in seconds.")]
FpsOption = Annotated[float | None, Option(metavar="N", help="Frames a second.")]
SeedOption = Annotated[int | None, Option(metavar="N", help="Another seed for all that is random.")]
BackgroundOption = Annotated[str | None, Option(metavar="C", help='A CSS colour, or "transparent".')]
SmoothOption = Annotated[bool, Option("--smooth", help="Anti-alias edges, and average textures that shrink.")]
TextureOption = Annotated[
    str | None, Option(metavar="FILE", help="For an effect file: an image, an atlas, or ATLAS#FRAME to draw it with.")
]
LoopOption = Annotated[bool, Option("--loop", help="Make the first frame follow on from the last.")]
YOption = Annotated[str | None, Option("--y", metavar="up|down", help="Which way y points in an effect file.")]


@dataclass(frozen=True)
class SceneChoice:
    """A scene, and the options that replace its keys."""

    scene: SceneArgument
    size: SizeOption = None
    duration: DurationOption = None
    fps: FpsOption = None
    seed: SeedOption = None
    background: BackgroundOption = None
    smooth: SmoothOption = False
    loop: LoopOption = False
    y_direction: YOption = None
    texture: TextureOption = None
    threads: ThreadsOption = None

    @property
    def is_program(self) -> bool:
        return self.scene.lower().endswith((".py", ".pyw"))

    def load(self) -> "Scene":
        from rasterizer.scene.scene import Scene

        if self.is_program:
            raise RasterizerError(f"{self.scene}: that is a program, which only pixel, order, profile and report take")
        # None leaves the file's own.
        keys: dict[str, Any] = dict(vars(self), smooth=self.smooth or None, loop=self.loop or None)
        return Scene.load(keys.pop("scene"), output_size=_size(keys.pop("size")), y=keys.pop("y_direction"), **keys)


def with_choices(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of each parameter that is a dataclass as the command's own arguments and options."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}
    fields = {name: inspect.signature(kind).parameters for name, kind in groups.items()}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, kind in groups.items():
            values[name] = kind(**{field: values.pop(field) for field in fields[name]})
        command(**values)

    every: list[inspect.Parameter] = []
    for name, parameter in own.items():
        every += fields[name].values() if name in groups else [parameter]
    needed = [each for each in every if each.default is each.empty]
    scene_options = [each for each in every if each.name in vars(SceneChoice) and each not in needed]
    parameters = [*needed, *(each for each in every if each not in needed + scene_options), *scene_options]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


@dataclass(frozen=True)
class FrameChoice:
    """One frame of a scene or of a program."""

    frame: FrameOption = None
    surface: SurfaceOption = None
    key: KeyOption = False
    arguments: ProgramArguments = None


def captured(choice: SceneChoice, wanted: FrameChoice) -> "Capture":
    from rasterizer.analysis.captures import Capture, Origin, capture, frame_of, origin_of

    if not choice.is_program:
        if wanted != FrameChoice(wanted.frame):
            raise RasterizerError("--surface, --key and further arguments are for a .py program, and not for a scene")
        scene = choice.load()
        kept = capture(scene, frame=one_frame(scene, wanted.frame))
        give_hints(scene)
        origin = origin_of(kept)
        return Capture(origin._replace(command=_pixel_command(choice, FrameChoice(origin.number))), frame_of(kept))

    from rasterizer.programs.running import frame_of_program
    from rasterizer.programs.session import Request

    for option in _options(choice):
        if option.startswith("--") and option != "--threads":
            raise RasterizerError(f"{option} changes a scene. Give a program's own arguments last, after --")
    if wanted.key and wanted.frame is not None:
        raise RasterizerError("give --frame or --key, not both")
    if wanted.key and os.environ.get("SDL_VIDEODRIVER") == "dummy":
        notice("Under SDL_VIDEODRIVER=dummy there is no window, so this waits until the program posts F12 itself.")
    elif wanted.key:
        notice("Press F12 in the program's window to capture a frame.")
    number = None if wanted.key else whole_number("--frame", wanted.frame or 0, 0, 2**53)
    frame, number, notes = frame_of_program(Request(choice.scene, wanted.arguments or [], number, wanted.surface))
    for note in notes:
        notice(note)
    command = _pixel_command(choice, replace(wanted, frame=number, key=False))
    return Capture(Origin(number, {os.path.realpath(choice.scene)}, (), command), frame)


def _options(choice: SceneChoice | FrameChoice) -> list[str]:
    """Those that were given, as they would be typed."""
    words = []
    for name, value in vars(choice).items():
        if name not in ("scene", "arguments") and value is not None and value is not False:
            words += [f"--{name.removesuffix('_direction')}", *([] if value is True else [str(value)])]
    return words


def _pixel_command(choice: SceneChoice, wanted: FrameChoice) -> str:
    own = ["--", *wanted.arguments] if wanted.arguments else []
    words = [_options(wanted) + _options(choice) + own, [choice.scene]]
    rest, scene = (subprocess.list2cmdline(each) if os.name == "nt" else shlex.join(each) for each in words)
    return f"rasterizer pixel {scene} {{x}} {{y}} {rest}"


def give_hints(scene: "Scene") -> None:
    from rasterizer.scene.scene import hints_for

    for hint in hints_for(scene):
        notice(f"Note: {hint}.")


def one_frame(scene: "Scene", frame: int | None) -> int:
    """The frame that was named, or else the scene's own still, with a notice."""
    from rasterizer.scene.scene import checked_frame

    if frame is not None:
        return checked_frame(scene, frame)
    still, count = scene.still_frame, scene.frame_count
    if count > 1:
        which = "the middle one" if still == count // 2 else "the fullest"
        notice(f"Taking frame {still}, {which} of {count}; choose another with --frame.")
    return still


def _size(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if match := re.fullmatch(r"\s*(\d{1,9})\s*[xX×,]\s*(\d{1,9})\s*", text):
        return int(match[1]), int(match[2])
    raise RasterizerError(f"--size: expected width and height in pixels, as in 640x360, not {shown(text)}")
