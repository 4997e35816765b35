"""A texture with named frames."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from rasterizer.draw.arrays import Array, indices_into
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, choose, shown, within
from rasterizer.media.atlases import AtlasFrame, read_atlas
from rasterizer.media.files import PathLike


class Atlas:
    """A texture with named frames. Rotated frames draw upright, and trimmed ones in their place."""

    def __init__(self, texture: Texture, frames: Sequence[AtlasFrame]) -> None:
        if not frames:
            raise RasterizerError("the atlas has no frames.")
        for frame in frames:
            across, down = (frame.height, frame.width) if frame.rotated else (frame.width, frame.height)
            if min(frame.x, frame.y) < 0 or frame.x + across > texture.width or frame.y + down > texture.height:
                raise RasterizerError(
                    f"frame {shown(frame.name)} is {across}x{down} at ({frame.x}, {frame.y}), "
                    f"which leaves the {texture.width}x{texture.height} image."
                )
        self._texture, self._frames = texture, tuple(frames)
        self._numbers = {_composed(frame.name): number for number, frame in reversed(list(enumerate(frames)))}
        self._regions = np.array([(frame.x, frame.y, frame.width, frame.height) for frame in frames], np.float64)
        self._turned = np.array([frame.rotated for frame in frames], np.uint8)
        self._offsets = np.array([(frame.offset_x, frame.offset_y) for frame in frames], np.float64)
        self._sizes = np.array([(frame.source_width, frame.source_height) for frame in frames], np.float64)
        self._pivots = np.array([frame.pivot or (0.5, 0.5) for frame in frames], np.float64)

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
        """Read TexturePacker or Aseprite JSON, or Starling XML. `image` replaces the one that the file names."""
        named, frames = read_atlas(path, find_image=image is None)
        with within(path):
            if (picture := image or named) is None:
                raise RasterizerError("the atlas names no image, and no PNG of its name lies beside it; give image=.")
            return cls(Texture.open(picture, filter=filter, wrap=wrap, alpha=alpha), frames)

    @property
    def texture(self) -> Texture:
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
        return self._frames

    def frame_numbers(self, frames: object) -> Array:
        """From names or numbers. A name may be in any letter case, and a repeated one means its first frame."""
        if isinstance(frames, str) or (isinstance(frames, np.ndarray) and frames.dtype.kind in "UO"):
            frames = np.ravel(frames).tolist()
        if isinstance(frames, list | tuple):
            frames = [self._number(name, place) if isinstance(name, str) else name for place, name in enumerate(frames)]
        return indices_into("frames", frames, len(self)).ravel()

    def _number(self, name: str, place: int) -> int:
        if name in self._numbers:
            return self._numbers[name]
        with within(f"frames[{place}]"):
            return choose("frame", _composed(name), self._numbers)


def _composed(name: str) -> str:
    """Names taken from macOS files hold accents apart from their letters."""
    return unicodedata.normalize("NFC", name)
