"""Arguments that several commands share."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from rasterizer.scene.scene import Scene

SceneArgument = Annotated[
    str, Argument(metavar="SCENE", help="A scene file, an effect file, or the name of a bundled scene.")
]
FrameOption = Annotated[int | None, Option(metavar="N", help="One frame, counted from 0.")]
ThreadsOption = Annotated[int | None, Option(metavar="N", help="By default, one for each core.")]
JsonOption = Annotated[bool, Option("--json", help="Print the findings as JSON.")]
ShufflesOption = Annotated[int, Option(metavar="N", help="Random orders to try, besides the reversed one.")]
WithinOption = Annotated[bool, Option("--within-draws", help="Keep the draws in their order; reorder only primitives.")]


def load_frame(name: str, frame: int | None, threads: int | None = None) -> tuple["Scene", int]:
    from rasterizer.scene.scene import Scene

    scene = Scene.load(name, threads=threads)
    return scene, one_frame(scene, frame)


def one_frame(scene: "Scene", frame: int | None) -> int:
    """The frame that was named, or else the middle one, with a notice."""
    if frame is not None:
        return scene._checked_frame(frame)
    middle = scene.frame_count // 2
    if scene.frame_count > 1:
        notice(f"Taking frame {middle}, the middle one of {scene.frame_count}; choose another with --frame.")
    return middle


def notice(text: str) -> None:
    print(text, file=sys.stderr)
