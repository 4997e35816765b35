"""The kernels, compiled in other ways in other processes."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

TESTS = Path(__file__).parent.parent

REACH_OUTSIDE = """
import numpy as np, pytest
from rasterizer.draw.plan.scans import copy_words

with pytest.raises(IndexError, match="outside its array"):
    copy_words(np.zeros(32), np.zeros(31), 0, 64)
with pytest.raises(TypeError, match="copy_words takes"):
    copy_words(np.zeros(64)[::2], np.zeros(32), 0, 64)
"""


def python(*arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(TESTS)} | environment
    result = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="AVX is an x86 extension")
@pytest.mark.parametrize("has_avx2", [False, True], ids=["SSE2", "AVX2"])
def test_a_lesser_cpu_gives_the_same_bytes(has_avx2):
    """Compiling is most of the suite's time, so only the least CPU goes through SDL, particles and the encoders too."""
    program = [TESTS / "jit" / "digests.py", *(["--only-batches"] if has_avx2 else [])]
    here = python(*program)
    if has_avx2 and here.stderr.split()[-2:] != ["True", "True"]:
        pytest.skip("this CPU has nothing beyond AVX2 to compare with")
    there = python(*program, RASTERIZER_CPU="x86-64-v3" if has_avx2 else "x86-64")
    assert there.stderr.split()[-2:] == [str(has_avx2), "False"]
    assert there.stdout.splitlines() == here.stdout.splitlines()


def test_no_kernel_touches_memory_outside_its_arrays():
    python("-c", REACH_OUTSIDE, RASTERIZER_CHECKED="1")
    files = [TESTS / "draw" / f"test_{name}.py" for name in ("wild_input", "coverage", "same_bytes", "interface")]
    python("-m", "pytest", "-qx", "-p", "no:cacheprovider", *files, RASTERIZER_CHECKED="1")


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="these are x86's instructions")
def test_a_scene_is_the_same_whichever_instructions_numpy_uses():
    program = """
import hashlib, rasterizer as rz
for name in "campfire", "transparency", "fireworks":
    print(hashlib.sha256(rz.Scene.load(name, output_size=(320, 180)).render(9).pixels).hexdigest())
"""
    from numpy._core._multiarray_umath import __cpu_dispatch__

    assert (
        python("-c", program, NPY_DISABLE_CPU_FEATURES=" ".join(__cpu_dispatch__)).stdout
        == python("-c", program).stdout
    )
