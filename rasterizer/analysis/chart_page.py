"""A chart, laid out and labelled. Pillow shapes the letters; the rasterizer draws everything."""

from functools import cache

from PIL import Image, ImageDraw, ImageFont

from rasterizer.aliases import Array
from rasterizer.analysis.charts import FINE, SIDE, chart_of, destination, source
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.shapes import Rects
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError

PAPER, INK, FAINT = "#f6f6f2", "#1c1c24", "#6c6c76"
GAP, MARGIN, LINE = 8, 20, 15
MOST_COLUMNS = 11
LEAST_WIDTH = 540  # For the title and the key.
KEY = "Large: colour, as a window shows it.\nSmall: alpha, from black (0) to white (1)."


def draw_chart(engine: str) -> Framebuffer:
    chart = chart_of(engine)
    rows = {row: _lettering(row.replace(",", ",\n")) for row in chart.rows}
    columns = list(chart.columns)
    strips = -(-len(columns) // MOST_COLUMNS)  # A long row is folded.
    per_strip = -(-len(columns) // strips)
    corner = _lettering(chart.corner)
    pitch = SIDE + GAP
    strip_pitch = pitch * len(rows) + 2 * LINE + GAP
    left = MARGIN + max(label.width for label in [corner, *rows.values()]) + GAP
    key_top = MARGIN + 3 * LINE + GAP
    top = key_top + SIDE + MARGIN + 2 * LINE + GAP
    bottom = top + strip_pitch * (strips - 1) + pitch * len(rows)
    page = Framebuffer(max(left + pitch * per_strip, LEAST_WIDTH) - GAP + MARGIN, bottom - GAP + MARGIN, "rgbx8")
    page.clear(PAPER)
    _write(page, _lettering(chart.title, size=20), MARGIN, MARGIN)
    for index, (name, pixels) in enumerate({"source": source().pixels, "destination": destination()}.items()):
        _write(page, _lettering(name), MARGIN + pitch * index, key_top - 2, anchor=(0, 1))
        _place(page, pixels, MARGIN + pitch * index, key_top)
    _write(page, _lettering(KEY), MARGIN + 2 * pitch, key_top + SIDE, anchor=(0, 1), color=FAINT)
    _write(page, corner, left - GAP, top - 2, anchor=(1, 1), color=FAINT)
    for down, label in enumerate(rows.values()):
        _write(page, label, left - GAP, top + pitch * down + SIDE // 2, anchor=(1, 0.5))
    for index, column in enumerate(columns):
        strip, across = divmod(index, per_strip)
        x, strip_top = left + pitch * across, top + strip_pitch * strip
        _write(page, _lettering(_wrapped(column)), x + SIDE // 2, strip_top - 2, anchor=(0.5, 1))
        for down, row in enumerate(rows):
            y = strip_top + pitch * down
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
