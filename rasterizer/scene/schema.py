"""Every key of a scene, with its range and default. A draw also has its batch's keywords, or its emitter's."""

from typing import Annotated, Any

import msgspec

from rasterizer.draw.plan.texels import WRAPS
from rasterizer.draw.stock import SHAPES
from rasterizer.draw.texture import ALPHAS, FILTERS
from rasterizer.formats import FORMATS
from rasterizer.imaging.look import TONEMAPS
from rasterizer.imaging.tonemap import BRIGHTEST_LIGHT
from rasterizer.keyframes import Keyframes
from rasterizer.keys import FAR, Amount, Flag, Number, Point, Seed, Share, between, keyframed_keys, one_of
from rasterizer.limits import MAX_FPS, MAX_SIDE, MIN_FPS
from rasterizer.particles.recipe import MAX_STEP_RATE

VERSION = 1

Name = Annotated[str, between(0, 0, "a name in quotes")]
Side = Annotated[int, between(1, MAX_SIDE)]
Gap = Annotated[int, between(0, MAX_SIDE, "a whole number")]
Size = Annotated[tuple[int, int], between(1, MAX_SIDE, "[width, height], as whole numbers")]
Format = Annotated[str, one_of(*FORMATS)]
Filter = Annotated[str, one_of(*FILTERS)]
Wrap = Annotated[str, one_of(*WRAPS)]


class SceneKeys(msgspec.Struct, frozen=True, kw_only=True):
    size: Size = (640, 360)
    output_size: Size | None = None
    background: Any = "transparent"
    format: Format | None = None
    premultiplied: Flag = True
    fps: Annotated[float, between(MIN_FPS, MAX_FPS)] = 30.0
    duration: Annotated[float, between(0, 10**7, "seconds")] = 0.0
    seed: Seed = 0
    step_rate: Annotated[float, between(1, MAX_STEP_RATE)] = 60.0
    supersample: Annotated[int, between(1, 8, "a whole number")] = 1
    subframes: Annotated[int, between(1, 256, "a whole number")] = 1
    shutter: Share = 0.5
    linear: Flag = False
    exposure: Annotated[float, between(0, int(BRIGHTEST_LIGHT))] = 1.0
    tonemap: Annotated[str, one_of(*TONEMAPS)] = "none"
    dither: Flag = False
    smooth: Flag = False
    loop: Flag = False


class CameraKeys(msgspec.Struct, frozen=True, kw_only=True):
    position: Point | Keyframes | None = None  # By default the middle of the picture.
    zoom: Amount | Keyframes = 1.0
    angle: Number | Keyframes = 0.0


class BloomKeys(msgspec.Struct, frozen=True, kw_only=True):
    blur: Annotated[float, between(0, MAX_SIDE)] = 8.0
    threshold: Amount = 0.0
    strength: Amount = 1.0


class TextureKeys(msgspec.Struct, frozen=True, kw_only=True):
    shape: Annotated[str, one_of(*SHAPES)] | None = None
    file: Any = None
    atlas: Any = None
    pixels: Any = None
    frame_size: Size | None = None
    columns: Side | None = None
    rows: Side | None = None
    spacing: Gap = 0
    margin: Gap = 0
    size: Annotated[int, between(2, 2048, "a whole number")] = 64
    seed: Annotated[int, between(0, 2**32, "a whole number")] = 0
    filter: Filter = "linear"
    wrap: Wrap = "clamp"
    alpha: Annotated[str, one_of(*ALPHAS)] = "straight"


class LayerKeys(msgspec.Struct, frozen=True, kw_only=True):
    size: Size | None = None
    resolution: Annotated[float, between(0.001, 16)] = 1.0
    background: Any = "transparent"
    format: Format | None = None
    premultiplied: Flag = True
    persist: Flag = False
    half_life: Annotated[float, between(0.0001, FAR, "seconds")] | None = None
    blur: Annotated[float, between(0, MAX_SIDE)] = 0.0
    threshold: Amount = 0.0
    filter: Filter = "linear"
    wrap: Wrap = "clamp"


class DrawKeys(msgspec.Struct, frozen=True, kw_only=True):
    name: Name = ""
    target: Name | None = None
    visible: Flag = True
    offset: Point | Keyframes = (0.0, 0.0)
    zoom: Amount | Keyframes = 1.0
    angle: Number | Keyframes = 0.0
    opacity: Share | Keyframes = 1.0
    camera: Flag = True
    smooth: Flag | None = None
    seed: Seed | None = None
    sort: Annotated[str, one_of("none", "age", "depth", "random")] = "none"
    reverse: Flag = False
    sort_group: Name = ""
    transparency: Annotated[str, one_of("ordered", "weighted")] = "ordered"
    depth_range: Point | None = None


KEYFRAMED = [*dict.fromkeys(keyframed_keys(CameraKeys) + keyframed_keys(DrawKeys))]
STATE_KEYS = "blend", "clip", "alpha_test", "write_mask"
# For each kind but particles: the keys that it needs, and then those that it may have.
KIND_KEYS = {
    "sprites": (
        ("texture", "positions"),
        ("scales", "rotations", "colors", "regions", "frames", "anchor", "tint", "depths"),
    ),
    "triangles": (("vertices",), ("colors", "uvs", "texture", "indices", "tint", "depths")),
    "rects": (("rects",), ("colors", "depths")),
    "points": (("positions",), ("colors", "depths")),
    "lines": (("segments",), ("colors", "widths", "depths")),
    "polylines": (("points",), ("lengths", "widths", "colors", "closed", "texture", "depths")),
    "circles": (("centers", "radii"), ("colors", "edge_colors", "outline", "depths")),
    "layer": (("layer",), ("colors", "depths")),
}
BATCH_KEYS = ("batch",), ("depths",)  # In Python, where a batch or a function takes the place of a kind.
PARTICLE_KEYS = "texture", "effect", "y", "emitter", "parent"
