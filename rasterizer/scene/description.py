"""From a scene's keys to a description that has every file opened and every name resolved, and so can travel."""

import hashlib
import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import asdict, replace

from rasterizer.checks import folded
from rasterizer.colors import parse_color, parse_colors
from rasterizer.compose.passes import FRAME
from rasterizer.draw.atlas import Atlas
from rasterizer.draw.batch import Batch
from rasterizer.draw.stock import SHAPES, shape_pixels
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown, within
from rasterizer.files.paths import find_file
from rasterizer.keyframes import Keyframes, is_keyframed
from rasterizer.keys import Share, converted, lookup, named_tables, read_table, under
from rasterizer.limits import MAX_FRAMES
from rasterizer.particles import Effect, Emitter
from rasterizer.particles.effects.effect import frame_called, read_effect
from rasterizer.particles.emitter import refuse_other_words
from rasterizer.scene.schema import (
    BATCH_KEYS,
    KIND_KEYS,
    PARTICLE_KEYS,
    STATE_KEYS,
    VERSION,
    BloomKeys,
    CameraKeys,
    DrawKeys,
    LayerKeys,
    SceneKeys,
    TextureKeys,
)

EMITTER_KEYS = Emitter.__struct_fields__
TABLE_KEYS = "version", "textures", "layers", "draw", "camera", "bloom"


class DrawDescription(NamedTuple):
    place: str  # As errors name it, such as "draw[2]".
    kind: str
    keys: DrawKeys  # With the name, the target and the seed filled in.
    texture: Texture | Atlas | str | None  # Text names a layer.
    options: dict[str, Any]  # The batch's keywords; for particles, the state's, and "emitter" and "parent".
    own_seed: int  # Which, with the scene's, gives the seed in its keys.


class Description(NamedTuple):
    keys: SceneKeys  # With the format filled in, as in each layer.
    layers: dict[str, LayerKeys]
    draws: list[DrawDescription]
    camera: CameraKeys | None = None
    bloom: BloomKeys | None = None
    still: int | None = None  # The frame that shows it best, if that is not the middle one.
    is_effect: bool = False  # It is only a view of an effect file.

    def size_of(self, layer: str) -> tuple[int, int]:
        """In the scene's units."""
        return (layer in self.layers and self.layers[layer].size) or self.keys.size


def describe(document: object, folder: Path, y: str | None = None) -> Description:
    """`y` overrides that of every effect file."""
    table = folded(document)
    version = table.get("version", VERSION)
    if isinstance(version, str) and version.strip() == str(VERSION):
        raise RasterizerError(f"version: expected a number, not the text {shown(version)}; leave the quotes out")
    if not isinstance(version, int | float) or version != VERSION:
        raise RasterizerError(f"version: this release reads version {VERSION}, not {shown(version)}")
    keys = read_table(SceneKeys, table, TABLE_KEYS)
    if (count := frame_count(keys)) > MAX_FRAMES:
        raise RasterizerError(
            f"duration: {keys.duration:g} s at {keys.fps:g} fps is {count:,} frames; the limit is {MAX_FRAMES:,}"
        )
    is_graded = keys.linear or keys.dither or keys.exposure != 1 or keys.tonemap != "none"
    format = keys.format or ("rgba32f" if is_graded else "rgba8")
    keys = replace(keys, format=format, background=parse_color(keys.background, "background"))

    layers, textures = {}, {}
    for name, layer in named_tables("layers", table.get("layers", {})).items():
        with under(f"layers.{name}"):
            layers[name] = _layer(name, layer, keys)
    for name, texture in named_tables("textures", table.get("textures", {})).items():
        with under(f"textures.{name}"):
            if name in layers:
                raise RasterizerError("a layer has this name too; rename one")
            textures[name] = texture if isinstance(texture, Texture | Atlas) else _texture(texture, folder)

    tables = table.get("draw", [])
    if isinstance(tables, Mapping | Batch) or callable(tables):
        tables = [tables]
    if not isinstance(tables, list | tuple):
        raise RasterizerError(f"draw: expected a list of tables, each written as [[draw]], not {shown(tables)}")
    reader = _DrawReader(keys.seed, textures, layers, folder, y)
    draws = [reader.read(f"draw[{index}]", draw) for index, draw in enumerate(tables)]
    with under("camera"):
        camera = read_table(CameraKeys, folded(table["camera"])) if "camera" in table else None
    with under("bloom"):
        bloom = read_table(BloomKeys, folded(table["bloom"])) if "bloom" in table else None
    return Description(keys, layers, draws, camera, bloom)


def frame_count(keys: SceneKeys) -> int:
    """The frames that start before the end. The slack keeps 0.1 s at 30 fps from being 4 through rounding."""
    return max(1, math.ceil(keys.duration * keys.fps - 1e-6))


