"""Arguments that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rasterizer.cli.output import notice
from rasterizer.errors import RasterizerError, shown

if TYPE_CHECKING:
    from rasterizer.analysis.captures import Capture
    from rasterizer.scene.scene import Scene

SceneArgument = Annotated[
    str, Argument(metavar="SCENE", help="A scene file, an effect file, or the name of a bundled scene.")
]
FrameOption = Annotated[int | None, Option(metavar="N", help="One frame, counted from 0.")]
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

    def load(self) -> "Scene":
        from rasterizer.scene.scene import Scene

        # None leaves the file's own.
        keys: dict[str, Any] = dict(vars(self), smooth=self.smooth or None, loop=self.loop or None)
        return Scene.load(keys.pop("scene"), output_size=_size(keys.pop("size")), y=keys.pop("y_direction"), **keys)


def taking_a_scene(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of a command's first parameter, a SceneChoice, as its own argument and options."""
    scene, *shared = inspect.signature(SceneChoice).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def run(**values: Any) -> None:
        command(SceneChoice(**{each.name: values.pop(each.name) for each in (scene, *shared)}), **values)

    parameters = [scene, *own, *shared]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def captured(choice: SceneChoice, frame: int | None) -> tuple["Scene", "Capture"]:
    from rasterizer.analysis.captures import capture

    scene = choice.load()
    return scene, capture(scene, frame=one_frame(scene, frame))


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
