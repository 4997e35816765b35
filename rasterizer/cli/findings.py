"""How `order`, `pixel`, `profile` and `report` show that they are busy, and print what they find."""

import json
import sys
from contextlib import AbstractContextManager, nullcontext
from typing import Any


def working(text: str) -> AbstractContextManager[object]:
    if not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console

    return Console(stderr=True).status(text)


def print_result(result: Any, as_json: bool) -> None:
    if as_json:  # A float target can overflow. JSON has no word for infinity or NaN, so they become null.
        print(json.dumps(json.loads(json.dumps(result.to_dict()), parse_constant=lambda _: None), indent=2))
    else:
        encoding = sys.stdout.encoding or "utf-8"
        print(str(result).encode(encoding, "backslashreplace").decode(encoding))