def _layer(name: str, table: object, scene: SceneKeys) -> LayerKeys:
    if name.lower() == FRAME:
        raise RasterizerError("that is the name of the picture itself; choose another")
    keys = read_table(LayerKeys, folded(table))
    return replace(
        keys,
        format=keys.format or ("rgba32f" if scene.format == "rgba32f" else "rgba8"),
        background=parse_color(keys.background, "background"),
        persist=keys.persist or keys.half_life is not None,
    )


def _texture(table: object, folder: Path) -> Texture | Atlas:
    keys = read_table(TextureKeys, table := folded(table))
    sources = [key for key in ("shape", "pixels", "atlas", "file") if key in table]
    if len(sources) != 1 and sources != ["atlas", "file"]:
        raise RasterizerError(f"expected one of shape, file, atlas and pixels; got {' and '.join(sources) or 'none'}")
    for key in "size", "seed":
        if key in table and not keys.shape:
            raise RasterizerError(f"{key}: only a shape has one; leave it out")
    grid = {key: table[key] for key in ("frame_size", "columns", "rows", "spacing", "margin") if key in table}
    if not grid:
        return _picture(keys, folder)
    if not isinstance(sheet := _picture(keys, folder), Texture):
        raise RasterizerError(f"{next(iter(grid))}: an atlas has its own frames; leave it out")
    return Atlas.grid(sheet, **grid)


def _picture(keys: TextureKeys, folder: Path) -> Texture | Atlas:
    options = {"filter": keys.filter, "wrap": keys.wrap, "alpha": keys.alpha}
    if keys.shape:
        return Texture(shape_pixels(SHAPES[keys.shape], keys.size, keys.seed), **options)
    if keys.pixels is not None:
        pixels = parse_colors(keys.pixels, "pixels")
        if pixels.ndim != 3:
            raise RasterizerError(f"pixels: expected a list of rows, each a list of colours, not {shown(keys.pixels)}")
        return Texture(pixels, **options)
    image = None if keys.file is None else _file("file", keys.file, folder)
    if image and keys.atlas is None:
        with within("file"):
            return Texture.open(image, **options)
    atlas = _file("atlas", keys.atlas, folder)
    with within("atlas"):
        return Atlas.open(atlas, image=image, **options)


def _file(key: str, name: object, folder: Path) -> Path:
    with within(key):
        if not isinstance(name, str | os.PathLike):
            raise RasterizerError(f"expected the path of a file, not {shown(name)}")
        return find_file(folder, os.fspath(name))


