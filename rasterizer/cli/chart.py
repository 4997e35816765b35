"""`rasterizer chart`: a labelled picture of an engine's blend modes."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rasterizer.cli.outputs import check_picture

OUTPUT_HELP = "Any still format. By default ENGINE.png."


def chart(
    engine: Annotated[str, Argument(metavar="ENGINE", help="love, sdl, xna, gamemaker, wonderland or gl.")],
    output: Annotated[Path | None, Option("--output", "-o", metavar="OUT", readable=False, help=OUTPUT_HELP)] = None,
) -> None:
    """Draw a labelled picture of an engine's blend modes.

    Example: rasterizer chart gamemaker -o modes.png
    """
    from rasterizer.blend.engines import engine_name

    engine = engine_name(engine)
    output = output or Path(f"{engine}.png")
    check_picture(output)

    from rasterizer.analysis.chart_page import draw_chart

    draw_chart(engine).save(output, opaque=True)
    print(output)
