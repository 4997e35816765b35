"""A chart, laid out and labelled. Pillow shapes the letters; the rasterizer draws everything."""

from functools import cache

from PIL import Image, ImageDraw, ImageFont

from rasterizer.analysis.charts import CHARTS, FINE, SIDE, destination, source
from rasterizer.checks import Array
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.shapes import Rects
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError

PAPER, INK, FAINT = "#f6f6f2", "#1c1c24", "#6c6c76"
GAP, MARGIN, LINE = 8, 20, 15
KEY = "Large: colour, as a window shows it.\nSmall: alpha, from black (0) to white (1)."


def draw_chart(engine: str) -> Framebuffer:
    chart = CHARTS[engine]
    rows, columns = {row: _lettering(row.replace(",", ",\n")) for row in chart.rows}, list(chart.columns)
    corner, pitch = _lettering(chart.corner), SIDE + GAP
    left = MARGIN + max(label.width for label in [corner, *rows.values()]) + GAP
    key_top = MARGIN + 3 * LINE + GAP
    top = key_top + SIDE + MARGIN + 2 * LINE + GAP
    page = Framebuffer(left + pitch * len(columns) - GAP + MARGIN, top + pitch * len(rows) - GAP + MARGIN, "rgbx8")
    page.clear(PAPER)
    _write(page, _lettering(chart.title, size=20), MARGIN, MARGIN)
    for index, (name, pixels) in enumerate({"source": source().pixels, "destination": destination()}.items()):
        _write(page, _lettering(name), MARGIN + pitch * index, key_top - 2, anchor=(0, 1))
        _place(page, pixels, MARGIN + pitch * index, key_top)
    _write(page, _lettering(KEY), MARGIN + 2 * pitch, key_top + SIDE, anchor=(0, 1), color=FAINT)
    _write(page, corner, left - GAP, top - 2, anchor=(1, 1), color=FAINT)
    for across, column in enumerate(columns):
        _write(page, _lettering(_wrapped(column)), left + pitch * across + SIDE // 2, top - 2, anchor=(0.5, 1))
    for down, (row, label) in enumerate(rows.items()):
        y = top + pitch * down
        _write(page, label, left - GAP, y + SIDE // 2, anchor=(1, 0.5))
        for across, column in enumerate(columns):
            x = left + pitch * across
            try:
                _place(page, chart.cell(row, column), x, y)
            except RasterizerError:
                _write(page, _lettering("refused"), x + SIDE // 2, y + SIDE // 2, anchor=(0.5, 0.5), color=FAINT)
    return page


def _place(page: Framebuffer, pixels: Array, x: int, y: int) -> None:
    inset = SIDE // 3
    corner = x + SIDE - inset, y + SIDE - inset
    page.draw(
        Rects([(x - 1, y - 1, SIDE + 2, SIDE + 2)], colors=FAINT),
        Sprites(Texture(pixels[..., :3]), [(x, y)], scales=SIDE / FINE, anchor=(0, 0)),
        Rects([(corner[0] - 1, corner[1] - 1, inset + 1, inset + 1)], colors=FAINT),
        Sprites(Texture(pixels[..., 3]), [corner], scales=inset / FINE, anchor=(0, 0)),
    )


def _wrapped(name: str) -> str:
    """A name that is wider than a cell, broken at the underscore or space that makes it narrowest."""
    breaks = [f"{name[: at + 1]}\n{name[at + 1 :]}" for at, letter in enumerate(name) if letter in "_ "]
    return name if _lettering(name).width <= SIDE else min([name, *breaks], key=lambda text: _lettering(text).width)


@cache
def _lettering(text: str, size: int = 12) -> Texture:
    """White letters on clear. Pillow's own font is the same everywhere."""
    font = ImageFont.load_default(size)
    lines = text.split("\n")
    pitch = size * LINE // 12
    coverage = Image.new("L", (2 + int(max(map(font.getlength, lines))), pitch * len(lines)))
    for index, line in enumerate(lines):
        ImageDraw.Draw(coverage).text((0, pitch * index), line, 255, font)
    return Texture(Image.merge("LA", (Image.new("L", coverage.size, 255), coverage)), filter="nearest")


def _write(
    page: Framebuffer, letters: Texture, x: int, y: int, anchor: tuple[float, float] = (0, 0), color: str = INK
) -> None:
    corner = x - int(anchor[0] * letters.width), y - int(anchor[1] * letters.height)
    page.draw(Sprites(letters, [corner], anchor=(0, 0), colors=color))
