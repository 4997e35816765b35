"""`rasterizer order`: what draw order does to one frame."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from rasterizer.cli import findings, outputs
from rasterizer.cli.options import (
    FrameOption,
    JsonOption,
    SceneArgument,
    ShufflesOption,
    WithinOption,
    load_frame,
    notice,
)
from rasterizer.errors import RasterizerError

PICTURE_HELP = "Write the frame, the order that differs most from it, and a heat map, side by side."
LIMIT_HELP = "Exit with 1 if a pixel changes by more than this, in levels of 255."


def order(
    scene: SceneArgument,
    frame: FrameOption = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PICTURE", readable=False, help=PICTURE_HELP)
    ] = None,
    as_json: JsonOption = False,
    fail_above: Annotated[float | None, Option(metavar="LEVELS", help=LIMIT_HELP)] = None,
    within_draws: WithinOption = False,
    shuffles: ShufflesOption = 16,
) -> None:
    """Redraw a frame reversed and shuffled: show what changes, which draws cause it, and what each remedy gives.

    Example: rasterizer order smoke -o order.png
    """
    from rasterizer.analysis._scene_order import study_order
    from rasterizer.analysis.figures import Panel, heat_panel
    from rasterizer.analysis.wording import order_summary, order_tables
    from rasterizer.cli.hints import give_hints

    if fail_above is not None and not fail_above >= 0:
        raise RasterizerError(f"--fail-above: expected 0 or more levels of 255, not {fail_above:g}")
    outputs.check_picture(output)
    loaded, frame = load_frame(scene, frame)
    with findings.working("Drawing other orders"):
        facts, heatmap, submitted, furthest = study_order(loaded, frame, shuffles=shuffles, across=not within_draws)
    give_hints(loaded)
    if output is not None:
        pictures = Panel("as submitted", submitted), Panel(facts["furthest_order"], furthest)
        outputs.write_panels(output, [*pictures, heat_panel("largest difference, in levels of 255", heatmap)], loaded)
    if as_json:
        findings.print_json(facts)
    else:
        findings.print_findings(order_summary(facts), order_tables(facts))
    if fail_above is not None and facts["max_difference"] > fail_above:
        notice(f"The largest difference, {facts['max_difference']}, is above the limit of {fail_above:g}.")
        if facts["within"]["max_difference"] <= fail_above:
            notice("Only the order of the draws does that. If it is fixed, add --within-draws.")
        raise Exit(1)
