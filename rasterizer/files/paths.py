"""Finding, reading and replacing files, with messages for whatever the file system refuses."""

import itertools
import os
import shutil
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath

from rasterizer.checks import megabytes
from rasterizer.errors import RasterizerError, shown, unknown
from rasterizer.limits import MAX_FILE_BYTES, MEGABYTE

PathLike = str | os.PathLike[str]

_read: ContextVar[dict[str, object] | None] = ContextVar("read", default=None)
_protected: ContextVar[Collection[str]] = ContextVar("protected", default=())


@contextmanager
def noting_inputs() -> Iterator[dict[str, object]]:
    """Gather the paths of the files that are read inside the block, or looked for, each with its stamp beforehand."""
    inputs: dict[str, object] = {}
    token = _read.set(inputs)
    try:
        yield inputs
    finally:
        _read.reset(token)
        if (outer := _read.get()) is not None:
            outer.update(inputs | outer)


def stamp_of(path: PathLike) -> object:
    """It changes when the file does."""
    try:
        status = os.stat(path)
    except OSError:
        return "missing"
    return status.st_mtime_ns, status.st_size, status.st_ino


def real_files(paths: Collection[str]) -> set[str]:
    return {os.path.realpath(path) for path in paths if os.path.isfile(path)}


@contextmanager
def protecting(inputs: Collection[str]) -> Iterator[None]:
    """Refuse to replace these files inside the block."""
    token = _protected.set(inputs)
    try:
        yield
    finally:
        _protected.reset(token)


def as_path(path: PathLike) -> Path:
    """A user's path, checked to be one that the system can spell."""
    try:
        if b"\0" not in os.fsencode(path):
            return Path(path)
    except (TypeError, UnicodeError):
        pass
    raise RasterizerError(f"expected the path of a file, not {shown(path)}")


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    path = as_path(path)
    _note(path)
    try:
        with path.open("rb") as file:
            # A pipe or a device reports no size, so what arrives is counted too.
            size, chunks = os.fstat(file.fileno()).st_size, []
            while size <= limit and (chunk := file.read(MEGABYTE)):
                chunks.append(chunk)
                size = max(size, (len(chunks) - 1) * MEGABYTE + len(chunk))
        if size > limit:
            raise RasterizerError(f"{path}: the file has {megabytes(size)}; the limit is {megabytes(limit)}")
        return b"".join(chunks)
    except (OSError, MemoryError) as error:
        raise RasterizerError(f"{path}: cannot read it: {_reason(error)}") from None


def find_file(folder: PathLike, name: str) -> Path:
    """The file that a document in `folder` means by `name`, which may have been written on another system."""
    folder = as_path(folder)
    _note(exact := folder / as_path(name))
    if os.path.isfile(exact):
        return exact
    written = Path(name.strip().replace("\\", "/"))
    found = _follow(folder, written)
    # An absolute path from the author's machine means the file of that name beside the document.
    if not os.path.isfile(found) and PureWindowsPath(written).anchor:
        beside = _follow(folder, Path(written.name))
        found = beside if os.path.isfile(beside) else found
    if not os.path.isdir(found.parent):
        raise RasterizerError(f"{shown(name)} is not there: there is no folder {os.path.abspath(found.parent)}")
    if not os.path.isfile(found):
        files = [entry for entry in _entries(found.parent) if os.path.isfile(found.parent / entry)]
        alike = [entry for entry in files if Path(entry).suffix.lower() == found.suffix.lower()]
        raise RasterizerError(f"in {found.parent.absolute()}: {unknown('file', found.name, alike or files)}")
    return found


class KeptAside(RasterizerError):
    """A finished file could not take its place."""

    path: Path  # Where it is instead.


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield an empty file beside `path`, with the same suffix, which takes its place if the block succeeds."""
    path = as_path(path)
    try:
        if path.is_dir():
            raise RasterizerError(f"{path}: cannot write it: it is a folder")
        if path.exists() and not path.is_file():
            yield path  # A device or a pipe must stay what it is.
            return
        target = Path(os.path.realpath(path))
        if _is_protected(target):
            raise RasterizerError(f"{path}: that is the scene itself, or a file that it uses; choose another to write")
        if target.parent.is_file():
            raise RasterizerError(f"{path}: cannot write it: {path.parent} is a file, and not a folder")
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".rasterizer-{os.urandom(6).hex()}{path.suffix}")
        try:
            temporary.touch(exist_ok=False)
            yield temporary
            with suppress(OSError):
                shutil.copymode(target, temporary)
            _put_in_place(temporary, target)
        finally:
            with suppress(OSError):
                temporary.unlink()
    except (OSError, MemoryError) as error:
        raise RasterizerError(f"{path}: cannot write it: {_reason(error)}") from None


def _is_protected(target: Path) -> bool:
    """Files are compared, since a disk may know one by several spellings."""
    return os.path.isfile(target) and any(os.path.isfile(path) and target.samefile(path) for path in _protected.get())


def _put_in_place(finished: Path, target: Path) -> None:
    """Windows will not replace a file that another program has open."""
    try:
        finished.replace(target)
    except PermissionError as error:
        names = (target.with_stem(f"{target.stem}-{number}") for number in itertools.count(2))
        kept = finished.rename(next(itertools.filterfalse(os.path.lexists, names)))
        fault = f"{target}: cannot replace it: {_reason(error).rstrip('.')}. Is it open in another program?"
        aside = KeptAside(f"{fault} The new one is kept as {kept.name}")
        aside.path = kept
        raise aside from None


def _note(path: Path) -> None:
    if (inputs := _read.get()) is not None:
        inputs.setdefault(str(path.absolute()), stamp_of(path))


def _follow(folder: Path, relative: Path) -> Path:
    """Walk down a path, taking at each step the one entry that differs only in letter case or Unicode form."""
    for part in relative.parts:
        if not os.path.exists(folder / part):
            matches = [entry for entry in _entries(folder) if _folded(entry) == _folded(part)]
            if len(matches) > 1:
                spellings = " or ".join(map(shown, matches))
                raise RasterizerError(f"{shown(part)} could be {spellings} in {folder}; match the letter case of one")
            part = matches[0] if matches else part
        folder /= part
    return folder


def _entries(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _reason(error: OSError | MemoryError) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]
