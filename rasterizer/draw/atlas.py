"""A texture with named frames."""

import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rasterizer.aliases import Array
from rasterizer.checks import indices_into, numbers, whole_number
from rasterizer.draw.arrays import Blittable
from rasterizer.draw.texture import MAKING_ONE, Texture
from rasterizer.errors import RasterizerError, choose, shown, warn, within
from rasterizer.files.atlases import find_images, read_atlas, warn_of_assumptions
from rasterizer.files.atlases.model import AtlasFrame
from rasterizer.files.paths import PathLike
from rasterizer.limits import MAX_FRAMES, MAX_PIXELS, MAX_SIDE


class Atlas(Blittable):
    """A texture with named frames, from `open` or `grid`. Turned frames draw upright, and trimmed ones in place."""

    def __init__(self, texture: Texture, frames: Sequence[AtlasFrame]) -> None:
        self._texture, self._frames = texture, tuple(frames)
        numbered = list(enumerate(frames))[::-1]
        self._numbers = {_composed(alias): number for number, frame in numbered for alias in frame.aliases}
        self._numbers |= {_composed(frame.name): number for number, frame in numbered}
        self._regions = np.array([(frame.x, frame.y, frame.width, frame.height) for frame in frames], np.float64)
        self._turned = np.array([frame.rotated for frame in frames], np.uint8)
        self._offsets = np.array([(frame.offset_x, frame.offset_y) for frame in frames], np.float64)
        self._sizes = np.array([(frame.source_width, frame.source_height) for frame in frames], np.float64)
        self._pivots = np.array([frame.pivot or (0.5, 0.5) for frame in frames], np.float64)
        self._playing_order = np.arange(len(frames))

    @classmethod
    def open(
        cls,
        path: PathLike,
        *,
        image: PathLike | None = None,
        filter: str = "linear",
        wrap: str = "clamp",
        alpha: str = "straight",
    ) -> "Atlas":
        """Read an atlas of any known format.

        Args:
            path: The file that lists the frames: JSON, XML, a property list or a libGDX atlas.
            image: An image to take in place of the one that the file names.
            filter: "linear" mixes the four nearest texels, and "nearest" takes one.
            wrap: "clamp", "repeat" or "mirror": what lies beyond the edge.
            alpha: "straight" uses the texels as they are. "premultiply" multiplies them by their alpha, and
                "premultiplied" says that they already are.
        """
        from rasterizer.files.atlases.pages import joined_pages
        from rasterizer.files.images import read_image

        file = read_atlas(path)
        pages = []
        area = 0
        with within(path):
            if image is not None and len(file.images) > 1:
                raise RasterizerError(
                    f"image: the atlas has {len(file.images)} pages, so one image cannot replace them."
                )
            for page in find_images(path, file) if image is None else [image]:
                pages.append(read_image(page))
                area += pages[-1].size // 4
                if area > MAX_PIXELS:
                    raise RasterizerError(f"its pages are too large together; the limit is {MAX_PIXELS:,} pixels.")
            pixels, frames = joined_pages(file, pages)
            alpha = "premultiplied" if file.is_premultiplied else alpha
            atlas = cls(Texture(pixels, filter=filter, wrap=wrap, alpha=alpha), frames)
        for names in file.animations:
            known = (name for name in map(_composed, names) if name in atlas._numbers)
            played = list(dict.fromkeys(atlas._numbers[name] for name in known))
            atlas._playing_order[np.isin(atlas._playing_order, played)] = played
        warn_of_assumptions(path, file)
        return atlas

    @classmethod
    def grid(
        cls,
        texture: Texture,
        *,
        frame_size: ArrayLike | None = None,
        columns: int | None = None,
        rows: int | None = None,
        spacing: int = 0,
        margin: int = 0,
    ) -> "Atlas":
        """A plain sheet of equal frames, named "0", "1" and so on along its rows. Give their size or their counts.

        Args:
            texture: The sheet.
            frame_size: The width and height of one frame, in texels.
            columns: The frames in each row.
            rows: The frames in each column.
            spacing: The texels between frames.
            margin: The texels between the frames and each edge of the sheet.
        """
        if not isinstance(texture, Texture):
            raise RasterizerError(f"texture: expected a Texture, got {shown(texture)}. {MAKING_ONE}")
        spacing = whole_number("spacing", spacing, 0, MAX_SIDE)
        margin = whole_number("margin", margin, 0, (min(texture.width, texture.height) - 1) // 2)
        if (frame_size is None) == (columns is None and rows is None):
            raise RasterizerError("a grid needs either frame_size, or columns and rows.")
        sides: list[Any] = [None, None]
        if frame_size is not None:
            if (pair := numbers("frame_size", frame_size)).shape != (2,):
                raise RasterizerError(f"frame_size: expected a width and a height, got {shown(frame_size)}.")
            sides = pair.tolist()
        width, columns, right = _cells("columns", columns, sides[0], texture.width, spacing, margin)
        height, rows, bottom = _cells("rows", rows, sides[1], texture.height, spacing, margin)
        if columns * rows > MAX_FRAMES:
            raise RasterizerError(f"the grid has {columns * rows:,} frames; the limit is {MAX_FRAMES:,}.")
        if max(texture.width - right, texture.height - bottom) > max(margin, spacing):
            warn(f"frames of {width}x{height} fill only {right}x{bottom} of the sheet; the rest is left out.")
        corners = product(range(margin, bottom, height + spacing), range(margin, right, width + spacing))
        size = width, height
        return cls(texture, [AtlasFrame(str(at), x, y, *size, 0, 0, 0, *size) for at, (y, x) in enumerate(corners)])

    @property
    def texture(self) -> Texture:
        """The picture that holds every frame."""
        return self._texture

    @property
    def names(self) -> list[str]:
        """The frames' names, in the file's order."""
        return [frame.name for frame in self._frames]

    def __len__(self) -> int:
        return len(self._frames)

    def __repr__(self) -> str:
        return f"<Atlas of {len(self)} frames, {self._texture.width}x{self._texture.height}>"

    @property
    def frames(self) -> tuple[AtlasFrame, ...]:
        """Each frame's name, and its place in the texture."""
        return self._frames


def _cells(key: str, count: Any, side: Any, length: int, spacing: int, margin: int) -> tuple[int, int, int]:
    """Along one axis of a grid: a frame's side, their count, and where the last ends. One of the first two is given."""
    if side is None:
        room = length - 2 * margin + spacing
        count = whole_number(key, 1 if count is None else count, 1, room // (1 + spacing))
        side = room // count - spacing
    else:
        side = whole_number("frame_size", side, 1, length - margin)
        # As in Tiled and Phaser, the last frame needs no margin after it.
        count = (length - margin + spacing) // (side + spacing)
    return side, count, margin + count * (side + spacing) - spacing


def playing_order(atlas: Atlas) -> Array:
    """All of its frames, with those of each animation in that animation's order."""
    return atlas._playing_order


def frame_numbers(atlas: Atlas, frames: object) -> Array:
    """From names or numbers. A name may be in any letter case, and a repeated one means its first frame."""

    def number(name: str, place: int) -> int:
        if name in atlas._numbers:
            return atlas._numbers[name]
        with within(f"frames[{place}]"):
            return choose("frame", _composed(name), atlas._numbers)

    if isinstance(frames, str) or (isinstance(frames, np.ndarray) and frames.dtype.kind in "UO"):
        frames = np.ravel(frames).tolist()
    if isinstance(frames, list | tuple):
        frames = [number(name, place) if isinstance(name, str) else name for place, name in enumerate(frames)]
    return indices_into("frames", frames, len(atlas)).ravel()


def _composed(name: str) -> str:
    """Names taken from macOS files hold accents apart from their letters."""
    return unicodedata.normalize("NFC", name)
