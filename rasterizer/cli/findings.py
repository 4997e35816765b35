"""How `order`, `pixel`, `profile` and `report` check their outputs, and print what they find."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from rasterizer._errors import RasterizerError
from rasterizer.cli.options import notice

if TYPE_CHECKING:
    from rasterizer.analysis._figures import Panel
    from rasterizer.analysis._wording import Table

UNLIMITED_WIDTH = 10_000  # A row stays on one line, so that it can be searched for.

JsonOption = Annotated[bool, Option("--json", help="Print the findings as JSON.")]
ShufflesOption = Annotated[int, Option(metavar="N", help="Random orders to try, besides the reversed one.")]
WithinOption = Annotated[bool, Option("--within-draws", help="Keep the draws in their order; reorder only primitives.")]


def check_picture(path: Path | None) -> None:
    """Refuse a wrong suffix before the work, and not after it."""
    from rasterizer.media.stills import still_format

    if path is not None:
        still_format(path, (1, 1))


def check_not_scene(path: Path | None, scene: str) -> None:
    if path is not None and os.path.exists(path) and os.path.exists(scene) and os.path.samefile(path, scene):
        raise RasterizerError(f"{path}: that is the scene itself; choose another file to write")


def working(text: str) -> AbstractContextManager[object]:
    if not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console

    return Console(stderr=True).status(text)


def write_panels(path: Path, panels: Sequence["Panel"]) -> None:
    from rasterizer.analysis._figures import side_by_side
    from rasterizer.media.stills import write_still

    write_still(path, side_by_side(panels))
    notice(f"Wrote {path}")


def write_text(path: Path, text: str) -> None:
    from rasterizer.media.files import replacing

    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")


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
