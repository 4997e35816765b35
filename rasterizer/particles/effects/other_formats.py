"""Effect files of other tools, which are not read, but are named so that nobody looks for a typo in them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rasterizer.errors import RasterizerError

LOOKED_AT = 1 << 16  # Bytes. Each mark comes early in its file.
WE_READ = "Particle Designer's effects (.pex, .lap, .plist and their JSON) are read, and scene files (.toml, .json)"

# Each format, with the suffixes that it alone has, and with what its text holds under any name.
FORMATS = {
    "a libGDX particle effect": (".p .party .pfx", rb"(?m)^- Delay - *\r?$"),
    "a Godot scene or resource": (".tscn .tres .scn", rb"\A\W*gd_(scene|resource) "),
    "a PixiJS emitter": ("", rb'(?s)\A(?=.*"lifetime"\s*:\s*\{)(?=.*"(frequency|behaviors)"\s*:)'),
    "a Lua program, such as LÖVE runs": (".lua .love", rb"(?m)^[^#\n]{0,200}love\.graphics\.newParticleSystem"),
    "a Unity asset": (".prefab .unity .vfx", rb"%TAG !u! tag:unity3d"),
    "an Effekseer effect": (".efk .efkefc .efkproj", b""),
    "a Defold effect": (".particlefx", b""),
    "a GameMaker resource": (".yy", b""),
}


@contextmanager
def naming_other_formats(path: Path, data: bytes) -> Iterator[None]:
    """If the file cannot be read and is of one of these, say that instead."""
    try:
        yield
    except RasterizerError:
        for name, (suffixes, mark) in FORMATS.items():
            if path.suffix.lower() in suffixes.split() or (mark and re.search(mark, data[:LOOKED_AT])):
                raise RasterizerError(f"{path}: that is {name}, which is not read. {WE_READ}.") from None
        raise
