"""A rendered frame, which remembers how its scene is to be shown."""

from typing import TYPE_CHECKING, Any

from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.media.files import PathLike

if TYPE_CHECKING:
    from PIL.Image import Image


class Frame(Framebuffer):
    """A Framebuffer whose `to_image` and `save` take the scene's exposure, tone mapping and so on as defaults."""

    def __init__(self, picture: Framebuffer, look: dict[str, Any]) -> None:
        self._adopt(picture.pixels, picture.format, picture.premultiplied, picture.threads)
        self._look = look

    def to_image(self, **options: Any) -> "Image":
        return super().to_image(**self._look | options)

    def save(self, path: PathLike, **options: Any) -> None:
        super().save(path, **self._look | options)

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame, (self._copy(), self._look)
