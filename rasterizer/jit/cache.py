"""Compiled kernels on disk, where they can be neither stale nor damaged.

Numba's own cache notices no change outside a kernel's file, loads whatever bytes it finds, and misses whenever file
times change. Here a folder is named after the text of the source and the CPU, and each file starts with its digest.
"""

import functools
import hashlib
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

import llvmlite.binding
import numba

PACKAGE = Path(__file__).resolve().parent.parent
DIGEST_BYTES = 32
UNUSED_SECONDS = 30 * 24 * 3600  # Another build's folder is removed once it has been idle this long.


def cpu_features() -> str:
    """The instruction sets that Numba compiles for, as in "+avx2,-avx512f"."""
    if numba.config.CPU_FEATURES is not None:
        return str(numba.config.CPU_FEATURES)
    try:
        features = str(llvmlite.binding.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot probe every platform.
        return ""
    return features if numba.config.ENABLE_AVX else features.replace("+avx", "-avx")


def read(package: str, name: str) -> bytes | None:
    """A kernel of that folder of the package, if it is cached and whole. The cache may be read-only."""
    for folder in _folders(package):
        with suppress(OSError):
            data = (folder / name).read_bytes()
            if data[:DIGEST_BYTES] == _digest(data[DIGEST_BYTES:]):
                with suppress(OSError):
                    os.utime(folder)
                return data[DIGEST_BYTES:]
    return None


def write(package: str, name: str, data: bytes) -> None:
    """Keep a kernel in the first folder that can be written, if any can. Other processes see it only when whole."""
    for folder in _folders(package):
        temporary = folder / f".{os.urandom(6).hex()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(_digest(data) + data)
            temporary.replace(folder / name)
        except OSError:
            with suppress(OSError):
                temporary.unlink()
            continue
        with suppress(OSError):
            for other in folder.parent.iterdir():
                if time.time() - other.stat().st_mtime > UNUSED_SECONDS:
                    shutil.rmtree(other, ignore_errors=True)
        return


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


@functools.cache
def _folders(package: str) -> list[Path]:
    """A kernel may call what lies in its own folder of the package, and in this one."""
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name(), cpu_features()
    checks = numba.config.BOUNDSCHECK, os.environ.get("RASTERIZER_CHECKED")
    sources = sorted({*PACKAGE.glob("kernels/*.py"), *PACKAGE.glob(f"{package}/*.py")})
    settings = repr((sys.version, numba.__version__, llvmlite.__version__, cpu, checks)).encode()
    build = _digest(settings + b"".join(path.read_bytes() for path in sources)).hex()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    roots = numba.config.CACHE_DIR, user_cache if os.path.isabs(user_cache) else ""
    return [Path(root).absolute() / "numba-rasterizer" / build for root in roots if root]
