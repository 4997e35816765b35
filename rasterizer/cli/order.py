"""`rasterizer order`: what draw order does to one frame."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from rasterizer.cli import findings, outputs
from rasterizer.cli.options import (
    FrameOption,
    JsonOption,
    SceneChoice,
    ShufflesOption,
    WithinOption,
    captured,
    give_hints,
    notice,
    taking_a_scene,
)
from rasterizer.errors import RasterizerError

PICTURE_HELP = "Write the frame, the order that differs most from it, and a heat map, side by side."
LIMIT_HELP = "Exit with 1 if a pixel changes by more than this, in levels of 255."


@taking_a_scene
def order(
    choice: SceneChoice,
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
    from rasterizer.analysis.figures import Panel, heat_panel

    if fail_above is not None and not fail_above >= 0:
        raise RasterizerError(f"--fail-above: expected 0 or more levels of 255, not {fail_above:g}")
    outputs.check_picture(output)
    scene, capture = captured(choice, frame)
    with findings.working("Drawing other orders"):
        result = capture.order(shuffles=shuffles, within_draws=within_draws)
    give_hints(scene)
    if output is not None:
        pictures = Panel("as submitted", result.submitted), Panel(result.furthest_order, result.furthest)
        heat = heat_panel("largest difference, in levels of 255", result.heatmap)
        outputs.write_panels(output, [*pictures, heat], scene)
    findings.print_result(result, as_json)
    if fail_above is not None and result.max_difference > fail_above:
        notice(f"The largest difference, {result.max_difference}, is above the limit of {fail_above:g}.")
        if result.within.max_difference <= fail_above:
            notice("Only the order of the draws does that. If it is fixed, add --within-draws.")
        raise Exit(1)
