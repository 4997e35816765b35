"""All that is known of a blend state, as plain data and as text."""

import textwrap
from collections.abc import Iterator
from typing import Any

from rasterizer.blend import sdl
from rasterizer.blend.engines import ENGINES
from rasterizer.blend.equivalence import equivalent
from rasterizer.blend.formula import formula
from rasterizer.blend.order import FORMATS, Verdict, order_verdict, outcomes
from rasterizer.blend.state import BlendState
from rasterizer.blend.text import PRESETS
from rasterizer.blend.traps import traps
from rasterizer.blend.vocabulary import uses_constant
from rasterizer.errors import RasterizerError

Facts = dict[str, Any]

WIDTH = 100
KINDS = {
    "independent": "the same result in any order",
    "rounding": "only rounding differs",
    "clamping": "it would commute but for the clamp",
    "dependent": "order changes the result",
}


def explanation(state: BlendState) -> Facts:
    engines = {engine: spelling(state, engine) for engine in ENGINES}
    return {
        "blend": str(state),
        "preset": next((name for name, preset in PRESETS.items() if equivalent(state, preset)), None),
        "equation": {"color": formula(state._color, "rgb"), "alpha": formula(state._alpha, "a")},
        "constant": state.constant if uses_constant(state) else None,
        "engines": engines,
        "sdl_backends": sdl.backends_for(state),
        "order": {format: _order(state, format) for format in FORMATS},
        "traps": traps(state),
    }


def spelling(state: BlendState, engine: str) -> Facts:
    """`code` and `text` are None where the engine cannot express the state, and `note` then says why."""
    try:
        return dict(ENGINES[engine].spell(state)._asdict())
    except RasterizerError as reason:
        return {"code": None, "text": None, "note": str(reason)}


def _order(state: BlendState, format: str) -> Facts:
    def facts(verdict: Verdict) -> Facts:
        witness = verdict.witness
        example = witness and {**witness._asdict(), "results": outcomes(state, format, witness)}
        return {"kind": verdict.kind, "witness": example}

    verdict = order_verdict(state, format)
    return {**facts(verdict), "color": facts(verdict.color), "alpha": facts(verdict.alpha)}


def as_text(facts: Facts) -> str:
    sections = {
        facts["blend"] + (f" (the preset {facts['preset']})" if facts["preset"] else ""): _equation_lines(facts),
        **{
            f"{ENGINES[engine].title}: {spelled['text'] or 'cannot express it'}": _engine_lines(spelled)
            for engine, spelled in facts["engines"].items()
        },
        "SDL back ends that take it": (
            f"{version}: {', '.join(names) or 'none'}" for version, names in facts["sdl_backends"].items()
        ),
        "Order": _order_lines(facts["order"]),
        "Traps": (textwrap.fill(f"- {trap}", WIDTH - 2, subsequent_indent="  ") for trap in facts["traps"]),
    }
    bodies = {title: textwrap.indent("\n".join(lines), "  ") for title, lines in sections.items()}
    return "\n\n".join(f"{title}\n{body}" for title, body in bodies.items() if body)


def _equation_lines(facts: Facts) -> Iterator[str]:
    yield f"rgb = {facts['equation']['color']}"
    yield f"a   = {facts['equation']['alpha']}"
    if facts["constant"]:
        yield f"constant = ({', '.join(f'{value:.4g}' for value in facts['constant'])})"


def _engine_lines(spelled: Facts) -> Iterator[str]:
    if spelled["code"]:
        yield spelled["code"]
    if spelled["note"]:
        yield f"Note: {spelled['note']}" if spelled["code"] else spelled["note"]


def _order_lines(verdicts: Facts) -> Iterator[str]:
    for format, verdict in verdicts.items():
        color, alpha = verdict["color"]["kind"], verdict["alpha"]["kind"]
        apart = "" if color == alpha or format == "rgbx8" else f" (colour: {color}; alpha: {alpha})"
        yield f"{format}: {verdict['kind']}, {KINDS[verdict['kind']]}{apart}"
        if witness := verdict["witness"]:
            yield f"  on {witness['destination']}, with A = {witness['first']} and B = {witness['second']}"
            yield "  A then B gives {}; B then A gives {}".format(*witness["results"])
