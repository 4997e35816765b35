"""The camera, and which draws it moves.

A layer without a size of its own is a part of the view. The camera moves what is drawn into it, and then leaves the
layer where it is. Any other layer is a picture, like a texture: the camera moves only the draws that show it.
"""

from rasterizer.compose.passes import FRAME
from rasterizer.draw.plan.transform import Transform
from rasterizer.keyframes import value_at
from rasterizer.scene.description import Description, DrawDescription
from rasterizer.scene.schema import CameraKeys


def view_at(camera: CameraKeys, size: tuple[int, int], seconds: float) -> Transform:
    middle = size[0] / 2, size[1] / 2
    x, y = middle if camera.position is None else value_at(camera.position, seconds)
    lens = Transform(-float(value_at(camera.angle, seconds)), float(value_at(camera.zoom, seconds)), middle)
    return Transform(offset=(-float(x), -float(y))).then(lens)


def is_moved_by_camera(scene: Description, draw: DrawDescription) -> bool:
    def is_view(layer: str | None, depth: int = 0) -> bool:
        if layer == FRAME:
            return True
        shown_by = [each for each in scene.draws if each.texture == layer and each.kind != "particles"]
        has_scene_size = scene.size_of(layer or "") == scene.keys.size and depth < len(scene.layers)
        return has_scene_size and any(each.keys.camera and is_view(each.keys.target, depth + 1) for each in shown_by)

    shows_view = isinstance(draw.texture, str) and is_view(draw.texture)
    return scene.camera is not None and draw.keys.camera and is_view(draw.keys.target) and not shows_view
