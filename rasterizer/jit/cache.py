"""Compiled kernels on disk, where they can be neither stale nor damaged.

Numba's own cache notices no change outside a kernel's file, loads whatever bytes it finds, and misses whenever file
times change. Here a file is named after all that its kernel was compiled from, and starts with its own digest.

The user's cache also depends on the versions of Numba and LLVM. The kernels in a wheel do not: they need neither to
run, and would otherwise be lost to the next small release of one.
"""

import functools
import hashlib
import importlib.util
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import llvmlite

from rasterizer.jit.cpu import CPU, SHIPPED
from rasterizer.jit.sources import digest_of

# The checked build tests every index, vector ones too, and raises IndexError.
CHECKED = os.environ.get("RASTERIZER_CHECKED") == "1"

DIGEST_BYTES = 32
UNUSED_SECONDS = 30 * 24 * 3600  # A file is removed once it has been idle this long.


def file_name(module: str, kernel: str) -> str | None:
    """None if the kernel cannot be cached."""
    key = _key(module)
    return key and f"{module}.{kernel}-{key}"


def read(name: str) -> bytes | None:
    """A kernel's object file, if it is kept and whole. The cache may be read-only."""
    shipped = _whole(SHIPPED / CPU.name / name)
    if shipped:
        return shipped
    for folder in _folders():
        if data := _whole(folder / name):
            with suppress(OSError):
                os.utime(folder / name)
                os.utime(folder)
            return data
    return None


def write(name: str, data: bytes) -> None:
    """Keep a kernel in the first folder that can be written, if any can. Other processes see it only when whole."""
    for folder in _folders():
        temporary = folder / f".{os.urandom(6).hex()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(_digest(data) + data)
            temporary.replace(folder / name)
        except OSError:
            with suppress(OSError):
                temporary.unlink()
        else:
            with suppress(OSError):
                _remove_unused(folder)
            return


def _remove_unused(folder: Path) -> None:
    for path in *folder.iterdir(), *folder.parent.iterdir():
        if time.time() - path.stat().st_mtime < UNUSED_SECONDS:
            continue
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _whole(path: Path) -> bytes | None:
    with suppress(OSError):
        contents = path.read_bytes()
        data = contents[DIGEST_BYTES:]
        if contents[:DIGEST_BYTES] == _digest(data):
            return data
    return None


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


@functools.cache
def _key(module: str) -> str | None:
    source = digest_of(module)
    # Kernels read the headers of Python's objects, which are larger in a free-threaded build.
    headers = object.__basicsize__, bytes.__basicsize__
    platform = sys.platform, CPU.triple.partition("-")[0], CPU.name, CPU.features
    settings = repr((headers, platform, CHECKED, os.environ.get("NUMBA_BOUNDSCHECK")))
    return _digest(settings.encode() + source).hex()[:16] if source else None


def _folders() -> Iterator[Path]:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    for root in os.environ.get("NUMBA_CACHE_DIR"), user_cache if os.path.isabs(user_cache) else None:
        if root:
            yield Path(root).absolute() / "numba-rasterizer" / _toolchain()


@functools.cache
def _toolchain() -> str:
    """Numba's version is read from the file that holds it, as importing Numba takes longer than a short render."""
    versions = llvmlite.__version__.encode()
    numba = importlib.util.find_spec("numba")
    if numba and numba.origin:
        with suppress(OSError):
            versions += Path(numba.origin).with_name("_version.py").read_bytes()
    return _digest(versions).hex()[:16]
