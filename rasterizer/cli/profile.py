"""`rasterizer profile`: where one frame's time and fragments go."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from rasterizer.cli import findings, outputs
from rasterizer.cli.options import (
    FrameOption,
    JsonOption,
    SceneChoice,
    captured,
    give_hints,
    taking_a_scene,
)

PICTURE_HELP = "Write the frame beside a heat map of each layer's overdraw."
TRACE_HELP = "Write a Chrome trace, which Perfetto opens."


@taking_a_scene
def profile(
    choice: SceneChoice,
    frame: FrameOption = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PICTURE", readable=False, help=PICTURE_HELP)
    ] = None,
    as_json: JsonOption = False,
    trace: Annotated[Path | None, Option(metavar="OUT", readable=False, help=TRACE_HELP)] = None,
) -> None:
    """Time each stage and each draw of a frame, and count its fragments.

    Example: rasterizer profile campfire -o overdraw.png --trace trace.json
    """
    from rasterizer.analysis.figures import Panel, heat_panel

    outputs.check_picture(output)
    scene, capture = captured(choice, frame)
    result = capture.profile()
    give_hints(scene)
    if output is not None:
        heats = (heat_panel(f"fragments at each pixel of {layer}", counts) for layer, counts in result.counts.items())
        outputs.write_panels(output, [Panel(f"frame {result.frame}", result.picture), *heats], scene)
    if trace is not None:
        outputs.write_text(trace, json.dumps(result.trace), scene)
    findings.print_result(result, as_json)
