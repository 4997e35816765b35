"""Runs of frames, made and encoded by the workers of a Dask cluster. The client only joins and writes."""

import itertools
import math
import pickle
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rasterizer.encode.clips import Pixels, Writer
from rasterizer.encode.video import VideoWriter
from rasterizer.errors import RasterizerError, UsersError, shown
from rasterizer.files.extras import import_extra
from rasterizer.limits import MEGABYTE
from rasterizer.version import __version__

WAIT_SECONDS = 10  # For the scheduler to answer, and again for a first worker to join.
RUN_BYTES = 256 * MEGABYTE  # Of a run's frames, were they not compressed.
RUN_FRAMES = 16  # A run that stores only changes must also draw the frame before it, so it should not be short.
SEGMENT_FRAMES = 60  # Of video, each of whose segments starts with a whole picture.
RUNS_AHEAD = 2  # For each worker thread: enough to keep it busy, while memory does not grow with the scene's length.

Frames = Iterator[tuple[int, Any]]  # Each after the count of those done with it.

_worker = threading.local()


def encode_on_cluster(
    address: str, writer: Writer, frames: Frames, make: Callable[[Any], Pixels], report: Callable[[int], None]
) -> Generator[Any, None, None]:
    """Yield the packets of each run in turn. `make` travels with all that it holds, lambdas too."""
    distributed = import_extra("distributed", extra="cluster", package='"dask[distributed]"')
    packed = _packed((writer, make))
    with _blaming_scheduler(address), _connect(distributed, address) as client:
        try:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise RasterizerError(f"scheduler: it has no workers; start one with: dask worker {address}") from None
        checked: set[str] = set()
        threads, turns = _checked_threads(client, checked), itertools.count()
        job = f"rasterizer-{uuid.uuid4().hex}"
        # As a task, the scene stays with the scheduler. Scattered data would be lost with the worker that held it.
        stored, previous, reported = _submit(client, bytes, packed, key=job), list[Any](), 0
        pending: deque[tuple[int, Any]] = deque()
        while (run := list(itertools.islice(frames, _run_length(writer, len(threads))))) or pending:
            if run:
                done, items = run[-1][0], [item for _, item in run]
                options = {"key": f"frames-{job}-{done}", "priority": -done}
                # Dealt in turn, a worker's runs seldom go backwards. Dask would pile them beside the scene, and steal.
                if worker := threads[next(turns) % len(threads)]:
                    options |= {"workers": [worker], "allow_other_workers": True}
                pending.append((done, _submit(client, _encode_run, stored, items, previous, __version__, **options)))
                previous = items[-1:] if writer.needs_previous else []
            if len(pending) > RUNS_AHEAD * len(threads) or not run:
                done, future = pending.popleft()
                threads = _checked_threads(client, checked)
                yield from _result(future)
                for reported in range(reported + 1, done + 1):  # noqa: B020
                    report(reported)


@contextmanager
def _blaming_scheduler(address: str) -> Iterator[None]:
    """A lost connection is an OSError, which would be taken for a fault of the file that is being written."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, OSError) and not type(error).__module__.startswith("distributed"):
            raise
        raise RasterizerError(f"scheduler: the connection to {shown(address)} was lost: {error}") from None


def _packed(work: object) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(work))
    except Exception as error:
        raise RasterizerError(
            f"scheduler: a function of the scene holds something that cannot be sent: {error}"
        ) from None


def _submit(client: Any, *call: Any, **options: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):  # Dask warns of tasks above 10 MB.
        return client.submit(*call, **options)


def _run_length(writer: Writer, threads: int) -> int:
    """Runs are of about one length, and their number is a multiple of the threads, so that all finish together."""
    (width, height), numbers = writer.clip.size, writer.clip.numbers
    longest = min(RUN_FRAMES, RUN_BYTES // (4 * width * height) + 1)
    if not numbers:
        return longest
    longest = SEGMENT_FRAMES if isinstance(writer, VideoWriter) else longest
    return math.ceil(len(numbers) / (threads * math.ceil(len(numbers) / (threads * longest))))


def _checked_threads(client: Any, checked: set[str]) -> Sequence[str | None]:
    """The worker of each thread. Any new worker whose pictures might differ from ours is refused."""

    def installed_version() -> str | None:  # Being local, it travels whole, and needs no package to arrive.
        try:
            return str(__import__("rasterizer").__version__)
        except (ImportError, AttributeError):
            return None

    threads = client.nthreads()
    versions = client.run(installed_version, workers=new, on_error="ignore") if (new := [*{*threads} - checked]) else {}
    for worker, version in sorted(versions.items()):
        if version != __version__:
            has = f"rasterizer {version}" if version else "no rasterizer package"
            raise RasterizerError(f"scheduler: the worker {worker} has {has}; install {__version__} there, as here")
    checked.update(versions)
    return [worker for worker, count in sorted(threads.items()) for _ in range(count)] or [None]


def _result(future: Any) -> Any:
    try:
        return future.result()
    except (RasterizerError, UsersError):
        raise
    except Exception as error:
        raise RasterizerError(f"scheduler: the cluster failed: {type(error).__name__}: {error}") from None


def _connect(distributed: Any, address: str) -> Any:
    try:
        # A client that fails on a malformed address hangs as it is collected, so the address is checked first.
        host, port = distributed.comm.get_address_host_port(address)
        if not host or not 0 < port < 2**16:
            raise ValueError("it needs a host, and a port from 1 to 65535")
        return distributed.Client(address, timeout=WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RasterizerError(
            f"scheduler: cannot reach {shown(address)}: {error}. Give the address that `dask scheduler` prints"
        ) from None


def _encode_run(packed: bytes, items: list[Any], previous: list[Any], version: str) -> list[Any]:
    """Each worker thread keeps its last scene, so that its next run seeks on from this one and not from the start."""
    if version != __version__:  # It joined after the last check.
        raise RasterizerError(f"scheduler: a worker has rasterizer {__version__}; install {version} there, as here")
    if getattr(_worker, "packed", None) != packed:
        _worker.work, _worker.packed = pickle.loads(packed), packed
    writer, make = _worker.work
    return list(writer.encode_run(map(make, items), make(previous[0]) if previous else None))
