"""Labelled pictures of each engine's blend modes. Pillow shapes the letters; the rasterizer draws everything."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rasterizer._colors import parse_colors
from rasterizer._errors import RasterizerError
from rasterizer.blend import BlendState, gamemaker, love, sdl, wonderland
from rasterizer.draw._arrays import Array
from rasterizer.draw._framebuffer import Framebuffer
from rasterizer.draw._shapes import Rects
from rasterizer.draw._sprites import Sprites
from rasterizer.draw._texture import Texture

PAPER, INK, FAINT = "#f6f6f2", "#1c1c24", "#6c6c76"
STRIPES = "#141c3c", "#1e8c8c", "#e08a30", "#ecece4"
SECTORS = "#f03030", "#ffe030", "#30d050", "#3060ff", "#ffffff", "#202020"
RINGS = {0.95: 64, 0.78: 153, 0.58: 255}  # Alpha within each radius.
LOWER_ALPHA = 102  # The destination's lower third, so that factors which read its alpha show.

SIDE, GAP, MARGIN, LINE = 96, 8, 20, 15
FINE = 2 * SIDE  # Cells are blended at twice their size, to smooth the edges.
KEY = "Large: colour, as a window shows it.\nSmall: alpha, from black (0) to white (1)."


class Chart(NamedTuple):
    """`cell(row, column)` gives a cell's pixels, or raises where the engine refuses that mode."""

    title: str
    corner: str
    rows: Iterable[str]
    columns: Iterable[str]
    cell: Callable[[str, str], Array]


@cache
def source(premultiplied: bool = False) -> Texture:
    """A wheel of colours that fades in steps, on clear black."""
    y, x = (np.indices((FINE, FINE)) + 0.5) / (FINE / 2) - 1
    sectors = (np.arctan2(x, -y) / (2 * np.pi) % 1 * len(SECTORS)).astype(int)
    texels = parse_colors(SECTORS)[sectors]
    texels[np.hypot(x, y) > max(RINGS)] = 0
    for radius, alpha in RINGS.items():
        texels[np.hypot(x, y) <= radius, 3] = alpha
    return Texture(texels, filter="nearest", alpha="premultiply" if premultiplied else "straight")


def destination() -> Array:
    pixels = np.tile(parse_colors(STRIPES).repeat(FINE // len(STRIPES), axis=0), (FINE, 1, 1))
    pixels[2 * FINE // 3 :, :, 3] = LOWER_ALPHA
    return pixels


def _blended(blend: str, texture: Texture | None = None, onto: Array | None = None) -> Array:
    target = Framebuffer.from_array(destination() if onto is None else onto, threads=1)
    target.draw(Sprites(texture or source(), [(0, 0)], anchor=(0, 0), blend=BlendState.parse(blend)))
    return target.pixels


# Each blend type's source is flattened onto the colour that it leaves alone.
_XNA_GROUNDS = {"Alpha": None, "Additive": "black", "Multiplicative": "white", "2X Multiplicative": "gray"}


def _xna_cell(row: str, blend_type: str) -> Array:
    texture = source()
    if ground := _XNA_GROUNDS[blend_type]:
        texture = Texture(_blended("alpha", onto=np.tile(parse_colors(ground), (FINE, FINE, 1))))
    return texture.pixels if row == "source" else _blended(f"xna:{blend_type}", texture)


_PAIRS = {
    "One,One": "GL_ONE,GL_ONE",
    "Source Alpha,One": "GL_SRC_ALPHA,GL_ONE",
    "Source Alpha,One Minus Source Alpha": "GL_SRC_ALPHA,GL_ONE_MINUS_SRC_ALPHA",
}
CHARTS = {
    "love": Chart(
        "LOVE 11: modes by alpha mode (the lower row's source is premultiplied)",  # The font has no Ö.
        "",
        love._ALPHA_MODES,
        dict.fromkeys(mode for mode, _ in love._VERSIONS["11"]),
        lambda alpha_mode, mode: _blended(f"love:{mode},{alpha_mode}", source(alpha_mode == "premultiplied")),
    ),
    "sdl": Chart(
        "SDL: built-in modes (the last two are SDL3's, with a premultiplied source)",
        "SDL_BLENDMODE_",
        [""],
        sdl._MODE_NAMES,
        lambda _, mode: _blended(f"sdl:{mode}", source("PREMULTIPLIED" in mode)),
    ),
    "xna": Chart("XNA: four blend types", "", ["source", "result"], _XNA_GROUNDS, _xna_cell),
    "gamemaker": Chart(
        "GameMaker: draw_set_blend_mode_ext(src, dest)",
        "dest across,\nsrc down",
        gamemaker._FACTORS,
        gamemaker._FACTORS,
        lambda src, dest: _blended(f"gamemaker:{src},{dest}"),
    ),
    "wonderland": Chart(
        "Wonderland Engine: five equations",
        "source factor,\ndestination factor",
        _PAIRS,
        wonderland._EQUATIONS,
        lambda factors, equation: _blended(f"wonderland:{factors},{equation}"),
    ),
    "gl": Chart(
        "OpenGL: five equations (min and max ignore the factors)",
        "source factor,\ndestination factor",
        _PAIRS.values(),
        ["GL_FUNC_ADD", "GL_FUNC_SUBTRACT", "GL_FUNC_REVERSE_SUBTRACT", "GL_MIN", "GL_MAX"],
        lambda factors, equation: _blended(f"gl:{factors},{equation}"),
    ),
}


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
        _write(page, _lettering(_folded(column)), left + pitch * across + SIDE // 2, top - 2, anchor=(0.5, 1))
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


def _folded(name: str) -> str:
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
