"""How `order`, `pixel`, `profile` and `report` show that they are busy, and print what they find."""

import json
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rasterizer.analysis.wording import Table

UNLIMITED_WIDTH = 10_000  # A row stays on one line, so that it can be searched for.


def working(text: str) -> AbstractContextManager[object]:
    if not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console

    return Console(stderr=True).status(text)


def print_json(facts: dict[str, Any]) -> None:
    # A float target can overflow. JSON has no word for infinity or NaN, so they become null.
    print(json.dumps(json.loads(json.dumps(facts), parse_constant=lambda _: None), indent=2))


def print_findings(summary: Sequence[str], tables: Sequence["Table"]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(width=UNLIMITED_WIDTH, markup=False, emoji=False, highlight=False)
    for line in summary:
        console.print(_printable(line))
    for title, headings, rows, words in tables:
        if rows:
            columns = (Column(text, justify="left" if at in words else "right") for at, text in enumerate(headings))
            table = Table(*columns, box=None, pad_edge=False, header_style="dim")
            for row in rows:
                table.add_row(*map(_printable, row))
            console.print(f"\n{_printable(title)}", style="bold")
            with console.capture() as captured:
                console.print(table)
            print(*map(str.rstrip, captured.get().splitlines()), sep="\n")


def _printable(text: str) -> str:
    """A name from a scene must not steer the terminal, or be beyond its encoding."""
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
