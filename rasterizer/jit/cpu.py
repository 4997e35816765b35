"""Which CPU to compile for.

Code is made for one of x86-64's standard levels, and not for one model, so a wheel or a cache suits other machines.
"""

import os
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm

from rasterizer.errors import RasterizerError, choose_name, within

SHIPPED = Path(__file__).resolve().parent / "compiled"  # In a wheel, it has a folder of kernels for each level.

# Each level, with the instruction sets that it adds to the one before.
X86_LEVELS = {
    "x86-64": "",
    "x86-64-v2": "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512bw avx512cd avx512dq avx512f avx512vl",
}


class Cpu(NamedTuple):
    triple: str
    name: str
    features: tuple[str, ...]  # As LLVM writes them, such as "+avx2".
    can_run: bool = True  # A wheel may be built for a better CPU than the builder's.

    def require_runnable(self) -> None:
        if not self.can_run:
            raise RasterizerError(f"RASTERIZER_CPU: this CPU cannot run {self.name} code. Leave the setting out.")


def _instruction_sets(level: str) -> list[str]:
    levels = list(X86_LEVELS)
    return [name for lower in levels[: levels.index(level) + 1] for name in X86_LEVELS[lower].split()]


def _runnable_levels() -> list[str]:
    try:
        host = llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot probe every platform.
        host = {}
    if os.environ.get("NUMBA_ENABLE_AVX") == "0":
        host["avx"] = False
    return [level for level in X86_LEVELS if all(map(host.get, _instruction_sets(level)))]


def _named_levels() -> list[str]:
    """The build reads the same setting, and to that "none" means no kernels."""
    names = os.environ.get("RASTERIZER_CPU", "").lower().replace(",", " ").split()
    with within("RASTERIZER_CPU"):
        return [choose_name("level", name, X86_LEVELS) for name in names if name != "none"]


def _chosen() -> Cpu:
    triple = llvm.get_process_triple()
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return Cpu(triple, name, tuple(os.environ.get("NUMBA_CPU_FEATURES", "").split(",")))
    if not triple.startswith("x86_64"):
        return Cpu(triple, "generic", ())
    runnable = _runnable_levels()
    # Starting at once counts for more than the best instructions.
    wanted = _named_levels() or [level for level in runnable if (SHIPPED / level).is_dir()] or runnable
    level = ([level for level in runnable if level in wanted] or wanted)[-1]
    return Cpu(triple, level, tuple(f"+{name}" for name in _instruction_sets(level)), level in runnable)


CPU = _chosen()
