from itertools import product

import numpy as np
import pytest
from PIL import Image

from rasterizer import RasterizerError
from rasterizer.analysis.chart_page import GAP, MARGIN, draw_chart
from rasterizer.analysis.charts import SIDE, chart_of
from rasterizer.blend.engines import ENGINES
from rasterizer.cli.blending import chart


@pytest.mark.parametrize("engine", ENGINES)
def test_each_chart_is_written_under_its_engines_name_and_its_cells_differ(engine, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    chart(engine.upper())
    assert capsys.readouterr().out == f"{engine}.png\n"
    with Image.open(f"{engine}.png") as image:
        assert image.mode == "RGB" and len(image.getcolors(10**6)) > 500
    each = chart_of(engine)
    assert len({each.cell(list(each.rows)[-1], column).tobytes() for column in each.columns}) >= min(
        4, len(each.columns)
    )


def test_a_premultiplied_mode_is_shown_with_such_a_source():
    """It is then source-over, as the straight mode is with a straight one."""
    pixi = chart_of("pixi")
    assert abs(pixi.cell("", "normal *").astype(float) - pixi.cell("", "normal-npm")).max() <= 1


def test_only_the_three_modes_that_love_refuses_have_no_picture():
    refused = []
    for each in map(chart_of, [name for name in ENGINES if name != "love@12"]):
        for row, column in product(each.rows, each.columns):
            try:
                each.cell(row, column)
            except RasterizerError:
                refused.append((row, column))
    assert refused == [("alphamultiply", mode) for mode in ("multiply", "lighten", "darken")]


def test_gamemakers_grid_has_sources_down_and_destinations_across():
    pixels = draw_chart("gamemaker").pixels
    bottom, right = np.array(pixels.shape[:2]) - MARGIN + GAP

    def probe(row, column):
        """A point in the wheel's opaque red sector, over the orange stripe."""
        return tuple(pixels[bottom - (11 - row) * (SIDE + GAP) + 30, right - (11 - column) * (SIDE + GAP) + 53, :3])

    assert probe(0, 0) == (0, 0, 0)
    assert probe(1, 0) == (240, 48, 48)
    assert probe(0, 1) == (224, 138, 48)
    assert probe(1, 1) == (255, 186, 96)
    assert probe(8, 0) == (211, 26, 9)


@pytest.mark.parametrize(
    ("engine", "name", "advice"), [("unity", "a.png", "Choose from: love"), ("sdl", "a.txt", "suffix")]
)
def test_mistakes_get_advice_and_write_nothing(engine, name, advice, tmp_path):
    with pytest.raises(RasterizerError, match=advice):
        chart(engine, tmp_path / name)
    assert not list(tmp_path.iterdir())
