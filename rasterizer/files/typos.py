"""Typos in files that tools export and people then edit: misspelt keys, and commas in numbers."""

import difflib
import re
from collections.abc import Callable, Iterable

from rasterizer.errors import unknown

KEYS_COMPARED = 100  # Comparing is slow, and no tool adds so many.
ONE_COMMA = re.compile(r"\s*[-+]?\d+,\d+\s*")
MAYBE_THOUSANDS = re.compile(r"\s*[-+]?[1-9]\d{0,2},\d{3}\s*")


def refuse_misspellings(
    written: Iterable[str], known: Iterable[str], fold: Callable[[str], str], likeness: float
) -> None:
    """Tools add keys of their own, so a strange key is an error only when it is near a known one that is absent."""
    present, names = {fold(key): key for key in written}, {fold(key): key for key in known}
    absent = [key for key in names if key not in present]
    for key in [key for key in present if key not in names][:KEYS_COMPARED]:
        if close := difflib.get_close_matches(key[:200], absent, 1, likeness):
            raise unknown("key", present[key], [names[close[0]]])


def both_readings(number: str) -> str:
    """A number that may have a thousands mark, spelt each way that is clear."""
    return " or ".join(number.strip().replace(",", mark) for mark in ("", "."))
