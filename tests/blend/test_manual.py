from pathlib import Path

from rasterizer import BlendState
from rasterizer.blend.equivalence import equivalent

PAGE = Path(__file__).parents[2] / "docs" / "blending.md"


def test_each_row_of_the_table_across_the_engines_is_one_equation():
    table = PAGE.read_text(encoding="utf-8").partition("| Ours ")[2].partition("\n\n")[0]
    engines, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines())
    assert len(rows) > 10
    for ours, *theirs in rows:
        for engine, words in zip(engines, theirs, strict=True):
            if words:
                text = engine + words if words.startswith("@") else f"{engine}:{words}"
                assert equivalent(BlendState.parse(ours), BlendState.parse(text)), (ours, text)
