"""`rasterizer report`: order and profile as one page."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rasterizer.cli import findings, outputs
from rasterizer.cli.options import FrameOption, SceneArgument, ShufflesOption, WithinOption, load_frame
from rasterizer.errors import RasterizerError

OUTPUT_HELP = "By default NAME.html."


def report(
    scene: SceneArgument,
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
    from rasterizer.analysis._profile import profile_frame
    from rasterizer.analysis._report import report_page
    from rasterizer.analysis._scene_order import study_order
    from rasterizer.cli.hints import give_hints

    if output is not None and output.suffix.lower() not in (".html", ".htm", ""):
        raise RasterizerError(f"{output}: a report is a web page, so its name should end in .html")
    loaded, frame = load_frame(scene, frame)
    output = output or Path(f"{Path(scene).stem}.html")
    profile = profile_frame(loaded, frame)  # First, so that its peak memory is the frame's own.
    with findings.working("Drawing other orders"):
        order = study_order(loaded, frame, shuffles=shuffles, across=not within_draws)
    give_hints(loaded)
    outputs.write_text(output, report_page(Path(scene).name, order, profile), loaded)
    print(output)
