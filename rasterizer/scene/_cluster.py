"""Runs of frames, rendered by the workers of a Dask cluster."""

import math
import pickle
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

from rasterizer.errors import RasterizerError, shown
from rasterizer.media.clips import Pixels
from rasterizer.media.extras import import_extra
from rasterizer.media.limits import MEGABYTE

WAIT_SECONDS = 10  # For the scheduler to answer, and again for a first worker to join.
RUN_BYTES = 32 * MEGABYTE
RUN_FRAMES = 8
RUNS_AHEAD = 2  # For each worker thread: enough to keep it busy, while memory does not grow with the scene's length.

_worker = threading.local()


def render_on_cluster(
    address: str, make_frame: Callable[[int], Pixels], numbers: range, frame_bytes: int
) -> Generator[Pixels, None, None]:
    """Yield `make_frame(number)` for each number in turn. The function travels by pickle, with all that it holds."""
    distributed = import_extra("distributed", extra="cluster", package='"dask[distributed]"')
    with _connect(distributed, address) as client:
        try:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise RasterizerError(f"scheduler: it has no workers; start one with: dask worker {address}") from None
        try:
            yield from _gather(client, make_frame, numbers, frame_bytes)
        except RasterizerError:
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


def _gather(
    client: Any, make_frame: Callable[[int], Pixels], numbers: range, frame_bytes: int
) -> Generator[Pixels, None, None]:
    job = f"scene-{uuid.uuid4().hex}"
    # As a task, the scene stays with the scheduler. Scattered data would be lost with the worker that held it.
    with warnings.catch_warnings(action="ignore"):  # Dask warns of tasks above 10 MB.
        packed = client.submit(bytes, pickle.dumps(make_frame), key=job)
    threads = max(1, sum(client.nthreads().values()))
    length = max(1, min(RUN_FRAMES, RUN_BYTES // frame_bytes, math.ceil(len(numbers) / threads)))
    pending: deque[Any] = deque()
    for start in range(0, len(numbers), length):
        run = numbers[start : start + length]
        pending.append(client.submit(_render_run, packed, run, key=f"frames-{job}-{start}", priority=-start))
        if len(pending) > RUNS_AHEAD * threads:
            yield from pending.popleft().result()
            threads = max(1, sum(client.nthreads().values()))
    while pending:
        yield from pending.popleft().result()


def _render_run(packed: bytes, numbers: range) -> list[Pixels]:
    """Each worker thread keeps its last scene, so that its next run seeks on from this one and not from the start."""
    if getattr(_worker, "packed", None) != packed:
        _worker.make_frame, _worker.packed = pickle.loads(packed), packed
    return [_worker.make_frame(number) for number in numbers]
