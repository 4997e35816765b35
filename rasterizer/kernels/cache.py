"""Folders for Numba's cache that cannot be stale or damaged.

Numba notices no change outside a kernel's own file, and loads whatever bytes it finds. So each build of the package
has its own folder, and each kernel has a folder within it that is named after a digest of its contents.
"""

import functools
import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import llvmlite.binding
import numba

PACKAGE = Path(__file__).resolve().parent.parent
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


def find(name: str) -> Path | None:
    """The folder of a whole, cached kernel."""
    if home := _build_folder(_package_of(name)):
        for folder in home.glob(f"{name}-*"):
            with suppress(OSError):
                if folder.name == f"{name}-{_digest(folder)}" and _is_writable(folder):
                    return folder
            shutil.rmtree(folder, ignore_errors=True)
    return None


@contextmanager
def new_entry(name: str) -> Iterator[Path | None]:
    """An empty folder to compile into, which other processes see only once it is complete."""
    home = _build_folder(_package_of(name))
    if home is None:
        yield None
        return
    folder = Path(tempfile.mkdtemp(dir=home))
    try:
        yield folder
        with suppress(OSError):  # Another process got there first.
            folder.rename(home / f"{name}-{_digest(folder)}")
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.nb?")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _is_writable(folder: Path) -> bool:
    """Numba silently turns to an unkeyed folder of its own if it cannot write to ours."""
    return all(os.access(path, os.W_OK) for path in folder.iterdir())


def _package_of(name: str) -> str:
    return name.split(".")[1]


def _fingerprint(package: str) -> str:
    """A kernel may call what lies in its own folder of the package, and in this one."""
    settings = sys.version, numba.__version__, numba.config.CPU_NAME, cpu_features(), numba.config.BOUNDSCHECK
    digest = hashlib.sha256(repr((settings, llvmlite.binding.get_host_cpu_name(), PACKAGE)).encode())
    digest.update(os.environ.get("RASTERIZER_CHECKED", "").encode())
    for path in sorted({*PACKAGE.glob("kernels/*.py"), *PACKAGE.glob(f"{package}/*.py")}):
        digest.update(path.read_bytes() + str(path.stat().st_mtime_ns).encode())
    return digest.hexdigest()[:16]


@functools.cache
def _build_folder(package: str) -> Path | None:
    """This build's folder under the first root that can be written, if any can."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    for root in filter(None, [numba.config.CACHE_DIR, user_cache if os.path.isabs(user_cache) else ""]):
        with suppress(OSError):
            folder = Path(root).absolute() / "numba-rasterizer" / _fingerprint(package)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.utime(folder)
            for other in folder.parent.iterdir():
                if time.time() - other.stat().st_mtime > UNUSED_SECONDS:
                    shutil.rmtree(other, ignore_errors=True)
            return folder
    return None