class _DrawReader:
    """Reads draws in turn, since each may name an earlier one."""

    def __init__(
        self, seed: int, textures: dict[str, Texture | Atlas], layers: dict[str, LayerKeys], folder: Path, y: str | None
    ) -> None:
        self.seed, self.textures, self.layers, self.folder, self.y = seed, textures, layers, folder, y
        self.earlier: dict[str, dict[str, Any]] = {}
        self.particles: list[str] = []
        self.repeated: set[str] = set()

    def read(self, place: str, written: object) -> DrawDescription:
        with under(place):
            table = folded({"batch": written} if isinstance(written, Batch) or callable(written) else written)
            if "like" in table:
                table = self.earlier[self._earlier("like", "draw", table.pop("like"), self.earlier)] | table
            kinds = [*KIND_KEYS, "particles"]
            if "kind" not in table and "batch" not in table:
                raise RasterizerError(f"it has no kind. Choose from: {', '.join(kinds)}.")
            kind = lookup("kind", "kind", table["kind"], kinds) if "kind" in table else "batch"
            needed, optional = (KIND_KEYS | {"batch": BATCH_KEYS}).get(kind, ((), (*PARTICLE_KEYS, *EMITTER_KEYS)))
            own = (*needed, *optional, *STATE_KEYS)
            if kind == "particles":
                refuse_other_words(table)
            keys = read_table(DrawKeys, table, ("kind", "like", *own))
            for key in (*needed, *optional) if kind != "particles" else ():
                if is_keyframed(table.get(key)):
                    raise RasterizerError(f"{key}: it takes no keyframes; animate offset, zoom, angle or opacity")
            for key in needed:
                if key not in table:
                    raise RasterizerError(f'{key}: it is missing, and a draw of kind "{kind}" needs it')
            name = keys.name or place
            if name in self.earlier:
                self.repeated.add(name)
                name = f"{name} ({place})"
            # By name, so that adding a draw leaves the others' chances as they were.
            own_seed = _seed_from(name) if keys.seed is None else keys.seed
            target = lookup("target", "layer", FRAME if keys.target is None else keys.target, [FRAME, *self.layers])

            options = {key: _own_copy(table[key]) for key in own if key in table}
            if is_keyframed(options.get("alpha_test")):
                with within("alpha_test"):
                    options["alpha_test"] = converted(options["alpha_test"], Share | Keyframes)
            texture: Texture | Atlas | str | None = None
            if kind == "layer":
                texture = lookup("layer", "layer", options.pop("layer"), self.layers)
            elif "texture" in options:
                texture = self._texture(options.pop("texture"))
            if kind == "particles":
                options, texture = self._particles(options, texture)
                self.particles.append(name)
            self.earlier[name] = table | {"name": "", "seed": own_seed, "visible": True}
            keys = replace(keys, name=name, target=target, seed=draw_seed(self.seed, own_seed))
            return DrawDescription(place, kind, keys, texture, options, own_seed)

    def _earlier(self, key: str, what: str, written: object, names: Collection[str]) -> str:
        name = lookup(key, f"earlier {what}", written, names)
        if name in self.repeated:
            raise RasterizerError(f"{key}: more than one draw is called {shown(name)}; rename one")
        return name

    def _texture(self, value: object, key: str = "texture") -> Texture | Atlas | str:
        if isinstance(value, Texture | Atlas):
            return value
        names = [*self.textures, *self.layers, *SHAPES]
        if isinstance(value, str) and "." in value and value.lower() not in map(str.lower, names):
            raise RasterizerError(f"{key}: expected a name. Declare the file as [textures.NAME] file = {shown(value)}")
        name = lookup(key, "texture", value, names)
        if name in self.layers:
            return name
        if name not in self.textures:
            self.textures[name] = _texture({"shape": name}, self.folder)
        return self.textures[name]

    def _particles(
        self, given: dict[str, Any], texture: Texture | Atlas | str | None
    ) -> tuple[dict[str, Any], Texture | Atlas | str]:
        options = {key: given[key] for key in STATE_KEYS if key in given}
        emitter, effect = given.get("emitter"), given.get("effect")
        if emitter is not None and (effect is not None or not isinstance(emitter, Emitter)):
            raise RasterizerError(
                "emitter: this takes an Emitter, in Python and without an effect; write its keys here"
            )
        if "y" in given and (effect is None or isinstance(effect, Effect)):
            raise RasterizerError("y: this tells which way is up in an effect's file. For a place, give position")
        if effect is not None:
            if not isinstance(effect, Effect):
                path = _file("effect", effect, self.folder)
                y = lookup("y", "direction", given["y"], ("up", "down")) if "y" in given else None
                with within("effect"):
                    effect, lacking = read_effect(path, self.y or y, is_replaced=texture is not None)
                if lacking and isinstance(texture, Atlas) and (frame := frame_called(texture, lacking)):
                    given = {"frames": [frame]} | given
            emitter = effect.emitter
            options.setdefault("blend", effect.blend)
            texture = effect.texture if texture is None else texture
        changes = {key: given[key] for key in EMITTER_KEYS if key in given}
        if "area_texture" in changes:
            changes["area_texture"] = self._texture(changes["area_texture"], "area_texture")
            if not isinstance(changes["area_texture"], Texture):
                raise RasterizerError("area_texture: expected a plain texture, and not a layer or an atlas")
        if isinstance(changes.get("obstacles"), list | tuple):
            changes["obstacles"] = [self._with_mask(*each) for each in enumerate(changes["obstacles"])]
        options["emitter"] = Emitter(**(asdict(emitter) if emitter else {}) | changes)
        if "parent" in given:
            options["parent"] = self._earlier("parent", "draw of particles", given["parent"], self.particles)
        return options, self._texture("soft_disc") if texture is None else texture

    def _with_mask(self, index: int, obstacle: object) -> object:
        """An obstacle's mask may be the name of a texture."""
        if not isinstance(obstacle, Mapping):
            return obstacle
        with within(f"obstacles[{index}]"):
            table = folded(obstacle)
            if isinstance(table.get("mask"), str):
                table["mask"] = self._texture(table["mask"], "mask")
                if not isinstance(table["mask"], Texture):
                    raise RasterizerError("mask: expected a plain texture, and not a layer or an atlas")
        return table


def draw_seed(scene_seed: int, own_seed: int) -> int:
    return _seed_from(f"{scene_seed:x} {own_seed:x}")


def _seed_from(text: str) -> int:
    return int.from_bytes(hashlib.blake2s(text.encode(errors="replace"), digest_size=4).digest())


def _own_copy(value: Any, levels: int = 3) -> Any:
    """A scene must not change when its maker goes on to reuse an array or a list. No key nests deeper."""
    if isinstance(value, list | tuple) and levels:
        items = [_own_copy(item, levels - 1) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return value.copy() if isinstance(value, np.ndarray) else value
