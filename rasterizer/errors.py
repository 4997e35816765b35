"""The one error for bad input, the one warning, and the wording that its messages share."""

import difflib
import functools
import inspect
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

T = TypeVar("T")
Arguments = ParamSpec("Arguments")

LISTED_CHOICES = 20
SHOWN_CHARACTERS = 60


class RasterizerError(ValueError):
    """Bad input. The message names the argument or file, the value, and what would be right."""

    __module__ = "rasterizer"


class UnknownKeyword(RasterizerError, TypeError):
    """It is a TypeError too, as Python's own is."""


class RasterizerWarning(UserWarning):
    """Something was assumed, or cannot be as it was asked for."""


def warn(message: str) -> None:
    """The warning points at the first caller outside this package."""
    caller, level = sys._getframe(), 1
    while caller.f_back and caller.f_globals.get("__name__", "").partition(".")[0] in ("rasterizer", "contextlib"):
        caller, level = caller.f_back, level + 1
    warnings.warn(message, RasterizerWarning, stacklevel=level)


def shown(value: object) -> str:
    """A user's value, on one short line."""
    try:
        text = f'"{repr(value)[1:-1]}"' if type(value) is str else " ".join(repr(value).split())
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge number"
    return text if len(text) <= SHOWN_CHARACTERS else text[: SHOWN_CHARACTERS - 3] + "..."


def unknown(what: str, value: object, choices: Iterable[str]) -> RasterizerError:
    """The error for a name that is not among the choices: it suggests the nearest, or lists them."""
    names = {choice.lower(): choice for choice in choices}
    # Short words are alike by chance: ".mp4" is no slip for ".bmp".
    text = value.lower()[:200] if isinstance(value, str) else ""
    close = difflib.get_close_matches(text, names, n=1, cutoff=0.8 if text.startswith(".") else 0.6)
    if close:
        advice = f'Did you mean "{names[close[0]]}"?'
    elif names:
        listed = ", ".join(list(names.values())[:LISTED_CHOICES])
        advice = f"Choose from: {listed}{', ...' if len(names) > LISTED_CHOICES else '.'}"
    else:
        advice = "There are none to choose from."
    return (UnknownKeyword if what in ("key", "keyword") else RasterizerError)(
        f"unknown {what} {shown(value)}. {advice}"
    )


def choose(what: str, name: object, table: Mapping[str, T]) -> T:
    """Look a name up in any letter case."""
    if isinstance(name, str):
        if name in table:
            return table[name]
        for key, value in table.items():
            if key.lower() == name.strip().lower():
                return value
    raise unknown(what, name, table)


def choose_name(what: str, name: object, names: Collection[str]) -> str:
    """The name as it is spelled among `names`."""
    return choose(what, name, {known: known for known in names})


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put a file name or a key in front of any RasterizerError raised inside."""
    try:
        yield
    except RasterizerError as error:
        raise type(error)(f"{place}: {error}") from None


def refuse_keywords(function: Callable[..., object], given: Iterable[str]) -> None:
    known = [name for name in inspect.signature(function).parameters if name not in ("self", "unknown")]
    for name in set(given).difference(known):
        raise unknown("keyword", name, known) from None


def suggesting(function: Callable[Arguments, T]) -> Callable[Arguments, T]:
    """A keyword that the function lacks then gets a suggestion."""

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> T:
        try:
            return function(*arguments, **keywords)
        except TypeError:
            refuse_keywords(function, keywords)
            raise

    return call


class UsersError(Exception):
    """Carries an exception from a user's function past our own handlers, which would reword it."""


@contextmanager
def users_code() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise UsersError(error) from None


@contextmanager
def users_errors_restored() -> Iterator[None]:
    """At the public edge, undoes `users_code`."""
    try:
        yield
        return
    except UsersError as carrier:
        (error,) = carrier.args
    raise error
