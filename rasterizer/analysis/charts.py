"""What each engine's chart holds: its rows, its columns, and one source blended onto one destination in each cell."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from rasterizer.aliases import Array
from rasterizer.blend import gamemaker, love, w3c, wonderland
from rasterizer.blend.engines import ENGINES
from rasterizer.colors import parse_colors
from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture

STRIPES = "#141c3c", "#1e8c8c", "#e08a30", "#ecece4"
SECTORS = "#f03030", "#ffe030", "#30d050", "#3060ff", "#ffffff", "#202020"
RINGS = {0.95: 64, 0.78: 153, 0.58: 255}  # Alpha within each radius.
LOWER_ALPHA = 102  # The destination's lower third, so that factors which read its alpha show.

SIDE = 96
FINE = 2 * SIDE  # Cells are blended at twice their size, to smooth the edges.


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
    target.draw(Sprites(texture or source(), [(0, 0)], anchor=(0, 0), blend=blend))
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


def _presets_chart(name: str) -> Chart:
    engine = ENGINES[name]
    modes = {f"{mode} *" if mode in engine.premultiplied else mode: mode for mode in engine.presets}
    title = f"{engine.title} (* has a premultiplied source)" if engine.premultiplied else engine.title

    def cell(_: str, label: str) -> Array:
        return _blended(f"{name}:{modes[label]}", source(modes[label] in engine.premultiplied))

    return Chart(title, "", [""], modes, cell)


def chart_of(engine: str) -> Chart:
    """An engine that has no chart of its own gets one of its presets."""
    return CHARTS.get(engine.partition("@")[0]) or _presets_chart(engine)


CHARTS = {
    "love": Chart(
        "LOVE 11: modes by alpha mode (the lower row's source is premultiplied)",  # The font has no Ö.
        "",
        love.ALPHA_MODES,
        dict.fromkeys(mode for mode, _ in love.VERSIONS["11"]),
        lambda alpha_mode, mode: _blended(f"love:{mode},{alpha_mode}", source(alpha_mode == "premultiplied")),
    ),
    "w3c": Chart("W3C: the 16 modes of CSS and canvas", "", [""], w3c.MODES, lambda _, mode: _blended(f"w3c:{mode}")),
    "xna": Chart("XNA: four blend types", "", ["source", "result"], _XNA_GROUNDS, _xna_cell),
    "gamemaker": Chart(
        "GameMaker: gpu_set_blendmode_ext(src, dest)",
        "dest across,\nsrc down",
        gamemaker.FACTORS,
        gamemaker.FACTORS,
        lambda src, dest: _blended(f"gamemaker:{src},{dest}"),
    ),
    "wonderland": Chart(
        "Wonderland Engine: five equations",
        "source factor,\ndestination factor",
        _PAIRS,
        wonderland.EQUATIONS,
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
