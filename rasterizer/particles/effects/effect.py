"""Particle Designer's effect files: an emitter, with a texture and a blend state prepared as its runtime would."""

import base64
import os
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rasterizer.blend import BlendState, gl
from rasterizer.checks import check_image_size, megabytes
from rasterizer.draw.atlas import Atlas, frame_numbers
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, choose_name, shown, warn, within
from rasterizer.files.atlases.pages import cut_out
from rasterizer.files.images import decode_image, image_mode
from rasterizer.files.paths import PathLike, as_path, find_file, read_bytes
from rasterizer.limits import MAX_INFLATED_BYTES, MEGABYTE
from rasterizer.particles.effects.designer import emitter_of
from rasterizer.particles.effects.other_formats import naming_other_formats
from rasterizer.particles.effects.parameters import Parameters
from rasterizer.particles.emitter import Emitter

ONE, SRC_ALPHA, ONE_MINUS_SRC_ALPHA = 1, 770, 771  # GL's numbers.
FACTOR_WORDS = {
    "ZERO": 0, "ONE": 1, "SRC_ALPHA": 770, "DST_ALPHA": 772, "ONE_MINUS_SRC_ALPHA": 771, "ONE_MINUS_DST_ALPHA": 773,
    "SRC_COLOR": 768, "DST_COLOR": 774, "ONE_MINUS_SRC_COLOR": 769, "ONE_MINUS_DST_COLOR": 775,
    "SRC_ALPHA_SATURATE": 776,
}  # fmt: skip
CREATOR_FACTORS: dict[float, int] = dict(enumerate(FACTOR_WORDS.values()))  # Cocos Creator 3 counts them in that order.
ATLAS_SUFFIXES = ".json", ".xml", ".plist", ".atlas"
GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


@dataclass(frozen=True, eq=False)
class Effect:
    """An effect file's `emitter`, `texture` and `blend`.

    sparks = LiveParticles(effect.emitter)
    target.draw(sparks.particles.sprites(effect.texture, blend=effect.blend))
    """

    emitter: Emitter  # At (0, 0), with y pointing down.
    texture: Texture  # Premultiplied where the runtime does so, but not marked so: the emitter prepares the tints.
    blend: BlendState

    @classmethod
    def open(cls, path: PathLike, y: str | None = None, *, texture: PathLike | None = None) -> "Effect":
        """Read one of Particle Designer's effects.

        Args:
            path: A .pex, .lap, .plist or JSON file.
            y: "up" or "down", for a file that was made for the other kind of screen.
            texture: Replaces the file's own. It is the path of an image, or of an atlas that has a frame of the name
                that the effect gives, or "ATLAS#FRAME".
        """
        return read_effect(path, y, texture)[0]


class EffectImage(NamedTuple):
    texels: NDArray[Any]
    kind: str = "PNG"  # Runtimes prepare an image by its format and its mode, here as Pillow names them.
    mode: str = "RGBA"


class MissingTexture(RasterizerError):
    pass


def read_effect(
    path: PathLike, y: str | None, texture: PathLike | None = None, is_replaced: bool = False
) -> tuple[Effect, str]:
    """Also gives the name of its texture, if that is lacking. That is no matter if the caller has another."""
    if y is not None:
        y = choose_name("y direction", y, ("up", "down"))
    data, lacking = read_bytes(path), None
    with naming_other_formats(as_path(path), data), within(path):
        file = Parameters(data)
        source, destination = _blend_pair(file)
        name = str(file.get("textureFileName") or "").strip()
        try:
            picture = _own_picture(file, name, as_path(path)) if texture is None else _given_picture(texture, name)
        except MissingTexture as error:
            picture, lacking = EffectImage(_soft_disc()), str(error)
        texels, premultiplied = _prepared(picture, file.is_pex)
        is_over = (source, destination) == (ONE, ONE_MINUS_SRC_ALPHA)
        if lacking and is_replaced and source == ONE:  # The caller's texture has not been premultiplied for it.
            source, premultiplied = SRC_ALPHA, False
        blend = gl.blend_state(SRC_ALPHA if is_over and not premultiplied else source, destination)
        effect = Effect(emitter_of(file, y or file.y_direction(), is_over and premultiplied), Texture(texels), blend)
    if lacking and not is_replaced:
        stop = "" if lacking[-1] in ".?" else "."
        warn(f"{path}: {lacking}{stop} A soft disc stands in; to choose another, give texture or --texture.")
    return effect, name if lacking else ""


def frame_called(atlas: Atlas, name: str) -> str | None:
    """The frame that an effect means by the name of a file, which an atlas may hold without its folder or suffix."""
    file = PureWindowsPath(name)
    for wanted in name, file.name, file.stem:
        with suppress(RasterizerError):
            return atlas.names[int(frame_numbers(atlas, wanted)[0])]
    return None


def _blend_pair(file: Parameters) -> tuple[int, int]:
    # The earliest exports have only a switch.
    usual = (SRC_ALPHA, ONE) if file.number("blendAdditive") else (ONE, ONE_MINUS_SRC_ALPHA)
    pair = []
    for key, default in zip(("blendFuncSource", "blendFuncDestination"), usual, strict=True):
        word = (
            str(file.get(key))
            .strip()
            .upper()
            .removeprefix("GL_")
            .replace("SOURCE", "SRC")
            .replace("DESTINATION", "DST")
        )
        factor = FACTOR_WORDS[word] if word in FACTOR_WORDS else file.number(key, default)
        if (factor := CREATOR_FACTORS.get(factor, factor)) not in gl.FACTORS:
            raise RasterizerError(f"{key}: {factor:g} is not a GL blend factor; expected 0, 1 or 768 to 776")
        pair.append(int(factor))
    return pair[0], pair[1]


