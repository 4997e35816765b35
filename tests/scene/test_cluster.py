"""A real Dask scheduler and two worker processes, all on loopback."""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from rasterizer import BlendFunction, Points, RasterizerError, Rects, Scene
from rasterizer.encode import cluster as _cluster
from rasterizer.encode.video import find_ffmpeg

distributed = pytest.importorskip("distributed")

IS_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(IS_WINE, reason="Dask hangs under Wine, even by itself")]

FIXTURES = Path(__file__).parent / "version1"


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.mark.parametrize(("name", "suffix"), [("particles.toml", ".apng"), ("passes.toml", "%d.npy")])
def test_a_cluster_gives_the_same_bytes_without_the_scenes_files(cluster, tmp_path, name, suffix):
    folder = shutil.copytree(FIXTURES, tmp_path / "scene")
    scene = Scene.load(folder / name, duration=1)
    shutil.rmtree(folder)
    here = scene.save(tmp_path / f"here{suffix}")
    there = scene.save(tmp_path / f"there{suffix}", scheduler=cluster.scheduler_address)
    assert [path.read_bytes() for path in there] == [path.read_bytes() for path in here]


def test_an_error_on_a_worker_is_reported_as_it_is_here(cluster, tmp_path):
    scene = Scene(draw=[{"kind": "particles", "frames": ["first"]}])
    with pytest.raises(RasterizerError, match=r"^draw\[0\]\.frames: .* needs an atlas"):
        scene.save(tmp_path / "a.png", scheduler=cluster.scheduler_address)


def test_a_worker_may_be_stopped_halfway(cluster, tmp_path):
    spray = {"kind": "particles", "rate": 99, "spread": 6, "speed": 30, "position": [16, 16], "target": "trails"}
    draws = [spray, {"kind": "layer", "layer": "trails"}]
    scene = Scene(size=(32, 32), duration=4, layers={"trails": {"half_life": 0.5}}, draw=draws)
    victim = cluster.workers[0].pid

    def stop_one(done):
        if done == 50:
            os.kill(victim, signal.SIGTERM)

    scene.save(tmp_path / "there.apng", scheduler=cluster.scheduler_address, progress=stop_one)
    scene.save(tmp_path / "here.apng")
    assert cluster.workers[0].pid != victim
    assert (tmp_path / "there.apng").read_bytes() == (tmp_path / "here.apng").read_bytes()


def test_no_scheduler_and_no_workers_are_clear_errors(tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster, "WAIT_SECONDS", 1)
    with socket.socket() as deaf, pytest.raises(RasterizerError, match="scheduler: cannot reach"):
        deaf.bind(("127.0.0.1", 0))
        Scene().save(tmp_path / "a.png", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    with local_cluster(0) as empty, pytest.raises(RasterizerError, match="it has no workers"):
        Scene().save(tmp_path / "a.png", scheduler=empty.scheduler_address)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:port", "127.0.0.1:99999", "tpc://127.0.0.1:1", 8786])
def test_a_malformed_address_is_refused_without_connecting(tmp_path, monkeypatch, address):
    monkeypatch.setattr(distributed, "Client", lambda *arguments, **options: pytest.fail("it tried to connect"))
    with pytest.raises(RasterizerError, match="Give the address that"):
        Scene().save(tmp_path / "a.png", scheduler=address)


@pytest.mark.parametrize("suffix", [".gif", ".webp"])
def test_lambdas_travel_and_their_exceptions_come_back(cluster, tmp_path, suffix):
    scene = Scene(size=(40, 4), duration=1, background="black", draw=[lambda seconds: Points([40 * seconds, 1])])
    there = scene.save(tmp_path / f"there{suffix}", scheduler=cluster.scheduler_address)
    assert there[0].read_bytes() == scene.save(tmp_path / f"here{suffix}")[0].read_bytes()
    with pytest.raises(ZeroDivisionError):
        Scene(draw=[lambda seconds: 1 / seconds]).save(tmp_path / "a.png", scheduler=cluster.scheduler_address)


def test_segments_of_video_join_to_every_frame_in_order(cluster, tmp_path):
    scene = Scene(size=(16, 16), duration=5, draw=[lambda seconds: Rects([0, 0, 16, 16], colors=(seconds / 5,) * 3)])
    (path,) = scene.save(tmp_path / "a.mp4", scheduler=cluster.scheduler_address)
    command = [find_ffmpeg(), "-v", "error", "-i", path, "-f", "rawvideo", "-pix_fmt", "gray", "-"]
    assert list(subprocess.check_output(command)[::256]) == pytest.approx([1.7 * frame for frame in range(150)], abs=3)


@pytest.mark.parametrize(
    ("module", "said"), [(None, "no rasterizer package"), (SimpleNamespace(__version__="0.9"), "rasterizer 0.9")]
)
def test_a_worker_without_this_release_is_named(cluster, tmp_path, module, said):
    def stand_in(module):
        sys.kept_package, sys.modules["rasterizer"] = sys.modules.get("rasterizer"), module

    def restore():
        sys.modules.pop("rasterizer")
        sys.modules.update({"rasterizer": sys.kept_package} if sys.kept_package else {})

    with distributed.Client(cluster, set_as_default=False) as client:
        worker = min(client.nthreads())
        client.run(stand_in, module, workers=[worker])
        try:
            with pytest.raises(RasterizerError, match=f"the worker {worker} has {said}"):
                Scene().save(tmp_path / "a.png", scheduler=cluster.scheduler_address)
        finally:
            client.run(restore, workers=[worker])


def test_a_blend_function_reaches_the_workers(cluster, tmp_path):
    halved = BlendFunction(lambda src, dst: [channel / 2 for channel in src[:3]] + [1])
    scene = Scene(size=(1, 1), draw=[Points([0, 0], colors=(200, 100, 50), blend=halved)])
    (path,) = scene.save(tmp_path / "a.npy", scheduler=cluster.scheduler_address)
    assert np.load(path).ravel().tolist()[:3] == [100, 50, 25]


def test_a_scheduler_that_goes_away_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster, "WAIT_SECONDS", 2)
    with local_cluster(1) as doomed, pytest.raises(RasterizerError, match=r"^scheduler: "):
        scene, address = Scene(size=(8, 8), duration=30), doomed.scheduler_address
        scene.save(tmp_path / "a.gif", scheduler=address, progress=lambda done: done == 1 and doomed.close())
    assert not list(tmp_path.iterdir())
