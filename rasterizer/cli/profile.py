"""`rasterizer profile`: where one frame's time and fragments go."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from rasterizer.cli import findings, outputs
from rasterizer.cli.options import FrameOption, JsonOption, SceneArgument, notice, one_frame

PICTURE_HELP = "Write the frame beside a heat map of each layer's overdraw."
TRACE_HELP = "Write a Chrome trace, which Perfetto opens."


def profile(
    scene: SceneArgument,
    frame: FrameOption = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PICTURE", readable=False, help=PICTURE_HELP)
    ] = None,
    as_json: JsonOption = False,
    trace: Annotated[Path | None, Option(metavar="OUT", readable=False, help=TRACE_HELP)] = None,
    threads: Annotated[int | None, Option(metavar="N", help="By default, one for each core.")] = None,
) -> None:
    """Time each stage and each draw of a frame, and count its fragments.

    Example: rasterizer profile campfire -o overdraw.png --trace trace.json
    """
    from rasterizer.analysis._figures import Panel, heat_panel
    from rasterizer.analysis._profile import profile_frame
    from rasterizer.analysis._wording import profile_summary, profile_tables
    from rasterizer.scene._scene import Scene

    outputs.check_picture(output)
    outputs.check_not_scene(trace, scene)
    loaded = Scene.load(scene, threads=threads)
    facts, picture, overdraw, events = profile_frame(loaded, one_frame(loaded, frame))
    if output is not None:
        heats = (heat_panel(f"fragments at each pixel of {layer}", counts) for layer, counts in overdraw.items())
        outputs.write_panels(output, [Panel(f"frame {facts['frame']}", picture), *heats])
    if trace is not None:
        outputs.write_text(trace, json.dumps(events))
        notice(f"Wrote {trace}")
    if as_json:
        findings.print_json(facts)
    else:
        findings.print_findings(profile_summary(facts), profile_tables(facts))