def _prepared(picture: EffectImage, is_pex: bool) -> tuple[NDArray[Any], bool]:
    """The texels, and whether the runtime counts them as premultiplied."""
    texels, kind, mode = picture
    has_alpha = "A" in mode.upper() or bool(texels[..., 3].min() < (255 if texels.dtype == np.uint8 else 1))
    if not (has_alpha if is_pex else kind == "TIFF" or (has_alpha and mode not in ("L", "LA"))):
        return texels, False
    for row in texels if mode != "RGBa" else ():
        if texels.dtype != np.uint8:
            row[:, :3] *= row[:, 3:]
        elif kind == "PNG" and not is_pex:
            row[:, :3] = row[:, :3] * (row[:, 3:] + np.uint16(1)) >> 8
        else:
            row[:, :3] = (row[:, :3] * row[:, 3:].astype(np.uint16) + 127) // 255
    return texels, True


def _decoded(data: bytes, place: str) -> EffectImage:
    with within(place):
        kind, mode = image_mode(data)
        return EffectImage(decode_image(data, place), kind, mode)


def _own_picture(file: Parameters, name: str, path: Path) -> EffectImage:
    """71squared prefers the embedded image, and cocos2d-x the named file."""
    embedded = embedded.strip() if isinstance(embedded := file.get("textureImageData"), str) else embedded
    if name and not (embedded and file.is_pex):
        found: Path | None
        try:
            found = _beside(path, name)
        except RasterizerError as error:
            found = None if embedded else _stand_in(path, name, error)
        if found:
            return _decoded(read_bytes(found, MAX_INFLATED_BYTES), f"texture {shown(found.name)}")
    if not embedded:
        raise MissingTexture("it names no texture")
    with within(place := "the embedded texture"):
        data = _unpacked(embedded)
    return _decoded(data, place)


def _beside(effect: Path, name: str) -> Path:
    """Runtimes count a name from the game's own folder, or else drop its folders."""
    with suppress(RasterizerError):
        return find_file(effect.parent, name)
    for folder in effect.absolute().parents[1:3] if "/" in name.replace("\\", "/") else ():
        if os.path.isfile(folder / name) and not os.path.isfile(effect.parent / PureWindowsPath(name).name):
            return folder / name
    return find_file(effect.parent, PureWindowsPath(name).name)


def _stand_in(effect: Path, name: str, error: RasterizerError) -> Path:
    """Games are mostly handed the image, so the name in an effect is often out of date."""
    for guess in PureWindowsPath(name).stem, effect.stem:
        with suppress(RasterizerError):
            found = find_file(effect.parent, f"{guess}.png")
            break
    else:
        raise MissingTexture(f"texture: {error}") from None
    warn(f"{effect}: its texture {shown(name)} is not there, so {shown(found.name)} is used.")
    return found


def _given_picture(texture: PathLike, own_name: str) -> EffectImage:
    path, frame = as_path(texture), ""
    if not os.path.isfile(path) and "#" in str(path):
        atlas_path, _, frame = os.fspath(texture).partition("#")
        path = Path(atlas_path)
    if not frame and path.suffix.lower() not in ATLAS_SUFFIXES:
        return _decoded(read_bytes(path, MAX_INFLATED_BYTES), str(path))
    atlas = Atlas.open(path)
    with within(path):
        own = atlas.frames[frame_numbers(atlas, frame or frame_called(atlas, own_name) or own_name)[0]]
        x, y = max(round(own.offset_x), 0), max(round(own.offset_y), 0)
        size = max(round(own.source_width), x + own.width), max(round(own.source_height), y + own.height)
        check_image_size(*size)
    texels = np.zeros((size[1], size[0], 4), atlas.texture.pixels.dtype)
    texels[y : y + own.height, x : x + own.width] = cut_out(atlas.texture.pixels, own)
    return EffectImage(texels, mode="RGBa" if atlas.texture.premultiplied else "RGBA")


def _soft_disc() -> NDArray[np.uint8]:
    y, x = np.ogrid[-1:1:64j, -1:1:64j]
    texels = np.full((64, 64, 4), 255, np.uint8)
    texels[..., 3] = np.rint(255 * np.maximum(1 - x * x - y * y, 0) ** 2)
    return texels


def _unpacked(embedded: object) -> bytes:
    """Base64 around gzip, zlib or nothing. The file's name says nothing of its contents."""
    try:
        data = embedded if isinstance(embedded, bytes) else base64.b64decode(str(embedded) + "==")
    except ValueError:
        raise RasterizerError("its base64 text is damaged; export the effect again") from None
    if not (data.startswith(b"\x1f\x8b") or (data[:1] == b"x" and int.from_bytes(data[:2]) % 31 == 0)):
        return data
    try:
        # The first pass only counts, so that a bomb is refused before its memory is taken.
        stream, size = zlib.decompressobj(GZIP_OR_ZLIB), 0
        for start in range(0, len(data), MEGABYTE // 128):  # Inflating multiplies by 1,032 at most.
            size += len(stream.decompress(data[start : start + MEGABYTE // 128]))
            if size > MAX_INFLATED_BYTES:
                raise RasterizerError(f"it inflates beyond the limit of {megabytes(MAX_INFLATED_BYTES)}")
            if stream.eof:
                break
        return zlib.decompress(data, GZIP_OR_ZLIB, size)
    except zlib.error as error:
        cause = str(error).rpartition(": ")[2]
        raise RasterizerError(f"its compressed data is damaged ({cause}); export the effect again") from None
    except MemoryError:
        raise RasterizerError("there is not enough memory to inflate it") from None
