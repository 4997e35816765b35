"""Where a scene file has a draw or a key. Parsers do not say, so the text is searched, and only when it matters."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rasterizer.errors import RasterizerError, shown
from rasterizer.files.documents import decode_text

DRAW_HEADER = re.compile(r"""\s*\[\[\s*["']?draw["']?\s*\]\]""", re.IGNORECASE)
ANY_HEADER = re.compile(r"""\s*\[\[?\s*["']?(?!draw\.)[a-z][^,=\]]*\]\]?\s*(#.*)?$""", re.IGNORECASE)
NAME = re.compile(r"""\s*name\s*=\s*["'](.*?)["']\s*(#.*)?$""", re.IGNORECASE)


def draw_tables(path: Path) -> list[list[tuple[int, str]]]:
    """The numbered lines of each [[draw]], from its header on. A JSON file has none."""
    tables: list[list[tuple[int, str]]] = []
    is_inside = False
    with suppress(OSError, RasterizerError):
        for number, line in enumerate(decode_text(path.read_bytes() if path.is_file() else b"").split("\n"), 1):
            if DRAW_HEADER.match(line):
                tables.append([])
                is_inside = True
            elif ANY_HEADER.match(line):
                is_inside = False
            if is_inside:
                tables[-1].append((number, line))
    return tables


@contextmanager
def located(path: Path) -> Iterator[None]:
    """Put the file's name in front of any error. One about a draw also gets its line, and the draw's name."""
    try:
        yield
    except RasterizerError as error:
        raise RasterizerError(f"{path}: {error}{_whereabouts(path, str(error))}") from None


def _whereabouts(path: Path, message: str) -> str:
    about = re.match(r"draw\[(\d+)\](?:\.(\w+))?", message)
    tables = draw_tables(path) if about else []
    if not about or int(about[1]) >= len(tables):
        return ""
    lines = table = tables[int(about[1])]
    quoted = re.search(r'"([^"]+)"', message)
    key = about[2] or (quoted[1] if quoted else "")
    for pattern in rf"^\W*{re.escape(key)}\W*=", re.escape(quoted[1]) if quoted else "":
        start = next((index for index, (_, line) in enumerate(lines) if re.search(pattern, line, re.IGNORECASE)), 0)
        lines = lines[start:]
    names = [f", in the draw {shown(found[1])}" for _, line in table if (found := NAME.match(line))]
    return f" (line {lines[0][0]}{''.join(names[:1])})"
