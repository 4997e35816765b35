"""Drawing beside other threads, processes and signals."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from random_batches import KINDS, backdrop, draw, random_batch

import rasterizer as rz
from rasterizer.jit.threads import spread_range

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")

PRELUDE = """
import atexit, os, signal, threading, numpy as np, rasterizer as rz

def draws_rightly():
    target = rz.Framebuffer(1000, 1000, threads=3)
    target.draw(rz.Rects([(0, 0, 1000, 1000)] * 5, colors=(2, 2, 2, 2), blend="one,one"))
    return bool((target.pixels == 10).all())

assert draws_rightly()
"""


def output_of(program):
    done = subprocess.run([sys.executable, "-c", PRELUDE + program], capture_output=True, text=True, timeout=280)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_threads_draw_into_their_own_targets_at_once():
    batches = [random_batch(seed, kind, 3000) for seed in range(2) for kind in KINDS]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda batch: draw(backdrop(threads=2), batch), batches))
    for batch, picture in zip(batches, together, strict=True):
        assert (picture == draw(backdrop(), batch)).all()


def test_threads_that_share_a_target_lose_no_fragment():
    target, batch = rz.Framebuffer(600, 600), rz.Rects([(0, 0, 600, 600)], colors=(2, 2, 2, 2), blend="one,one")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(target.draw, [batch] * 100))
    assert (target.pixels == 200).all()


@needs_posix
def test_a_forked_child_draws_with_threads():
    program = """
import warnings; warnings.simplefilter("ignore", DeprecationWarning)
child = os.fork()
if child == 0:
    os._exit(0 if draws_rightly() else 1)
print(os.waitpid(child, 0)[1], draws_rightly())
"""
    assert output_of(program) == ["0", "True"]


def test_drawing_works_while_the_interpreter_exits():
    assert output_of("atexit.register(lambda: print(draws_rightly()))") == ["True"]


@pytest.mark.slow
@needs_posix
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_long_draw_part_of_the_way(threads):
    program = f"""
target = rz.Framebuffer(16384, 2048, threads={threads})

def interrupt():
    while not target.pixels[0, 0, 0]:
        pass
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background inherits "ignore".
threading.Thread(target=interrupt).start()
try:
    target.draw(rz.Triangles([(0, 0), (40000, 0), (0, 9000)] * 60000))
except KeyboardInterrupt:
    print(target.pixels[-1].any(), draws_rightly())
"""
    assert output_of(program) == ["False", "True"]


@needs_posix
def test_a_child_forked_while_another_thread_makes_mipmaps_draws():
    program = """
import warnings; warnings.simplefilter("ignore", DeprecationWarning)
def shrunk(side):
    target = rz.Framebuffer(8, 8)
    target.draw(rz.Sprites(rz.Texture(np.full((side, side), 255)), [(4, 4)], scales=0.3, smooth=True))
    return bool((target.pixels == 255).all())
def keep_shrinking():
    while True:
        shrunk(1024)
shrunk(64)
threading.Thread(target=keep_shrinking, daemon=True).start()
for _ in range(20):
    if (child := os.fork()) == 0:
        signal.alarm(20)
        os._exit(0 if shrunk(64) else 1)
    print(os.waitpid(child, 0)[1], flush=True)
os._exit(0)
"""
    assert output_of(program) == ["0"] * 20


def test_a_range_that_threads_share_is_covered_once():
    for length in range(1000, 1200):
        runs = sorted(spread_range(lambda start, stop: (start, stop), length, 16, 1))
        assert [start for start, _ in runs] + [length] == [0] + [stop for _, stop in runs]
