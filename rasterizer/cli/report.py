"""`rasterizer report`: order and profile as one page."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rasterizer.cli import findings
from rasterizer.cli.options import (
    FrameOption,
    SceneChoice,
    ShufflesOption,
    WithinOption,
    captured,
    give_hints,
    taking_a_scene,
)
from rasterizer.errors import RasterizerError

OUTPUT_HELP = "By default NAME.html."


@taking_a_scene
def report(
    choice: SceneChoice,
    frame: FrameOption = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="OUT.html", readable=False, help=OUTPUT_HELP)
    ] = None,
    within_draws: WithinOption = False,
    shuffles: ShufflesOption = 16,
) -> None:
    """Write what `order` and `profile` find as one HTML page, which needs no other file and no network.

    Example: rasterizer report smoke -o smoke.html
    """

    if output is not None and output.suffix.lower() not in (".html", ".htm", ""):
        raise RasterizerError(f"{output}: a report is a web page, so its name should end in .html")
    scene, capture = captured(choice, frame)
    name = Path(choice.scene)
    with findings.working("Drawing other orders"):
        page = capture.report(
            output or f"{name.stem}.html", title=name.name, shuffles=shuffles, within_draws=within_draws
        )
    give_hints(scene)
    print(page)
