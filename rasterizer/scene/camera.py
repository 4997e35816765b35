"""The camera, and which draws it moves.

A layer without a size of its own is a part of the view. The camera moves what is drawn into it, and then leaves the
layer where it is. Any other layer is a picture, like a texture: the camera moves only the draws that show it.
"""

from collections import defaultdict
from typing import Any

from msgspec.structs import replace

from rasterizer.compose.passes import FRAME
from rasterizer.draw.plan.transform import Transform
from rasterizer.keyframes import value_at
from rasterizer.scene.description import Description
from rasterizer.scene.schema import CameraKeys


def view_at(camera: CameraKeys, size: tuple[int, int], seconds: float) -> Transform:
    middle = size[0] / 2, size[1] / 2
    x, y = middle if camera.position is None else value_at(camera.position, seconds)
    lens = Transform(-float(value_at(camera.angle, seconds)), float(value_at(camera.zoom, seconds)), middle)
    return Transform(offset=(-float(x), -float(y))).then(lens)


def with_camera_settled(scene: Description) -> Description:
    """Each draw's key `camera` then says whether the camera moves it."""
    shown_in = defaultdict(list)
    for draw in scene.draws:
        is_layer = isinstance(draw.texture, str) and draw.kind != "particles"
        if is_layer and draw.keys.camera and scene.size_of(str(draw.texture)) == scene.keys.size:
            shown_in[draw.keys.target].append(draw.texture)
    views = set()
    waiting: list[Any] = [FRAME]
    while waiting:
        views.add(layer := waiting.pop())
        waiting += shown_in.pop(layer, [])
    draws = []
    for draw in scene.draws:
        is_moved = draw.keys.camera and draw.keys.target in views and draw.texture not in views
        draws.append(draw._replace(keys=replace(draw.keys, camera=is_moved)))
    return scene._replace(draws=draws)
