"""Pictures side by side, with captions and legends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rasterizer.aliases import Array
from rasterizer.analysis.heat import Scale, palette

PAPER, INK = "#f2f2f5", "#1b1b25"
CHECKS, CHECK_SIDE = (44, 60), 8
COLUMNS = 3
NEAREST = Image.Resampling.NEAREST
LEAST_WIDTH = 320  # Room for a caption. Small pictures are enlarged towards it.


class Panel(NamedTuple):
    caption: str
    pixels: Array  # RGB or RGBA bytes, with straight alpha.
    scale: Scale | None = None


def heat_panel(caption: str, values: Array) -> Panel:
    scale = Scale.fitting(values)
    return Panel(caption, scale.paint(values), scale)


def side_by_side(panels: Sequence[Panel]) -> Array:
    """RGB bytes. Each panel is fitted to the size of the first."""
    height, width = panels[0].pixels.shape[:2]
    zoom = max(LEAST_WIDTH // max(width, height), 1)
    width, height = zoom * width, zoom * height
    column = max(width, LEAST_WIDTH)
    em, across = max(column // 40, 14), min(len(panels), COLUMNS)
    sheet = Image.new("RGB", (across * (column + em) + em, -(-len(panels) // across) * (height + 6 * em)), PAPER)
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(em)
    for index, panel in enumerate(panels):
        left, top = em + index % across * (column + em), index // across * (height + 6 * em)
        pen.text((left, top + 3 * em // 4), " ".join(panel.caption.split()), INK, font)
        sheet.paste(_over_checks(_fitted(panel.pixels, width, height)), (left, top + 5 * em // 2))
        if panel.scale:
            below = top + height + 3 * em
            sheet.paste(Image.fromarray(palette()[None]).resize((column, em), NEAREST), (left, below))
            for step, tick in enumerate(ticks := panel.scale.ticks):
                x = left + (column - font.getlength(tick)) * step / (len(ticks) - 1)
                pen.text((x, below + 5 * em // 4), tick, INK, font)
    return np.asarray(sheet)


def _fitted(pixels: Array, width: int, height: int) -> Image.Image:
    image = Image.fromarray(pixels)
    zoom = min(width / image.width, height / image.height)
    return image.resize((max(round(zoom * image.width), 1), max(round(zoom * image.height), 1)), NEAREST)


def _over_checks(image: Image.Image) -> Image.Image:
    y, x = np.ogrid[: image.height, : image.width]
    checks = Image.fromarray(np.array(CHECKS, np.uint8)[(x // CHECK_SIDE + y // CHECK_SIDE) % 2])
    return Image.alpha_composite(checks.convert("RGBA"), image.convert("RGBA"))
