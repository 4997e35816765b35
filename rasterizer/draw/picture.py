"""A finished picture, which remembers how it is to be shown."""

from typing import TYPE_CHECKING, Any

from rasterizer.draw.framebuffer import Framebuffer
from rasterizer.draw.output import Look
from rasterizer.files.paths import PathLike

if TYPE_CHECKING:
    from PIL.Image import Image


class Picture(Framebuffer):
    """A Framebuffer whose `to_image` and `save` take its `look` as their defaults."""

    def __init__(self, target: Framebuffer, look: Look) -> None:
        vars(self).update(vars(target), look=look)

    def to_image(self, **options: Any) -> "Image":
        return super().to_image(**self.look._asdict() | options)

    def save(self, path: PathLike, **options: Any) -> None:
        super().save(path, **self.look._asdict() | options)

    def __copy__(self) -> "Picture":
        return Picture(super().__copy__(), self.look)

    def __reduce__(self) -> tuple[Any, ...]:
        return Picture, (super().__copy__(), self.look)
