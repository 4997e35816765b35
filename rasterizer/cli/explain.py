"""`rasterizer explain`: what a blend mode does, and how each engine writes it."""

import json
from typing import Annotated

from typer import Argument, Option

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

    facts = explanation(parse(blend))
    print(json.dumps(facts, indent=2) if as_json else as_text(facts))
