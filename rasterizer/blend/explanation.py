"""All that is known of a blend state, as plain data and as text."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, cast

from rasterizer.blend import sdl, w3c
from rasterizer.blend.engines import ENGINES
from rasterizer.blend.equivalence import equivalent
from rasterizer.blend.formula import formula
from rasterizer.blend.order import FORMATS, Verdict, order_verdict, outcomes
from rasterizer.blend.state import BlendState
from rasterizer.blend.text import PRESETS
from rasterizer.blend.traits import Blend
from rasterizer.blend.traps import engine_traps, namesakes, traps
from rasterizer.blend.vocabulary import uses_constant
from rasterizer.blend.w3c import W3cMode
from rasterizer.errors import RasterizerError

Facts = dict[str, Any]

WIDTH = 100
KINDS = {
    "independent": "the same result in any order",
    "rounding": "only rounding differs",
    "clamping": "it would commute but for the clamp",
    "dependent": "order changes the result",
}


def explanation(blend: Blend, text: str = "") -> Facts:
    """`text` is how it was asked for."""
    facts = _of_state(blend) if isinstance(blend, BlendState) else _of_w3c_mode(cast(W3cMode, blend))
    facts["traps"] += [*engine_traps(blend, text), *namesakes(blend, text)]
    return {"blend": str(blend), **facts, "order": {format: _order(blend, format) for format in FORMATS}}


def _of_state(state: BlendState) -> Facts:
    return {
        "preset": next((name for name, preset in PRESETS.items() if equivalent(state, preset)), None),
        "equation": {"color": formula(state._color, "rgb"), "alpha": formula(state._alpha, "a")},
        "constant": state.constant if uses_constant(state) else None,
        "engines": {engine: spelling(state, engine) for engine in ENGINES},
        "sdl_backends": sdl.backends_for(state),
        "traps": traps(state),
    }


def _of_w3c_mode(mode: W3cMode) -> Facts:
    name = w3c.mode_name(mode)
    if name in w3c.AS_STATES:
        facts = _of_state(w3c.AS_STATES[name])
        facts["traps"] = ["The other engines' code gives this for a premultiplied source and target."]
    else:
        engines = {engine: {"code": None, "text": None, "note": "No pair of factors gives it."} for engine in ENGINES}
        token = f"GL_{'' if w3c.MODES[name].is_separable else 'HSL_'}{name.replace('-', '').upper()}_KHR"
        note = "It needs KHR_blend_equation_advanced, and a premultiplied source."
        engines["gl"] = {"code": f"glBlendEquation({token});", "text": str(mode), "note": note}
        facts = {"constant": None, "engines": engines, "sdl_backends": sdl.backends_for(None), "traps": []}
    facts["engines"]["w3c"] = w3c.css_for(name)._asdict()
    color = "src.a * (s * (1 - dst.a) + B * dst.a) + dst.rgb * (1 - src.a)"
    terms = f"s is src.rgb, b is dst.rgb / dst.a, and B is {w3c.MODES[name].formula}"
    return facts | {"preset": None, "equation": {"color": f"{color}; {terms}", "alpha": "src.a + dst.a * (1 - src.a)"}}


def spelling(state: BlendState, engine: str) -> Facts:
    """`code` and `text` are None where the engine cannot express the state, and `note` then says why."""
    try:
        return dict(ENGINES[engine].spell(state)._asdict())
    except RasterizerError as reason:
        return {"code": None, "text": None, "note": str(reason)}


def _order(state: Blend, format: str) -> Facts:
    def facts(verdict: Verdict) -> Facts:
        witness = verdict.witness
        example = witness and {**witness._asdict(), "results": outcomes(state, format, witness)}
        return {"kind": verdict.kind, "witness": example}

    verdict = order_verdict(state, format)
    return {
        **facts(verdict),
        "color": facts(verdict.color),
        "alpha": facts(verdict.alpha),
        "is_sampled": verdict.is_sampled,
    }


def as_text(facts: Facts) -> str:
    traps = (textwrap.fill(f"- {trap}", WIDTH - 2, subsequent_indent="  ") for trap in facts["traps"])
    sections = [
        _section(facts["blend"] + (f" (the preset {facts['preset']})" if facts["preset"] else ""), _equation(facts)),
        "\n".join(_engine_sections(facts)),
        _section("Order", _order_lines(facts["order"])),
        _section("Traps", traps) if facts["traps"] else "",
    ]
    return "\n\n".join(filter(None, sections))


def _section(title: str, lines: Iterable[str]) -> str:
    return "\n".join([title, *(textwrap.indent(line, "  ") for line in lines)])


def _equation(facts: Facts) -> Iterator[str]:
    yield f"rgb = {facts['equation']['color']}".replace("; ", "\n      where ")
    yield f"a   = {facts['equation']['alpha']}"
    if facts["constant"]:
        yield f"constant = ({', '.join(f'{value:.4g}' for value in facts['constant'])})"


def _engine_sections(facts: Facts) -> Iterator[str]:
    """Engines that cannot express it share a line for each reason."""
    engines = dict(facts["engines"])
    if engines["love"]["code"] == engines["love@12"]["code"]:
        del engines["love@12"]
    lacking: dict[str, list[str]] = {}
    for engine, spelled in engines.items():
        if not spelled["code"]:
            lacking.setdefault(spelled["note"], []).append(ENGINES[engine].title)
            continue
        notes = [f"Note: {spelled['note']}"] if spelled["note"] else []
        if engine == "sdl":
            notes.append(f"Back ends in 2.32: {', '.join(facts['sdl_backends']['2.32'])}")
        yield _section(f"{ENGINES[engine].title}: {spelled['text']}", [spelled["code"], *notes])
    if lacking:
        reasons = (f"{', '.join(titles)}: {reason}" for reason, titles in lacking.items())
        yield _section(
            "These cannot express it", (textwrap.fill(line, WIDTH, subsequent_indent="  ") for line in reasons)
        )


def _order_lines(verdicts: Facts) -> Iterator[str]:
    has_example = False
    for format in dict.fromkeys(FORMATS.values()):
        verdict = verdicts[format]
        color, alpha = verdict["color"]["kind"], verdict["alpha"]["kind"]
        apart = "" if color == alpha or format == "rgbx8" else f" (colour: {color}; alpha: {alpha})"
        yield f"{format}: {verdict['kind']}, {KINDS[verdict['kind']]}{apart}"
        if verdict["witness"] and not has_example:
            has_example = True
            yield "  on {destination}, with A = {first} and B = {second}".format_map(verdict["witness"])
            yield "  A then B gives {}; B then A gives {}".format(*verdict["witness"]["results"])
    if verdicts["rgba8"]["is_sampled"]:
        yield "These verdicts come from sampling, and are not proven."
