"""One sprite at a time. A texture keeps its job, packed, and each call only writes a few numbers into its arrays."""

from typing import Any, NamedTuple

from rasterizer.draw.atlas import Atlas
from rasterizer.draw.batch import data_of
from rasterizer.draw.plan.data import PLAIN, Target
from rasterizer.draw.plan.interleaving import job_for
from rasterizer.draw.sprites import Sprites
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError
from rasterizer.keys import point

KEPT_BLITS = 1024  # For each texture or atlas.
SINGULAR = {"scales": "scale", "rotations": "rotation", "colors": "color", "regions": "region", "frames": "frame"}


class Blit(NamedTuple):
    job: bytes
    place: Any  # Views of the arrays that the job reads.
    scale: Any
    rotation: Any
    held: object  # What else it points to, but for the canvas and the workspace, whose addresses are in its key.


def one_sprite(texture: Any, position: Any, anchor: Any, blend: Any, smooth: bool, **singular: Any) -> Sprites:
    """Errors name the keywords of `blit`."""
    keys: dict[str, Any] = {
        plural: None if singular[key] is None else [singular[key]] for plural, key in SINGULAR.items()
    }
    try:
        return Sprites(texture, [point("position", position)], anchor=anchor, blend=blend, smooth=smooth, **keys)
    except RasterizerError as error:
        key, colon, rest = str(error).partition(":")
        raise type(error)(SINGULAR.get(key.partition("[")[0], key) + colon + rest) from None


def keep_blit(texture: Texture | Atlas, key: Any, sprite: Sprites, target: Target) -> None:
    job, columns = job_for(data := data_of(sprite), target, PLAIN), data.columns
    place, scale, rotation = (each.ravel().data for each in (columns.points, columns.sizes, columns.angles))
    if place.format == scale.format == rotation.format == "d" and len(scale) == 1 + (key[1][0] is not True):
        if len(texture._blits) >= KEPT_BLITS:
            texture._blits.clear()
        texture._blits[key] = Blit(job.packed, place, scale, rotation, (job.material, data))
