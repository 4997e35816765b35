"""The digest of all the source that a module's kernels can be compiled from.

That is the module, the modules of its own package and of ours that it imports, however indirectly, and the compiler.
Imports are found in the text with a pattern, since parsing sixty files would take longer than a short render.
"""

import functools
import hashlib
import re
import sys
import time
from pathlib import Path
from typing import NamedTuple

from rasterizer.version import __version__

_STARTED = time.time()
_OURS = __name__.partition(".")[0]
_COMPILER = f"{_OURS}.jit.numba_private"  # It is imported only to compile, and so by no line that the pattern sees.
_ERRORS = f"{_OURS}.errors"  # Only this folder leads kernels to it, to report a compile that cannot be made.
_IMPORT = re.compile(rb"\n[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*|.*)")
_NAME = re.compile(rb"([\w.]+)(?: +as +\w+)?")


class _File(NamedTuple):
    digest: bytes
    imports: list[str]  # Modules, and names within them that may be modules too.
    is_edited: bool  # Since this process began, so its text may not be what was imported.


def digest_of(module: str) -> bytes | None:
    """None if the source on disk can no longer be taken for the code in memory."""
    files = sources_of(module)
    if any(file.is_edited for file in files.values()):
        return None
    # A program that is frozen without its source has only the version to go by.
    parts = [__version__.encode(), *(files[name].digest for name in sorted(files))]
    return hashlib.sha256(b"".join(parts)).digest()


def sources_of(module: str) -> dict[str, _File]:
    packages = _OURS, module.partition(".")[0]
    files: dict[str, _File] = {}
    waiting = [module, _COMPILER]
    while waiting:
        name = waiting.pop()
        if name not in (*files, _ERRORS) and name.partition(".")[0] in packages and (file := _read(name)):
            files[name] = file
            waiting += file.imports
    return files


@functools.cache
def _path(module: str) -> Path | None:
    package, _, name = module.rpartition(".")
    if not package:
        file = getattr(sys.modules.get(name), "__file__", None)
        return Path(file) if file else None
    parent = _path(package)
    if not parent or parent.stem != "__init__":
        return None
    candidates = parent.with_name(f"{name}.py"), parent.parent / name / "__init__.py"
    return next(filter(Path.is_file, candidates), None)


@functools.cache
def _read(module: str) -> _File | None:
    path = _path(module)
    if not path or not path.is_file():
        return None
    text = b"\n" + path.read_bytes().replace(b"\r\n", b"\n")
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    imports = []
    for origin, names in _IMPORT.findall(text):
        imports += _modules(package, origin.decode(), [name.decode() for name in _NAME.findall(names)])
    return _File(hashlib.sha256(text).digest(), imports, _STARTED < path.stat().st_mtime <= time.time())


def _modules(package: str, origin: str, names: list[str]) -> list[str]:
    """What `from origin import names` reads, in a module of that package. A plain import has no origin."""
    if not origin:
        return names
    if dots := len(origin) - len(origin.lstrip(".")):
        origin = f"{package.rsplit('.', dots - 1)[0]}.{origin[dots:]}".rstrip(".")
    path = _path(origin)
    if not path or path.stem != "__init__":
        return [origin]
    return [f"{origin}.{name}" if _path(f"{origin}.{name}") else origin for name in names]
