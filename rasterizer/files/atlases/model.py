"""What every format of atlas is read into."""

from dataclasses import dataclass, field
from typing import NamedTuple

Triangle = tuple[tuple[float, float], ...]


class AtlasFrame(NamedTuple):
    """A region of the sheet, and where it sat in the picture that it was trimmed from."""

    name: str
    x: int
    y: int
    width: int  # Width and height are those of the upright frame.
    height: int
    turns: int  # Quarter turns clockwise, as it is stored. After an odd number it is `height` across.
    offset_x: float
    offset_y: float
    source_width: float
    source_height: float
    pivot: tuple[float, float] | None = None  # As fractions of the source size.
    duration: float | None = None  # In seconds.
    page: int = 0
    aliases: tuple[str, ...] = ()
    outline: tuple[Triangle, ...] = ()  # If it was packed as a polygon: what belongs to it, in the page's pixels.
    flips: tuple[int, ...] = ()  # The axes along which it is shown mirrored: 0 is down, and 1 across.

    @property
    def rotated(self) -> bool:
        return self.turns % 2 == 1

    @property
    def stored_size(self) -> tuple[int, int]:
        return (self.height, self.width) if self.rotated else (self.width, self.height)


@dataclass
class AtlasFile:
    images: list[str]  # One for each page, as the file names it; or "" if it does not.
    frames: list[AtlasFrame]
    is_premultiplied: bool = False
    assumed: list[str] = field(default_factory=list)  # What was forgiven, in words for a warning.
    animations: list[list[str]] = field(default_factory=list)  # The names of each one's frames.
    app: str = ""  # That wrote it.
