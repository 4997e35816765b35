"""`rasterizer pixel`: every fragment that reached one pixel."""

from typing import Annotated

from typer import Argument

from rasterizer.cli import findings
from rasterizer.cli.options import FrameOption, JsonOption, SceneArgument, load_frame


def pixel(
    scene: SceneArgument,
    x: Annotated[int, Argument(metavar="X", help="The column, from 0 at the left.")],
    y: Annotated[int, Argument(metavar="Y", help="The row, from 0 at the top.")],
    frame: FrameOption = None,
    as_json: JsonOption = False,
) -> None:
    """List every fragment that reached one pixel, through layers too, with the values before and after it.

    Example: rasterizer pixel campfire 320 250 --frame 30
    """
    from rasterizer.analysis._scene_history import trace_pixel
    from rasterizer.analysis.wording import pixel_summary, pixel_tables

    facts = trace_pixel(*load_frame(scene, frame), x, y)
    if as_json:
        findings.print_json(facts)
    else:
        findings.print_findings(pixel_summary(facts), pixel_tables(facts))
