"""Scene files, effect files and bundled names, as descriptions."""

import os
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from rasterizer.blend import BlendState, Factor
from rasterizer.colors import parse_color
from rasterizer.encode.stills import STILL_FORMATS
from rasterizer.errors import RasterizerError, choose, choose_name, within
from rasterizer.media.documents import decode_text, parse_json, parse_toml
from rasterizer.media.files import PathLike, as_path, read_bytes
from rasterizer.particles import Effect, ParticleSystem
from rasterizer.scene._description import TABLE_KEYS, Description, describe
from rasterizer.scene._schema import SceneKeys
from rasterizer.scene._tables import folded, read_table
from rasterizer.scene.gallery import bundled_scenes

EFFECT_SUFFIXES = ".pex", ".lap", ".plist"
EFFECT_SCENE = {"size": (512, 512), "duration": 3.0, "background": "#202020"}
EFFECT_MARGIN = 0.94  # The share of the picture that the effect may fill.
EFFECT_LEAST_VIEW = 200  # A smaller effect is not enlarged further, since its texture would blur.
EFFECT_WATCHED_SECONDS = 20.0  # By then an effect has reached all that it will.


def locate(name: PathLike) -> Path:
    """The file of that name, or else the bundled scene."""
    path = as_path(name)
    if path.suffix or os.fspath(name) != path.name or (os.path.exists(path) and not os.path.isdir(path)):
        return path
    with within(f"{path}: {'that is a folder' if os.path.isdir(path) else 'no such file'}"):
        return choose("bundled scene", path.name, bundled_scenes())


def load(path: Path, changes: dict[str, Any], y: str | None) -> Description:
    """`changes` replace the file's own keys."""
    suffix = path.suffix.lower()
    data = b"" if suffix in EFFECT_SUFFIXES else read_bytes(path)
    if suffix in STILL_FORMATS:
        raise RasterizerError(f"{path}: that is an image, not a scene or an effect. To write it, give -o {path.name}")
    # A bad replacement is not the file's fault.
    parse_color(read_table(SceneKeys, changes, TABLE_KEYS).background, "background")
    with within(path):
        if y is not None:
            y = choose_name("y direction", y, ("up", "down"))
        start = "<" if suffix in EFFECT_SUFFIXES or data.startswith(b"bplist") else _first_character(data)
        if start != "<":
            document = parse_json(data) if start == "{" or suffix == ".json" else parse_toml(data)
            return describe(folded(document) | changes, path.parent, y)
    effect = Effect.open(path, y)
    with within(path):
        return _effect_alone(effect, path.stem, changes)


def _first_character(data: bytes) -> str:
    if start := decode_text(data).lstrip()[:1]:
        return start
    raise RasterizerError("the file is empty. For a scene to start from, run: rasterizer scenes campfire")


def _effect_alone(effect: Effect, name: str, changes: dict[str, Any]) -> Description:
    """One fixed view that holds the effect. It is fitted to the size that was asked for, and so has no bars."""
    document = EFFECT_SCENE | changes
    document["size"] = document.get("output_size", document["size"])
    is_opaque = parse_color(document["background"], "background")[3] >= 1
    blend = effect.blend if is_opaque else _keeping_coverage(effect.blend)
    draw = {"kind": "particles", "name": name, "effect": effect, "blend": blend, "seed": 0}
    description = describe({"format": "rgbx8" if is_opaque else None, **document, "draw": [draw]}, Path())

    scene, (only,) = description.keys, description.draws
    system = ParticleSystem(effect.emitter, seed=only.keys.seed or 0, rate=scene.step_rate)
    x, y, width, height = system.bounds(min(scene.duration, EFFECT_WATCHED_SECONDS))
    across, down = scene.size
    zoom = EFFECT_MARGIN * min(across / max(width, EFFECT_LEAST_VIEW), down / max(height, EFFECT_LEAST_VIEW))
    offset = across / 2 - zoom * (x + width / 2), down / 2 - zoom * (y + height / 2)
    return description._replace(draws=[only._replace(keys=replace(only.keys, zoom=zoom, offset=offset))])


def _keeping_coverage(blend: BlendState) -> BlendState:
    """Effects are made for windows, where alpha is never seen. On a clear picture it must say how much they hide."""
    source = {Factor.ONE: Factor.ZERO, Factor.ONE_MINUS_SRC_ALPHA: Factor.ONE}.get(blend.dst_color, blend.src_alpha)
    return BlendState(blend.src_color, blend.dst_color, blend.color_op, source, blend.dst_alpha, blend.alpha_op)
