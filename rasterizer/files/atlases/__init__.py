"""Sprite atlases. Each format has a small reader into one model, and a file is told by its content."""

import os
from pathlib import Path

from rasterizer.errors import RasterizerError, shown, warn, within
from rasterizer.files.atlases.cocos import read_cocos
from rasterizer.files.atlases.libgdx import is_libgdx, read_libgdx
from rasterizer.files.atlases.model import AtlasFile
from rasterizer.files.atlases.starling import read_starling
from rasterizer.files.atlases.texture_packer import read_texture_packer
from rasterizer.files.documents import decode_text, parse_plist, parse_xml, with_bare_marks_escaped
from rasterizer.files.paths import PathLike, as_path, find_file, read_bytes

FORMATS = "TexturePacker or Aseprite JSON, Starling or generic XML, a cocos2d .plist, or a libGDX or Spine .atlas"
MOST_ASSUMPTIONS = 3  # That a warning spells out.


def read_atlas(path: PathLike) -> AtlasFile:
    data = read_bytes(path)
    with within(path):
        if not (atlas := _parsed(data)).frames:
            raise RasterizerError("the atlas has no frames")
    return atlas


def _parsed(data: bytes) -> AtlasFile:
    if data.startswith(b"bplist"):
        return read_cocos(parse_plist(data))
    text = decode_text(data).lstrip()
    if text.startswith(("{", "[")):
        return read_texture_packer(data)
    if text.startswith("<"):
        mended, bare = with_bare_marks_escaped(text)
        root = parse_xml(data := mended.encode() if bare else data)
        atlas = read_cocos(parse_plist(data)) if root.tag.lower() in ("plist", "dict") else read_starling(root)
        atlas.assumed += [f'a bare "{mark}" is taken as written' for mark in bare]
        return atlas
    if is_libgdx(text):
        return read_libgdx(text)
    raise RasterizerError(
        f"not an atlas: {f'it starts with {shown(text[:20])}' if text else 'it is empty'}; expected {FORMATS}"
    )


def find_images(path: PathLike, atlas: AtlasFile) -> list[Path]:
    """The file of each page. Engines are mostly handed the image, so the name in an atlas is often out of date."""
    path, found = as_path(path), []
    for name in atlas.images:
        try:
            with within("image"):
                found.append(find_file(path.parent, name or f"{path.stem}.png"))
        except RasterizerError:
            if not name:
                raise RasterizerError(
                    "the atlas names no image, and no PNG of its name lies beside it; give image=."
                ) from None
            written = Path(name.replace("\\", "/"))
            guesses = [
                written.name,
                f"{written.name.partition('.')[0]}.png",
                *[f"{path.stem}.png"] * (len(atlas.images) == 1),
            ]
            if not (beside := [guess for guess in guesses if os.path.isfile(path.parent / guess)]):
                raise
            found.append(path.parent / beside[0])
            atlas.assumed.append(f"its image {shown(name)} is not there, so {shown(beside[0])} is used")
    return found


def warn_of_assumptions(path: PathLike, atlas: AtlasFile) -> None:
    if atlas.assumed:
        more = len(atlas.assumed) - MOST_ASSUMPTIONS
        warn(f"{path}: {'; '.join(atlas.assumed[:MOST_ASSUMPTIONS])}{f'; and {more:,} more' * (more > 0)}.")
