"""Scene files, effect files and bundled names, as descriptions."""

import os
from pathlib import Path
from typing import Any

from rasterizer.checks import folded
from rasterizer.colors import parse_color
from rasterizer.encode.stills import STILL_FORMATS
from rasterizer.errors import RasterizerError, choose, choose_name, within
from rasterizer.files.documents import decode_text, parse_json, parse_toml
from rasterizer.files.paths import PathLike, as_path, read_bytes
from rasterizer.keys import read_table
from rasterizer.particles import Effect
from rasterizer.particles.effects.other_formats import naming_other_formats
from rasterizer.scene.description import TABLE_KEYS, Description, describe
from rasterizer.scene.effects import effect_alone
from rasterizer.scene.gallery import bundled_scenes
from rasterizer.scene.places import located
from rasterizer.scene.schema import SceneKeys

EFFECT_SUFFIXES = ".pex", ".lap", ".plist"


def locate(name: PathLike) -> Path:
    """The file of that name, or else the bundled scene."""
    path = as_path(name)
    if path.suffix or os.fspath(name) != path.name or (os.path.exists(path) and not os.path.isdir(path)):
        return path
    with within(f"{path}: {'that is a folder' if os.path.isdir(path) else 'no such file'}"):
        return choose("bundled scene", path.name, bundled_scenes())


def load(path: Path, changes: dict[str, Any], y: str | None, texture: PathLike | None) -> Description:
    """`changes` replace the file's own keys."""
    suffix = path.suffix.lower()
    data = b"" if suffix in EFFECT_SUFFIXES else read_bytes(path)
    if suffix in STILL_FORMATS:
        raise RasterizerError(f"{path}: that is an image, not a scene or an effect. To write it, give -o {path.name}")
    # A bad replacement is not the file's fault.
    parse_color(read_table(SceneKeys, changes, TABLE_KEYS).background, "background")
    with naming_other_formats(path, data), located(path):
        if y is not None:
            y = choose_name("y direction", y, ("up", "down"))
        start = "<" if suffix in EFFECT_SUFFIXES or data.startswith(b"bplist") else _first_character(data)
        if start != "<":
            document = parse_json(data) if start == "{" or suffix == ".json" else parse_toml(data)
            if "maxparticles" not in (table := folded(document)):
                if texture is not None:
                    raise RasterizerError("texture: only an effect file takes this; a scene names its own")
                return describe(table | changes, path.parent, y)
    effect = Effect.open(path, y, texture=texture)
    with within(path):
        return effect_alone(effect, path.stem, changes)


def _first_character(data: bytes) -> str:
    if start := decode_text(data).lstrip()[:1]:
        return start
    raise RasterizerError("the file is empty. For a scene to start from, run: rasterizer scenes campfire")
