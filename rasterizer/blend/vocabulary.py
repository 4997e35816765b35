"""What the engine modules share: reading an engine's words, and finding its words for a state."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeVar

from rasterizer.blend.equivalence import Part, equivalent, fingerprint, same_color
from rasterizer.blend.function import BlendFunction
from rasterizer.blend.state import BlendState, Equation, Factor, Op
from rasterizer.errors import RasterizerError, shown, unknown

T = TypeVar("T")

CONSTANT_FACTORS = frozenset(factor for factor in Factor if "CONSTANT" in factor.name)


class Spelling(NamedTuple):
    """A state in one engine: the code to paste there, the blend text for that code, and any caution."""

    code: str
    text: str
    note: str = ""


class Engine(NamedTuple):
    """All that the package knows of one engine. `engines.py` lists them."""

    title: str
    presets: Mapping[str, BlendState]  # Its named modes, in its own words.
    parse: Callable[..., BlendState | BlendFunction]  # From the words after the colon, and any `version`.
    spell: Callable[[BlendState], Spelling]  # If the engine cannot express the state, it raises and says why.
    has_versions: bool = False
    prefixes: tuple[str, ...] = ()  # By which its words are known where the engine's name was left out.
    premultiplied: Sequence[str] = ()  # The presets whose source is meant to be.


def preset_engine(
    name: str,
    title: str,
    presets: Mapping[str, BlendState],
    code: str,
    aliases: Mapping[str, str] | None = None,
    prefixes: Sequence[str] = (),
    premultiplied: Sequence[str] = (),
) -> Engine:
    """An engine that has named modes and no more.

    `code` sets one, and has `{}` for the mode's name. `aliases` are other names for the modes. A name may be written
    with or without the `prefixes`, which are in lower case and have no punctuation. `premultiplied` names the
    modes that take such a source.
    """
    every_name = {**presets, **{alias: presets[preset] for alias, preset in (aliases or {}).items()}}

    def parse(words: list[str]) -> BlendState:
        return look_up(f"{title} mode", ",".join(words), every_name, prefixes)

    def spell(state: BlendState) -> Spelling:
        preset = name_of(state, presets)
        if preset is not None:
            return Spelling(code.format(preset), f"{name}:{preset}")
        near = [f"{name}:{preset}" for preset, mode in presets.items() if same_color(state, mode)]
        raise RasterizerError("It has named modes only." + (f" {near[0]} has the same colour." if near else ""))

    return Engine(title, presets, parse, spell, premultiplied=premultiplied)


def bare(word: str, prefixes: Sequence[str] = ()) -> str:
    """A word without case, spaces, quotes, punctuation or an engine's prefixes, and with `colour` as `color`."""
    word = re.sub(r"""[\s_.\-"']""", "", word.lower()).replace("colour", "color")
    for prefix in prefixes:
        word = word.removeprefix(prefix)
    return word


def look_up(what: str, word: object, table: Mapping[str, T], prefixes: Sequence[str] = ()) -> T:
    if isinstance(word, str):
        wanted = bare(word, prefixes)
        for name, value in table.items():
            if bare(name, prefixes) == wanted:
                return value
    raise unknown(what, word, table)


def name_of(state: BlendState, modes: Mapping[T, BlendState]) -> T | None:
    """The first mode that is equivalent to a state."""
    return next((name for name, mode in modes.items() if equivalent(state, mode)), None)


def read_settings(words: Sequence[str], names: Mapping[str, str]) -> dict[str, str]:
    """Words of the form `name=value`, keyed by what `names` gives for each spelling of a name."""
    settings: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise RasterizerError(f"expected name=value like the other settings, got {shown(word)}.")
        key = look_up("setting", name.strip(), names)
        if key in settings:
            raise RasterizerError(f"{shown(name.strip())} is set twice. Give it once.")
        settings[key] = value.strip()
    return settings


def uses_constant(state: BlendState) -> bool:
    return any(
        op not in (Op.MIN, Op.MAX) and not CONSTANT_FACTORS.isdisjoint((src, dst))
        for src, dst, op in (state._color, state._alpha)
    )


def constant_suffix(state: BlendState) -> str:
    return f";constant={','.join(map(repr, state.constant))}" if uses_constant(state) else ""


class Vocabulary(NamedTuple):
    """An engine's names for factors and operations. Where two names mean the same, the first is the one written."""

    engine: str
    factors: Mapping[str, Factor]
    ops: Mapping[str, Op]
    prefixes: tuple[str, ...] = ()

    def factor(self, word: object) -> Factor:
        return look_up(f"{self.engine} factor", word, self.factors, self.prefixes)

    def op(self, word: object) -> Op:
        return look_up(f"{self.engine} operation", word, self.ops, self.prefixes)

    def read(self, words: Sequence[str]) -> BlendState:
        """Source and destination, perhaps with an operation; and perhaps the same again for alpha."""
        if len(words) not in (2, 3, 4, 6):
            raise RasterizerError(
                f"{shown(','.join(words))} is not a list of {self.engine} factors. Give source and destination, "
                "with or without an operation, and then the same again if alpha differs."
            )
        size = 3 if len(words) % 3 == 0 else 2
        color, alpha = (
            (self.factor(src), self.factor(dst), self.op(op[0]) if op else Op.ADD)
            for src, dst, *op in (words[:size], words[-size:])
        )
        return BlendState(*color, *alpha)

    def names(self, equation: Equation) -> list[str]:
        rows = [*self.factors.items(), *self.ops.items()]
        return [next(name for name, member in rows if member is wanted) for wanted in equation]

    def words(self, state: BlendState) -> list[str]:
        """The shortest list that `read` turns into this state."""
        equations = [state._color] if state._color == state._alpha else [state._color, state._alpha]
        size = 2 if state.color_op is state.alpha_op is Op.ADD else 3
        return [name for equation in equations for name in self.names(equation)[:size]]

    def restate(self, state: BlendState) -> BlendState:
        """An equivalent state of this engine's factors and operations, or an error that says what the engine lacks."""
        color = self._restate(state._color, state, "color")
        shared = BlendState(*color, constant=state.constant)
        if equivalent(shared, state):
            return shared
        return BlendState(*color, *self._restate(state._alpha, state, "alpha"), state.constant)

    def _restate(self, equation: Equation, state: BlendState, part: Part) -> Equation:
        wanted = fingerprint(equation, state.constant, part)
        for candidate in self._equations(nearest_to=equation):
            if fingerprint(candidate, state.constant, part) == wanted:
                return candidate
        src, dst, op = equation
        if op not in self.ops.values():
            if op in (Op.FACTORED_MIN, Op.FACTORED_MAX) and Op.MIN in self.ops.values():
                raise RasterizerError("Its min and max ignore the factors.")
            raise RasterizerError(f"It has no {op.name.lower()} operation.")
        raise RasterizerError(f"It has no {(dst if src in self.factors.values() else src).name.lower()} factor.")

    def _equations(self, nearest_to: Equation) -> Iterator[Equation]:
        src, dst, op = nearest_to
        if op in (Op.MIN, Op.MAX):
            src = dst = Factor.ONE
        return product(
            sorted(self.factors.values(), key=lambda factor: factor is not src),
            sorted(self.factors.values(), key=lambda factor: factor is not dst),
            sorted(self.ops.values(), key=lambda other: other is not op),
        )
