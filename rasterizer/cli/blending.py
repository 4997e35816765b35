"""The commands about blend modes."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rasterizer.cli.output import check_picture

BLEND_HELP = 'A preset ("additive"), factors ("src_alpha,one"), or an engine\'s words ("love:add", "sdl:mod").'


def explain(
    blend: Annotated[str, Argument(metavar="BLEND", help=BLEND_HELP)],
    as_json: Annotated[bool, Option("--json", help="Print the same facts as JSON.")] = False,
) -> None:
    """Show a blend mode's equation, each engine's code for it, whether order matters, and its traps.

    Example: rasterizer explain gamemaker:bm_normal
    """
    from rasterizer.blend.explanation import as_text, explanation
    from rasterizer.blend.text import parse

    facts = explanation(parse(blend), blend)
    print(json.dumps(facts, indent=2) if as_json else as_text(facts))


CHART_OUTPUT_HELP = "Any still format. By default ENGINE.png."


def chart(
    engine: Annotated[str, Argument(metavar="ENGINE", help="As in blend text, such as love, pygame, monogame or w3c.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="OUT", readable=False, help=CHART_OUTPUT_HELP)
    ] = None,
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
