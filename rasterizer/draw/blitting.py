"""One sprite at a time. A texture keeps its job, packed, and each call only writes a few numbers into its arrays."""

from typing import Any, NamedTuple

import numpy as np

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


def keep_blit(texture: Texture | Atlas, key: tuple[Any, ...], sprite: Sprites, target: Target) -> None:
    job, columns = job_for(data := data_of(sprite), target, PLAIN), data.columns
    (_, _, workspace_address, *_), (uneven_scale, *_) = key
    if job.workspace.address != workspace_address:  # Drawing has just replaced it with a larger one.
        return
    arrays = columns.points, columns.sizes, columns.angles
    if all(array.dtype == np.float64 for array in arrays) and (columns.sizes.size == 1 or uneven_scale):
        if len(texture._blits) >= KEPT_BLITS:
            texture._blits.clear()
        place, scale, rotation = (array.ravel().data for array in arrays)
        texture._blits[key] = Blit(job.packed, place, scale, rotation, (job.material, data))


def exactly(color: Any) -> object:
    """As a key. To Python, (2, 2, 2) and (2.0, 2.0, 2.0) would be the same; and an array's text is rounded."""
    if isinstance(color, np.ndarray):
        return color.dtype, color.shape, color.tobytes()
    return type(color), repr(color)
