"""`rasterizer pixel`: every fragment that reached one pixel."""

from typing import Annotated

from typer import Argument

from rasterizer.checks import whole_number
from rasterizer.cli import findings
from rasterizer.cli.options import (
    FrameOption,
    JsonOption,
    SceneChoice,
    captured,
    taking_a_scene,
)


@taking_a_scene
def pixel(
    choice: SceneChoice,
    x: Annotated[int, Argument(metavar="X", help="The column, from 0 at the left.")],
    y: Annotated[int, Argument(metavar="Y", help="The row, from 0 at the top.")],
    frame: FrameOption = None,
    as_json: JsonOption = False,
) -> None:
    """List every fragment that reached one pixel, through layers too, with the values before and after it.

    Example: rasterizer pixel campfire 320 250 --frame 30
    """

    scene, capture = captured(choice, frame)
    x, y = whole_number("X", x, 0, scene.size[0] - 1), whole_number("Y", y, 0, scene.size[1] - 1)
    findings.print_result(capture.pixel(x, y), as_json)
