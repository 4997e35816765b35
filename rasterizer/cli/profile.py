"""`rasterizer profile`: where one frame's time and fragments go."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from rasterizer.cli import findings, outputs
from rasterizer.cli.options import FrameOption, JsonOption, SceneArgument, ThreadsOption, load_frame, notice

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
    threads: ThreadsOption = None,
) -> None:
    """Time each stage and each draw of a frame, and count its fragments.

    Example: rasterizer profile campfire -o overdraw.png --trace trace.json
    """
    from rasterizer.analysis._profile import profile_frame
    from rasterizer.analysis.figures import Panel, heat_panel
    from rasterizer.analysis.wording import profile_summary, profile_tables
    from rasterizer.cli.hints import give_hints

    outputs.check_picture(output)
    loaded, frame = load_frame(scene, frame, threads)
    facts, picture, overdraw, events = profile_frame(loaded, frame)
    give_hints(loaded)
    if output is not None:
        heats = (heat_panel(f"fragments at each pixel of {layer}", counts) for layer, counts in overdraw.items())
        outputs.write_panels(output, [Panel(f"frame {facts['frame']}", picture), *heats], loaded)
    if trace is not None:
        outputs.write_text(trace, json.dumps(events), loaded)
        notice(f"Wrote {trace}")
    if as_json:
        findings.print_json(facts)
    else:
        findings.print_findings(profile_summary(facts), profile_tables(facts))
