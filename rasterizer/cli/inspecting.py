"""The commands that ask questions about one frame."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rasterizer.checks import whole_number
from rasterizer.cli.options import (
    FrameChoice,
    JsonOption,
    SceneChoice,
    ShufflesOption,
    WithinOption,
    captured,
    with_choices,
)
from rasterizer.cli.output import check_picture, notice, print_result, working, write_panels, write_text
from rasterizer.errors import RasterizerError

ORDER_PICTURE_HELP = "Write the frame, the order that differs most from it, and a heat map, side by side."
LIMIT_HELP = "Exit with 1 if a pixel changes by more than this, in levels of 255. Sorted draws pass."


@with_choices
def order(
    choice: SceneChoice,
    wanted: FrameChoice,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PICTURE", readable=False, help=ORDER_PICTURE_HELP)
    ] = None,
    as_json: JsonOption = False,
    fail_above: Annotated[float | None, Option(metavar="LEVELS", help=LIMIT_HELP)] = None,
    within_draws: WithinOption = False,
    shuffles: ShufflesOption = 16,
) -> None:
    """Redraw a frame reversed and shuffled: show what changes, which draws cause it, and what each remedy gives.

    Example: rasterizer order smoke -o order.png
    """
    from rasterizer.analysis.captures import origin_of
    from rasterizer.analysis.figures import Panel, heat_panel

    if fail_above is not None and not fail_above >= 0:
        raise RasterizerError(f"--fail-above: expected 0 or more levels of 255, not {fail_above:g}")
    check_picture(output)
    capture = captured(choice, wanted)
    with working("Drawing other orders"):
        result = capture.order(shuffles=shuffles, within_draws=within_draws)
    if output is not None:
        pictures = Panel("as submitted", result.submitted), Panel(result.furthest_order, result.furthest)
        heat = heat_panel("largest difference, in levels of 255", result.heatmap)
        write_panels(output, [*pictures, heat], origin_of(capture).inputs)
    print_result(result, as_json)
    if fail_above is not None and (largest := result.unsorted.max_difference) > fail_above:
        notice(f"The largest difference, {largest}, is above the limit of {fail_above:g}.")
        if result.unsorted_within.max_difference <= fail_above:
            notice("Only the order of the draws does that. If it is fixed, add --within-draws.")
        raise Exit(1)


@with_choices
def pixel(
    choice: SceneChoice,
    x: Annotated[int, Argument(metavar="X", help="The column, from 0 at the left.")],
    y: Annotated[int, Argument(metavar="Y", help="The row, from 0 at the top.")],
    wanted: FrameChoice,
    as_json: JsonOption = False,
) -> None:
    """List every fragment that reached one pixel, through layers too, with the values before and after it.

    Example: rasterizer pixel game.py 120 80 --frame 400
    """
    from rasterizer.analysis.captures import frame_of

    capture = captured(choice, wanted)
    width, height = frame_of(capture).size
    x, y = whole_number("X", x, 0, width - 1), whole_number("Y", y, 0, height - 1)
    print_result(capture.pixel(x, y), as_json)


PROFILE_PICTURE_HELP = "Write the frame beside a heat map of each layer's overdraw."
TRACE_HELP = "Write a Chrome trace, which Perfetto opens."


@with_choices
def profile(
    choice: SceneChoice,
    wanted: FrameChoice,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PICTURE", readable=False, help=PROFILE_PICTURE_HELP)
    ] = None,
    as_json: JsonOption = False,
    trace: Annotated[Path | None, Option(metavar="OUT", readable=False, help=TRACE_HELP)] = None,
) -> None:
    """Time each stage and each draw of a frame, and count its fragments.

    Example: rasterizer profile campfire -o overdraw.png --trace trace.json
    """
    from rasterizer.analysis.captures import origin_of
    from rasterizer.analysis.figures import Panel, heat_panel

    check_picture(output)
    capture = captured(choice, wanted)
    result = capture.profile()
    if output is not None:
        heats = (heat_panel(f"fragments at each pixel of {layer}", counts) for layer, counts in result.counts.items())
        write_panels(output, [Panel(f"frame {result.frame}", result.picture), *heats], origin_of(capture).inputs)
    if trace is not None:
        write_text(trace, json.dumps(result.trace), origin_of(capture).inputs)
    print_result(result, as_json)


REPORT_OUTPUT_HELP = "By default NAME.html."


@with_choices
def report(
    choice: SceneChoice,
    wanted: FrameChoice,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="OUT.html", readable=False, help=REPORT_OUTPUT_HELP)
    ] = None,
    within_draws: WithinOption = False,
    shuffles: ShufflesOption = 16,
) -> None:
    """Write one HTML page to inspect a frame in: any pixel's history, each draw in turn, order, and time.

    Example: rasterizer report smoke -o smoke.html
    """

    if output is not None and output.suffix.lower() not in (".html", ".htm", ""):
        raise RasterizerError(f"{output}: a report is a web page, so its name should end in .html")
    capture = captured(choice, wanted)
    name = Path(choice.scene)
    with working("Drawing other orders"):
        page = capture.report(
            output or f"{name.stem}.html", title=name.name, shuffles=shuffles, within_draws=within_draws
        )
    print(page)
