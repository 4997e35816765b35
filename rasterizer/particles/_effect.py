"""Particle Designer's effect files: an emitter, with a texture and a blend state prepared as its runtime would."""

import base64
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasterizer.blend import BlendState, gl
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, choose_name, shown, within
from rasterizer.media.files import PathLike, as_path, find_file, read_bytes
from rasterizer.media.images import decode_image, image_mode
from rasterizer.media.limits import MAX_INFLATED_BYTES, MEGABYTE, megabytes
from rasterizer.particles._designer import emitter_of
from rasterizer.particles._emitter import Emitter
from rasterizer.particles._parameters import Parameters

ONE, SRC_ALPHA, ONE_MINUS_SRC_ALPHA = 1, 770, 771  # GL's numbers.
GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


@dataclass(frozen=True, eq=False)
class Effect:
    """Draw it with `ParticleSystem(effect.emitter).at(seconds).sprites(effect.texture, blend=effect.blend)`."""

    emitter: Emitter  # At (0, 0), with y pointing down.
    texture: Texture  # Premultiplied where the runtime does so, but not marked so: the emitter prepares the tints.
    blend: BlendState

    @classmethod
    def open(cls, path: PathLike, y: str | None = None) -> "Effect":
        """Read a .pex, .lap or .plist file. `y` is "up" or "down", for a file made for the other kind of screen."""
        if y is not None:
            y = choose_name("y direction", y, ("up", "down"))
        data = read_bytes(path)
        with within(path):
            file = Parameters(data)
            source, destination = _blend_pair(file)
            texels, premultiplied = _load_texture(file, as_path(path).parent)
            is_over = (source, destination) == (ONE, ONE_MINUS_SRC_ALPHA)
            blend = gl.blend_state(SRC_ALPHA if is_over and not premultiplied else source, destination)
            return cls(emitter_of(file, y or file.y_direction(), is_over and premultiplied), Texture(texels), blend)


def _blend_pair(file: Parameters) -> tuple[int, int]:
    # The earliest exports have only a switch.
    usual = (SRC_ALPHA, ONE) if file.number("blendAdditive") else (ONE, ONE_MINUS_SRC_ALPHA)
    pair = []
    for key, default in zip(("blendFuncSource", "blendFuncDestination"), usual, strict=True):
        if (factor := file.number(key, default)) not in gl.FACTORS:
            raise RasterizerError(f"{key}: {factor:g} is not a GL blend factor; expected 0, 1 or 768 to 776")
        pair.append(int(factor))
    return pair[0], pair[1]


def _load_texture(file: Parameters, folder: Path) -> tuple[NDArray[Any], bool]:
    """The texels, and whether the runtime counts them as premultiplied."""
    place, data = _image_file(file, folder)
    with within(place):
        kind, mode = image_mode(data)
        texels = decode_image(data)
    has_alpha = "A" in mode or bool(texels[..., 3].min() < (255 if texels.dtype == np.uint8 else 1))
    if not (has_alpha if file.is_pex else kind == "TIFF" or (has_alpha and mode not in ("L", "LA"))):
        return texels, False
    for row in texels:
        if texels.dtype != np.uint8:
            row[:, :3] *= row[:, 3:]
        elif kind == "PNG" and not file.is_pex:
            row[:, :3] = row[:, :3] * (row[:, 3:] + np.uint16(1)) >> 8
        else:
            row[:, :3] = (row[:, :3] * row[:, 3:].astype(np.uint16) + 127) // 255
    return texels, True


def _image_file(file: Parameters, folder: Path) -> tuple[str, bytes]:
    """71squared prefers the embedded image, and cocos2d-x the named file."""
    name, embedded = (file.get(key) for key in ("textureFileName", "textureImageData"))
    name, embedded = (value.strip() if isinstance(value, str) else value for value in (name, embedded))
    if name and not (embedded and file.is_pex):
        try:
            with within("texture"):
                path = find_file(folder, str(name))
                return f"texture {shown(path.name)}", read_bytes(path, MAX_INFLATED_BYTES)
        except RasterizerError:
            if not embedded:
                raise
    if not embedded:
        raise RasterizerError("it has no texture; name an image file in it, or export it with the texture embedded")
    with within(place := "the embedded texture"):
        return place, _unpacked(embedded)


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
