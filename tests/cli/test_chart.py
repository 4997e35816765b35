from itertools import product

import numpy as np
import pytest
from PIL import Image

from rasterizer import RasterizerError
from rasterizer.analysis.chart_page import GAP, MARGIN, draw_chart
from rasterizer.analysis.charts import CHARTS, SIDE
from rasterizer.cli.blending import chart

CELLS = {"love": (2, 9), "sdl": (1, 7), "xna": (2, 4), "gamemaker": (11, 11), "wonderland": (3, 5), "gl": (3, 5)}


@pytest.mark.parametrize("engine", CELLS)
def test_each_chart_is_written_under_its_engines_name(engine, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    chart(engine.upper())
    assert capsys.readouterr().out == f"{engine}.png\n"
    assert (len(CHARTS[engine].rows), len(CHARTS[engine].columns)) == CELLS[engine]
    with Image.open(f"{engine}.png") as image:
        assert image.mode == "RGB"
        assert image.height > CELLS[engine][0] * SIDE and image.width > CELLS[engine][1] * SIDE


def test_only_the_three_modes_that_love_refuses_have_no_picture():
    refused = []
    for each in CHARTS.values():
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
